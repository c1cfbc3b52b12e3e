"""What Part 1065 does to a concentration between the analyzer and the mass: drift, water and methane."""

import numpy as np

from compliance.equations.equation import Confidence, MoleFraction, Numbers, Percent, Ppm, Ratio, Series, equation


@equation(
    citation="1065.672(d)(2)",
    formula="x_cor = x_refzero + (x_refspan − x_refzero)·(2·x − (x_prezero + x_postzero))"
    "/((x_prespan + x_postspan) − (x_prezero + x_postzero))",
    symbols="x x_refzero x_refspan x_prezero x_prespan x_postzero x_postspan",
    confidence=Confidence.DERIVED,
)
def drift_corrected(
    reading: Ppm, zero_gas: Ppm, span_gas: Ppm, zero_before: Ppm, span_before: Ppm, zero_after: Ppm, span_after: Ppm
) -> Numbers:
    """Concentration corrected for drift. It is undefined if the span gas read no higher than the zero gas.

    Example of 1065.672(d)(2):
    >>> f"{drift_corrected(435.5, 0, 1800, 0.6, 1800.5, -5.2, 1695.8):.1f}"
    '450.2'
    """
    zeros = zero_before + zero_after
    spread = span_before + span_after - zeros
    return zero_gas + (span_gas - zero_gas) / np.where(spread > 0, spread, np.nan) * (2 * reading - zeros)


@equation(
    citation="1065.672(d)(2)",
    formula="x = ((x_cor − x_refzero)·((x_prespan + x_postspan) − (x_prezero + x_postzero))/(x_refspan − x_refzero)"
    " + (x_prezero + x_postzero))/2",
    symbols="x_cor x_refzero x_refspan x_prezero x_prespan x_postzero x_postspan",
    confidence=Confidence.DERIVED,
)
def before_drift_correction(
    corrected: Ppm, zero_gas: Ppm, span_gas: Ppm, zero_before: Ppm, span_before: Ppm, zero_after: Ppm, span_after: Ppm
) -> Numbers:
    """Concentration as it was read, from one that was corrected for drift.

    Example of 1065.672(d)(2), worked backward:
    >>> f"{before_drift_correction(450.2, 0, 1800, 0.6, 1800.5, -5.2, 1695.8):.1f}"
    '435.5'
    """
    zeros = zero_before + zero_after
    spread = span_before + span_after - zeros
    return ((corrected - zero_gas) * np.where(spread > 0, spread, np.nan) / (span_gas - zero_gas) + zeros) / 2


@equation(
    citation="1065.550(b)(3)",
    formula="change = 100·(corrected − uncorrected)/max(|uncorrected|, standard, 1e-12)",
    symbols="corrected uncorrected standard",
)
def change_by_drift(corrected: Numbers, uncorrected: Numbers, standard: Numbers) -> Percent:
    """Change that drift correction makes to a result. `standard` is in the result's unit, or 0 if there is none.

    By hand, 0.2 of a standard of 8:
    >>> f"{change_by_drift(2.2, 2, 8):.2f}"
    '2.50'
    """
    return 100 * (corrected - uncorrected) / np.maximum(np.maximum(np.abs(uncorrected), standard), 1e-12)


@equation(citation="1065.660(a)(1)", formula="x_cor = x − x_init", symbols="x x_init")
def without_contamination(reading: Ppm, contamination: Ppm) -> Numbers:
    """Hydrocarbon reading less the sampling system's initial contamination.

    Example of 1065.660(a):
    >>> f"{without_contamination(150.3, 1.1):.1f}"
    '149.2'
    """
    return reading - contamination


@equation(
    citation="1065.659",
    formula="x_wet = x·(1 − x_H2Oexh)/(1 − min(x_H2Omeas, x_H2Oexh))",
    symbols="x x_H2Omeas x_H2Oexh",
    confidence=Confidence.RECALLED,
    reading="The correction for removed water, 1065.659(d), is recalled. It is the ratio of the dry share of the "
    "exhaust to the dry share of the sample.",
)
def with_removed_water(reading: Ppm, dryer_water: MoleFraction, water: MoleFraction) -> Numbers:
    """Wet concentration, from a reading behind a dryer.

    By hand, 29 × 0.96596/0.991399:
    >>> f"{with_removed_water(29, 0.008601, 0.03404):.2f}"
    '28.26'
    """
    return reading * (1 - water) / (1 - np.minimum(dryer_water, water))


@equation(formula="x_dry = x/(1 − x_H2O)", symbols="x x_H2O")
def without_water(wet: Ppm, water: MoleFraction) -> Numbers:
    """Dry concentration, from a wet one.

    By hand, 392/0.98:
    >>> f"{without_water(392, 0.02):.1f}"
    '400.0'
    """
    return wet / (1 - water)


@equation(citation="1065.660(b)(3), (c)(2)", formula="x_rest = x − RF·x_gas", symbols="x x_gas RF")
def without_gas(hc: Ppm, gas: Ppm, response: Ratio) -> Numbers:
    """Hydrocarbons less their methane or their ethane, as the FID saw it.

    Example of 1065.660(b)(3):
    >>> f"{without_gas(145.6, 18.9, 0.97):.1f}"
    '127.3'
    """
    return hc - response * gas


