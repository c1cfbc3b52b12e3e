"""A whole lab, for questions about its instruments that no one test asks."""

from functools import cache, cached_property

from compliance.base.bundle import Bundle
from compliance.evaluation.evaluator import Evaluator
from compliance.instruments.prior import PriorCalibration
from compliance.records.headings import TEST, Heading
from compliance.records.index import RecordIndex
from compliance.records.lab import Lab
from compliance.records.preview import MAINTENANCE, Entry
from compliance.records.reading.parse import parse_lab


class LabRecords:
    """`bundle` holds all of the lab's records. Each is recomputed, under its own procedure, when it is asked for."""

    def __init__(self, bundle: Bundle, evaluator: Evaluator) -> None:
        self.bundle = bundle
        self.index = RecordIndex.of(bundle)
        self._evaluator = evaluator
        self.prior = cache(self._prior)
        self.priors_of = cache(self._priors_of)

    @cached_property
    def lab(self) -> Lab:
        return parse_lab(self.bundle.lab, self.bundle.files[self.bundle.lab]) if self.bundle.lab else Lab()

    def bundle_of(self, name: str) -> Bundle:
        return self.bundle.part(name, self.index.with_its_needs(name))

    def tests_on(self, instrument: str) -> list[Heading]:
        """Oldest first."""
        every = (one for one in self.index.headings if one.kind in (TEST, None))
        tests = (one for one in every if any(self.lab.could_be_one(instrument, name) for name in one.instruments))
        known = {entry.name for entry in self.index.entries if entry.instrument}
        return sorted((one for one in tests if one.name not in known), key=lambda one: (str(one.when or ""), one.name))

    def entries_of(self, *names: str) -> list[Entry]:
        """An instrument's calibrations and checks, oldest first."""
        own = (entry for entry in self.index.entries if any(map(entry.is_of, names)) and entry.kind != MAINTENANCE)
        return sorted(own, key=lambda entry: (str(entry.when or ""), entry.name))

    def _prior(self, entry: Entry) -> PriorCalibration:
        return PriorCalibration(entry, self._evaluator.calibration(self.bundle_of(entry.name), None))

    def _priors_of(self, instrument: str) -> list[PriorCalibration]:
        return list(map(self.prior, self.entries_of(instrument)))
