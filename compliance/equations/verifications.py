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

_DERIVED = Confidence.DERIVED


@equation("1065.307 Table 1", "offset = |x_min·(a1 − 1) + a0|", symbols="x_min a1 a0")
def offset(lowest: Numbers, slope: Ratio, intercept: Numbers) -> Numbers:
    return np.abs(lowest * (slope - 1) + intercept)


@equation(
    "1065.341(e)(2), (3)",
    "m = M/atoms·N·(x − x_bkgnd)/10^6",
    _DERIVED,
    "1065.341 does not write out that propane's molar mass is divided by 3; it follows from a FID's reading per carbon "
    "atom. Nothing burns, so all of the flow counts as dilution air, and contamination cancels.",
    symbols="x x_bkgnd N M atoms",
)
def recovered_mass(sample: Ppm, background: Ppm, moles: Moles, molar_mass: GramsPerMole, carbon_atoms: Ratio) -> Grams:
    return molar_mass / carbon_atoms * moles * (sample - background) / 1e6


@equation("", "N = n·t", symbols="n t")
def moles_of_flow(flow: MolesPerSecond, time: Seconds) -> Moles:
    return flow * time


@equation(
    "1065.644",
    "n_leak = V/8.314472·1000·(p2/(T2 + 273.15) − p1/(T1 + 273.15))/t",
    _DERIVED,
    symbols="V p1 T1 p2 T2 t",
)
def leak_rate(
    volume: CubicMetres,
    pressure_before: Kilopascals,
    temperature_before: Celsius,
    pressure_after: Kilopascals,
    temperature_after: Celsius,
    duration: Seconds,
) -> MolesPerSecond:
    gain = pressure_after / (temperature_after + ZERO_CELSIUS) - pressure_before / (temperature_before + ZERO_CELSIUS)
    return volume / GAS_CONSTANT * 1000 * gain / duration


@equation(
    "1065.675(d)",
    "water = 100·(x_NOwet/(1 − x_H2Omeas)/x_NOdry − 1)·x_H2Oexp/x_H2Omeas",
    _DERIVED,
    symbols="x_NOdry x_NOwet x_H2Omeas x_H2Oexp",
)
def water_quench(no_dry: Ppm, no_wet: Ppm, water_measured: MoleFraction, water_expected: MoleFraction) -> Percent:
    return 100 * (no_wet / (1 - water_measured) / no_dry - 1) * water_expected / water_measured


@equation(
    "1065.675(d)",
    "co2 = 100·(x_NOmeas/x_NOact − 1)·x_CO2exp/x_CO2act; x_NOact = (1 − x_CO2act/x_CO2span)·x_NOspan",
    _DERIVED,
    symbols="x_NOmeas x_NOspan x_CO2act x_CO2span x_CO2exp",
)
def co2_quench(no_measured: Ppm, no_span: Ppm, co2_actual: Ppm, co2_span: Ppm, co2_expected: Ppm) -> Percent:
    return 100 * (no_measured / ((1 - co2_actual / co2_span) * no_span) - 1) * co2_expected / co2_actual


@equation("1065.372(d)(6), (7)", "x = (x_NDUV − x_CLD)·x_HCexp/x_HC", symbols="x_NDUV x_CLD x_HC x_HCexp")
def nduv_interference(nduv: Ppm, cld: Ppm, hc: Ppm, hc_expected: Ppm) -> Ppm:
    return (nduv - cld) * hc_expected / hc


@equation("1065.308(c)(1)", "samples = f·min(t_rise, t_fall)", symbols="f t_rise t_fall")
def samples_in_a_step(rate: Numbers, rise: Seconds, fall: Seconds) -> Ratio:
    return rate * np.minimum(rise, fall)


@equation("", "middle = (a + b)/2", symbols="a b")
def midpoint(first: Numbers, second: Numbers) -> Numbers:
    return (first + second) / 2


@equation(
    BY_PART,
    "quench = 100·(1 − c·a/(d·a − d·b))·(a/b)",
    Confidence.DERIVED,
    "As printed, the quench by CO2 would be −100 % for a perfect analyzer; a/b is taken to scale the whole difference.",
    symbols="a b c d",
)
def quench_by_dilution(co2_undiluted: Ppm, co2_diluted: Ppm, no_diluted: Ppm, no_undiluted: Ppm) -> Percent:
    expected = no_undiluted * (1 - co2_diluted / co2_undiluted)
    return 100 * (1 - no_diluted / expected) * co2_undiluted / co2_diluted


@equation(
    BY_PART,
    "quench = 100·((D1 − AR)/D1)·(Wm/Z1); D1 = D·(1 − Z1/100); Wm = 0.9·A/10000; Z1 = 100·Pwb/GP",
    Confidence.DERIVED,
    symbols="D AR Pwb GP A",
)
def quench_by_bubbling(
    no_dry: Ppm, no_wet: Ppm, saturation: Kilopascals, pressure: Kilopascals, co2_expected: Ppm
) -> Percent:
    water = saturation / pressure
    return 100 * (1 - no_wet / (no_dry * (1 - water))) * 0.9 * co2_expected / 1e6 / water


@equation(BY_PART, "interference = 100·(B − response)/B", symbols="B response")
def oxygen_interference(check_gas: Ppm, reading: Ppm) -> Percent:
    return 100 * (check_gas - reading) / check_gas
