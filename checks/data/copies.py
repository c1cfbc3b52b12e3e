"""One mode or phase against another: none is a copy, and the two phases are of one engine."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from checks.cases import EmissionCase
from checks.data.inputs import select_used
from checks.physics.doubts import IF_RIGHT, is_sizable, keep_objections_or_closest
from checks.physics.quantities import POLLUTANTS, brake_specific, locate_rows
from compliance.base.wording import capital, listed
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.limit import Owner
from compliance.quantities.channels import GASES, RESULT_LABELS
from compliance.quantities.values import Floats
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, Samples

ID = "data.copied"
BATCH_READINGS = (*GASES, "pm_mass", "pm_tare", "pm_gross")
FEEDBACK = (("speed", "speed_ref"), ("torque", "torque_ref"))
# Fewer distinct values could agree by chance, as those of a coarse analyzer do.
FEWEST_LEVELS = 10
ACTION = "Measurements do not repeat digit for digit. Supply the readings as they were taken."


@check(ID, "emission-test", when=Trait.CYCLE)
def check_for_copies(case: EmissionCase) -> Iterator[Finding]:
    """No gas repeats that of another mode, phase or analyzer digit for digit, and no feedback repeats its reference."""
    limit, intervals = case.limits[ID], [result.interval for result in case.calculation.intervals]
    for subject, original, samples, original_samples in _pair_series(intervals, select_used(case, GASES)):
        if samples and original_samples and (share := _compute_share_equal(samples, original_samples)) > limit.high:
            what = f"the share of the changing samples of {subject} that equal {original}"
            yield limit.judge(ID, subject, what, share, ACTION, samples.source())
    for first, second in combinations(intervals, 2):
        if channels := _find_equal_batch_readings(case, first, second):
            message = f"{capital(first.label)} has the same {listed(channels)} as {second.label}."
            yield Finding(ID, Status.MISSING, f"{first.label}, {second.label}", message, Owner.DEFAULT, action=ACTION)


def _pair_series(
    intervals: list[Interval], gases: list[str]
) -> Iterator[tuple[str, str, Samples | None, Samples | None]]:
    """Yield each subject, what it may be a copy of, and the samples of both."""
    for first, second in combinations(intervals, 2):
        for gas in gases:
            yield f"{gas}, {first.label}", f"those of {second.label}", first.samples(gas), second.samples(gas)
    for interval in intervals:
        for channel, original in (*combinations(gases, 2), *FEEDBACK):
            yield f"{channel}, {interval.label}", original, interval.samples(channel), interval.samples(original)


def _compute_share_equal(first: Samples, second: Samples) -> float:
    """Compute the percentage of the first's changing samples that equal the second's; NaN where that shows nothing."""
    if not (first.logged and second.logged):
        return math.nan
    unshifted = _compare_row_by_row(first.values, second.values)
    # A copy that was pasted some rows away has its peak as far away.
    shift = int(first.values.argmax() - second.values.argmax()) if len(first.values) and len(second.values) else 0
    if not 0 < abs(shift) < min(len(first.values), len(second.values)) / 2:
        return unshifted
    shifted = _compare_row_by_row(first.values[max(shift, 0) :], second.values[max(-shift, 0) :])
    return float(np.fmax(unshifted, shifted))


def _compare_row_by_row(first: Floats, second: Floats) -> float:
    length = min(len(first), len(second))
    first, second = first[:length], second[:length]
    is_changing = first[1:] != first[:-1]
    equal = first[1:][is_changing & (first[1:] == second[1:])]
    if len(equal) < FEWEST_LEVELS or len(np.unique(equal)) < FEWEST_LEVELS:
        return math.nan
    return 100 * len(equal) / int(is_changing.sum())


def _find_equal_batch_readings(case: EmissionCase, first: Interval, second: Interval) -> list[str]:
    """Name the bags' gases, or the filter's masses, if there are several and all are the same in both intervals."""
    tabled = [name for name in select_used(case, BATCH_READINGS) if first.window_of(name) and not first.is_logged(name)]
    equal = []
    for group in ([name for name in tabled if name in GASES], [name for name in tabled if name not in GASES]):
        if len(group) > 1 and all(first.value(name).number == second.value(name).number for name in group):
            equal += group
    return equal


@check("data.phases", "emission-test", when=Trait.TRANSIENT)
def check_cold_against_hot(case: EmissionCase) -> Iterator[Finding]:
    """For the work done, the cold phase takes about as much fuel as the hot one, and is not much the cleaner."""
    phases = {phase.interval.name: phase for phase in case.calculation.intervals}
    # A regeneration can fall in either phase, and takes fuel.
    if not {"cold", "hot"} <= phases.keys() or case.record.regenerated:
        return
    cold, hot = phases["cold"], phases["hot"]
    limit_keys = {"fuel": "fuel", "fuel_carbon_balance": "fuel"}
    for gas in POLLUTANTS:
        if is_sizable(case, gas, max(brake_specific(cold, gas), brake_specific(hot, gas))):
            limit_keys[gas] = "nox" if gas == "nox" and not case.record.has_aftertreatment else "gas"
    findings = []
    for name, key in limit_keys.items():
        when_cold, when_hot = brake_specific(cold, name), brake_specific(hot, name)
        if when_hot > 0 and math.isfinite(when_cold):
            label = RESULT_LABELS.get(name, name.replace("_", " "))
            what = f"the cold phase's {label} per unit of work, as a share of the hot phase's,"
            action = f"Check that both phases are of this test, in one unit, and labelled correctly. {IF_RIGHT}"
            limit, source = case.limits[f"data.phases.{key}"], locate_rows(cold, name)
            findings.append(limit.judge("data.phases", name, what, 100 * when_cold / when_hot, action, source))
    yield from keep_objections_or_closest(findings)
