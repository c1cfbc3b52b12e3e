"""The report of a check of an analyzer or of the sampling system."""

from collections.abc import Sequence
from dataclasses import replace

from pydantic import BaseModel

from compliance.base.wording import capital
from compliance.calculations.calibrations.analyzer.shared import VerificationCalculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Value
from compliance.records.kinds.analyzer_check import AnalyzerCheck, ConverterReadings, CurveCheck
from compliance.reports.views.calibrations import describe_criteria
from compliance.reports.views.elements import (
    as_printed,
    fixed,
    number_cell,
    number_headings,
    paragraph,
    section,
    stated_facts,
    strong,
    table,
    traced,
)
from compliance.reports.views.model import Facts, ReportView, Section, Text
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

GAS_WORDS = {"no": "NO", "co2": "CO2"}


def complete_view(
    view: ReportView, evaluation: Evaluation, case: Case[AnalyzerCheck, VerificationCalculation]
) -> ReportView:
    record = case.record
    if record.declared:
        declared = section(
            f"{capital(CHECK_TITLES[record.check])}, as declared",
            paragraph("The result is the lab's own. It has not been recomputed."),
            paragraph(strong(f"Result: {record.declared.result}."), " ", Text(record.declared.basis, "typed")),
        )
        return replace(view, headline=(declared,))
    is_part_1065 = Trait.PART_1065 in case.calculation.traits
    readings = _describe_converter(record.converter, is_part_1065) if record.converter else _describe_readings(record)
    details = (_describe_gases(record.curve, case.calculation.points),) if record.curve else ()
    return replace(view, headline=(readings, describe_criteria(evaluation, case)), details=details)


def _describe_gases(curve: CurveCheck, errors: Sequence[Value]) -> Section:
    rows, remaining = [], iter(errors)
    for gas, response in zip(curve.gases, curve.responses, strict=True):
        error = next(remaining) if gas > 0 else None
        rows.append(
            [number_cell(f"{gas:g}"), number_cell(f"{response:g}"), number_cell(traced(fixed(error, 2), error))]
        )
    headings = number_headings(f"Gas, {curve.output}", f"Response, {curve.input}", "The curve's error, % of the gas")
    return section("Points", table(headings, rows, "small"))


def _describe_converter(readings: ConverterReadings, needs_references: bool) -> Section:
    pairs: list[tuple[str, object]] = [
        ("NOx, ozone on (a)", readings.nox_with_ozone),
        ("NOx, ozone off (b)", readings.nox_without_ozone),
        ("NO, oxygen (c)", readings.no_with_oxygen),
        ("NO, ozone on (d)", readings.no_with_ozone),
    ]
    if needs_references or readings.nox_reference:
        pairs += [("Opening NO", readings.no_reference), ("Closing NOx", readings.nox_reference)]
    return section("Readings of the NO2 converter check", stated_facts(*pairs), level=3)


def _describe_readings(record: AnalyzerCheck) -> Section:
    title = f"Readings of the {CHECK_TITLES[record.check]}"
    if record.measures:
        title += f", {CHANNELS[record.measures].label}"
    return section(title, *map(_list_stated_keys, record.tables.values()), level=3)


def _list_stated_keys(readings: BaseModel) -> Facts:
    pairs = []
    for key, value in readings:
        if key not in readings.model_fields_set or (isinstance(readings, CurveCheck) and key in ("gases", "responses")):
            continue
        if isinstance(value, tuple):
            value = ", ".join(map(as_printed, value))
        label = capital(" ".join(GAS_WORDS.get(word, word) for word in key.split("_")))
        pairs.append((label, "yes" if value is True else value))
    return stated_facts(*pairs)
