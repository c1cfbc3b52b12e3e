"""What a calibration is judged by, in a certificate's words."""

import math
from collections.abc import Iterable

from compliance.calculations.common.calculation import Calculation
from compliance.findings import Finding
from compliance.records.base import Record
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.rules.traits import Trait

_OF_A_METER = {
    "instrument.accuracy": "Accuracy",
    "instrument.accuracy.reading": "Worst error of reading",
    "instrument.accuracy.weights": "Worst error against the weights",
    "instrument.accuracy.full_scale": "Worst error of full scale",
    "instrument.accuracy.absolute": "Worst error",
    "instrument.accuracy.vapor_pressure": "Worst error, as vapor pressure",
    "instrument.accuracy.engine_maximum": "Worst error of the engine's maximum",
    "instrument.accuracy.humidity": "Worst error, as humidity",
    "instrument.accuracy.offset": "Offset, of max",
    "instrument.accuracy.slope": "Slope",
    "instrument.accuracy.standard_error": "Standard error, of max",
    "instrument.accuracy.r2": "r²",
    "instrument.accuracy.points": "Number of references",
    "instrument.zero": "Reading at zero",
    "instrument.points": "Number of references",
    "instrument.points.spread": "Share of the range spanned",
}
# The criteria on the instrument itself, by the id of their finding.
_OF_THE_INSTRUMENT = {
    **_OF_A_METER,
    "cvs.kv.deviation": "Standard deviation of Kv",
    "cvs.kv.points": "Choked points",
    "cvs.kv.taken": "Points taken",
    "cvs.pdp.line": "Worst distance of the line from a point",
    "cvs.scatter": "Worst distance of the line from a point",
    "cvs.pdp.points": "Points",
    "cvs.ssv.fit": "Standard error of Cd, of the largest",
    "cvs.ssv.taken": "Points taken",
    "cvs.ssv.points": "Points that remain",
    "cvs.propane.recovery": "Error of recovery",
    "cvs.propane.purity": "Purity",
    "cvs.propane.duration": "Duration",
    "cvs.propane.weighing": "Resolution of the weights",
    "cvs.propane.orifice": "Pressure ratio of the orifice",
    "analyzer.contamination": "HC contamination",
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
_AS_FOUND = {
    "instrument.as_found" + key.removeprefix("instrument").removeprefix(".accuracy"): f"As found: {label}"
    for key, label in _OF_A_METER.items()
}
_OF_THE_CONDITIONS = {
    "cvs.inlet_temperature": "Inlet temperature about its mean",
    "calibration.current.range": "Inside the flow meter's calibrated range",
    "calibration.reference.uncertainty": "Uncertainty of the reference",
    "calibration.reference.tolerance": "Uncertainty of the reference, of the tolerance",
}
# These judge how a check was made, and not how well the instrument did.
_OF_THE_METHOD = (
    *("instrument.zero", "cvs.propane.purity", "cvs.propane.duration", "cvs.propane.weighing", "cvs.propane.orifice"),
    *("analyzer.contamination", "analyzer.curve.order", "analyzer.converter.closing", "analyzer.converter.ozonated"),
    "analyzer.oxygen_interference.zero",
)


def label_criteria(record: Record, calculation: Calculation) -> dict[str, str]:
    """The name of each criterion by the id of its finding, in the order in which a report lists them."""
    labels = _OF_THE_INSTRUMENT | _AS_FOUND | _OF_THE_CONDITIONS
    if "cd" in calculation.results:
        labels["cvs.kv.deviation"] = "Standard deviation of Cd"
    if Trait.PART_1065 in calculation.traits:
        labels["cvs.propane.purity"] = "Error of recovery, if the impurity is inert"
    if isinstance(record, AnalyzerCheck) and Trait.PART_1065 in calculation.traits:
        labels["analyzer.quench"] = "Quench by water and CO2"
        if record.span_dilution:
            labels["analyzer.leak"] = "Overflow reading against the direct one"
    return labels


def find_key_figure(findings: Iterable[Finding]) -> Finding | None:
    """Of a calibration's measures of its instrument, the one that takes up most of its tolerance."""
    measured = [
        finding
        for finding in findings
        if finding.id in _OF_THE_INSTRUMENT and finding.id not in _OF_THE_METHOD and finding.value is not None
    ]
    order = list(_OF_THE_INSTRUMENT)
    return max(measured, key=lambda finding: (_share_used(finding), -order.index(finding.id)), default=None)


def _share_used(finding: Finding) -> float:
    """A limit that is only a lower bound, as on the number of points, is no tolerance."""
    low, high = finding.bounds
    tolerance = (high - low) / 2 if math.isfinite(low) else high
    return 1 - finding.margin / tolerance if finding.margin is not None and 0 < tolerance < math.inf else 0
