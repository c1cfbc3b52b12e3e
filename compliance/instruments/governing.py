"""Which of an instrument's records decides its state at the time of a test."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import groupby

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.findings import Finding, Verdict
from compliance.instruments.maintenance import Work, voiding_of
from compliance.instruments.prior import Evaluated, PriorCalibration
from compliance.quantities.channels import GASES
from compliance.records.base import Record
from compliance.records.fields import When
from compliance.records.index import is_among_records
from compliance.records.lab import Lab
from compliance.records.maintenance import Maintenance
from compliance.records.preview import MAINTENANCE, Entry, peek, relevant
from compliance.records.reading.parse import parse_record
from compliance.rules.verification_schedule import VerificationSchedule

_WORST_FIRST = (Verdict.FAIL, Verdict.UNREADABLE, Verdict.INCOMPLETE, Verdict.PASS)


def _worst(priors: list[PriorCalibration]) -> PriorCalibration:
    return min(priors, key=lambda prior: _WORST_FIRST.index(prior.verdict))


class CalibrationHistory:
    def __init__(
        self,
        bundle: Bundle,
        record: Record,
        evaluate: Callable[[Bundle], Evaluated],
        schedule: VerificationSchedule,
        lab: Lab,
    ) -> None:
        self._upkeep = schedule
        self._lab = lab
        self._bundle = bundle
        self._record = record
        self._evaluate = evaluate
        self.prior = cache(self._recompute)

    @classmethod
    def empty(cls, record: Record) -> "CalibrationHistory":
        """For a record that relies on no instrument."""
        return cls(Bundle("", {}), record, _nothing_to_evaluate, VerificationSchedule(), Lab())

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

    def strays(self) -> list[PriorCalibration]:
        """The calibrations and checks until now under a name that the lab does not list, which could be ours."""
        dated = (entry for entry in self._entries if not entry.when or _not_after(entry.when, self._record.date))
        return [self.prior(entry) for entry in dated if entry.kind != MAINTENANCE and entry.meant(self._lab)]

    def predecessors(self) -> list[PriorCalibration]:
        """Of a calibration, oldest first. Each is evaluated on its own data, and so does not reach further back."""
        earlier = (entry for entry in self._entries if entry.kind != MAINTENANCE)
        return [
            PriorCalibration(entry, self._evaluate(self._bundle.part(entry.name, entry.files))) for entry in earlier
        ]

    def named(self, name: str) -> PriorCalibration | None:
        """The calibration record that has this name in the bundle."""
        return next((self.prior(entry) for entry in self._entries if entry.name == name), None)

    def cited_by(self, findings: Iterable[Finding]) -> list[PriorCalibration]:
        """The calibration records that these findings rest on, each once."""
        names = dict.fromkeys(finding.source.file for finding in findings if finding.source)
        return [prior for name in names if (prior := self.named(name))]

    def kinds_of(self, instrument: str) -> set[str | None]:
        return {entry.kind for entry in self.entries_of(instrument)}

    def governing(
        self, instrument: str, kinds: Collection[str], applies: Callable[[PriorCalibration], bool]
    ) -> PriorCalibration | None:
        return next(self.backwards(instrument, kinds, applies), None)

    def verification(self, instrument: str, venturi: str | None) -> PriorCalibration | None:
        """A failed propane check stands until one passes. An incomplete one, or another venturi's, does not lift it."""
        latest = None
        for prior in self.verifications(instrument, venturi):
            verdict = prior.verdict
            latest = prior if latest is None or verdict is Verdict.FAIL else latest
            if verdict in (Verdict.PASS, Verdict.FAIL):
                break
        return latest

    def verifications(self, instrument: str, venturi: str | None) -> Iterator[PriorCalibration]:
        """The propane checks that bear on a venturi, latest first."""

        def applies(prior: PriorCalibration) -> bool:
            entry = prior.entry
            return entry.venturi is None or entry.is_of_venturi(venturi) or (venturi is None and not prior.passed)

        return self.backwards(instrument, ["propane-check"], applies)

    def backwards(
        self, instrument: str, kinds: Collection[str], applies: Callable[[PriorCalibration], bool]
    ) -> Iterator[PriorCalibration]:
        """The deciding record first, then those before it. Of records whose order is unknown, the worst comes first."""
        entries = [entry for entry in self.entries_of(instrument) if entry.kind in (None, *kinds)]
        entries += self._mistyped(instrument, kinds)

        def prior_of(entry: Entry) -> PriorCalibration:
            return self.prior(entry) if entry.is_of(instrument) else replace(self.prior(entry), taken_for=instrument)

        undated = list(filter(applies, (prior_of(entry) for entry in entries if entry.when is None)))
        now = self._record.date
        dated = [(entry.when, entry) for entry in entries if entry.when and _not_after(entry.when, now)]
        dated.sort(key=lambda pair: pair[0].on_clock_of(now), reverse=True)
        for day, group in groupby(dated, key=lambda pair: pair[0].on_clock_of(now).date()):
            priors = [(when, prior) for when, entry in group if applies(prior := prior_of(entry))]
            ordered = now.timed or day != now.day
            while priors:
                latest = max((when.on_clock_of(now) for when, _ in priors if when.timed), default=None)
                rivals = [p for when, p in priors if not (ordered and when.timed) or when.on_clock_of(now) == latest]
                chosen = _worst([*rivals, *undated])
                yield chosen
                priors = [(when, prior) for when, prior in priors if prior is not chosen]
                undated = [prior for prior in undated if prior is not chosen]
        yield from undated

    def _mistyped(self, instrument: str, kinds: Collection[str]) -> Iterator[Entry]:
        """A record of "TORQUE 1" cannot vouch for TORQUE-1, but if it is at fault it counts against it."""
        channels = self._lab.instrument(instrument).channels
        # CO-21 is no slip for CO2-1.
        other_gases = set(GASES).difference(channels) if channels else set()
        for entry in (entry for entry in self._entries if entry.measures not in other_gases):
            alike = entry.instrument and self._lab.could_be_one(entry.instrument, instrument)
            if alike and entry.kind in (None, *kinds) and not entry.is_of(instrument) and self.prior(entry).is_faulty:
                yield entry

    def _recompute(self, entry: Entry) -> PriorCalibration:
        names = list(entry.files)
        try:
            record = parse_record(entry.name, self._bundle.files[entry.name])
            behind = relevant(self._entries, record, self._lab)
            names += [name for other in behind for name in (other.name, *other.files)]
        except InputError:
            pass  # Evaluating it reports the same fault.
        voiding = voiding_of(entry, self.works, self._record.date, self._upkeep, self._lab)
        return PriorCalibration(entry, self._evaluate(self._bundle.part(entry.name, names)), voiding)


def _nothing_to_evaluate(bundle: Bundle) -> Evaluated:
    raise LookupError(f"{bundle.record} is not among the calibrations")


def _not_after(when: When, now: When) -> bool:
    moment = when.on_clock_of(now)
    return moment <= now.on_clock_of(now) if when.timed and now.timed else moment.date() <= now.day
