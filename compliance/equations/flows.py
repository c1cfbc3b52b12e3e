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


@equation(citation=BY_PART, formula="G = 3600·m/t", symbols="m t", confidence=Confidence.DERIVED)
def rate_of_mass(mass: Grams, time: Seconds) -> GramsPerHour:
    """Mean rate of a mass over a time.

    Part 90 has it in 90.417(b).

    By hand, 50 g in 1/30 h:
    >>> f"{rate_of_mass(50, 120):.2f}"
    '1500.00'
    """
    return 3600 * mass / time


@equation(formula="m = G·t/3600", symbols="G t")
def mass_of_rate(rate: GramsPerHour, time: Seconds) -> Grams:
    """Mass that a rate gives over a time.

    By hand, 1500 g/h for 1/30 h:
    >>> f"{mass_of_rate(1500, 120):.3f}"
    '50.000'
    """
    return rate * time / 3600


@equation(citation=BY_PART, formula="m = V·ρ", symbols="V ρ", confidence=Confidence.DERIVED)
def fuel_mass(volume: Annotated[Numbers, "L"], density: GramsPerLitre) -> Grams:
    """Mass of a volume of fuel.

    Part 90 has it in 90.417(b).

    By hand, 0.1 × 740:
    >>> f"{fuel_mass(0.1, 740):.3f}"
    '74.000'
    """
    return volume * density


@equation(citation=BY_PART, formula="G_fuel = Q·ρ", symbols="Q ρ", confidence=Confidence.DERIVED)
def fuel_flow_by_volume(flow: Annotated[Numbers, "L/h"], density: GramsPerLitre) -> GramsPerHour:
    """Mass flow of fuel, from its volume flow.

    Part 90 has it in 90.417(b).

    By hand, 2 × 740:
    >>> f"{fuel_flow_by_volume(2, 740):.2f}"
    '1480.00'
    """
    return flow * density


@equation(citation=BY_PART, formula="ρ = ρ0/(1 + k·(T − T0))", symbols="ρ0 k T T0", confidence=Confidence.DERIVED)
def fuel_density(
    density: GramsPerLitre, expansion: Annotated[Numbers, "1/K"], temperature: Celsius, stated_at: Celsius
) -> GramsPerLitre:
    """Density of a fuel at its temperature, from that at a stated one.

    Part 90 has it in 90.405.

    By hand, 740/1.01:
    >>> f"{fuel_density(740, 0.001, 25, 15):.3f}"
    '732.673'
    """
    return density / (1 + expansion * (temperature - stated_at))


@equation(
    citation=BY_PART, formula="R2 = 12.011/(12.011 + 1.008·α + 16.00·β)", symbols="α β", confidence=Confidence.DERIVED
)
def carbon_fraction(h_c: Ratio, o_c: Ratio) -> Ratio:
    """Mass fraction of carbon in a fuel, R2.

    Part 90 has it in 90.426.

    By hand, 12.011/13.8758:
    >>> f"{carbon_fraction(1.85, 0):.4f}"
    '0.8656'

    By hand for methanol, 12.011/32.043:
    >>> f"{carbon_fraction(4, 1):.4f}"
    '0.3748'
    """
    return 12.011 / (12.011 + 1.008 * h_c + 16.00 * o_c)


@equation(
    citation=BY_PART,
    formula="G_S = 12.011/(12.011 + 1.008·α)·HC + 0.429·CO + 0.273·CO2",
    symbols="HC CO CO2 α",
    confidence=Confidence.DERIVED,
)
def carbon_flow(hc: Numbers, co: Numbers, co2: Numbers, h_c: Ratio) -> Numbers:
    """Carbon in the exhaust, as a mass or a mass rate.

    Part 90 has it in 90.426.

    By hand, 8.656 + 42.9 + 273:
    >>> f"{carbon_flow(10, 100, 1000, 1.85):.3f}"
    '324.556'
    """
    return 12.011 / (12.011 + 1.008 * h_c) * hc + 0.429 * co + 0.273 * co2


@equation(
    citation=BY_PART,
    formula="F = G_S/R2",
    symbols="G_S R2",
    confidence=Confidence.DERIVED,
    reading="Fuel by carbon balance is the carbon divided by its mass fraction. The same equation in 40 CFR 89.424(f)"
    " is printed with a factor of 1/273.15, which is left out.",
)
def fuel_flow_by_carbon(carbon: Numbers, carbon_fraction: Ratio) -> Numbers:
    """Fuel that holds this carbon, as a mass or a mass rate.

    Part 90 has it in 90.426.

    By hand, 433/0.866:
    >>> f"{fuel_flow_by_carbon(433, 0.866):.3f}"
    '500.000'
    """
    return carbon / carbon_fraction


@equation(citation=BY_PART, formula="G_dry = G_wet/(1 + H/1000)", symbols="G_wet H", confidence=Confidence.DERIVED)
def dry_air_flow(wet: GramsPerHour, humidity: GramsPerKilogram) -> GramsPerHour:
    """Mass flow of dry air, from that of humid air.

    Part 90 has it in 90.419(b).

    By hand, 1010/1.01:
    >>> f"{dry_air_flow(1010, 10):.2f}"
    '1000.00'
    """
    return wet / (1 + humidity / 1000)


@equation(formula="G_dry = 60·Q·(1 − x)·28.96559/0.024065", symbols="Q x")
def dry_air_flow_by_volume(flow: CubicMetresPerMinute, water: MoleFraction) -> GramsPerHour:
    """Mass flow of dry air, from a standard volume flow of humid air.

    By hand, dry air at 20 °C weighs 1.204 kg/m³:
    >>> f"{dry_air_flow_by_volume(1 / 60, 0):.0f}"
    '1204'

    By hand, 1204 × 0.98:
    >>> f"{dry_air_flow_by_volume(1 / 60, 0.02):.0f}"
    '1180'
    """
    return 60 * flow * (1 - water) * DRY_AIR_MOLAR_MASS / MOLAR_VOLUME


@equation(
    citation=BY_PART,
    formula="G_air = G_metered + G_bypass",
    symbols="G_metered G_bypass",
    confidence=Confidence.DERIVED,
)
def air_with_bypass(metered: GramsPerHour, bypass: GramsPerHour) -> GramsPerHour:
    """All the air in the exhaust: that through the meter, and that which bypasses it.

    Part 90 has it in 90.416(b).

    By hand, 1000 + 50:
    >>> f"{air_with_bypass(1000, 50):.1f}"
    '1050.0'
    """
    return metered + bypass
