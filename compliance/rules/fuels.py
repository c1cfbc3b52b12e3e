"""The types in which the specifications of test fuels, and a part's choice among them, are written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from compliance.findings.limit import Limit
from compliance.quantities.units import NUMBER
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.keys import keys_of

Bounds = tuple[float, float]
PASSED = (1, math.inf)
FuelSort = Literal["diesel", "neat gasoline", "gasoline with ethanol", "natural gas", "LPG"]


@dataclass(frozen=True, eq=False)
class FuelSpecification:
    name: str
    """What a record or a batch gives as its `specification`."""
    sort: FuelSort
    citation: str
    bounds: Mapping[str, Bounds]
    """By each key of a `FuelAnalysis` that it limits, in that key's own unit. A test that is passed counts as 1."""

    def describe_limits(self) -> dict[str, str]:
        """Each key's limit in words, such as "at most 80 mg/kg"."""
        units = {key.name: key.unit.replace("degC", "°C") for key in keys_of(FuelAnalysis)}
        return {
            key: "true" if bounds is PASSED else f"{Limit(key, '', NUMBER, *bounds).text} {units[key]}".strip()
            for key, bounds in self.bounds.items()
        }


@dataclass(frozen=True)
class NamedFuel:
    """A test fuel that a part names, so that it needs no approval."""

    specification: FuelSpecification
    citation: str
    model_years: Bounds = (-math.inf, math.inf)

    def serves(self, model_year: int | None) -> bool:
        first, last = self.model_years
        return first <= model_year <= last if model_year else math.isinf(first) and math.isinf(last)
