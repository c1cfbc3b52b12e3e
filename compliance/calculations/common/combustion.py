"""Balances of energy and of atoms, against which data are checked. No result rests on them."""

from collections.abc import Collection, Mapping

from compliance.equations.balance import WATER_GAS_CONSTANT

# Lower heating values in kJ/g. That of CO includes the hydrogen which comes with it in rich exhaust, 0.4 mol a mole.
CARBON = 34.8
HYDROGEN = 93.9
OXYGEN = -10.8
CARBON_MONOXIDE = 13.5
INERT_PER_OXYGEN = 3.774


def heating_value(h_c: float, o_c: float) -> float:
    """The lower heating value in kJ/g, by Boie's formula: within 2 % for petroleum fuels, gas and alcohols."""
    carbon, hydrogen, oxygen = 12.011, 1.008 * h_c, 15.999 * o_c
    return (CARBON * carbon + HYDROGEN * hydrogen + OXYGEN * oxygen) / (carbon + hydrogen + oxygen)


def heat_released(fuel: float, hc: float, co: float, h_c: float, o_c: float) -> float:
    """The fuel's heat less that which leaves unburnt, in kWh from grams or in kW from g/h."""
    return ((fuel - hc) * heating_value(h_c, o_c) - co * CARBON_MONOXIDE) / 3600


def air_to_spare(ppm: Mapping[str, float], dry: Collection[str], h_c: float, o_c: float) -> float:
    """The share of raw exhaust that is left for unused air, once its products and their nitrogen are counted.

    Below zero, the exhaust holds more carbon than the air could have burnt. The air is taken as dry.
    """
    water = spare = 0.0
    for _ in range(10):
        hc, co, co2 = (ppm[gas] / 1e6 * (1 - water if gas in dry else 1) for gas in ("hc", "co", "co2"))
        burnt = co + co2
        hydrogen = burnt * h_c / 2 * co / (co + WATER_GAS_CONSTANT * co2)
        water = burnt * h_c / 2 - hydrogen
        oxygen = co2 + co / 2 + water / 2 - burnt * o_c / 2
        spare = 1 - (hc + burnt + hydrogen + water + INERT_PER_OXYGEN * oxygen)
    return spare
