"""A calibration against the last one of its instrument, which shows an error that all its own points share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from checks.instruments import as_found
from compliance.calculations.calibrations.analyzer.shared import read_quantities, to_molar_flow
from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.limit import Limit, Limits
from compliance.instruments.maintenance import VOIDED_BY_EXTENT
from compliance.instruments.prior import Calculated, PriorCalibration
from compliance.records.base import Group, Record
from compliance.records.dates import When, precedes
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.maintenance import CALIBRATION

ID = "calibration.change"
# The key of the limit, by the analyzer check. A flow meter has no such check; any other is a response factor.
LIMITS = {"": "cvs.change", "leak": "analyzer.leak.change"}
# Another part may ask for more points than a calibration has. What it found is still a fair guide.
OF_COUNTS = (".points", ".taken")
ACTION = (
    "Check this record's units and readings. If the earlier record is the wrong one, declare it void. "
    "If work on the instrument explains the change, record that as maintenance."
)


class Change(NamedTuple):
    since: PriorCalibration
    name: str
    percent: float


@check(ID, Group.FLOW_METER, "analyzer-check")
def check_change(case: AnyCase) -> Iterator[Finding]:
    """A CVS's flow, a FID's factor and a leak check's normal flow are near the last, unless work explains it."""
    earlier = [
        prior
        for prior in case.calibration_history.list_predecessors()
        if _is_a_guide(prior) and not _was_worked_on_since(case, prior)
    ]
    if not earlier:
        return
    key = LIMITS.get(getattr(case.record, "check", ""), "analyzer.response_factor")
    limit = replace(case.limits[key], outside=Status.MISSING)
    if change := _find_change(case, case.record, case.calculation, _drop_doubtful(case, earlier, limit), limit):
        what = f"the change of {change.name} since {change.since.label}"
        finding = limit.judge(ID, case.record.instrument, what, change.percent, ACTION)
        yield finding
        is_accepted = any(deviation.names(ID, finding.subject) for deviation in case.record.deviations)
        if is_accepted and finding.status is not Status.PASS and key != LIMITS["leak"]:
            # The change is real, so the earlier value had ceased to hold while tests were still using it.
            found = f"As found: {finding.message}"
            yield replace(
                finding, id=f"{as_found.ID}.change", status=Status.WARN, message=found, action=as_found.REVIEW
            )


def _is_a_guide(prior: PriorCalibration) -> bool:
    failures = prior.with_status(Status.FAIL)
    return prior.calculation is not None and all(failure.id.endswith(OF_COUNTS) for failure in failures)


def _was_worked_on_since(case: AnyCase, prior: PriorCalibration) -> bool:
    subject = prior.entry.check or CALIBRATION
    works = (
        work
        for _, work in case.calibration_history.maintenance
        if work and (work.extent == "major" or subject in (*work.voids, VOIDED_BY_EXTENT.get(work.extent)))
    )
    days: list[When] = [*(work.date for work in works), *case.lab.instrument(case.record.instrument).optimized]
    return any(precedes(prior.entry.when, when) and not precedes(case.record.date, when) for when in days)


def _drop_doubtful(case: AnyCase, oldest_first: Sequence[PriorCalibration], limit: Limit) -> list[PriorCalibration]:
    """Leave out each calibration that had itself changed too much.

    It must neither confirm the same error a second time, nor put a sound record in doubt.
    """
    accepted: list[PriorCalibration] = []
    for prior in oldest_first:
        change = _find_change(case, prior.record, prior.calculation, accepted, limit)
        is_waived = prior.record and any(deviation.finding == ID for deviation in prior.record.deviations)
        if not change or limit.holds(change.percent) or is_waived:
            accepted.append(prior)
    return accepted


def _find_change(
    case: AnyCase,
    record: Record | None,
    calculation: Calculated | None,
    oldest_first: Sequence[PriorCalibration],
    limit: Limit,
) -> Change | None:
    """Find the change that is nearest the limit, since the latest calibration that has something to compare."""
    for prior in reversed(oldest_first):
        ratios = [
            *_compare_results(calculation, prior.calculation, case.limits),
            *_compare_leak_checks(record, prior.record),
        ]
        if changes := [Change(prior, name, float(100 * (ratio - 1))) for name, ratio in ratios if np.isfinite(ratio)]:
            return min(changes, key=lambda change: float(limit.margin(change.percent)))
    return None


def _compare_results(now: Calculated | None, before: Calculated | None, limits: Limits) -> Iterator[tuple[str, float]]:
    if isinstance(now, FlowMeterCalculation) and isinstance(before, type(now)):
        yield from now.compare_with(before, limits)
    elif now and before and "response_factor" in now.results and "response_factor" in before.results:
        factors = now.results["response_factor"].number, before.results["response_factor"].number
        yield "the response factor", np.divide(*factors)


def _compare_leak_checks(now: Record | None, before: Record | None) -> Iterator[tuple[str, float]]:
    """An error in the normal flow or the volume scales the leak, and no reading of the check itself contradicts it."""
    if isinstance(now, AnalyzerCheck) and isinstance(before, AnalyzerCheck):
        new, old = read_quantities(now), read_quantities(before)
        if "normal_flow" in new and "normal_flow" in old:
            new_flow, old_flow = to_molar_flow(new["normal_flow"]), to_molar_flow(old["normal_flow"])
            yield "the normal flow", np.divide(new_flow.number, old_flow.number)
        if "volume" in new and "volume" in old:
            yield "the volume", new["volume"].number / old["volume"].number
