"""Critical-flow and subsonic venturis under Part 1065 (1065.640, 1065.642)."""

from typing import Annotated, TypeAlias

import numpy as np

from compliance.equations.cvs import GAS_CONSTANT
from compliance.equations.equation import (
    ZERO_CELSIUS,
    Celsius,
    Confidence,
    GramsPerMole,
    Kilopascals,
    MolesPerSecond,
    Numbers,
    Ratio,
    equation,
)

Metres: TypeAlias = Annotated[Numbers, "m"]
SquareMetres: TypeAlias = Annotated[Numbers, "m²"]

MOST_ITERATIONS = 200


@equation(formula="A_t = π·d_t²/4", symbols="d_t")
def throat_area(diameter: Metres) -> SquareMetres:
    """Area of a venturi's throat.

    The venturi of the examples of 1065.640(c)(6) and (d)(1):
    >>> f"{throat_area(0.1524):.5f}"
    '0.01824'
    """
    return np.pi * diameter**2 / 4


@equation(
    citation="1065.640(c)(4)(i), (e)(3)", formula="r = 1 − Δp/p_in", symbols="Δp p_in", confidence=Confidence.DERIVED
)
def pressure_ratio(drop: Kilopascals, inlet: Kilopascals) -> Ratio:
    """Pressure ratio r. The drop is to the throat of a subsonic venturi, and to the outlet of a critical one.

    By hand, 1 − 2.312/99.132, the pressures of the example of 1065.640(c)(6):
    >>> f"{pressure_ratio(2.312, 99.132):.3f}"
    '0.977'
    """
    return 1 - drop / inlet


@equation(
    citation="1065.640(c)(4)(ii)",
    formula="r = ((γ + 1)/2 − (γ − 1)/2·β^4·r^(2/γ))^(γ/(1 − γ))",
    symbols="β γ",
    confidence=Confidence.DERIVED,
)
def critical_ratio(diameters: Ratio, heat_ratio: Ratio) -> Ratio:
    """Ratio of throat to inlet pressure in a choked venturi. It is undefined if the iteration does not settle.

    By hand, (2/2.4)^3.5, the critical ratio of air in any table of gas dynamics:
    >>> f"{critical_ratio(0.0, 1.4):.4f}"
    '0.5283'
    """
    ratio: Numbers = 0.5
    for _ in range(MOST_ITERATIONS):
        approach = (heat_ratio - 1) / 2 * diameters**4 * ratio ** (2 / heat_ratio)
        before, ratio = ratio, ((heat_ratio + 1) / 2 - approach) ** (heat_ratio / (1 - heat_ratio))
    return np.where(np.abs(ratio - before) < 1e-13, ratio, np.nan)


@equation(
    citation="1065.640(c)(3)(ii)",
    formula="C_f = √(2·γ·(r^((γ − 1)/γ) − 1)/((γ − 1)·(β^4 − r^(−2/γ))))",
    symbols="r β γ",
    confidence=Confidence.DERIVED,
)
def flow_coefficient(ratio: Ratio, diameters: Ratio, heat_ratio: Ratio) -> Ratio:
    """Flow coefficient Cf of a venturi.

    Example of 1065.640(c)(6):
    >>> f"{flow_coefficient(0.97668, 0.8, 1.399):.3f}"
    '0.274'
    """
    expansion = 2 * heat_ratio * (ratio ** ((heat_ratio - 1) / heat_ratio) - 1)
    return np.sqrt(expansion / ((heat_ratio - 1) * (diameters**4 - ratio ** (-2 / heat_ratio))))


