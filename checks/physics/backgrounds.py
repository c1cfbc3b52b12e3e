"""Backgrounds against what air holds, each gas against its background, and methane against total HC."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.analyzers.settings import list_ranges_used, zero_noise
from checks.cases import EmissionCase
from checks.physics.doubts import IF_RIGHT, keep_objections_or_closest
from checks.physics.quantities import average_blocks, locate_rows, weighted_result
from compliance.base.wording import amount
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.ranges import RangeUse
from compliance.calculations.part1065.fuels import family_named
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import worst, worst_of_each
from compliance.quantities.channels import CHANNELS, GAS_LABELS
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

# In ppmC. Air with less HC than its own methane has been through a catalyst or a scrubber, or is synthetic.
CLEANED_AIR = 1.0
# An engine can burn what its intake air holds, and that air is at most about this share of dilute exhaust.
INTAKE_SHARE = 0.15
# In ppm. It stands in for the full scale of a range that the record does not give.
SOME_RANGE = 100
# In ppmC. A larger range is no excuse for dilute exhaust that has lost the methane of its air.
DILUTE_HC_RANGE = 25


def _read(case: EmissionCase, interval: Interval, channel: str) -> float:
    """Read a channel's value in an interval, or NaN if the calculation did not use it."""
    return interval.value(channel).number if channel in case.calculation.channels else math.nan


@check("data.background", "emission-test")
def check_dilution_air(case: EmissionCase) -> Iterator[Finding]:
    """Each background is one that air can have: with its own methane and CO2, and with little else."""
    intervals = [result.interval for result in case.calculation.intervals]
    by_gas = (
        [finding for interval in intervals if (finding := _judge_background(case, interval, gas))]
        for gas in ("hc", "ch4", "co", "co2", "nox", "n2o", "pm")
    )
    yield from keep_objections_or_closest(worst(findings) for findings in by_gas if findings)


def _judge_background(case: EmissionCase, interval: Interval, gas: str) -> Finding | None:
    channel, limit = f"{gas}_background", case.limits[f"data.background.{gas}"]
    if gas == "pm":
        level, source = _compute_background_pm(case, interval), None
        what = "the PM in a cubic metre of dilution air"
    else:
        level, source = _read(case, interval, channel), case.source_of(interval.value(channel))
        what = f"the background {GAS_LABELS[gas]}"
    if math.isnan(level):
        return None
    if abs(_read(case, interval, "hc_background")) < CLEANED_AIR:
        limit = replace(limit, low=-math.inf)
    return limit.judge("data.background", gas, what, level, f"Check the reading and its unit. {IF_RIGHT}", source)


def _compute_background_pm(case: EmissionCase, interval: Interval) -> float:
    """Compute the PM in the dilution air, in µg/m³."""
    grams = _read(case, interval, "pm_mass_background")
    if math.isnan(grams):
        grams = _read(case, interval, "pm_gross_background") - _read(case, interval, "pm_tare_background")
    return float(1e6 * grams / np.float64(_read(case, interval, "pm_volume_background")))


@check("data.below_background", "emission-test")
def check_below_background(case: EmissionCase) -> Iterator[Finding]:
    """No gas reads further under its background, or under zero, than an analyzer's zero can be off."""
    by_range = ([_judge_shortfall(case, use, result) for result in use.readings] for use in list_ranges_used(case))
    yield from keep_objections_or_closest(worst(findings) for findings in by_range if findings)


def _judge_shortfall(case: EmissionCase, use: RangeUse, result: EngineInterval) -> Finding:
    samples, log, setting = use.readings[result], result.interval.window_of(use.gas), use.setting
    values = samples.present
    lowest = float((average_blocks(values, log.period) if log and samples.logged else values).min())
    background = float(np.nan_to_num(_read(case, result.interval, f"{use.gas}_background")))
    full_scale = use.full_scale if setting.range else max(SOME_RANGE, float(np.abs(values).max()))
    limit = case.limits["data.below_background"]
    if background and use.gas in ("hc", "ch4"):
        full_scale = min(full_scale, DILUTE_HC_RANGE)
        if setting.contamination and setting.background_contamination:
            lowest -= setting.contamination.value
            background -= setting.background_contamination.value
    elif background and setting.zero_before and setting.zero_after:
        # One zero serves the sample and its background, so only its drift can part them.
        drift = 100 * abs(setting.zero_after.value - setting.zero_before.value) / full_scale
        limit = case.limits["data.below_background.dilute"]
        limit = replace(limit, high=limit.high + drift)
    unit = CHANNELS[use.gas].unit
    floor = f"its background of {amount(background, unit)}" if background else "zero"
    reading = f"{GAS_LABELS[use.gas]} in {result.label} ({amount(lowest, unit)})"
    return limit.judge(
        "data.below_background",
        use.subject,
        f"any shortfall of {reading} from {floor}, on a range of {amount(full_scale, unit)},",
        100 * max((1 - INTAKE_SHARE) * background - lowest, 0) / full_scale,
        "Check the sign, the unit and the zero of the readings, and of their background.",
        samples.source(),
    )


