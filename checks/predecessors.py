"""A calibration against the last one of its instrument, which shows a slip that its own points all share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from checks.cases import ANALYZER, PUMP, SUBSONIC, VENTURI
from compliance.checking import AnyCase, check
from compliance.equations import cvs
from compliance.findings import Finding, Status
from compliance.lab.entries import precedes
from compliance.lab.history import Past
from compliance.limits import Limit
from compliance.procedures.calculation import Calculation
from compliance.procedures.cvs_calibration import PumpCalculation
from compliance.procedures.part1065.flow_meters import SubsonicCalculation
from compliance.records.fields import When
from compliance.records.maintenance import CALIBRATION

ID = "calibration.change"
# Another part may ask for more points than a calibration has. That leaves what it found a fair guide.
OF_COUNTS = (".points", ".taken")
ACTION = (
    "Check this record's units and readings. If the earlier record is the wrong one, declare it void. "
    "If work on the instrument explains the change, record that as maintenance."
)


@check(ID, VENTURI, PUMP, SUBSONIC, ANALYZER)
def against_the_last(case: AnyCase) -> Iterator[Finding]:
    """A CVS's flow and a FID's response factor are near the last ones, unless recorded work explains the change."""
    earlier = [past for past in case.history.predecessors() if _is_a_guide(past) and not _worked_on_since(case, past)]
    if not earlier:
        return
    of_a_fid = case.record.kind == ANALYZER
    limit = replace(case.limits["analyzer.response_factor" if of_a_fid else "cvs.change"], outside=Status.MISSING)
    if found := _last_change(case, case.calculation, _accepted(case, earlier, limit)):
        last, name, change = found
        yield limit.judge(ID, case.record.instrument, f"the change of {name} since {last.label}", change, ACTION)


def _is_a_guide(past: Past) -> bool:
    failures = past.evaluation.with_status(Status.FAIL)
    return past.calculation is not None and all(failure.id.endswith(OF_COUNTS) for failure in failures)


def _worked_on_since(case: AnyCase, past: Past) -> bool:
    subject = past.entry.check or CALIBRATION
    works = (work for _, work in case.history.works if work and (work.extent == "major" or subject in work.voids))
    days: list[When] = [*(work.date for work in works), *case.lab.instrument(case.record.instrument).optimized]
    return any(precedes(past.entry.when, when) and not precedes(case.record.date, when) for when in days)


def _accepted(case: AnyCase, oldest_first: Sequence[Past], limit: Limit) -> list[Past]:
    """One that was itself in doubt is left out: it must not vouch for the same slip again, nor doubt a sound record."""
    accepted: list[Past] = []
    for past in oldest_first:
        assert past.record and past.calculation
        found = _last_change(case, past.calculation, accepted)
        if not found or limit.holds(found[2]) or any(deviation.finding == ID for deviation in past.record.deviations):
            accepted.append(past)
    return accepted


def _last_change(case: AnyCase, now: Calculation, oldest_first: Sequence[Past]) -> tuple[Past, str, float] | None:
    """Against the latest that has something to compare: the largest change, in percent, and of what."""
    for past in reversed(oldest_first):
        assert past.calculation
        changes = [(name, 100 * (ratio - 1)) for name, ratio in _ratios(case, now, past.calculation)]
        if known := [(name, float(change)) for name, change in changes if np.isfinite(change)]:
            return past, *max(known, key=lambda pair: abs(pair[1]))
    return None


def _ratios(case: AnyCase, now: Calculation, before: Calculation) -> Iterator[tuple[str, float]]:
    """A line is compared at the new points' mean, where it is best known."""
    if isinstance(now, PumpCalculation) and isinstance(before, PumpCalculation):
        one_setting = case.limits["cvs.pdp.speed"].holds
        for line, old in ((line, old) for line in now.lines for old in before.lines):
            if one_setting(100 * (line.speed.number / old.speed.number - 1)):
                middle = np.mean([point["correlation"].number for point in line.points])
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
