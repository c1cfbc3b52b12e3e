"""The chemical balance of fuel, air and exhaust (1065.655), and the exhaust flows that follow from it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from compliance.equations.equation import (
    Confidence,
    GramsPerHour,
    GramsPerMole,
    MoleFraction,
    MolesPerSecond,
    Numbers,
    Ppm,
    Ratio,
    equation,
)
from compliance.equations.molar import ATOMIC_MASSES

WATER_GAS_CONSTANT = 3.5
OXYGEN_AND_CO2_IN_AIR = 0.209820
MOST_ITERATIONS = 60
# The rule stops at 1 %. This is tight enough that where the iteration began does not show in a result.
SETTLED = 1e-9
LEAST_CO2 = 1e-9

_RECALLED, _DERIVED = Confidence.RECALLED, Confidence.DERIVED
_BALANCE = "1065.655(c)(4)"
_CHECKED = (
    "The equations of the chemical balance, 1065.655(c)(4), are recalled; its constants are confirmed in print. They "
    "return the water, dilution and flow of exhaust that is built atom by atom. They are iterated until they settle "
    "to 1e-9, not to the rule's 1 %."
)


@equation(_BALANCE, "x_CO2 = x_CO2dry·(1 − x_H2O)/10^6", _RECALLED, _CHECKED, symbols="x_CO2dry x_H2O")
def co2_in_air(dry: Ppm, water: MoleFraction) -> MoleFraction:
    return dry / 1e6 * (1 - water)


@equation(_BALANCE, "x_O2int = (0.209820 − x_CO2dry/10^6)·(1 − x_H2O)", _RECALLED, _CHECKED, symbols="x_CO2dry x_H2O")
def oxygen_in_air(dry_co2: Ppm, water: MoleFraction) -> MoleFraction:
    return (OXYGEN_AND_CO2_IN_AIR - dry_co2 / 1e6) * (1 - water)


@equation(_BALANCE, "x_dry = x·(1 + x_H2Oexhdry)/10^6", _RECALLED, _CHECKED, symbols="x x_H2Oexhdry")
def dry_of_wet(reading: Ppm, water: MoleFraction) -> MoleFraction:
    return reading * (1 + water) * 1e-6


@equation(
    f"{_BALANCE}, 1065.659(b)",
    "x_dry = x·min(1/(1 − x_H2Omeas), 1 + x_H2Oexhdry)/10^6",
    _RECALLED,
    _CHECKED,
    symbols="x x_H2Omeas x_H2Oexhdry",
)
def dry_of_dried(reading: Ppm, left: MoleFraction, water: MoleFraction) -> MoleFraction:
    """A dryer cannot leave more water than the exhaust had."""
    return reading * np.minimum(1 / (1 - left), 1 + water) * 1e-6


@equation(
    _BALANCE,
    "x_H2dry = c·max(x_H2Oexhdry − x_H2Odil·x_dil, 0)/(3.5·max(x_CO2dry − x_CO2dil·x_dil, c/10, 1e-9)); "
    "c = max(x_COdry, 0)",
    _RECALLED,
    "Eq. 1065.655-4 is singular where fuel is cut. As 1065.650(a) allows, its negative terms count as zero, and the "
    "CO2 from combustion as no less than a tenth of the CO.",
    symbols="x_COdry x_CO2dry x_H2Oexhdry x_dil x_H2Odil x_CO2dil",
)
def hydrogen(
    co: MoleFraction,
    co2: MoleFraction,
    water: MoleFraction,
    dilution: MoleFraction,
    dilution_water: MoleFraction,
    dilution_co2: MoleFraction,
) -> MoleFraction:
    """Here and below, `dilution` and `intake` are moles of air for each mole of dry exhaust."""
    co = np.maximum(co, 0)
    return co * np.maximum(water - dilution_water * dilution, 0) / _shift_divisor(co, co2 - dilution_co2 * dilution)


def _shift_divisor(co: Numbers, burnt_co2: Numbers) -> Numbers:
    return WATER_GAS_CONSTANT * np.maximum(burnt_co2, np.maximum(0.1 * co, LEAST_CO2))


@equation(
    _BALANCE,
    "x_Ccombdry = x_CO2dry + x_COdry + x_THCdry − x_CO2dil·x_dil − x_CO2int·x_int",
    _RECALLED,
    _CHECKED,
    symbols="x_CO2dry x_COdry x_THCdry x_dil x_int x_CO2dil x_CO2int",
)
def carbon(
    co2: MoleFraction,
    co: MoleFraction,
    hc: MoleFraction,
    dilution: MoleFraction,
    intake: MoleFraction,
    dilution_co2: MoleFraction,
    intake_co2: MoleFraction,
) -> MoleFraction:
    return co2 + co + hc - dilution_co2 * dilution - intake_co2 * intake


@equation(
    _BALANCE,
    "x_int = ((α/2 − β + 2 + 2·γ)·(x_Ccombdry − x_THCdry) − (x_COdry − (2 − s)·x_NOxdry + x_H2dry))/(2·x_O2int)",
    _RECALLED,
    _CHECKED,
    symbols="x_Ccombdry x_THCdry x_COdry x_NOxdry x_H2dry x_O2int s α β γ",
)
def intake_air(
    carbon: MoleFraction,
    hc: MoleFraction,
    co: MoleFraction,
    nox: MoleFraction,
    h2: MoleFraction,
    oxygen: MoleFraction,
    no_share: Ratio,
    h_c: Ratio,
    o_c: Ratio,
    s_c: Ratio,
) -> MoleFraction:
    """The air that the combustion used. The excess counts as dilution."""
    return ((h_c / 2 - o_c + 2 + 2 * s_c) * (carbon - hc) - (co - (2 - no_share) * nox + h2)) / (2 * oxygen)


@equation(
    _BALANCE,
    "x_H2Oexhdry = α/2·(x_Ccombdry − x_THCdry) + x_H2Odil·x_dil + x_H2Oint·x_int − x_H2dry",
    _RECALLED,
    _CHECKED,
    symbols="x_Ccombdry x_THCdry x_H2dry x_dil x_int x_H2Odil x_H2Oint α",
)
def water(
    carbon: MoleFraction,
    hc: MoleFraction,
    h2: MoleFraction,
    dilution: MoleFraction,
    intake: MoleFraction,
    dilution_water: MoleFraction,
    intake_water: MoleFraction,
    h_c: Ratio,
) -> MoleFraction:
    return h_c / 2 * (carbon - hc) + dilution_water * dilution + intake_water * intake - h2


@equation(
    _BALANCE,
    "x_raw = ((α/2 + β + δ)·(x_Ccombdry − x_THCdry) + 2·x_THCdry + x_COdry − (1 − s)·x_NOxdry + x_H2dry)/2 + x_int",
    _RECALLED,
    _CHECKED,
    symbols="x_Ccombdry x_THCdry x_COdry x_NOxdry x_H2dry x_int s α β δ",
)
def undiluted_exhaust(
    carbon: MoleFraction,
    hc: MoleFraction,
    co: MoleFraction,
    nox: MoleFraction,
    h2: MoleFraction,
    intake: MoleFraction,
    no_share: Ratio,
    h_c: Ratio,
    o_c: Ratio,
    n_c: Ratio,
) -> MoleFraction:
    return 0.5 * ((h_c / 2 + o_c + n_c) * (carbon - hc) + co - (1 - no_share) * nox + h2) + hc + intake


@equation(_BALANCE, "x_dil_exh = 1 − x_raw/(1 + x_H2Oexhdry)", _RECALLED, _CHECKED, symbols="x_raw x_H2Oexhdry")
def dilution_share(undiluted: MoleFraction, water: MoleFraction) -> MoleFraction:
    return 1 - undiluted / (1 + water)


@equation(_BALANCE, "x_H2Oexh = x_H2Oexhdry/(1 + x_H2Oexhdry)", _RECALLED, _CHECKED, symbols="x_H2Oexhdry")
def water_share(water: MoleFraction) -> MoleFraction:
    return water / (1 + water)


class Solution(NamedTuple):
    """For each mole of dry exhaust. A sample that is blank, or that did not settle, is NaN."""

    water: Numbers
    dilution: Numbers
    intake: Numbers


def solve(dried: Collection[str], given: Mapping[str, Numbers]) -> Solution:
    """`given` has the four gases in ppm, `left` (the water behind a dryer), and the other inputs by their names above.

    This is the equations above, arranged for speed. Hydrogen is taken from the water before the shift, so that rich
    exhaust settles as fast as lean.
    """
    h_c, o_c, no_share = given["h_c"], given["o_c"], given["no_share"]
    dilution_water, intake_water = given["dilution_water"], given["intake_water"]
    dilution_co2, intake_co2 = given["dilution_co2"], given["intake_co2"]
    most_dry, per_oxygen = 1 / (1 - given["left"]), 0.5 / given["oxygen"]
    oxygen_atoms, gained_atoms = h_c / 2 - o_c + 2 + 2 * given["s_c"], h_c / 2 + o_c + given["n_c"]
    read = {gas: given[gas] * 1e-6 for gas in ("co2", "co", "hc", "nox")}
    intake = oxygen_atoms * per_oxygen * read["co2"]
    dilution, wet = 1 - intake, 1 + h_c / 2 * read["co2"] + dilution_water
    for _ in range(MOST_ITERATIONS):
        behind_dryer = np.minimum(most_dry, wet) if dried else wet
        co2, co, hc, nox = (reading * (behind_dryer if gas in dried else wet) for gas, reading in read.items())
        burnt_co2 = co2 - dilution_co2 * dilution
        burnt = burnt_co2 + co - intake_co2 * intake
        formed, shifting = h_c / 2 * burnt, np.maximum(co, 0)
        unshifted = np.maximum(formed + intake_water * intake, 0)
        h2 = shifting * unshifted / (_shift_divisor(shifting, burnt_co2) + shifting)
        unburnt = co + h2 - (1 - no_share) * nox
        intake = (oxygen_atoms * burnt - unburnt + nox) * per_oxygen
        undiluted = 0.5 * (gained_atoms * burnt + unburnt) + hc + intake
        before = dilution
        dilution = (1 + formed + intake_water * intake - h2 - undiluted) / (1 - dilution_water)
        wet = dilution + undiluted
        moving = np.abs(dilution - before) > SETTLED
        if not moving.any():
            break
    settled = np.where(moving, np.nan, 1.0)
    return Solution((wet - 1) * settled, dilution * settled, intake * settled)


@equation(
    "1065.655(f)(2)",
    "n_exh = n_int/(1 + (x_int − x_raw)/(1 + x_H2Oexhdry))",
    _DERIVED,
    symbols="n_int x_int x_raw x_H2Oexhdry",
)
def exhaust_of_air(
    air: MolesPerSecond, intake: MoleFraction, undiluted: MoleFraction, water: MoleFraction
) -> MolesPerSecond:
    return air / (1 + (intake - undiluted) / (1 + water))


@equation(
    "1065.655(f)(3)",
    "n_exh = G_fuel/3600·w_C·(1 + x_H2Oexhdry)/(12.0107·x_Ccombdry)",
    _DERIVED,
    symbols="G_fuel w_C x_Ccombdry x_H2Oexhdry",
)
def exhaust_of_fuel(
    fuel: GramsPerHour, carbon_fraction: Ratio, carbon: MoleFraction, water: MoleFraction
) -> MolesPerSecond:
    """Undefined where the exhaust holds none of the fuel's carbon."""
    return fuel / 3600 * carbon_fraction * (1 + water) / (ATOMIC_MASSES["c"] * np.where(carbon > 0, carbon, np.nan))


