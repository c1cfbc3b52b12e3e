"""A part's own numbers for the equations that the parts share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class StandardState:
    """What a part's pump and venturi equations call standard. `kelvin` and `zero`, 0 °C, are as it rounds them."""

    celsius: float
    kelvin: float
    pressure: float
    zero: float


@dataclass(frozen=True)
class Constants:
    """A part's numbers for the equations that the parts share. Densities are in g/m³, at 20 °C.

    `nox_humidity` has the slope and the reference humidity of KH for each kind of ignition.
    """

    densities: Mapping[str, float]
    water_per_air: float
    state: StandardState
    nox_humidity: Mapping[str, tuple[float, float]]
    moles_per_cubic_metre: float = math.nan
