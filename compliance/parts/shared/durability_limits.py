"""The limits on a family's durability tests that several parts share."""

from compliance.calculations.standards.durability import HOURS
from compliance.findings import Status
from compliance.findings.limit import Limit, as_product_default, at_least, at_most, within
from compliance.quantities.units import NUMBER, PERCENT

SPACING = as_product_default(
    within("durability.spacing", "A test point from its even place, of the useful life", 10, PERCENT)
)
BEYOND = as_product_default(at_most("durability.beyond", "Hours at the last point, of the useful life", 110, PERCENT))


def low_hour(hours: float, citation: str, strict: bool = False) -> Limit:
    """The most hours before the low-hour test. The rules give them only as what is usual, so more is no failure."""
    key, title = "durability.low_hour", "Hours at the low-hour point"
    return at_most(key, title, hours, HOURS, citation, strict=strict, outside=Status.MISSING)


def limits(part: str, points: int, citation: str) -> list[Limit]:
    """The limits of a part that wants a test at the end of the useful life. It has exceptions, so none can fail."""
    return [
        SPACING,
        BEYOND,
        at_least("durability.points", "Durability test points", points, NUMBER, citation, outside=Status.MISSING),
        at_least(
            f"part{part}.durability.end", "The last, of the useful life", 100, PERCENT, citation, outside=Status.MISSING
        ),
    ]
