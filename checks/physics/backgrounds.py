"""Backgrounds against what air holds, and each gas against its background."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.analyzers.settings import ranges_in_use, zero_noise
from checks.cases import TEST, EmissionCase
from checks.physics.doubts import IF_RIGHT, block_means, objections_or_closest, result_of, rows_of
from compliance.base.wording import amount
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.ranges import RangeUse
from compliance.calculations.part1065.fuels import family_named
from compliance.checking import check
from compliance.findings import Finding, worst, worst_of_each
from compliance.quantities.channels import CHANNELS, GAS_LABELS
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

# In ppmC. Air with less HC than its own methane has been through a catalyst or a scrubber, or is synthetic.
CLEANED_AIR = 1.0
# An engine can burn what its intake air holds, and that air is at most about this share of dilute exhaust.
INTAKE_SHARE = 0.15
# Stands in for the full scale of a range that the record does not give, in ppm.
SOME_RANGE = 100
# In ppmC. A larger range is no excuse for dilute exhaust that has lost the methane of its air.
DILUTE_HC_RANGE = 25


def _used(case: EmissionCase, interval: Interval, channel: str) -> float:
    return interval.value(channel).number if channel in case.calculation.channels else math.nan


def _particulate(case: EmissionCase, interval: Interval) -> float:
    """In µg/m³."""
    grams = _used(case, interval, "pm_mass_background")
    if math.isnan(grams):
        grams = _used(case, interval, "pm_gross_background") - _used(case, interval, "pm_tare_background")
    return float(1e6 * grams / np.float64(_used(case, interval, "pm_volume_background")))


def _of_air(case: EmissionCase, interval: Interval, gas: str) -> Finding | None:
    channel, limit = f"{gas}_background", case.limits[f"data.background.{gas}"]
    if gas == "pm":
        found, what, source = _particulate(case, interval), "the PM in a cubic metre of dilution air", None
    else:
        found, what = _used(case, interval, channel), f"the background {GAS_LABELS[gas]}"
        source = case.source_of(interval.value(channel))
    if math.isnan(found):
        return None
    if abs(_used(case, interval, "hc_background")) < CLEANED_AIR:
        limit = replace(limit, low=-math.inf)
    return limit.judge("data.background", gas, what, found, f"Check the reading and its unit. {IF_RIGHT}", source)


@check("data.background", TEST)
def dilution_air(case: EmissionCase) -> Iterator[Finding]:
    """Each background is one that air can have: with its own methane and CO2, and with little else."""
    intervals = [interval.interval for interval in case.calculation.intervals]
    by_gas = (
        [finding for interval in intervals if (finding := _of_air(case, interval, gas))]
        for gas in ("hc", "ch4", "co", "co2", "nox", "n2o", "pm")
    )
    yield from objections_or_closest(worst(findings) for findings in by_gas if findings)


def _against_background(case: EmissionCase, use: RangeUse, interval: EngineInterval) -> Finding:
    samples, log = use.readings[interval], interval.interval.window_of(use.gas)
    values = samples.present
    lowest = float((block_means(values, log.period) if log and samples.logged else values).min())
    background = float(np.nan_to_num(_used(case, interval.interval, f"{use.gas}_background")))
    full_scale = use.full_scale if use.setting.range else max(SOME_RANGE, float(np.abs(values).max()))
    unit = CHANNELS[use.gas].unit
    limit = case.limits["data.below_background"]
    if background and use.gas in ("hc", "ch4"):
        full_scale = min(full_scale, DILUTE_HC_RANGE)
        if use.setting.contamination and use.setting.background_contamination:
            lowest -= use.setting.contamination.value
            background -= use.setting.background_contamination.value
    elif background and use.setting.zero_before and use.setting.zero_after:
        # One zero serves the sample and its background, so only its drift can part them.
        drift = 100 * abs(use.setting.zero_after.value - use.setting.zero_before.value) / full_scale
        limit = case.limits["data.below_background.dilute"]
        limit = replace(limit, high=limit.high + drift)
    beneath = f"its background of {amount(background, unit)}" if background else "zero"
    reading = f"{GAS_LABELS[use.gas]} in {interval.label} ({amount(lowest, unit)})"
    return limit.judge(
        "data.below_background",
        use.subject,
        f"any shortfall of {reading} from {beneath}, on a range of {amount(full_scale, unit)},",
        100 * max((1 - INTAKE_SHARE) * background - lowest, 0) / full_scale,
        "Check the sign, the unit and the zero of the readings, and of their background.",
        samples.source(),
    )


@check("data.below_background", TEST)
def below_background(case: EmissionCase) -> Iterator[Finding]:
    """No gas reads further under its background, or under zero, than an analyzer's zero can be off."""
    by_range = ([_against_background(case, use, interval) for interval in use.readings] for use in ranges_in_use(case))
    yield from objections_or_closest(worst(findings) for findings in by_range if findings)


