import pytest

from compliance.base.errors import InputError
from compliance.records.reading.parse import parse_lab, parse_record

WORK = (
    'kind = "maintenance"\nid = "M-1"\ndate = 2026-03-10\nprocedure = "part1065"\ninstrument = "A"\nextent = "minor"\n'
)
STILL = "still has its placeholder; fill it in or remove it."


def sentences(text, parse=parse_record):
    with pytest.raises(InputError) as raised:
        parse("record.toml", text.encode())
    return list(raised.value.sentences)


@pytest.mark.parametrize("typed", ["…", " … ", "… kPa", "…g/kWh", "… lbf*ft", "...", "... %", "â€¦", "ΓÇª ppm"])
def test_a_placeholder_is_refused_in_free_text(typed):
    assert sentences(f'{WORK}work = "{typed}"') == [f"record.toml, line 7: work {STILL}"]


@pytest.mark.parametrize(
    "typed", ["… and so on", "Filter changed…", "Zeroed … spanned", "… continued", "…ok", "5 … kPa"]
)
def test_prose_may_have_an_ellipsis(typed):
    assert parse_record("record.toml", f'{WORK}work = "{typed}"'.encode()).work == typed


def test_each_key_gets_one_sentence_with_its_own_line():
    deviation = '[[deviations]]\nfinding = "a"\nsubject = "b"\nreason = "c"\napproved_by = "{}"\n'
    text = f'{WORK}work = "w"\nvoids = ["…", "…"]\n{deviation.format("EPA")}{deviation.format("…")}'
    assert sentences(text) == [
        f"record.toml, line 8: voids {STILL}",
        f"record.toml, line 18: [deviations] approved_by {STILL}",
    ]


def test_a_pasted_hint_without_quotes_is_named_as_a_placeholder():
    text = f'{WORK}work = "w"\n[item]\nreceived = … # date'
    assert sentences(text) == [f"record.toml, line 9: [item] received {STILL}"]
    assert "is not valid TOML" in sentences(f"{WORK}work = done")[0]


def test_the_name_of_a_table_can_be_a_placeholder():
    assert sentences('[cells."…"]\nsingle_probe = true', parse_lab) == [f"record.toml, line 1: [cells] … {STILL}"]
