"""The verifications of instruments and analyzers."""

import numpy as np

from compliance.equations.cvs import GAS_CONSTANT
from compliance.equations.equation import (
    BY_PART,
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    CubicMetres,
    Grams,
    GramsPerMole,
    Kilopascals,
    MoleFraction,
    Moles,
    MolesPerSecond,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    Seconds,
    equation,
)


@equation(citation="1065.307 Table 1", formula="offset = |x_min·(a1 − 1) + a0|", symbols="x_min a1 a0")
def offset(lowest: Numbers, slope: Ratio, intercept: Numbers) -> Numbers:
    """Intercept criterion of a linearity verification.

    By hand, |0.2 − 0.5|:
    >>> f"{offset(10, 1.02, -0.5):.3f}"
    '0.300'
    """
    return np.abs(lowest * (slope - 1) + intercept)


@equation(
    citation="1065.341(e)(2), (3)",
    formula="m = M/atoms·N·(x − x_bkgnd)/10^6",
    symbols="x x_bkgnd N M atoms",
    confidence=Confidence.DERIVED,
    reading="Propane's molar mass is divided by 3, because a FID reads per carbon atom; 1065.341 does not write this "
    "out. Nothing burns, so all of the flow counts as dilution air, and contamination cancels.",
)
def recovered_mass(sample: Ppm, background: Ppm, moles: Moles, molar_mass: GramsPerMole, carbon_atoms: Ratio) -> Grams:
    """Mass of tracer gas that the CVS measured, from the moles that it passed.

    By hand, 200 ppmC in 2000 mol is 0.4 mol of carbon, or 0.13333 mol of propane:
    >>> f"{recovered_mass(203, 3, 2000, 44.09562, 3):.4f}"
    '5.8794'
    """
    return molar_mass / carbon_atoms * moles * (sample - background) / 1e6


@equation(formula="N = n·t", symbols="n t")
def moles_of_flow(flow: MolesPerSecond, time: Seconds) -> Moles:
    """Moles that a molar flow passes in a time.

    By hand, 2.5 × 12:
    >>> f"{moles_of_flow(2.5, 12):.1f}"
    '30.0'
    """
    return flow * time


@equation(
    citation="1065.644",
    formula="n_leak = V/8.314472·1000·(p2/(T2 + 273.15) − p1/(T1 + 273.15))/t",
    symbols="V p1 T1 p2 T2 t",
    confidence=Confidence.DERIVED,
)
def leak_rate(
    volume: CubicMetres,
    pressure_before: Kilopascals,
    temperature_before: Celsius,
    pressure_after: Kilopascals,
    temperature_after: Celsius,
    duration: Seconds,
) -> MolesPerSecond:
    """Leak rate of a vacuum-decay check.

    By hand, 0.002 × 25300/(8.314472 × 293.15 × 70), with the inputs of the example of 1065.644:
    >>> f"{leak_rate(0.002, 25.3, 20, 50.6, 20, 70):.6f}"
    '0.000297'
    """
    gain = pressure_after / (temperature_after + ZERO_CELSIUS) - pressure_before / (temperature_before + ZERO_CELSIUS)
    return volume / GAS_CONSTANT * 1000 * gain / duration


@equation(
    citation="1065.675(d)",
    formula="water = 100·(x_NOwet/(1 − x_H2Omeas)/x_NOdry − 1)·x_H2Oexp/x_H2Omeas",
    symbols="x_NOdry x_NOwet x_H2Omeas x_H2Oexp",
    confidence=Confidence.DERIVED,
)
def water_quench(no_dry: Ppm, no_wet: Ppm, water_measured: MoleFraction, water_expected: MoleFraction) -> Percent:
    """Quench of a CLD by water, scaled to the most water that is expected.

    Example of 1065.675(d):
    >>> f"{water_quench(1800, 1739.6, 0.03, 0.03):.5f}"
    '-0.36655'
    """
    return 100 * (no_wet / (1 - water_measured) / no_dry - 1) * water_expected / water_measured


