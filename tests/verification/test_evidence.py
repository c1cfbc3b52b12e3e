"""What a report embeds, and how it is read back."""

import hashlib
import json
import shutil
from importlib.metadata import version
from pathlib import Path

import pytest
from pyhanko.pdf_utils import generic
from pypdf import PdfReader

import compliance
from compliance.base.bundle import Bundle
from compliance.reports.evidence import packing, unpacking
from tests.reports.forging import MANIFEST, RESULT, ShortForgery, Unsigned
from tests.support.builders import NOX


def attachments(pdf):
    return {name: content for name, (content,) in PdfReader(pdf).attachments.items()}


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def same_result(first, second):
    return first | {"path": ""} == second | {"path": ""}


def agrees(status, said):
    """Whether all of a short forgery is confirmed that can be: all but the release that it claims."""
    return (status, said["recomputed"], said["appearance"], len(said["problems"])) == (3, True, "confirmed", 1)


def test_a_report_embeds_its_bundle_and_restores_it(verify, example, passing, tmp_path):
    forgery = ShortForgery(passing.path)
    embedded, expected = dict(forgery.files), compliance.evaluate(passing.path, uncertainty=True)
    manifest = json.loads(embedded[MANIFEST])
    assert (manifest["format"], manifest["product"]["version"]) == (1, version("engine-compliance"))
    inputs = {file["name"]: embedded[file["attachment"]] for file in manifest["inputs"]}
    assert {"lab.toml", "tests/T-101/log.csv", "calibrations/PROPANE-0305A/record.toml"} <= inputs.keys()
    assert inputs.items() <= files_in(example.folder).items()
    digests = [hashlib.sha256(content).hexdigest() for content in inputs.values()]
    assert [file["sha256"] for file in manifest["inputs"]] == digests
    assert same_result(json.loads(embedded[RESULT]), expected)

    shutil.rmtree(example.folder)
    assert agrees(*verify(forgery.sign(tmp_path / "report.pdf"), "--extract", tmp_path / "restored"))
    assert inputs.items() <= files_in(tmp_path / "restored").items()
    for path in (tmp_path / "restored", tmp_path / "restored" / manifest["record"]):
        assert same_result(compliance.evaluate(path, uncertainty=True), expected)


def test_another_pdf_reader_finds_the_files_that_verify_restores(honest, verify, tmp_path):
    assert verify(honest.report, *honest.trust, "--extract", tmp_path / "restored")[0] == 0
    embedded = attachments(honest.report)
    names = {file["attachment"]: file["name"] for file in json.loads(embedded[MANIFEST])["inputs"]}
    assert {names.get(name, name): content for name, content in embedded.items()} == files_in(tmp_path / "restored")


def test_the_embedded_suites_load_in_great_expectations(lab):
    from great_expectations import ExpectationSuite

    (suite,) = json.loads(Unsigned(lab.test(seconds=125).path).files["report-expectations.json"])
    ran = {(rule.expectation_type, rule.column) for rule in ExpectationSuite(**suite).expectations}
    assert {("expect_column_values_to_not_be_null", "nox"), ("expect_column_values_to_be_between", "period")} <= ran


@pytest.mark.parametrize("has_a_lab", [True, False])
def test_a_restored_folder_keeps_its_own_lab_or_none(verify, run, lab, tmp_path, has_a_lab):
    record = shutil.copytree(lab.propane(101).path.parent, tmp_path / "elsewhere") / "record.toml"
    lab.policy("cvs.propane", max="0.5 %")
    report = ShortForgery(record, lab=lab.folder if has_a_lab else None).sign(tmp_path / "report.pdf")
    assert agrees(*verify(report, "--extract", lab.folder / "restored"))
    assert run("check", lab.folder / "restored").exit_code == (1 if has_a_lab else 0)


