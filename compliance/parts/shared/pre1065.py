"""What Parts 86, 89, 90 and 91 ask alike of every kind of record but a test."""

from collections.abc import Mapping
from dataclasses import replace

from compliance.calculations.calibrations import cfv_pre1065, instrument_pre1065, pdp_pre1065, propane_pre1065
from compliance.calculations.calibrations.analyzer import checks_pre1065
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, within
from compliance.parts.procedure import KindRules
from compliance.parts.shared.kinds import FAMILY, MAINTENANCE, OF_ANY_CALIBRATION, OF_CVS_READINGS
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

_CVS_SENSORS = "warm-up and settling times, and the tolerances of the sensors other than the reference flowmeter"
# The limits of these kinds are cited differently by each part, so they come from the functions below.
KINDS = {
    "instrument-calibration": KindRules(
        instrument_pre1065.calculate,
        required=(*OF_ANY_CALIBRATION, "instrument.accuracy"),
        unchecked="the even spacing of the points; an analyzer's precision and noise",
    ),
    "analyzer-check": KindRules(
        checks_pre1065.calculate,
        required=(*OF_ANY_CALIBRATION, "analyzer"),
        unchecked="how the gases were made and humidified; a converter's closing reading, unless it is given",
    ),
    "cfv-calibration": KindRules(
        cfv_pre1065.calculate, required=(*OF_CVS_READINGS, "cvs.kv.deviation", "cvs.kv.points"), unchecked=_CVS_SENSORS
    ),
    "pdp-calibration": KindRules(
        pdp_pre1065.calculate, required=(*OF_CVS_READINGS, "cvs.pdp.line", "cvs.pdp.points"), unchecked=_CVS_SENSORS
    ),
    "propane-check": KindRules(
        propane_pre1065.calculate, required=(*OF_CVS_READINGS, "cvs.propane.recovery", "cvs.propane.purity")
    ),
    "maintenance": MAINTENANCE,
    "family": FAMILY,
}


def cvs_limits(section: str) -> list[Limit]:
    """The limits on a CVS's calibration and verification.

    `section` is the part's section on them. It has {} where the paragraph goes, if that is known to be the usual one.
    """
    cite = section.format
    return [
        at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 0.5, PERCENT, cite("(c)(4), (d)(3)")),
        as_product_default(at_most("cvs.leak", "Leak behind the reference meter", 0.3, PERCENT, strict=True)),
        at_most("cvs.kv", "Standard deviation of Kv, of its mean", 0.3, PERCENT, cite("(d)(7)(v)")),
        at_least("cvs.kv.points", "Choked venturi points", 8, NUMBER, cite("(d)(7)(iv)")),
        within("cvs.pdp", "Pump line against each measured point", 0.5, PERCENT, cite("(c)(9)")),
        at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, cite("(c)(6)")),
        within("cvs.propane", "Recovered tracer against released", 2, PERCENT, cite("(e)(6)")),
        at_least("cvs.propane.purity", "Tracer purity", 99.5, PERCENT, cite("(e)(1)")),
        at_most("cvs.propane.weighing", "Resolution of the cylinder's weight", 0.01, MASS, cite("(e)(2)")),
    ]


_ANALYZER_LIMITS = (
    within("analyzer.converter.closing", "A converter check's closing NOx, against the opening NO", 5, PERCENT),
    at_most("analyzer.leak", "Vacuum-side leak, of the flow in use", 0.5, PERCENT),
    within("analyzer.interference.co.high", "CO response to wet CO2, of a range from 300 ppm", 1, PERCENT),
    within("analyzer.interference.co.low", "CO response to wet CO2, on a range under 300 ppm", 3, CONCENTRATION),
    within("analyzer.quench.co2", "Quench of NOx by CO2", 3, PERCENT),
    within("analyzer.quench.water", "Quench of NOx by water", 3, PERCENT),
    within("analyzer.oxygen", "Oxygen's interference with a FID", 3, PERCENT, strict=True),
    within("analyzer.hang_up.overflow", "Hang-up before a test, of full scale", 2, PERCENT, strict=True),
    within("analyzer.curve.point", "A calibration curve at each gas, of that gas", 2, PERCENT),
    within("analyzer.response_factor", "A FID's response factor, against the one before", 5, PERCENT),
)


def analyzer_limits(citations: Mapping[str, str]) -> list[Limit]:
    """The limits on analyzer checks, with a part's citations. One that it does not cite is a default of the product."""
    return [
        replace(limit, citation=citations[limit.key]) if limit.key in citations else as_product_default(limit)
        for limit in _ANALYZER_LIMITS
    ]
