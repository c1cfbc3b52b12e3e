"""Flow through a constant-volume sampler, its calibration and its verification."""

from typing import Annotated, TypeAlias

import numpy as np

from compliance.equations.dilute_exhaust import MOLAR_VOLUME
from compliance.equations.equation import (
    BY_PART,
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    CubicMetres,
    CubicMetresPerMinute,
    Grams,
    GramsPerCubicMetre,
    GramsPerHour,
    GramsPerMole,
    Kelvin,
    Kilopascals,
    Numbers,
    Percent,
    Ppm,
    Ratio,
    Rpm,
    Seconds,
    equation,
)

GAS_CONSTANT = 8.314472
STANDARD_PRESSURE = 101.3
STANDARD_TEMPERATURE = 293.15

VenturiCoefficient: TypeAlias = Annotated[Numbers, "m³/min·√K/kPa"]
PerRevolution: TypeAlias = Annotated[Numbers, "m³/rev"]
MinutesPerRevolution: TypeAlias = Annotated[Numbers, "min/rev"]


@equation(citation=BY_PART, formula="V20 = V·293.15/(T + 273.15)", symbols="V T", confidence=Confidence.DERIVED)
def at_20_celsius(volume: Numbers, stated_at: Celsius) -> Numbers:
    """Standard volume or flow at 20 °C, from one that is stated at another temperature.

    Part 90 has it in 90.426(b).

    By hand, a kilomole at 0 and at 20 °C:
    >>> f"{at_20_celsius(22.414, 0):.3f}"
    '24.055'
    """
    return volume * STANDARD_TEMPERATURE / (stated_at + ZERO_CELSIUS)


@equation(formula="V = V20·(T + 273.15)/293.15", symbols="V20 T")
def from_20_celsius(volume: Numbers, wanted_at: Celsius) -> Numbers:
    """Standard volume or flow at another temperature, from one at 20 °C.

    By hand, a kilomole at 20 and at 0 °C:
    >>> f"{from_20_celsius(24.055, 0):.3f}"
    '22.414'
    """
    return volume * (wanted_at + ZERO_CELSIUS) / STANDARD_TEMPERATURE


@equation(citation=BY_PART, formula="V = 0.024065·n", symbols="n", confidence=Confidence.DERIVED)
def volume_of_moles(moles: Annotated[Numbers, "mol"]) -> CubicMetres:
    """Standard volume of an amount of gas.

    Part 90 has it in 90.426(c)(1).

    By hand, 1000 × 0.024065:
    >>> f"{volume_of_moles(1000):.3f}"
    '24.065'
    """
    return moles * MOLAR_VOLUME


@equation(citation=BY_PART, formula="Q = 0.024065·n", symbols="n", confidence=Confidence.DERIVED)
def flow_of_moles(molar_flow: Annotated[Numbers, "mol/min"]) -> CubicMetresPerMinute:
    """Standard flow of a molar flow.

    Part 90 has it in 90.426(c)(1).

    By hand, 400 × 0.024065:
    >>> f"{flow_of_moles(400):.3f}"
    '9.626'
    """
    return molar_flow * MOLAR_VOLUME


@equation(formula="Q = 60·V/t", symbols="V t")
def flow_of_volume(volume: CubicMetres, time: Seconds) -> CubicMetresPerMinute:
    """Mean flow that passes a volume in a time.

    By hand, 45 m³ in 5 min:
    >>> f"{flow_of_volume(45, 300):.3f}"
    '9.000'
    """
    return 60 * volume / time


@equation(formula="V = Q·t/60", symbols="Q t")
def volume_of_flow(flow: CubicMetresPerMinute, time: Seconds) -> CubicMetres:
    """Volume that a flow passes in a time.

    By hand, 9 m³/min for 5 min:
    >>> f"{volume_of_flow(9, 300):.3f}"
    '45.000'
    """
    return flow * time / 60


