"""Molar quantities under Part 1065: its constants, the molar flow of a stream, and the mass that a flow carries."""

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

_PER_MOLE = "(8.314472·293.15/101325)"


@equation(citation="1065.640(a)", formula=f"n = V/{_PER_MOLE}", symbols="V", confidence=Confidence.DERIVED)
def moles_of_volume(volume: CubicMetres) -> Moles:
    """Moles in a standard volume, at 20 °C and 101.325 kPa.

    Example of 1065.640(a):
    >>> f"{moles_of_volume(0.471948):.3f}"
    '19.619'
    """
    return volume / MOLAR_VOLUME


@equation(citation="1065.640(a)", formula=f"n = Q/60/{_PER_MOLE}", symbols="Q", confidence=Confidence.DERIVED)
def flow_of_standard_flow(flow: CubicMetresPerMinute) -> MolesPerSecond:
    """Molar flow of a standard volume flow.

    Example of 1065.640(a):
    >>> f"{flow_of_standard_flow(60 * 0.471948):.3f}"
    '19.619'
    """
    return flow / (60 * MOLAR_VOLUME)


@equation(citation="1065.640(a)", formula=f"Q = 60·n·{_PER_MOLE}", symbols="n", confidence=Confidence.DERIVED)
def standard_flow(flow: MolesPerSecond) -> CubicMetresPerMinute:
    """Standard volume flow of a molar flow.

    Example of 1065.640(a), worked backward:
    >>> f"{standard_flow(19.619):.2f}"
    '28.32'
    """
    return 60 * MOLAR_VOLUME * flow


@equation(citation="1065.640(a)", formula="n = G/3600/M", symbols="G M", confidence=Confidence.DERIVED)
def flow_of_mass_flow(flow: GramsPerHour, molar_mass: GramsPerMole) -> MolesPerSecond:
    """Molar flow of a mass flow.

    Example of 1065.640(a):
    >>> f"{flow_of_mass_flow(3600 * 287.805, 28.7805):.4f}"
    '10.0000'
    """
    return flow / (3600 * molar_mass)


@equation(formula="n = n_per_minute/60", symbols="n_per_minute")
def per_second(flow: Annotated[Numbers, "mol/min"]) -> MolesPerSecond:
    """Molar flow per second, from one per minute.

    By hand, 90/60:
    >>> f"{per_second(90):.2f}"
    '1.50'
    """
    return flow / 60


@equation(formula="n = N/t", symbols="N t")
def flow_of_moles(moles: Moles, time: Seconds) -> MolesPerSecond:
    """Mean molar flow that passes an amount of gas in a time.

    By hand, 30/12:
    >>> f"{flow_of_moles(30, 12):.2f}"
    '2.50'
    """
    return moles / time


@equation(formula="n_wet = n_dry/(1 − x_H2O)", symbols="n_dry x_H2O")
def with_its_water(dry: MolesPerSecond, water: MoleFraction) -> MolesPerSecond:
    """Molar flow of humid air, from that of its dry part.

    By hand, 4.9/0.98:
    >>> f"{with_its_water(4.9, 0.02):.3f}"
    '5.000'
    """
    return dry / (1 - water)


@equation(
    citation="1065.640(c)(5)(iv)",
    formula="M_mix = 28.96559·(1 − x_H2O) + 18.01528·x_H2O",
    symbols="x_H2O",
    confidence=Confidence.DERIVED,
)
def humid_air_molar_mass(water: MoleFraction) -> GramsPerMole:
    """Molar mass of humid air.

    Example of 1065.640(c)(5)(iv):
    >>> f"{humid_air_molar_mass(0.0169):.4f}"
    '28.7805'
    """
    return DRY_AIR_MOLAR_MASS * (1 - water) + WATER_MOLAR_MASS * water


