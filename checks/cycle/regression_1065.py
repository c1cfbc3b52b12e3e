"""Under Part 1065, the engine followed its cycle: by regression (1065.514) or, under Part 1054, mode by mode."""

from collections.abc import Iterator
from typing import cast

from checks.cases import ModalCase, Part1065Case
from checks.cycle.modes import compute_band, judge_held
from checks.cycle.regression import describe_statistic, judge_omitted_points, judge_time_shift
from compliance.base.wording import amount
from compliance.calculations.common.steady_state import ModeResult
from compliance.calculations.part1065.cycle_regression import BASES, BY_THROTTLE, CycleRegression
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.values import needs_of
from compliance.rules.cycle import Band
from compliance.rules.traits import Trait

BASE_NAMES = {"idle_speed": "idle speed", "rated_speed": "maximum test speed"}
MEAN_LOAD = Band("mode.load.mean", "mode.load.mean.at_least")


@check("cycle.validation", "emission-test", when=Trait.PART_1065)
def check_cycle_validation(case: Part1065Case) -> Iterator[Finding]:
    """Feedback lies close to a straight line on its reference. Under Part 1054, each mode may hold its load instead."""
    by_mode: list[Finding] = []
    for mode in case.calculation.intervals:
        if isinstance(mode, ModeResult) and mode.tolerance and (band := mode.tolerance.load):
            if mode.idle:
                yield judge_held(cast(ModalCase, case), mode, "mode.load.idle", "torque", band)
            else:
                by_mode += _judge_mode(cast(ModalCase, case), mode, band)
    for regression in case.calculation.regressions:
        yield from _accept_either(by_mode, _judge_regression(case, regression))
        if regression.shift:
            yield judge_time_shift(case, regression.label, regression.shift)
        if by_throttle := sum(regression.counts.get(kind, 0) for kind in BY_THROTTLE):
            yield judge_omitted_points(case, regression.label, 100 * by_throttle / len(regression.omitted["power"]))


def _judge_regression(case: Part1065Case, regression: CycleRegression) -> list[Finding]:
    if not any(value.known for value in regression.lines.values()):
        return [lacking("cycle.regression", regression.label, needs_of(regression.lines.values()), "1065.514")]
    action = "Rerun all modes." if Trait.MODAL in case.calculation.traits else f"Rerun the {regression.label}."
    findings = []
    for key, value in regression.statistics.items():
        quantity, statistic = key.split(".")
        base = BASES[quantity].get(statistic)
        share_of = BASE_NAMES.get(base, "mapped maximum") if base else ""
        what = describe_statistic(quantity, statistic, regression.lines[f"{quantity}_{statistic}"], share_of)
        limit = case.limits[f"cycle.regression.{key}"]
        findings.append(judge_value(limit, limit.key, regression.label, what, value, action, regression.source))
    return findings


def _judge_mode(case: ModalCase, mode: ModeResult, band: Band) -> Iterator[Finding]:
    yield judge_held(case, mode, "mode.load", "torque", band)
    target = mode["torque_target"]
    if target.known:
        allowed = compute_band(case, mode, "torque", MEAN_LOAD)
        what = f"mean torque (set to {amount(target.number, target.unit)} {allowed.text})"
        yield judge_value(allowed.limit, "mode.load.mean", mode.label, what, mode["torque"], f"Rerun {mode.label}.")


def _accept_either(by_mode: list[Finding], by_regression: list[Finding]) -> list[Finding]:
    """Combine the two ways of validating torque. One is enough, so a failure needs both to fail."""
    if not by_mode:
        return by_regression
    ways = (by_mode, by_regression)
    if passing := [way for way in ways if worst(way).status is Status.PASS]:
        return [finding for way in passing for finding in way]
    findings = [*by_mode, *by_regression]
    if all(worst(way).status is Status.FAIL for way in ways):
        return findings
    remark = "The other way of validating torque, under 1054.505(a), lacks evidence and could still pass."
    return [
        finding.as_missing(remark, finding.action) if finding.status is Status.FAIL else finding for finding in findings
    ]
