"""Each analyzer really read the exhaust, as far as the size of its readings shows."""

import math
from collections.abc import Iterator

import numpy as np

from checks.analyzers.settings import list_ranges_used, locate_setting
from checks.cases import EmissionCase
from checks.physics.doubts import IF_RIGHT, is_sizable, keep_objections_or_closest, still_meets_standards
from checks.physics.quantities import (
    POLLUTANTS,
    brake_specific,
    find_ignition,
    locate_rows,
    number_of,
    power_or_work,
    weighted_result,
)
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import worst, worst_of_each
from compliance.findings.limit import Limit
from compliance.quantities.channels import GAS_LABELS, RESULT_LABELS
from compliance.rules.traits import Trait

# A mode counts as loaded from this share of the highest power.
LOADED = 0.4
# Two mixtures differ if the CO or the NOx of one is this many times the other's.
OTHER_MIXTURE = 1.5
CHECK_THE_ANALYZER = "Check the column and its unit, and that the analyzer was sampling exhaust."


@check("data.signal", "emission-test")
def check_signal_size(case: EmissionCase) -> Iterator[Finding]:
    """No gas is so small beside its span gas that it may be in a wrong unit, or a tenth of the truth."""
    uses_of: dict[str, list[RangeUse]] = {}
    for use in list_ranges_used(case):
        uses_of.setdefault(use.gas, []).append(use)
    by_gas = (list(_compare_with_span_gas(case, gas, uses)) for gas, uses in uses_of.items())
    yield from keep_objections_or_closest(
        next((finding for finding in findings if finding.status is not Status.PASS), findings[-1])
        for findings in by_gas
        if findings
    )


def _compare_with_span_gas(case: EmissionCase, gas: str, uses: list[RangeUse]) -> Iterator[Finding]:
    shares = [
        100 * np.abs(samples.present).max() / use.setting.span_gas.value
        for use in uses
        for samples in use.readings.values()
        if use.setting.span_gas
    ]
    if not shares:
        return
    what = f"the largest reading of {GAS_LABELS[gas]}, as a share of its span gas,"
    share, source = max(shares), locate_setting(case, uses[0], "span_gas")
    if any(use.continuous for use in uses):
        action = f"That is less than an analyzer's noise. {CHECK_THE_ANALYZER}"
        yield case.limits["data.signal"].judge("data.signal", gas, what, share, action, source)
    is_low_end_calibrated = all(use.setting.low_end_calibrated for use in uses)
    if gas in POLLUTANTS and not is_low_end_calibrated and _would_tenfold_matter(case, gas):
        action = (
            "The readings may be a tenth of the true ones. Check their unit and the range. If they are right, state "
            "that the low end of the range is calibrated, or repeat the test on a lower range."
        )
        lines = f"{uses[0].section}\nlow_end_calibrated = … # true or false"
        yield case.limits["data.signal.tenth"].judge("data.signal", gas, what, share, action, source, add=lines)


def _would_tenfold_matter(case: EmissionCase, gas: str) -> bool:
    """Whether to ask if a gas's readings are a tenth of the truth.

    A spark-ignition engine with no catalyst fills its analyzers' ranges. Any other engine's HC seldom does.
    """
    if find_ignition(case) == "spark" and not case.record.has_aftertreatment:
        return True
    return gas != "hc" and not still_meets_standards(case, **{gas: 9 * max(weighted_result(case, gas), 0)})


@check("data.zero_and_span", "emission-test", when=Trait.PART_1065)
def check_zero_and_span_responses(case: EmissionCase) -> Iterator[Finding]:
    """Each zero and span response is near its gas. The rule corrects for any drift, and so for a mistyped one too."""
    findings = []
    for use in list_ranges_used(case):
        if use.setting.span_gas is None:
            continue
        zero, span = use.setting.zero_gas.value if use.setting.zero_gas else 0, use.setting.span_gas.value
        for key, expected in (("zero_before", zero), ("zero_after", zero), ("span_before", span), ("span_after", span)):
            if response := getattr(use.setting, key):
                finding = case.limits["data.zero_and_span"].judge(
                    "data.zero_and_span",
                    use.subject,
                    f"the error of {key} for {GAS_LABELS[use.gas]}, at {response}, as a share of the span gas,",
                    100 * (response.value - expected) / span,
                    f"Check the responses, the gases and their units. {IF_RIGHT}",
                    locate_setting(case, use, key),
                )
                findings.append(finding)
    yield from worst_of_each(findings)


