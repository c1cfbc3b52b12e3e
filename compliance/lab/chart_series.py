"""Sorting an instrument's records into the series of its control charts, and each series into periods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from compliance.evaluation.result import evaluation_of
from compliance.findings import Status
from compliance.instruments.maintenance import find_voiding
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import FLOW, PROPANE, CheckKey
from compliance.lab.control_charts import ControlChart, Event, Period, Point
from compliance.lab.due import InstrumentOnDay
from compliance.lab.tests_in_doubt import is_out_as_found
from compliance.lab.trends import Reading, list_readings
from compliance.records.dates import When, precedes
from compliance.records.lab import LAB_FILE, Lab
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

Series = list[tuple[PriorCalibration, Reading]]


@dataclass(frozen=True)
class _Happening:
    when: When
    event: Event


def make_charts(instrument: InstrumentOnDay, lab: Lab) -> Iterator[ControlChart]:
    """The charts of an instrument. Each range, venturi and speed of a pump has its own."""
    keys: list[CheckKey] = []
    every: dict[tuple[CheckKey, str, str], Series] = {}
    for prior in instrument.priors:
        if (case := evaluation_of(prior).case) and not case.record.void:
            own = CheckKey.of(prior)
            key = next((key for key in keys if key.could_be(own) and _is_as_specific(key, own)), own)
            keys += [key] * (key not in keys)
            for reading in list_readings(prior, case):
                every.setdefault((key, reading.title, reading.unit), []).append((prior, reading))
    for (key, title, unit), series in sorted(every.items(), key=lambda pair: pair[0][0].kind != PROPANE):
        happenings = list(_list_happenings(instrument, lab, key, series[0][0]))
        periods, adjustments = _divide(instrument, series, happenings)
        events = sorted([*(one.event for one in happenings), *adjustments], key=lambda event: event.day)
        is_of_a_cvs = key.kind in (FLOW, PROPANE)
        yield ControlChart(
            instrument.name, key.title, title, unit, tuple(periods), tuple(events), is_of_a_cvs, key.venturi
        )


def _is_as_specific(key: CheckKey, other: CheckKey) -> bool:
    return (key.venturi is None, key.scale is None) == (other.venturi is None, other.scale is None)


def _list_happenings(
    instrument: InstrumentOnDay, lab: Lab, key: CheckKey, first: PriorCalibration
) -> Iterator[_Happening]:
    """What was done to the instrument, from the first point of a series until the status's day."""
    registered, start = instrument.registered, first.entry.when
    done = [(when, LAB_FILE, "Calibrated", key.kind != PROPANE and not key.check) for when in registered.calibrated]
    done += [(when, LAB_FILE, "Response optimized", True) for when in registered.optimized]
    for entry, work in instrument.calibration_history.maintenance:
        if work and entry.is_of(instrument.name):
            # A filter that is changed voids the leak check, but leaves the sampling system what it was.
            is_lasting = work.extent == "major" or bool(work.voids)
            voiding = find_voiding(first.entry, [(entry, work)], work.date, instrument.procedure.schedule, lab)
            done.append((work.date, work.id, work.work, is_lasting and voiding is not None))
        elif work and key.kind == PROPANE and lab.instrument(work.instrument).type == SAMPLING_SYSTEM:
            # The propane reaches its analyzer through the sampling system.
            done.append((work.date, work.id, f"{work.instrument}: {work.work}", False))
    if key.kind == PROPANE:
        for prior in instrument.priors:
            if prior.record and prior.passed and CheckKey.of(prior).could_be(CheckKey(FLOW, venturi=key.venturi)):
                done.append((prior.record.date, prior.record.id, "Flow calibration", True))
    for when, name, what, resets in done:
        if precedes(start, when) and when.day <= instrument.day:
            yield _Happening(when, Event(when.day, name, what, resets))


def _divide(
    instrument: InstrumentOnDay, series: Series, happenings: Sequence[_Happening]
) -> tuple[list[Period], list[Event]]:
    """Cut a series where its baseline is reset. This also returns the adjustments that its own records show."""
    stated = instrument.registered.baseline_days
    resets = [one.when for one in happenings if one.event.resets]
    runs: list[list[Point]] = [[]]
    adjustments = []
    for prior, reading in series:
        assert prior.record
        name, when, file = prior.record.id, prior.record.date, prior.entry.name
        if (found := reading.as_found) and found.value is not None:
            verdict = "pass" if found.status is Status.PASS else "fail"
            runs[-1].append(Point(name, when.day, found.value, verdict, reading.bounds, as_found=True, file=file))
        was_adjusted = prior.passed and any(map(is_out_as_found, prior.findings))
        if was_adjusted:
            adjustments.append(Event(when.day, name, "Found out of tolerance, and adjusted", resets=True))
        to_come = [reset for reset in resets if precedes(when, reset)]
        enters_stated = stated and runs[-1] and runs[-1][0].day < stated[0] <= when.day
        if was_adjusted or to_come != resets or enters_stated:
            runs.append([])
        resets = to_come
        runs[-1].append(Point(name, when.day, reading.value, prior.verdict.value, reading.bounds, file=file))
    periods = [Period.of(points, stated, instrument.day) for points in runs if points]
    guide = series[-1][1].guide
    return [period.with_guide(guide) for period in periods] if guide else periods, adjustments
