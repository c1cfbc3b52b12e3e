"""Each check that an instrument owes, its latest record, and when it is due."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.findings import Finding, Status
from compliance.findings.limit import Limits, in_full
from compliance.instruments.follow_up import follow_up
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import Schedule, State, aged, state_of
from compliance.lab.check_keys import ANALYZER, FLOW, INSTRUMENT, PROPANE, CheckKey
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import CHANNELS, FILTER_MASSES, GASES
from compliance.records.lab import LAB_FILE, Cylinder, Instrument, Lab

SOON = 7


@dataclass(frozen=True)
class Line:
    """`due` is the last day that it holds; `interval` says whose interval that is, or why there is none.

    `procedure` is the one that it was judged under. `rests_on` is as an evaluation has it.
    """

    instrument: str
    check: str
    state: State
    record: str | None = None
    when: str | None = None
    result: str | None = None
    due: date | None = None
    interval: str = ""
    remark: str = ""
    procedure: str | None = None
    rests_on: Mapping[str, list[str]] = field(default_factory=dict)

    @property
    def urgency(self) -> tuple[int, date]:
        return list(State).index(self.state), self.due or date.max

    @property
    def due_text(self) -> str:
        return str(self.due) if self.due else self.interval

    @property
    def result_text(self) -> str:
        return ", ".join(filter(None, (self.result, *self.rests_on)))

    def to_json(self) -> dict[str, Any]:
        keys = {"date" if key == "when" else key: given for key, given in vars(self).items()}
        return keys | {"state": self.state.value, "due": self.due and str(self.due)}


def _by_date(due: date, day: date) -> State:
    return State.OVERDUE if due < day else State.DUE if (due - day).days <= SOON else State.CURRENT


@dataclass(frozen=True)
class Upkept:
    """One instrument on one day, under the procedure that it serves. `priors` are all its records until then.

    `unplaced` are the instruments that no test ties to a sampling system, so that their upkeep may concern any.
    """

    name: str
    registered: Instrument
    priors: list[PriorCalibration]
    calibration_history: CalibrationHistory
    procedure: Procedure
    limits: Limits
    day: date
    unplaced: Collection[str]

    def lines(self) -> Iterator[Line]:
        owed = list(self._owed())
        for key in (CheckKey.of(prior) for prior in reversed(self.priors)):
            known = key.check in (None, *self.procedure.schedule.checks)
            if known and not any(key.could_be(other) for other in owed):
                owed.append(key)
        if not owed and not (self.registered.measures or self.registered.type):
            remark = f"{LAB_FILE} does not say what it measures, and the lab has no record of it."
            return iter([Line(self.name, "any", State.MISSING, remark=remark)])
        return map(self._line, owed)

    @property
    def gases(self) -> list[str]:
        return [channel for channel in self.registered.channels if channel in GASES]

    def _owed(self) -> Iterator[CheckKey]:
        registered, schedule, made = self.registered, self.procedure.schedule, list(map(CheckKey.of, self.priors))
        if registered.is_a_cvs:
            yield from [CheckKey(FLOW)] * all(one.kind != FLOW for one in made)
            venturis = dict.fromkeys(one.venturi for one in made if one.kind in (FLOW, PROPANE) and one.venturi)
            yield from (CheckKey(PROPANE, venturi=venturi) for venturi in venturis or [None])
        for channel in (one for one in registered.channels if one not in FLOW_CHANNELS):
            ranges = [one.value for one in registered.ranges(channel)]
            if self.procedure.accuracy_rules(channel) or registered.interval:
                yield from (CheckKey(INSTRUMENT, None, channel, scale) for scale in (ranges if ranges[1:] else [None]))
            checks = schedule.checks_for(channel, registered.principle_for(channel)) if channel in GASES else ()
            yield from (CheckKey(ANALYZER, check, channel if self.gases[1:] else None) for check in checks)
            if channel in FILTER_MASSES and "pm-balance" in schedule.checks:
                yield CheckKey(ANALYZER, "pm-balance")
        yield from (CheckKey(ANALYZER, check) for check in schedule.by_type.get(registered.type or "", ()))

    def _schedule(self, key: CheckKey) -> Schedule:
        registered = self.registered
        if key.kind == FLOW:
            return Schedule(interval=registered.interval)
        if key.kind == PROPANE:
            subject, own = "propane", registered.verification_interval
        elif key.check:
            subject = (registered.type or "") if key.check == "dryer" else key.check
            own = registered.check_interval(key.check)
        else:
            return Schedule.of_a_calibration(self.procedure, self.limits, registered, key.channel or "")
        return Schedule.of(self.procedure, self.limits, subject, own)

    def _governing(self, key: CheckKey) -> PriorCalibration | None:
        if key.kind == PROPANE:
            return self.calibration_history.verification(self.name, key.venturi)
        return self.calibration_history.governing(self.name, key.kinds, lambda prior: CheckKey.of(prior).could_be(key))

    def _line(self, key: CheckKey) -> Line:
        prior, line = self._governing(key), Line(self.name, key.title, State.MISSING, procedure=self.procedure.name)
        if prior is None:
            return replace(line, remark="The lab has no record of one.")
        evaluation, record, schedule = prior.evaluation, prior.record, self._schedule(key)
        blank = Finding("", Status.MISSING, self.name, "", f"Part {self.procedure.part}")
        state, finding = state_of(blank, key.title, self._as_placed(prior), self.day, schedule)
        if state is State.CURRENT and (owed := self._follow_up(key)):
            state, finding = State.MISSING, owed
        line = replace(
            line,
            state=state,
            record=record.id if record else prior.entry.name,
            result=prior.verdict.value,
            remark="" if state in (State.CURRENT, State.OVERDUE) else finding.message,
            rests_on=evaluation.rests_on,
        )
        if record is None or evaluation.errors:
            return line
        line = replace(line, when=str(record.date))
        if state in (State.FAILED, State.VOIDED):
            return line
        if found := aged(blank, record, self.day, schedule):
            whose = in_full(found[0].citation) + ", unconfirmed" * found[0].unconfirmed
            line, is_due = replace(line, due=found[1], interval=whose), _by_date(found[1], self.day) is State.DUE
        elif each_test := self.limits.get(f"interval.{key.check}"):
            line = replace(line, interval=f"{each_test.high / 3600:g} h before each test")
            is_due = record.date.day < self.day or not record.date.timed
        else:
            line, is_due = replace(line, interval="no interval"), False
        return replace(line, state=State.DUE) if is_due and state is State.CURRENT else line

    def _as_placed(self, prior: PriorCalibration) -> PriorCalibration:
        voiding = prior.voiding
        if voiding and any(map(voiding.entry.is_of, self.unplaced)) and not voiding.entry.is_of(self.name):
            doubt = "No test shows which sampling system that instrument is on."
            return replace(prior, voiding=replace(voiding, doubt=doubt))
        return prior

    def _follow_up(self, key: CheckKey) -> Finding | None:
        if key.kind != PROPANE:
            return None
        calibration = self._governing(CheckKey(FLOW, venturi=key.venturi))
        return next(
            follow_up(
                self.calibration_history, self.procedure, self.name, key.venturi, [calibration] if calibration else []
            ),
            None,
        )


def cylinder_line(name: str, cylinder: Cylinder, day: date) -> Line:
    check = f"{cylinder.purpose} gas of {', '.join(cylinder.serves)}"
    due = cylinder.expires.day
    return Line(name, check, _by_date(due, day), record=cylinder.certificate, due=due, interval="its expiry")


def lacking_gases(one: Upkept, lab: Lab) -> Iterator[Line]:
    for gas in one.gases if one.procedure.schedule.gases else ():
        if not any(cylinder.purpose == "span" for cylinder in lab.cylinders_of(one.name, gas, one.day).values()):
            check, remark = f"{CHANNELS[gas].label} span gas", f"No cylinder in {LAB_FILE} serves it."
            yield Line(one.name, check, State.MISSING, remark=remark, procedure=one.procedure.name)
