"""Part 1065's limits on calibrations and verifications, and the product's where it gives no number."""

from dataclasses import replace

from compliance.findings import Status
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, within
from compliance.parts.part1065 import linearity_limits
from compliance.quantities.units import (
    CONCENTRATION,
    FREQUENCY,
    HYDROCARBONS,
    MOLE_FRACTION,
    NUMBER,
    PERCENT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TIME,
)


def _default(limit: Limit) -> Limit:
    """Make a limit the product's own, under a key that lets a lab change it for Part 1065 alone."""
    return replace(as_product_default(limit), key=f"part1065.{limit.key}")


# An instrument's linearity
INSTRUMENT = [
    *linearity_limits.LIMITS,
    at_least("linearity.points", "Reference values of a linearity check", 10, NUMBER, "1065.307(c)(6)"),
    at_most("reference.analyzer", "Uncertainty of calibration gases", 1, PERCENT, "1065.750(a)(3)"),
    at_most("reference.weights", "Uncertainty of a balance's or a scale's weights", 0.1, PERCENT, "1065.790"),
]

# Any flow meter of a CVS
FLOW_METER = [
    at_most("reference.flow", "Uncertainty of the CVS's reference flowmeter", 1, PERCENT, "1065.340(d)"),
    at_most("cvs.leak", "Leak behind the reference meter", 0.3, PERCENT, "1065.340(f)(2), (g)(2), (h)(2)", strict=True),
    at_least(
        "cvs.sample_time",
        "Time that each point is averaged",
        30,
        TIME,
        "1065.340(f)(6), (g)(6), (h)(6)",
        outside=Status.MISSING,
    ),
    within("cvs.inlet_temperature", "Absolute inlet temperature about its mean", 2, PERCENT, "1065.340(f) to (h)"),
    at_least("cvs.points", "Points of a venturi's calibration", 10, NUMBER, "1065.340(g), (h)"),
    within(
        "cvs.molar_mass",
        "A venturi's fixed molar mass against the air's",
        1,
        PERCENT,
        "1065.640(c)(5)(v)",
        outside=Status.MISSING,
    ),
    _default(Limit("cvs.discharge", "A venturi's likely discharge coefficient", NUMBER, 0.8, 1.05)),
]

# A critical-flow venturi
CFV = [
    at_most("cvs.kv", "Standard deviation of Cd or Kv, of its mean", 0.3, PERCENT, "1065.640(e)"),
    at_least("cvs.kv.points", "Critical-flow points that remain", 7, NUMBER, "1065.640(e)"),
    _default(at_most("cvs.choke", "Pressure ratio at which a venturi can choke", 0.95, NUMBER)),
]

# A positive-displacement pump
PDP = [
    at_least("cvs.pdp.points", "Pump points at each speed", 6, NUMBER, "1065.340(f)"),
    _default(within("cvs.pdp.advised", "Pump line against each point; the rule sets no limit", 0.5, PERCENT)),
]

# A subsonic venturi
SSV = [
    at_most("cvs.ssv", "Standard error of Cd, of the largest", 0.5, PERCENT, "1065.640(d)"),
    at_least("cvs.ssv.points", "Subsonic points that remain", 7, NUMBER, "1065.640(d)"),
]

# The propane check
PROPANE = [
    at_most("reference.tracer", "Uncertainty of the tracer's weighed mass", 0.5, PERCENT, "1065.341(b)(1), (e)(4)"),
    within("cvs.propane", "Recovered tracer against released", 2, PERCENT, "1065.341(e)(5)"),
    within(
        "cvs.propane.pm",
        "Recovered tracer against released, in a partial-flow system for PM alone",
        5,
        PERCENT,
        "1065.341(g)(4)",
    ),
    at_most(
        "cvs.propane.resolution",
        "Resolution of the weights, of the tracer used",
        0.5,
        PERCENT,
        "1065.341(b)(1), (e)(4)",
    ),
    at_most("cvs.propane.contamination", "HC contamination before a propane check", 2, HYDROCARBONS, "1065.341(c)(6)"),
    _default(at_least("cvs.propane.background.co2", "Background CO2, of which air's own is part", 300, CONCENTRATION)),
]

