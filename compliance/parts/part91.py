"""40 CFR Part 91: outboard and personal-watercraft spark-ignition engines."""

from compliance.calculations.pre1065 import nox_humidity
from compliance.calculations.standards.family_limits import family_limits, superseded_by
from compliance.equations.results import marine_standard
from compliance.findings.limit import Limit, at_least, at_most, within
from compliance.parts.procedure import Procedure
from compliance.parts.shared import conditions, fuels, pre1065
from compliance.parts.shared import parts_90_91 as shared
from compliance.parts.shared.engine_keys import MEASURED_FUEL, SPEEDS
from compliance.parts.shared.parts_90_91_citations import equations, paragraphs
from compliance.quantities.steps import step
from compliance.quantities.units import PERCENT, SPEED, TIME
from compliance.quantities.values import Need, Value, ruled
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.citations import Citations
from compliance.rules.cycle import Band, Cycle, Mode, Tolerance
from compliance.rules.fuels import NamedFuel
from compliance.rules.record_keys import NewRecord
from compliance.rules.requirements import AccuracyRule
from compliance.rules.standards import Classification, Standards
from compliance.rules.traits import Trait
from compliance.rules.warm_up import FULL_POWER, WarmUpWay

CYCLE = Cycle.of(
    "5-mode", [(100, 100), (80, 71.6), (60, 46.5), (40, 25.3), (None, 0)], {None: (0.06, 0.14, 0.15, 0.25, 0.40)}
)

# 91.104(a), by model year: the flat value below FLAT_BELOW kW, then A and B of the formula.
AVERAGE_STANDARDS = {
    1998: (278.00, 0.917, 2.44),
    1999: (253.00, 0.833, 2.89),
    2000: (228.00, 0.750, 3.33),
    2001: (204.00, 0.667, 3.78),
    2002: (179.00, 0.583, 4.22),
    2003: (155.00, 0.500, 4.67),
    2004: (130.00, 0.417, 5.11),
    2005: (105.00, 0.333, 5.56),
    2006: (81.00, 0.250, 6.00),
}
FLAT_BELOW = 4.3
PART_1045_FROM = 2010

PART = "91"
TABLE_2 = shared.table_2(PART)
LIMITS = shared.limits(
    PART,
    *pre1065.analyzer_limits(shared.check_citations(PART) | {"analyzer.quench.water": "91.325(c)(2)"}),
    within("accuracy.torque", "Torque, of reading", 5, PERCENT, TABLE_2),
    within("accuracy.torque.weights", "Torque against calibration weights, of reading", 2, PERCENT, "91.306"),
    within("accuracy.fuel", "Fuel, of reading", 1, PERCENT, TABLE_2),
    within("accuracy.fuel.full_scale", "Fuel, of full scale", 2, PERCENT, "91.417(b)"),
    within("accuracy.fuel.full_scale.idle", "Fuel at idle, of full scale", 2, PERCENT, "91.417(b)"),
    within("mode.speed", "Speed, of its set point", 2, PERCENT, "91.410(b)"),
    within("mode.speed.at_least", "Speed, if this is larger", 50, SPEED, "91.410(b)"),
    within("mode.speed.idle", "Idle speed, of the declared one", 5, PERCENT, "91.410(b)"),
    within("mode.speed.idle.at_least", "Idle speed, if this is larger", 75, SPEED, "91.410(b)"),
    within("mode.load", "Load, of its set point", 2, PERCENT, "91.410(b)"),
    *conditions.limit_three_stages("91.409(b)(2)", "91.409(b)(2)(iv)"),
    conditions.limit_service("91.409(b)(2)(v)"),
    conditions.limit_wait(10, "91.409(b)(4)"),
    conditions.WARM_MARINE,
    at_most("mode.pause", "Pause between modes", 3600, TIME, "91.409(b)(10)"),
    at_least("data.window", "Averaging window at the end of a mode", 120, TIME, "91.418, 91.409(b)(7)"),
    Limit("analyzer.span_gas", "Span gas, of full scale", PERCENT, 80, 100, "91.326(a)"),
)
_FIRST_STAGES = (conditions.IDLING, conditions.AT_HALF_POWER)
WARM_UPS = (
    WarmUpWay("timed", conditions.TIMED, "91.409(b)(2)", (*_FIRST_STAGES, conditions.AT_FULL_POWER)),
    WarmUpWay(
        "stable",
        conditions.STABLE,
        "91.409(b)(2)",
        (*_FIRST_STAGES, conditions.UNTIL_STABLE),
        "oil and coolant",
        FULL_POWER,
        suits=lambda engine: engine.strokes == 4,
    ),
    conditions.after_service("91.409(b)(2)"),
)


