"""Each check that an instrument needs, its latest record, and when it is due."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from compliance.findings import Finding
from compliance.findings.limit import Limits, in_full
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.propane_checks import find_propane_check, judge_follow_up
from compliance.instruments.starting import write_command
from compliance.instruments.validity import State, assess_validity
from compliance.lab.check_keys import FLOW, PROPANE, CheckKey
from compliance.lab.owed import Use, find_cells_of, find_schedule, list_owed_checks
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.kinds import MAINTENANCE
from compliance.records.lab import LAB_FILE, Cylinder, Instrument, Lab

# A check is shown as due from this many days before it lapses.
DAYS_OF_NOTICE = 7
# The instrument of a line whose record could be of any.
UNKNOWN_INSTRUMENT = "unknown"


@dataclass(frozen=True)
class Line:
    """One line of a lab's status: the state of one check of one instrument, or of a gas cylinder."""

    instrument: str
    check: str
    state: State
    record: str | None = None
    """The id of the record that decides."""
    when: str | None = None
    result: str | None = None
    """That record's verdict."""
    due: date | None = None
    """The last day on which the check holds."""
    interval: str = ""
    """Who sets the interval, or why there is none."""
    remark: str = ""
    procedure: str | None = None
    """The procedure that it was judged under."""
    rests_on: Mapping[str, list[str]] = field(default_factory=dict)
    """As in `Evaluation.rests_on`."""
    file: str | None = None
    """That of the record that decides."""
    command: str = ""
    """For a check that is not current, the command that starts its record in the lab's folder."""

    @property
    def urgency(self) -> tuple[int, date]:
        return list(State).index(self.state), self.due or date.max

    @property
    def is_an_obstacle(self) -> bool:
        return self.state not in (State.DUE, State.CURRENT)

    @property
    def could_be_of_any(self) -> bool:
        """Whether its record names no instrument that is known."""
        return self.instrument == UNKNOWN_INSTRUMENT or self.check == MAINTENANCE

    @property
    def due_text(self) -> str:
        return str(self.due) if self.due else self.interval

    @property
    def result_text(self) -> str:
        return ", ".join(filter(None, (self.result, *self.rests_on)))

    def to_json(self) -> dict[str, Any]:
        return {
            "instrument": self.instrument,
            "check": self.check,
            "state": self.state.value,
            "record": self.record,
            "date": self.when,
            "result": self.result,
            "due": str(self.due) if self.due else None,
            "interval": self.interval,
            "remark": self.remark,
            "procedure": self.procedure,
            "rests_on": self.rests_on,
            "command": self.command or None,
        }


