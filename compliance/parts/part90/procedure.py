"""The procedure of Part 90: its cycles, constants and requirements."""

from dataclasses import replace
from datetime import date

from compliance.calculations.pre1065 import nox_humidity
from compliance.findings import Status
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, within
from compliance.parts.part90.standards import CLASSIFIED_BY, classify, tabulate_standards
from compliance.parts.procedure import Procedure
from compliance.parts.shared import conditions, durability_limits, fuels, pre1065
from compliance.parts.shared import parts_90_91 as shared
from compliance.parts.shared.engine_keys import MEASURED_FUEL, SMALL_ENGINE, SMALL_OPTIONS
from compliance.parts.shared.parts_90_91_citations import equations, paragraphs
from compliance.quantities.units import NUMBER, PERCENT, TIME, TORQUE
from compliance.rules.citations import Citations
from compliance.rules.cycle import Band, Cycle, Mode, Tolerance
from compliance.rules.fuels import NamedFuel
from compliance.rules.record_keys import NewRecord
from compliance.rules.standards import Durability, Standards
from compliance.rules.warm_up import HALF_POWER_OR_MORE, Stage, WarmUpWay

INTERMEDIATE_SPEED = 85
_LOADS = (100, 75, 50, 25, 10)
_SIX_WEIGHTS = (0.09, 0.20, 0.29, 0.30, 0.07, 0.05)

CYCLES = [
    Cycle.of("A", [*((INTERMEDIATE_SPEED, load) for load in _LOADS), (None, 0)], {None: _SIX_WEIGHTS}),
    Cycle.of("B", [*((100, load) for load in _LOADS), (None, 0)], {None: _SIX_WEIGHTS}),
    Cycle.of("C", [(100, 100), (None, 0)], {"Phase 1": (0.90, 0.10), "Phase 2": (0.85, 0.15)}),
]

DURABILITY = Durability(
    "90.104(h)(2)",
    "Each factor is the aged result over the stabilized one, with engines averaged first. With tests between the two, "
    "it is a least-squares line's value at the useful life over its value at hour zero. It has two figures.",
    life="90.105",
    starts_at_zero=True,
    pools_engines=True,
    # Each engine's first test is within the 12 h of break-in.
    one_point=12,
    figures=2,
)
PART = "90"
TABLE_2 = shared.table_2(PART)
LIMITS = shared.limits(
    PART,
    durability_limits.low_hour(12, "90.118(a)(2)"),
    durability_limits.BEYOND,
    at_least("durability.points", "Durability test points", 2, NUMBER, "90.104(h)(2)", outside=Status.MISSING),
    as_product_default(at_least("durability.end", "The last, of the useful life", 99, PERCENT)),
    within(
        "durability.interval", "One between from its even place", 7200, TIME, "90.104(h)(2)(iv)", outside=Status.MISSING
    ),
    # 90.325(c)(2) stops before it gives a limit on the quench by water.
    *pre1065.analyzer_limits(shared.check_citations(PART)),
    within("accuracy.torque", "Torque, of reading", 2, PERCENT, TABLE_2),
    within("accuracy.fuel", "Fuel, of reading", 2, PERCENT, TABLE_2),
    within("accuracy.fuel.full_scale", "Fuel, of full scale", 1, PERCENT, "90.417(b)"),
    within("accuracy.fuel.full_scale.idle", "Fuel at idle, of full scale", 5, PERCENT, "90.417(b)"),
    at_least("warm_up.half_power", "Warm-up at half power or more", 1200, TIME, "90.409(b)(2)(i)"),
    conditions.limit_service("90.409(b)(2)(ii)"),
    conditions.limit_wait(5, "90.409(b)(4)"),
    conditions.WARM,
    within("mode.speed", "Speed, of its set point", 5, PERCENT, "90.410(b)"),
    within("mode.speed.idle", "Idle speed, of the declared one", 10, PERCENT, "90.410(b)"),
    within("mode.load", "Load, of its set point", 5, PERCENT, "90.410(b)"),
    within("mode.load.light", "25 and 10 % load of a governed Phase 2 engine", 10, PERCENT, "90.410(b)"),
    within(
        "mode.load.light.at_least",
        "25 and 10 % load of a governed Phase 2 engine, where this is the larger tolerance",
        0.27,
        TORQUE,
        "90.410(b)",
    ),
    at_least(
        "conditions.atmosphere.lowest",
        "Atmospheric factor f, whose lower limit is confirmed",
        0.96,
        NUMBER,
        "90.311(b)",
        strict=True,
    ),
    at_most("mode.pause", "Pause between modes", 3600, TIME, "90.409(b)(11)"),
    Limit("analyzer.span_gas.highest", "Span gas, of the highest range used", PERCENT, 75, 100, "90.326(a)"),
)