@equation(
    citation="1065.640(c)(1)",
    formula="n_ideal = C_f·A_t·1000·p_in/√(M_mix/1000·8.314472·(T_in + 273.15))",
    symbols="C_f A_t p_in T_in M_mix",
    confidence=Confidence.DERIVED,
    reading="The compressibility Z of a venturi's gas is taken as 1, as 1065.640(c)(5) allows.",
)
def ideal_flow(
    coefficient: Ratio, area: SquareMetres, pressure: Kilopascals, temperature: Celsius, molar_mass: GramsPerMole
) -> MolesPerSecond:
    """Molar flow through a venturi whose discharge coefficient is 1.

    Example of 1065.642(c)(1), whose Cd is 0.985:
    >>> f"{0.985 * ideal_flow(0.7219, 0.00456, 98.836, 105, 28.7805):.3f}"
    '33.690'
    """
    root = np.sqrt(molar_mass / 1000 * GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return coefficient * area * 1000 * pressure / root


@equation(
    citation="1065.640(c)(2)", formula="C_d = n_ref/n_ideal", symbols="n_ref n_ideal", confidence=Confidence.DERIVED
)
def discharge_coefficient(reference: MolesPerSecond, ideal: MolesPerSecond) -> Ratio:
    """Discharge coefficient Cd of a venturi.

    Example of 1065.642(c)(1), worked backward:
    >>> f"{discharge_coefficient(33.69, 34.203):.3f}"
    '0.985'
    """
    return reference / ideal


@equation(
    citation="1065.642(b), (c)(1)", formula="n = C_d·n_ideal", symbols="C_d n_ideal", confidence=Confidence.DERIVED
)
def flow(discharge: Ratio, ideal: MolesPerSecond) -> MolesPerSecond:
    """Molar flow through a venturi.

    Example of 1065.642(c)(1):
    >>> f"{flow(0.985, 34.203):.3f}"
    '33.690'
    """
    return discharge * ideal


@equation(
    citation="1065.642(c)(2)",
    formula="n = n_Kv·√(M_cal/M_mix)",
    symbols="n_Kv M_cal M_mix",
    confidence=Confidence.RECALLED,
    reading="Only the symbols of the Kv method of 1065.642(c)(2) could be confirmed against the printed rule, and the "
    "rule's own example does not follow from its inputs. The form that is used is algebraically the same as "
    "the Cd method.",
)
def for_molar_mass(flow: MolesPerSecond, calibrated: GramsPerMole, molar_mass: GramsPerMole) -> MolesPerSecond:
    """Molar flow by Kv, corrected for a gas whose molar mass is not that of the calibration.

    By hand, 10 × 31/30:
    >>> f"{for_molar_mass(10, 28.83, 27):.3f}"
    '10.333'
    """
    return flow * np.sqrt(calibrated / molar_mass)


@equation(
    citation="1065.640(d)(1)",
    formula="Re = 4·M_mix/1000·n/(π·d_t·mu)",
    symbols="n M_mix d_t mu",
    confidence=Confidence.DERIVED,
)
def reynolds_number(
    flow: MolesPerSecond, molar_mass: GramsPerMole, diameter: Metres, viscosity: Annotated[Numbers, "Pa·s"]
) -> Ratio:
    """Reynolds number at a venturi's throat.

    Example of 1065.640(d)(1), with its viscosity unrounded:
    >>> f"{reynolds_number(57.625, 28.7805, 0.1524, 1.83812e-5):.3e}"
    '7.538e+05'
    """
    return 4 * molar_mass / 1000 * flow / (np.pi * diameter * viscosity)


@equation(
    citation="1065.640(d)(2)",
    formula="z = −√(10^6/Re)",
    symbols="Re",
    confidence=Confidence.RECALLED,
    reading="The rule leaves the form of the fit open. Cd = a0 − a1·√(10^6/Re) is used, which is recalled as the form "
    "that the rule suggests.",
)
def reynolds_term(reynolds: Ratio) -> Ratio:
    """Term in the Reynolds number against which a subsonic venturi's Cd is fitted.

    By hand, −√4:
    >>> f"{reynolds_term(250_000):.3f}"
    '-2.000'
    """
    return -np.sqrt(1e6 / reynolds)


@equation(
    citation="1065.642(b)",
    formula="C_d = a0 − a1·√(10^6/(C_d·Re_ideal))",
    symbols="a0 a1 Re_ideal",
    confidence=Confidence.DERIVED,
)
def discharge_on_curve(intercept: Ratio, slope: Ratio, ideal_reynolds: Ratio) -> Ratio:
    """Discharge coefficient of a subsonic venturi, from its calibration curve.

    Re depends on the flow, and so on Cd itself. Cd is undefined if the iteration does not settle.

    By hand, 1 − 0.01 × 2 at a Reynolds number of 250,000:
    >>> f"{discharge_on_curve(1, 0.01, 250_000 / 0.98):.5f}"
    '0.98000'
    """
    discharge = intercept
    for _ in range(MOST_ITERATIONS):
        before, discharge = discharge, intercept + slope * reynolds_term(discharge * ideal_reynolds)
        if not (moving := np.abs(discharge - before) > 1e-13).any():
            break
    return np.where(moving, np.nan, discharge)
