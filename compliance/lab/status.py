"""What is due in a lab on one day."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.evaluator import Evaluator, limits_in
from compliance.evaluation.load import lab_in
from compliance.evaluation.result import JSON_FORMAT
from compliance.findings import Verdict
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import State
from compliance.lab.control_charts import ControlChart, charts_of
from compliance.lab.due import Line, Upkept, cylinder_line, lacking_gases
from compliance.lab.lab_records import LabRecords
from compliance.lab.readiness import STILL_SERVED, Rehearsal, rehearsals
from compliance.lab.tests_in_doubt import TestsInDoubt, find_tests_in_doubt
from compliance.parts import PROCEDURES, edition_on
from compliance.parts.procedure import Procedure
from compliance.records.base import Record
from compliance.records.fields import When
from compliance.records.headings import TEST, Heading
from compliance.records.lab import LAB_FILE
from compliance.records.names import did_you_mean, listed_as
from compliance.records.preview import MAINTENANCE
from compliance.records.words import procedure_name
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

TODAYS_RULES = "part1065"
# A failure that has since been mended is shown for this long.
REMEMBERED = timedelta(days=365)


class _Enquiry(Record):
    """Stands in for a test at the end of the day."""

    instruments: tuple[str, ...]

    @property
    def relies_on(self) -> tuple[str, ...]:
        return self.instruments


@dataclass(frozen=True)
class LabStatus:
    """`lines` are most urgent first."""

    lab_records: LabRecords
    day: date
    lines: tuple[Line, ...]
    failures: tuple[TestsInDoubt, ...]
    charts: tuple[ControlChart, ...]
    rehearsals: tuple[Rehearsal, ...]

    @property
    def verdict(self) -> Verdict:
        states = {line.state for line in self.lines}
        if states & {State.FAILED, State.VOIDED, State.OVERDUE}:
            return Verdict.FAIL
        is_blocked = not all(rehearsal.could_pass for rehearsal in self.rehearsals)
        return Verdict.INCOMPLETE if State.MISSING in states or not states or is_blocked else Verdict.PASS

    @property
    def tally(self) -> str:
        counts = {state: sum(line.state is state for line in self.lines) for state in State}
        words = [f"{count} {state}" for state, count in counts.items() if count]
        if blocked := [rehearsal.like.label for rehearsal in self.rehearsals if not rehearsal.could_pass]:
            words.append(f"no test like {listed(blocked, 'or')} could pass")
        return ", ".join(words) or "no instrument is in use"

    def to_json(self, path: str) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "path": path,
            "kind": "status",
            "date": str(self.day),
            "verdict": self.verdict.value,
            "checks": [line.to_json() for line in self.lines],
            "tests": [rehearsal.to_json() for rehearsal in self.rehearsals],
            "tests_in_doubt": [one.to_json() for one in self.failures],
            "charts": [chart.to_json() for chart in self.charts],
            "errors": [],
        }


def lab_status(folder: str, bundle: Bundle, day: date, procedure: str | None = None) -> LabStatus:
    """`bundle` holds the whole lab, and `folder` is what the user called it."""
    evaluator = Evaluator()
    if bundle.lab is None:
        raise InputError(f"{folder} has no {LAB_FILE}, which lists the instruments. Name the lab's folder.")
    lab_records = LabRecords(bundle, evaluator)
    in_use = [name for name in _instruments(lab_records, day) if lab_records.lab.instrument(name).in_use_on(day)]
    unplaced = _unplaced(lab_records, in_use)
    upkept = [one for name in in_use for one in _upkept(lab_records, evaluator, name, day, procedure, unplaced)]
    priors = {one.name: one.priors for one in upkept}
    lines = _most_urgent(line for one in upkept for line in (*one.lines(), *lacking_gases(one, lab_records.lab)))
    lines += [cylinder_line(name, one, day) for name, one in lab_records.lab.cylinders.items() if one.in_use_on(day)]
    lines += _strays(lab_records, in_use, day)
    rehearsed = tuple(
        rehearsal
        for rehearsal in rehearsals(lab_records, evaluator, _evening(day))
        if procedure is None or rehearsal.like.procedure == procedure_name(procedure)
    )
    lines = [_unless_made_up_for(line, rehearsed) for line in lines]
    standing = {line.record for line in lines}
    failures = (
        find_tests_in_doubt(prior, lab_records)
        for own in priors.values()
        for prior in own
        if prior.record and (prior.record.id in standing or day - prior.record.date.day <= REMEMBERED)
    )
    return LabStatus(
        lab_records,
        day,
        tuple(sorted(lines, key=lambda line: (line.urgency, line.instrument))),
        tuple(filter(None, failures)),
        tuple(chart for name, own in priors.items() for chart in charts_of(name, own)),
        rehearsed,
    )


def _evening(day: date) -> When:
    return When(datetime.combine(day, time.max), timed=True)


def _unless_made_up_for(line: Line, rehearsed: Sequence[Rehearsal]) -> Line:
    """Part 1065 lets a test's carbon balance stand in for some checks of a flow."""
    users = [rehearsal for rehearsal in rehearsed if rehearsal.uses(line.instrument)]
    is_lacking = line.state in (State.OVERDUE, State.MISSING)
    if is_lacking and users and all(user.has_a_substitute_for(line.instrument) for user in users):
        remark = f"A test like {listed((user.like.label for user in users), 'or')} has a substitute for it."
        return replace(line, state=State.DUE, remark=remark)
    return line