@equation(citation="1065.650(c), (e)(1)", formula="m = 3600·M·x·n/10^6", symbols="x M n", confidence=Confidence.DERIVED)
def mass_rate(concentration: Ppm, molar_mass: GramsPerMole, flow: MolesPerSecond) -> GramsPerHour:
    """Mass rate of a gas in a molar flow.

    Example of 1065.650(e)(4), in g/s:
    >>> f"{mass_rate(12_000, 28.0101, 1.53) / 3600:.3f}"
    '0.514'

    By hand, 3600 × 28.0101 × 0.012 × 1.53:
    >>> f"{mass_rate(12_000, 28.0101, 1.53):.1f}"
    '1851.4'
    """
    return 3600e-6 * molar_mass * concentration * flow


@equation(formula="M_PM = m/N", symbols="m N")
def particulate_per_mole(caught: Grams, sampled: Moles) -> GramsPerMole:
    """Particulate in each mole of the gas that went through a filter.

    By hand, 0.0072/50:
    >>> f"{particulate_per_mole(0.0072, 50):.6f}"
    '0.000144'
    """
    return caught / sampled


@equation(
    citation="1065.650(c)(3)(ii), (c)(4)", formula="m = 3600·M_PM·n", symbols="M_PM n", confidence=Confidence.DERIVED
)
def particulate_rate(per_mole: GramsPerMole, flow: MolesPerSecond) -> GramsPerHour:
    """Mass rate of particulate in a molar flow.

    Example of 1065.650(c)(3)(ii)(C), over its 1200 s:
    >>> f"{particulate_rate(0.000144, 57.692) * 1200 / 3600:.4f}"
    '9.9692'
    """
    return 3600 * per_mole * flow


@equation(
    citation="1065.650(c)(4)",
    formula="DR = V/(V − V_secondary)",
    symbols="V V_secondary",
    confidence=Confidence.DERIVED,
)
def dilution_ratio(through_filter: CubicMetres, secondary: CubicMetres) -> Ratio:
    """Dilution ratio of a PM sampler. It is undefined if all that the filter drew was dilution air.

    By hand, 1.2/0.2:
    >>> f"{dilution_ratio(1.2, 1.0):.3f}"
    '6.000'
    """
    return through_filter / np.where(through_filter > secondary, through_filter - secondary, np.nan)


@equation(citation="1065.390(d)", formula="m = e·P·N/(3600·n)", symbols="e P n N", confidence=Confidence.DERIVED)
def expected_particulate(
    standard: GramsPerKilowattHour, power: Kilowatts, flow: MolesPerSecond, sampled: Moles
) -> Grams:
    """Particulate on the filter of an engine that emits at its standard.

    By hand, 0.72 g/h in 72000 mol/h, times 50 mol:
    >>> f"{expected_particulate(0.02, 36, 20, 50):.6f}"
    '0.000500'
    """
    return standard * power * sampled / (3600 * flow)


@equation(
    citation="1065.690(c)",
    formula="ρ_air = p·M_mix/(8.314472·(T + 273.15))",
    symbols="p M_mix T",
    confidence=Confidence.RECALLED,
)
def air_density(pressure: Kilopascals, molar_mass: GramsPerMole, temperature: Celsius) -> KilogramsPerCubicMetre:
    """Density of the air at a balance.

    By hand, 99.98 × 28.83563/(8.314472 × 293.15):
    >>> f"{air_density(99.98, 28.83563, 20):.4f}"
    '1.1828'
    """
    return pressure * molar_mass / (GAS_CONSTANT * (temperature + ZERO_CELSIUS))


@equation(
    citation="1065.690(c)",
    formula="m_cor = m·(1 − ρ_air/ρ_weight)/(1 − ρ_air/ρ_media)",
    symbols="m ρ_air ρ_weight ρ_media",
    confidence=Confidence.RECALLED,
    reading="The buoyancy correction of 1065.690 is recalled; it is Archimedes' principle, applied to each weighing.",
)
def buoyancy_corrected(
    weighed: Grams, air: KilogramsPerCubicMetre, weight: KilogramsPerCubicMetre, media: KilogramsPerCubicMetre
) -> Grams:
    """Weighed mass, corrected for the buoyancy of the filter and of the calibration weight.

    By hand, 100 × 0.99985215/0.99871433:
    >>> f"{buoyancy_corrected(100, 1.18282, 8000, 920):.4f}"
    '100.1139'
    """
    return weighed * (1 - air / weight) / (1 - air / media)


