"""A whole lab, for questions about its instruments that no one test asks."""

from functools import cache, cached_property

from compliance.base.bundle import Bundle
from compliance.evaluation.evaluator import Evaluator
from compliance.instruments.prior import PriorCalibration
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
        self.priors_of = cache(self._priors_of)

    @cached_property
    def lab(self) -> Lab:
        return parse_lab(self.bundle.lab, self.bundle.files[self.bundle.lab]) if self.bundle.lab else Lab()

    @cached_property
    def summaries(self) -> list[RecordSummary]:
        """The lab's records, oldest first. A broken file that could be an instrument's record is among them."""
        by_name = {heading.name: heading for heading in self.index.headings}
        for entry in self.index.entries:
            by_name.setdefault(entry.name, RecordSummary(entry.name, when=entry.when, broken=True))
        return sorted(by_name.values(), key=lambda heading: (str(heading.when or ""), heading.name))

    def bundle_of(self, name: str) -> Bundle:
        """The bundle of one record, with all that it needs."""
        return self.bundle.part(name, self.index.with_its_needs(name))

    def tests_on(self, instrument: str, kinds: tuple[str, ...] = (TEST,)) -> list[RecordSummary]:
        """The tests that ran on an instrument, oldest first. A broken file that could be one is among them."""
        of_instruments = {entry.name for entry in self.index.entries if entry.instrument}
        tests = [
            test
            for test in self.index.headings
            if test.kind in (*kinds, None)
            and test.name not in of_instruments
            and any(self.lab.could_be_one(instrument, name) for name in test.instruments)
        ]
        return sorted(tests, key=lambda test: (str(test.when or ""), test.name))

    def entries_of(self, *names: str) -> list[RecordSummary]:
        """An instrument's calibrations and checks, oldest first."""
        entries = (entry for entry in self.index.entries if any(map(entry.is_of, names)) and entry.kind != MAINTENANCE)
        return sorted(entries, key=lambda entry: (str(entry.when or ""), entry.name))

    def _prior(self, entry: RecordSummary) -> PriorCalibration:
        return PriorCalibration(entry, self.evaluator.calibration(self.bundle_of(entry.name), None))

    def _priors_of(self, instrument: str) -> list[PriorCalibration]:
        return list(map(self.prior, self.entries_of(instrument)))
