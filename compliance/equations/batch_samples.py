"""What is caught on filters and in liquids: particulate, methanol and formaldehyde."""

from typing import Annotated, TypeAlias

import numpy as np

from compliance.equations.equation import (
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    CubicMetres,
    Grams,
    GramsPerCubicMetre,
    Kilopascals,
    Numbers,
    Ppm,
    Ratio,
    equation,
)

CUBIC_FOOT = 0.028316846592
MILLIMETRE_OF_MERCURY = 0.133322387415

InSolution: TypeAlias = Annotated[Numbers, "µg/mL"]
Millilitres: TypeAlias = Annotated[Numbers, "mL"]
Rankine: TypeAlias = Annotated[Numbers, "°R/(mmHg·ft³)"]


@equation("", "s = 1.8·(T + 273.15)/((PB/0.133322387415)·(V/0.028316846592))", symbols="T PB V")
def sample_state(temperature: Celsius, barometer: Kilopascals, volume: CubicMetres) -> Rankine:
    """T/(PB·V) of a sample as it was drawn, in the units that the rule's constants are for."""
    return 1.8 * (temperature + ZERO_CELSIUS) / (barometer / MILLIMETRE_OF_MERCURY * volume / CUBIC_FOOT)


@equation("86.1342-94(d)(5)(iv), (v)", "CH3OH = 3.813e-2·s·Σ(C·AV)", symbols="C AV s")
def methanol(impingers: InSolution, reagents: Millilitres, state: Rankine) -> Ppm:
    return 3.813e-2 * state * np.sum(impingers * reagents, axis=0)


@equation("86.144-94(e)(1)(xiv)", "HCHO = 4.069e-2·s·C·Va·0.1429", symbols="C Va s")
def formaldehyde(derivative: InSolution, solution: Millilitres, state: Rankine) -> Ppm:
    """0.1429 is formaldehyde's share of the mass of its DNPH derivative."""
    return 4.069e-2 * state * derivative * solution * 0.1429


@equation("86.144-94(c)(1)", "HC = FID − r·CH3OH", symbols="FID CH3OH r")
def without_methanol(fid: Ppm, methanol: Ppm, response: Ratio) -> Ppm:
    return fid - response * methanol


@equation(
    "86.144-94(b)(7), (9)",
    "HCE = HC + 13.8756/32.042·CH3OH + 13.8756/30.0262·HCHO",
    reading="Formaldehyde's molar mass in THCE is 30.0262, which 86.144-94(b)(7) misprints as 32.0262.",
    symbols="HC CH3OH HCHO",
)
def hydrocarbon_equivalent(hc: Grams, methanol: Grams, formaldehyde: Grams) -> Grams:
    return hc + 13.8756 / 32.042 * methanol + 13.8756 / 30.0262 * formaldehyde


@equation(
    "86.1343-88(b)",
    "Vsf = Vvf − Vpf",
    Confidence.RECALLED,
    "With double dilution, the sample's volume is that through the filter less the secondary air; this is recalled.",
    symbols="Vvf Vpf",
)
def without_secondary_air(through_filter: CubicMetres, secondary: CubicMetres) -> CubicMetres:
    """Undefined unless some of it is sample."""
    return np.where(through_filter > secondary, through_filter - secondary, np.nan)


@equation("86.1343-88(b)", "c = Pf/V", symbols="Pf V")
def filter_concentration(caught: Grams, volume: CubicMetres) -> GramsPerCubicMetre:
    return caught / volume


@equation("86.1343-88(b)", "Pmass = (Vmix + Vsf)·(c − cb·(1 − 1/DF))", symbols="Vmix Vsf c cb DF")
def particulate_mass(
    volume: CubicMetres,
    sampled: CubicMetres,
    sample: GramsPerCubicMetre,
    background: GramsPerCubicMetre,
    dilution_factor: Ratio,
) -> Grams:
    """The sample leaves the tunnel ahead of the flow meter, so its volume is added."""
    return (volume + sampled) * (sample - background * (1 - 1 / dilution_factor))