@equation(
    "1065.655(g)(2)",
    "n_exh = (x_raw − x_int)·(1 − x_H2Oexh)·n_dexh + n_int",
    _DERIVED,
    symbols="n_int n_dexh x_int x_raw x_H2Oexh",
)
def exhaust_of_dilute(
    air: MolesPerSecond, dilute: MolesPerSecond, intake: MoleFraction, undiluted: MoleFraction, wet: MoleFraction
) -> MolesPerSecond:
    return (undiluted - intake) * (1 - wet) * dilute + air


@equation(
    "",
    "M_exh = ((x_dil + x_int)·M_air + 12.0107·x_Ccombdry/w_C)/(1 + x_H2Oexhdry)",
    symbols="x_dil x_int x_Ccombdry x_H2Oexhdry M_air w_C",
)
def exhaust_molar_mass(
    dilution: MoleFraction,
    intake: MoleFraction,
    carbon: MoleFraction,
    water: MoleFraction,
    air: GramsPerMole,
    carbon_fraction: Ratio,
) -> GramsPerMole:
    """The mass of the air and the fuel in a mole of raw exhaust."""
    return ((dilution + intake) * air + ATOMIC_MASSES["c"] * carbon / carbon_fraction) / (1 + water)


@equation(
    "1065.643(b)(2)", "n_int = n_exh·(1 − x_H2Oexh)·(x_dil + x_int)", _DERIVED, symbols="n_exh x_H2Oexh x_dil x_int"
)
def air_of_exhaust(
    exhaust: MolesPerSecond, wet: MoleFraction, dilution: MoleFraction, intake: MoleFraction
) -> MolesPerSecond:
    return exhaust * (1 - wet) * (dilution + intake)
