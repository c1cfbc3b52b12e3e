"""The report of a CVS's verification with a tracer gas."""

from collections.abc import Mapping
from dataclasses import replace

from compliance.base.wording import amount, capital
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Origin, Value
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.reports.views.calibrations import describe_criteria
from compliance.reports.views.elements import (
    fixed,
    number_cell,
    number_headings,
    paragraph,
    section,
    significant,
    stated_facts,
    table,
    traced,
)
from compliance.reports.views.model import Paragraph, ReportView, Table

WORKING = (Origin.DERIVED, Origin.RULE)
TRACERS = {"propane": "Propane", "co": "Carbon monoxide", "co2": "Carbon dioxide"}


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[PropaneCheck, Calculation]) -> ReportView:
    tracer, results = case.record.tracer, case.calculation.results
    metering = "Critical orifice" if tracer.orifice else "Weighing the cylinder"
    recovery = [_describe_recovery(results)] if results["recovery"].known else []
    return replace(
        view,
        setup=(stated_facts(("Tracer", TRACERS[tracer.gas]), ("Metered by", metering)),),
        headline=(describe_criteria(evaluation, case, *recovery),),
        details=(section("Readings and results", _tabulate_values(case.calculation, view.is_full)),),
    )


def _describe_recovery(results: Mapping[str, Value]) -> Paragraph:
    recovered, released = significant(results["recovered"]), significant(results["released"])
    return paragraph(
        traced(f"Recovery {fixed(results['recovery'], 2)} %", results["recovery"], "strong"),
        f": the CVS measured {recovered} g of the {released} g released.",
    )


def _tabulate_values(calculation: Calculation, is_full: bool) -> Table:
    """The first known value of each name. A short report leaves out the steps between readings and results."""
    by_name: dict[str, Value] = {}
    for value in calculation.values:
        is_a_step = value.origin in WORKING and value.name not in CHANNELS and value not in calculation.results.values()
        if value.known and (is_full or not is_a_step):
            by_name.setdefault(value.name.lower(), value)
    rows = (
        (
            _name_value(value),
            number_cell(traced(amount(value.number, "", 6), value)),
            value.unit,
            f"{value.origin} ({value.source})" if value.source else value.origin,
        )
        for value in by_name.values()
    )
    return table(["Quantity", *number_headings("Value"), "Unit", "Origin"], rows, "small")


def _name_value(value: Value) -> str:
    """A symbol, such as β or a0, keeps its case."""
    name = CHANNELS[value.name].label if value.name in CHANNELS else value.name.replace("_", " ")
    return capital(name) if len(name) > 2 else name