def _instruments(lab_records: LabRecords, day: date) -> Iterable[str]:
    """Those that are registered, that have a calibration, or that a recent test names."""
    entries = (
        one for one in lab_records.index.entries if one.kind != MAINTENANCE and not (one.when and one.when.day > day)
    )
    run = (one for one in lab_records.index.headings if one.kind == TEST)
    tests = (one for one in run if one.when and 0 <= (day - one.when.day).days <= STILL_SERVED)
    calibrated, used = (one.instrument for one in entries), (name for test in tests for name in test.instruments)
    names: list[str] = []
    for name in dict.fromkeys(filter(None, (*lab_records.lab.instruments, *calibrated, *used))):
        if not listed_as(name, names):
            names.append(name)
    return names


def _unplaced(lab_records: LabRecords, names: Sequence[str]) -> list[str]:
    systems = [name for name in names if lab_records.lab.instrument(name).type == SAMPLING_SYSTEM]
    placed = {name for system in systems for test in lab_records.tests_on(system) for name in test.instruments}
    return [name for name in names if not listed_as(name, placed) and name not in systems]


def _strays(lab_records: LabRecords, names: Sequence[str], day: date) -> Iterator[Line]:
    """Records and cylinders whose instrument is not known."""
    lab = lab_records.lab
    for entry in (one for one in lab_records.index.entries if not (one.when and one.when.day > day)):
        if not entry.instrument:
            remark = f"{entry.name} cannot be read far enough to tell which instrument it concerns."
            yield Line("unknown", "any", State.MISSING, entry.name, result=Verdict.UNREADABLE, remark=remark)
        elif entry.kind == MAINTENANCE and not listed_as(entry.instrument, [*lab.instruments, *names]):
            remark = f"{entry.name} names no instrument of the lab. {did_you_mean(entry.meant(lab))}".strip()
            yield Line(entry.instrument, MAINTENANCE, State.MISSING, entry.name, remark=remark)
    for name, cylinder in lab.cylinders.items():
        for served in filter(lab.lacks, cylinder.serves if cylinder.in_use_on(day) else ()):
            remark = f'It serves "{served}", which {LAB_FILE} does not list. {did_you_mean(lab.meant_by(served, day))}'
            yield Line(name, "any", State.MISSING, remark=remark.strip())


def _most_urgent(lines: Iterable[Line]) -> list[Line]:
    """One line for each check, though several procedures ask for it."""
    found: dict[tuple[str, str], Line] = {}
    for line in sorted(lines, key=lambda line: line.urgency):
        found.setdefault((line.instrument, line.check), line)
    return list(found.values())


def _served(tests: Sequence[Heading], priors: Sequence[PriorCalibration]) -> list[str]:
    """The procedures of its recent tests; or, if it has run none, that of its latest calibration."""
    known = {one.name for one in PROCEDURES}
    run = [(one.when.day, one.procedure) for one in tests if one.when and one.procedure and one.procedure in known]
    recent = [name for day, name in reversed(run) if (run[-1][0] - day).days <= STILL_SERVED]
    calibrated = [prior.record.procedure for prior in priors if prior.record and prior.record.procedure in known]
    return list(dict.fromkeys(recent)) or calibrated[-1:] or [TODAYS_RULES]


def _upkept(
    lab_records: LabRecords, evaluator: Evaluator, name: str, day: date, imposed: str | None, unplaced: list[str]
) -> Iterator[Upkept]:
    tests = [test for test in lab_records.tests_on(name) if test.when and test.when.day <= day]
    priors = [prior for prior in lab_records.priors_of(name) if not prior.entry.when or prior.entry.when.day <= day]
    # Work on the instruments that it was used with can void a check of the sample path that they share.
    together = (name, *(tests[-1].instruments if tests else ()))
    if lab_records.lab.instrument(name).type == SAMPLING_SYSTEM:
        together = (name, *dict.fromkeys(other for test in tests for other in test.instruments), *unplaced)
    evening = _evening(day)
    for procedure in (_in_force(one, day) for one in ([imposed] if imposed else _served(tests, priors))):
        enquiry = _Enquiry.model_construct(kind="", id="", procedure=procedure.name, date=evening, instruments=together)
        recompute = partial(evaluator.calibration, procedure=procedure)
        calibration_history = CalibrationHistory(
            lab_records.bundle, enquiry, recompute, procedure.schedule, lab_records.lab
        )
        limits, _ = limits_in(lab_in(lab_records.bundle), lab_records.bundle.lab or "", procedure)
        yield Upkept(
            name, lab_records.lab.instrument(name), priors, calibration_history, procedure, limits, day, unplaced
        )


def _in_force(name: str, day: date) -> Procedure:
    try:
        return edition_on(procedure_name(name), day)
    except ValueError as error:
        raise InputError(f"--procedure: {error}") from None