@equation(citation=BY_PART, formula="P = PB − PPI", symbols="PB PPI")
def inlet_pressure(barometer: Kilopascals, depression: Kilopascals) -> Kilopascals:
    """Absolute pressure at the inlet of a pump or a venturi.

    Part 90 has it in 90.424(c)(7)(ii), (d)(7)(ii).

    By hand, 99.05 − 9.851, the pressures of the example of 86.544-90(d)(1):
    >>> f"{inlet_pressure(99.05, 9.851):.3f}"
    '89.199'
    """
    return barometer - depression


@equation(
    citation=BY_PART,
    formula="Pe = PB + PPO",
    symbols="PB PPO",
    reading="The pump's inlet pressure is PB − PPI, and its outlet pressure is PB + PPO. Part 91 misprints the first, "
    "and Part 90 the second.",
)
def outlet_pressure(barometer: Kilopascals, head: Kilopascals) -> Kilopascals:
    """Absolute pressure at the outlet of a pump.

    Part 90 has it in 90.424(c)(7)(iii).

    By hand, 99.1 + 0.6:
    >>> f"{outlet_pressure(99.1, 0.6):.3f}"
    '99.700'
    """
    return barometer + head


@equation(citation=BY_PART, formula="Kv = Qs·√(Tv + 273.15)/Pv", symbols="Qs Tv Pv", confidence=Confidence.DERIVED)
def venturi_coefficient(flow: CubicMetresPerMinute, temperature: Celsius, pressure: Kilopascals) -> VenturiCoefficient:
    """Calibration coefficient Kv of a critical-flow venturi.

    Part 90 has it in 90.424(d)(7)(ii).

    Example of 1066.630(c), worked backward:
    >>> f"{venturi_coefficient(0.39748, 80, 99.654):.5f}"
    '0.07495'
    """
    return flow * np.sqrt(temperature + ZERO_CELSIUS) / pressure


@equation(citation=BY_PART, formula="Qs = Kv·Pv/√(Tv + 273.15)", symbols="Kv Tv Pv", confidence=Confidence.DERIVED)
def venturi_flow(kv: VenturiCoefficient, temperature: Celsius, pressure: Kilopascals) -> CubicMetresPerMinute:
    """Standard flow through a critical-flow venturi.

    Part 90 has it in 90.424(d)(1).

    Example of 1066.630(c):
    >>> f"{venturi_flow(0.074954, 80, 99.654):.5f}"
    '0.39748'
    """
    return kv * pressure / np.sqrt(temperature + ZERO_CELSIUS)


@equation(formula="n = 60·N/t", symbols="N t")
def pump_speed(revolutions: Ratio, time: Seconds) -> Rpm:
    """Mean speed of a pump, from its count of revolutions.

    By hand, 7250 revolutions in 5 min:
    >>> f"{pump_speed(7250, 300):.1f}"
    '1450.0'
    """
    return 60 * revolutions / time


@equation(
    citation=BY_PART, formula="r = (Pp/Ps)·Ts/(PTI + T0)", symbols="PTI Pp Ts Ps T0", confidence=Confidence.DERIVED
)
def standard_per_actual(
    temperature: Celsius,
    pressure: Kilopascals,
    standard_temperature: Kelvin,
    standard_pressure: Kilopascals,
    zero: Kelvin,
) -> Ratio:
    """Standard volume of a unit of gas at a pump's inlet. `zero` is 0 °C, which some parts round to 273 K.

    Part 90 has it in 90.424(c)(7)(ii).

    By hand, 0.8/1.1:
    >>> f"{standard_per_actual(49.3, 81.04, 293, 101.3, 273):.6f}"
    '0.727273'
    """
    return pressure / standard_pressure * standard_temperature / (temperature + zero)


