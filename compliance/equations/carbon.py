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

_CARBON = ATOMIC_MASSES["c"]


@equation(citation="1065.643(a)", formula="m_Cfluid = Σ(w_C·m)", symbols="m w_C", confidence=Confidence.DERIVED)
def in_fluids(masses: Numbers, fractions: Ratio) -> Numbers:
    """Carbon in the fuel and in the other fluids, such as DEF.

    Example of 1065.643(a):
    >>> f"{in_fluids(np.array([1119.6, 36.8]), np.array([0.869, 0.065])):.1f}"
    '975.3'
    """
    return np.sum(masses * fractions)


@equation(
    citation="1065.643(b)",
    formula="m_Cair = 3600·12.0107·x_CO2int·n_int",
    symbols="n_int x_CO2int",
    confidence=Confidence.DERIVED,
)
def in_air(air: MolesPerSecond, co2: MoleFraction) -> GramsPerHour:
    """Carbon in the CO2 of the intake air.

    Example of 1065.643(b)(1):
    >>> f"{in_air(62_862 / 3600, 0.000369):.1f}"
    '278.6'
    """
    return 3600 * _CARBON * co2 * air


@equation(
    citation="1065.643(c)",
    formula="m_Cexh = 12.0107·(m_CO2/44.0095 + m_CO/28.0101 + m_THC/13.875389)",
    symbols="m_CO2 m_CO m_THC",
    confidence=Confidence.DERIVED,
)
def in_exhaust(co2: Numbers, co: Numbers, hc: Numbers) -> Numbers:
    """Carbon in the CO2, CO and hydrocarbons of the exhaust.

    Example of 1065.643(c):
    >>> f"{in_exhaust(4567, 0.803, 0.537):.1f}"
    '1247.2'
    """
    return _CARBON * (co2 / MOLAR_MASSES["co2"] + co / MOLAR_MASSES["co"] + hc / MOLAR_MASSES["hc"])


@equation(formula="fuel = (m_Cexh − m_Cair)/w_C", symbols="m_Cexh m_Cair w_C")
def fuel_burnt(exhaust: Numbers, air: Numbers, fraction: Ratio) -> Numbers:
    """Fuel that accounts for the carbon in the exhaust.

    By hand, 968.6/0.869:
    >>> f"{fuel_burnt(1247.2, 278.6, 0.869):.1f}"
    '1114.6'
    """
    return (exhaust - air) / fraction


@equation(
    citation="1065.643(d)(1), (2)",
    formula="e_aC = m_Cexh − m_Cfluid − m_Cair",
    symbols="m_Cexh m_Cfluid m_Cair",
    confidence=Confidence.DERIVED,
)
def absolute_error(exhaust: Numbers, fluids: Numbers, air: Numbers) -> Numbers:
    """Absolute error of the carbon balance, as a mass or a mass rate.

    Example of 1065.643(d)(1):
    >>> f"{absolute_error(1247.2, 975.3, 278.6):.1f}"
    '-6.7'
    """
    return exhaust - fluids - air


@equation(
    citation="1065.643(d)(3)",
    formula="e_rC = 100·e_aC/(m_Cfluid + m_Cair)",
    symbols="e_aC m_Cfluid m_Cair",
    confidence=Confidence.DERIVED,
)
def relative_error(error: Numbers, fluids: Numbers, air: Numbers) -> Percent:
    """Relative error of the carbon balance.

    Example of 1065.643(d)(3):
    >>> f"{relative_error(-6.7, 975.3, 278.6):.2f}"
    '-0.53'
    """
    return 100 * error / (fluids + air)


@equation(
    citation="1065.643(d)(4)",
    formula="e_rCcomp = 100·Σ(WF·e_aC/t)/Σ(WF·(m_Cfluid + m_Cair)/t)",
    symbols="e_aC m_Cfluid m_Cair t WF",
    confidence=Confidence.DERIVED,
)
def composite_error(errors: Grams, fluids: Grams, air: Grams, times: Seconds, weights: Ratio) -> Percent:
    """Relative error of the carbon balance over a duty cycle. `times` are 1 for intervals of prescribed length.

    Example of 1065.643(d)(4)(iii):
    >>> inputs = (np.array([-0.014, 0.006]), np.array([2.864, 0.095]), np.array([0.023, 0.024]),
    ...           np.array([123, 306]), np.array([0.85, 0.15]))
    >>> f"{composite_error(*inputs):.2f}"
    '-0.47'
    """
    return 100 * np.sum(weights * errors / times) / np.sum(weights * (fluids + air) / times)


@equation(citation="1065.543(b)(2)(i), (ii)", formula="L = round(c·P_max, 3)", symbols="c P_max")
def error_limit(per_kilowatt: Numbers, power: Kilowatts) -> Numbers:
    """Limit on the absolute error of the carbon balance, for an engine of this power.

    Example of 1065.543(b)(2)(i):
    >>> f"{error_limit(0.007, 230):.3f}"
    '1.610'
    """
    return np.round(per_kilowatt * power, 3)
