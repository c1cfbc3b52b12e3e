"""Which of an instrument's records decides its state at the time of a test."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import groupby
from typing import TYPE_CHECKING

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.findings import Finding, Status, Verdict
from compliance.instruments.maintenance import Voiding, Work, voiding_of
from compliance.quantities.channels import GASES
from compliance.records.base import Record
from compliance.records.calibrations import Calibration
from compliance.records.fields import When
from compliance.records.index import is_among_records
from compliance.records.lab import Lab
from compliance.records.maintenance import Maintenance
from compliance.records.preview import MAINTENANCE, Entry, peek, relevant
from compliance.records.reading.parse import parse_record
from compliance.rules.verification_schedule import Upkeep

if TYPE_CHECKING:
    from compliance.calculations.common.calculation import Calculation
    from compliance.evaluation.result import Evaluation

_WORST_FIRST = (Verdict.FAIL, Verdict.UNREADABLE, Verdict.INCOMPLETE, Verdict.PASS)
# Where one of these is missing, a calibration's coefficients are not established.
_OF_ITS_NUMBERS = ("data.inputs", "cvs.kv", "cvs.pdp", "cvs.ssv")


@dataclass(frozen=True)
class Past:
    """A calibration record, recomputed under the procedure of the record that relies on it.

    `taken_for` is the instrument whose name it seems to have mistyped.
    """

    entry: Entry
    evaluation: "Evaluation"
    voiding: Voiding | None = None
    taken_for: str | None = None

    @property
    def record(self) -> Calibration | None:
        record = self.evaluation.record
        return record if isinstance(record, Calibration) else None

    @property
    def calculation(self) -> "Calculation | None":
        return self.evaluation.case.calculation if self.evaluation.case else None

    @property
    def passed(self) -> bool:
        return self.evaluation.verdict is Verdict.PASS

    @property
    def failed(self) -> bool:
        return self.evaluation.verdict is Verdict.FAIL

    @property
    def usable(self) -> bool:
        """Whether a calculation may take its numbers. A doubt keeps a test from passing, and not from its results."""
        if self.record is None or self.calculation is None:
            return False
        gaps = (gap for gap in self.evaluation.with_status(Status.MISSING) if any(map(gap.is_under, _OF_ITS_NUMBERS)))
        faults = (*self.evaluation.with_status(Status.FAIL, Status.ERROR), *gaps)
        return all(any(one.names(fault.id, fault.subject) for one in self.record.deviations) for fault in faults)

    @property
    def is_faulty(self) -> bool:
        """Enough to count against an instrument that it may not be of."""
        return self.failed or not self.usable

    @property
    def label(self) -> str:
        label = f"{self.record.id} of {self.record.date}" if self.record else self.entry.name
        if self.taken_for:
            return f'{label} (which names "{self.entry.instrument}", taken as a slip for {self.taken_for})'
        return label


def _worst(pasts: list[Past]) -> Past:
    return min(pasts, key=lambda past: _WORST_FIRST.index(past.evaluation.verdict))


class History:
    def __init__(
        self, bundle: Bundle, record: Record, evaluate: Callable[[Bundle], "Evaluation"], upkeep: Upkeep, lab: Lab
    ) -> None:
        self._upkeep = upkeep
        self._lab = lab
        self._bundle = bundle
        self._record = record
        self._evaluate = evaluate
        self.past = cache(self._recompute)

    @cached_property
    def _entries(self) -> list[Entry]:
        others = (name for name in self._bundle.files if name not in (self._bundle.record, self._bundle.lab))
        found = (peek(name, self._bundle.files[name]) for name in others if is_among_records(name, self._bundle.files))
        return relevant(filter(None, found), self._record, self._lab)

    @cached_property
    def works(self) -> list[Work]:
        """The maintenance of the record's instruments."""
        found: list[Work] = []
        for entry in (entry for entry in self._entries if entry.kind == MAINTENANCE and entry.instrument):
            try:
                record = parse_record(entry.name, self._bundle.files[entry.name])
            except InputError:
                record = None
            found.append((entry, record if isinstance(record, Maintenance) else None))
        return found

    def entries_of(self, instrument: str | None) -> list[Entry]:
        """With None, the broken files that name no instrument."""
        own = (entry for entry in self._entries if entry.is_of(instrument))
        return [entry for entry in own if entry.kind != MAINTENANCE or instrument is None]

    def strays(self) -> list[Past]:
        """The calibrations and checks until now under a name that the lab does not list, which could be ours."""
        dated = (entry for entry in self._entries if not entry.when or _not_after(entry.when, self._record.date))
        return [self.past(entry) for entry in dated if entry.kind != MAINTENANCE and entry.meant(self._lab)]

    def predecessors(self) -> list[Past]:
        """Of a calibration, oldest first. Each is evaluated on its own data, and so does not reach further back."""
        earlier = (entry for entry in self._entries if entry.kind != MAINTENANCE)
        return [Past(entry, self._evaluate(self._bundle.part(entry.name, entry.files))) for entry in earlier]

    def named(self, name: str) -> Past | None:
        """The calibration record that has this name in the bundle."""
        return next((self.past(entry) for entry in self._entries if entry.name == name), None)

    def cited_by(self, findings: Iterable[Finding]) -> list[Past]:
        """The calibration records that these findings rest on, each once."""
        names = dict.fromkeys(finding.source.file for finding in findings if finding.source)
        return [past for name in names if (past := self.named(name))]

    def kinds_of(self, instrument: str) -> set[str | None]:
        return {entry.kind for entry in self.entries_of(instrument)}

    def deciding(self, instrument: str, kinds: Collection[str], applies: Callable[[Past], bool]) -> Past | None:
        return next(self.backwards(instrument, kinds, applies), None)

    def verification(self, instrument: str, venturi: str | None) -> Past | None:
        """A failed propane check stands until one passes. An incomplete one, or another venturi's, does not lift it."""
        latest = None
        for past in self.verifications(instrument, venturi):
            verdict = past.evaluation.verdict
            latest = past if latest is None or verdict is Verdict.FAIL else latest
            if verdict in (Verdict.PASS, Verdict.FAIL):
                break
        return latest

    def verifications(self, instrument: str, venturi: str | None) -> Iterator[Past]:
        """The propane checks that bear on a venturi, latest first."""

        def applies(past: Past) -> bool:
            entry = past.entry
            return entry.venturi is None or entry.is_of_venturi(venturi) or (venturi is None and not past.passed)

        return self.backwards(instrument, ["propane-check"], applies)

    def backwards(self, instrument: str, kinds: Collection[str], applies: Callable[[Past], bool]) -> Iterator[Past]:
        """The deciding record first, then those before it. Of records whose order is unknown, the worst comes first."""
        entries = [entry for entry in self.entries_of(instrument) if entry.kind in (None, *kinds)]
        entries += self._mistyped(instrument, kinds)

        def past_of(entry: Entry) -> Past:
            return self.past(entry) if entry.is_of(instrument) else replace(self.past(entry), taken_for=instrument)

        undated = list(filter(applies, (past_of(entry) for entry in entries if entry.when is None)))
        now = self._record.date
        dated = [(entry.when, entry) for entry in entries if entry.when and _not_after(entry.when, now)]
        dated.sort(key=lambda pair: pair[0].on_clock_of(now), reverse=True)
        for day, group in groupby(dated, key=lambda pair: pair[0].on_clock_of(now).date()):
            pasts = [(when, past) for when, entry in group if applies(past := past_of(entry))]
            ordered = now.timed or day != now.day
            while pasts:
                latest = max((when.on_clock_of(now) for when, _ in pasts if when.timed), default=None)
                rivals = [p for when, p in pasts if not (ordered and when.timed) or when.on_clock_of(now) == latest]
                chosen = _worst([*rivals, *undated])
                yield chosen
                pasts = [(when, past) for when, past in pasts if past is not chosen]
                undated = [past for past in undated if past is not chosen]
        yield from undated

    def _mistyped(self, instrument: str, kinds: Collection[str]) -> Iterator[Entry]:
        """A record of "TORQUE 1" cannot vouch for TORQUE-1, but if it is at fault it counts against it."""
        channels = self._lab.instrument(instrument).channels
        # CO-21 is no slip for CO2-1.
        other_gases = set(GASES).difference(channels) if channels else set()
        for entry in (entry for entry in self._entries if entry.measures not in other_gases):
            alike = entry.instrument and self._lab.could_be_one(entry.instrument, instrument)
            if alike and entry.kind in (None, *kinds) and not entry.is_of(instrument) and self.past(entry).is_faulty:
                yield entry

    def _recompute(self, entry: Entry) -> Past:
        names = list(entry.files)
        try:
            record = parse_record(entry.name, self._bundle.files[entry.name])
            behind = relevant(self._entries, record, self._lab)
            names += [name for other in behind for name in (other.name, *other.files)]
        except InputError:
            pass  # Evaluating it reports the same fault.
        voiding = voiding_of(entry, self.works, self._record.date, self._upkeep, self._lab)
        return Past(entry, self._evaluate(self._bundle.part(entry.name, names)), voiding)


def _not_after(when: When, now: When) -> bool:
    moment = when.on_clock_of(now)
    return moment <= now.on_clock_of(now) if when.timed and now.timed else moment.date() <= now.day
