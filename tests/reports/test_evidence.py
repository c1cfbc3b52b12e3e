"""What a report embeds, and how it is read back."""

import hashlib
import json
import shutil
from importlib.metadata import version

import pytest
from pyhanko.pdf_utils import generic
from pypdf import PdfReader

import compliance
from compliance.base.errors import InputError
from compliance.reports import open_pdf
from compliance.reports.evidence import packing, unpacking
from compliance.verification.extraction import require_windows_names
from tests.reports.forging import MANIFEST, RESULT, Forgery
from tests.support.builders import NOX

pytestmark = pytest.mark.usefixtures("drawn_once")


def attachments(pdf):
    return {name: content for name, (content,) in PdfReader(pdf).attachments.items()}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def same_result(one, other):
    return one | {"path": ""} == other | {"path": ""}


def test_a_report_embeds_its_bundle_and_restores_it(issue, verify, example, passing, tmp_path):
    report = issue(passing.path)
    embedded, expected = attachments(report), compliance.evaluate(passing.path)
    manifest = json.loads(embedded[MANIFEST])
    assert (manifest["format"], manifest["product"]["version"]) == (1, version("engine-compliance"))
    inputs = {one["name"]: embedded[one["attachment"]] for one in manifest["inputs"]}
    assert {"lab.toml", "tests/T-101/log.csv", "calibrations/PROPANE-0305A/record.toml"} <= inputs.keys()
    assert inputs.items() <= files_in(example.folder).items()
    assert [one["sha256"] for one in manifest["inputs"]] == [hashlib.sha256(v).hexdigest() for v in inputs.values()]
    assert same_result(json.loads(embedded[RESULT]), expected)

    shutil.rmtree(example.folder)
    assert verify(report, "--extract", tmp_path / "restored")[0] == 0
    assert inputs.items() <= files_in(tmp_path / "restored").items()
    for path in (tmp_path / "restored", tmp_path / "restored" / manifest["record"]):
        assert same_result(compliance.evaluate(path), expected)


def test_the_embedded_suites_load_in_great_expectations(lab):
    from great_expectations import ExpectationSuite

    (suite,) = json.loads(Forgery(lab.test(seconds=125).path).files["report-expectations.json"])
    ran = {(one.expectation_type, one.column) for one in ExpectationSuite(**suite).expectations}
    assert {("expect_column_values_to_not_be_null", "nox"), ("expect_column_values_to_be_between", "period")} <= ran


@pytest.mark.parametrize("has_a_lab", [True, False])
def test_a_restored_folder_keeps_its_own_lab_or_none(issue, verify, run, lab, tmp_path, has_a_lab):
    record = shutil.copytree(lab.propane(101).path.parent, tmp_path / "elsewhere") / "record.toml"
    lab.policy("cvs.propane", max="0.5 %")
    report = issue(record, *["--lab", lab.folder] * has_a_lab)
    assert verify(report, "--extract", lab.folder / "restored")[0] == 0
    assert run("check", lab.folder / "restored").exit_code == (1 if has_a_lab else 0)


def test_names_that_flatten_alike_stay_apart(issue, verify, lab):
    draft = lab.venturi([1.6] * 8, name="Prüfung 1")
    (draft.path.parent / "a").mkdir()
    draft.table_path.rename(draft.path.parent / "a" / "RECORD.toml.csv")
    assert verify(issue(draft.set(data={"file": "a/RECORD.toml.csv"}).path))[0] == 0
    names = packing._attachment_names(packing.Bundle("a/b", dict.fromkeys(["a/b", "a__b", "A/B", "ä", "ö"], b"")))
    assert len({name.lower() for name in names.values()}) == 5


def test_extract_replaces_nothing_and_takes_nothing_from_an_altered_file(issue, run, failed_check, tmp_path):
    report, folder = issue(failed_check), tmp_path / "mine"
    folder.mkdir()
    (folder / "lab.toml").write_text("mine")
    assert (run("verify", report, "--extract", folder).exit_code, files_in(folder)) == (2, {"lab.toml": b"mine"})
    report.write_bytes(report.read_bytes() + b"junk")
    result = run("verify", report, "--extract", tmp_path / "new")
    assert (result.exit_code, "Nothing was extracted" in result.stdout, (tmp_path / "new").exists()) == (1, True, False)


def test_a_report_of_digests_is_recomputed_from_the_folder(issue, verify, run, lab, tmp_path):
    draft = lab.venturi([1.6] * 8)
    report = issue(draft.path, "--digests-only")
    assert set(attachments(report)) == {MANIFEST, RESULT, "report-expectations.json"}
    status, found = verify(report)
    assert (status, found["recomputed"], "--inputs" in found["problems"][0]) == (3, False, True)
    assert verify(report, "--inputs", lab.folder)[0] == 0
    assert "records/venturi/record.toml" in run("verify", report, "--inputs", tmp_path).stderr

    draft.table_path.write_bytes(draft.table_path.read_bytes().replace(b"98.0", b"98.1"))
    status, found = verify(report, "--inputs", lab.folder)
    assert (status, found["differences"][0]["name"]) == (1, "SHA-256 of records/venturi/data.csv")
    draft.table_path.unlink()
    status, found = verify(report, "--inputs", lab.folder)
    assert (status, found["recomputed"], "lacks records/venturi/data.csv" in found["problems"][0]) == (3, False, True)


def test_a_record_that_could_not_be_opened_is_no_gap_in_the_folder(issue, verify, lab):
    (lab.folder / "broken.toml").symlink_to("nowhere")
    assert verify(issue(lab.propane().path, "--digests-only"), "--inputs", lab.folder)[0] == 0


