"""What an account cannot get into a lab by any way round."""

import io
import json
import tomllib
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import Mock

import openpyxl
import pytest

from compliance.actions.accounts import Account, Role
from compliance.actions.authority import Visitor, acting_as
from compliance.actions.register import CellRequest, set_up_cell
from compliance.actions.saving import Edit, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.importing.filing import choose_folder
from compliance.web.logins import Logins
from tests.support.builders import REFERENCE
from tests.support.families import Family
from tests.support.typed import typed_in
from tests.support.web import TECHNICIAN, Client, text_of

MANAGER = "Quality manager"
NAME = "records/M-1/record.toml"
RECORD = 'kind = "maintenance"\nid = "M-1"\ndate = 2008-03-05\nprocedure = "part90"\ninstrument = "CVS-1"\n'
VOID = '[void]\nreason = "Wrong gas"\ndecided_by = "{}"\n'
DEVIATION = '[[deviations]]\nfinding = "x"\nsubject = "y"\nreason = "No other gas"\napproved_by = "{}"\n'
VALID = '[corrective_action.tests.T-1]\ndecision = "valid"\nreason = "Another line"\nDecided-By = "{}"\n'


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "lab" / NAME).parent.mkdir(parents=True)
    (tmp_path / "lab/lab.toml").write_text('kind = "lab"\n')
    return tmp_path / "lab"


def log_in(folder, name=TECHNICIAN, role=Role.TECHNICIAN):
    client, account = Client.of(folder), Account(name=name, role=role, password_hash="unused")
    logins = Logins(Mock(read=lambda: {name: account}))
    client.app.extensions["site"] = replace(client.app.extensions["site"], logins=logins)
    with client.raw.session_transaction() as session:
        session["login"] = logins.begin(account)
    return client


@pytest.mark.parametrize(
    ("role", "name", "before", "after", "refusal"),
    [
        ("technician", NAME, "", VOID.format(TECHNICIAN), ""),
        ("technician", NAME, "", VOID.format(MANAGER), "in another's name"),
        ("technician", NAME, VOID.format(MANAGER), "", "Only a reviewer can take back"),
        ("technician", NAME, VOID.format(MANAGER) + "torn = ", "", "Only a reviewer can take back"),
        ("technician", NAME, "", DEVIATION.format(TECHNICIAN), "Only a reviewer can approve"),
        ("technician", NAME, "", VALID.format(TECHNICIAN), "Only a reviewer can decide that T-1 is valid"),
        ("technician", NAME, DEVIATION.format(MANAGER), DEVIATION.format(MANAGER).replace("x", "z"), "Only a"),
        ("technician", NAME, DEVIATION.format(MANAGER), 'notes = "New"\n' + DEVIATION.format(MANAGER), ""),
        ("technician", NAME, "torn = \n" + VALID.format(MANAGER), VALID.format(MANAGER), ""),
        ("reviewer", NAME, "", DEVIATION.format(MANAGER), "in another's name"),
        ("reviewer", NAME, "", VALID.format(MANAGER), "in another's name"),
        ("reviewer", NAME, VOID.format(MANAGER), DEVIATION.format(TECHNICIAN), ""),
        ("technician", "lab.toml", "", '[People.Me]\nroles = ["reviewer"]', "the lab's people"),
        ("technician", "lab.toml", "", 'templates = "records/M-1"', "the lab's templates"),
    ],
)
def test_a_save_holds_only_what_its_author_may_decide(folder, role, name, before, after, refusal):
    before, after = (((RECORD if name == NAME else "") + text).encode() for text in (before, after))
    (folder / name).write_bytes(before)
    with (
        acting_as(Visitor(TECHNICIAN, Role(role))),
        pytest.raises(InputError, match=refusal) if refusal else nullcontext(),
    ):
        save_files(folder, [Edit(name, after, digest_of(before))], TECHNICIAN)
    assert (folder / name).read_bytes() == (before if refusal else after)


def test_a_technician_puts_a_void_record_back_but_cannot_mend_its_voiding_away(folder):
    record = RECORD + 'work = "Seal replaced"\nextent = "minor"\n'
    (folder / NAME).write_text(record + VOID.format(MANAGER))
    client = log_in(folder)
    client.post("/start-history")
    (folder / NAME).unlink()
    client.post(f"/restore/{NAME}")
    typed = typed_in(client.get(f"/edit/{NAME}?text").text).to_dict() | {"text": record, "reason": "Mistyped"}
    assert "Only a reviewer can take back a voiding" in text_of(client.post(f"/edit/{NAME}", typed))
    assert tomllib.loads((folder / NAME).read_text())["void"]["decided_by"] == MANAGER


