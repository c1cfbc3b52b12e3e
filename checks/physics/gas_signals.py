"""Each analyzer really read the exhaust: by the size of its readings, and by how they follow the engine."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.analyzers.settings import place, ranges_in_use, zero_noise
from checks.cases import TEST, EmissionCase
from checks.physics.doubts import (
    IF_RIGHT,
    POLLUTANTS,
    block_means,
    brake_specific,
    ignition_of,
    is_sizable,
    number_of,
    objections_or_closest,
    output_of,
    result_of,
    rows_of,
    still_meets_standards,
)
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.integration import series_of
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.cycles import set_points
from compliance.findings import Finding, Status, worst, worst_of_each
from compliance.findings.limit import Limit
from compliance.quantities.channels import GAS_LABELS, RESULT_LABELS
from compliance.quantities.values import Floats
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

# A mode counts as loaded from this share of the highest power.
LOADED = 0.4
# Two mixtures differ if the CO or the NOx of one is this many times the other's.
OTHER_MIXTURE = 1.5
# A correlation needs this many means, and a power that varies by this share of its mean.
FEWEST_MEANS, VARYING = 10, 0.2
# Fewer readings could agree by chance.
FEWEST_MODES, MODES_IN_A_ROW = 5, 3
CHECK_THE_ANALYZER = "Check the column and its unit, and that the analyzer was sampling exhaust."


def _tenfold_would_matter(case: EmissionCase, gas: str) -> bool:
    """A spark-ignition engine with no catalyst fills its analyzers' ranges. Any other's HC seldom does."""
    if ignition_of(case) == "spark" and not case.record.has_aftertreatment:
        return True
    return gas != "hc" and not still_meets_standards(case, **{gas: 9 * max(result_of(case, gas), 0)})


def _against_span_gas(case: EmissionCase, gas: str, uses: list[RangeUse]) -> Iterator[Finding]:
    shares = [
        100 * np.abs(samples.present).max() / use.setting.span_gas.value
        for use in uses
        for samples in use.readings.values()
        if use.setting.span_gas
    ]
    if not shares:
        return
    share, what = max(shares), f"the largest reading of {GAS_LABELS[gas]}, of its span gas,"
    source = place(case, uses[0], "span_gas")
    if any(use.continuous for use in uses):
        action = f"That is less than an analyzer's noise. {CHECK_THE_ANALYZER}"
        yield case.limits["data.signal"].judge("data.signal", gas, what, share, action, source)
    if (
        gas in POLLUTANTS
        and not all(use.setting.low_end_calibrated for use in uses)
        and _tenfold_would_matter(case, gas)
    ):
        action = (
            "The readings may be a tenth of the true ones. Check their unit and the range. If they are right, state "
            "that the low end of the range is calibrated, or repeat the test on a lower range."
        )
        finding = case.limits["data.signal.tenth"].judge("data.signal", gas, what, share, action, source)
        add = f"{uses[0].section}\nlow_end_calibrated = … # true or false"
        yield finding if finding.status is Status.PASS else replace(finding, add=add)


@check("data.signal", TEST)
def signal(case: EmissionCase) -> Iterator[Finding]:
    """No gas is so small beside its span gas that it may be in a wrong unit, or a tenth of the truth."""
    by_gas: dict[str, list[RangeUse]] = {}
    for use in ranges_in_use(case):
        by_gas.setdefault(use.gas, []).append(use)
    found = ([*_against_span_gas(case, gas, uses)] for gas, uses in by_gas.items())
    yield from objections_or_closest(
        next((finding for finding in findings if finding.status is not Status.PASS), findings[-1])
        for findings in found
        if findings
    )


@check("data.zero_and_span", TEST, when=Trait.PART_1065)
def zero_and_span(case: EmissionCase) -> Iterator[Finding]:
    """Each zero and span response is near its gas. The rule corrects for any drift, and so for a mistyped one too."""
    findings = []
    for use in ranges_in_use(case):
        if (span := use.setting.span_gas) is None:
            continue
        zero = use.setting.zero_gas.value if use.setting.zero_gas else 0
        for key, gas in {
            "zero_before": zero,
            "zero_after": zero,
            "span_before": span.value,
            "span_after": span.value,
        }.items():
            if response := getattr(use.setting, key):
                findings.append(
                    case.limits["data.zero_and_span"].judge(
                        "data.zero_and_span",
                        use.subject,
                        f"the error of {key} for {GAS_LABELS[use.gas]}, at {response}, as a share of the span gas,",
                        100 * (response.value - gas) / span.value,
                        f"Check the responses, the gases and their units. {IF_RIGHT}",
                        place(case, use, key),
                    )
                )
    yield from objections_or_closest(worst_of_each(findings))


def _least_emissions(case: EmissionCase, interval: EngineInterval) -> dict[str, Limit]:
    engine, ignition = case.record.engine, ignition_of(case)
    if case.record.has_aftertreatment:
        # No catalyst works until it is warm.
        return {"nox": case.limits["data.cold_nox"]} if interval.interval.name == "cold" else {}
    keys = {gas: f"data.engine_out.{ignition}.{gas}" for gas in POLLUTANTS}
    if ignition == "spark" and engine.strokes == 2:
        keys["nox"] = "data.engine_out.two_stroke.nox"
    return {gas: case.limits[key] for gas, key in keys.items() if key in case.limits}


@check("data.engine_out", TEST)
def engine_out(case: EmissionCase) -> Iterator[Finding]:
    """Under load, an engine emits what no engine of its kind can avoid without aftertreatment, or with it cold."""
    intervals, by_gas = case.calculation.intervals, dict[str, list[Finding]]()
    highest = np.fmax.reduce([output_of(interval) for interval in intervals], initial=0)
    cure = IF_RIGHT if case.record.has_aftertreatment else "If the engine has aftertreatment, say so in [engine]."
    for interval in (interval for interval in intervals if output_of(interval) > LOADED * highest):
        for gas, limit in _least_emissions(case, interval).items():
            if math.isfinite(emitted := brake_specific(interval, gas)):
                what, action = f"{RESULT_LABELS[gas]} in {interval.label}", f"{CHECK_THE_ANALYZER} {cure}"
                finding = limit.judge("data.engine_out", gas, what, emitted, action, rows_of(interval, gas))
                by_gas.setdefault(gas, []).append(finding)
    yield from objections_or_closest(map(worst, by_gas.values()))


def _per_fuel(mode: EngineInterval, gas: str) -> float:
    return float(number_of(mode, gas) / np.float64(mode[mode.fuel_key].number))


def _mixture_explains(mode: EngineInterval, beside: list[EngineInterval], gas: str) -> bool:
    """In a spark-ignition engine a lean mode has little CO but more NOx, and another CO means another mixture."""
    witness = "nox" if gas == "co" else "co"
    own, others = _per_fuel(mode, witness), [_per_fuel(other, witness) for other in beside]
    return own > max(others) * OTHER_MIXTURE or (gas != "co" and own < min(others) / OTHER_MIXTURE)


@check("data.dip", TEST, when=Trait.MODAL)
def dips(case: EmissionCase) -> Iterator[Finding]:
    """With no aftertreatment, no mode emits far less for its fuel than the modes beside it, at a like mixture."""
    modes, findings = [mode for mode in case.calculation.intervals if not mode.idle], []
    if case.record.has_aftertreatment or len(modes) < 3:
        return
    for gas in (gas for gas in POLLUTANTS if is_sizable(case, gas, result_of(case, gas))):
        for n, mode in enumerate(modes):
            beside = [*modes[max(n - 1, 0) : n], *modes[n + 1 : n + 2]]
            usual = min(_per_fuel(other, gas) for other in beside)
            if usual > 0 and not (ignition_of(case) == "spark" and _mixture_explains(mode, beside, gas)):
                what = f"{RESULT_LABELS[gas]} for the fuel burnt in {mode.label}, of that in the modes beside it,"
                share, action = 100 * _per_fuel(mode, gas) / usual, f"Check that mode's readings and range. {IF_RIGHT}"
                subject, source = f"{gas}, {mode.label}", rows_of(mode, gas)
                findings.append(case.limits["data.dip"].judge("data.dip", subject, what, share, action, source))
    yield from objections_or_closest(findings)


def _means(interval: Interval, channel: str) -> Floats:
    """One for a mode, or one for each 30 s of a phase."""
    if interval.whole and interval.is_logged(channel) and (log := interval.window_of(channel)):
        return block_means(log.values(channel), log.period)
    return np.array([interval.value(channel).number])


def _above_air(interval: Interval, gas: str, means: Floats) -> np.float64:
    return np.float64(np.median(means) - np.nan_to_num(interval.value(f"{gas}_background").number))


def _stretches(case: EmissionCase, gas: str) -> Iterator[tuple[str, EngineInterval, Floats]]:
    """Each few logged modes in a row, or each half of a transient phase: its name, where it begins, and its means."""
    logged = [one for one in case.calculation.intervals if one.interval.is_logged(gas)]
    if Trait.TRANSIENT in case.calculation.traits:
        for phase in logged:
            if (half := len(means := _means(phase.interval, gas)) // 2) >= FEWEST_MEANS:
                yield f"the first half of the {phase.label}", phase, means[:half]
                yield f"the second half of the {phase.label}", phase, means[half:]
    for modes in zip(*(logged[n:] for n in range(MODES_IN_A_ROW)), strict=False):
        means = np.array([mode.interval.value(gas).number for mode in modes])
        yield f"{modes[0].label} to {modes[-1].label}", modes[0], means


def _flat_in_part(case: EmissionCase, gas: str) -> Iterator[Finding]:
    limit = case.limits["data.flat" if Trait.TRANSIENT in case.calculation.traits else "data.flat.modes"]
    for name, first, means in _stretches(case, gas):
        above_air = _above_air(first.interval, gas, means)
        if above_air > zero_noise(case, gas) and not limit.holds(spread := float(100 * np.ptp(means) / above_air)):
            what, action = f"the spread of {GAS_LABELS[gas]} over {name}", f"{CHECK_THE_ANALYZER} {IF_RIGHT}"
            yield limit.judge("data.flat", gas, what, spread, action, rows_of(first, gas))


@check("data.flat", TEST, when=Trait.CYCLE)
def flat(case: EmissionCase) -> Iterator[Finding]:
    """No gas that the engine emits reads the same at unlike loads, as it does if stuck with noise on its signal."""
    # A spark-ignition engine's raw exhaust has one mixture at any load.
    has_one_mixture = case.record.sampling != "dilute" and ignition_of(case) == "spark"
    # Behind a warm catalyst, the FID may read only what its line gives off.
    steady = {"ch4", *["co", "co2"] * has_one_mixture, *["hc"] * bool(case.record.has_aftertreatment)}
    findings, first = [], case.calculation.intervals[0]
    for gas in (gas for gas in ("hc", "ch4", "co", "co2", "nox") if gas in case.calculation.channels):
        means, own = np.concatenate([_means(one.interval, gas) for one in case.calculation.intervals]), []
        above_air = _above_air(first.interval, gas, means)
        if len(means) >= FEWEST_MODES and above_air > zero_noise(case, gas) and not (has_one_mixture and gas == "co2"):
            # The first of them is left out, as the analyzer may have stuck during it.
            spread, what = 100 * np.ptp(means[1:]) / above_air, f"the spread of {GAS_LABELS[gas]} over the cycle"
            action, source = f"{CHECK_THE_ANALYZER} {IF_RIGHT}", rows_of(first, gas)
            own.append(case.limits["data.flat"].judge("data.flat", gas, what, float(spread), action, source))
        if gas not in steady:
            own += _flat_in_part(case, gas)
        findings += [worst(own)] if own else []
    yield from objections_or_closest(findings)


def _correlation_with_power(phase: Interval, channel: str) -> float:
    log = phase.window_of(channel)
    if log is None or not log.table.is_log:
        return math.nan
    power = series_of(phase, log, set_points.output_of(phase)["power"])
    load, readings = block_means(np.maximum(power, 0), log.period), block_means(log.values(channel), log.period)
    known = np.isfinite(load) & np.isfinite(readings)
    if known.sum() < FEWEST_MEANS or not load[known].std() > VARYING * load[known].mean():
        return math.nan
    return float(np.corrcoef(load[known], readings[known])[0, 1])


@check("data.follows_load", TEST, when=Trait.TRANSIENT)
def follows_load(case: EmissionCase) -> Iterator[Finding]:
    """Through a phase, the fuel, the CO2 and any NOx that is not treated rise and fall with the power."""
    channels = ["fuel_flow", "fuel_volume_flow"]
    # A spark-ignition engine's raw exhaust has one mixture at any load.
    if case.record.sampling == "dilute" or ignition_of(case) == "compression":
        channels += ["co2"] if case.record.has_aftertreatment else ["co2", "nox"]
    yield from objections_or_closest(
        case.limits["data.follows_load"].judge(
            "data.follows_load",
            f"{channel}, {phase.label}",
            f"the correlation of {channel} with power in the {phase.label}",
            correlation,
            f"Check that it is the right column, of this run, and that its instrument was reading. {IF_RIGHT}",
            rows_of(phase, channel),
        )
        for phase in case.calculation.intervals
        for channel in channels
        if channel in case.calculation.channels
        and math.isfinite(correlation := _correlation_with_power(phase.interval, channel))
    )
