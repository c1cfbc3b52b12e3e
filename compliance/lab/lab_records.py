"""A whole lab, for questions about its instruments that no one test asks."""

from collections.abc import Iterable
from functools import cache, cached_property
from operator import attrgetter

from compliance.base.bundle import Bundle
from compliance.evaluation.evaluator import Evaluator
from compliance.instruments.prior import PriorCalibration
from compliance.records.dates import When
from compliance.records.index import RecordIndex
from compliance.records.kinds import MAINTENANCE, TEST
from compliance.records.lab import Lab
from compliance.records.reading.parse import parse_lab
from compliance.records.summary import RecordSummary


class LabRecords:
    """All of a lab's records. Each is recomputed, under its own procedure, when it is asked for."""

    def __init__(self, bundle: Bundle, evaluator: Evaluator, index: RecordIndex | None = None) -> None:
        self.bundle = bundle
        self.index = index or RecordIndex.of(bundle)
        self.evaluator = evaluator
        self.prior = cache(self._prior)
        self.tests_on = cache(self._tests_on)
        self.priors_of = cache(self._priors_of)

    @cached_property
    def lab(self) -> Lab:
        return parse_lab(self.bundle.lab, self.bundle.files[self.bundle.lab]) if self.bundle.lab else Lab()

    @cached_property
    def summaries(self) -> list[RecordSummary]:
        """The lab's records, oldest first. A broken file that could be an instrument's record is among them."""
        by_name = {heading.name: heading for heading in self.index.headings}
        for entry in self.index.entries:
            if entry.name not in by_name:
                by_name[entry.name] = RecordSummary(entry.name, when=entry.when, broken=True)
        return _in_order(by_name.values())

    def bundle_of(self, name: str, when: When | None = None, uncertainty: bool = False) -> Bundle:
        """The bundle of one record, with all that it needs, or would need if it were of another time."""
        return self.bundle.part(
            name, self.index.with_its_needs(name, when), self.index.for_uncertainty(name, uncertainty)
        )

    def _tests_on(self, instrument: str, kinds: tuple[str, ...] = (TEST,)) -> list[RecordSummary]:
        """The tests that ran on an instrument, oldest first. A broken file that could be one is among them."""
        sets = (names for names in self._runs if any(self.lab.could_be_one(instrument, name) for name in names))
        return _in_order(run for names in sets for run in self._runs[names] if run.kind in (*kinds, None))

    def entries_of(self, *names: str) -> list[RecordSummary]:
        """An instrument's calibrations and checks, oldest first."""
        groups = (group for group in self._entries.values() if any(map(group[0].is_of, names)))
        return _in_order(entry for group in groups for entry in group)

    @cached_property
    def _runs(self) -> dict[tuple[str, ...], list[RecordSummary]]:
        """The records that are about no one instrument, by the instruments that they used."""
        of_instruments = {entry.name for entry in self.index.entries if entry.instrument}
        runs: dict[tuple[str, ...], list[RecordSummary]] = {}
        for run in self.index.headings:
            if run.name not in of_instruments:
                runs.setdefault(run.instruments, []).append(run)
        return runs

    @cached_property
    def _entries(self) -> dict[str | None, list[RecordSummary]]:
        entries: dict[str | None, list[RecordSummary]] = {}
        for entry in self.index.entries:
            if entry.kind != MAINTENANCE:
                entries.setdefault(entry.instrument, []).append(entry)
        return entries

    def _prior(self, entry: RecordSummary) -> PriorCalibration:
        return PriorCalibration(entry, self.evaluator.calibration(self.bundle_of(entry.name), None))

    def _priors_of(self, instrument: str) -> list[PriorCalibration]:
        return list(map(self.prior, self.entries_of(instrument)))


def _in_order(summaries: Iterable[RecordSummary]) -> list[RecordSummary]:
    return sorted(summaries, key=attrgetter("order"))
