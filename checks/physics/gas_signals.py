"""Each analyzer really read the exhaust, as far as the way in which its readings follow the engine's load shows."""

import math
from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import zero_noise
from checks.cases import EmissionCase
from checks.data.inputs import select_used
from checks.physics.doubts import IF_RIGHT, keep_objections_or_closest
from checks.physics.gas_levels import CHECK_THE_ANALYZER
from checks.physics.quantities import average_blocks, find_ignition, locate_rows
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.integration import series_of
from compliance.checking import check
from compliance.cycles import set_points
from compliance.findings import Finding
from compliance.findings.finding import worst
from compliance.findings.limit import Limit
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.values import Floats
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

# A correlation needs this many means, and a power that varies by this share of its mean.
FEWEST_MEANS = 10
VARYING = 0.2
# Fewer readings could agree by chance.
FEWEST_MODES = 5
MODES_IN_A_ROW = 3


@check("data.flat", "emission-test", when=Trait.CYCLE)
def check_flat_signals(case: EmissionCase) -> Iterator[Finding]:
    """No gas that the engine emits reads the same at different loads, as an analyzer does that is stuck but noisy."""
    # A spark-ignition engine's raw exhaust has one mixture at any load.
    has_one_mixture = case.record.sampling != "dilute" and find_ignition(case) == "spark"
    may_be_flat_in_part = {"ch4"}
    if has_one_mixture:
        may_be_flat_in_part |= {"co", "co2"}
    if case.record.has_aftertreatment:
        # Behind a warm catalyst, the FID may read only what its line gives off.
        may_be_flat_in_part.add("hc")
    intervals, by_gas = case.calculation.intervals, []
    for gas in select_used(case, ("hc", "ch4", "co", "co2", "nox")):
        means = np.concatenate([_read_means(result.interval, gas) for result in intervals])
        above_air = _subtract_background(intervals[0].interval, gas, means)
        findings = []
        if len(means) >= FEWEST_MODES and above_air > zero_noise(case, gas) and not (has_one_mixture and gas == "co2"):
            # The first mean is left out, as the analyzer may have stuck during it.
            spread = float(100 * np.ptp(means[1:]) / above_air)
            findings.append(_judge_spread(case.limits["data.flat"], gas, "the cycle", intervals[0], spread))
        if gas not in may_be_flat_in_part:
            findings += _report_flat_stretches(case, gas)
        by_gas.append(findings)
    yield from keep_objections_or_closest(worst(findings) for findings in by_gas if findings)


def _judge_spread(limit: Limit, gas: str, stretch: str, first: EngineInterval, spread: float) -> Finding:
    what, action = f"the spread of {GAS_LABELS[gas]} over {stretch}", f"{CHECK_THE_ANALYZER} {IF_RIGHT}"
    return limit.judge("data.flat", gas, what, spread, action, locate_rows(first, gas))


def _report_flat_stretches(case: EmissionCase, gas: str) -> Iterator[Finding]:
    limit = case.limits["data.flat" if Trait.TRANSIENT in case.calculation.traits else "data.flat.modes"]
    for stretch, first, means in _list_stretches(case, gas):
        above_air = _subtract_background(first.interval, gas, means)
        if above_air > zero_noise(case, gas) and not limit.holds(spread := float(100 * np.ptp(means) / above_air)):
            yield _judge_spread(limit, gas, stretch, first, spread)


def _list_stretches(case: EmissionCase, gas: str) -> Iterator[tuple[str, EngineInterval, Floats]]:
    """Yield each half of a transient phase, or each few logged modes in a row: its name, its start and its means."""
    logged = [result for result in case.calculation.intervals if result.interval.is_logged(gas)]
    if Trait.TRANSIENT in case.calculation.traits:
        for phase in logged:
            means = _read_means(phase.interval, gas)
            if (half := len(means) // 2) >= FEWEST_MEANS:
                yield f"the first half of the {phase.label}", phase, means[:half]
                yield f"the second half of the {phase.label}", phase, means[half:]
    for start in range(len(logged) - MODES_IN_A_ROW + 1):
        modes = logged[start : start + MODES_IN_A_ROW]
        means = np.array([mode.interval.value(gas).number for mode in modes])
        yield f"{modes[0].label} to {modes[-1].label}", modes[0], means


def _read_means(interval: Interval, channel: str) -> Floats:
    """Read the one mean of a mode, or the mean of each block of a logged phase."""
    if interval.whole and interval.is_logged(channel) and (log := interval.window_of(channel)):
        return average_blocks(log.values(channel), log.period)
    return np.array([interval.value(channel).number])


def _subtract_background(interval: Interval, gas: str, means: Floats) -> np.float64:
    """Compute by how much the median of a gas's means is above its background."""
    return np.float64(np.median(means) - np.nan_to_num(interval.value(f"{gas}_background").number))


@check("data.follows_load", "emission-test", when=Trait.TRANSIENT)
def check_signals_follow_load(case: EmissionCase) -> Iterator[Finding]:
    """Through a phase, the fuel, the CO2 and any NOx that is not treated rise and fall with the power."""
    channels = ["fuel_flow", "fuel_volume_flow"]
    # A spark-ignition engine's raw exhaust has one mixture at any load.
    if case.record.sampling == "dilute" or find_ignition(case) == "compression":
        channels += ["co2"] if case.record.has_aftertreatment else ["co2", "nox"]
    yield from keep_objections_or_closest(
        case.limits["data.follows_load"].judge(
            "data.follows_load",
            f"{channel}, {phase.label}",
            f"the correlation of {channel} with power in the {phase.label}",
            correlation,
            f"Check that it is the right column, of this run, and that its instrument was reading. {IF_RIGHT}",
            locate_rows(phase, channel),
        )
        for phase in case.calculation.intervals
        for channel in select_used(case, channels)
        if math.isfinite(correlation := _correlate_with_power(phase.interval, channel))
    )


def _correlate_with_power(phase: Interval, channel: str) -> float:
    log = phase.window_of(channel)
    if log is None or not log.table.is_log:
        return math.nan
    power = series_of(phase, log, set_points.output_of(phase)["power"])
    load, readings = average_blocks(np.maximum(power, 0), log.period), average_blocks(log.values(channel), log.period)
    known = np.isfinite(load) & np.isfinite(readings)
    if known.sum() < FEWEST_MEANS or not load[known].std() > VARYING * load[known].mean():
        return math.nan
    return float(np.corrcoef(load[known], readings[known])[0, 1])