def test_names_that_flatten_alike_stay_apart(verify, lab, tmp_path):
    draft = lab.venturi([1.6] * 8, name="Prüfung 1")
    (draft.path.parent / "a").mkdir()
    draft.table_path.rename(draft.path.parent / "a" / "RECORD.toml.csv")
    draft.set(data={"file": "a/RECORD.toml.csv"})
    assert agrees(*verify(ShortForgery(draft.path).sign(tmp_path / "report.pdf")))
    names = packing.name_attachments(Bundle("a/b", dict.fromkeys(["a/b", "a__b", "A/B", "ä", "ö"], b"")))
    assert len({name.lower() for name in names.values()}) == 5


def test_extract_replaces_nothing_and_takes_nothing_from_an_altered_file(honest, run, tmp_path):
    report, folder = Path(shutil.copy(honest.report, tmp_path)), tmp_path / "mine"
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
    assert verify(report, "--inputs", lab.folder)[0] == 0

    report = ShortForgery(draft.path, embed=False).sign(tmp_path / "short.pdf")
    status, said = verify(report)
    assert (status, said["recomputed"], "only the digests" in said["problems"][0]) == (3, False, True)
    assert "--inputs" in run("verify", report).stdout
    assert "records/venturi/record.toml" in run("verify", report, "--inputs", tmp_path).stderr

    draft.table_path.write_bytes(draft.table_path.read_bytes().replace(b"98.0", b"98.1"))
    status, said = verify(report, "--inputs", lab.folder)
    assert (status, said["differences"][0]["name"]) == (1, "SHA-256 of records/venturi/data.csv")
    assert "are not those that were signed: records/venturi/data.csv differs. Nothing was" in said["problems"][0]
    draft.table_path.unlink()
    status, said = verify(report, "--inputs", lab.folder)
    assert (status, said["recomputed"], "lacks records/venturi/data.csv" in said["problems"][0]) == (3, False, True)


def test_a_folder_that_was_edited_after_signing_is_blamed_and_not_the_report(full_forgery, verify, run, tmp_path):
    report = full_forgery.sign(tmp_path / "report.pdf")
    trust = ("--trust", tmp_path / "signer.der")
    trust[1].write_bytes(full_forgery.identity.certificate.dump())
    assert verify(report, *trust, "--extract", tmp_path / "lab")[0] == 0
    (tmp_path / "lab" / "lab.toml").write_text('kind = "lab"\nname = "Renamed"\n')
    status, said = verify(report, *trust, "--inputs", tmp_path / "lab")
    assert (status, said["appearance"], said["pages_compared"]) == (1, "confirmed", "all text")
    (problem,) = said["problems"]
    assert problem.startswith(f"The files in {tmp_path / 'lab'} are not those that were signed: lab.toml differs.")
    shown = " ".join(run("verify", report, *trust, "--inputs", tmp_path / "lab").stdout.split())
    assert ("lab.toml differs" in shown, "Do not rely" in shown, "not all equal" in shown) == (True, False, False)


def test_a_record_that_could_not_be_opened_is_no_gap_in_the_folder(verify, lab, tmp_path):
    (lab.folder / "broken.toml").symlink_to("nowhere")
    report = ShortForgery(lab.propane().path, embed=False).sign(tmp_path / "report.pdf")
    assert agrees(*verify(report, "--inputs", lab.folder))


def test_an_extraction_that_fails_does_not_hide_the_outcome(honest, forgery, verify, tmp_path):
    forgery.result["results"]["recovery"]["value"] = 100.0
    false = forgery.sign(tmp_path / "false.pdf")
    for report, expected in ((honest.report, (2, "intact")), (false, (1, "different"))):
        status, said = verify(report, *honest.trust, "--extract", false / "inside a file")
        assert ((status, said["outcome"]), "cannot be written" in said["errors"][0]) == (expected, True)


def test_a_wrong_mode_is_found_in_a_report_of_digests(verify, lab, tmp_path):
    forgery = ShortForgery(lab.test().path, embed=False)
    forgery.result["intervals"][2]["results"]["nox"]["value"] /= 2
    status, said = verify(forgery.sign(tmp_path / "report.pdf"), "--inputs", lab.folder)
    assert (status, [difference["name"] for difference in said["differences"]]) == (1, ["interval 3: nox"])