# Analyzers and their sampling system
ANALYZER = [
    at_least("analyzer.converter", "NO2 converter efficiency", 95, PERCENT, "1065.378(c)"),
    at_most(
        "analyzer.converter.closing",
        "A converter check's closing NOx, above the opening NO",
        5,
        PERCENT,
        "1065.378(d)(3)",
    ),
    at_most("analyzer.leak", "Leak, of the normal flow", 0.5, PERCENT, "1065.345(c), (e)", strict=True),
    at_least("analyzer.leak.span", "Overflow span reading, low", -0.5, PERCENT, "1065.345(d)"),
    at_most(
        "analyzer.leak.span.high",
        "Overflow span reading, high, which is no leak but is in doubt",
        0.5,
        PERCENT,
        "1065.345(d)",
        outside=Status.MISSING,
    ),
    within("analyzer.interference.co2", "Water's interference with CO2", 400, CONCENTRATION, "1065.350(c)"),
    within("analyzer.interference.co", "Interference with CO, of that at the standard", 2, PERCENT, "1065.355(c)"),
    within("analyzer.quench", "Quench of a CLD by water and CO2", 2, PERCENT, "1065.370(c)"),
    at_most("analyzer.response", "Mean rise time, and mean fall time", 10, TIME, "1065.308(c)"),
    at_least("analyzer.response.samples", "Samples in a rise or a fall", 5, NUMBER, "1065.308(c)(1)"),
    at_least(
        "analyzer.response.rate",
        "Recording rate, where a rise or a fall has fewer samples",
        5,
        FREQUENCY,
        "1065.308(c)(2)",
    ),
    at_least("analyzer.response.cycles", "Zero-span cycles of a response check", 7, NUMBER, "1065.308(d)(3)(viii)"),
    at_least(
        "analyzer.response.step", "Step of a response check, of the analyzer's range", 20, PERCENT, "1065.308(d)(2)"
    ),
    within(
        "analyzer.interference.nox", "Interference with an NDUV, of the NOx at the standard", 2, PERCENT, "1065.372(c)"
    ),
    within("analyzer.interference.n2o", "Interference with N2O", 1, CONCENTRATION, "1065.375(c)"),
    within(
        "analyzer.interference.hc",
        "Interference with a hydrocarbon, of that at the standard",
        2,
        PERCENT,
        "1065.366(c)",
    ),
    within("analyzer.oxygen", "Oxygen's interference with a FID", 2, PERCENT, "1065.362(d)(13), (14)"),
    within("analyzer.oxygen.zero", "The zeros of that check, of the span gas", 0.5, PERCENT, "1065.362(d)(6) to (12)"),
    at_most(
        "analyzer.dryer",
        "A dryer's dew point, above that specified",
        2,
        TEMPERATURE_DIFFERENCE,
        "1065.342(d)(7)",
        strict=True,
    ),
    at_most(
        "analyzer.dryer.water",
        "Water after a dryer, as an alternative to its dew point",
        0.002,
        MOLE_FRACTION,
        "1065.342(d)(7)",
        strict=True,
    ),
    at_least("analyzer.penetration", "NO2 through a chiller", 95, PERCENT, "1065.376(d)(3)"),
    at_most(
        "analyzer.cutter.advised",
        "Ethane through a cutter, as recommended",
        0.02,
        NUMBER,
        "1065.365(c)",
        strict=True,
        outside=Status.WARN,
    ),
    within("analyzer.response_factor", "A FID's response factor, against the one before", 5, PERCENT, "1065.360(e)"),
    _default(at_least("analyzer.converter.ozonated", "NO that a converter check turns into NO2", 10, PERCENT)),
    _default(
        at_least(
            "analyzer.dryer.inlet", "A dryer check's inlet dew point, above its outlet's", 5, TEMPERATURE_DIFFERENCE
        )
    ),
    _default(at_most("analyzer.dryer.left", "Water that a dryer may be said to leave", 0.03, MOLE_FRACTION)),
    _default(at_most("analyzer.dryer.wettest", "Water that a dryer check's gas can hold", 0.3, MOLE_FRACTION)),
    _default(at_least("analyzer.dryer.driest", "Dew point that a dryer can reach", -60, TEMPERATURE)),
    _default(
        at_least("analyzer.dryer.chiller", "Dew point that a chiller can reach without icing up", -1, TEMPERATURE)
    ),
    _default(at_least("analyzer.oxygen.gases", "An oxygen check's strongest blend, of the span gas", 50, PERCENT)),
    _default(at_least("analyzer.response.shortest", "A rise or a fall through a sampling system", 0.05, TIME)),
    _default(at_least("analyzer.response.alike", "The shortest of them, of the longest", 20, PERCENT)),
    _default(Limit("analyzer.penetration.likely", "A chiller check's NOx, of what was fed", PERCENT, 85, 105)),
    _default(Limit("analyzer.cutter.methane", "Methane that a cutter is likely to pass", NUMBER, 0.5, 1.05)),
    _default(Limit("analyzer.cutter.ethane", "Ethane that a cutter is likely to pass", NUMBER, -0.005, 0.25)),
]
