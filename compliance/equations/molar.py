"""Part 1065 counts in moles: its constants, the molar flow of a stream, and the mass that a flow carries."""

from typing import Annotated

import numpy as np

from compliance.equations.cvs import GAS_CONSTANT
from compliance.equations.equation import (
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    CubicMetres,
    CubicMetresPerMinute,
    Grams,
    GramsPerHour,
    GramsPerKilowattHour,
    GramsPerMole,
    Kilopascals,
    KilowattHours,
    Kilowatts,
    MoleFraction,
    Moles,
    MolesPerSecond,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    Rpm,
    Seconds,
    equation,
)
from compliance.equations.flows import DRY_AIR_MOLAR_MASS

KilogramsPerCubicMetre = Annotated[Numbers, "g/L"]

# 1065.1005(f). Hydrocarbons are per carbon atom, at an H/C of 1.85 whatever the fuel.
WATER_MOLAR_MASS = 18.01528
MOLAR_MASSES = {
    **dict.fromkeys(["hc", "nmhc", "nmnehc"], 13.875389),
    "ch4": 16.0425,
    "co": 28.0101,
    "co2": 44.0095,
    "nox": 46.0055,
    "n2o": 44.0128,
    "propane": 44.09562,
}
ATOMIC_MASSES = {"c": 12.0107, "h": 1.00794, "o": 15.9994, "s": 32.065, "n": 14.0067}
MOLAR_VOLUME = GAS_CONSTANT * 293.15 / 101_325

_DERIVED = Confidence.DERIVED
_PER_MOLE = "(8.314472·293.15/101325)"


@equation("1065.640(a)", f"n = V/{_PER_MOLE}", _DERIVED, symbols="V")
def moles_of_volume(volume: CubicMetres) -> Moles:
    """At 20 °C and 101.325 kPa."""
    return volume / MOLAR_VOLUME


@equation("1065.640(a)", f"n = Q/60/{_PER_MOLE}", _DERIVED, symbols="Q")
def flow_of_standard_flow(flow: CubicMetresPerMinute) -> MolesPerSecond:
    return flow / (60 * MOLAR_VOLUME)


@equation("1065.640(a)", f"Q = 60·n·{_PER_MOLE}", _DERIVED, symbols="n")
def standard_flow(flow: MolesPerSecond) -> CubicMetresPerMinute:
    return 60 * MOLAR_VOLUME * flow


@equation("1065.640(a)", "n = G/3600/M", _DERIVED, symbols="G M")
def flow_of_mass_flow(flow: GramsPerHour, molar_mass: GramsPerMole) -> MolesPerSecond:
    return flow / (3600 * molar_mass)


@equation("", "n = n_per_minute/60", symbols="n_per_minute")
def per_second(flow: Annotated[Numbers, "mol/min"]) -> MolesPerSecond:
    return flow / 60


@equation("", "n = N/t", symbols="N t")
def flow_of_moles(moles: Moles, time: Seconds) -> MolesPerSecond:
    return moles / time


@equation("", "n_wet = n_dry/(1 − x_H2O)", symbols="n_dry x_H2O")
def with_its_water(dry: MolesPerSecond, water: MoleFraction) -> MolesPerSecond:
    return dry / (1 - water)


@equation("1065.640(c)(5)(iv)", "M_mix = 28.96559·(1 − x_H2O) + 18.01528·x_H2O", _DERIVED, symbols="x_H2O")
def humid_air_molar_mass(water: MoleFraction) -> GramsPerMole:
    return DRY_AIR_MOLAR_MASS * (1 - water) + WATER_MOLAR_MASS * water


@equation("1065.650(c), (e)(1)", "m = 3600·M·x·n/10^6", _DERIVED, symbols="x M n")
def mass_rate(concentration: Ppm, molar_mass: GramsPerMole, flow: MolesPerSecond) -> GramsPerHour:
    return 3600e-6 * molar_mass * concentration * flow


@equation("", "M_PM = m/N", symbols="m N")
def particulate_per_mole(caught: Grams, sampled: Moles) -> GramsPerMole:
    return caught / sampled


@equation("1065.650(c)(3)(ii), (c)(4)", "m = 3600·M_PM·n", _DERIVED, symbols="M_PM n")
def particulate_rate(per_mole: GramsPerMole, flow: MolesPerSecond) -> GramsPerHour:
    return 3600 * per_mole * flow


