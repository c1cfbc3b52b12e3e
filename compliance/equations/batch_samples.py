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


@equation(formula="s = 1.8·(T + 273.15)/((PB/0.133322387415)·(V/0.028316846592))", symbols="T PB V")
def sample_state(temperature: Celsius, barometer: Kilopascals, volume: CubicMetres) -> Rankine:
    """T/(PB·V) of a sample as it was drawn, in the units that the rule's constants are for.

    By hand, 527.67 °R/(760 mmHg × 1 ft³):
    >>> f"{sample_state(20, 101.325, 0.028316846592):.5f}"
    '0.69430'
    """
    return 1.8 * (temperature + ZERO_CELSIUS) / (barometer / MILLIMETRE_OF_MERCURY * volume / CUBIC_FOOT)


@equation(citation="86.1342-94(d)(5)(iv), (v)", formula="CH3OH = 3.813e-2·s·Σ(C·AV)", symbols="C AV s")
def methanol(impingers: InSolution, reagents: Millilitres, state: Rankine) -> Ppm:
    """Methanol in a gas, from what the impingers caught.

    Example of 86.144-94(e):
    >>> f"{methanol(np.array([7.101, 0.256]), np.array([15, 15]), 527.67 / 725.42 / 0.2818):.2f}"
    '10.86'
    """
    return 3.813e-2 * state * np.sum(impingers * reagents, axis=0)


@equation(citation="86.144-94(e)(1)(xiv)", formula="HCHO = 4.069e-2·s·C·Va·0.1429", symbols="C Va s")
def formaldehyde(derivative: InSolution, solution: Millilitres, state: Rankine) -> Ppm:
    """Formaldehyde in a gas, from its DNPH derivative, of whose mass it makes up 0.1429.

    Example of 86.144-94(e):
    >>> f"{formaldehyde(8.97, 5, 527.67 / 725.42 / 0.2857):.3f}"
    '0.664'
    """
    return 4.069e-2 * state * derivative * solution * 0.1429


@equation(citation="86.144-94(c)(1)", formula="HC = FID − r·CH3OH", symbols="FID CH3OH r")
def without_methanol(fid: Ppm, methanol: Ppm, response: Ratio) -> Ppm:
    """Hydrocarbons, from a FID's reading less its response to methanol.

    Example of 86.144-94(e):
    >>> f"{without_methanol(14.65, 10.86, 0.788):.3f}"
    '6.092'
    """
    return fid - response * methanol


@equation(
    citation="86.144-94(b)(7), (9)",
    formula="HCE = HC + 13.8756/32.042·CH3OH + 13.8756/30.0262·HCHO",
    symbols="HC CH3OH HCHO",
    reading="Formaldehyde's molar mass in THCE is 30.0262, which 86.144-94(b)(7) misprints as 32.0262.",
)
def hydrocarbon_equivalent(hc: Grams, methanol: Grams, formaldehyde: Grams) -> Grams:
    """Total hydrocarbon equivalent (THCE) of hydrocarbons, methanol and formaldehyde.

    Example of 86.144-94(e):
    >>> f"{hydrocarbon_equivalent(0.35, 2.44, 0.1405):.2f}"
    '1.47'
    """
    return hc + 13.8756 / 32.042 * methanol + 13.8756 / 30.0262 * formaldehyde


@equation(
    citation="86.1343-88(b)",
    formula="Vsf = Vvf − Vpf",
    symbols="Vvf Vpf",
    confidence=Confidence.RECALLED,
    reading="With double dilution, the sample's volume is taken as that through the filter less the secondary air. "
    "This is recalled, and could not be confirmed against the printed rule.",
)
def without_secondary_air(through_filter: CubicMetres, secondary: CubicMetres) -> CubicMetres:
    """Volume of a PM sample without its secondary dilution air. It is undefined unless some remains.

    By hand, 3 − 1.8:
    >>> f"{without_secondary_air(3, 1.8):.3f}"
    '1.200'
    """
    return np.where(through_filter > secondary, through_filter - secondary, np.nan)


@equation(citation="86.1343-88(b)", formula="c = Pf/V", symbols="Pf V")
def filter_concentration(caught: Grams, volume: CubicMetres) -> GramsPerCubicMetre:
    """Particulate in the gas that went through a filter.

    By hand, 1.5 mg in half a cubic metre:
    >>> f"{filter_concentration(0.0015, 0.5):.5f}"
    '0.00300'
    """
    return caught / volume


@equation(citation="86.1343-88(b)", formula="Pmass = (Vmix + Vsf)·(c − cb·(1 − 1/DF))", symbols="Vmix Vsf c cb DF")
def particulate_mass(
    volume: CubicMetres,
    sampled: CubicMetres,
    sample: GramsPerCubicMetre,
    background: GramsPerCubicMetre,
    dilution_factor: Ratio,
) -> Grams:
    """Particulate mass. The sample leaves the tunnel ahead of the flow meter, so its volume is added.

    By hand, 100 × (0.003 − 0.00009):
    >>> f"{particulate_mass(99.5, 0.5, 0.003, 0.0001, 10):.5f}"
    '0.29100'
    """
    return (volume + sampled) * (sample - background * (1 - 1 / dilution_factor))
