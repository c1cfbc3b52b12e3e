"""A part's own numbers for the equations that the parts share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class StandardState:
    """The conditions that a part's pump and venturi equations call standard."""

    celsius: float
    kelvin: float
    """The same temperature, as the part rounds it."""
    pressure: float
    """In kPa."""
    zero: float
    """0 °C in kelvin, as the part rounds it."""


@dataclass(frozen=True)
class Constants:
    """A part's numbers for the equations that the parts share."""

    densities: Mapping[str, float]
    """By gas or by fuel, in g/m³ at 20 °C."""
    water_per_air: float
    """The ratio of the molar masses of water and of dry air, in g/kg."""
    state: StandardState
    nox_humidity: Mapping[str, tuple[float, float]]
    """By ignition, the slope of the NOx factor KH and its reference humidity in g/kg."""
    moles_per_cubic_metre: float = math.nan
    """Of an ideal gas in the standard state, where the part prints that."""
