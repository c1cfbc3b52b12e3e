"""The kinds of record under Part 1065. Each entry has all that the part says about one kind."""

from compliance.calculations.calibrations import cfv_1065, linearity, pdp_1065, propane_1065, ssv
from compliance.calculations.calibrations.analyzer import checks_1065
from compliance.calculations.common import emission_results
from compliance.calculations.part1065 import emission_test
from compliance.parts.part1065 import calibration_limits as limits
from compliance.parts.procedure import KindRules
from compliance.parts.shared.kinds import MAINTENANCE, OF_ANY_CALIBRATION, OF_CVS_READINGS
from compliance.parts.shared.maps import BY_PART_1065

_OF_A_FLOW_METER = (*OF_CVS_READINGS, "cvs.inlet_temperature")
_UNCHECKED_IN_A_FLOW_METER = (
    "settling times; leaks and sampling times, unless they are given; the calibration of the sensors other than the "
    "reference flowmeter"
)

KINDS = {
    "instrument-calibration": KindRules(
        linearity.calculate,
        required=(*OF_ANY_CALIBRATION, "instrument.accuracy"),
        unchecked="the order of the points, and their 30 s means; accuracy, repeatability and noise (1065.305), which "
        "are optional",
        limits=limits.INSTRUMENT,
    ),
    "analyzer-check": KindRules(
        checks_1065.calculate,
        required=(*OF_ANY_CALIBRATION, "analyzer"),
        unchecked="how the gases were made and humidified; the size of a response check's step, unless it is given; a "
        "cutter's fractions as a function of water",
        limits=limits.ANALYZER,
    ),
    "cfv-calibration": KindRules(
        cfv_1065.calculate,
        required=(*_OF_A_FLOW_METER, "cvs.kv.deviation", "cvs.kv.points", "cvs.kv.taken"),
        unchecked=_UNCHECKED_IN_A_FLOW_METER,
        limits=(*limits.FLOW_METER, *limits.CFV),
    ),
    "pdp-calibration": KindRules(
        pdp_1065.calculate,
        required=(*_OF_A_FLOW_METER, "cvs.pdp.points"),
        unchecked=_UNCHECKED_IN_A_FLOW_METER,
        limits=(*limits.FLOW_METER, *limits.PDP),
    ),
    "ssv-calibration": KindRules(
        ssv.calculate,
        required=(*_OF_A_FLOW_METER, "cvs.ssv.fit", "cvs.ssv.points", "cvs.ssv.taken"),
        unchecked=_UNCHECKED_IN_A_FLOW_METER,
        limits=(*limits.FLOW_METER, *limits.SSV),
    ),
    "propane-check": KindRules(
        propane_1065.calculate,
        required=(*OF_CVS_READINGS, "cvs.propane.recovery"),
        unchecked="the tracer's purity, unless it is given; a metered tracer's departure from an ideal gas; the "
        "traverse for mixing; a prediluted tracer; the fit across several venturis",
        limits=limits.PROPANE,
    ),
    "maintenance": MAINTENANCE,
    "engine-map": BY_PART_1065,
}

# Only a part that sets cycles and standards has tests.
EMISSION_TEST = KindRules(
    emission_test.calculate,
    required=(
        *emission_results.ALWAYS_REQUIRED,
        *("data.balance", "data.recorded", "conditions.temperature", "conditions.pressure", "analyzer.contamination"),
        "calibration.current.leak",
    ),
    unchecked=(
        "service accumulation, and the cycles that precondition an engine; how a map was made that has no record; "
        "intake and exhaust restriction; the construction and heating of probes; the material of sample bags; the "
        "rate of control, and that 1 Hz values are means; the purity of gases; a separate room in which filters are "
        "stabilized, beyond the time that is stated for it; maintenance that has no record; crankcase and evaporative "
        "emissions; not-to-exceed standards; the credits that a family limit above the standard needs; the linearity "
        "of sensors that only the engine's maker specifies, and of transmission and axle oil temperatures"
    ),
)