@equation(citation=BY_PART, formula="Vo = Qs/(n·r)", symbols="Qs n r", confidence=Confidence.DERIVED)
def pump_displacement(flow: CubicMetresPerMinute, speed: Rpm, standard_per_actual: Ratio) -> PerRevolution:
    """Volume that a positive-displacement pump moves in one revolution.

    Part 90 has it in 90.424(c)(7)(ii).

    Example of 1066.625(a)(1):
    >>> f"{pump_displacement(60 * 0.1651, 60 * 20.085, 98.29 / 101.325 * 293.15 / 299.5):.5f}"
    '0.00866'

    By hand, 0.008 × 1.1 × 1.25:
    >>> f"{pump_displacement(12, 1500, 0.8 / 1.1):.7f}"
    '0.0110000'
    """
    return flow / (speed * standard_per_actual)


@equation(
    citation=BY_PART,
    formula="Xo = (1/n)·√((Pe − Pp)/Pe)",
    symbols="n Pp Pe",
    confidence=Confidence.RECALLED,
    reading="The form of the pump's correlation function Xo is recalled. Only its symbols could be confirmed against "
    "the printed rule.",
)
def pump_correlation(speed: Rpm, inlet: Kilopascals, outlet: Kilopascals) -> MinutesPerRevolution:
    """Correlation function Xo of a pump, on which its slip depends.

    Part 90 has it in 90.424(c)(7)(iii).

    Example of 1065.640(b)(2), in seconds per revolution:
    >>> f"{60 * pump_correlation(60 * 20.085, 98.29, 100.103):.6f}"
    '0.006700'
    """
    return np.sqrt((outlet - inlet) / outlet) / speed


@equation(citation=BY_PART, formula="Vo = Do − M·Xo", symbols="Do M Xo")
def pump_line(intercept: PerRevolution, slip: CubicMetresPerMinute, correlation: MinutesPerRevolution) -> PerRevolution:
    """Displacement of a pump, from its calibration line.

    Part 90 has it in 90.424(c)(7)(iv).

    By hand, 0.008 − 0.0004:
    >>> f"{pump_line(0.008, 2, 0.0002):.7f}"
    '0.0076000'
    """
    return intercept - slip * correlation


@equation(
    citation=BY_PART,
    formula="M = −Σ((Xo − X)·(Vo − V))/Σ((Xo − X)²); X = Σ(Xo)/count(Xo); V = Σ(Vo)/count(Vo)",
    symbols="Xo Vo",
    confidence=Confidence.DERIVED,
)
def pump_slip(correlations: MinutesPerRevolution, displacements: PerRevolution) -> CubicMetresPerMinute:
    """Least-squares slope M of a pump's calibration line, with the sign that Vo = Do − M·Xo gives it.

    Part 90 has it in 90.424(c)(7)(iv).

    By hand, the slope is (−1 × 2 + 1 × −3)/2 = −2.5:
    >>> f"{pump_slip(np.array([1, 2, 3]), np.array([9, 8, 4])):.4f}"
    '2.5000'
    """
    spread = correlations - np.mean(correlations)
    return -np.sum(spread * (displacements - np.mean(displacements))) / np.sum(spread**2)


@equation(
    citation=BY_PART,
    formula="Do = Σ(Vo)/count(Vo) + M·Σ(Xo)/count(Xo)",
    symbols="Xo Vo M",
    confidence=Confidence.DERIVED,
)
def pump_intercept(
    correlations: MinutesPerRevolution, displacements: PerRevolution, slip: CubicMetresPerMinute
) -> PerRevolution:
    """Least-squares intercept Do of a pump's calibration line.

    Part 90 has it in 90.424(c)(7)(iv).

    By hand, 7 + 2.5 × 2:
    >>> f"{pump_intercept(np.array([1, 2, 3]), np.array([9, 8, 4]), 2.5):.3f}"
    '12.000'
    """
    return np.mean(displacements) + slip * np.mean(correlations)


