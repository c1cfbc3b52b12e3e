"""Part 1065's limits on maps and duty cycles, and the product's where it gives no number."""

from dataclasses import replace

from compliance.calculations.common.regression import STATISTICS
from compliance.findings import Status
from compliance.findings.limit import Limit, Owner, as_product_default, at_least, at_most, within
from compliance.quantities.units import NUMBER, PERCENT, TIME

# Table 2 of 1065.514: least slope, intercept and standard error in percent, and least r².
REGRESSION = {"speed": (0.950, 10, 5, 0.970), "torque": (0.830, 2, 10, 0.850), "power": (0.830, 2, 10, 0.910)}


def _list_regression_limits(name: str, slope: float, intercept: float, error: float, r2: float) -> list[Limit]:
    limits = {
        "slope": Limit("", "", NUMBER, slope, 1.030),
        "intercept": within("", f", of {'idle speed' if name == 'speed' else 'its maximum'}", intercept, PERCENT),
        "error": at_most("", f", of {'maximum test speed' if name == 'speed' else 'its maximum'}", error, PERCENT),
        "r2": at_least("", "", r2, NUMBER),
    }
    return [
        replace(
            limit,
            key=f"cycle.regression.{name}.{key}",
            title=f"{name.title()}: {STATISTICS[key]}{limit.title}",
            citation="1065.514 Table 2",
        )
        for key, limit in limits.items()
    ]


RULED = [
    *(limit for name, bounds in REGRESSION.items() for limit in _list_regression_limits(name, *bounds)),
    Limit("cycle.intermediate_speed", "Intermediate speed, of maximum test speed", PERCENT, 60, 75, "1065.610(c)(3)"),
    Limit(
        "cycle.declared_speed",
        "A declared speed, of the map's",
        PERCENT,
        97.5,
        102.5,
        "1065.510(f)(3)",
        outside=Status.MISSING,
    ),
    Limit(
        "cycle.declared_speed.vector",
        "The vector at a higher declared test speed, of that at the map's",
        PERCENT,
        98,
        102,
        "1065.510(f)(3)(i)",
        outside=Status.MISSING,
    ),
    Limit(
        "cycle.declared_torque",
        "A declared test torque, of the map's",
        PERCENT,
        95,
        100,
        "1065.510(f)(5)(ii)",
        outside=Status.MISSING,
    ),
]
# Part 86 has these too. A reference that is not the rule's fails; the numbers only allow for rounding and sampling.
OF_ANY_REFERENCE = [
    at_most("cycle.schedule", "A supplied schedule's departure from the rule's", 0.5, PERCENT, owner=Owner.DEFAULT),
    at_most("cycle.reference.speed", "A logged reference speed's, of test speed", 1, PERCENT, owner=Owner.DEFAULT),
    at_most("cycle.reference.load", "A logged reference torque's, of the maximum", 3, PERCENT, owner=Owner.DEFAULT),
    as_product_default(Limit("cycle.reference.torque", "With no map, its full load, of max_torque", PERCENT, 90, 105)),
    as_product_default(
        at_most("cycle.reference.least_torque", "A declared idle or minimum torque, of the maximum", 25, PERCENT)
    ),
    as_product_default(
        at_most("cycle.map.start", "A map's lowest speed, of the cycle's lowest under load", 105, PERCENT)
    ),
    as_product_default(
        Limit("cycle.declared_idle", "A declared idle speed, of that in the map's export", PERCENT, 90, 110)
    ),
    as_product_default(
        Limit("cycle.maxima.mapped", "A declared maximum torque or power, of the map's", PERCENT, 90, 110)
    ),
    as_product_default(
        at_most("cycle.maxima.torque", "With no map, max_torque of the highest reference torque", 160, PERCENT)
    ),
    as_product_default(
        at_most("cycle.maxima.power", "With no map, max_power of the highest reference power", 130, PERCENT)
    ),
    as_product_default(within("cycle.shift", "Time shift of feedback", 5, TIME)),
    as_product_default(at_most("cycle.omitted", "Points left out for the throttle's position", 40, PERCENT)),
]
DEFAULTS = [
    *OF_ANY_REFERENCE,
    as_product_default(
        within("mode.mean_speed", "Mean speed against its set point, where the rule has no limit", 25, PERCENT)
    ),
]
