"""What goes into a calculation."""

import posixpath
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from compliance.base.bundle import Bundle
from compliance.calculations.common.named_map import NamedMap
from compliance.findings.limit import Limits
from compliance.instruments.governing import CalibrationHistory
from compliance.quantities.values import Source, Value
from compliance.records.base import Record
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import find_listed_name
from compliance.records.reading.document import entry_of, path_of
from compliance.records.reading.parse import read_document
from compliance.rules.citations import Topic
from compliance.rules.constants import Constants
from compliance.rules.rules import Rules
from compliance.tables.exports import Exports
from compliance.tables.sourced_keys import SourcedKey

R = TypeVar("R", bound=Record, covariant=True)


@dataclass(frozen=True)
class Inputs(Generic[R]):
    """A record, with all that its calculation may look at."""

    bundle: Bundle
    record: R
    procedure: Rules
    lab: Lab
    limits: Limits
    """The procedure's limits, under the lab's policy."""
    loosened: tuple[str, ...]
    """The keys of the limits that the policy tried to loosen."""
    calibration_history: CalibrationHistory
    sourced_keys: tuple[SourcedKey, ...] = field(default=(), kw_only=True)
    """The keys that the record takes from its exports."""
    named_map: NamedMap | None = field(default=None, kw_only=True)
    """The engine-map record that a test names, if it names one."""

    @property
    def constants(self) -> Constants:
        return self.procedure.constants_for(self.record)

    @property
    def exports(self) -> Exports:
        return Exports(self.bundle, self.record, self.lab.export_of(getattr(self.record, "cell", None)))

    def cite(self, topic: Topic) -> str:
        """The procedure's paragraph on a topic, or "" if it has none."""
        return self.procedure.cite(topic)

    def in_record(self, *key: str, entry: int = 0) -> Source:
        """Where the record has a key, such as ("constants", "barometer"), or the export or batch that gives it."""
        for sourced in self.sourced_keys:
            if sourced.agrees and (path_of(sourced.location), entry_of(sourced.location)) == (list(key), entry):
                return sourced.source
        if (batch := self._find_batch_giving(key)) and (in_lab := self.in_lab("fuels", batch, *key[1:])):
            return in_lab
        name = self.bundle.record
        source = read_document(name, self.bundle.files[name]).source(key, entry)
        return replace(source, file=source.file.removeprefix(f"{posixpath.dirname(name)}/"))

    def _find_batch_giving(self, key: tuple[str, ...]) -> str | None:
        if len(key) < 2 or key[0] != "fuel" or not isinstance(self.record, EmissionTest):
            return None
        fuel = self.record.fuel
        return None if key[1] in fuel.model_fields_set else find_listed_name(fuel.batch, self.lab.fuels)

    def source_of(self, value: Value) -> Source | None:
        """Where a value was read or declared."""
        if not value.key:
            return value.source
        entry = next((part for part in value.key if isinstance(part, int)), 0)
        key = [part for part in value.key if isinstance(part, str)]
        return self.in_lab(*key[1:]) if key[0] == LAB_FILE else self.in_record(*key, entry=entry)

    def in_lab(self, *key: str) -> Source | None:
        """Where lab.toml has a key, if there is such a file."""
        return read_document(LAB_FILE, self.bundle.files[self.bundle.lab]).source(key) if self.bundle.lab else None