def _usual_tolerance(mode: Mode) -> Tolerance:
    return Tolerance(Band("mode.speed.idle"), None) if mode.idle else Tolerance(Band("mode.speed"), Band("mode.load"))


def _governed_tolerance(mode: Mode) -> Tolerance:
    if mode.idle or mode.load == 100:
        return _usual_tolerance(mode)
    return Tolerance(
        None, Band("mode.load") if mode.load >= 50 else Band("mode.load.light", "mode.load.light.at_least")
    )


def _window(seconds: float, citation: str) -> dict[str, Limit]:
    return {"data.window": at_least("data.window", "Averaging window at the end of a mode", seconds, TIME, citation)}


EDITION_2000 = Procedure(
    name="part90",
    part=PART,
    title="Nonroad spark-ignition engines of 19 kW or less",
    edition="2000",
    edition_title="2000 edition",
    citations=Citations(
        parts=(PART,),
        paragraphs=paragraphs(PART),
        equations=equations(PART),
        borrowed={
            "90.426": "The equations of 90.426 could not be confirmed against the printed rule. They are taken to "
            "equal those of 91.426."
        },
    ),
    traits=shared.TRAITS,
    accepts=shared.ACCEPTS,
    new_record=NewRecord(
        cycle="B",
        sampling="raw-fuel",
        engine=SMALL_ENGINE,
        engine_options=(*SMALL_OPTIONS, "aspiration", "valves", "phase", "annual_production", "nmhc_option"),
        fuel=MEASURED_FUEL,
        pollutants=("hc_nox", "co"),
        assigns_by_catalyst=True,
    ),
    cycles={cycle.name: cycle for cycle in CYCLES},
    tolerances={"usual": _usual_tolerance, "governed": _governed_tolerance},
    standards=Standards(
        classify=classify,
        classified_by=CLASSIFIED_BY,
        table=tuple(tabulate_standards()),
        durability=DURABILITY,
    ),
    constants=shared.CONSTANTS,
    counts_oxygen=True,
    atmosphere_exponents=dict.fromkeys(["natural", "supercharged", "turbocharged"], (1.0, 0.7)),
    limits=LIMITS | _window(240, "90.418"),
    accuracy=shared.ACCURACY,
    schedule=shared.schedule(PART, "oxygen-interference"),
    required=shared.REQUIRED,
    test_fuels=(
        NamedFuel(fuels.PART_90, "90.308(b)"),
        NamedFuel(fuels.E0, "90.308(b)"),
        NamedFuel(fuels.E10, "90.308(b)"),
    ),
    warm_ups=(
        WarmUpWay(
            "timed", conditions.TIMED, "90.409(b)(2)", (Stage("half_power", "warm_up.half_power", HALF_POWER_OR_MORE),)
        ),
        conditions.after_service("90.409(b)(2)"),
    ),
    if_shown=shared.IF_SHOWN,
).with_kinds(shared.kinds(nox_humidity.reciprocal_by_strokes))

EDITION_2005 = replace(
    EDITION_2000,
    edition="2005",
    edition_title="as amended from July 2005",
    starts=date(2005, 7, 13),
    limits=LIMITS | _window(120, "90.418, 90.409(b)(8)"),
).with_kinds(shared.kinds(nox_humidity.linear_by_strokes))
