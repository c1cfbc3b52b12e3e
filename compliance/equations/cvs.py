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


@equation(BY_PART, "V20 = V·293.15/(T + 273.15)", Confidence.DERIVED, symbols="V T")
def at_20_celsius(volume: Numbers, stated_at: Celsius) -> Numbers:
    """A standard volume or flow, restated from the lab's reference temperature."""
    return volume * STANDARD_TEMPERATURE / (stated_at + ZERO_CELSIUS)


@equation("", "V = V20·(T + 273.15)/293.15", symbols="V20 T")
def from_20_celsius(volume: Numbers, wanted_at: Celsius) -> Numbers:
    return volume * (wanted_at + ZERO_CELSIUS) / STANDARD_TEMPERATURE


@equation(BY_PART, "V = 0.024065·n", Confidence.DERIVED, symbols="n")
def volume_of_moles(moles: Annotated[Numbers, "mol"]) -> CubicMetres:
    return moles * MOLAR_VOLUME


@equation(BY_PART, "Q = 0.024065·n", Confidence.DERIVED, symbols="n")
def flow_of_moles(molar_flow: Annotated[Numbers, "mol/min"]) -> CubicMetresPerMinute:
    return molar_flow * MOLAR_VOLUME


@equation("", "Q = 60·V/t", symbols="V t")
def flow_of_volume(volume: CubicMetres, time: Seconds) -> CubicMetresPerMinute:
    return 60 * volume / time


@equation("", "V = Q·t/60", symbols="Q t")
def volume_of_flow(flow: CubicMetresPerMinute, time: Seconds) -> CubicMetres:
    return flow * time / 60


@equation(BY_PART, "P = PB − PPI", symbols="PB PPI")
def inlet_pressure(barometer: Kilopascals, depression: Kilopascals) -> Kilopascals:
    return barometer - depression


@equation(
    BY_PART,
    "Pe = PB + PPO",
    reading="The pump's inlet pressure is PB − PPI and its outlet pressure PB + PPO; Part 91 misprints the first "
    "and Part 90 the second.",
    symbols="PB PPO",
)
def outlet_pressure(barometer: Kilopascals, head: Kilopascals) -> Kilopascals:
    return barometer + head


@equation(BY_PART, "Kv = Qs·√(Tv + 273.15)/Pv", Confidence.DERIVED, symbols="Qs Tv Pv")
def venturi_coefficient(flow: CubicMetresPerMinute, temperature: Celsius, pressure: Kilopascals) -> VenturiCoefficient:
    return flow * np.sqrt(temperature + ZERO_CELSIUS) / pressure


@equation(BY_PART, "Qs = Kv·Pv/√(Tv + 273.15)", Confidence.DERIVED, symbols="Kv Tv Pv")
def venturi_flow(kv: VenturiCoefficient, temperature: Celsius, pressure: Kilopascals) -> CubicMetresPerMinute:
    return kv * pressure / np.sqrt(temperature + ZERO_CELSIUS)


@equation("", "n = 60·N/t", symbols="N t")
def pump_speed(revolutions: Ratio, time: Seconds) -> Rpm:
    return 60 * revolutions / time


@equation(BY_PART, "r = (Pp/Ps)·Ts/(PTI + T0)", Confidence.DERIVED, symbols="PTI Pp Ts Ps T0")
def standard_per_actual(
    temperature: Celsius,
    pressure: Kilopascals,
    standard_temperature: Kelvin,
    standard_pressure: Kilopascals,
    zero: Kelvin,
) -> Ratio:
    """The standard volume of a unit of gas at a pump's inlet. `zero` is 0 °C, which some parts round to 273 K."""
    return pressure / standard_pressure * standard_temperature / (temperature + zero)


@equation(BY_PART, "Vo = Qs/(n·r)", Confidence.DERIVED, symbols="Qs n r")
def pump_displacement(flow: CubicMetresPerMinute, speed: Rpm, standard_per_actual: Ratio) -> PerRevolution:
    return flow / (speed * standard_per_actual)


@equation(
    BY_PART,
    "Xo = (1/n)·√((Pe − Pp)/Pe)",
    Confidence.RECALLED,
    "The form of the pump's correlation function Xo is recalled; only its symbols were confirmed in the rule.",
    symbols="n Pp Pe",
)
def pump_correlation(speed: Rpm, inlet: Kilopascals, outlet: Kilopascals) -> MinutesPerRevolution:
    return np.sqrt((outlet - inlet) / outlet) / speed


@equation(BY_PART, "Vo = Do − M·Xo", symbols="Do M Xo")
def pump_line(intercept: PerRevolution, slip: CubicMetresPerMinute, correlation: MinutesPerRevolution) -> PerRevolution:
    return intercept - slip * correlation


@equation(
    BY_PART,
    "M = −Σ((Xo − X)·(Vo − V))/Σ((Xo − X)²); X = Σ(Xo)/count(Xo); V = Σ(Vo)/count(Vo)",
    Confidence.DERIVED,
    symbols="Xo Vo",
)
def pump_slip(correlations: MinutesPerRevolution, displacements: PerRevolution) -> CubicMetresPerMinute:
    """The least-squares slope, with the sign that the rule's Vo = Do − M·Xo gives it."""
    spread = correlations - np.mean(correlations)
    return -np.sum(spread * (displacements - np.mean(displacements))) / np.sum(spread**2)