@dataclass(frozen=True)
class InstrumentOnDay:
    """One instrument on one day, under a procedure that it serves."""

    name: str
    registered: Instrument
    priors: list[PriorCalibration]
    """All its calibrations and checks until that day."""
    calibration_history: CalibrationHistory
    procedure: Procedure
    limits: Limits
    day: date
    unplaced: Collection[str]
    """The instruments that no test ties to a sampling system, so that work on them may concern any."""

    @property
    def gases(self) -> list[str]:
        return [channel for channel in self.registered.channels if channel in GASES]

    def judge_checks(self) -> list[Line]:
        """A line for each check that the instrument needs, and for each other that it has had."""
        keys = list(self._list_required_checks())
        for prior in reversed(self.priors):
            key = CheckKey.of(prior)
            is_in_procedure = key.check in (None, *self.procedure.schedule.checks)
            if is_in_procedure and not any(key.could_be(listed) for listed in keys):
                keys.append(key)
        if not keys and not (self.registered.measures or self.registered.type):
            remark = f"{LAB_FILE} does not say what it measures, and the lab has no record of it."
            return [Line(self.name, "any", State.MISSING, remark=remark)]
        return [self._add_command(self._judge_check(key), key) for key in keys]

    def _add_command(self, line: Line, key: CheckKey) -> Line:
        if line.state is State.CURRENT or key.kind is None:
            return line
        kind = None if key.kind == FLOW else key.kind
        gas = self.gases[0] if key.check and len(self.gases) == 1 else None
        options = {"check": key.check, "measures": key.channel or gas, "venturi": key.venturi}
        command = write_command(
            self.calibration_history, self.procedure.name, kind, self.name, scale=key.scale, **options
        )
        return replace(line, command=command)

    def find_missing_span_gases(self, lab: Lab) -> Iterator[Line]:
        if not self.procedure.schedule.gases:
            return
        for gas in self.gases:
            cylinders = lab.cylinders_of(self.name, gas, self.day).values()
            if not any(cylinder.purpose == "span" for cylinder in cylinders):
                check = f"{CHANNELS[gas].label} span gas"
                remark = f"No cylinder in {LAB_FILE} serves it."
                yield Line(self.name, check, State.MISSING, remark=remark, procedure=self.procedure.name)

    def _list_required_checks(self) -> Iterator[CheckKey]:
        registered = self.registered
        if registered.is_a_cvs:
            recorded = [CheckKey.of(prior) for prior in self.priors]
            if not any(key.kind == FLOW for key in recorded):
                yield CheckKey(FLOW)
            venturis = dict.fromkeys(key.venturi for key in recorded if key.kind in (FLOW, PROPANE) and key.venturi)
            for venturi in venturis or [None]:
                yield CheckKey(PROPANE, venturi=venturi)
        lab = self.calibration_history.lab
        cells = (cell for cell in find_cells_of(lab, self.name) if cell.procedure == self.procedure.name)
        uses = [Use.in_cell(lab, cell) for cell in cells] or [Use()]
        yield from dict.fromkeys(key for use in uses for key in list_owed_checks(registered, self.procedure, use))

    def _find_governing(self, key: CheckKey) -> PriorCalibration | None:
        if key.kind == PROPANE:
            return find_propane_check(self.calibration_history, self.name, key.venturi)
        return self.calibration_history.governing(self.name, key.kinds, lambda prior: CheckKey.of(prior).could_be(key))

    def _judge_check(self, key: CheckKey) -> Line:
        line = Line(self.name, key.title, State.MISSING, procedure=self.procedure.name)
        prior = self._find_governing(key)
        if prior is None:
            return replace(line, remark="The lab has no record of one.")
        validity = assess_validity(
            "",
            subject=self.name,
            title=key.title,
            calibration=self._doubt_unplaced_work(prior),
            on=self.day,
            schedule=find_schedule(key, self.registered, self.procedure, self.limits),
            citation=f"Part {self.procedure.part}",
        )
        state, finding = validity.state, validity.finding
        if state is State.CURRENT and (follow_up := self._judge_follow_up(key)):
            state, finding = State.MISSING, follow_up
        record = prior.record
        line = replace(
            line,
            state=state,
            record=record.id if record else prior.entry.name,
            result=prior.verdict.value,
            remark="" if state in (State.CURRENT, State.OVERDUE) else finding.message,
            rests_on=prior.evaluation.rests_on,
            file=prior.entry.name,
        )
        if record is None or prior.evaluation.errors:
            return line
        line = replace(line, when=str(record.date))
        if state in (State.FAILED, State.VOIDED):
            return line
        is_due = False
        if expiry := validity.expiry:
            citation = in_full(expiry.citation)
            interval = f"{citation}, unconfirmed" if expiry.unconfirmed else citation
            line = replace(line, due=expiry.last_day, interval=interval)
            is_due = _state_by_date(expiry.last_day, self.day) is State.DUE
        elif before_each_test := self.limits.get(f"interval.{key.check}"):
            line = replace(line, interval=f"{before_each_test.high / 3600:g} h before each test")
            is_due = record.date.day < self.day or not record.date.timed
        else:
            line = replace(line, interval="no interval")
        return replace(line, state=State.DUE) if is_due and state is State.CURRENT else line

    def _doubt_unplaced_work(self, prior: PriorCalibration) -> PriorCalibration:
        """Work on an instrument that may be on another sampling system puts a check in doubt, and does not void it."""
        voiding = prior.voiding
        if voiding and any(map(voiding.entry.is_of, self.unplaced)) and not voiding.entry.is_of(self.name):
            doubt = "No test shows which sampling system that instrument is on."
            return replace(prior, voiding=replace(voiding, doubt=doubt))
        return prior

    def _judge_follow_up(self, key: CheckKey) -> Finding | None:
        """A finding if a propane check should have followed the CVS's calibration, and has not."""
        if key.kind != PROPANE:
            return None
        calibration = self._find_governing(CheckKey(FLOW, venturi=key.venturi))
        calibrations = [calibration] if calibration else []
        findings = judge_follow_up(self.calibration_history, self.procedure, self.name, key.venturi, calibrations)
        return next(iter(findings), None)


def judge_cylinder(name: str, cylinder: Cylinder, day: date) -> Line:
    check = f"{cylinder.purpose} gas of {', '.join(cylinder.serves)}"
    due = cylinder.expires.day
    return Line(name, check, _state_by_date(due, day), record=cylinder.certificate, due=due, interval="its expiry")


def _state_by_date(due: date, day: date) -> State:
    if due < day:
        return State.OVERDUE
    return State.DUE if (due - day).days <= DAYS_OF_NOTICE else State.CURRENT
