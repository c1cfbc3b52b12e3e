"""40 CFR Part 86 subpart N: the transient test of heavy-duty highway engines."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from compliance.channels import TRANSIENT_CHANNELS
from compliance.equations.batch_samples import CUBIC_FOOT, MILLIMETRE_OF_MERCURY
from compliance.limits import Limit, at_least, at_most, by_name, recalled, within
from compliance.procedures import analyzer_checks, calibrations, emission, part86_citations, transient
from compliance.procedures.air import Air, reciprocal_nox_factor
from compliance.procedures.calculation import Inputs
from compliance.procedures.calibrations import ANALYZERS, TEMPERATURES
from compliance.procedures.defaults import HEAVY_DEFAULTS, unruled
from compliance.procedures.following import OMITTED_FROM, STATISTICS
from compliance.procedures.metering import FUEL_CHANNELS
from compliance.procedures.model import AccuracyRule, Condition, Constants, Cycle, Procedure, StandardState
from compliance.procedures.part86_citations import CVS
from compliance.procedures.part86_standards import (
    CLASSIFIED_BY,
    CYCLE_NAMES,
    UNIT,
    classify,
    recalled_standards,
    standards_table,
)
from compliance.records.emission_test import EmissionTest
from compliance.steps import Value
from compliance.tables.intervals import Interval
from compliance.units import (
    DAYS,
    FILTER_MASS,
    HUMIDITY,
    NUMBER,
    PERCENT,
    POWER,
    SPEED,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TIME,
    TORQUE,
    Dimension,
)
from compliance.upkeep import Upkeep

NAME = "part86"
FOOT_POUND, HORSEPOWER = 1.3558179483314004, 0.7456998715822701
GRAINS_PER_POUND = 7  # in one g/kg
CYCLE = Cycle("ftp", (), {None: (1 / 7, 6 / 7)}, phases=("cold", "hot"))

# Each density in g/ft³ and in g/m³, as the rule prints them.
DENSITIES = {
    "gasoline": (16.33, 576.8),
    "diesel-1": (16.42, 580.0),
    "diesel-2": (16.27, 574.6),
    "nox": (54.16, 1913),
    "co": (32.97, 1164),
    "co2": (51.81, 1830),
    "methanol": (37.71, 1332),
    "formaldehyde": (35.36, 1249),
    "ch4": (18.89, 667.2),
    "propane": (17.30, 610.9),
}
CONSTANTS = {
    "english": Constants(
        densities={name: english / CUBIC_FOOT for name, (english, _) in DENSITIES.items()},
        water_per_air=100 * 43.478 / GRAINS_PER_POUND,
        state=StandardState(20, 528 / 1.8, 760 * MILLIMETRE_OF_MERCURY, 273.15),
        nox_humidity={
            ignition: (slope * GRAINS_PER_POUND, 75 / GRAINS_PER_POUND)
            for ignition, slope in (("spark", 0.0047), ("compression", 0.0026))
        },
        moles_per_cubic_metre=1.1771 / CUBIC_FOOT,
    ),
    "si": Constants(
        densities={name: si for name, (_, si) in DENSITIES.items()},
        water_per_air=621.1,
        state=StandardState(20, 293, 101.3, 273.15),
        nox_humidity={"spark": (0.0329, 10.71), "compression": (0.0182, 10.71)},
        moles_per_cubic_metre=41.57,
    ),
}

# By the dynamometer's full scale, the band that torque may meet instead; both in ft-lb.
TORQUE_BANDS = {"small": (550, 2.5), "medium": (1050, 5), "large": (math.inf, 10)}
ACCURACY = (
    AccuracyRule(("speed",), "accuracy.speed", "reading"),
    AccuracyRule(
        ("torque",),
        "accuracy.torque",
        "reading",
        otherwise=tuple(
            AccuracyRule(("torque",), f"accuracy.torque.{size}", "absolute", up_to=full_scale * FOOT_POUND)
            for size, (full_scale, _) in TORQUE_BANDS.items()
        ),
    ),
    AccuracyRule(ANALYZERS, "accuracy.analyzer", "reading"),
    AccuracyRule(FUEL_CHANNELS, "accuracy.fuel", "reading"),
    AccuracyRule(("barometer",), "accuracy.barometer", "reading"),
    AccuracyRule(TEMPERATURES, "accuracy.temperature", "absolute"),
    *calibrations.HUMIDITY_IN_GRAMS,
)

_INF = math.inf
# For each statistic its dimension, and its bounds in the hot and then the cold phase, or in both.
# A percentage is of the mapped maximum.
REGRESSION: dict[str, dict[str, tuple[Dimension, list[tuple[float, float]]]]] = {
    "compression": {
        "speed.error": (SPEED, [(-_INF, 100)]),
        "speed.slope": (NUMBER, [(0.970, 1.030)]),
        "speed.r2": (NUMBER, [(0.97, _INF)]),
        "speed.intercept": (SPEED, [(-50, 50)]),
        "torque.error": (PERCENT, [(-_INF, 13)]),
        "torque.slope": (NUMBER, [(0.83, 1.03), (0.77, 1.03)]),
        "torque.r2": (NUMBER, [(0.88, _INF), (0.85, _INF)]),
        "torque.intercept": (TORQUE, [(-15 * FOOT_POUND, 15 * FOOT_POUND)]),
        "power.error": (PERCENT, [(-_INF, 8)]),
        "power.slope": (NUMBER, [(0.89, 1.03), (0.87, 1.03)]),
        "power.r2": (NUMBER, [(0.91, _INF)]),
        "power.intercept": (POWER, [(-5 * HORSEPOWER, 5 * HORSEPOWER)]),
    },
    "spark": {
        "speed.error": (SPEED, [(-_INF, 100)]),
        "speed.slope": (NUMBER, [(0.980, 1.020)]),
        "speed.r2": (NUMBER, [(0.97, _INF)]),
        "speed.intercept": (SPEED, [(-25, 25), (-40, 40)]),
        "torque.error": (PERCENT, [(-_INF, 10), (-_INF, 11)]),
        "torque.slope": (NUMBER, [(0.92, 1.03), (0.88, 1.03)]),
        "torque.r2": (NUMBER, [(0.93, _INF), (0.90, _INF)]),
        "torque.intercept": (PERCENT, [(-4, 4), (-5, 5)]),
        "power.error": (PERCENT, [(-_INF, 5), (-_INF, 6)]),
        "power.slope": (NUMBER, [(0.93, 1.03), (0.89, 1.03)]),
        "power.r2": (NUMBER, [(0.94, _INF), (0.93, _INF)]),
        "power.intercept": (PERCENT, [(-2, 2), (-2.5, 2.5)]),
    },
}
WORK = {"compression": (-15, 5), "spark": (-5, 5)}
PHASE_SECONDS = {"compression": 1199, "spark": 1167}


def _cycle_limits() -> Iterator[Limit]:
    for ignition, statistics in REGRESSION.items():
        engine = CYCLE_NAMES[ignition]
        yield Limit(
            f"cycle.work.{ignition}", f"{engine}: work, against the reference", PERCENT, *WORK[ignition], "86.1341-90"
        )
        yield at_least(
            f"data.window.{ignition}", f"{engine}: length of a phase", PHASE_SECONDS[ignition], TIME, "86.1333(a)"
        )
        for key, (dimension, bounds) in statistics.items():
            quantity, statistic = key.split(".")
            title = f"{engine}: {STATISTICS[statistic]} of {quantity}{', of its maximum' * (dimension is PERCENT)}"
            for phase, (low, high) in zip(("hot", "cold") if bounds[1:] else ("",), bounds, strict=True):
                name = ".".join(filter(None, ("cycle.regression", ignition, key, phase)))
                yield Limit(name, f"{title}, {phase}" if phase else title, dimension, low, high, "86.1341-90")


RECALLED = [
    *_cycle_limits(),
    *calibrations.cvs_limits(CVS),
    at_most("interval.propane", "Age of a propane check", 7, DAYS, "86.1316"),
    at_least("analyzer.converter", "NOx converter efficiency", 90, PERCENT, "86.123-78(a)(11)", strict=True),
    within("drift.continuous", "Zero and span drift, continuous, of full scale", 2, PERCENT, "86.1340-90"),
    within("drift.continuous.hc", "Zero and span drift, continuous HC, of full scale", 3, PERCENT, "86.1340-90"),
    within("drift.bags", "Zero and span drift, bags, of full scale", 2, PERCENT, "86.1340-90"),
    at_most("analyzer.hang_up", "HC hang-up, of full scale", 2, PERCENT, "86.1340-90", strict=True),
]
# Where subpart N was not seen, nothing may pass unexamined, so these stand in. The lab's policy may change them.
UNRULED = [
    within("accuracy.analyzer", "Analyzers, of reading", 2, PERCENT),
    within("accuracy.fuel", "Fuel, of reading", 2, PERCENT),
    within("accuracy.barometer", "Barometer, of reading", 0.5, PERCENT),
    within("accuracy.temperature", "Air, fuel and CVS temperature", 2, TEMPERATURE_DIFFERENCE),
    within("accuracy.humidity", "Intake and dilution air humidity", 0.5, HUMIDITY),
    at_most("interval.instruments", "Age of a speed, torque, analyzer or converter check", 31, DAYS),
    within("analyzer.setting", "Zero response before the test, of full scale", 1, PERCENT),
    at_most("analyzer.range", "Highest reading of an analyzer, of full scale", 100, PERCENT),
    within("sampling.cvs_temperature", "CVS inlet about its mean", 11, TEMPERATURE_DIFFERENCE),
    at_most("data.window.excess", "A phase's length beyond the cycle's", 2, PERCENT),
    within("data.work", "Work as given against work as integrated", 2, PERCENT),
    Limit(
        "cycle.soak", "Soak between the phases, which the rule puts at 20 minutes", TIME, 1140, 1260, "86.007-11(a)(2)"
    ),
]
LIMITS = [
    *HEAVY_DEFAULTS,
    *(recalled(NAME, limit) for limit in RECALLED),
    *(replace(unruled(limit), key=f"{NAME}.{limit.key}") for limit in UNRULED),
    *analyzer_checks.limits({}),
    *recalled_standards(),
    within("accuracy.speed", "Speed, of reading", 2, PERCENT, "86.1308-84(a)"),
    within("accuracy.torque", "Torque, of reading", 3, PERCENT, "86.1308-84(a)"),
    *(
        within(
            f"accuracy.torque.{size}",
            f"Or torque, on a {size} dynamometer: {band:g} ft-lb",
            band * FOOT_POUND,
            TORQUE,
            "86.1308-84(a)",
        )
        for size, (_, band) in TORQUE_BANDS.items()
    ),
    at_most("data.rate", "Sampling period of a log", 1, TIME, "86.1341-90"),
    Limit("conditions.weighing.temperature", "Weighing room, to 2006", TEMPERATURE, 19, 25, "86.1312-88(a)"),
    Limit("conditions.weighing.dewpoint", "Its dew point", TEMPERATURE, 6.4, 12.4, "86.1312-88(a)"),
    Limit("conditions.weighing.rh", "Its relative humidity", PERCENT, 37, 53, "86.1312-88(a)"),
    within("conditions.weighing.reference", "Mean change of the reference filters", 40, FILTER_MASS, "86.1312-88(a)"),
    Limit("conditions.balance.temperature", "At the balance, from 2007", TEMPERATURE, 21, 23, "86.1312-2007(a)(1)"),
    Limit("conditions.balance.dewpoint", "Its dew point", TEMPERATURE, 8.5, 10.5, "86.1312-2007(a)(1)"),
]
CONDITIONS = (
    *(
        Condition(f"conditions.weighing.{form}", f"weighing_{form}", ("pm", "before-2007"))
        for form in ("temperature", "dewpoint", "rh")
    ),
    Condition("conditions.weighing.reference", "reference_filter_change", ("pm", "before-2007")),
    *(
        Condition(f"conditions.balance.{form}", f"weighing_{form}", ("pm", "from-2007"))
        for form in ("temperature", "dewpoint")
    ),
)


def _nox_factor(inputs: Inputs[EmissionTest], phase: Interval, air: Air, working: Mapping[str, Value]) -> Value:
    if ignition := inputs.record.engine.ignition:
        return reciprocal_nox_factor(air, inputs.constants, ignition)
    return Value.absent("KH", "", emission.NEEDS_IGNITION)


PROCEDURE = Procedure(
    name=NAME,
    part="86",
    edition="2008",
    edition_title="subpart N, 2008 edition",
    starts=date.min,
    title="Heavy-duty highway engines, transient test",
    samplings=("dilute",),
    cycles={"ftp": CYCLE, "transient": CYCLE},
    channels=TRANSIENT_CHANNELS,
    options=(
        "nmhc",
        "pm_background_filter",
        "optional_hc_density",
        "unit_system",
        "feedback_delay",
        "omit",
        "soak",
        "regeneration",
    ),
    omissions=tuple(OMITTED_FROM),
    fuels=("gasoline", "diesel-1", "diesel-2", "natural-gas", "lpg", "methanol"),
    calculators={"emission-test": transient.calculate, **calibrations.CALCULATORS},
    constants=CONSTANTS,
    nox_factor=_nox_factor,
    kw_counts_intake=False,
    classify=classify,
    classified_by=CLASSIFIED_BY,
    standards_table=tuple(standards_table()),
    unit=UNIT,
    rounds_to="figures",
    limits=by_name(NAME, LIMITS),
    accuracy=ACCURACY,
    calibrated_within=dict.fromkeys(["speed", "torque", *ANALYZERS, "converter"], "interval.instruments")
    | {"propane": "interval.propane"},
    # These sections of subpart N were not seen, so a check or a cylinder counts only if the lab has it.
    upkeep=Upkeep(dict.fromkeys(analyzer_checks.CHECKS, ""), {("nox", "cld"): ("converter",)}, {}, {}, gases=""),
    conditions=CONDITIONS,
    advised=("analyzer.hang_up",),
    traits=("transient", "flow-weighted"),
    required=calibrations.REQUIRED
    | {
        "emission-test": (*emission.ALWAYS_REQUIRED, "sampling.flow", "sampling.cvs_temperature"),
        "cycle": ("cycle.regression", "cycle.work", "cycle.soak"),
        "pm": ("conditions",),
    },
    unchecked=calibrations.UNCHECKED
    | {
        "emission-test": "that the reference speed and torque are the cycle's, for this engine's map; the cold soak "
        "and the start; ambient limits; the test fuel's specification; the sampling system's construction and "
        "temperatures; the balance, and the meters of batch samples; leak, interference and quench checks "
        "and the expiry of gases, if the lab has no "
        "record of them; the CVS's "
        "methanol check; smoke, idle CO, and the supplemental and not-to-exceed tests; the credits that a family "
        "limit above the standard needs"
    },
    paragraphs=part86_citations.PARAGRAPHS,
    printed=part86_citations.PRINTED,
)
