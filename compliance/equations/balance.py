"""The chemical balance of fuel, air and exhaust (1065.655), and the exhaust flows that follow from it.

`dilution` and `intake` are moles of air for each mole of dry exhaust. The inputs of the example of 1065.655(c)(5) are
recalled, and its answers here come from a separate calculation that was iterated to the end.
"""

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

_BALANCE = "1065.655(c)(4)"
_CHECKED = (
    "The equations of the chemical balance, 1065.655(c)(4), are recalled: only their constants could be confirmed "
    "against the printed rule. For simulated exhaust that is built atom by atom, they give the true water, dilution "
    "and flow. They are iterated until they settle to 1e-9, where the rule asks for 1 %."
)


@equation(
    citation=_BALANCE,
    formula="x_CO2 = x_CO2dry·(1 − x_H2O)/10^6",
    symbols="x_CO2dry x_H2O",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def co2_in_air(dry: Ppm, water: MoleFraction) -> MoleFraction:
    """CO2 in humid air, from that in dry air.

    By hand, 0.000375 × 0.98307:
    >>> f"{co2_in_air(375, 0.01693):.8f}"
    '0.00036865'
    """
    return dry / 1e6 * (1 - water)


@equation(
    citation=_BALANCE,
    formula="x_O2int = (0.209820 − x_CO2dry/10^6)·(1 − x_H2O)",
    symbols="x_CO2dry x_H2O",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def oxygen_in_air(dry_co2: Ppm, water: MoleFraction) -> MoleFraction:
    """Oxygen in humid intake air.

    By hand, 0.209445 × 0.98307:
    >>> f"{oxygen_in_air(375, 0.01693):.6f}"
    '0.205899'
    """
    return (OXYGEN_AND_CO2_IN_AIR - dry_co2 / 1e6) * (1 - water)


@equation(
    citation=_BALANCE,
    formula="x_dry = x·(1 + x_H2Oexhdry)/10^6",
    symbols="x x_H2Oexhdry",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def dry_of_wet(reading: Ppm, water: MoleFraction) -> MoleFraction:
    """Amount of a gas in a mole of dry exhaust, from a wet reading.

    By hand, 46/(1 − 0.0341651):
    >>> f"{dry_of_wet(46, 0.0353736):.8f}"
    '0.00004763'
    """
    return reading * (1 + water) * 1e-6


@equation(
    citation=f"{_BALANCE}, 1065.659(b)",
    formula="x_dry = x·min(1/(1 − x_H2Omeas), 1 + x_H2Oexhdry)/10^6",
    symbols="x x_H2Omeas x_H2Oexhdry",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def dry_of_dried(reading: Ppm, dryer_water: MoleFraction, water: MoleFraction) -> MoleFraction:
    """Amount of a gas in a mole of dry exhaust, from a reading behind a dryer.

    By hand, 0.02498/0.991399:
    >>> f"{dry_of_dried(24_980, 0.008601, 0.0353736):.7f}"
    '0.0251967'

    By hand, 1000 × 1.005, since a dryer cannot leave more water than the exhaust had:
    >>> f"{dry_of_dried(1000, 0.008, 0.005):.7f}"
    '0.0010050'
    """
    return reading * np.minimum(1 / (1 - dryer_water), 1 + water) * 1e-6


@equation(
    citation=_BALANCE,
    formula="x_H2dry = c·max(x_H2Oexhdry − x_H2Odil·x_dil, 0)/(3.5·max(x_CO2dry − x_CO2dil·x_dil, c/10, 1e-9)); "
    "c = max(x_COdry, 0)",
    symbols="x_COdry x_CO2dry x_H2Oexhdry x_dil x_H2Odil x_CO2dil",
    confidence=Confidence.RECALLED,
    reading="Eq. 1065.655-4 would divide by zero where the fuel is cut off. As 1065.650(a) allows, its negative terms "
    "count as zero, and the CO2 from combustion counts as no less than a tenth of the CO.",
)
def hydrogen(
    co: MoleFraction,
    co2: MoleFraction,
    water: MoleFraction,
    dilution: MoleFraction,
    dilution_water: MoleFraction,
    dilution_co2: MoleFraction,
) -> MoleFraction:
    """Hydrogen in dry exhaust, by the water-gas reaction.

    By hand, 29.25 ppm × 0.025267/(3.5 × 0.024882):
    >>> f"{hydrogen(29.2516e-6, 0.0251967, 0.0353736, 0.851421, 0.01187, 0.00037):.7f}"
    '0.0000085'
    """
    co = np.maximum(co, 0)
    return co * np.maximum(water - dilution_water * dilution, 0) / _shift_divisor(co, co2 - dilution_co2 * dilution)


def _shift_divisor(co: Numbers, burnt_co2: Numbers) -> Numbers:
    return WATER_GAS_CONSTANT * np.maximum(burnt_co2, np.maximum(0.1 * co, LEAST_CO2))


@equation(
    citation=_BALANCE,
    formula="x_Ccombdry = x_CO2dry + x_COdry + x_THCdry − x_CO2dil·x_dil − x_CO2int·x_int",
    symbols="x_CO2dry x_COdry x_THCdry x_dil x_int x_CO2dil x_CO2int",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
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
    """Carbon from the fuel in a mole of dry exhaust.

    The example of 1065.655(c)(5), iterated to the end:
    >>> f"{carbon(0.0251967, 29.2516e-6, 47.6272e-6, 0.851421, 0.172089, 0.00037055, 0.00036865):.6f}"
    '0.024895'
    """
    return co2 + co + hc - dilution_co2 * dilution - intake_co2 * intake


@equation(
    citation=_BALANCE,
    formula="x_int = ((α/2 − β + 2 + 2·γ)·(x_Ccombdry − x_THCdry) − (x_COdry − (2 − s)·x_NOxdry + x_H2dry))"
    "/(2·x_O2int)",
    symbols="x_Ccombdry x_THCdry x_COdry x_NOxdry x_H2dry x_O2int s α β γ",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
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
    """Air that the combustion used, for each mole of dry exhaust. Excess air counts as dilution.

    The example of 1065.655(c)(5), iterated to the end:
    >>> f"{intake_air(0.0248947, 47.6272e-6, 29.2516e-6, 62.5379e-6, 8.5e-6, 0.205899, 50 / 62, 1.8, 0.05, 0.0003):.5f}"
    '0.17209'
    """
    return ((h_c / 2 - o_c + 2 + 2 * s_c) * (carbon - hc) - (co - (2 - no_share) * nox + h2)) / (2 * oxygen)


@equation(
    citation=_BALANCE,
    formula="x_H2Oexhdry = α/2·(x_Ccombdry − x_THCdry) + x_H2Odil·x_dil + x_H2Oint·x_int − x_H2dry",
    symbols="x_Ccombdry x_THCdry x_H2dry x_dil x_int x_H2Odil x_H2Oint α",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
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
    """Water for each mole of dry exhaust.

    The example of 1065.655(c)(5), iterated to the end:
    >>> f"{water(0.0248947, 47.6272e-6, 8.5e-6, 0.851421, 0.172089, 0.01187, 0.01693, 1.8):.6f}"
    '0.035374'
    """
    return h_c / 2 * (carbon - hc) + dilution_water * dilution + intake_water * intake - h2


@equation(
    citation=_BALANCE,
    formula="x_raw = ((α/2 + β + δ)·(x_Ccombdry − x_THCdry) + 2·x_THCdry + x_COdry − (1 − s)·x_NOxdry + x_H2dry)/2 "
    "+ x_int",
    symbols="x_Ccombdry x_THCdry x_COdry x_NOxdry x_H2dry x_int s α β δ",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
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
    """Undiluted exhaust, with no excess air, for each mole of dry exhaust.

    The example of 1065.655(c)(5), iterated to the end:
    >>> inputs = 0.0248947, 47.6272e-6, 29.2516e-6, 62.5379e-6, 8.5e-6, 0.172089, 50 / 62, 1.8, 0.05, 0.0001
    >>> f"{undiluted_exhaust(*inputs):.5f}"
    '0.18395'
    """
    return 0.5 * ((h_c / 2 + o_c + n_c) * (carbon - hc) + co - (1 - no_share) * nox + h2) + hc + intake


@equation(
    citation=_BALANCE,
    formula="x_dil_exh = 1 − x_raw/(1 + x_H2Oexhdry)",
    symbols="x_raw x_H2Oexhdry",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def dilution_share(undiluted: MoleFraction, water: MoleFraction) -> MoleFraction:
    """Share of the wet exhaust that is dilution air or excess air.

    The example of 1065.655(c)(5), iterated to the end:
    >>> f"{dilution_share(0.183953, 0.0353736):.5f}"
    '0.82233'
    """
    return 1 - undiluted / (1 + water)


@equation(
    citation=_BALANCE,
    formula="x_H2Oexh = x_H2Oexhdry/(1 + x_H2Oexhdry)",
    symbols="x_H2Oexhdry",
    confidence=Confidence.RECALLED,
    reading=_CHECKED,
)
def water_share(water: MoleFraction) -> MoleFraction:
    """Share of the wet exhaust that is water.

    The example of 1065.655(c)(5), iterated to the end:
    >>> f"{water_share(0.0353736):.6f}"
    '0.034165'
    """
    return water / (1 + water)


class Solution(NamedTuple):
    """The unknowns of the balance, for each mole of dry exhaust.

    They are NaN if a sample is blank or did not settle.
    """

    water: Numbers
    dilution: Numbers
    intake: Numbers


def solve(dried: Collection[str], inputs: Mapping[str, Numbers]) -> Solution:
    """Iterate the equations above, arranged for speed. `dried` names the gases that were read behind a dryer.

    `inputs` has the four gases in ppm, and the other inputs by their names above. Hydrogen is taken from the water
    before the shift, so that rich exhaust settles as fast as lean.
    """
    h_c, o_c = inputs["h_c"], inputs["o_c"]
    no_share = inputs["no_share"]
    dilution_water, intake_water = inputs["dilution_water"], inputs["intake_water"]
    dilution_co2, intake_co2 = inputs["dilution_co2"], inputs["intake_co2"]
    dryer_factor = 1 / (1 - inputs["dryer_water"])
    per_oxygen = 0.5 / inputs["oxygen"]
    oxygen_atoms = h_c / 2 - o_c + 2 + 2 * inputs["s_c"]
    gained_atoms = h_c / 2 + o_c + inputs["n_c"]
    fractions = {gas: inputs[gas] * 1e-6 for gas in ("co2", "co", "hc", "nox")}
    intake = oxygen_atoms * per_oxygen * fractions["co2"]
    dilution = 1 - intake
    wet = 1 + h_c / 2 * fractions["co2"] + dilution_water
    for _ in range(MOST_ITERATIONS):
        behind_dryer = np.minimum(dryer_factor, wet) if dried else wet
        co2, co, hc, nox = (reading * (behind_dryer if gas in dried else wet) for gas, reading in fractions.items())
        burnt_co2 = co2 - dilution_co2 * dilution
        burnt = burnt_co2 + co - intake_co2 * intake
        formed = h_c / 2 * burnt
        shifting = np.maximum(co, 0)
        unshifted = np.maximum(formed + intake_water * intake, 0)
        h2 = shifting * unshifted / (_shift_divisor(shifting, burnt_co2) + shifting)
        unburnt = co + h2 - (1 - no_share) * nox
        intake = (oxygen_atoms * burnt - unburnt + nox) * per_oxygen
        undiluted = 0.5 * (gained_atoms * burnt + unburnt) + hc + intake
        previous = dilution
        dilution = (1 + formed + intake_water * intake - h2 - undiluted) / (1 - dilution_water)
        wet = dilution + undiluted
        moving = np.abs(dilution - previous) > SETTLED
        if not moving.any():
            break
    settled = np.where(moving, np.nan, 1.0)
    return Solution((wet - 1) * settled, dilution * settled, intake * settled)


@equation(
    citation="1065.655(f)(2)",
    formula="n_exh = n_int/(1 + (x_int − x_raw)/(1 + x_H2Oexhdry))",
    symbols="n_int x_int x_raw x_H2Oexhdry",
    confidence=Confidence.DERIVED,
)
def exhaust_of_air(
    air: MolesPerSecond, intake: MoleFraction, undiluted: MoleFraction, water: MoleFraction
) -> MolesPerSecond:
    """Raw exhaust flow, from the flow of intake air.

    The inputs of the example of 1065.655(f)(2) give the flow that is printed in (f)(3):
    >>> f"{exhaust_of_air(3.78, 0.69021, 1.10764, 0.10764):.3f}"
    '6.066'
    """
    return air / (1 + (intake - undiluted) / (1 + water))


@equation(
    citation="1065.655(f)(3)",
    formula="n_exh = G_fuel/3600·w_C·(1 + x_H2Oexhdry)/(12.0107·x_Ccombdry)",
    symbols="G_fuel w_C x_Ccombdry x_H2Oexhdry",
    confidence=Confidence.DERIVED,
)
def exhaust_of_fuel(
    fuel: GramsPerHour, carbon_fraction: Ratio, carbon: MoleFraction, water: MoleFraction
) -> MolesPerSecond:
    """Raw exhaust flow, from the fuel flow. It is undefined if the exhaust holds none of the fuel's carbon.

    Example of 1065.655(f)(3):
    >>> f"{exhaust_of_fuel(3600 * 7.559, 0.869, 0.09987, 0.10764):.3f}"
    '6.066'
    """
    return fuel / 3600 * carbon_fraction * (1 + water) / (ATOMIC_MASSES["c"] * np.where(carbon > 0, carbon, np.nan))


@equation(
    citation="1065.655(g)(2)",
    formula="n_exh = (x_raw − x_int)·(1 − x_H2Oexh)·n_dexh + n_int",
    symbols="n_int n_dexh x_int x_raw x_H2Oexh",
    confidence=Confidence.DERIVED,
)
def exhaust_of_dilute(
    air: MolesPerSecond, dilute: MolesPerSecond, intake: MoleFraction, undiluted: MoleFraction, wet: MoleFraction
) -> MolesPerSecond:
    """Raw exhaust flow, from the flows of intake air and of dilute exhaust.

    Example of 1065.655(g)(2):
    >>> f"{exhaust_of_dilute(7.93, 49.02, 0.1451, 0.1544, 0.03246):.3f}"
    '8.371'
    """
    return (undiluted - intake) * (1 - wet) * dilute + air


@equation(
    formula="M_exh = ((x_dil + x_int)·M_air + 12.0107·x_Ccombdry/w_C)/(1 + x_H2Oexhdry)",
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
    """Molar mass of raw exhaust: the mass of the air and the fuel in one mole of it.

    By hand, (30.45 + 1.50134)/1.1:
    >>> f"{exhaust_molar_mass(0.4, 0.65, 0.1, 0.1, 29, 0.8):.3f}"
    '29.047'
    """
    return ((dilution + intake) * air + ATOMIC_MASSES["c"] * carbon / carbon_fraction) / (1 + water)


@equation(
    citation="1065.643(b)(2)",
    formula="n_int = n_exh·(1 − x_H2Oexh)·(x_dil + x_int)",
    symbols="n_exh x_H2Oexh x_dil x_int",
    confidence=Confidence.DERIVED,
)
def air_of_exhaust(
    exhaust: MolesPerSecond, wet: MoleFraction, dilution: MoleFraction, intake: MoleFraction
) -> MolesPerSecond:
    """Intake air flow, from the raw exhaust flow.

    By hand, 10 × 0.966 × 1.035:
    >>> f"{air_of_exhaust(10, 0.034, 0.57, 0.465):.3f}"
    '9.998'
    """
    return exhaust * (1 - wet) * (dilution + intake)
