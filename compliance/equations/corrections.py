"""What Part 1065 does to a concentration between the analyzer and the mass: drift, water and methane."""

import numpy as np

from compliance.equations.equation import Confidence, MoleFraction, Numbers, Percent, Ppm, Ratio, Series, equation

_DERIVED = Confidence.DERIVED


@equation(
    "1065.672(d)(2)",
    "x_cor = x_refzero + (x_refspan − x_refzero)·(2·x − (x_prezero + x_postzero))"
    "/((x_prespan + x_postspan) − (x_prezero + x_postzero))",
    _DERIVED,
    symbols="x x_refzero x_refspan x_prezero x_prespan x_postzero x_postspan",
)
def drift_corrected(
    reading: Ppm, zero_gas: Ppm, span_gas: Ppm, zero_before: Ppm, span_before: Ppm, zero_after: Ppm, span_after: Ppm
) -> Numbers:
    """Undefined for an analyzer that read its span gas no higher than its zero gas."""
    zeros = zero_before + zero_after
    spread = span_before + span_after - zeros
    return zero_gas + (span_gas - zero_gas) / np.where(spread > 0, spread, np.nan) * (2 * reading - zeros)


@equation(
    "1065.672(d)(2)",
    "x = ((x_cor − x_refzero)·((x_prespan + x_postspan) − (x_prezero + x_postzero))/(x_refspan − x_refzero)"
    " + (x_prezero + x_postzero))/2",
    _DERIVED,
    symbols="x_cor x_refzero x_refspan x_prezero x_prespan x_postzero x_postspan",
)
def before_drift_correction(
    corrected: Ppm, zero_gas: Ppm, span_gas: Ppm, zero_before: Ppm, span_before: Ppm, zero_after: Ppm, span_after: Ppm
) -> Numbers:
    """The correction for drift, solved for the reading."""
    zeros = zero_before + zero_after
    spread = span_before + span_after - zeros
    return ((corrected - zero_gas) * np.where(spread > 0, spread, np.nan) / (span_gas - zero_gas) + zeros) / 2


@equation(
    "1065.550(b)(3)",
    "change = 100·(corrected − uncorrected)/max(|uncorrected|, standard, 1e-12)",
    symbols="corrected uncorrected standard",
)
def change_by_drift(corrected: Numbers, uncorrected: Numbers, standard: Numbers) -> Percent:
    """`standard` is in the results' own unit, and 0 where there is none."""
    return 100 * (corrected - uncorrected) / np.maximum(np.maximum(np.abs(uncorrected), standard), 1e-12)


@equation("1065.660(a)(1)", "x_cor = x − x_init", symbols="x x_init")
def without_contamination(reading: Ppm, contamination: Ppm) -> Numbers:
    return reading - contamination


@equation(
    "1065.659",
    "x_wet = x·(1 − x_H2Oexh)/(1 − min(x_H2Omeas, x_H2Oexh))",
    Confidence.RECALLED,
    "The correction for removed water, 1065.659(d), is recalled; it is the plain ratio of the dry shares.",
    symbols="x x_H2Omeas x_H2Oexh",
)
def with_removed_water(reading: Ppm, left: MoleFraction, water: MoleFraction) -> Numbers:
    return reading * (1 - water) / (1 - np.minimum(left, water))


@equation("", "x_dry = x/(1 − x_H2O)", symbols="x x_H2O")
def without_water(wet: Ppm, water: MoleFraction) -> Numbers:
    return wet / (1 - water)


@equation("1065.660(b)(3), (c)(2)", "x_rest = x − RF·x_gas", symbols="x x_gas RF")
def without_gas(hc: Ppm, gas: Ppm, response: Ratio) -> Numbers:
    """Hydrocarbons less their methane or their ethane, as the FID saw it."""
    return hc - response * gas


@equation("1065.660(b)(4), (c)(3)", "x = Σ(x_i)", symbols="x_i")
def sum_of_species(species: Series) -> Numbers:
    return np.sum(species)


_BY_CUTTER = (
    "Where the cutter's methane penetration stands in 1065.660(b)(2) and (d)(1) is recalled; it solves the balances of "
    "the two FIDs."
)
_CUTTER = "x_THC x_NMC RF PF_CH4 PF_C2H6"


@equation(
    "1065.660(b)(2)(i), (iii)",
    "x_NMHC = (x_THC·PF_CH4 − x_NMC·RF)/(PF_CH4 − PF_C2H6·RF)",
    _DERIVED,
    _BY_CUTTER,
    symbols=_CUTTER,
)
def nmhc_by_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    """For the set-ups of 1065.365(d) and (f), whose cutter's FID is spanned with methane."""
    return (hc * methane - cut * response) / (methane - ethane * response)


@equation(
    "1065.660(d)(1)(i), (iii)",
    "x_CH4 = (x_NMC − x_THC·PF_C2H6)/(PF_CH4 − PF_C2H6·RF)",
    _DERIVED,
    _BY_CUTTER,
    symbols=_CUTTER,
)
def methane_by_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    return (cut - hc * ethane) / (methane - ethane * response)


@equation(
    "1065.660(b)(2)(ii)",
    "x_NMHC = (x_THC·PF_CH4 − x_NMC)/(PF_CH4 − PF_C2H6)",
    _DERIVED,
    symbols="x_THC x_NMC PF_CH4 PF_C2H6",
)
def nmhc_by_propane_cutter(hc: Ppm, cut: Ppm, methane: Ratio, ethane: Ratio) -> Numbers:
    """For the set-up of 1065.365(e), whose cutter's FID is spanned with propane."""
    return (hc * methane - cut) / (methane - ethane)


@equation("1065.660(d)(1)(ii)", "x_CH4 = (x_NMC − x_THC·PF_C2H6)/(RF·(PF_CH4 − PF_C2H6))", _DERIVED, symbols=_CUTTER)
def methane_by_propane_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    return (cut - hc * ethane) / (response * (methane - ethane))


@equation("1065.650(c)(5)", "m_NMHC = min(m, 0.98·m_THC)", symbols="m m_THC")
def capped_nmhc(nmhc: Numbers, hc: Numbers) -> Numbers:
    return np.minimum(nmhc, 0.98 * hc)


@equation("1065.667", "m = m_dexh − m_bkgnd", symbols="m_dexh m_bkgnd")
def without_background(total: Numbers, background: Numbers) -> Numbers:
    return total - background
