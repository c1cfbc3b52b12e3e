"""lab.toml is made and changed from a form, and nothing that the form does not name is lost."""

import shutil
from datetime import date

import pytest

from compliance.actions.history import read_history, start_history
from compliance.actions.register import Change, change_lab, import_register, save_lab_form
from compliance.base.errors import InputError
from compliance.records.keys import list_keys
from compliance.records.lab import Lab
from compliance.scaffolds.register_form import list_register_sheets
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.books import Book
from tests.scaffolds.filling import keys_in, scaffold_text

LAB = """\
name = "Lab" # as on the door

[instruments.A]
"Full Scale" = "10 %" # the upper range
measures = ["co"]

# The spare.
[instruments.B]
measures = "co2"

# The cells.
[cells."Cell 1"]
columns = { speed = "N" }
heated_filter = true
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lab.toml").write_text(LAB, encoding="utf-8")
    return tmp_path


@pytest.fixture
def form(folder):
    return Book(save_lab_form(folder))


def bring_in(form, path=None):
    saved = form.save(path)
    return [str(change) for change in import_register(form.path.parent, saved, saved.read_bytes()).changes]


def text_of(folder):
    return (folder / "lab.toml").read_text(encoding="utf-8")


def test_a_form_that_comes_back_unchanged_changes_nothing(tmp_path):
    shutil.copy(EXAMPLE_LAB / "lab.toml", tmp_path)
    assert bring_in(Book(save_lab_form(tmp_path))) == []
    assert (tmp_path / "lab.toml").read_bytes() == (EXAMPLE_LAB / "lab.toml").read_bytes()


def test_every_plain_key_of_the_register_has_a_column():
    shown = {
        ".".join((*sheet.path, *["NAME"] * sheet.has_entries, *column))
        for sheet in list_register_sheets()
        for column in sheet.columns
    }
    assert shown >= {key.name for key in list_keys(Lab) if not key.shape.is_table} - {"kind"}


def test_a_blank_form_makes_a_lab_with_a_history(tmp_path):
    form = Book(save_lab_form(tmp_path)).register("Lab", name="Lab", simulated="Yes")
    form.register("Instruments", "NOX-1", measures="NOx", full_scale="10 ppm; 50 ppm", first_used="9 March 2026")
    form.register("People", "A. Tester", roles=None).register("People", "B. Tester", roles="reviewer")
    form.register("Policy", days_to_enter=3).register("Limits", "cvs.propane", max="1.5 %")
    bring_in(form)
    assert keys_in(tmp_path / "lab.toml") == {
        "kind": "lab",
        "name": "Lab",
        "simulated": True,
        "instruments": {
            "NOX-1": {"measures": "nox", "full_scale": ["10 ppm", "50 ppm"], "first_used": date(2026, 3, 9)}
        },
        "people": {"A. Tester": {}, "B. Tester": {"roles": "reviewer"}},
        "policy": {"days_to_enter": 3, "limits": {"cvs.propane": {"max": "1.5 %"}}},
    }
    assert read_history(tmp_path).heads


def test_changes_keep_each_comment_in_its_place_and_enter_the_history(folder, form):
    start_history(folder)
    form.register("Instruments", "A", full_scale="12 %", serial="007").register("Instruments", "C", measures="hc")
    form.register("Cells", "Cell 1", heated_filter=None)
    assert bring_in(form) == [
        "instruments.A.full_scale: 10 % -> 12 %",
        "instruments.A.serial: 007",
        "instruments.C: added",
        "instruments.C.measures: hc",
        'cells."Cell 1".heated_filter: yes -> left out',
    ]
    expected = LAB.replace("10 %", "12 %").replace('["co"]\n', '["co"]\nserial = "007"\n')
    expected = expected.replace('"co2"\n', '"co2"\n\n[instruments.C]\nmeasures = "hc"\n')
    assert text_of(folder) == expected.replace("heated_filter = true\n", "")
    assert "12 %" in str(read_history(folder).to_json(""))


def test_a_cleared_row_removes_its_entry_and_a_deleted_column_removes_nothing(folder, form):
    form.book["Instruments"].delete_rows(form.entry("Instruments", "B", "measures").row)
    form.book["Instruments"].delete_cols(form.entry("Instruments", "A", "full_scale").column)
    bring_in(form)
    assert keys_in(folder / "lab.toml")["instruments"] == {"A": {"Full Scale": "10 %", "measures": ["co"]}}
    assert '# The cells.\n[cells."Cell 1"]' in text_of(folder)


def test_an_entry_with_keys_that_the_form_does_not_show_is_not_removed(folder, form):
    form.entry("Cells", "Cell 1", "id").value = "Cell 2"
    with pytest.raises(InputError, match=r'not removed, since lab.toml also has cells."Cell 1".columns.speed'):
        bring_in(form)
    assert text_of(folder) == LAB


def test_what_was_changed_meanwhile_is_kept_and_never_overwritten(folder, form):
    change_lab(folder, [Change(("instruments", "A", "full_scale"), "11 %", was="10 %")])
    assert bring_in(form.register("Instruments", "B", serial="2")) == ["instruments.B.serial: 2"]
    before = text_of(folder)
    with pytest.raises(InputError, match=r'\[Instruments\], cell C5: instruments.A.full_scale has become "11 %"'):
        bring_in(form.register("Instruments", "A", full_scale="12 %").register("Lab", address="Here"))
    assert text_of(folder) == before
    assert '"11 %"' in before


def test_a_key_is_not_given_to_an_entry_that_was_removed_meanwhile(folder, form):
    (folder / "lab.toml").write_text(LAB.replace("instruments.B", "instruments.C"), encoding="utf-8")
    with pytest.raises(InputError, match=r"has no instruments.B any more"):
        bring_in(form.register("Instruments", "B", serial="2"))


def test_a_form_can_be_corrected_and_imported_again_but_its_copy_undoes_nothing(folder, form):
    copy = Book(form.save(folder / "copy.xlsx"))
    bring_in(form.register("Instruments", "B", serial="1"))
    assert bring_in(form.register("Instruments", "B", serial="2")) == ["instruments.B.serial: 1 -> 2"]
    assert bring_in(form) == bring_in(copy) == []
    assert keys_in(folder / "lab.toml")["instruments"]["B"]["serial"] == "2"


@pytest.mark.parametrize(
    ("title", "name", "values", "told"),
    [
        ("Instruments", "A", {"measures": "c0"}, r"\[Instruments\], cell B5: .*not a known channel"),
        ("Instruments", "A", {"full_scale": "10"}, r"\[Instruments\], cell C5: .*unit"),
        ("Instruments", "a", {"measures": "co"}, r"cell A7: a has a row already"),
        ("Instruments", "A", {"id": None}, r"cell A5: this row has no id"),
        ("Cylinders", "G", {"serves": "A"}, r"\[Cylinders\], cell C5: cylinders.G.expires is missing"),
        ("Cells", "Cell 1", {"instruments": "A; Z"}, r'\[Cells\], cell [A-Z]+5: .*"Z" is not among the instruments'),
        ("Limits", "cvs.propan", {"max": "1 %"}, r"\[Limits\], cell A5: .*names no limit"),
    ],
)
def test_a_mistake_names_its_sheet_and_its_cell(folder, form, title, name, values, told):
    with pytest.raises(InputError, match=told):
        bring_in(form.register(title, name, **values))
    assert text_of(folder) == LAB


def test_a_form_is_replaced_only_when_all_of_it_is_in_the_lab(folder, form):
    form.register("Lab", address="Here").save()
    with pytest.raises(InputError, match="not imported, so it is never replaced"):
        save_lab_form(folder, force=True)
    bring_in(form)
    assert Book(save_lab_form(folder, force=True)).entry("Lab", None, "address").value == "Here"


def test_a_file_from_windows_keeps_its_mark_and_its_line_ends(folder):
    (folder / "lab.toml").write_bytes(LAB.replace("\n", "\r\n").encode("utf-8-sig"))
    change_lab(folder, [Change(("instruments", "B", "serial"), "2")])
    expected = LAB.replace('"co2"\n', '"co2"\nserial = "2"\n')
    assert (folder / "lab.toml").read_bytes() == expected.replace("\n", "\r\n").encode("utf-8-sig")


def test_the_placeholders_of_a_new_lab_give_way(tmp_path):
    (tmp_path / "lab.toml").write_text(scaffold_text("lab"), encoding="utf-8")
    bring_in(Book(save_lab_form(tmp_path)).register("Lab", name="Lab").register("Instruments", "A", measures="co"))
    keys = keys_in(tmp_path / "lab.toml")
    assert (keys["name"], keys["instruments"]) == ("Lab", {"A": {"measures": "co"}})