@pytest.mark.parametrize("name", ["../outside.txt", "a/../../outside.txt", "{folder}/outside.txt", ".git/config", ""])
def test_nothing_is_written_outside_the_folder(forgery, verify, tmp_path, name):
    forgery.files["extra"] = b"x"
    forgery.manifest["inputs"].append({"name": name.format(folder=tmp_path), "attachment": "extra"})
    report = forgery.sign(tmp_path / "report.pdf")
    before = files_in(tmp_path)
    status, said = verify(report, "--extract", tmp_path / "restored")
    assert (status, "not a plain relative name" in said["problems"][0], files_in(tmp_path)) == (1, True, before)


def test_nothing_outside_the_bundle_is_read(verify, lab, tmp_path, monkeypatch):
    draft = lab.test().scale(NOX, 2)
    forgery = ShortForgery(draft.path, version=version("engine-compliance"))
    del forgery.files[forgery.attachment_of("data.csv")]
    forgery.manifest["inputs"] = [file for file in forgery.manifest["inputs"] if not file["name"].endswith("data.csv")]
    monkeypatch.chdir(lab.folder)
    status, said = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, said["recomputed"], '"data.csv" is not there' in said["problems"][0]) == (1, False, True)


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
    status, said = verify(forgery.sign(tmp_path / "report.pdf", mend_digests=False))
    assert (status, words in said["problems"][0]) == (1, True)


def test_a_key_that_is_given_twice_is_refused(forgery, verify, tmp_path):
    forgery.files["report-expectations.json"] = b'[{"name": "a", "name": "b"}]'
    assert "given twice" in verify(forgery.sign(tmp_path / "report.pdf"))[1]["problems"][0]


def test_a_folder_that_check_would_read_otherwise_is_pointed_out(forgery, verify, tmp_path):
    forgery.files["extra"] = b"x"
    forgery.manifest["inputs"].append({"name": "unused.txt", "attachment": "extra"})
    said = verify(forgery.sign(tmp_path / "report.pdf"), "--extract", tmp_path / "restored")[1]
    assert "its result may differ" in said["problems"][-1]


def test_a_manifest_of_a_later_format_is_unconfirmed(forgery, verify, tmp_path):
    forgery.manifest = {"format": 2}
    status, said = verify(forgery.sign(tmp_path / "report.pdf", mend_digests=False))
    assert (status, "format 2" in said["problems"][0]) == (3, True)


def test_json_over_the_cap_is_not_read(forgery, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_JSON_BYTES", 1000)
    verification = forgery.verify()
    assert (verification.exit_status, "is larger than" in verification.contradictions[0]) == (1, True)


def test_a_pdf_over_the_cap_is_not_read(verify, tmp_path):
    with (tmp_path / "report.pdf").open("wb") as file:
        file.write(b"%PDF-1.7")
        file.truncate(640 * 2**20 + 1)
    status, said = verify(tmp_path / "report.pdf")
    assert (status, "640 MiB" in said["errors"][0]) == (2, True)


def test_a_page_that_unpacks_to_far_more_than_its_size_is_not_unpacked(forgery, verify, tmp_path):
    def swell(writer):
        stream = generic.StreamObject(stream_data=b" " * 80 * 2**20)
        stream.compress()
        writer.add_stream_to_page(0, writer.add_object(stream))

    forgery.updates.append(swell)
    status, said = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, "limit" in " ".join(said["problems"]).lower()) == (1, True)


def test_inputs_over_the_cap_ask_for_digests_only(run, failed_check, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_INPUT_BYTES", 100)
    result = run("report", failed_check, "-o", tmp_path / "report.pdf")
    assert (result.exit_code, "--digests-only" in result.stderr) == (2, True)
    packing.require_portable(Bundle("record.toml", {"record.toml": bytes(101)}), embed_inputs=False)
