import json
import subprocess
import sys
import tomllib

import pytest

import compliance
from tests.support.builders import NOX

WITHOUT_PANGO = """
import sys
class NoPango:
    def find_spec(self, name, path, target=None):
        if name == "weasyprint":
            print("A banner")
            raise OSError("cannot load library 'libpango-1.0-0'")
sys.meta_path.insert(0, NoPango())
import json
from typer.testing import CliRunner
from compliance.cli import app
results = [CliRunner().invoke(app, words) for words in json.loads(sys.argv[1])]
print(json.dumps([(result.exit_code, result.stdout, result.stderr) for result in results]))
"""


@pytest.mark.parametrize(
    ("names", "status"), [("pass", 0), ("pass incomplete", 3), ("incomplete fail pass", 1), ("lost fail pass", 2)]
)
def test_the_worst_verdict_is_the_exit_status(run, lab, names, status):
    paths = {
        "pass": lab.propane(name="a").path,
        "fail": lab.propane(90, name="b").path,
        "incomplete": lab.propane(name="c", tracer={"purity": None}).path,
        "lost": "./lost.toml",
    }
    chosen = [str(paths[name]) for name in names.split()]
    result = run("check", "--json", *chosen)
    assert result.exit_code == run("check", *chosen).exit_code == status
    assert [json.loads(line) for line in result.stdout.splitlines()] == [compliance.evaluate(path) for path in chosen]
    assert [json.loads(line)["path"] for line in result.stdout.splitlines()] == chosen


def test_the_terminal_gives_verdict_failures_gaps_and_results_in_order(run, lab):
    draft = lab.test(seconds=125).put(NOX, None, 100)
    output = run("check", draft.path).stdout
    wanted = ["FAIL  test", "data.continuity, mode 1", "Limit:", "40 CFR 90.418", "data.csv, line 102", "Rerun mode 1"]
    places = [output.rindex(words) if "line" in words else output.index(words) for words in wanted]
    places += [output.index(words) for words in ("Missing evidence", "[analyzers.nox]", "Results")]
    assert places == sorted(places)
    assert "mode.speed" not in output
    assert "mode.speed" in run("check", draft.path, "--verbose").stdout


def test_the_lines_to_add_are_toml_once_filled_in(run, lab):
    output = run("check", lab.test(seconds=125, deterioration=None).path).stdout
    lines = output.partition("Lines to add to the record")[2].partition("\n")[2].partition("Lines to add to")[0]
    added = tomllib.loads(lines.partition("Results")[0].replace("…", "1"))
    assert added["deterioration"] == {"hc_nox": 1, "co": 1}
    assert added["analyzers"]["hc"]["hang_up"] == "1 ppmC"


def test_users_text_stays_text_in_the_terminal(run, lab):
    output = run("check", lab.propane(90, id="[bold]x[/] \x1b[2J", instrument="[red]:smile:").path).stdout
    assert ("[bold]x[/]" in output, "[red]:smile:" in output, "\x1b" in output) == (True, True, False)


def test_users_text_stays_text_in_explain_and_verify(run, lab, tmp_path):
    record = lab.propane(id="[bold]{{7*7}}[/]=1+1\x1b[2J").path
    run("report", record, "-o", tmp_path / "report.pdf")
    for output in (run("explain", record, "recovery").stdout, run("verify", tmp_path / "report.pdf").stdout):
        assert ("[bold]{{7*7}}[/]=1+1" in output, "\x1b" in output) == (True, False)


def test_without_pango_check_and_verify_work_and_report_says_what_to_install(run, lab, tmp_path):
    record, signed = lab.propane().path, tmp_path / "signed.pdf"
    run("report", record, "-o", signed)
    commands = [["check", record], ["report", record, "-o", tmp_path / "new.pdf"], ["verify", signed, "--json"]]
    words = [sys.executable, "-c", WITHOUT_PANGO, json.dumps(commands, default=str)]
    checked, reported, verified = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    assert (checked[0], checked[2]) == (0, "")
    assert (reported[0], reported[1], "pango" in reported[2]) == (2, "", True)
    answer = json.loads(verified[1])
    assert (answer["outcome"], answer["recomputed"], answer["appearance"]) == ("intact", True, "confirmed")


def test_rules_lists_checks_limits_and_citations(run):
    text = " ".join(run("rules").stdout.split())
    assert all(words in text for words in ("data.continuity", "40 CFR 90.417(b)", "40 CFR 91.306", "(unconfirmed)"))
    (procedure,) = json.loads(run("rules", "part91", "--json").stdout)["procedures"]
    assert next(limit["max"] for limit in procedure["limits"] if limit["key"] == "accuracy.fuel") == 1
    assert run("rules", "part99").exit_code == 2


def test_inspect_prints_a_mapping_that_a_record_takes(run, lab):
    draft = lab.test()
    expected = draft.evaluate().value("nox")
    draft.save(draft.table.rename(columns={"speed [rpm]": "EngSpeed [rpm]", NOX: "NOx_Raw [ppm]"}))
    proposed = tomllib.loads("[columns]" + run("inspect", draft.table_path).stdout.partition("[columns]")[2])
    assert draft.set(**proposed).evaluate().value("nox") == pytest.approx(expected)
    assert json.loads(run("inspect", draft.table_path, "--json").stdout)["mapping"] == proposed["columns"]
    assert run("inspect", "lost.csv").exit_code == 2


def test_demo_does_the_main_job_and_overwrites_nothing(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "compliance-demo").mkdir()
    (tmp_path / "compliance-demo" / "lab.toml").write_text("mine")
    assert run("demo", "compliance-demo").exit_code == 2
    result = run("demo")
    assert (result.exit_code, "simulated" in result.stdout) == (0, True)
    assert "T-402/record.toml) in doubt" in " ".join(result.stdout.split())
    assert result.stdout.rstrip().endswith("compliance serve compliance-demo-2")
    assert (tmp_path / "compliance-demo" / "lab.toml").read_text() == "mine"
    assert run("verify", "compliance-demo-2/reports/T-401.pdf").exit_code == 0