@equation(citation=BY_PART, formula="Qs = Vo·n·r", symbols="Vo n r", confidence=Confidence.DERIVED)
def pump_flow(displacement: Numbers, speed: Rpm, standard_per_actual: Ratio) -> CubicMetresPerMinute:
    """Standard flow through a pump. `displacement` is in m³ per revolution.

    Part 90 has it in 90.424(c)(3).

    Example of 86.544-90(d)(1), as if in one minute:
    >>> f"{pump_flow(0.0077934, 12_115, 89.199 / 101.325 * 293.15 / 309.8):.1f}"
    '78.7'

    By hand, 16.5 × 0.8/1.1:
    >>> f"{pump_flow(0.011, 1500, 0.8 / 1.1):.4f}"
    '12.0000'
    """
    return displacement * speed * standard_per_actual


@equation(citation="86.1343-88(b)(2)", formula="Vmix = Vo·N·r", symbols="Vo N r")
def pump_volume(displacement: CubicMetres, revolutions: Ratio, standard_per_actual: Ratio) -> CubicMetres:
    """Standard volume that a pump moved in a number of revolutions.

    Example of 86.144-94(d), in cubic feet:
    >>> f"{pump_volume(0.29344, 10_485, 692 / 760 * 528 / 570):.1f}"
    '2595.0'
    """
    return displacement * revolutions * standard_per_actual