@equation(
    citation="1065.602(l)(2)", formula="x_exp = 10^6·e·P/(3600·M·n)", symbols="e P M n", confidence=Confidence.DERIVED
)
def expected_concentration(
    standard: GramsPerKilowattHour, power: Kilowatts, molar_mass: GramsPerMole, flow: MolesPerSecond
) -> Ppm:
    """Flow-weighted mean concentration of an engine that emits at its standard.

    Example of 1065.602(l)(2)(iii):
    >>> f"{expected_concentration(1.5, 10.778, 13.875389, 6.021):.1f}"
    '53.8'
    """
    return 1e6 * standard * power / (3600 * molar_mass * flow)


@equation(formula="P = 3600·W/t", symbols="W t")
def mean_power(work: KilowattHours, time: Seconds) -> Kilowatts:
    """Mean power that does a work in a time.

    By hand, 5.389 kWh in half an hour:
    >>> f"{mean_power(5.389, 1800):.3f}"
    '10.778'
    """
    return 3600 * work / time


@equation(
    citation="1065.602(l)(1)",
    formula="n_exh = p·V/1000·f/60·2/N·η/(8.314472·(T + 273.15))·(P_ref + F/100·P_max)/P_max",
    symbols="p V f N η T P_ref F P_max",
    confidence=Confidence.RECALLED,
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
    """Estimate of a cycle's mean exhaust flow, from the intake manifold's highest pressure and temperature.

    By hand, 6.529 × 54.4/125, with the inputs of the example of 1065.602(l)(1)(iii):
    >>> f"{expected_raw_exhaust_flow(300, 3000, 2800, 4, 0.9, 75, 35.65, 15, 125):.2f}"
    '2.84'
    """
    swept = displacement / 1000 * speed / 60 * 2 / strokes * efficiency
    highest = pressure * swept / (GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return highest * (mean_power + friction / 100 * most_power) / most_power


@equation(
    citation="1065.655(d)",
    formula="w_C = 12.0107/(12.0107 + 1.00794·α + 15.9994·β + 32.065·γ + 14.0067·δ)",
    symbols="α β γ δ",
    confidence=Confidence.DERIVED,
)
def carbon_mass_fraction(h_c: Ratio, o_c: Ratio, s_c: Ratio, n_c: Ratio) -> Ratio:
    """Mass fraction of carbon in a fuel, from its atomic ratios.

    Example of 1065.655(d):
    >>> f"{carbon_mass_fraction(1.8, 0.05, 0.0003, 0.0001):.4f}"
    '0.8206'
    """
    carbon, hydrogen, oxygen, sulfur, nitrogen = ATOMIC_MASSES.values()
    return carbon / (carbon + hydrogen * h_c + oxygen * o_c + sulfur * s_c + nitrogen * n_c)


@equation(
    citation="1065.655(e)(4)", formula="ratio = 12.0107/M·w/w_C", symbols="w w_C M", confidence=Confidence.DERIVED
)
def atomic_ratio(fraction: Ratio, carbon: Ratio, atomic_mass: GramsPerMole) -> Ratio:
    """Atoms of an element for each atom of carbon, from their mass fractions.

    The inputs of the example of 1065.655(e)(4); by hand 11.9161 × 0.150987, and 1.8 in 1065.655(d):
    >>> f"{atomic_ratio(0.1239, 0.8206, 1.00794):.3f}"
    '1.799'
    """
    return ATOMIC_MASSES["c"] / atomic_mass * fraction / carbon
