"""Fuel and intake air, in the forms in which labs measure them."""

from typing import Annotated

from compliance.equations.dilute_exhaust import MOLAR_VOLUME
from compliance.equations.equation import (
    BY_PART,
    Celsius,
    Confidence,
    CubicMetresPerMinute,
    Grams,
    GramsPerHour,
    GramsPerKilogram,
    GramsPerLitre,
    MoleFraction,
    Numbers,
    Ratio,
    Seconds,
    equation,
)

DRY_AIR_MOLAR_MASS = 28.96559


@equation(BY_PART, "G = 3600·m/t", Confidence.DERIVED, symbols="m t")
def rate_of_mass(mass: Grams, time: Seconds) -> GramsPerHour:
    return 3600 * mass / time


@equation("", "m = G·t/3600", symbols="G t")
def mass_of_rate(rate: GramsPerHour, time: Seconds) -> Grams:
    return rate * time / 3600


@equation(BY_PART, "m = V·ρ", Confidence.DERIVED, symbols="V ρ")
def fuel_mass(volume: Annotated[Numbers, "L"], density: GramsPerLitre) -> Grams:
    return volume * density


@equation(BY_PART, "G_fuel = Q·ρ", Confidence.DERIVED, symbols="Q ρ")
def fuel_flow_by_volume(flow: Annotated[Numbers, "L/h"], density: GramsPerLitre) -> GramsPerHour:
    return flow * density


@equation(BY_PART, "ρ = ρ0/(1 + k·(T − T0))", Confidence.DERIVED, symbols="ρ0 k T T0")
def fuel_density(
    density: GramsPerLitre, expansion: Annotated[Numbers, "1/K"], temperature: Celsius, stated_at: Celsius
) -> GramsPerLitre:
    return density / (1 + expansion * (temperature - stated_at))


@equation(BY_PART, "R2 = 12.011/(12.011 + 1.008·α + 16.00·β)", Confidence.DERIVED, symbols="α β")
def carbon_fraction(h_c: Ratio, o_c: Ratio) -> Ratio:
    return 12.011 / (12.011 + 1.008 * h_c + 16.00 * o_c)


@equation(
    BY_PART, "G_S = 12.011/(12.011 + 1.008·α)·HC + 0.429·CO + 0.273·CO2", Confidence.DERIVED, symbols="HC CO CO2 α"
)
def carbon_flow(hc: Numbers, co: Numbers, co2: Numbers, h_c: Ratio) -> Numbers:
    """From masses, or from mass rates."""
    return 12.011 / (12.011 + 1.008 * h_c) * hc + 0.429 * co + 0.273 * co2


@equation(
    BY_PART,
    "F = G_S/R2",
    Confidence.DERIVED,
    "Fuel by carbon balance is the carbon over its mass fraction; the factor 1/273.15 that the twin equation in "
    "40 CFR 89.424(f) prints is left out.",
    symbols="G_S R2",
)
def fuel_flow_by_carbon(carbon: Numbers, carbon_fraction: Ratio) -> Numbers:
    return carbon / carbon_fraction


@equation(BY_PART, "G_dry = G_wet/(1 + H/1000)", Confidence.DERIVED, symbols="G_wet H")
def dry_air_flow(wet: GramsPerHour, humidity: GramsPerKilogram) -> GramsPerHour:
    return wet / (1 + humidity / 1000)


@equation("", "G_dry = 60·Q·(1 − x)·28.96559/0.024065", symbols="Q x")
def dry_air_flow_by_volume(flow: CubicMetresPerMinute, water: MoleFraction) -> GramsPerHour:
    return 60 * flow * (1 - water) * DRY_AIR_MOLAR_MASS / MOLAR_VOLUME


@equation(BY_PART, "G_air = G_metered + G_bypass", Confidence.DERIVED, symbols="G_metered G_bypass")
def air_with_bypass(metered: GramsPerHour, bypass: GramsPerHour) -> GramsPerHour:
    return metered + bypass
