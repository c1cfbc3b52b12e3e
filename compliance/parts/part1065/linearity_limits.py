"""Table 1 of 1065.307: the limits on the linearity of each kind of measuring system."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from compliance.findings.limit import Limit, as_product_default, at_least, at_most
from compliance.quantities.units import NUMBER, PERCENT

CITATION = "1065.307 Table 1"


class Row(NamedTuple):
    title: str
    offset: float
    """The most that the line may be off at the lowest reference, in percent of "max"."""
    slope: float
    """The most that its slope may differ from 1."""
    standard_error: float
    """In percent of "max"."""
    r2: float


TABLE_1 = {
    "speed": Row("Speed", 0.05, 0.02, 2, 0.990),
    "torque": Row("Torque", 1, 0.02, 2, 0.990),
    "electrical": Row("Electrical power, current, voltage", 1, 0.02, 2, 0.990),
    "engine-flow": Row("Fuel, DEF, intake and raw exhaust flow", 1, 0.02, 2, 0.990),
    "flow": Row("Dilution air, dilute exhaust and sampler flow", 1, 0.02, 2, 0.990),
    "scale": Row("Fuel and DEF scale", 0.3, 0.004, 0.4, 0.999),
    "gas-divider": Row("Gas divider", 0.5, 0.02, 2, 0.990),
    "analyzer": Row("Gas analyzer", 0.5, 0.01, 1, 0.998),
    "field-analyzer": Row("Gas analyzer in the field", 1, 0.01, 1, 0.998),
    "field-aerosol": Row("Electrical aerosol analyzer in the field", 5, 0.15, 10, 0.950),
    "field-photoacoustic": Row("Photoacoustic analyzer in the field", 5, 0.10, 10, 0.980),
    "balance": Row("PM balance", 1, 0.01, 1, 0.998),
    "pressure": Row("Pressure", 1, 0.01, 1, 0.998),
    "temperature": Row("Temperature", 1, 0.01, 1, 0.998),
    "dewpoint": Row("Dew point of intake air and PM rooms", 0.5, 0.01, 0.5, 0.998),
    "other-dewpoint": Row("Other dew point", 1, 0.01, 1, 0.998),
}
# The table has no such row, so the product uses that of a dew point.
HUMIDITY = TABLE_1["other-dewpoint"]._replace(title="Humidity other than a dew point")
# The systems, and the kinds of laboratory analyzer, that need not be verified at ten points.
FEW_POINTS = (
    *("electrical", "pressure", "temperature", "dewpoint", "other-dewpoint", "humidity"),
    *("field-photoacoustic", "photoacoustic", "gc-ecd"),
)


def _list_limits(system: str, row: Row) -> Iterator[Limit]:
    key = f"linearity.{system}"
    yield at_most(f"{key}.offset", f"{row.title}: offset, of the maximum", row.offset, PERCENT)
    yield Limit(f"{key}.slope", f"{row.title}: slope", NUMBER, round(1 - row.slope, 3), round(1 + row.slope, 3))
    yield at_most(f"{key}.standard_error", f"{row.title}: standard error, of the maximum", row.standard_error, PERCENT)
    yield at_least(f"{key}.r2", f"{row.title}: r²", row.r2, NUMBER)


LIMITS = [
    *(replace(limit, citation=CITATION) for system, row in TABLE_1.items() for limit in _list_limits(system, row)),
    *map(as_product_default, _list_limits("humidity", HUMIDITY)),
]
