"""A lab's own checks, found through the metadata that pip writes for a separate package."""

import json
import sys
import tomllib
from pathlib import Path

import pytest
from pypdf import PdfReader

import compliance.checking
import compliance.findings
from compliance.checking import check
from compliance.checking.discovery import ENTRY_POINT_GROUP, installed_checks
from compliance.records.base import Group
from tests.tools.manual.markdown import ROOT, blocks, read

PACKAGE = Path(__file__).parents[1] / "own_package"
PROJECT = tomllib.loads((PACKAGE / "pyproject.toml").read_text(encoding="utf-8"))["project"]
GUIDE = ROOT / "docs" / "guides" / "own-checks.md"
IMPORTS = "import sys\nfrom compliance.checking import check\nfrom compliance.findings import Finding, Status\n"


class Site:
    """A folder of installed packages. Each change is seen as a new process would see it."""

    def __init__(self, folder):
        self.folder = folder

    def install(self, source=None, target=PROJECT["entry-points"][ENTRY_POINT_GROUP]["lab"]):
        about = self.folder / "lab_checks-1.0.dist-info"
        about.mkdir(parents=True)
        (about / "METADATA").write_text(f"Name: {PROJECT['name']}\nVersion: {PROJECT['version']}\n")
        (about / "entry_points.txt").write_text(f"[{ENTRY_POINT_GROUP}]\nlab = {target}\n")
        module = (PACKAGE / "lab_checks.py").read_text() if source is None else IMPORTS + source
        (self.folder / "lab_checks.py").write_text(module)
        sys.path.append(str(self.folder))
        installed_checks.cache_clear()

    def uninstall(self):
        sys.path[:] = [entry for entry in sys.path if entry != str(self.folder)]
        sys.modules.pop("lab_checks", None)
        installed_checks.cache_clear()


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path / "site")
    yield site
    site.uninstall()


def one_check(body, arguments='"own.one"'):
    return f"@check({arguments})\ndef one(case):\n    {body}\n"


def errors_in(result):
    return [finding for finding in json.loads(result.stdout)["findings"] if finding["status"] == "error"]


def test_it_shows_in_check_and_rules(site, run, lab):
    site.install()
    shown = run("check", lab.propane().path).stdout
    assert all(words in shown for words in ("own.notes", "The record has no notes.", "package lab-checks 1.0"))
    assert "A propane check has notes. (package lab-checks 1.0)" in run("rules", "part90").stdout
    *built_in, own = json.loads(run("rules", "--json").stdout)["checks"]
    assert (own["id"], own["package"], {listed["package"] for listed in built_in}) == (
        "own.notes",
        "lab-checks 1.0",
        {None},
    )


def test_it_shows_in_the_report_and_verify_names_it_once_it_is_gone(site, run, lab, tmp_path):
    site.install()
    report = tmp_path / "report.pdf"
    assert run("report", lab.propane(notes="Witnessed.").path, "-o", report, "--full").exit_code == 0
    pages = "".join("".join(page.extract_text() for page in PdfReader(report).pages).split())
    assert ("own.notes" in pages, "packagelab-checks1.0" in pages) == (True, True)
    assert run("verify", report).exit_code == 0
    site.uninstall()
    result = run("verify", report)
    assert result.exit_code == 3
    assert "it was not repeated: own.notes (package lab-checks 1.0)." in " ".join(result.stdout.split())


def test_verify_names_one_that_judged_only_a_calibration_behind_the_report(site, run, lab, tmp_path):
    site.install(one_check('yield Finding("own.one", Status.PASS, "", "")', '"own.one", "instrument-calibration"'))
    lab.instrument("fuel_flow", "kg/h", 5, [(0.1, 0.1), (2, 2), (3, 3), (5, 5)])
    run("report", lab.test(instruments=["M-1"]).path, "-o", tmp_path / "report.pdf")
    site.uninstall()
    result = run("verify", tmp_path / "report.pdf", "--json")
    assert (result.exit_code, json.loads(result.stdout)["absent_checks"]) == (3, ["own.one"])


@pytest.mark.parametrize(
    ("source", "target", "problem"),
    [
        ("", "no_such_module", "No module named 'no_such_module'"),
        ("def broken(:", "lab_checks", "SyntaxError"),
        ("sys.exit(0)", "lab_checks", "SystemExit(0)"),
        ("", "lab_checks", "it defines no check"),
        ("from checks.cvs import *", "lab_checks", "it defines no check"),
        ("one = 1", "lab_checks:one", "neither a check nor a module"),
        ("", "checks.cvs.pre1065", '"checks" is the name of the built-in ones'),
        ("@check\ndef one(case): ...", "lab_checks", "a check needs an id"),
        (one_check("return []", '"cvs.propane"'), "lab_checks", "already the id of a built-in check"),
        (one_check("return []", '"check.load"'), "lab_checks", "cannot have the id"),
        (one_check("return []", '"own.one", "propane"'), "lab_checks", 'Did you mean "propane-check"?'),
        (one_check("return []", '"own.one", when="transeint"'), "lab_checks", 'Did you mean "transient"?'),
    ],
)
def test_a_package_that_cannot_be_loaded_is_named_and_nothing_passes(site, run, lab, source, target, problem):
    site.install(source, target)
    result = run("check", lab.propane().path, "--json")
    (error,) = errors_in(result)
    assert (result.exit_code, error["id"]) == (3, "check.load")
    assert (problem in error["message"], "lab-checks 1.0" in error["message"]) == (True, True)


