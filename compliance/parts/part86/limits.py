"""Part 86's limits on instruments, the following of the cycle and the conduct of a test."""

import math
from collections.abc import Iterator
from dataclasses import replace

from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.common.regression import STATISTICS
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, recalled, within
from compliance.parts.part86.citations import CVS, PARAGRAPHS
from compliance.parts.part86.standards import CYCLE_NAMES, list_recalled_standards
from compliance.parts.part1065.cycle_limits import OF_ANY_REFERENCE
from compliance.parts.shared import conditions, pre1065
from compliance.parts.shared.default_limits import HEAVY_DEFAULTS, cited
from compliance.parts.shared.pre1065 import ANALYZERS, TEMPERATURES
from compliance.quantities.units import (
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
from compliance.rules.requirements import AccuracyRule

NAME = "part86"
FOOT_POUND = 1.3558179483314004  # N·m
HORSEPOWER = 0.7456998715822701  # kW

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
    *pre1065.HUMIDITY_IN_GRAMS,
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
        for key, (dimension, bounds) in statistics.items():
            quantity, statistic = key.split(".")
            title = f"{engine}: {STATISTICS[statistic]} of {quantity}"
            if dimension is PERCENT:
                title += ", of its maximum"
            for phase, (low, high) in zip(("hot", "cold") if bounds[1:] else ("",), bounds, strict=True):
                name = ".".join(filter(None, ("cycle.regression", ignition, key, phase)))
                yield Limit(name, f"{title}, {phase}" if phase else title, dimension, low, high, "86.1341-90")


RECALLED = [
    *_cycle_limits(),
    *pre1065.cvs_limits(CVS),
    at_most("interval.propane", "Age of a propane check", 7, DAYS, "86.1316"),
    at_least("analyzer.converter", "NOx converter efficiency", 90, PERCENT, "86.123-78(a)(11)", strict=True),
    within("drift.continuous", "Zero and span drift, continuous, of full scale", 2, PERCENT, "86.1340-90"),
    within("drift.continuous.hc", "Zero and span drift, continuous HC, of full scale", 3, PERCENT, "86.1340-90"),
    within("drift.bags", "Zero and span drift, bags, of full scale", 2, PERCENT, "86.1340-90"),
    at_most("analyzer.hang_up", "HC hang-up, of full scale", 2, PERCENT, "86.1340-90", strict=True),
]
# These stand in for paragraphs of subpart N that could not be confirmed in print. The lab's policy may change them.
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
    *conditions.limit_charge_air(),
    conditions.limit_condensation(),
    within("data.work", "Work as given against work as integrated", 2, PERCENT),
    Limit(
        "cycle.soak", "Soak between the phases, which the rule puts at 20 minutes", TIME, 1140, 1260, "86.007-11(a)(2)"
    ),
]
DECLARED_SPEED = as_product_default(
    Limit("cycle.declared_speed", "A declared speed, of the map's", PERCENT, 97.5, 102.5)
)
LIMITS = [
    *cited(HEAVY_DEFAULTS, PARAGRAPHS),
    *(recalled(NAME, limit) for limit in RECALLED),
    *(replace(as_product_default(limit), key=f"{NAME}.{limit.key}") for limit in UNRULED),
    *(
        at_least(
            f"{NAME}.data.window.{ignition}", f"{CYCLE_NAMES[ignition]}: length of a phase", seconds, TIME, "86.1333(a)"
        )
        for ignition, seconds in PHASE_SECONDS.items()
    ),
    *(replace(limit, key=f"{NAME}.{limit.key}") for limit in (*OF_ANY_REFERENCE, DECLARED_SPEED)),
    *pre1065.analyzer_limits({}),
    *list_recalled_standards(),
    within("accuracy.speed", "Speed, of reading", 2, PERCENT, "86.1308-84(a)"),
    within("accuracy.torque", "Torque, of reading", 3, PERCENT, "86.1308-84(a)"),
    *(
        within(
            f"accuracy.torque.{size}",
            f"Torque, alternatively on a {size} dynamometer: {band:g} ft-lb",
            band * FOOT_POUND,
            TORQUE,
            "86.1308-84(a)",
        )
        for size, (_, band) in TORQUE_BANDS.items()
    ),
    at_most("data.rate", "Sampling period of a log", 1, TIME, "86.1341-90"),
    Limit("conditions.cold_start", "Oil and coolant at a cold start", TEMPERATURE, 20, 30, "86.1335-90(e)(1)"),
    at_least("conditions.cool_down", "Time for which they were in that range", 900, TIME, "86.1335-90(e)(1)"),
    Limit("conditions.weighing.temperature", "Weighing room, to 2006", TEMPERATURE, 19, 25, "86.1312-88(a)"),
    Limit(
        "conditions.weighing.dewpoint",
        "Dew point of the weighing room, to 2006",
        TEMPERATURE,
        6.4,
        12.4,
        "86.1312-88(a)",
    ),
    Limit(
        "conditions.weighing.rh", "Relative humidity of the weighing room, to 2006", PERCENT, 37, 53, "86.1312-88(a)"
    ),
    within("conditions.weighing.reference", "Mean change of the reference filters", 40, FILTER_MASS, "86.1312-88(a)"),
    Limit("conditions.balance.temperature", "At the balance, from 2007", TEMPERATURE, 21, 23, "86.1312-2007(a)(1)"),
    Limit(
        "conditions.balance.dewpoint",
        "Dew point at the balance, from 2007",
        TEMPERATURE,
        8.5,
        10.5,
        "86.1312-2007(a)(1)",
    ),
]