def test_a_technician_corrects_a_record_and_its_deviation_stays_as_it_was_approved(folder):
    (folder / NAME).write_text(RECORD + 'work = "Seal replaced"\nextent = "minor"\n' + DEVIATION.format(MANAGER))
    client = log_in(folder)
    typed = typed_in(client.get(f"/edit/{NAME}").text).to_dict(flat=False)
    assert not [name for name in typed if "approved_by" in name]
    client.post(f"/edit/{NAME}", typed | {"work": "Hose replaced", ":reason": "Mistyped", "deviations.0.finding": "z"})
    saved = tomllib.loads((folder / NAME).read_text())
    assert (saved["work"], saved["deviations"][0]["finding"]) == ("Hose replaced", "x")


def test_a_technician_is_offered_no_field_that_only_a_reviewer_can_save(lab):
    family, client, address = Family(lab, "part91"), log_in(lab.folder), "/families/edit/family/record.toml"
    family.add(20)
    family.add(21, under=())
    before = family.waive("family.unlisted", "T2").keys["deviations"]
    page = client.get(address)
    typed = typed_in(page.text)
    assert "Approved by" not in text_of(page)
    client.post(address, typed.to_dict(flat=False) | {"operator": "Another", "why": "Misspelt"})
    assert (family.keys["operator"], family.keys["deviations"]) == ("Another", before)
    for one, is_offered in ((client, False), (Client.of(lab.folder), True)):
        assert ("0.templates" in typed_in(one.get("/lab/lab/entry").text)) == is_offered


def test_a_sheet_of_a_workbook_speaks_for_nobody_else_and_names_nothing_outside(lab, tmp_path):
    file, client = set_up_cell(lab.folder, "Cell 5", CellRequest(), tmp_path / "cell.xlsx").workbook, log_in(lab.folder)
    texts = {"date": "2026-03-10 08:00", "low_flow.flow": "1", "low_flow.normal_flow": "10"}
    texts |= {f"reference.{key}": str(value) for key, value in REFERENCE.items()}
    book = openpyxl.load_workbook(file)
    (leak,) = (sheet for sheet in book if sheet.title.endswith("leak"))
    for row in (row for row in leak.iter_rows() if row[1].value in texts):
        row[4].value = texts[row[1].value]
    copy = book.copy_worksheet(leak)
    next(row for row in copy.iter_rows() if row[1].value == "low_flow.flow")[4].value = "2"
    for key, value in (("void.reason", "Wrong gas"), ("void.decided_by", MANAGER)):
        leak.append([None, key, None, None, value])
    copy.append([None, "attachments", None, None, "../../../cell.xlsx"])
    book.save(filled := io.BytesIO())
    page = text_of(client.post("/enter", {"workbook": (io.BytesIO(filled.getvalue()), "cell.xlsx")}))
    assert "in another's name" in page
    assert "not a place in the lab" in page
    assert not list(lab.folder.rglob("record.toml"))


def test_no_file_or_folder_can_give_a_record_another_lab(folder):
    manifest = json.dumps({"record": "record.toml", "lab": "mine.txt"}).encode()
    with pytest.raises(InputError, match="another lab"):
        save_files(folder, [Edit("records/M-1/Report-Manifest.json", manifest)], TECHNICIAN)
    assert choose_folder("propane-check", "lab.toml") == "calibrations/lab-toml"


def test_a_technician_is_not_asked_to_approve_leaving_a_test_out_and_keeps_an_approval(lab):
    family = Family(lab, "part91")
    family.add(20)
    family.add(21, under=())
    before = family.waive("family.unlisted", "T2").keys
    client, address = log_in(lab.folder), "/families/edit/family/record.toml"
    page = client.get(address)
    assert "Why it is left out" not in text_of(page)
    assert "as Manager approved: Agreed." in text_of(page)
    client.post(address, typed_in(page.text).to_dict(flat=False) | {"manufacturer": "Maker", "why": "Mistyped."})
    assert family.keys == before | {"manufacturer": "Maker"}
