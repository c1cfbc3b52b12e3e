"""Part 1065's limits on maps and duty cycles, and the product's where it gives no number."""

from dataclasses import replace

from compliance.findings import Status
from compliance.limits import Limit, at_least, at_most, within
from compliance.procedures.defaults import unruled
from compliance.procedures.following import STATISTICS
from compliance.units import (
    NUMBER,
    PERCENT,
    TIME,
)

# Table 2 of 1065.514: least slope, intercept and standard error in percent, and least r².
REGRESSION = {"speed": (0.950, 10, 5, 0.970), "torque": (0.830, 2, 10, 0.850), "power": (0.830, 2, 10, 0.910)}


def _regression(name: str, slope: float, intercept: float, error: float, r2: float) -> list[Limit]:
    found = {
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
        for key, limit in found.items()
    ]


RULED = [
    *(limit for name, bounds in REGRESSION.items() for limit in _regression(name, *bounds)),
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
]
DEFAULTS = [
    unruled(within("cycle.shift", "Time shift of feedback", 5, TIME)),
    unruled(at_most("cycle.omitted", "Points left out for the throttle's position", 40, PERCENT)),
    unruled(within("cycle.reference.speed", "A logged reference's ends, against idle and test speed", 6, PERCENT)),
    unruled(Limit("cycle.reference.torque", "Its highest torque, of the mapped maximum", PERCENT, 90, 102)),
    unruled(within("mode.mean_speed", "Mean speed against its set point, where the rule has no limit", 25, PERCENT)),
]