@check("data.engine_out", "emission-test")
def check_engine_out_emissions(case: EmissionCase) -> Iterator[Finding]:
    """Under load, an engine emits at least what any engine of its kind does with no aftertreatment, or with it cold."""
    intervals = case.calculation.intervals
    highest = np.fmax.reduce([power_or_work(result) for result in intervals], initial=0)
    loaded = [result for result in intervals if power_or_work(result) > LOADED * highest]
    advice = IF_RIGHT if case.record.has_aftertreatment else "If the engine has aftertreatment, say so in [engine]."
    by_gas: dict[str, list[Finding]] = {}
    for result in loaded:
        for gas, limit in _find_least_emissions(case, result).items():
            if math.isfinite(emitted := brake_specific(result, gas)):
                what, action = f"{RESULT_LABELS[gas]} in {result.label}", f"{CHECK_THE_ANALYZER} {advice}"
                finding = limit.judge("data.engine_out", gas, what, emitted, action, locate_rows(result, gas))
                by_gas.setdefault(gas, []).append(finding)
    yield from keep_objections_or_closest(map(worst, by_gas.values()))


def _find_least_emissions(case: EmissionCase, result: EngineInterval) -> dict[str, Limit]:
    if case.record.has_aftertreatment:
        # No catalyst works until it is warm.
        return {"nox": case.limits["data.cold_nox"]} if result.interval.name == "cold" else {}
    ignition = find_ignition(case)
    keys = {gas: f"data.engine_out.{ignition}.{gas}" for gas in POLLUTANTS}
    if ignition == "spark" and case.record.engine.strokes == 2:
        keys["nox"] = "data.engine_out.two_stroke.nox"
    return {gas: case.limits[key] for gas, key in keys.items() if key in case.limits}


@check("data.dip", "emission-test", when=Trait.MODAL)
def check_for_dips(case: EmissionCase) -> Iterator[Finding]:
    """With no aftertreatment, no mode emits far less for its fuel than the modes beside it do at a similar mixture."""
    modes = [mode for mode in case.calculation.intervals if not mode.idle]
    if case.record.has_aftertreatment or len(modes) < 3:
        return
    gases = [gas for gas in POLLUTANTS if is_sizable(case, gas, weighted_result(case, gas))]
    findings = []
    for gas in gases:
        for index, mode in enumerate(modes):
            neighbours = [*modes[max(index - 1, 0) : index], *modes[index + 1 : index + 2]]
            usual = min(_per_fuel(neighbour, gas) for neighbour in neighbours)
            if usual > 0 and not (find_ignition(case) == "spark" and _has_another_mixture(mode, neighbours, gas)):
                finding = case.limits["data.dip"].judge(
                    "data.dip",
                    f"{gas}, {mode.label}",
                    f"{RESULT_LABELS[gas]} per unit of fuel in {mode.label}, as a share of that in adjacent modes,",
                    100 * _per_fuel(mode, gas) / usual,
                    f"Check that mode's readings and range. {IF_RIGHT}",
                    locate_rows(mode, gas),
                )
                findings.append(finding)
    yield from keep_objections_or_closest(findings)


def _per_fuel(mode: EngineInterval, gas: str) -> float:
    return float(number_of(mode, gas) / np.float64(mode[mode.fuel_key].number))


def _has_another_mixture(mode: EngineInterval, neighbours: list[EngineInterval], gas: str) -> bool:
    """Whether a second gas explains a dip. A lean mode has little CO but more NOx; another CO means another mixture."""
    second_gas = "nox" if gas == "co" else "co"
    in_mode, beside = _per_fuel(mode, second_gas), [_per_fuel(neighbour, second_gas) for neighbour in neighbours]
    return in_mode > max(beside) * OTHER_MIXTURE or (gas != "co" and in_mode < min(beside) / OTHER_MIXTURE)
