"""What each part requires of an engine's map, and the product's limits where it gives no number."""

from dataclasses import replace
from functools import partial

from compliance.calculations.maps import mapping
from compliance.findings import Status
from compliance.findings.limit import Limit, Owner, as_product_default, at_least, at_most, recalled, within
from compliance.parts.part1065.cycle_limits import OF_ANY_REFERENCE, RULED
from compliance.parts.procedure import KindRules
from compliance.quantities.units import NUMBER, PERCENT, PRESSURE, TEMPERATURE, TIME, Dimension

SWEEP_RATE = Dimension("sweep rate", "rpm/s", "rpm/s", spellings={"rpm/s": 1.0})

_REQUIRED = ("data.inputs", "map.curve", "map.warm_up", "calibration.current")
_UNCHECKED = (
    "the engine's configuration and any device that limits its torque; the throttle, unless it is logged; a map of "
    "motoring torque; changes to the engine since it was mapped; the calibration of the barometer and the thermometers"
)
_STEADY = within("map.warm_up", "Coolant or oil in the last 2 min, about its absolute mean", 2, PERCENT)
_DEFAULTS = [
    as_product_default(at_least("map.warm_up.temperature", "Coolant or oil of a warm engine", 50, TEMPERATURE)),
    as_product_default(at_least("map.throttle", "A logged throttle during the sweep", 95, PERCENT)),
    as_product_default(at_least("map.full_load.power", "A map's maximum power, of the rated power", 80, PERCENT)),
    as_product_default(within("map.full_load.leap", "A sweep's change of torque in 3 s, of the maximum", 10, PERCENT)),
]
_STRAIGHT = as_product_default(
    at_most("map.rate.constant", "A sweep's departure from one rate, of its span", 5, PERCENT)
)

BY_PART_1065 = KindRules(
    mapping.calculate,
    required=(*_REQUIRED, "map.barometer"),
    unchecked=f"{_UNCHECKED}; high idle from two loaded points; idle at several loads; hybrid engines",
    limits=[
        replace(_STEADY, citation="1065.510(b)(2), (d)(2)"),
        Limit("map.start", "A map's lowest speed, of warm idle", PERCENT, 94, 96, "1065.510(b)(4)"),
        at_least("map.hold", "Running at a map's first point", 15, TIME, "1065.510(b)(4), (d)(4)"),
        Limit("map.rate.time", "Time to sweep to the check point", TIME, 240, 360, "1065.510(b)(5)(i)"),
        at_least("map.points", "Set points of a discrete map", 20, NUMBER, "1065.510(b)(5)(ii)"),
        at_most("map.end", "Power at a map's highest speed, of the maximum", 50, PERCENT, "1065.510(b)(5)(iii)"),
        Limit("map.load.time", "At constant speed, time to sweep the load", TIME, 120, 240, "1065.510(d)(5)"),
        within("map.load.rate", "Its rate, against the test torque in 180 s", 7, PERCENT, "1065.510(d)(5)(ii)"),
        at_most("map.load.end", "Power at its lowest speed, of the maximum", 90, PERCENT, "1065.510(d)(5)"),
        at_least("map.load.points", "Its set points up to 80 % of the test torque", 5, NUMBER, "1065.510(d)(5)(i)"),
        Limit(
            "map.load.droop", "A two-point map's second speed, of its first", PERCENT, 99.4, 99.6, "1065.510(d)(5)(iii)"
        ),
        as_product_default(
            at_most("map.load.step", "Steps above 80 %, which the rule sets at 2.5 %", 3, PERCENT, "1065.510(d)(5)(i)")
        ),
        as_product_default(within("map.points.spacing", "A step of a discrete map, against the mean", 25, PERCENT)),
        as_product_default(at_least("map.points.time", "Time of a set point that has one row", 15, TIME)),
        _STRAIGHT,
        *_DEFAULTS,
    ],
)

# Only paragraphs (a) to (c) of this section were found in print, and without their equations.
_SECTION = "86.1332-90"
BY_PART_86 = KindRules(
    mapping.calculate,
    required=(*_REQUIRED, "map.barometer"),
    unchecked=f"{_UNCHECKED}; the stages of the warm-up",
    limits=[
        at_most(
            "part86.map.start",
            "A map's lowest speed, of curb idle",
            105,
            PERCENT,
            f"{_SECTION}(b)",
            owner=Owner.DEFAULT,
        ),
        at_most("part86.map.end", "Power at a map's highest speed, of the maximum", 97, PERCENT, f"{_SECTION}(c)"),
        *(
            recalled("part86", limit)
            for limit in (
                replace(_STEADY, citation=f"{_SECTION}(d)"),
                Limit("map.rate", "Mean rate of a sweep", SWEEP_RATE, 7, 9, f"{_SECTION}(d)"),
                at_least(
                    "map.top.compression",
                    "An ungoverned diesel's highest mapped speed",
                    113,
                    PERCENT,
                    f"{_SECTION}(c)(2)",
                ),
                at_least("map.top.spark", "An ungoverned Otto-cycle engine's", 105, PERCENT, f"{_SECTION}(c)(1)"),
                within("conditions.pressure.map", "Barometer against the map's (1 inHg)", 3.386, PRESSURE, _SECTION),
            )
        ),
        *(replace(limit, key=f"part86.{limit.key}") for limit in (_STRAIGHT, *_DEFAULTS)),
    ],
)

# Part 89 has no procedure for mapping. It defines its speeds on the full-load curve (89.2).
_OF_DECLARED = ("cycle.declared_speed", "cycle.declared_idle", "cycle.maxima.mapped")
BY_PART_89 = KindRules(
    partial(mapping.calculate, by_rated_speed=True),
    required=_REQUIRED,
    unchecked=_UNCHECKED,
    limits=[
        replace(limit, key=f"part89.{limit.key}", citation="", owner=Owner.DEFAULT, outside=Status.MISSING)
        for limit in (
            _STEADY,
            *_DEFAULTS,
            *(limit for limit in (*RULED, *OF_ANY_REFERENCE) if limit.key in _OF_DECLARED),
        )
    ],
)
