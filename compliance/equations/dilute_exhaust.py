"""Mass rates from a constant-volume sampler. Volumes are at 20 °C and 101.3 kPa."""

from compliance.equations.equation import (
    Confidence,
    CubicMetresPerMinute,
    GramsPerCubicMetre,
    GramsPerHour,
    GramsPerKilogram,
    GramsPerMole,
    Ppm,
    Ratio,
    equation,
)

MOLAR_VOLUME = 0.024065
MOST_ITERATIONS = 50
_BORROWED = (
    "The part gives no dry-to-wet correction for dilute exhaust, but its flow is wet; dry readings are converted "
    "as in 40 CFR 89.424(d)(6)."
)


@equation("x.426(c)(1)", "D = M/0.024065", Confidence.DERIVED, symbols="M")
def density(molar_mass: GramsPerMole) -> GramsPerCubicMetre:
    return molar_mass / MOLAR_VOLUME


@equation(
    "x.426(d)",
    "DF = 134000/(CO2 + CO + HC)",
    Confidence.DERIVED,
    "The dilution factor's constant 13.4 goes with percent; with the rule's ppm it is 134000.",
    symbols="HC CO CO2",
)
def dilution_factor(hc: Ppm, co: Ppm, co2: Ppm) -> Ratio:
    return 134_000 / (co2 + co + hc)


@equation("x.426(b)", "C = C_D − C_B·(1 − 1/DF)", symbols="C_D C_B DF")
def net_concentration(sample: Ppm, background: Ppm, dilution_factor: Ratio) -> Ppm:
    return sample - background * (1 - 1 / dilution_factor)


@equation(
    "x.426(b)",
    "W = 60·Q·D·C/10^6",
    reading="The printed dilute mass rate lacks the division by 10^6 that a concentration in ppm needs; it is applied.",
    symbols="C D Q",
)
def mass_rate(concentration: Ppm, density: GramsPerCubicMetre, flow: CubicMetresPerMinute) -> GramsPerHour:
    return 60 * flow * density * concentration / 1e6


@equation("89.424(d)(6)", "Kw = 1 − 1.608·H/(1000 + 1.608·H)", Confidence.DERIVED, _BORROWED, symbols="H")
def background_dry_to_wet_factor(humidity: GramsPerKilogram) -> Ratio:
    return 1 - 1.608 * humidity / (1000 + 1.608 * humidity)


@equation(
    "89.424(d)(6)",
    "Kw = 1 − α·CO2·Kw^d_CO2/(2·10^6) − 1.608·H/(1000 + 1.608·H); H = Hd·(1 − 1/DF) + Ha/DF; "
    "DF = 134000/(CO2·Kw^d_CO2 + CO·Kw^d_CO + HC·Kw^d_HC)",
    reading=_BORROWED,
    symbols="HC CO CO2 d_HC d_CO d_CO2 α Ha Hd",
)
def dry_to_wet_factor(
    hc: Ppm,
    co: Ppm,
    co2: Ppm,
    hc_is_dry: Ratio,
    co_is_dry: Ratio,
    co2_is_dry: Ratio,
    h_c: Ratio,
    intake_humidity: GramsPerKilogram,
    dilution_humidity: GramsPerKilogram,
) -> Ratio:
    """The flags are 1 or 0. Kw and DF depend on each other, weakly, so the iteration settles in a few rounds."""
    factor: Ratio = 1.0
    for _ in range(MOST_ITERATIONS):
        wet_co2 = co2 * factor**co2_is_dry
        dilution = dilution_factor(hc * factor**hc_is_dry, co * factor**co_is_dry, wet_co2)
        humidity = dilution_humidity * (1 - 1 / dilution) + intake_humidity / dilution
        factor = background_dry_to_wet_factor(humidity) - h_c * wet_co2 / 2e6
    return factor
