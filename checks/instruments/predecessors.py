"""A calibration against the last one of its instrument, which shows a slip that its own points all share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from checks.cases import ANALYZER, PUMP, SUBSONIC, VENTURI
from compliance.calculations.calibrations.analyzer.shared import in_moles, stated_in
from compliance.calculations.calibrations.cvs_calibration import PumpCalculation
from compliance.calculations.calibrations.flow_meters import SubsonicCalculation
from compliance.checking import AnyCase, check
from compliance.equations import cvs
from compliance.findings import Finding, Status
from compliance.findings.limit import Limit
from compliance.instruments.maintenance import VOIDED_BY_EXTENT
from compliance.instruments.prior import Calculated, PriorCalibration
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.base import Record
from compliance.records.fields import When
from compliance.records.maintenance import CALIBRATION
from compliance.records.preview import precedes

ID = "calibration.change"
LIMITS = {"": "cvs.change", "leak": "analyzer.leak.change"}
# Another part may ask for more points than a calibration has. That leaves what it found a fair guide.
OF_COUNTS = (".points", ".taken")
ACTION = (
    "Check this record's units and readings. If the earlier record is the wrong one, declare it void. "
    "If work on the instrument explains the change, record that as maintenance."
)


@check(ID, VENTURI, PUMP, SUBSONIC, ANALYZER)
def against_the_last(case: AnyCase) -> Iterator[Finding]:
    """A CVS's flow, a FID's factor and a leak check's normal flow are near the last, unless work explains it."""
    earlier = [
        prior
        for prior in case.calibration_history.list_predecessors()
        if _is_a_guide(prior) and not _worked_on_since(case, prior)
    ]
    if not earlier:
        return
    key = LIMITS.get(getattr(case.record, "check", ""), "analyzer.response_factor")
    limit = replace(case.limits[key], outside=Status.MISSING)
    if found := _last_change(case, case.record, case.calculation, _accepted(case, earlier, limit), limit):
        last, name, change = found
        yield limit.judge(ID, case.record.instrument, f"the change of {name} since {last.label}", change, ACTION)


def _is_a_guide(prior: PriorCalibration) -> bool:
    failures = prior.with_status(Status.FAIL)
    return prior.calculation is not None and all(failure.id.endswith(OF_COUNTS) for failure in failures)


def _worked_on_since(case: AnyCase, prior: PriorCalibration) -> bool:
    subject = prior.entry.check or CALIBRATION
    works = (
        work
        for _, work in case.calibration_history.maintenance
        if work and (work.extent == "major" or subject in (*work.voids, VOIDED_BY_EXTENT.get(work.extent)))
    )
    days: list[When] = [*(work.date for work in works), *case.lab.instrument(case.record.instrument).optimized]
    return any(precedes(prior.entry.when, when) and not precedes(case.record.date, when) for when in days)


def _accepted(case: AnyCase, oldest_first: Sequence[PriorCalibration], limit: Limit) -> list[PriorCalibration]:
    """One that was itself in doubt is left out: it must not vouch for the same slip again, nor doubt a sound record."""
    accepted: list[PriorCalibration] = []
    for prior in oldest_first:
        assert prior.record and prior.calculation
        found = _last_change(case, prior.record, prior.calculation, accepted, limit)
        if not found or limit.holds(found[2]) or any(deviation.finding == ID for deviation in prior.record.deviations):
            accepted.append(prior)
    return accepted


def _last_change(
    case: AnyCase, record: Record, calculation: Calculated, oldest_first: Sequence[PriorCalibration], limit: Limit
) -> tuple[PriorCalibration, str, float] | None:
    """Against the latest that has something to compare: the change nearest the limit, in percent, and of what."""
    for prior in reversed(oldest_first):
        assert prior.record and prior.calculation
        ratios = [*_ratios(case, calculation, prior.calculation), *_of_leak_checks(record, prior.record)]
        changes = [(name, 100 * (ratio - 1)) for name, ratio in ratios]
        if known := [(name, float(change)) for name, change in changes if np.isfinite(change)]:
            return prior, *min(known, key=lambda pair: float(limit.margin(pair[1])))
    return None


def _of_leak_checks(now: Record, before: Record) -> Iterator[tuple[str, float]]:
    """A slip in either of these scales the leak, and no reading of the check itself contradicts it."""
    if isinstance(now, AnalyzerCheck) and isinstance(before, AnalyzerCheck):
        new, old = stated_in(now), stated_in(before)
        if "normal_flow" in new and "normal_flow" in old:
            yield "the normal flow", np.divide(in_moles(new["normal_flow"]).number, in_moles(old["normal_flow"]).number)
        if "volume" in new and "volume" in old:
            yield "the volume", new["volume"].number / old["volume"].number


def _ratios(case: AnyCase, now: Calculated, before: Calculated) -> Iterator[tuple[str, float]]:
    """A line is compared at the new points' mean, where it is best known."""
    if isinstance(now, PumpCalculation) and isinstance(before, PumpCalculation):
        one_setting = case.limits["cvs.pdp.speed"].holds
        for line, old in ((line, old) for line in now.lines for old in before.lines):
            if one_setting(100 * (line.speed.number / old.speed.number - 1)):
                middle = float(np.mean([point["correlation"].number for point in line.points]))
                new_volume, old_volume = (
                    cvs.pump_line(intercept=fit.intercept.number, slip=fit.slip.number, correlation=middle)
                    for fit in (line, old)
                )
                yield "the pump's displacement", new_volume / old_volume
    elif isinstance(now, SubsonicCalculation) and isinstance(before, SubsonicCalculation):
        term = np.mean([point["term"].number for point in now.kept or now.intervals])
        new_area, old_area = (
            (fit["intercept"].number + fit["slope"].number * term) * fit["area"].number
            for fit in (now.coefficients, before.coefficients)
        )
        yield "Cd times the throat's area", new_area / old_area
    else:
        for key, name in (("kv", "Kv"), ("response_factor", "the response factor")):
            if key in now.results and key in before.results:
                yield name, np.divide(now.results[key].number, before.results[key].number)
