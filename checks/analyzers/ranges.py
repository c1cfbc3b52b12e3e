"""Each analyzer range that a test used suited it: by its readings, its hang-up and its calibration curve."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from checks.analyzers.settings import (
    LOW_RANGE,
    ask_for_settings,
    is_sampled_continuously,
    list_ranges_used,
    locate_setting,
    read_setting,
    report_no_gases,
)
from checks.cases import EmissionCase
from compliance.base.wording import amount
from compliance.calculations.calibrations.analyzer.checks_pre1065 import INFRARED
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import extreme, judge_samples, judge_value
from compliance.findings.finding import lacking
from compliance.quantities.channels import CHANNELS, GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Floats, Value, needs_of
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


@check("analyzer.range", "emission-test")
def check_range(case: EmissionCase) -> Iterator[Finding]:
    """Readings stay under full scale, and over 15 % of it unless one of the rule's exceptions applies."""
    uses = list_ranges_used(case)
    if not uses:
        yield report_no_gases("analyzer.range")
    for use in uses:
        yield _judge_readings(case, use, [sibling for sibling in uses if sibling.gas == use.gas])


def _judge_readings(case: EmissionCase, use: RangeUse, ranges_of_gas: list[RangeUse]) -> Finding:
    limit, finding_id = case.limits["analyzer.range"], f"analyzer.range.{use.gas}"
    if needs := ask_for_settings(use, "range"):
        return lacking(finding_id, use.subject, needs, limit.authority)
    shares = [samples.with_values(100 * samples.values / use.full_scale) for samples in use.readings.values()]
    shares = [samples.subset(np.isfinite(samples.values)) for samples in shares]
    what = f"{GAS_LABELS[use.gas]}, as a share of the {use.setting.range} range"
    highest = _compute_extreme_share(case, use, "highest", np.positive)
    lowest = _compute_extreme_share(case, use, "lowest", np.negative)
    ceiling, floor = replace(limit, low=-np.inf), replace(limit, high=np.inf)
    high = judge_samples(ceiling, finding_id, use.subject, what, shares, "Repeat on a higher range.", (highest, lowest))
    low = judge_samples(floor, finding_id, use.subject, what, shares, "Repeat on a lower range.", (lowest,))

    if high.status is not Status.PASS or low.status is Status.PASS or use.gas == "o2":
        return high
    if exception := _find_exception_for_low_readings(case, use, ranges_of_gas):
        return high.with_remark(f"Readings under {amount(limit.low, '%')} are allowed: {exception}.")
    if needs := needs_of(rate for mode in use.readings if (rate := mode.get(use.gas))):
        return lacking(finding_id, use.subject, needs, limit.authority)
    if use.setting.low_end_calibrated is None or not is_sampled_continuously(case, use):
        paragraph = case.procedure.citations.paragraphs[Topic.LOW_END_CALIBRATION]
        action = f"State whether the range has the extra low-end calibration of {paragraph}; if not, use a lower one."
        return low.as_missing("", action, add=f"{use.section}\nlow_end_calibrated = … # true or false")
    return low


def _compute_extreme_share(case: EmissionCase, use: RangeUse, end: str, rank: Callable[[Floats], Floats]) -> Value:
    reading = extreme(f"{end} {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), rank)
    return step(f"{end} share of range", instruments.share, part=reading, whole=read_setting(case, use, "range"))


def _find_exception_for_low_readings(case: EmissionCase, use: RangeUse, ranges_of_gas: list[RangeUse]) -> str:
    """Say which of the rule's exceptions allows readings at the low end of this range, or return ""."""
    if use.full_scale <= LOW_RANGE:
        return f"the range is {LOW_RANGE} ppm or less"
    if use.setting.low_end_calibrated:
        return "the low end is declared calibrated"
    if use.setting.auto_ranging and len(case.record.analyzers.of(use.gas)) > 1:
        return "the range is declared to change automatically"
    if "analyzer.range.share" not in case.limits:
        return ""
    low_end = case.limits["analyzer.range"].low / 100
    readings = np.concatenate([samples.present for samples in use.readings.values()])
    if use.setting.erratic and readings.mean() > low_end * use.full_scale:
        return "the emissions are declared erratic, and their mean is above that"
    share = _compute_share_of_low_mass(ranges_of_gas, low_end)
    return f"they give {amount(share, '%', 3)} of the mass" if case.limits["analyzer.range.share"].holds(share) else ""


def _compute_share_of_low_mass(ranges_of_gas: list[RangeUse], low_end: float) -> float:
    """Compute the percentage of a gas's weighted mass that was read below this fraction of a range."""
    low_mass = total_mass = 0.0
    for use in ranges_of_gas:
        for mode, samples in use.readings.items():
            rate, weight, all_samples = mode.get(use.gas), mode.get("weight"), mode.interval.samples(use.gas)
            if rate is None or all_samples is None:
                return np.nan
            weighted_rate = abs(rate.number) * (weight.number if weight else 1)
            masses = weighted_rate * np.abs(samples.present) / (np.abs(all_samples.present).sum() or 1.0)
            total_mass += masses.sum()
            low_mass += masses[samples.present < low_end * use.full_scale].sum()
    return float(100 * np.float64(low_mass) / total_mass)


@check("analyzer.hang_up", "emission-test", unless=Trait.PART_1065)
def check_hang_up(case: EmissionCase) -> Iterator[Finding]:
    """After the test, zero gas through the probe reads close to the analyzer's zero, on the lowest HC range used."""
    uses = [use for use in list_ranges_used(case) if use.gas == "hc"]
    if not uses:
        return
    use, relative = min(uses, key=lambda use: use.full_scale), case.limits["analyzer.hang_up"]
    if use.setting.hang_up is None and "analyzer.hang_up" in case.procedure.advised:
        return
    if needs := ask_for_settings(use, "range", "zero_after", "hang_up"):
        yield lacking("analyzer.hang_up", "hc", needs, relative.authority)
        return
    of_range = relative.scaled(use.full_scale / 100, CHANNELS["hc"].dimension)
    limit = max(of_range, case.limits.get("analyzer.hang_up.at_least", of_range), key=lambda candidate: candidate.high)
    zero, reading = read_setting(case, use, "zero_after"), read_setting(case, use, "hang_up")
    hang_up = step("hang-up", instruments.amount_between, first=zero, last=reading)
    action, source = "Clean the probe and the line; repeat the test.", locate_setting(case, use, "hang_up")
    yield judge_value(limit, "analyzer.hang_up", "hc", "HC hang-up", hang_up, action, source)


@check("analyzer.curve", "emission-test")
def check_curve_order(case: EmissionCase) -> Iterator[Finding]:
    """An infrared analyzer's calibration curve is of no higher an order than the rule allows."""
    for use in list_ranges_used(case):
        if use.setting.curve and use.gas in INFRARED and (limit := case.limits.get("analyzer.curve")):
            order = len(np.trim_zeros(np.array(use.setting.curve.coefficients), "b")) - 1
            action, source = "Fit a curve of lower order.", locate_setting(case, use, "curve")
            yield limit.judge(f"analyzer.curve.{use.gas}", use.subject, "the order of the curve", order, action, source)
