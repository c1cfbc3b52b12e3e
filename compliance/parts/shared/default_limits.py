"""The product's own limits, for matters on which the rules give no number. `lab.toml` may change them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from compliance.findings import Status
from compliance.findings.limit import Limit, Owner, as_product_default, at_least, at_most, within
from compliance.parts.shared.calibration_defaults import CALIBRATION_DEFAULTS
from compliance.parts.shared.physical_limits import PHYSICAL_LIMITS
from compliance.quantities.units import BRAKE_SPECIFIC, NUMBER, PERCENT, TEMPERATURE_DIFFERENCE, TIME
from compliance.rules.citations import Topic

# Of the defaults below, those that Parts 86 and 89 lack, or have otherwise.
SPARK_IGNITION_ONLY = ("sampling.choke_ratio", "data.negative", "mode.power")

FULL_LOAD_POWER = Limit(
    "mode.power", "Full-load power, of the rated power", PERCENT, 80, 125, owner=Owner.DEFAULT, outside=Status.MISSING
)

# The paragraphs that ask for something, and leave its number to these defaults.
_TOPICS = {
    "sampling.constant_flow": Topic.PROPORTIONAL_SAMPLING,
    "sampling.choke_ratio": Topic.SAMPLE_FLOW,
    "cvs.propane.choke_ratio": Topic.PROPANE_CHECK,
    "cvs.propane.duration": Topic.TRACER_RELEASE,
}

DEFAULT_LIMITS = [
    *CALIBRATION_DEFAULTS,
    *PHYSICAL_LIMITS,
    within(
        "data.carbon_balance.gross",
        "Fuel by carbon balance, beyond which a flow is in doubt",
        25,
        PERCENT,
        owner=Owner.DEFAULT,
        outside=Status.MISSING,
    ),
    at_least(
        "points.other",
        "Calibration points, where the rule sets no number",
        3,
        NUMBER,
        owner=Owner.DEFAULT,
        outside=Status.WARN,
    ),
    at_most("data.gap", "Longest step between samples, in sampling periods", 1.5, NUMBER, owner=Owner.DEFAULT),
    at_most("data.jitter", "Clock jitter allowed on the sampling period", 5, PERCENT, owner=Owner.DEFAULT, loosest=10),
    at_most("data.frozen", "Time that a channel may hold one value", 30, TIME, owner=Owner.DEFAULT, strict=True),
    within("data.total", "A running total about a straight line, of its change", 5, PERCENT, owner=Owner.DEFAULT),
    at_most("data.negative", "Negative modes' share of a weighted result", 2, PERCENT, owner=Owner.DEFAULT),
    at_most("data.converter", "Highest possible converter efficiency", 105, PERCENT, owner=Owner.DEFAULT),
    within("cvs.flow", "A CVS's given flow against its calibration", 2, PERCENT, owner=Owner.DEFAULT),
    Limit(
        "analyzer.leak.change",
        "A leak check's normal flow against the last one's",
        PERCENT,
        -50,
        100,
        owner=Owner.DEFAULT,
    ),
    within(
        "cvs.change",
        "A CVS's calibration against its last one",
        2,
        PERCENT,
        owner=Owner.DEFAULT,
        outside=Status.MISSING,
    ),
    at_least(
        "data.bsfc", "Lowest possible fuel consumption of a loaded mode", 100, BRAKE_SPECIFIC, owner=Owner.DEFAULT
    ),
    within(
        "data.carbon_balance",
        "Fuel by carbon balance against measured",
        10,
        PERCENT,
        owner=Owner.DEFAULT,
        outside=Status.WARN,
    ),
    FULL_LOAD_POWER,
    at_most("claim", "A claim's difference, besides half a unit of its last digit", 0.5, PERCENT, owner=Owner.DEFAULT),
    within("cvs.pdp.speed", "Pump speeds that count as one setting", 5, PERCENT, owner=Owner.DEFAULT),
    within("sampling.constant_flow", "Probe flow about its mean in a mode", 5, PERCENT, owner=Owner.DEFAULT),
    # An ideal nozzle chokes in air at 0.528. A venturi with a diffuser chokes higher, which a lab may state.
    at_most("sampling.choke_ratio", "Sample venturi's outlet over inlet pressure", 0.528, NUMBER, owner=Owner.DEFAULT),
    at_most(
        "cvs.propane.choke_ratio", "Barometer over the orifice's inlet pressure", 0.528, NUMBER, owner=Owner.DEFAULT
    ),
    Limit(
        "cvs.propane.duration",
        "Tracer release, which the rule puts at about five minutes",
        TIME,
        240,
        600,
        owner=Owner.DEFAULT,
        outside=Status.WARN,
    ),
]


# For Parts 86, 89 and 1065. A clean diesel's net HC or PM can be truly near zero, so a negative one is no failure.
HEAVY_DEFAULTS = [
    *(limit for limit in DEFAULT_LIMITS if limit.key not in SPARK_IGNITION_ONLY),
    as_product_default(at_most("data.negative", "Negative intervals' share of a weighted result", 2, PERCENT)),
    as_product_default(at_least("data.bsfc.likely", "Lowest likely fuel consumption under load", 140, BRAKE_SPECIFIC)),
    as_product_default(within("analyzer.setting.span", "Span response before the test, of full scale", 2, PERCENT)),
    as_product_default(
        within("sampling.fuel_temperature", "Fuel about its density's temperature", 3, TEMPERATURE_DIFFERENCE)
    ),
]


def cited(defaults: Iterable[Limit], paragraphs: Mapping[Topic, str]) -> list[Limit]:
    """Give each default the paragraph of a part that it serves, if there is one."""
    return [
        replace(limit, citation=paragraphs[_TOPICS[limit.key]]) if limit.key in _TOPICS else limit for limit in defaults
    ]