def test_an_extraction_that_fails_does_not_hide_the_outcome(forgery, verify, tmp_path):
    honest = forgery.sign(tmp_path / "honest.pdf")
    forgery.result["results"]["recovery"]["value"] = 100.0
    for report, expected in ((honest, (2, "intact")), (forgery.sign(tmp_path / "false.pdf"), (1, "different"))):
        status, found = verify(report, "--extract", honest / "inside a file")
        assert ((status, found["outcome"]), "cannot be written" in found["errors"][0]) == (expected, True)


def test_a_wrong_mode_is_found_in_a_report_of_digests(verify, lab, tmp_path):
    forgery = Forgery(lab.test().path, embed=False)
    forgery.result["intervals"][2]["results"]["nox"]["value"] /= 2
    status, found = verify(forgery.sign(tmp_path / "report.pdf"), "--inputs", lab.folder)
    assert (status, [one["name"] for one in found["differences"]]) == (1, ["interval 3: nox"])


@pytest.mark.parametrize("name", ["../outside.txt", "a/../../outside.txt", "{folder}/outside.txt", ".git/config", ""])
def test_nothing_is_written_outside_the_folder(forgery, verify, tmp_path, name):
    forgery.files["extra"] = b"x"
    forgery.manifest["inputs"].append({"name": name.format(folder=tmp_path), "attachment": "extra"})
    report = forgery.sign(tmp_path / "report.pdf")
    before = files_in(tmp_path)
    status, found = verify(report, "--extract", tmp_path / "restored")
    assert (status, "not a plain relative name" in found["problems"][0], files_in(tmp_path)) == (1, True, before)


def test_nothing_outside_the_bundle_is_read(verify, lab, tmp_path, monkeypatch):
    draft = lab.test().scale(NOX, 2)
    forgery = Forgery(draft.path)
    del forgery.files[forgery.attachment_of("data.csv")]
    forgery.manifest["inputs"] = [one for one in forgery.manifest["inputs"] if not one["name"].endswith("data.csv")]
    monkeypatch.chdir(lab.folder)
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["recomputed"], '"data.csv" is not there' in found["problems"][0]) == (1, False, True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda forgery: forgery.files.update({"lab.toml": b'kind = "lab" '}), "not the file whose digest"),
        (lambda forgery: forgery.files.update({"lab.toml": bytes(10**7)}), "larger than"),
        (lambda forgery: forgery.files.pop("lab.toml"), "is not embedded"),
        (lambda forgery: forgery.files.update({"run.sh": b"echo"}), "does not list"),
        (lambda forgery: forgery.manifest["inputs"][0].update(size=10**10), "more than a report embeds"),
        (lambda forgery: forgery.manifest["inputs"][0].update(name=RESULT), "have one name"),
        (lambda forgery: forgery.manifest.pop("inputs"), "manifest is not valid"),
    ],
)
def test_evidence_must_match_its_manifest(forgery, verify, tmp_path, change, words):
    change(forgery)
    status, found = verify(forgery.sign(tmp_path / "report.pdf", mend_digests=False))
    assert (status, words in found["problems"][0]) == (1, True)


def test_a_key_that_is_given_twice_is_refused(forgery, verify, tmp_path):
    forgery.files["report-expectations.json"] = b'[{"name": "a", "name": "b"}]'
    assert "given twice" in verify(forgery.sign(tmp_path / "report.pdf"))[1]["problems"][0]


def test_a_folder_that_check_would_read_otherwise_is_pointed_out(forgery, verify, tmp_path):
    forgery.files["extra"] = b"x"
    forgery.manifest["inputs"].append({"name": "unused.txt", "attachment": "extra"})
    found = verify(forgery.sign(tmp_path / "report.pdf"), "--extract", tmp_path / "restored")[1]
    assert "its result may differ" in found["problems"][-1]


def test_a_manifest_of_a_later_format_is_unconfirmed(forgery, verify, tmp_path):
    forgery.manifest = {"format": 2}
    status, found = verify(forgery.sign(tmp_path / "report.pdf", mend_digests=False))
    assert (status, "format 2" in found["problems"][0]) == (3, True)


def test_sizes_are_capped_when_reading(issue, verify, failed_check, monkeypatch):
    report = issue(failed_check)
    for module, cap, status in (
        (open_pdf, "MOST_PDF_BYTES", 2),
        (unpacking, "MOST_JSON_BYTES", 1),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(module, cap, 1000)
            assert verify(report)[0] == status


def test_a_page_that_unpacks_to_far_more_than_its_size_is_not_unpacked(forgery, verify, tmp_path):
    def swell(writer):
        stream = generic.StreamObject(stream_data=b" " * 80 * 2**20)
        stream.compress()
        writer.add_stream_to_page(0, writer.add_object(stream))

    forgery.updates.append(swell)
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, "limit" in " ".join(found["problems"]).lower()) == (1, True)


def test_inputs_over_the_cap_ask_for_digests_only(run, failed_check, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_INPUT_BYTES", 100)
    result = run("report", failed_check, "-o", tmp_path / "report.pdf")
    assert (result.exit_code, "--digests-only" in result.stderr) == (2, True)
    assert run("report", failed_check, "-o", tmp_path / "report.pdf", "--digests-only").exit_code == 1


@pytest.mark.parametrize("name", ["tests/aux/data.csv", "NUL.csv", "com1", "a/09:30.csv", "a./b", "a/.. /b", "a?"])
def test_a_name_that_windows_would_not_take_for_a_file_is_not_extracted_there(name):
    with pytest.raises(InputError) as refusal:
        require_windows_names(["tests/T 1.2/record.toml", "auxiliary/com10.csv", "Prüfung/icon.png", name])
    assert f'"{name}"' in str(refusal.value)
