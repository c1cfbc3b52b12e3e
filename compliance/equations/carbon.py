"""The carbon that went into an engine against the carbon that came out (1065.643)."""

import numpy as np

from compliance.equations.equation import (
    Confidence,
    Grams,
    GramsPerHour,
    Kilowatts,
    MoleFraction,
    MolesPerSecond,
    Numbers,
    Percent,
    Ratio,
    Seconds,
    equation,
)
from compliance.equations.molar import ATOMIC_MASSES, MOLAR_MASSES

_DERIVED = Confidence.DERIVED
_CARBON = ATOMIC_MASSES["c"]


@equation("1065.643(a)", "m_Cfluid = Σ(w_C·m)", _DERIVED, symbols="m w_C")
def in_fluids(masses: Numbers, fractions: Ratio) -> Numbers:
    return np.sum(masses * fractions)


@equation("1065.643(b)", "m_Cair = 3600·12.0107·x_CO2int·n_int", _DERIVED, symbols="n_int x_CO2int")
def in_air(air: MolesPerSecond, co2: MoleFraction) -> GramsPerHour:
    return 3600 * _CARBON * co2 * air


@equation(
    "1065.643(c)",
    "m_Cexh = 12.0107·(m_CO2/44.0095 + m_CO/28.0101 + m_THC/13.875389)",
    _DERIVED,
    symbols="m_CO2 m_CO m_THC",
)
def in_exhaust(co2: Numbers, co: Numbers, hc: Numbers) -> Numbers:
    return _CARBON * (co2 / MOLAR_MASSES["co2"] + co / MOLAR_MASSES["co"] + hc / MOLAR_MASSES["hc"])


@equation("", "fuel = (m_Cexh − m_Cair)/w_C", symbols="m_Cexh m_Cair w_C")
def fuel_burnt(exhaust: Numbers, air: Numbers, fraction: Ratio) -> Numbers:
    return (exhaust - air) / fraction


@equation("1065.643(d)(1), (2)", "e_aC = m_Cexh − m_Cfluid − m_Cair", _DERIVED, symbols="m_Cexh m_Cfluid m_Cair")
def absolute_error(exhaust: Numbers, fluids: Numbers, air: Numbers) -> Numbers:
    """Of masses, or of mass rates."""
    return exhaust - fluids - air


@equation("1065.643(d)(3)", "e_rC = 100·e_aC/(m_Cfluid + m_Cair)", _DERIVED, symbols="e_aC m_Cfluid m_Cair")
def relative_error(error: Numbers, fluids: Numbers, air: Numbers) -> Percent:
    return 100 * error / (fluids + air)


@equation(
    "1065.643(d)(4)",
    "e_rCcomp = 100·Σ(WF·e_aC/t)/Σ(WF·(m_Cfluid + m_Cair)/t)",
    _DERIVED,
    symbols="e_aC m_Cfluid m_Cair t WF",
)
def composite_error(errors: Grams, fluids: Grams, air: Grams, times: Seconds, weights: Ratio) -> Percent:
    """`times` are 1 where the intervals' lengths are prescribed."""
    return 100 * np.sum(weights * errors / times) / np.sum(weights * (fluids + air) / times)


@equation("1065.543(b)(2)(i), (ii)", "L = round(c·P_max, 3)", symbols="c P_max")
def error_limit(per_kilowatt: Numbers, power: Kilowatts) -> Numbers:
    return np.round(per_kilowatt * power, 3)
