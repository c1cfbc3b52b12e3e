"""Tests under Parts 86 and 89 through report, explain and verify."""

import re
from html import unescape
from pathlib import Path

import pytest

import compliance.equations
from compliance.equations.equation import Equation
from compliance.parts.part86 import procedure as part86
from compliance.parts.part89 import procedure as part89
from compliance.reports.headline import headline_of
from compliance.verification.printed import squeezed
from tests.support.heavy import highway_log

PAGE = (Path(__file__).parents[2] / "docs" / "parts-86-89.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("T-201", ["Results by mode", "form in humidity alone", "restated at 20 °C", "CO2 is reported as 7"]),
        ("T-301", ["Results by phase", "How the engine followed the cycle", "NOx +0.0264 g/bhp-hr", "are recalled"]),
    ],
)
def test_the_web_page_has_the_headline_and_names_its_readings(run, example, tmp_path, name, words):
    record = example.record(name)
    assert run("report", record.path, "-o", tmp_path / "report.html").exit_code == 0
    text = " ".join(unescape(re.sub(r"<[^>]+>", " ", (tmp_path / "report.html").read_text(encoding="utf-8"))).split())
    headline = headline_of(record.evaluate(column_rules=False).json)
    assert len(headline.standards) >= 3
    for cells in (*headline.standards.values(), *headline.results.values()):
        assert squeezed("".join(cells)) in squeezed(text)
    assert [word for word in words if word not in text] == []
    assert not re.search(r"CFR (x|9[01])\.", text)


def test_a_signed_transient_report_is_recomputed(run, lab, tmp_path):
    pdf = tmp_path / "report.pdf"
    assert run("report", highway_log(lab).path, "-o", pdf).exit_code == 1
    assert run("verify", pdf).exit_code == 0


def test_explain_says_which_samples_a_sum_ran_over(run, lab):
    text = " ".join(run("explain", highway_log(lab).path, "nox", "--interval", "hot").stdout.split())
    for words in (
        "Ce = Σ(c·Q·Δt)/Σ(Q·Δt) worked out over 100 samples (data.csv, lines 102-201)",
        "W = Σ(max(P, 0)·s·Δt)/3600",
    ):
        assert words in text
    assert "lines 2-101" not in text


def test_the_manual_maps_every_equation_that_these_parts_cite():
    named = re.findall(r"`(\w+)\.(\w+)`", PAGE[PAGE.index("## Where each") : PAGE.index("## Readings")])
    mapped = {getattr(getattr(compliance.equations, module), function) for module, function in named}
    modules = {getattr(compliance.equations, module) for module, _ in named}
    equations = {one for module in modules for one in vars(module).values() if isinstance(one, Equation)}
    cited = {
        one
        for one in equations
        for part in (part86, part89)
        if part.PROCEDURE.citations.printing(one).citation.startswith("8")
    }
    assert {one.function.__name__ for one in cited - mapped} == set()
