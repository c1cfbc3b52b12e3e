"""40 CFR Part 1054: small nonroad spark-ignition engines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from compliance.calculations.standards import durability
from compliance.equations import results
from compliance.equations.equation import Confidence, Printed
from compliance.findings import Status
from compliance.findings.limit import at_most, within
from compliance.parts.applications.part1054 import APPLICATION
from compliance.parts.part1065 import classification
from compliance.parts.part1065.citations import with_standards_of
from compliance.parts.part1065.limits import SPARE
from compliance.parts.part1065.procedure import (
    ACCEPTS,
    OPTIONS,
    PRECONDITIONED,
    STABLE,
    THERMOSTAT,
    build_on_part_1065,
    name_fuels,
)
from compliance.parts.shared import durability_limits, fuels
from compliance.parts.shared.default_limits import FULL_LOAD_POWER
from compliance.parts.shared.engine_keys import MEASURED_FUEL, OF_PART_1065, SMALL_ENGINE, SMALL_OPTIONS
from compliance.quantities.units import PERCENT, SPEED, TORQUE
from compliance.quantities.values import Need, Value, ruled
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Band, Cycle, Mode, Tolerance
from compliance.rules.record_keys import NewRecord
from compliance.rules.standards import Classification, Durability, Standard, Standards
from compliance.rules.traits import Trait
from compliance.rules.warm_up import FULL_POWER

PART = "1054"
MOST_POWER = 19  # kW
HANDHELD_UP_TO = 80  # cc
SMALL_CLASS_I_BELOW = 100  # cc
MARINE_GENERATOR_CO = "5.0"
# F of 1054.245(c)(2).
CATALYST_RETAINS = {"hc": 0.8, "nmhc": 0.8, "co": 0.8, "nox": 1.0}


@dataclass(frozen=True)
class EngineClass:
    """A class of engine, with its standards in g/kWh."""

    name: str
    displacement: int
    """Where it begins, in whole cubic centimetres."""
    first_year: int
    hc_nox: str
    co: str
    cap: float
    """The highest family limit on HC+NOx."""


NONHANDHELD = (EngineClass("I", 0, 2012, "10.0", "610", 16.1), EngineClass("II", 225, 2011, "8.0", "610", 12.1))
HANDHELD = (
    EngineClass("III", 0, 2010, "50", "805", 336),
    EngineClass("IV", 20, 2010, "50", "805", 275),
    EngineClass("V", 50, 2010, "72", "603", 186),
)
SMALL_CLASS_I_CAP = 40.0
LEAST_LIVES = {"I": 125, "II": 250, "III": 50, "IV": 50, "V": 50}


def _make_cycle(name: str, share: float, idles: bool) -> Cycle:
    points: list[tuple[float | None, float]] = [(share, load) for load in (100, 75, 50, 25, 10)]
    if idles:
        points.append((None, 0))
    weights = (0.09, 0.20, 0.29, 0.30, 0.07, 0.05) if idles else (0.09, 0.21, 0.31, 0.32, 0.07)
    doubt = "" if idles else f"The weights of cycle {name} are unconfirmed: they were not found in print."
    return replace(Cycle.of(name, points, {None: weights}), nominal_speed=3600, constant_speed=True, unconfirmed=doubt)


CYCLES = {
    "A": _make_cycle("A", 85, idles=True),
    "B": _make_cycle("B", 100, idles=True),
    "A5": _make_cycle("A5", 85, idles=False),
    "B5": _make_cycle("B5", 100, idles=False),
    "C": replace(Cycle.of("C", [(100, 100), (None, 0)], {None: (0.85, 0.15)}), constant_speed=True),
}
ISO_NAMES = {"G1": "A", "G2": "B", "G3": "C"}

DURABILITY = Durability(
    "1054.245(b)",
    "Each factor is a least-squares line's value at the useful life over its value at hour zero, where the low-hour "
    "test is taken to be. Engines are averaged, and the factor is then rounded to one figure more than its limit has; "
    "a limit's trailing zero counts as a figure. Where the tests stop short of the useful life, HC and NOx each have "
    "their own factor (1054.240(d)).",
    life="1054.107(a)",
    every_point="1054.240(a)",
    starts_at_zero=True,
)
LIMITS = [
    durability_limits.low_hour(24, "1054.801"),
    replace(
        durability_limits.low_hour(15, "1054.801"),
        key="durability.low_hour.short_life",
        title=f"Hours at the low-hour point, with a useful life up to {durability.SHORT_LIFE} h",
    ),
    *durability_limits.limits(PART, 3, "1054.245(b)(1)"),
    within(
        "durability.same_hours",
        "Another engine's hours, about those of the low-hour test",
        1,
        durability.HOURS,
        "1054.240(e)",
        outside=Status.MISSING,
    ),
    within("mode.speed", "Speed, of the nominal", 5, PERCENT, "1054.505(b)(2), (d)(3)", spare=SPARE),
    within("mode.speed.handheld", "A handheld engine's speed", 350, SPEED, "1054.505(b)(1)", spare=SPARE),
    within("mode.load", "Every torque, of its reference", 2, PERCENT, "1054.505(a)(2)"),
    within("mode.load.at_least", "Every torque, where this is the larger tolerance", 0.27, TORQUE, "1054.505(a)(2)"),
    within("mode.load.mean", "Mean torque, of its reference", 1, PERCENT, "1054.505(a)(2)"),
    within(
        "mode.load.mean.at_least", "Mean torque, where this is the larger tolerance", 0.12, TORQUE, "1054.505(a)(2)"
    ),
    at_most("mode.load.idle", "Idle torque, of mode 1's", 5, PERCENT, "1054.505(c)(2)", strict=True, spare=SPARE),
    FULL_LOAD_POWER,
    classification.likely_power(PART, 90, 110),
]


def _usual_tolerance(mode: Mode) -> Tolerance:
    if mode.idle:
        return Tolerance(None, Band("mode.load.idle", basis="full load"))
    return Tolerance(Band("mode.speed"), Band("mode.load", "mode.load.at_least"))


def _governed_tolerance(mode: Mode) -> Tolerance:
    return _usual_tolerance(mode) if mode.load == 100 else replace(_usual_tolerance(mode), speed=None)


def _handheld_tolerance(mode: Mode) -> Tolerance:
    return Tolerance(None if mode.idle else Band("mode.speed.handheld"), None)


def _tabulate_standards() -> Iterator[tuple[str, str]]:
    for kind, rows in (("nonhandheld", NONHANDHELD), ("handheld", HANDHELD)):
        for row in rows:
            title = f"Class {row.name}, {kind}, from {row.displacement} cc and {row.first_year}"
            yield title, f"HC+NOx {row.hc_nox}, CO {row.co}; family limit up to {row.cap:g}"
    yield f"Class I under {SMALL_CLASS_I_BELOW} cc", f"family limit up to {SMALL_CLASS_I_CAP}"
    yield "Nonhandheld marine generator", f"CO {MARINE_GENERATOR_CO}"


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine = test.engine
    whole_cc = results.round_decimal(engine.displacement.value, 0) if engine.displacement else None
    small = whole_cc is not None and whole_cc <= HANDHELD_UP_TO
    keys = {"model_year": "…", "displacement": '"… cc"'} | ({} if small else {"handheld": "… # true or false"})
    two_modes = ISO_NAMES.get(test.cycle.upper(), test.cycle.upper()) == "C"
    # 1054.101(d) leaves the choice to the maker, and the cycle that was run shows it.
    handheld = bool(engine.handheld or small or (engine.snowthrower and engine.strokes == 2 and two_modes))
    tolerances = "governed" if engine.governed else "usual"
    engine_class = Classification(tolerances="handheld" if two_modes else tolerances)
    if handheld:
        engine_class = replace(engine_class, cycles=("C",))
    elif engine.handheld is not None and whole_cc is not None:
        engine_class = replace(engine_class, cycles=("A", "B") if engine.idles else ("A5", "B5"))
    needs = classification.ask_for_keys(test, keys) + classification.object_to_ignition(test, PART, "spark")
    if needs or engine.model_year is None or whole_cc is None:
        return classification.leave_unclassified(test, PART, engine_class, needs)
    row = [row for row in (HANDHELD if handheld else NONHANDHELD) if whole_cc >= row.displacement][-1]
    engine_class = replace(engine_class, label=f"Class {row.name}", least_life=LEAST_LIVES[row.name])
    combined = classification.hydrocarbons_with_nox(test)
    if problem := _explain_no_standard(row, engine.model_year, classification.deciding_power(engine, mapped_power)):
        return classification.use_stated_limits(test, PART, engine_class, problem, [(combined,), ("co",)])
    citation = "1054.103" if handheld else "1054.105"
    marine = engine.application == "marine-generator" and not handheld
    limits = {} if engine.winter_only else {combined: row.hc_nox}
    standards = [
        Standard(pollutant, Decimal(limit), f"Class {row.name} standard", f"{citation}(a)", deteriorated=True)
        for pollutant, limit in (limits | {"co": MARINE_GENERATOR_CO if marine else row.co}).items()
    ]
    cap = SMALL_CLASS_I_CAP if row.name == "I" and whole_cc < SMALL_CLASS_I_BELOW else row.cap
    engine_class = replace(
        engine_class,
        assigned_factors=_assigned_factors(engine, row),
        catalyst_retains={gas: share for gas, share in CATALYST_RETAINS.items() if (gas, row.name) != ("nox", "II")},
        notes=("The engine is declared winter-only, so only CO is judged (1054.101(c)).",)
        if engine.winter_only
        else (),
    )
    return classification.assign_standards(
        test, PART, engine_class, standards, {combined: classification.cap(cap, f"{citation}(b)")}
    )


def _explain_no_standard(row: EngineClass, year: int, power: float | None) -> str:
    if power is not None and results.round_decimal(power, 1) > MOST_POWER:
        return f"Part 1054 has standards for engines up to {MOST_POWER} kW."
    if year < row.first_year:
        return f"Part 1054 has no standard for Class {row.name} before model year {row.first_year}."
    return ""


def _assigned_factors(engine: Engine, row: EngineClass) -> Mapping[str, Value]:
    """The deterioration factors of 1054.245(c)(1), before any allowance for a catalyst."""
    if engine.strokes == 2:
        hc, nox = 1.1, 1.1
    elif row.name == "II":
        hc, nox = 1.4, 1.0
    else:
        hc, nox = 1.5, 1.5
    factors = {"hc": hc, "nmhc": hc, "nox": nox, "co": 1.1}
    need = None if engine.strokes else Need.key("engine", "strokes", "… # 2 or 4")
    if not engine.small_volume:
        problem = "Assigned factors are for small-volume makers and families."
        need = Need("deterioration", problem, "Give the measured factor, or declare [engine] small_volume = true.")
    names = {gas: f"assigned factor of {gas}" for gas in factors}
    return {gas: Value.absent(names[gas], "", need) if need else ruled(names[gas], factors[gas]) for gas in factors}


# A nonhandheld engine must become stable at full load, which no preconditioning replaces.
WARM_UPS = (
    replace(STABLE, suits=lambda engine: bool(engine.handheld)),
    replace(
        STABLE,
        statement="the engine's temperature was stable at full load",
        citation="1054.505(d)(2), 1065.530(a)(2)",
        stable_at=FULL_POWER,
        suits=lambda engine: not engine.handheld,
    ),
    THERMOSTAT,
    replace(PRECONDITIONED, suits=lambda engine: bool(engine.handheld)),
)

PROCEDURE = build_on_part_1065(
    part=PART,
    title="Small nonroad spark-ignition engines",
    citations=with_standards_of(
        PART,
        equations={
            results.catalyst_deterioration_factor: Printed(
                "1054.245(c)(2)",
                Confidence.RECALLED,
                "The form of the assigned factor with a catalyst is recalled; it is Part 90's. Its symbols, and F of "
                "1.0 for NOx and 0.8 for HC and CO, are confirmed in print.",
            )
        },
    ),
    traits=(Trait.MODAL, Trait.BY_MODE, Trait.UNMAPPED, Trait.MEASURED_FUEL),
    accepts=replace(ACCEPTS, options=(*OPTIONS, "approved_speed", "speed_approval")),
    new_record=NewRecord(
        cycle="B",
        sampling="raw-fuel",
        engine=(*SMALL_ENGINE, "ambient_sensitive", "max_torque"),
        engine_options=(*SMALL_OPTIONS, *OF_PART_1065, "application", "idles", "approved_speed", "speed_approval"),
        fuel=MEASURED_FUEL,
        pollutants=("hc_nox", "co"),
        engine_by_cycle={"A5": "idles", "B5": "idles"},
        applications=("marine-generator", "other"),
    ),
    ignition="spark",
    cycles=CYCLES | {iso: CYCLES[name] for iso, name in ISO_NAMES.items()},
    tolerances={"usual": _usual_tolerance, "governed": _governed_tolerance, "handheld": _handheld_tolerance},
    standards=Standards(
        classify=classify,
        classified_by=("model_year", "displacement", "handheld", "rated_power", "strokes", "idles", "winter_only"),
        table=tuple(_tabulate_standards()),
        durability=DURABILITY,
        application=APPLICATION,
    ),
    limits=LIMITS,
    test_fuels=name_fuels("1054.501(b)(2)", fuels.E0),
    warm_ups=WARM_UPS,
    advised=("method.nox_humidity",),
    unchecked="that full load was at wide-open throttle; which of cycles A and B suits the equipment",
)
