import codecs
import tomllib

import pytest

from compliance.base.errors import InputError
from compliance.records.kinds import KINDS
from compliance.records.toml_editing import change_keys, find_changes

TEST = KINDS["emission-test"]
TEXT = """# Run on the night shift.
kind = "emission-test"
id = "T-1"  # as on the sheet

# The engine
[Engine]
Rated-Speed = "3600 rpm"  # from its plate

# One range so far
[analyzers.co]
range = "1 %"  # the low one

# First deviation
[[deviations]]
finding = "a"  # first

[[deviations]]
finding = "b"  # second
"""


def changed(changes, text=TEXT):
    return change_keys("record.toml", text.encode(), TEST, changes).decode()


def test_only_the_value_changes_however_its_key_is_spelt():
    assert changed({("engine", "rated_speed"): "3000 rpm"}) == TEXT.replace("3600", "3000")


def test_a_new_key_does_not_part_a_comment_from_its_heading():
    text = changed({("engine", "serial"): "7", ("cell",): "A"})
    assert 'serial = "7"\n\n# One range so far\n[analyzers.co]' in text
    assert 'cell = "A"\n\n# The engine\n[Engine]' in text


def test_a_lone_table_is_the_first_of_its_list_and_keeps_its_comments_as_the_list_grows():
    text = changed({("analyzers", "co", 0, "range"): "2 %", ("analyzers", "co", 1, "range"): "9 %"})
    assert tomllib.loads(text)["analyzers"] == {"co": [{"range": "2 %"}, {"range": "9 %"}]}
    assert all(comment in text for comment in ("# the low one", "# One range so far", "# First deviation"))


def test_an_entry_that_is_removed_takes_its_own_comment_with_it():
    old = {"deviations": [{"finding": "a"}, {"finding": "b"}]}
    text = changed(find_changes(old, {"deviations": [{"finding": "b"}]}))
    assert 'finding = "b"  # second' in text
    assert "# first" not in text


@pytest.mark.parametrize(
    "text",
    [
        "",
        'id = "T-1"',
        'engine.serial = "1"\nid = "T-1"\ndeviations = [{ finding = "a" }]\n',
        'engine = { serial = "1" }\nanalyzers.co.range = "1 %"\nvoid = "x"\n',
        '[analyzers.co]\nrange = "1 %"\n[engine]\nserial = "1"\n[analyzers.nox]\nrange = "1 ppm"\n',
        '[[deviations]]\nfinding = "c"\n[engine]\nserial = "1"\n[[deviations]]\nfinding = "d"\n',
        TEXT.replace("Engine]", "engine]").replace("Rated-Speed", "rated_speed"),
    ],
)
def test_any_layout_comes_to_hold_the_keys_that_are_wanted(text):
    wanted = {
        "id": "T-2",
        "cell": 'a "b"\n\\',
        "engine": {"serial": "2", "governed": True},
        "analyzers": {"co": [{"range": "1 %"}, {"range": "9 %"}]},
        "deviations": [{"finding": "a", "reason": "r"}, {"finding": "z"}, {"finding": "y"}],
        "void": {"reason": "Leak"},
    }
    old = tomllib.loads(text)
    old |= {"analyzers": {gas: [one] for gas, one in old["analyzers"].items()}} if "analyzers" in old else {}
    assert tomllib.loads(changed(find_changes(old, wanted), text)) == wanted


def test_windows_line_ends_and_the_byte_order_mark_stay():
    content = codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode()
    assert change_keys("record.toml", content, TEST, {("id",): "T-2"}) == content.replace(b"T-1", b"T-2")


def test_what_is_not_toml_is_refused():
    with pytest.raises(InputError, match=r"record\.toml is laid out in a way that cannot be edited"):
        changed({("id",): "T-2"}, "id = T-1")
