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
_DERIVED = Confidence.DERIVED


@equation("", "A_t = π·d_t²/4", symbols="d_t")
def throat_area(diameter: Metres) -> SquareMetres:
    return np.pi * diameter**2 / 4


@equation("1065.640(c)(4)(i), (e)(3)", "r = 1 − Δp/p_in", _DERIVED, symbols="Δp p_in")
def pressure_ratio(drop: Kilopascals, inlet: Kilopascals) -> Ratio:
    """The drop is to the throat of a subsonic venturi, and to the outlet of a critical one."""
    return 1 - drop / inlet


@equation("1065.640(c)(4)(ii)", "r = ((γ + 1)/2 − (γ − 1)/2·β^4·r^(2/γ))^(γ/(1 − γ))", _DERIVED, symbols="β γ")
def critical_ratio(diameters: Ratio, heat_ratio: Ratio) -> Ratio:
    """Throat over inlet pressure in a choked venturi. Undefined if the iteration does not settle."""
    ratio: Numbers = 0.5
    for _ in range(MOST_ITERATIONS):
        approach = (heat_ratio - 1) / 2 * diameters**4 * ratio ** (2 / heat_ratio)
        before, ratio = ratio, ((heat_ratio + 1) / 2 - approach) ** (heat_ratio / (1 - heat_ratio))
    return np.where(np.abs(ratio - before) < 1e-13, ratio, np.nan)


@equation(
    "1065.640(c)(3)(ii)", "C_f = √(2·γ·(r^((γ − 1)/γ) − 1)/((γ − 1)·(β^4 − r^(−2/γ))))", _DERIVED, symbols="r β γ"
)
def flow_coefficient(ratio: Ratio, diameters: Ratio, heat_ratio: Ratio) -> Ratio:
    expansion = 2 * heat_ratio * (ratio ** ((heat_ratio - 1) / heat_ratio) - 1)
    return np.sqrt(expansion / ((heat_ratio - 1) * (diameters**4 - ratio ** (-2 / heat_ratio))))


@equation(
    "1065.640(c)(1)",
    "n_ideal = C_f·A_t·1000·p_in/√(M_mix/1000·8.314472·(T_in + 273.15))",
    _DERIVED,
    "The compressibility Z of a venturi's gas is taken as 1, as 1065.640(c)(5) allows.",
    symbols="C_f A_t p_in T_in M_mix",
)
def ideal_flow(
    coefficient: Ratio, area: SquareMetres, pressure: Kilopascals, temperature: Celsius, molar_mass: GramsPerMole
) -> MolesPerSecond:
    """What would flow if the discharge coefficient were 1."""
    root = np.sqrt(molar_mass / 1000 * GAS_CONSTANT * (temperature + ZERO_CELSIUS))
    return coefficient * area * 1000 * pressure / root


@equation("1065.640(c)(2)", "C_d = n_ref/n_ideal", _DERIVED, symbols="n_ref n_ideal")
def discharge_coefficient(reference: MolesPerSecond, ideal: MolesPerSecond) -> Ratio:
    return reference / ideal


@equation("1065.642(b), (c)(1)", "n = C_d·n_ideal", _DERIVED, symbols="C_d n_ideal")
def flow(discharge: Ratio, ideal: MolesPerSecond) -> MolesPerSecond:
    return discharge * ideal


@equation(
    "1065.642(c)(2)",
    "n = n_Kv·√(M_cal/M_mix)",
    Confidence.RECALLED,
    "Of the Kv method of 1065.642(c)(2) only the symbols were read, and the rule's own example does not follow from "
    "its inputs. The form used is algebraically that of the Cd method.",
    symbols="n_Kv M_cal M_mix",
)
def for_molar_mass(flow: MolesPerSecond, calibrated: GramsPerMole, molar_mass: GramsPerMole) -> MolesPerSecond:
    return flow * np.sqrt(calibrated / molar_mass)


@equation("1065.640(d)(1)", "Re = 4·M_mix/1000·n/(π·d_t·mu)", _DERIVED, symbols="n M_mix d_t mu")
def reynolds_number(
    flow: MolesPerSecond, molar_mass: GramsPerMole, diameter: Metres, viscosity: Annotated[Numbers, "Pa·s"]
) -> Ratio:
    return 4 * molar_mass / 1000 * flow / (np.pi * diameter * viscosity)


@equation(
    "1065.640(d)(2)",
    "z = −√(10^6/Re)",
    Confidence.RECALLED,
    "The rule leaves the form of the fit open. Cd = a0 − a1·√(10^6/Re), which is recalled as its example, is used.",
    symbols="Re",
)
def reynolds_term(reynolds: Ratio) -> Ratio:
    return -np.sqrt(1e6 / reynolds)


@equation("1065.642(b)", "C_d = a0 − a1·√(10^6/(C_d·Re_ideal))", _DERIVED, symbols="a0 a1 Re_ideal")
def discharge_on_curve(intercept: Ratio, slope: Ratio, ideal_reynolds: Ratio) -> Ratio:
    """Re depends on the flow, and so on Cd itself. Undefined if the iteration does not settle."""
    discharge = intercept
    for _ in range(MOST_ITERATIONS):
        before, discharge = discharge, intercept + slope * reynolds_term(discharge * ideal_reynolds)
        if not (moving := np.abs(discharge - before) > 1e-13).any():
            break
    return np.where(moving, np.nan, discharge)
