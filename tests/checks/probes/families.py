"""The hours of durability tests. The useful lives are 250 h under Parts 90 and 1054, 350 h and 8000 h."""

from tests.checks.probes import probe
from tests.support.families import PARTS, Family

NEWER = ("part1039", "part1045", "part1054")
ID = "family.durability"


def at_hours(lab, procedure, *hours):
    return Family(lab, procedure).age(dict.fromkeys(hours, 5.0))


def at_shares(lab, procedure, *percents):
    return at_hours(lab, procedure, *(PARTS[procedure][2] * percent / 100 for percent in percents))


@probe("durability.points", f"{ID}.points", [3], [2], ("part1039", "part1054"), "missing")
@probe("durability.points", f"{ID}.points", [2], [1], ("part90", "part1045"), "missing")
def points(lab, procedure, x):
    return at_shares(lab, procedure, *(2, 100, 50)[:x])


@probe("durability.low_hour", f"{ID}.low_hour", [12], [12.02], ("part90",), "missing")
@probe("durability.low_hour", f"{ID}.low_hour", [299.9], [300], ("part1039",), "missing")
@probe("durability.low_hour", f"{ID}.low_hour", [29.9], [30], ("part1045",), "missing")
@probe("durability.low_hour", f"{ID}.low_hour", [24], [24.02], ("part1054",), "missing")
def low_hour(lab, procedure, x):
    return at_hours(lab, procedure, x).set(useful_life="500 h")


@probe("durability.low_hour.short_life", f"{ID}.low_hour", [15], [15.02], ("part1054",), "missing")
def low_hour_of_a_short_life(lab, procedure, x):
    return at_hours(lab, procedure, x).set(useful_life="300 h")


@probe("durability.end", f"{ID}.end", [100], [99.9], ("part1045", "part1054"), "missing")
@probe("durability.end", f"{ID}.end", [99], [98.9], ("part90",), "missing")
@probe("durability.end", f"{ID}.end", [50], [49.9], ("part1039",), "missing")
@probe("durability.beyond", f"{ID}.beyond", [110], [110.1], ("part90", *NEWER), "missing")
def last(lab, procedure, x):
    return at_shares(lab, procedure, 2, x)


@probe("durability.spacing", f"{ID}.spacing", [10, -10], [10.02, -10.02], ("part1054",), "missing")
@probe("durability.spacing", f"{ID}.spacing", [10], [-10.02], ("part1039", "part1045"), "missing")
def spacing(lab, procedure, x):
    """Part 1054 counts from hour zero, and the others from the first test."""
    return at_shares(lab, procedure, 2, (50 if procedure == "part1054" else 51) + x, 100)


@probe("durability.interval", f"{ID}.spacing", [2, -2], [2.01, -2.01], ("part90",), "missing")
def interval(lab, procedure, x):
    return at_hours(lab, procedure, 4, 125 + x, 250)


@probe("durability.same_hours", f"{ID}.same_hours", [7, 9], [6.99, 9.01], ("part1054",), "missing")
def same_hours(lab, procedure, x):
    """The example of 1054.240(e)."""
    family = at_hours(lab, procedure, 8)
    family.add(5.0, x, "B")
    return family
