"""What is due in a lab on one day."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import counted, listed, name_some
from compliance.evaluation.evaluator import Evaluator, apply_lab_policy
from compliance.evaluation.load import lab_in
from compliance.evaluation.result import JSON_FORMAT
from compliance.findings.finding import Verdict
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import State
from compliance.lab.chart_series import make_charts
from compliance.lab.control_charts import ControlChart
from compliance.lab.corrective_actions import ActionState, find_open_actions
from compliance.lab.due import UNKNOWN_INSTRUMENT, InstrumentOnDay, Line, judge_cylinder
from compliance.lab.lab_records import LabRecords
from compliance.lab.owed import find_cells_of
from compliance.lab.readiness import DAYS_IN_USE, Rehearsal, rehearse_tests
from compliance.lab.reviews import ReviewState
from compliance.lab.tests_in_doubt import TestsInDoubt, find_tests_in_doubt
from compliance.parts import PROCEDURES, edition_on
from compliance.parts.procedure import Procedure
from compliance.records.dates import When
from compliance.records.kinds import MAINTENANCE, TEST
from compliance.records.kinds.maintenance import Maintenance
from compliance.records.lab import LAB_FILE, Cell
from compliance.records.names import did_you_mean, find_listed_name
from compliance.records.related import InstrumentsAt
from compliance.records.summary import RecordSummary
from compliance.records.words import normalize_procedure
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

TODAYS_RULES = "part1065"
# A failure that has since been mended is shown for this long.
REMEMBERED = timedelta(days=365)


@dataclass(frozen=True)
class Renewal:
    """A report that must be renewed to stay verifiable."""

    report: str
    path: str
    until: date

    def __str__(self) -> str:
        return f"{self.path} ({self.report}) can be verified until {self.until}."


@dataclass(frozen=True)
class LabStatus:
    """The state of a lab's instruments on one day."""

    lab_records: LabRecords
    day: date
    lines: tuple[Line, ...]
    """Most urgent first."""
    failures: tuple[TestsInDoubt, ...]
    charts: tuple[ControlChart, ...]
    rehearsals: tuple[Rehearsal, ...]
    actions: tuple[ActionState, ...]
    """The corrective actions that are open, however old."""
    maintenance: tuple[Maintenance, ...]
    reviews: tuple[ReviewState, ...] = ()
    renewals: tuple[Renewal, ...] = ()
    as_of: date | None = None
    """The day at whose end the files were taken from the lab's history."""
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take what is new, if it did not."""

    @property
    def settled_failures(self) -> list[TestsInDoubt]:
        """The recent failures whose corrective actions are closed."""
        still_open = {action.in_doubt.failed.entry.name for action in self.actions}
        return [failure for failure in self.failures if failure.failed.entry.name not in still_open]

    @property
    def review_sentences(self) -> list[str]:
        states = [f"{count} {state}" for state, count in Counter(review.state for review in self.reviews).items()]
        waiting = [review.summary.label for review in reversed(self.reviews) if review.state == "unreviewed"]
        return [
            *([f"Of {counted(len(self.reviews), 'record')}: {listed(states)}."] if states else []),
            *(
                f"{review.summary.label} is reopened, since {name_some(review.changed)} changed."
                for review in self.reviews
                if review.reopened
            ),
            *([f"Waiting, latest first: {name_some(waiting)}."] if waiting else []),
        ]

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
            "tests_in_doubt": [failure.to_model().to_json() for failure in self.failures],
            "corrective_actions": [action.to_json() for action in self.actions],
            "reviews": [review.to_json() for review in self.reviews],
            "renewals": [asdict(renewal) | {"until": str(renewal.until)} for renewal in self.renewals],
            "as_of": str(self.as_of) if self.as_of else None,
            "charts": [chart.to_json() for chart in self.charts],
            "errors": [],
        }


def compute_status(folder: str, lab_records: LabRecords, day: date, procedure: str | None = None) -> LabStatus:
    """The status of a whole lab. `folder` is what an error calls the lab."""
    if lab_records.bundle.lab is None:
        raise InputError(f"{folder} has no {LAB_FILE}, which lists the instruments. Name the lab's folder.")
    lab, evaluator = lab_records.lab, lab_records.evaluator
    names = [name for name in _list_instruments(lab_records, day) if lab.instrument(name).in_use_on(day)]
    unplaced = _find_unplaced(lab_records, names)
    instruments = [
        instrument
        for name in names
        for instrument in _gather_instrument(lab_records, evaluator, name, day, procedure, unplaced)
    ]

    lines: list[Line] = []
    for instrument in instruments:
        lines += instrument.judge_checks()
        lines += instrument.find_missing_span_gases(lab)
    lines = _keep_most_urgent(lines)
    lines += [
        judge_cylinder(name, cylinder, day) for name, cylinder in lab.cylinders.items() if cylinder.in_use_on(day)
    ]
    lines += _find_unknown_instruments(lab_records, names, day)
    rehearsals = tuple(
        rehearsal
        for rehearsal in rehearse_tests(lab_records, evaluator, _end_of(day))
        if procedure is None or rehearsal.like.procedure == normalize_procedure(procedure)
    )
    lines = [_heed_obstacles(_allow_for_substitute(line, rehearsals), rehearsals) for line in lines]
    lines.sort(key=lambda line: (line.urgency, line.instrument))

    by_name = {instrument.name: instrument for instrument in instruments}
    governing_ids = {line.record for line in lines}
    failures = (
        find_tests_in_doubt(prior, lab_records)
        for instrument in by_name.values()
        for prior in instrument.priors
        if prior.record and (prior.record.id in governing_ids or day - prior.record.date.day <= REMEMBERED)
    )
    charts = [chart for instrument in by_name.values() for chart in make_charts(instrument, lab)]
    charts.sort(key=lambda chart: not chart.is_of_a_cvs)
    works = {entry: work for one in instruments for entry, work in one.calibration_history.maintenance if work}
    maintenance = sorted((work for work in works.values() if work.date.day <= day), key=lambda work: str(work.date))
    entries = (entry for entry in lab_records.index.entries if entry.kind != MAINTENANCE)
    actions = tuple(find_open_actions(lab_records, (entry for entry in entries if not _is_after(entry.when, day))))
    return LabStatus(
        lab_records,
        day,
        tuple(lines),
        tuple(filter(None, failures)),
        tuple(charts),
        rehearsals,
        actions,
        tuple(maintenance),
    )


def _end_of(day: date) -> When:
    return When(datetime.combine(day, time.max), timed=True)


def _is_after(when: When | None, day: date) -> bool:
    return when is not None and when.day > day


def _allow_for_substitute(line: Line, rehearsals: Sequence[Rehearsal]) -> Line:
    """Make a lapsed or missing check only due, where Part 1065 lets each test's carbon balance stand in for it."""
    users = [rehearsal for rehearsal in rehearsals if rehearsal.uses(line.instrument)]
    is_lacking = line.state in (State.OVERDUE, State.MISSING)
    if is_lacking and users and all(user.has_a_substitute_for(line.instrument) for user in users):
        remark = f"A test like {listed((user.like.label for user in users), 'or')} has a substitute for it."
        return replace(line, state=State.DUE, remark=remark)
    return line


