"""Which of an instrument's records decides its state at the time of a test."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import groupby

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.findings import Finding
from compliance.findings.finding import Verdict
from compliance.instruments.maintenance import Work, find_voiding
from compliance.instruments.prior import Evaluated, PriorCalibration
from compliance.quantities.channels import GASES
from compliance.records.dates import When
from compliance.records.index import is_among_records
from compliance.records.kinds import MAINTENANCE
from compliance.records.kinds.maintenance import Maintenance
from compliance.records.lab import Lab
from compliance.records.names import is_same_name
from compliance.records.reading.parse import parse_record
from compliance.records.related import InstrumentsAt, UsesInstruments, find_related_records
from compliance.records.summary import RecordSummary, summarize_instrument_record
from compliance.records.words import fold_name
from compliance.rules.verification_schedule import VerificationSchedule

_WORST_FIRST = (Verdict.FAIL, Verdict.UNREADABLE, Verdict.INCOMPLETE, Verdict.PASS)


def _pick_worst(priors: list[PriorCalibration]) -> PriorCalibration:
    return min(priors, key=lambda prior: _WORST_FIRST.index(prior.verdict))


class CalibrationHistory:
    """The calibrations, checks and maintenance of the instruments that one record relies on.

    Each calibration is recomputed when it is first asked for. A history belongs to one evaluation.
    """

    def __init__(
        self,
        bundle: Bundle,
        record: UsesInstruments,
        evaluate: Callable[[Bundle], Evaluated],
        schedule: VerificationSchedule,
        lab: Lab,
        entries: Iterable[RecordSummary] | None = None,
    ) -> None:
        """`entries` are the summaries of the bundle's records about instruments, where those are known already."""
        self._known_entries = entries
        self._schedule = schedule
        self.lab = lab
        self.day = record.date.day
        self._bundle = bundle
        self._record = record
        self._evaluate = evaluate
        self.prior = cache(self._recompute)

    @classmethod
    def empty(cls, record: UsesInstruments) -> "CalibrationHistory":
        """The history of a record that relies on no instrument."""
        return cls(Bundle("", {}), record, _nothing_to_evaluate, VerificationSchedule(), Lab())

    def of_others(self, wanted: InstrumentsAt) -> "CalibrationHistory":
        """The history of other instruments, or at another time, as far as the bundle has it."""
        return CalibrationHistory(self._bundle, wanted, self._evaluate, self._schedule, self.lab)

    @cached_property
    def _entries(self) -> list[RecordSummary]:
        files = self._bundle.files
        names = (name for name in files if name not in (self._bundle.record, self._bundle.lab))
        entries = (summarize_instrument_record(name, files[name]) for name in names if is_among_records(name, files))
        return find_related_records(filter(None, self._known_entries or entries), self._record, self.lab)

    @cached_property
    def _by_instrument(self) -> dict[str | None, list[RecordSummary]]:
        entries: dict[str | None, list[RecordSummary]] = {}
        for entry in self._entries:
            entries.setdefault(entry.instrument and fold_name(entry.instrument), []).append(entry)
        return entries

    @cached_property
    def _names(self) -> set[str | None]:
        return {entry.instrument for entry in self._entries}

    @cached_property
    def maintenance(self) -> list[Work]:
        """The work that was done on the record's instruments."""
        entries = (entry for entry in self._entries if entry.kind == MAINTENANCE and entry.instrument)
        return [(entry, self._read_maintenance(entry)) for entry in entries]

    def _read_maintenance(self, entry: RecordSummary) -> Maintenance | None:
        try:
            record = parse_record(entry.name, self._bundle.files[entry.name])
        except InputError:
            return None
        return record if isinstance(record, Maintenance) else None

    def entries_of(self, instrument: str | None) -> list[RecordSummary]:
        """An instrument's calibrations and checks or, for None, the broken files that name no instrument."""
        entries = self._by_instrument.get(fold_name(instrument) if instrument else None, ())
        return [entry for entry in entries if entry.kind != MAINTENANCE or instrument is None]

    def find_misnamed(self) -> list[PriorCalibration]:
        """Find the earlier calibrations that name an instrument which the lab does not list, and could be ours."""
        dated = (entry for entry in self._entries if not entry.when or _is_not_after(entry.when, self._record.date))
        return [self.prior(entry) for entry in dated if entry.kind != MAINTENANCE and entry.meant(self.lab)]

    def list_predecessors(self) -> list[PriorCalibration]:
        """List a calibration's forerunners, oldest first. Each is evaluated on its own data, and no earlier one's."""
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
        """Find the record of these kinds that decides for an instrument, among those for which `applies` is true."""
        return next(self.list_latest_first(instrument, kinds, applies), None)

    def list_latest_first(
        self, instrument: str, kinds: Collection[str], applies: Callable[[PriorCalibration], bool]
    ) -> Iterator[PriorCalibration]:
        """List the deciding record, then those before it. Where their order is unknown, the worst comes first."""
        entries = [entry for entry in self.entries_of(instrument) if entry.kind in (None, *kinds)]
        entries += self._find_mistyped(instrument, kinds)

        def recompute(entry: RecordSummary) -> PriorCalibration:
            return self.prior(entry) if entry.is_of(instrument) else replace(self.prior(entry), taken_for=instrument)

        undated = list(filter(applies, (recompute(entry) for entry in entries if entry.when is None)))
        now = self._record.date
        dated = [(entry.when, entry) for entry in entries if entry.when and _is_not_after(entry.when, now)]
        dated.sort(key=lambda pair: pair[0].on_clock_of(now), reverse=True)
        for day, group in groupby(dated, key=lambda pair: pair[0].on_clock_of(now).date()):
            priors = [(when, prior) for when, entry in group if applies(prior := recompute(entry))]
            times_decide = now.timed or day != now.day
            while priors:
                latest = max((when.on_clock_of(now) for when, _ in priors if when.timed), default=None)
                rivals = [
                    prior
                    for when, prior in priors
                    if not (times_decide and when.timed) or when.on_clock_of(now) == latest
                ]
                chosen = _pick_worst([*rivals, *undated])
                yield chosen
                priors = [(when, prior) for when, prior in priors if prior is not chosen]
                undated = [prior for prior in undated if prior is not chosen]
        yield from undated

    def _find_mistyped(self, instrument: str, kinds: Collection[str]) -> Iterator[RecordSummary]:
        """Find the faulty records under a name like the instrument's.

        A record of "TORQUE 1" never counts for TORQUE-1, but if it is at fault it counts against it.
        """
        channels = self.lab.instrument(instrument).channels
        # CO-21 is not a typing error for CO2-1.
        other_gases = set(GASES).difference(channels) if channels else set()
        others = (name for name in self._names if name and not is_same_name(name, instrument))
        alike = {name for name in others if self.lab.could_be_one(name, instrument)}
        for entry in (entry for entry in self._entries if entry.instrument in alike) if alike else ():
            if entry.measures not in other_gases and entry.kind in (None, *kinds) and self.prior(entry).is_faulty:
                yield entry

    def _recompute(self, entry: RecordSummary) -> PriorCalibration:
        names = list(entry.files)
        try:
            record = parse_record(entry.name, self._bundle.files[entry.name])
            behind = find_related_records(self._entries, record, self.lab)
            names += [name for earlier in behind for name in (earlier.name, *earlier.files)]
        except InputError:
            pass  # Evaluating it reports the same fault.
        voiding = find_voiding(entry, self.maintenance, self._record.date, self._schedule, self.lab)
        return PriorCalibration(entry, self._evaluate(self._bundle.part(entry.name, names)), voiding)


def _nothing_to_evaluate(bundle: Bundle) -> Evaluated:
    raise LookupError(f"{bundle.record} is not among the calibrations")


def _is_not_after(when: When, now: When) -> bool:
    moment = when.on_clock_of(now)
    return moment <= now.on_clock_of(now) if when.timed and now.timed else moment.date() <= now.day
