"""One mode or phase against another: none is a copy, and the two phases are of one engine."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.physics.doubts import IF_RIGHT, POLLUTANTS, brake_specific, is_sizable, objections_or_closest, rows_of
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


def _share_equal(first: Samples | None, second: Samples | None) -> float:
    """In percent of the samples in which the first changes; NaN where that shows nothing."""
    if not (first and second and first.logged and second.logged):
        return math.nan
    # A copy that was pasted some rows away has its peak as far away.
    shift = int(first.values.argmax() - second.values.argmax()) if len(first.values) and len(second.values) else 0
    unshifted = _share_in_step(first.values, second.values)
    if not 0 < abs(shift) < min(len(first.values), len(second.values)) / 2:
        return unshifted
    return float(np.fmax(unshifted, _share_in_step(first.values[max(shift, 0) :], second.values[max(-shift, 0) :])))


def _share_in_step(first: Floats, second: Floats) -> float:
    length = min(len(first), len(second))
    own, other = first[:length], second[:length]
    changes = np.flatnonzero(own[1:] != own[:-1]) + 1
    equal = changes[own[changes] == other[changes]]
    return 100 * len(equal) / len(changes) if len(np.unique(own[equal])) >= FEWEST_LEVELS else math.nan


def _comparisons(case: EmissionCase) -> Iterator[tuple[str, str, Samples | None, Samples | None]]:
    """The subject, what it may be a copy of, and the samples of both."""
    intervals = [interval.interval for interval in case.calculation.intervals]
    gases = [gas for gas in GASES if gas in case.calculation.channels]
    for first, second in combinations(intervals, 2):
        for gas in gases:
            yield f"{gas}, {first.label}", f"those of {second.label}", first.samples(gas), second.samples(gas)
    for interval in intervals:
        for channel, other in (*combinations(gases, 2), *FEEDBACK):
            yield f"{channel}, {interval.label}", other, interval.samples(channel), interval.samples(other)


def _equal_batches(case: EmissionCase, first: Interval, second: Interval) -> list[str]:
    """The readings from rows of a table, if there are several and all are the same in both."""
    read = {
        channel: (first.value(channel).number, second.value(channel).number)
        for channel in BATCH_READINGS
        if channel in case.calculation.channels and first.window_of(channel) and not first.is_logged(channel)
    }
    groups = ([name for name in read if (name in GASES) == is_gas] for is_gas in (True, False))
    return [name for names in groups if names[1:] and all(read[n][0] == read[n][1] for n in names) for name in names]


@check(ID, TEST, when=Trait.CYCLE)
def copied(case: EmissionCase) -> Iterator[Finding]:
    """No gas repeats that of another mode, phase or analyzer digit for digit, and no feedback its reference."""
    for subject, other, own_samples, other_samples in _comparisons(case):
        if (share := _share_equal(own_samples, other_samples)) > case.limits[ID].high:
            what = f"the share of the changing samples of {subject} that equal {other}"
            yield case.limits[ID].judge(ID, subject, what, share, ACTION, own_samples.source() if own_samples else None)
    for first, second in combinations((interval.interval for interval in case.calculation.intervals), 2):
        if names := _equal_batches(case, first, second):
            message = f"{capital(first.label)} has the same {listed(names)} as {second.label}."
            yield Finding(ID, Status.MISSING, f"{first.label}, {second.label}", message, Owner.DEFAULT, action=ACTION)


@check("data.phases", TEST, when=Trait.TRANSIENT)
def cold_against_hot(case: EmissionCase) -> Iterator[Finding]:
    """For the work done, the cold phase takes about the hot one's fuel, and is not far the cleaner of the two."""
    phases = {phase.interval.name: phase for phase in case.calculation.intervals}
    if not {"cold", "hot"} <= phases.keys():
        return
    keys = {"fuel": "fuel", "fuel_carbon_balance": "fuel"}
    # A regeneration can fall in either phase, and takes fuel.
    if case.record.regenerated:
        return
    for gas in POLLUTANTS:
        if is_sizable(case, gas, max(brake_specific(phases[name], gas) for name in ("cold", "hot"))):
            keys[gas] = "nox" if gas == "nox" and not case.record.has_aftertreatment else "gas"
    findings = []
    for name, key in keys.items():
        cold, hot = (brake_specific(phases[phase], name) for phase in ("cold", "hot"))
        if hot > 0 and math.isfinite(cold):
            what = f"the cold phase's {RESULT_LABELS.get(name, name.replace('_', ' '))} for its work, of the hot one's,"
            action = f"Check that both phases are of this test, in one unit, and labelled rightly. {IF_RIGHT}"
            limit, source = case.limits[f"data.phases.{key}"], rows_of(phases["cold"], name)
            findings.append(limit.judge("data.phases", name, what, 100 * cold / hot, action, source))
    yield from objections_or_closest(findings)