def _heed_obstacles(line: Line, rehearsals: Sequence[Rehearsal]) -> Line:
    """A record that is in date is not current if it would keep a test from passing."""
    if line.state in (State.CURRENT, State.DUE):
        for rehearsal in rehearsals:
            for obstacle in rehearsal.obstacles:
                if obstacle.source and obstacle.source.file == line.file:
                    remark = f"It would not serve a test like {rehearsal.like.label}. {obstacle.message}"
                    return replace(line, state=State.MISSING, remark=remark)
    return line


def _list_instruments(lab_records: LabRecords, day: date) -> list[str]:
    """The instruments that are registered, that have a calibration, or that a recent test names."""
    calibrated = [
        entry.instrument
        for entry in lab_records.index.entries
        if entry.kind != MAINTENANCE and not _is_after(entry.when, day)
    ]
    used = [
        name
        for test in lab_records.index.headings
        if test.kind == TEST and test.when and 0 <= (day - test.when.day).days <= DAYS_IN_USE
        for name in test.instruments
    ]
    names: list[str] = []
    for name in dict.fromkeys((*lab_records.lab.instruments, *calibrated, *used)):
        if name and not find_listed_name(name, names):
            names.append(name)
    return names


def _find_unplaced(lab_records: LabRecords, names: Sequence[str]) -> list[str]:
    """The instruments that no test ties to a sampling system."""
    systems = [name for name in names if lab_records.lab.instrument(name).type == SAMPLING_SYSTEM]
    placed = {name for system in systems for test in lab_records.tests_on(system) for name in test.instruments}
    return [name for name in names if not find_listed_name(name, placed) and name not in systems]