def test_rules_lists_a_package_that_cannot_be_loaded(site, run):
    site.install("1 / 0")
    assert "ZeroDivisionError" in json.loads(run("rules", "part90", "--json").stdout)["errors"][0]


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("sys.exit(0)", "SystemExit(0)"),
        ("yield True", "it yielded a bool"),
        ('yield Finding("own.one", "fine", "", "")', "'fine' is not a valid Status"),
        ('yield Finding("own.one", Status.PASS, 3, "")', "the subject of its finding is not text"),
        ('yield Finding("own.one", Status.PASS, "", "", value=float("nan"))', "not a number"),
        ('yield Finding("own.one", Status.PASS, "", "", evidence=({"case": case},))', "not JSON serializable"),
    ],
)
def test_a_slip_in_a_check_is_an_error(site, run, lab, body, problem):
    site.install(one_check(body))
    result = run("check", lab.propane().path, "--json")
    (error,) = errors_in(result)
    assert (result.exit_code, error["citation"], problem in error["message"]) == (3, "package lab-checks 1.0", True)


def test_what_it_prints_stays_out_of_the_json(site, run, lab):
    site.install('print("loading")\n' + one_check('return print("running") or []'))
    result = run("check", lab.propane().path, "--json")
    assert (json.loads(result.stdout)["verdict"], result.stderr.split()) == ("pass", ["loading", "running"])


def test_leaving_it_out_does_not_lift_the_required_findings(site):
    site.install()
    ids = {installed.id for installed in installed_checks().checks}
    registries = [installed_checks().only(ids - {left_out}) for left_out in ("own.notes", "cvs.propane")]
    assert [(registry.partial, registry.enforces_required) for registry in registries] == [(True, True), (True, False)]


def test_a_module_that_hides_the_built_in_checks_is_named(site, run, lab, tmp_path, monkeypatch):
    (tmp_path / "checks.py").write_text("raise AssertionError('it must not be run')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "checks", raising=False)
    installed_checks.cache_clear()
    result = run("check", lab.propane().path, "--json")
    assert (result.exit_code, str(tmp_path / "checks.py") in errors_in(result)[0]["message"]) == (3, True)


def test_one_package_may_give_one_id_to_checks_of_two_kinds(site, run, lab):
    body = 'yield Finding("own.one", Status.FAIL, case.record.kind, "No.")'
    first, second = (one_check(body, f'"own.one", "{kind}"') for kind in ("cfv-calibration", "propane-check"))
    site.install(first.replace("def one", "def other") + second)
    found = json.loads(run("check", lab.propane().path, "--json").stdout)["findings"]
    assert [finding["subject"] for finding in found if finding["id"] in ("own.one", "check.load")] == ["propane-check"]


def test_it_cannot_change_the_samples_that_other_checks_judge(site, run, example):
    site.install(one_check('case.calculation.intervals[0].interval.samples("speed").values[:] = 0; yield'))
    errors = errors_in(run("check", example.record("T-401").path, "--json"))
    assert ["read-only" in error["message"] for error in errors] == [True]


def test_what_a_lab_may_import():
    assert compliance.checking.__all__ == ["Trait", "check", "judge_value", "step"]
    assert compliance.findings.__all__ == ["Finding", "Status"]
    assert ENTRY_POINT_GROUP == "compliance.checks"


def test_a_group_stands_for_its_kinds():
    kinds = check("own.one", Group.FLOW_METER, "propane-check")(lambda case: []).kinds
    assert kinds == ("cfv-calibration", "pdp-calibration", "ssv-calibration", "propane-check")


@pytest.mark.parametrize(("understated", "status"), [(0.4, "pass"), (0.6, "fail")])
def test_the_example_that_calculates_can_be_explained(site, run, lab, understated, status):
    nox = lab.test().evaluate().json["results"]["nox"]["value"]
    site.install(blocks(read(GUIDE))[-1].text)
    path = lab.test(claimed={"nox": f"{nox / (1 + understated / 100):.6f} g/kWh"}).path
    findings = json.loads(run("check", path, "--json").stdout)["findings"]
    (finding,) = (finding for finding in findings if finding["id"] == "own.reported_nox")
    assert (finding["status"], finding["value"]) == (status, pytest.approx(understated, abs=1e-3))
    assert "reported NOx" in run("explain", path, "own.reported_nox").stdout
