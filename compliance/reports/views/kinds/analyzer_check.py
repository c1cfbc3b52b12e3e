"""The report of a check of an analyzer or of the sampling system."""

from dataclasses import replace

from pydantic import BaseModel

from compliance.base.wording import capital
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.quantities.channels import CHANNELS
from compliance.records.kinds.analyzer_check import AnalyzerCheck, ConverterReadings
from compliance.reports.views.calibrations import describe_limits
from compliance.reports.views.elements import facts, paragraph, section, strong
from compliance.reports.views.model import Facts, ReportView, Section, Text
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

GAS_WORDS = {"no": "NO", "co2": "CO2"}
LABELS = {
    "analyzer.converter": "Converter efficiency",
    "analyzer.converter.closing": "Closing NOx, above the opening NO",
    "analyzer.converter.ozonated": "NO that the ozone turned into NO2",
    "analyzer.leak": "Leak, of the normal flow",
    "analyzer.interference": "Interference",
    "analyzer.quench": "Quench by CO2",
    "analyzer.quench.water_quench": "Quench by water",
    "analyzer.oxygen_interference": "Oxygen interference",
    "analyzer.oxygen_interference.zero": "Farthest zero, of the span gas",
    "analyzer.hang_up": "Hang-up",
    "analyzer.curve": "Largest error, of the gas",
    "analyzer.curve.full_scale": "Largest error, of the range",
    "analyzer.curve.order": "Order",
    "analyzer.curve.zero": "Error at zero, of the range",
    "analyzer.curve.points": "Gases",
    "analyzer.curve.spread": "Share of the range that they span",
    "analyzer.response": "Mean rise time",
    "analyzer.response.fall": "Mean fall time",
    "analyzer.response.cycles": "Zero-span cycles",
    "analyzer.response.recording": "Recording rate, or samples in a step",
    "analyzer.response.step": "Step, of the range",
    "analyzer.dryer": "Outlet, above what is specified",
    "analyzer.no2_penetration": "NO2 that gets through",
    "analyzer.cutter": "Ethane that gets through",
    "analyzer.cutter.methane_penetration": "Methane that gets through",
    "analyzer.methane_response": "Change of the response factor",
    "analyzer.ethane_response": "Change of the response factor",
}


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[AnalyzerCheck, Calculation]) -> ReportView:
    record = case.record
    if record.declared:
        declared = section(
            f"{capital(CHECK_TITLES[record.check])}, as declared",
            paragraph("The result is the lab's own. It has not been recomputed."),
            paragraph(strong(f"Result: {record.declared.result}."), " ", Text(record.declared.basis, "typed")),
        )
        return replace(view, headline=(declared,))
    is_part_1065 = Trait.PART_1065 in case.calculation.traits
    labels = dict(LABELS)
    if is_part_1065:
        labels["analyzer.quench"] = "Quench by water and CO2"
        if record.span_dilution:
            labels["analyzer.leak"] = "Overflow reading against the direct one"
    readings = _describe_converter(record.converter, is_part_1065) if record.converter else _describe_readings(record)
    return replace(view, headline=(readings, describe_limits(evaluation, labels)))


def _describe_converter(readings: ConverterReadings, needs_references: bool) -> Section:
    pairs: list[tuple[str, object]] = [
        ("NOx, ozone on (a)", readings.nox_with_ozone),
        ("NOx, ozone off (b)", readings.nox_without_ozone),
        ("NO, oxygen (c)", readings.no_with_oxygen),
        ("NO, ozone on (d)", readings.no_with_ozone),
    ]
    if needs_references or readings.nox_reference:
        pairs += [("Opening NO", readings.no_reference), ("Closing NOx", readings.nox_reference)]
    return section("Readings", facts(*pairs))


def _describe_readings(record: AnalyzerCheck) -> Section:
    title = f"Readings of the {CHECK_TITLES[record.check]}"
    if record.measures:
        title += f", {CHANNELS[record.measures].label}"
    return section(title, *map(_list_stated_keys, record.tables.values()))


def _list_stated_keys(readings: BaseModel) -> Facts:
    pairs = []
    for key, value in readings:
        if key not in readings.model_fields_set:
            continue
        if isinstance(value, tuple):
            value = ", ".join(map(str, value))
        label = capital(" ".join(GAS_WORDS.get(word, word) for word in key.split("_")))
        pairs.append((label, "yes" if value is True else value))
    return facts(*pairs)