@equation(
    citation="1066.630(b)",
    formula="Qs = 60·Cd·Cf·At·8.314472·Pin·293.15/(101.325·√(Z·M/1000·8.314472·(T + 273.15)))",
    symbols="Cd Cf At Pin T Z M",
    confidence=Confidence.DERIVED,
)
def subsonic_venturi_flow(
    discharge: Ratio,
    flow_coefficient: Ratio,
    throat: Annotated[Numbers, "m²"],
    pressure: Kilopascals,
    temperature: Celsius,
    compressibility: Ratio,
    molar_mass: GramsPerMole,
) -> CubicMetresPerMinute:
    """Flow through a subsonic venturi, at 20 °C and 101.325 kPa.

    Example of 1066.630(b), which prints 2.155 m³/s:
    >>> f"{subsonic_venturi_flow(0.89, 0.472, 0.01824, 98.496, 23.7, 1, 28.7789):.0f}"
    '129'
    """
    root = np.sqrt(compressibility * molar_mass / 1000 * GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return (
        60 * discharge * flow_coefficient * throat * GAS_CONSTANT * pressure * STANDARD_TEMPERATURE / (101.325 * root)
    )


@equation(
    citation="1065.640(d)(1)", formula="μ = 1.716e-5·((T + 273.15)/273)^1.5·(273 + 111)/(T + 273.15 + 111)", symbols="T"
)
def air_viscosity(temperature: Celsius) -> Annotated[Numbers, "Pa·s"]:
    """Dynamic viscosity of air, by Sutherland's formula.

    Example of 1065.640(d)(1):
    >>> f"{air_viscosity(25):.3e}"
    '1.838e-05'
    """
    kelvin = temperature + ZERO_CELSIUS
    return 1.716e-5 * (kelvin / 273) ** 1.5 * (273 + 111) / (kelvin + 111)


@equation(
    citation=BY_PART,
    formula="Qs = (A + B·Δp + C·Δp²)·r·(P/101.3)·293.15/(T + 273.15); "
    "r = ((T0 + 273.15)/(T + 273.15))^1.5·(T + 384.15)/(T0 + 384.15)",
    symbols="Δp A B C T P T0",
    confidence=Confidence.DERIVED,
    reading="The rule leaves reference flow to the meter's maker. The laminar element's curve is taken to give actual"
    " flow at the viscosity of its stated temperature, and is corrected for viscosity, pressure and "
    "temperature.",
)
def laminar_element_flow(
    pressure_drop: Kilopascals,
    offset: CubicMetresPerMinute,
    linear: Annotated[Numbers, "m³/min/kPa"],
    quadratic: Annotated[Numbers, "m³/min/kPa²"],
    temperature: Celsius,
    pressure: Kilopascals,
    stated_at: Celsius,
) -> CubicMetresPerMinute:
    """Standard flow through a laminar flow element, from its maker's curve.

    Part 90 has it in 90.424(c)(7)(i), (d)(7)(i).

    By hand, (0.1 + 10 − 0.1) × 0.5:
    >>> f"{laminar_element_flow(2, 0.1, 5, -0.025, 20, 50.65, 20):.4f}"
    '5.0000'

    By hand, 10 × 1.716/1.838 × 293.15/298.15, with the viscosities of 1065.640(d)(1):
    >>> f"{laminar_element_flow(2, 0, 5, 0, 25, 101.3, -0.15):.2f}"
    '9.18'
    """
    curve = offset + linear * pressure_drop + quadratic * pressure_drop**2
    actual = curve * air_viscosity(stated_at) / air_viscosity(temperature)
    return actual * pressure / STANDARD_PRESSURE * STANDARD_TEMPERATURE / (temperature + ZERO_CELSIUS)


@equation(citation=BY_PART, formula="m = before − after", confidence=Confidence.DERIVED)
def weighed_mass(before: Grams, after: Grams) -> Grams:
    """Mass of tracer gas that a cylinder lost between two weighings.

    Part 90 has it in 90.424(e)(2).

    By hand, 1250.00 − 1241.72:
    >>> f"{weighed_mass(1250.00, 1241.72):.2f}"
    '8.28'
    """
    return before - after


@equation(formula="G = 60·Q·D·atoms", symbols="Q D atoms")
def tracer_mass_flow(flow: CubicMetresPerMinute, density: GramsPerCubicMetre, carbon_atoms: Ratio) -> GramsPerHour:
    """Mass flow of a tracer gas. `density` is per carbon atom.

    By hand, 0.06 m³/h × 1832.7 g/m³:
    >>> f"{tracer_mass_flow(0.001, 610.9, 3):.3f}"
    '109.962'
    """
    return 60 * flow * density * carbon_atoms


@equation(
    citation=BY_PART,
    formula="m = G_cal·(P/P_cal)·√((T_cal + 273.15)/(T + 273.15))·t/3600",
    symbols="G_cal P T P_cal T_cal t",
    confidence=Confidence.DERIVED,
)
def orifice_mass(
    flow: GramsPerHour,
    pressure: Kilopascals,
    temperature: Celsius,
    calibration_pressure: Kilopascals,
    calibration_temperature: Celsius,
    time: Seconds,
) -> Grams:
    """Mass of tracer gas through a choked orifice, from its calibrated flow and its absolute inlet pressure.

    Part 90 has it in 90.424(e).

    By hand, 120 × 1.5/1.1 × 330/3600:
    >>> f"{orifice_mass(120, 600, 89.85, 400, 26.85, 330):.3f}"
    '15.000'
    """
    warming = (calibration_temperature + ZERO_CELSIUS) / (temperature + ZERO_CELSIUS)
    return flow * pressure / calibration_pressure * np.sqrt(warming) * time / 3600


@equation(
    citation=BY_PART,
    formula="m = V·D·(C_D − C_B)/10^6",
    symbols="V D C_D C_B",
    confidence=Confidence.DERIVED,
    reading="Propane's density, 610.9 g/m³, is per carbon atom and goes with ppmC. A dilution factor is not defined "
    "without combustion, so the whole background is subtracted.",
)
def recovered_mass(volume: CubicMetres, density: GramsPerCubicMetre, sample: Ppm, background: Ppm) -> Grams:
    """Mass of tracer gas that the CVS measured, from the standard volume that it passed.

    Part 90 has it in 90.424(e)(4).

    By hand, 50 × 610.9 × 200e-6:
    >>> f"{recovered_mass(50, 610.9, 203, 3):.4f}"
    '6.1090'
    """
    return volume * density * (sample - background) / 1e6


@equation(citation=BY_PART, formula="recovery = 100·m_cvs/m_released", symbols="m_cvs m_released")
def recovery(recovered: Grams, released: Grams) -> Percent:
    """Share of the released tracer gas that the CVS measured.

    Part 90 has it in 90.424(e)(5).

    By hand, 4.9/5:
    >>> f"{recovery(4.9, 5):.3f}"
    '98.000'
    """
    return 100 * recovered / released
