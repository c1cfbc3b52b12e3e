"""A whole lab, for questions about its instruments that no one test asks."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

from compliance.base.bundle import Bundle
from compliance.instruments.governing import Past
from compliance.records.headings import TEST, Heading
from compliance.records.index import Shelf
from compliance.records.lab import Lab
from compliance.records.preview import MAINTENANCE, Entry
from compliance.records.reading.parse import parse_lab

if TYPE_CHECKING:
    from compliance.evaluation.result import Evaluation


class Survey:
    """`bundle` holds all of the lab's records; `evaluate` recomputes one of them under its own procedure."""

    def __init__(self, bundle: Bundle, evaluate: Callable[[Bundle], "Evaluation"]) -> None:
        self.bundle = bundle
        self.shelf = Shelf.of(bundle)
        self._evaluate = evaluate
        self.past = cache(self._past)
        self.pasts_of = cache(self._pasts_of)

    @cached_property
    def lab(self) -> Lab:
        return parse_lab(self.bundle.lab, self.bundle.files[self.bundle.lab]) if self.bundle.lab else Lab()

    def bundle_of(self, name: str) -> Bundle:
        return self.bundle.part(name, self.shelf.with_its_needs(name))

    def tests_on(self, instrument: str) -> list[Heading]:
        """Oldest first."""
        every = (one for one in self.shelf.headings if one.kind in (TEST, None))
        tests = (one for one in every if any(self.lab.could_be_one(instrument, name) for name in one.instruments))
        known = {entry.name for entry in self.shelf.entries if entry.instrument}
        return sorted((one for one in tests if one.name not in known), key=lambda one: (str(one.when or ""), one.name))

    def entries_of(self, *names: str) -> list[Entry]:
        """An instrument's calibrations and checks, oldest first."""
        own = (entry for entry in self.shelf.entries if any(map(entry.is_of, names)) and entry.kind != MAINTENANCE)
        return sorted(own, key=lambda entry: (str(entry.when or ""), entry.name))

    def _past(self, entry: Entry) -> Past:
        return Past(entry, self._evaluate(self.bundle_of(entry.name)))

    def _pasts_of(self, instrument: str) -> list[Past]:
        return list(map(self.past, self.entries_of(instrument)))
