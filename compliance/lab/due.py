"""Each check that an instrument owes, its latest record, and when it is due."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.findings import Finding, Status
from compliance.findings.limit import Limits
from compliance.instruments.follow_up import follow_up
from compliance.instruments.governing import History, Past
from compliance.instruments.validity import Schedule, State, aged, state_of
from compliance.lab.check_keys import ANALYZER, FLOW, INSTRUMENT, PROPANE, Topic
from compliance.quantities.channels import CHANNELS, FILTER_MASSES, GASES
from compliance.records.lab import LAB_FILE, Cylinder, Instrument, Lab
from compliance.rules.procedure import Procedure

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
    """One instrument on one day, under the procedure that it serves. `pasts` are all its records until then.

    `unplaced` are the instruments that no test ties to a sampling system, so that their upkeep may concern any.
    """

    name: str
    registered: Instrument
    pasts: list[Past]
    history: History
    procedure: Procedure
    limits: Limits
    day: date
    unplaced: Collection[str]

    def lines(self) -> Iterator[Line]:
        owed = list(self._owed())
        for topic in (Topic.of(past) for past in reversed(self.pasts)):
            known = topic.check in (None, *self.procedure.upkeep.checks)
            if known and not any(topic.could_be(other) for other in owed):
                owed.append(topic)
        if not owed and not (self.registered.measures or self.registered.type):
            remark = f"{LAB_FILE} does not say what it measures, and the lab has no record of it."
            return iter([Line(self.name, "any", State.MISSING, remark=remark)])
        return map(self._line, owed)

    @property
    def gases(self) -> list[str]:
        return [channel for channel in self.registered.channels if channel in GASES]

    def _owed(self) -> Iterator[Topic]:
        registered, upkeep, made = self.registered, self.procedure.upkeep, list(map(Topic.of, self.pasts))
        if registered.is_a_cvs:
            yield from [Topic(FLOW)] * all(one.kind != FLOW for one in made)
            venturis = dict.fromkeys(one.venturi for one in made if one.kind in (FLOW, PROPANE) and one.venturi)
            yield from (Topic(PROPANE, venturi=venturi) for venturi in venturis or [None])
        for channel in (one for one in registered.channels if one not in FLOW_CHANNELS):
            ranges = [one.value for one in registered.ranges(channel)]
            if self.procedure.accuracy_rules(channel) or registered.interval:
                yield from (Topic(INSTRUMENT, None, channel, scale) for scale in (ranges if ranges[1:] else [None]))
            checks = upkeep.owed(channel, registered.principle_for(channel)) if channel in GASES else ()
            yield from (Topic(ANALYZER, check, channel if self.gases[1:] else None) for check in checks)
            if channel in FILTER_MASSES and "pm-balance" in upkeep.checks:
                yield Topic(ANALYZER, "pm-balance")
        yield from (Topic(ANALYZER, check) for check in upkeep.by_type.get(registered.type or "", ()))

    def _schedule(self, topic: Topic) -> Schedule:
        registered = self.registered
        if topic.kind == FLOW:
            return Schedule(interval=registered.interval)
        if topic.kind == PROPANE:
            subject, own = "propane", registered.verification_interval
        elif topic.check:
            subject = (registered.type or "") if topic.check == "dryer" else topic.check
            own = registered.check_interval(topic.check)
        else:
            return Schedule.of_a_calibration(self.procedure, self.limits, registered, topic.channel or "")
        return Schedule.of(self.procedure, self.limits, subject, own)

    def _deciding(self, topic: Topic) -> Past | None:
        if topic.kind == PROPANE:
            return self.history.verification(self.name, topic.venturi)
        return self.history.deciding(self.name, topic.kinds, lambda past: Topic.of(past).could_be(topic))

    def _line(self, topic: Topic) -> Line:
        past, line = self._deciding(topic), Line(self.name, topic.title, State.MISSING, procedure=self.procedure.name)
        if past is None:
            return replace(line, remark="The lab has no record of one.")
        evaluation, record, schedule = past.evaluation, past.record, self._schedule(topic)
        blank = Finding("", Status.MISSING, self.name, "", f"Part {self.procedure.part}")
        state, finding = state_of(blank, topic.title, self._as_placed(past), self.day, schedule)
        if state is State.CURRENT and (owed := self._follow_up(topic)):
            state, finding = State.MISSING, owed
        line = replace(
            line,
            state=state,
            record=record.id if record else past.entry.name,
            result=evaluation.verdict.value,
            remark="" if state in (State.CURRENT, State.OVERDUE) else finding.message,
            rests_on=evaluation.rests_on,
        )
        if record is None or evaluation.errors:
            return line
        line = replace(line, when=str(record.date))
        if state in (State.FAILED, State.VOIDED):
            return line
        if found := aged(blank, record, self.day, schedule):
            whose = self.procedure.cite(found[0].citation) + ", unconfirmed" * found[0].unconfirmed
            line, is_due = replace(line, due=found[1], interval=whose), _by_date(found[1], self.day) is State.DUE
        elif each_test := self.limits.get(f"interval.{topic.check}"):
            line = replace(line, interval=f"{each_test.high / 3600:g} h before each test")
            is_due = record.date.day < self.day or not record.date.timed
        else:
            line, is_due = replace(line, interval="no interval"), False
        return replace(line, state=State.DUE) if is_due and state is State.CURRENT else line

    def _as_placed(self, past: Past) -> Past:
        voiding = past.voiding
        if voiding and any(map(voiding.entry.is_of, self.unplaced)) and not voiding.entry.is_of(self.name):
            doubt = "No test shows which sampling system that instrument is on."
            return replace(past, voiding=replace(voiding, doubt=doubt))
        return past

    def _follow_up(self, topic: Topic) -> Finding | None:
        if topic.kind != PROPANE:
            return None
        calibration = self._deciding(Topic(FLOW, venturi=topic.venturi))
        return next(follow_up(self.history, self.name, topic.venturi, [calibration] if calibration else []), None)


def cylinder_line(name: str, cylinder: Cylinder, day: date) -> Line:
    check = f"{cylinder.purpose} gas of {', '.join(cylinder.serves)}"
    due = cylinder.expires.day
    return Line(name, check, _by_date(due, day), record=cylinder.certificate, due=due, interval="its expiry")


def lacking_gases(one: Upkept, lab: Lab) -> Iterator[Line]:
    for gas in one.gases if one.procedure.upkeep.gases else ():
        if not any(cylinder.purpose == "span" for cylinder in lab.cylinders_of(one.name, gas, one.day).values()):
            check, remark = f"{CHANNELS[gas].label} span gas", f"No cylinder in {LAB_FILE} serves it."
            yield Line(one.name, check, State.MISSING, remark=remark, procedure=one.procedure.name)