@check("data.background.pm_volume", "emission-test", when=Trait.PM)
def check_background_filter_volume(case: EmissionCase) -> Iterator[Finding]:
    """The background's filter has drawn enough air that its catch can be set against the sample's."""
    limit, findings = case.limits["data.background.pm_volume"], []
    for result in case.calculation.intervals:
        interval = result.interval
        ratio = _read(case, interval, "pm_volume_background") / np.float64(_read(case, interval, "pm_volume"))
        if math.isfinite(ratio):
            what = (
                f"the volume through the background's filter, as a share of that through the filter of {result.label},"
            )
            action = f"Check both volumes and their units. {IF_RIGHT}"
            source = case.source_of(interval.value("pm_volume_background"))
            findings.append(
                limit.judge("data.background.pm_volume", "pm_volume_background", what, 100 * ratio, action, source)
            )
    yield from worst_of_each(findings)


@check("data.methane", "emission-test")
def check_methane_within_total_hc(case: EmissionCase) -> Iterator[Finding]:
    """Methane is a part of the total HC, in the sample and in its background."""
    # Near the FID's zero, and under 1 ppmC, both are mostly noise.
    least_total = max(zero_noise(case, "hc"), 1)
    findings = []
    for methane, total in (("ch4", "hc"), ("ch4_background", "hc_background")):
        shares = {
            result: 100
            * _read(case, result.interval, methane)
            / np.maximum(_read(case, result.interval, total), least_total)
            for result in case.calculation.intervals
        }
        if shares := {result: share for result, share in shares.items() if not math.isnan(share)}:
            most = max(shares, key=lambda result: shares[result])
            what = f"the share of {methane} in {total}, in {most.label},"
            action, source = "Check both, and that both are in ppmC.", case.source_of(most.interval.value(methane))
            findings.append(
                case.limits["data.methane"].judge("data.methane", methane, what, shares[most], action, source)
            )
    yield from keep_objections_or_closest(findings)


@check("data.methane.gasoline", "emission-test")
def check_methane_of_gasoline(case: EmissionCase) -> Iterator[Finding]:
    """With no catalyst, most of a gasoline engine's HC is not methane. A FID that reads as propane makes it seem so."""
    if family_named(case.record.fuel.type) != "gasoline" or case.record.has_aftertreatment:
        return
    methane, total = weighted_result(case, "ch4"), weighted_result(case, "hc")
    if methane > 0 and total > 0:
        yield case.limits["data.methane.gasoline"].judge(
            "data.methane.gasoline",
            "ch4",
            "the mass of methane, as a share of all HC,",
            100 * methane / total,
            f"Check that both are the right columns, and in ppmC. {IF_RIGHT}",
            locate_rows(case.calculation.intervals[0], "ch4"),
        )


@check("data.filter_flow", "emission-test", when=Trait.PM)
def check_filter_flow(case: EmissionCase) -> Iterator[Finding]:
    """A PM filter's volume is one that a sampler can draw in the time."""
    flows = {}
    for result in case.calculation.intervals:
        logged_seconds = max((log.run_duration for log in result.interval.logs), default=math.nan)
        seconds = np.fmax(logged_seconds, result.interval.value("sample_time").number)
        if math.isfinite(flow := 60 * _read(case, result.interval, "pm_volume") / seconds):
            flows[result] = flow
    if flows:
        most = max(flows, key=lambda result: flows[result])
        what, action = f"the mean flow through the filter of {most.label}", f"Check pm_volume and its unit. {IF_RIGHT}"
        source = locate_rows(most, "pm_volume")
        yield case.limits["data.filter_flow"].judge("data.filter_flow", "pm_volume", what, flows[most], action, source)