def _find_unknown_instruments(lab_records: LabRecords, names: Sequence[str], day: date) -> Iterator[Line]:
    """A line for each record and each cylinder whose instrument is not known, and each sheet that is not imported."""
    lab = lab_records.lab
    for entry in lab_records.index.entries:
        if _is_after(entry.when, day):
            continue
        if not entry.instrument:
            remark = f"{entry.name} cannot be read far enough to tell which instrument it concerns."
            yield Line(UNKNOWN_INSTRUMENT, "any", State.MISSING, entry.name, result=Verdict.UNREADABLE, remark=remark)
        elif entry.kind == MAINTENANCE and not find_listed_name(entry.instrument, [*lab.instruments, *names]):
            remark = f"{entry.name} names no instrument of the lab. {did_you_mean(entry.meant(lab))}".strip()
            yield Line(entry.instrument, MAINTENANCE, State.MISSING, entry.name, remark=remark)
    for name, sheet in lab_records.index.unimported:
        if not _is_after(sheet.when, day):
            yield Line(
                sheet.instrument or UNKNOWN_INSTRUMENT,
                "any",
                State.MISSING,
                name,
                remark=f"{sheet.warning} {sheet.cure}",
            )
    for name, cylinder in lab.cylinders.items():
        if not cylinder.in_use_on(day):
            continue
        for served in filter(lab.lacks, cylinder.serves):
            remark = f'It serves "{served}", which {LAB_FILE} does not list. {did_you_mean(lab.meant_by(served, day))}'
            yield Line(name, "any", State.MISSING, remark=remark.strip())


def _keep_most_urgent(lines: Iterable[Line]) -> list[Line]:
    """Keep one line for each check, though several procedures ask for it."""
    by_check: dict[tuple[str, str], Line] = {}
    for line in sorted(lines, key=lambda line: line.urgency):
        by_check.setdefault((line.instrument, line.check), line)
    return list(by_check.values())


def _find_procedures_served(
    tests: Sequence[RecordSummary], priors: Sequence[PriorCalibration], cells: Sequence[Cell]
) -> list[str]:
    """The procedures of an instrument's recent tests; else those of its cells; else that of its latest calibration."""
    known = {procedure.name for procedure in PROCEDURES}
    runs = [
        (test.when.day, test.procedure) for test in tests if test.when and test.procedure and test.procedure in known
    ]
    if runs:
        last_day = runs[-1][0]
        return list(dict.fromkeys(name for day, name in reversed(runs) if (last_day - day).days <= DAYS_IN_USE))
    if of_cells := [cell.procedure for cell in cells if cell.procedure and cell.procedure in known]:
        return list(dict.fromkeys(of_cells))
    calibrated = [prior.record.procedure for prior in priors if prior.record and prior.record.procedure in known]
    return [calibrated[-1] if calibrated else TODAYS_RULES]


def _gather_instrument(
    lab_records: LabRecords, evaluator: Evaluator, name: str, day: date, imposed: str | None, unplaced: list[str]
) -> Iterator[InstrumentOnDay]:
    """The instrument with its records, once for each procedure that it serves."""
    bundle = lab_records.bundle
    registered = lab_records.lab.instrument(name)
    tests = [test for test in lab_records.tests_on(name) if test.when and test.when.day <= day]
    priors = [prior for prior in lab_records.priors_of(name) if not _is_after(prior.entry.when, day)]
    # Work on the instruments that it was used with can void a check of the sample path that they share.
    if registered.type == SAMPLING_SYSTEM:
        used_with = (*dict.fromkeys(instrument for test in tests for instrument in test.instruments), *unplaced)
    else:
        used_with = tests[-1].instruments if tests else ()
    instruments = InstrumentsAt((name, *used_with), _end_of(day))
    cells = find_cells_of(lab_records.lab, name)
    for procedure_served in [imposed] if imposed else _find_procedures_served(tests, priors, cells):
        procedure = _find_edition(procedure_served, day)
        recompute = partial(evaluator.calibration, procedure=procedure)
        history = CalibrationHistory(
            bundle, instruments, recompute, procedure.schedule, lab_records.lab, lab_records.index.entries
        )
        limits, _ = apply_lab_policy(lab_in(bundle), bundle.lab or "", procedure)
        yield InstrumentOnDay(name, registered, priors, history, procedure, limits, day, unplaced)


def _find_edition(name: str, day: date) -> Procedure:
    try:
        return edition_on(normalize_procedure(name), day)
    except ValueError as error:
        raise InputError(str(error), fields=("procedure",)) from None