@equation(
    citation="1065.675(d)",
    formula="co2 = 100·(x_NOmeas/x_NOact − 1)·x_CO2exp/x_CO2act; x_NOact = (1 − x_CO2act/x_CO2span)·x_NOspan",
    symbols="x_NOmeas x_NOspan x_CO2act x_CO2span x_CO2exp",
    confidence=Confidence.DERIVED,
)
def co2_quench(no_measured: Ppm, no_span: Ppm, co2_actual: Ppm, co2_span: Ppm, co2_expected: Ppm) -> Percent:
    """Quench of a CLD by CO2, scaled to the most CO2 that is expected.

    Example of 1065.675(d):
    >>> f"{co2_quench(1515.2, 3001.6, 2.98, 6.1, 3.2):.7f}"
    '-1.4020171'
    """
    return 100 * (no_measured / ((1 - co2_actual / co2_span) * no_span) - 1) * co2_expected / co2_actual


@equation(
    citation="1065.372(d)(6), (7)", formula="x = (x_NDUV − x_CLD)·x_HCexp/x_HC", symbols="x_NDUV x_CLD x_HC x_HCexp"
)
def nduv_interference(nduv: Ppm, cld: Ppm, hc: Ppm, hc_expected: Ppm) -> Ppm:
    """Interference of hydrocarbons and water in an NDUV analyzer, scaled to the expected hydrocarbons.

    By hand, (83 − 80) × 20/60:
    >>> f"{nduv_interference(83, 80, 60, 20):.3f}"
    '1.000'
    """
    return (nduv - cld) * hc_expected / hc


@equation(citation="1065.308(c)(1)", formula="samples = f·min(t_rise, t_fall)", symbols="f t_rise t_fall")
def samples_in_a_step(rate: Numbers, rise: Seconds, fall: Seconds) -> Ratio:
    """Number of samples that are recorded within the shorter of an analyzer's rise and fall times.

    By hand, 2 × 2.6:
    >>> f"{samples_in_a_step(2, 3.1, 2.6):.1f}"
    '5.2'
    """
    return rate * np.minimum(rise, fall)


@equation(formula="middle = (a + b)/2", symbols="a b")
def midpoint(first: Numbers, second: Numbers) -> Numbers:
    """Value halfway between two others.

    By hand, (3 + 4)/2:
    >>> f"{midpoint(3, 4):.1f}"
    '3.5'
    """
    return (first + second) / 2


@equation(
    citation=BY_PART,
    formula="quench = 100·(1 − c·a/(d·a − d·b))·(a/b)",
    symbols="a b c d",
    confidence=Confidence.DERIVED,
    reading="As printed, the equation would give a perfect analyzer a CO2 quench of −100 %. The factor a/b is "
    "therefore applied to the whole difference.",
)
def quench_by_dilution(co2_undiluted: Ppm, co2_diluted: Ppm, no_diluted: Ppm, no_undiluted: Ppm) -> Percent:
    """Quench of a NOx analyzer by CO2, from NO that is diluted with CO2.

    Part 90 has it in 90.325(c)(1).

    By hand, 297 is 1 % under 300, at 0.4 of the CO2:
    >>> f"{quench_by_dilution(1e5, 4e4, 297, 500):.4f}"
    '2.5000'
    """
    expected = no_undiluted * (1 - co2_diluted / co2_undiluted)
    return 100 * (1 - no_diluted / expected) * co2_undiluted / co2_diluted


@equation(
    citation=BY_PART,
    formula="quench = 100·((D1 − AR)/D1)·(Wm/Z1); D1 = D·(1 − Z1/100); Wm = 0.9·A/10000; Z1 = 100·Pwb/GP",
    symbols="D AR Pwb GP A",
    confidence=Confidence.DERIVED,
)
def quench_by_bubbling(
    no_dry: Ppm, no_wet: Ppm, saturation: Kilopascals, pressure: Kilopascals, co2_expected: Ppm
) -> Percent:
    """Quench of a NOx analyzer by water, from NO that is bubbled through water.

    Part 90 has it in 90.325(c)(2).

    By hand, 1 % under 487.5, times 9/2.5:
    >>> f"{quench_by_bubbling(500, 482.625, 2.5, 100, 1e5):.4f}"
    '3.6000'
    """
    water = saturation / pressure
    return 100 * (1 - no_wet / (no_dry * (1 - water))) * 0.9 * co2_expected / 1e6 / water


@equation(citation=BY_PART, formula="interference = 100·(B − response)/B", symbols="B response")
def oxygen_interference(check_gas: Ppm, reading: Ppm) -> Percent:
    """Oxygen interference of a FID.

    Part 90 has it in 90.316(d).

    By hand, 7 of 350:
    >>> f"{oxygen_interference(350, 343):.4f}"
    '2.0000'
    """
    return 100 * (check_gas - reading) / check_gas