@equation("1065.650(c)(4)", "DR = V/(V − V_secondary)", _DERIVED, symbols="V V_secondary")
def dilution_ratio(through_filter: CubicMetres, secondary: CubicMetres) -> Ratio:
    """Undefined where all that the filter drew was dilution air."""
    return through_filter / np.where(through_filter > secondary, through_filter - secondary, np.nan)


@equation("1065.390(d)", "m = e·P·N/(3600·n)", _DERIVED, symbols="e P n N")
def expected_particulate(
    standard: GramsPerKilowattHour, power: Kilowatts, flow: MolesPerSecond, sampled: Moles
) -> Grams:
    """On the filter of an engine that emits at its standard."""
    return standard * power * sampled / (3600 * flow)


@equation("1065.690(c)", "ρ_air = p·M_mix/(8.314472·(T + 273.15))", Confidence.RECALLED, symbols="p M_mix T")
def air_density(pressure: Kilopascals, molar_mass: GramsPerMole, temperature: Celsius) -> KilogramsPerCubicMetre:
    return pressure * molar_mass / (GAS_CONSTANT * (temperature + ZERO_CELSIUS))


@equation(
    "1065.690(c)",
    "m_cor = m·(1 − ρ_air/ρ_weight)/(1 − ρ_air/ρ_media)",
    Confidence.RECALLED,
    "The buoyancy correction of 1065.690 is recalled; it is Archimedes' principle, applied to each weighing.",
    symbols="m ρ_air ρ_weight ρ_media",
)
def buoyancy_corrected(
    weighed: Grams, air: KilogramsPerCubicMetre, weight: KilogramsPerCubicMetre, media: KilogramsPerCubicMetre
) -> Grams:
    return weighed * (1 - air / weight) / (1 - air / media)


@equation("1065.602(l)(2)", "x_exp = 10^6·e·P/(3600·M·n)", _DERIVED, symbols="e P M n")
def expected_concentration(
    standard: GramsPerKilowattHour, power: Kilowatts, molar_mass: GramsPerMole, flow: MolesPerSecond
) -> Ppm:
    """The flow-weighted mean of an engine that emits at its standard."""
    return 1e6 * standard * power / (3600 * molar_mass * flow)


@equation("", "P = 3600·W/t", symbols="W t")
def mean_power(work: KilowattHours, time: Seconds) -> Kilowatts:
    return 3600 * work / time


@equation(
    "1065.602(l)(1)",
    "n_exh = p·V/1000·f/60·2/N·η/(8.314472·(T + 273.15))·(P_ref + F/100·P_max)/P_max",
    Confidence.RECALLED,
    symbols="p V f N η T P_ref F P_max",
)
def expected_raw_exhaust_flow(
    pressure: Kilopascals,
    displacement: Annotated[Numbers, "cc"],
    speed: Rpm,
    strokes: Ratio,
    efficiency: Ratio,
    temperature: Celsius,
    mean_power: Kilowatts,
    friction: Percent,
    most_power: Kilowatts,
) -> MolesPerSecond:
    """An estimate of a cycle's mean, from the intake manifold's highest pressure and temperature."""
    swept = displacement / 1000 * speed / 60 * 2 / strokes * efficiency
    highest = pressure * swept / (GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return highest * (mean_power + friction / 100 * most_power) / most_power


@equation(
    "1065.655(d)",
    "w_C = 12.0107/(12.0107 + 1.00794·α + 15.9994·β + 32.065·γ + 14.0067·δ)",
    _DERIVED,
    symbols="α β γ δ",
)
def carbon_fraction(h_c: Ratio, o_c: Ratio, s_c: Ratio, n_c: Ratio) -> Ratio:
    carbon, hydrogen, oxygen, sulfur, nitrogen = ATOMIC_MASSES.values()
    return carbon / (carbon + hydrogen * h_c + oxygen * o_c + sulfur * s_c + nitrogen * n_c)


@equation("1065.655(e)(4)", "ratio = 12.0107/M·w/w_C", _DERIVED, symbols="w w_C M")
def atomic_ratio(fraction: Ratio, carbon: Ratio, atomic_mass: GramsPerMole) -> Ratio:
    return ATOMIC_MASSES["c"] / atomic_mass * fraction / carbon