@equation(citation="1065.660(b)(4), (c)(3)", formula="x = Σ(x_i)", symbols="x_i")
def sum_of_species(species: Series) -> Numbers:
    """Sum of the hydrocarbon species that an FTIR analyzer measured.

    Example of 1065.660(b)(4):
    >>> f"{sum_of_species(np.array([4.9, 0.9, 0.8, 0.4, 0.5, 0.3, 0.8, 0.3, 0.1, 0.1])):.1f}"
    '9.1'
    """
    return np.sum(species)


_BY_CUTTER = (
    "The place of the cutter's methane penetration in the equations of 1065.660(b)(2) and (d)(1) is recalled. The "
    "form that is used follows from what each of the two FIDs responds to."
)
_CUTTER = "x_THC x_NMC RF PF_CH4 PF_C2H6"


@equation(
    citation="1065.660(b)(2)(i), (iii)",
    formula="x_NMHC = (x_THC·PF_CH4 − x_NMC·RF)/(PF_CH4 − PF_C2H6·RF)",
    symbols=_CUTTER,
    confidence=Confidence.DERIVED,
    reading=_BY_CUTTER,
)
def nmhc_by_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    """NMHC by a nonmethane cutter whose FID is spanned with methane, as in 1065.365(d) and (f).

    Example of 1065.660(b)(2)(iii):
    >>> f"{nmhc_by_cutter(150.3, 20.5, 0.98, 0.99, 0.019):.1f}"
    '132.5'
    """
    return (hc * methane - cut * response) / (methane - ethane * response)


@equation(
    citation="1065.660(d)(1)(i), (iii)",
    formula="x_CH4 = (x_NMC − x_THC·PF_C2H6)/(PF_CH4 − PF_C2H6·RF)",
    symbols=_CUTTER,
    confidence=Confidence.DERIVED,
    reading=_BY_CUTTER,
)
def methane_by_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    """Methane by a nonmethane cutter whose FID is spanned with methane, as in 1065.365(d) and (f).

    Example of 1065.660(d)(1)(iii):
    >>> f"{methane_by_cutter(150.3, 10.4, 1.05, 0.99, 0.019):.2f}"
    '7.78'
    """
    return (cut - hc * ethane) / (methane - ethane * response)


@equation(
    citation="1065.660(b)(2)(ii)",
    formula="x_NMHC = (x_THC·PF_CH4 − x_NMC)/(PF_CH4 − PF_C2H6)",
    symbols="x_THC x_NMC PF_CH4 PF_C2H6",
    confidence=Confidence.DERIVED,
)
def nmhc_by_propane_cutter(hc: Ppm, cut: Ppm, methane: Ratio, ethane: Ratio) -> Numbers:
    """NMHC by a nonmethane cutter whose FID is spanned with propane, as in 1065.365(e).

    Example of 1065.660(b)(2)(ii):
    >>> f"{nmhc_by_propane_cutter(150.3, 20.5, 0.99, 0.02):.1f}"
    '132.3'
    """
    return (hc * methane - cut) / (methane - ethane)


@equation(
    citation="1065.660(d)(1)(ii)",
    formula="x_CH4 = (x_NMC − x_THC·PF_C2H6)/(RF·(PF_CH4 − PF_C2H6))",
    symbols=_CUTTER,
    confidence=Confidence.DERIVED,
)
def methane_by_propane_cutter(hc: Ppm, cut: Ppm, response: Ratio, methane: Ratio, ethane: Ratio) -> Numbers:
    """Methane by a nonmethane cutter whose FID is spanned with propane, as in 1065.365(e).

    Example of 1065.660(d)(1)(ii), where 7.394/1.0185 is cut short to 7.25 in print:
    >>> f"{methane_by_propane_cutter(150.3, 10.4, 1.05, 0.99, 0.02):.2f}"
    '7.26'
    """
    return (cut - hc * ethane) / (response * (methane - ethane))


@equation(citation="1065.650(c)(5)", formula="m_NMHC = min(m, 0.98·m_THC)", symbols="m m_THC")
def capped_nmhc(nmhc: Numbers, hc: Numbers) -> Numbers:
    """NMHC, which counts as no more than 0.98 times the total hydrocarbons.

    By hand, 0.98 × 100:
    >>> f"{capped_nmhc(99, 100):.1f}"
    '98.0'
    """
    return np.minimum(nmhc, 0.98 * hc)


@equation(citation="1065.667", formula="m = m_dexh − m_bkgnd", symbols="m_dexh m_bkgnd")
def without_background(total: Numbers, background: Numbers) -> Numbers:
    """Amount in the dilute exhaust less that which came with the dilution air.

    By hand, 942930 − 880068, the moles of the example of 1065.643(b)(4):
    >>> f"{without_background(942_930, 880_068):.0f}"
    '62862'
    """
    return total - background