@check("data.background.pm_volume", TEST, when=Trait.PM)
def background_filter(case: EmissionCase) -> Iterator[Finding]:
    """The background's filter has drawn enough air that its catch can be set against the sample's."""
    intervals = [interval.interval for interval in case.calculation.intervals]
    shares = {
        one: _used(case, one, "pm_volume_background") / np.float64(_used(case, one, "pm_volume")) for one in intervals
    }
    yield from objections_or_closest(
        worst_of_each(
            case.limits["data.background.pm_volume"].judge(
                "data.background.pm_volume",
                "pm_volume_background",
                f"the volume through the background's filter, of that through the filter of {interval.label},",
                float(100 * share),
                f"Check both volumes and their units. {IF_RIGHT}",
                case.source_of(interval.value("pm_volume_background")),
            )
            for interval, share in shares.items()
            if math.isfinite(share)
        )
    )


@check("data.methane", TEST)
def methane_within_total(case: EmissionCase) -> Iterator[Finding]:
    """Methane is a part of the total HC, in the sample and in its background."""
    findings = []
    for ending in ("", "_background"):
        shares = {
            # Near the FID's zero, and under 1 ppmC, both are mostly noise.
            interval: 100 * _used(case, interval.interval, f"ch4{ending}") / max(total, zero_noise(case, "hc"), 1)
            for interval in case.calculation.intervals
            if not math.isnan(total := _used(case, interval.interval, f"hc{ending}"))
        }
        if shares := {interval: share for interval, share in shares.items() if not math.isnan(share)}:
            most, channel = max(shares, key=lambda interval: shares[interval]), f"ch4{ending}"
            what = f"the share of {channel} in hc{ending}, in {most.label},"
            action, source = "Check both, and that both are in ppmC.", case.source_of(most.interval.value(channel))
            findings.append(
                case.limits["data.methane"].judge("data.methane", channel, what, shares[most], action, source)
            )
    yield from objections_or_closest(findings)


@check("data.methane.gasoline", TEST)
def methane_of_gasoline(case: EmissionCase) -> Iterator[Finding]:
    """With no catalyst, most of a gasoline engine's HC is not methane. A FID that reads as propane makes it seem so."""
    is_gasoline = family_named(case.record.fuel.type) == "gasoline"
    if is_gasoline and not case.record.has_aftertreatment and result_of(case, "hc") > 0 and result_of(case, "ch4") > 0:
        yield case.limits["data.methane.gasoline"].judge(
            "data.methane.gasoline",
            "ch4",
            "the mass of methane, of that of all HC,",
            100 * result_of(case, "ch4") / result_of(case, "hc"),
            f"Check that both are the right columns, and in ppmC. {IF_RIGHT}",
            rows_of(case.calculation.intervals[0], "ch4"),
        )


@check("data.filter_flow", TEST, when=Trait.PM)
def filter_flow(case: EmissionCase) -> Iterator[Finding]:
    """A PM filter's volume is one that a sampler can draw in the time."""
    flows = {}
    for one in case.calculation.intervals:
        seconds = max((log.run_duration for log in one.interval.logs), default=math.nan)
        seconds = float(np.fmax(seconds, one.interval.value("sample_time").number))
        if math.isfinite(flow := 60 * _used(case, one.interval, "pm_volume") / np.float64(seconds)):
            flows[one] = flow
    if flows:
        most = max(flows, key=lambda interval: flows[interval])
        what, action = f"the mean flow through the filter of {most.label}", f"Check pm_volume and its unit. {IF_RIGHT}"
        source = rows_of(most, "pm_volume")
        yield case.limits["data.filter_flow"].judge("data.filter_flow", "pm_volume", what, flows[most], action, source)