def _tolerance(mode: Mode) -> Tolerance:
    if mode.idle:
        return Tolerance(Band("mode.speed.idle", "mode.speed.idle.at_least"), None)
    return Tolerance(Band("mode.speed", "mode.speed.at_least"), Band("mode.load"))


def average_standard(engine: Engine) -> Value | None:
    power, year = engine.family_power or engine.rated_power, engine.model_year
    if power is None or year is None or year < min(AVERAGE_STANDARDS):
        return None
    flat, a, b = AVERAGE_STANDARDS[min(year, max(AVERAGE_STANDARDS))]
    name = "corporate average standard"
    if power.value < FLAT_BELOW:
        return ruled(name, flat, "g/kWh")
    stated = power.named("power", "engine", "family_power" if engine.family_power else "rated_power")
    return step(name, marine_standard, power=stated, a=ruled("A", a), b=ruled("B", b, "g/kWh"))


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    average = average_standard(engine)
    needs = []
    if "hc_nox" not in test.limits:
        problem = "Part 91 judges an engine against its family emission limit (91.104(c)), and the record has none."
        typed = f"{average.number:.2f}" if average else "…"
        action = "Add the family's limit; it may equal the corporate average standard."
        needs.append(Need("hc_nox", problem, action, f'[limits]\nhc_nox = "{typed} g/kWh"'))
    if engine.ignition == "compression":
        needs.append(Need("engine", "Part 91 covers spark-ignition engines only.", "Check the procedure."))
    stand_in = "The corporate average standard is for the engine's rated power, as no family_power is given."
    return Classification(
        label="Outboard or personal watercraft",
        cycles=(CYCLE.name,),
        standards=tuple(family_limits(test, "91.104(c)", deteriorated=True)),
        needs=tuple(needs),
        fleet_average=average,
        superseded=superseded_by("1045", year) if (year := engine.model_year or 0) >= PART_1045_FROM else None,
        notes=(stand_in,) if average and not engine.family_power else (),
    )


PROCEDURE = Procedure(
    name="part91",
    part=PART,
    title="Outboard and personal-watercraft spark-ignition engines",
    edition="2015",
    edition_title="2015 edition",
    citations=Citations(
        parts=(PART,),
        paragraphs=paragraphs(PART),
        equations=equations(PART),
        borrowed={
            "90.104": "How Part 91 applies a deterioration factor could not be confirmed against the printed "
            "rule. As in 40 CFR 90.104, the factor multiplies the result, and is never below 1."
        },
        notes={
            Trait.CYCLE: "Mode 4 is at 25.3 % torque, as in 91.409(b)(5); Table 2 prints 25. Of the tolerance of 50 "
            "rpm or 2 % in 91.410(b), only the 2 % is applied to load.",
            **dict.fromkeys(
                [Trait.RAW_FUEL, Trait.RAW_AIR_FUEL],
                "The equations of 91.419 could not be confirmed against the printed rule. They are taken from 90.419, "
                "without the fuel's oxygen and the exhaust's O2, for which Part 91 defines no symbols.",
            ),
        },
    ),
    traits=shared.TRAITS,
    accepts=shared.ACCEPTS,
    new_record=NewRecord(
        cycle="5-mode",
        sampling="raw-fuel",
        engine=("strokes", "rated_power", *SPEEDS),
        engine_options=("family_power", "aftertreatment", "aspiration"),
        fuel=MEASURED_FUEL,
        pollutants=("hc_nox",),
        needs_family_limit=True,
    ),
    cycles={CYCLE.name: CYCLE},
    tolerances={"usual": _tolerance},
    standards=Standards(
        classify=classify,
        classified_by=("model_year", "family_power", "rated_power"),
        table=tuple(
            (
                f"Corporate average from {year}, 91.104(a)",
                f"HC+NOx {flat:.2f} below {FLAT_BELOW} kW, else {a:.3f}·(151 + 557/P^0.9) + {b:.2f}",
            )
            for year, (flat, a, b) in AVERAGE_STANDARDS.items()
        ),
    ),
    constants=shared.CONSTANTS,
    atmosphere_exponents={"natural": (1.0, 0.7), "supercharged": (1.0, 0.7), "turbocharged": (0.7, 1.5)},
    limits=LIMITS,
    accuracy=(*shared.ACCURACY, AccuracyRule(("torque",), "accuracy.torque.weights", "reading", "loaded", "weights")),
    schedule=shared.schedule(PART),
    required=shared.REQUIRED,
    test_fuels=(NamedFuel(fuels.PART_91, "91.308"),),
    warm_ups=WARM_UPS,
    if_shown=shared.IF_SHOWN,
).with_kinds(shared.kinds(nox_humidity.reciprocal_by_strokes))
