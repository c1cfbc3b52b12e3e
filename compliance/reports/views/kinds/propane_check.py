"""The report of a CVS's verification with a tracer gas."""

from collections.abc import Mapping
from dataclasses import replace

from compliance.base.wording import amount, capital
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Value
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.reports.views.calibrations import describe_limits
from compliance.reports.views.elements import (
    facts,
    fixed,
    number_cell,
    number_headings,
    paragraph,
    section,
    significant,
    table,
    traced,
)
from compliance.reports.views.model import Paragraph, ReportView, Table

TRACERS = {"propane": "Propane", "co": "Carbon monoxide", "co2": "Carbon dioxide"}
LABELS = {
    "cvs.propane.recovery": "Error of recovery",
    "cvs.propane.purity": "Purity",
    "cvs.propane.duration": "Duration",
    "cvs.propane.weighing": "Resolution of the weights",
    "cvs.propane.orifice": "Pressure ratio of the orifice",
    "analyzer.contamination": "HC contamination",
}


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[PropaneCheck, Calculation]) -> ReportView:
    tracer, results = case.record.tracer, case.calculation.results
    metering = "Critical orifice" if tracer.orifice else "Weighing the cylinder"
    recovery = [_describe_recovery(results)] if results["recovery"].known else []
    return replace(
        view,
        setup=(facts(("Tracer", TRACERS[tracer.gas]), ("Metered by", metering)),),
        headline=(describe_limits(evaluation, LABELS, *recovery),),
        details=(section("Values", _tabulate_values(case.calculation)),),
    )


def _describe_recovery(results: Mapping[str, Value]) -> Paragraph:
    recovered, released = significant(results["recovered"]), significant(results["released"])
    return paragraph(
        traced(f"Recovery {fixed(results['recovery'], 2)} %", results["recovery"], "strong"),
        f": the CVS measured {recovered} g of the {released} g released.",
    )


def _tabulate_values(calculation: Calculation) -> Table:
    """The first known value of each name."""
    by_name: dict[str, Value] = {}
    for value in calculation.values:
        if value.known:
            by_name.setdefault(value.name.lower(), value)
    rows = (
        (
            capital(CHANNELS[value.name].label if value.name in CHANNELS else value.name.replace("_", " ")),
            number_cell(traced(amount(value.number, "", 6), value)),
            value.unit,
            f"{value.origin} ({value.source})" if value.source else value.origin,
        )
        for value in by_name.values()
    )
    return table(["Quantity", *number_headings("Value"), "Unit", "Origin"], rows)
