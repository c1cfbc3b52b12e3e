"""What Parts 86, 89, 90 and 91 ask alike of every kind of record but a test."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from compliance.calculations.calibrations import cfv_pre1065, instrument_pre1065, pdp_pre1065, propane_pre1065
from compliance.calculations.calibrations.analyzer import checks_pre1065
from compliance.calculations.common.calculation import Calculation, calculate_nothing
from compliance.calculations.common.inputs import Inputs
from compliance.findings.limit import Limit, at_least, at_most, unruled, within
from compliance.parts.shared import family
from compliance.quantities.units import CONCENTRATION, MASS, NUMBER, PERCENT
from compliance.rules.requirements import AccuracyRule

ANALYZERS = ("hc", "ch4", "co", "co2", "nox")
AIR = ("air_flow", "air_volume_flow", "bypass_air_flow")
TEMPERATURES = tuple(f"{place}_temperature" for place in ("coolant", "oil", "intake", "fuel", "dilution", "cvs"))
_STREAMS = ("intake", "dilution")
HUMIDITY_IN_GRAMS = (
    AccuracyRule(tuple(f"{stream}_humidity" for stream in _STREAMS), "accuracy.humidity", "absolute"),
    AccuracyRule(
        tuple(f"{stream}_{form}" for stream in _STREAMS for form in ("dewpoint", "rh", "water")),
        "accuracy.humidity",
        "humidity",
    ),
)

CALCULATORS: Mapping[str, Callable[[Inputs[Any]], Calculation]] = {
    "instrument-calibration": instrument_pre1065.calculate,
    "analyzer-check": checks_pre1065.calculate,
    "cfv-calibration": cfv_pre1065.calculate,
    "pdp-calibration": pdp_pre1065.calculate,
    "propane-check": propane_pre1065.calculate,
    "maintenance": calculate_nothing,
}

_EVERY = ("calibration.reference", "data.inputs")
REQUIRED: dict[str, tuple[str, ...]] = {
    "instrument-calibration": (*_EVERY, "instrument.accuracy"),
    "analyzer-check": (*_EVERY, "analyzer"),
    "maintenance": ("maintenance",),
    "family": family.REQUIRED,
    "cfv-calibration": (*_EVERY, "data.plausible", "cvs.kv.deviation", "cvs.kv.points"),
    "pdp-calibration": (*_EVERY, "data.plausible", "cvs.pdp.line", "cvs.pdp.points"),
    "propane-check": (*_EVERY, "data.plausible", "cvs.propane.recovery", "cvs.propane.purity"),
}

_CVS_SENSORS = "warm-up and settling times, and the tolerances of the sensors other than the reference flowmeter"
UNCHECKED = {
    "instrument-calibration": "the even spacing of the points; an analyzer's precision and noise",
    "analyzer-check": "how the gases were made and humidified; a converter's closing reading, unless it is given",
    "cfv-calibration": _CVS_SENSORS,
    "pdp-calibration": _CVS_SENSORS,
    "family": family.UNCHECKED,
}


def cvs_limits(section: str) -> list[Limit]:
    """`section` has {} where the paragraph goes, if the part's paragraphs are known to run parallel."""
    at = section.format
    return [
        at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 0.5, PERCENT, at("(c)(4), (d)(3)")),
        unruled(at_most("cvs.leak", "Leak behind the reference meter", 0.3, PERCENT, strict=True)),
        at_most("cvs.kv", "Standard deviation of Kv, of its mean", 0.3, PERCENT, at("(d)(7)(v)")),
        at_least("cvs.kv.points", "Choked venturi points", 8, NUMBER, at("(d)(7)(iv)")),
        within("cvs.pdp", "Pump line against each measured point", 0.5, PERCENT, at("(c)(9)")),
        at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, at("(c)(6)")),
        within("cvs.propane", "Recovered tracer against released", 2, PERCENT, at("(e)(6)")),
        at_least("cvs.propane.purity", "Tracer purity", 99.5, PERCENT, at("(e)(1)")),
        at_most("cvs.propane.weighing", "Resolution of the cylinder's weight", 0.01, MASS, at("(e)(2)")),
    ]


_ANALYZER_LIMITS = (
    within("analyzer.converter.closing", "A converter check's closing NOx, against the opening NO", 5, PERCENT),
    at_most("analyzer.leak", "Vacuum-side leak, of the flow in use", 0.5, PERCENT),
    within("analyzer.interference.co.high", "CO response to wet CO2, of a range from 300 ppm", 1, PERCENT),
    within("analyzer.interference.co.low", "The same, on a lower range", 3, CONCENTRATION),
    within("analyzer.quench.co2", "Quench of NOx by CO2", 3, PERCENT),
    within("analyzer.quench.water", "Quench of NOx by water", 3, PERCENT),
    within("analyzer.oxygen", "Oxygen's interference with a FID", 3, PERCENT, strict=True),
    within("analyzer.hang_up.overflow", "Hang-up before a test, of full scale", 2, PERCENT, strict=True),
    within("analyzer.curve.point", "A calibration curve at each gas, of that gas", 2, PERCENT),
    within("analyzer.response_factor", "A FID's response factor, against the one before", 5, PERCENT),
)


def analyzer_limits(citations: Mapping[str, str]) -> list[Limit]:
    """A limit with no citation in a part is a default of the product there."""
    return [
        replace(one, citation=citations[one.key]) if one.key in citations else unruled(one) for one in _ANALYZER_LIMITS
    ]
