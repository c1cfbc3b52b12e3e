"""Each analyzer range that a test used suited it: by its readings, its hang-up and its curve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.analyzers.settings import LOW_RANGE, lacks, no_gases, place, ranges_in_use, sampled_continuously, stated
from checks.cases import TEST, EmissionCase
from compliance.base.wording import amount
from compliance.calculations.calibrations.analyzer.checks_pre1065 import INFRARED
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import extreme, judge_samples, judge_value
from compliance.quantities.channels import CHANNELS, GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import needs_of
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


@check("analyzer.range", TEST)
def working_range(case: EmissionCase) -> Iterator[Finding]:
    """Readings stay under full scale, and over 15 % of it unless one of the rule's exceptions applies."""
    yield from no_gases(case, "analyzer.range")
    limit, uses = case.limits["analyzer.range"], ranges_in_use(case)
    for use in uses:
        finding_id = f"analyzer.range.{use.gas}"
        if needs := lacks(use, "range"):
            yield lacking(finding_id, use.subject, needs, limit.authority)
            continue
        shares = [samples.with_values(100 * samples.values / use.full_scale) for samples in use.readings.values()]
        shares = [samples.subset(np.isfinite(samples.values)) for samples in shares]
        what = f"{GAS_LABELS[use.gas]}, of the {use.setting.range} range"
        high = judge_samples(
            replace(limit, low=-np.inf), finding_id, use.subject, what, shares, "Repeat on a higher range."
        )
        low = judge_samples(
            replace(limit, high=np.inf), finding_id, use.subject, what, shares, "Repeat on a lower range."
        )
        most, least = (
            step(f"{word} share of range", instruments.share, part=reading, whole=stated(case, use, "range"))
            for word, rank in (("highest", np.positive), ("lowest", np.negative))
            for reading in [extreme(f"{word} {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), rank)]
        )
        high, low = replace(high, basis=(most, least)), replace(low, basis=(least,))
        if high.status is not Status.PASS or low.status is Status.PASS or use.gas == "o2":
            yield high
        elif excuse := _excuse_for_low_readings(case, use, [other for other in uses if other.gas == use.gas]):
            yield replace(
                high, message=f"{high.message} Readings under {amount(limit.low, '%')} are allowed: {excuse}."
            )
        elif needs := needs_of(value for mode in use.readings if (value := mode.get(use.gas))):
            yield lacking(finding_id, use.subject, needs, limit.authority)
        elif use.setting.low_end_calibrated is None or not sampled_continuously(case, use):
            paragraph = case.procedure.citations.paragraphs[Topic.LOW_END_CALIBRATION]
            action = (
                f"State whether the range has the extra low-end calibration of {paragraph}; if not, use a lower one."
            )
            add = f"{use.section}\nlow_end_calibrated = … # true or false"
            yield replace(low, status=Status.MISSING, action=action, add=add)
        else:
            yield low


def _excuse_for_low_readings(case: EmissionCase, use: RangeUse, of_gas: list[RangeUse]) -> str:
    lowest = case.limits["analyzer.range"].low / 100
    everything = np.concatenate([samples.present for samples in use.readings.values()])
    if use.full_scale <= LOW_RANGE:
        return f"the range is {LOW_RANGE} ppm or less"
    if use.setting.low_end_calibrated:
        return "the low end is declared calibrated"
    if use.setting.auto_ranging and len(case.record.analyzers.of(use.gas)) > 1:
        return "the range is declared to change automatically"
    if "analyzer.range.share" not in case.limits:
        return ""
    if use.setting.erratic and everything.mean() > lowest * use.full_scale:
        return "the emissions are declared erratic, and their mean is above that"
    low = total = 0.0
    for one in of_gas:
        for mode, samples in one.readings.items():
            rate, weight, whole = mode.get(use.gas), mode.get("weight"), mode.interval.samples(use.gas)
            if rate is None or whole is None:
                return ""
            weighted = abs(rate.number) * (weight.number if weight else 1)
            masses = weighted * np.abs(samples.present) / (np.abs(whole.present).sum() or 1.0)
            total += masses.sum()
            low += masses[samples.present < lowest * one.full_scale].sum()
    share = 100 * np.float64(low) / total
    return f"they give {amount(share, '%', 3)} of the mass" if case.limits["analyzer.range.share"].holds(share) else ""


@check("analyzer.hang_up", TEST, unless=Trait.PART_1065)
def hang_up(case: EmissionCase) -> Iterator[Finding]:
    """After the test, zero gas through the probe reads close to the analyzer's zero, on the lowest HC range used."""
    uses = [use for use in ranges_in_use(case) if use.gas == "hc"]
    if not uses:
        return
    use, relative = min(uses, key=lambda one: one.full_scale), case.limits["analyzer.hang_up"]
    if use.setting.hang_up is None and "analyzer.hang_up" in case.procedure.advised:
        return
    if needs := lacks(use, "range", "zero_after", "hang_up"):
        yield lacking("analyzer.hang_up", "hc", needs, relative.authority)
        return
    of_range = relative.scaled(use.full_scale / 100, CHANNELS["hc"].dimension)
    limit = max(of_range, case.limits.get("analyzer.hang_up.at_least", of_range), key=lambda one: one.high)
    readings = {"first": stated(case, use, "zero_after"), "last": stated(case, use, "hang_up")}
    difference = step("hang-up", instruments.amount_between, **readings)
    yield judge_value(
        limit,
        "analyzer.hang_up",
        "hc",
        "HC hang-up",
        difference,
        "Clean the probe and the line; repeat the test.",
        place(case, use, "hang_up"),
    )


@check("analyzer.curve", TEST)
def curve(case: EmissionCase) -> Iterator[Finding]:
    """An infrared analyzer's calibration curve is of no higher an order than the rule allows."""
    for use in ranges_in_use(case):
        if use.setting.curve and use.gas in INFRARED and "analyzer.curve" in case.limits:
            order = len(np.trim_zeros(np.array(use.setting.curve.coefficients), "b")) - 1
            limit, action = case.limits["analyzer.curve"], "Fit a curve of lower order."
            source = place(case, use, "curve")
            yield limit.judge(f"analyzer.curve.{use.gas}", use.subject, "the order of the curve", order, action, source)