@equation(BY_PART, "Do = Σ(Vo)/count(Vo) + M·Σ(Xo)/count(Xo)", Confidence.DERIVED, symbols="Xo Vo M")
def pump_intercept(
    correlations: MinutesPerRevolution, displacements: PerRevolution, slip: CubicMetresPerMinute
) -> PerRevolution:
    return np.mean(displacements) + slip * np.mean(correlations)


@equation(BY_PART, "Qs = Vo·n·r", Confidence.DERIVED, symbols="Vo n r")
def pump_flow(displacement: Numbers, speed: Rpm, standard_per_actual: Ratio) -> CubicMetresPerMinute:
    """`displacement` is in m³ per revolution."""
    return displacement * speed * standard_per_actual


@equation("86.1343-88(b)(2)", "Vmix = Vo·N·r", symbols="Vo N r")
def pump_volume(displacement: CubicMetres, revolutions: Ratio, standard_per_actual: Ratio) -> CubicMetres:
    return displacement * revolutions * standard_per_actual


@equation(
    "1066.630(b)",
    "Qs = 60·Cd·Cf·At·8.314472·Pin·293.15/(101.325·√(Z·M/1000·8.314472·(T + 273.15)))",
    Confidence.DERIVED,
    symbols="Cd Cf At Pin T Z M",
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
    """At 20 °C and 101.325 kPa."""
    root = np.sqrt(compressibility * molar_mass / 1000 * GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return (
        60 * discharge * flow_coefficient * throat * GAS_CONSTANT * pressure * STANDARD_TEMPERATURE / (101.325 * root)
    )


@equation("1065.640(d)(1)", "μ = 1.716e-5·((T + 273.15)/273)^1.5·(273 + 111)/(T + 273.15 + 111)", symbols="T")
def air_viscosity(temperature: Celsius) -> Annotated[Numbers, "Pa·s"]:
    kelvin = temperature + ZERO_CELSIUS
    return 1.716e-5 * (kelvin / 273) ** 1.5 * (273 + 111) / (kelvin + 111)


@equation(
    BY_PART,
    "Qs = (A + B·Δp + C·Δp²)·r·(P/101.3)·293.15/(T + 273.15); "
    "r = ((T0 + 273.15)/(T + 273.15))^1.5·(T + 384.15)/(T0 + 384.15)",
    Confidence.DERIVED,
    "The rule leaves reference flow to the meter's maker. The laminar element's curve is taken to give actual flow "
    "at the viscosity of its stated temperature, and is corrected for viscosity, pressure and temperature.",
    symbols="Δp A B C T P T0",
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
    curve = offset + linear * pressure_drop + quadratic * pressure_drop**2
    actual = curve * air_viscosity(stated_at) / air_viscosity(temperature)
    return actual * pressure / STANDARD_PRESSURE * STANDARD_TEMPERATURE / (temperature + ZERO_CELSIUS)


@equation(BY_PART, "m = before − after", Confidence.DERIVED)
def weighed_mass(before: Grams, after: Grams) -> Grams:
    return before - after


@equation("", "G = 60·Q·D·atoms", symbols="Q D atoms")
def tracer_mass_flow(flow: CubicMetresPerMinute, density: GramsPerCubicMetre, carbon_atoms: Ratio) -> GramsPerHour:
    """`density` is per carbon atom."""
    return 60 * flow * density * carbon_atoms


@equation(
    BY_PART,
    "m = G_cal·(P/P_cal)·√((T_cal + 273.15)/(T + 273.15))·t/3600",
    Confidence.DERIVED,
    symbols="G_cal P T P_cal T_cal t",
)
def orifice_mass(
    flow: GramsPerHour,
    pressure: Kilopascals,
    temperature: Celsius,
    calibration_pressure: Kilopascals,
    calibration_temperature: Celsius,
    time: Seconds,
) -> Grams:
    """Through a choked orifice, from its calibrated flow and its absolute inlet pressure."""
    warming = (calibration_temperature + ZERO_CELSIUS) / (temperature + ZERO_CELSIUS)
    return flow * pressure / calibration_pressure * np.sqrt(warming) * time / 3600


@equation(
    BY_PART,
    "m = V·D·(C_D − C_B)/10^6",
    Confidence.DERIVED,
    "Propane's density, 610.9 g/m³, is per carbon atom and goes with ppmC. A dilution factor is not defined "
    "without combustion, so the whole background is subtracted.",
    symbols="V D C_D C_B",
)
def recovered_mass(volume: CubicMetres, density: GramsPerCubicMetre, sample: Ppm, background: Ppm) -> Grams:
    return volume * density * (sample - background) / 1e6


@equation(BY_PART, "recovery = 100·m_cvs/m_released", symbols="m_cvs m_released")
def recovery(recovered: Grams, released: Grams) -> Percent:
    return 100 * recovered / released
