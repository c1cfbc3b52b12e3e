"""A record's data files, read by its own mapping and by that of its cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError, suggest
from compliance.formats.recordings import is_recording
from compliance.quantities.channels import CHANNELS, COMMON_CHANNELS, LABEL_CHANNELS, Vocabulary
from compliance.quantities.units import STANDARD_CELSIUS
from compliance.records.base import DataFile, Record
from compliance.records.emission_test import EmissionTest
from compliance.records.exports import Export, ModeRun
from compliance.records.fields import Quantity
from compliance.tables.cells import phase_name
from compliance.tables.column_mapping import Naming, Wanted, firmly_named, is_export_of
from compliance.tables.grid import Layout
from compliance.tables.labelling import by_shared_clock, by_stated_times
from compliance.tables.layout import open_tables, the_sheet
from compliance.tables.reader import Table, table_of, wanted_of

_OF_EACH_TABLE = {"time", *LABEL_CHANNELS}


@dataclass(frozen=True)
class Exports:
    bundle: Bundle
    record: Record
    cell: Export

    @property
    def name(self) -> str:
        return self.bundle.record

    @property
    def standard_celsius(self) -> float:
        stated = self.record.method.standard_temperature
        return stated.value if stated else STANDARD_CELSIUS

    @cached_property
    def constants(self) -> dict[str, Quantity]:
        return {
            name: replace(given, conversion=given.conversion.to_standard(self.standard_celsius))
            for name, given in self.record.constants.given()
        }

    @cached_property
    def modes(self) -> dict[str, ModeRun]:
        typed = self.record.modes if isinstance(self.record, EmissionTest) else {}
        named = {phase_name(name): mode for name, mode in typed.items()}
        if len(named) < len(typed):
            raise InputError(f"{self.name}: [modes] has one mode under two names. Keep one.")
        return named

    @cached_property
    def runs(self) -> dict[str, int]:
        return {name: mode.run for name, mode in self.modes.items() if mode.run}

    def tables(self, vocabulary: Vocabulary) -> list[Table]:
        record = self.record
        wanted = [wanted_of(data, vocabulary, record.columns, record.units, self.cell) for data in record.data]
        opened = [(data, one, self._layouts(data, one)) for data, one in zip(record.data, wanted, strict=True)]
        firm = [(data.phase, firmly_named(layout, one)) for data, one, layouts in opened for layout in layouts]
        tables: list[Table] = []
        for data, one, layouts in opened:
            of_its_phase = (names for phase, names in firm if None in (phase, data.phase) or phase == data.phase)
            elsewhere = set(self.constants).union(*of_its_phase) - _OF_EACH_TABLE
            read = [table_of(layout, data, one, elsewhere, self.standard_celsius) for layout in layouts]
            self._require_mapped(_of_use(data.columns, vocabulary), read)
            tables += read
        self._require_mapped(self._not_of_the_map(_of_use(record.columns, vocabulary), tables), tables)
        if isinstance(record, EmissionTest):
            self._require_the_cells_columns(record, tables)
        return self._labelled([one for data in record.data for one in by_shared_clock(_of(data, tables))])

    def _not_of_the_map(self, mapping: Mapping[str, str], tables: Sequence[Table]) -> dict[str, str]:
        """The record's [columns] serve its engine map too, whose names may differ from the log's."""
        found = {channel for table in tables for channel in table.claims if _naming(table, channel) is Naming.RECORD}
        if mapping.keys() - found and isinstance(self.record, EmissionTest) and (file := self.record.engine_map.file):
            wanted = Wanted({name: CHANNELS[name] for name in ("time", "mode", "speed", "torque")}, mapping)
            layouts = open_tables(file, self.bundle.beside_record(file), self.record.engine_map.sheet)
            claims = (claim for layout in layouts for column in layout.columns for claim in wanted.claims(column))
            found |= {claim.channel for claim in claims if claim.naming is Naming.RECORD}
        return {channel: name for channel, name in mapping.items() if channel not in found}

    def _layouts(self, data: DataFile, wanted: Wanted) -> list[Layout]:
        content = self.bundle.beside_record(data.file)
        layouts = open_tables(data.file, content, data.sheet)
        if not is_recording(content):
            usual = [layout for layout in layouts if layout.part and layout.part == self.cell.sheet]
            return usual or [the_sheet(data.file, layouts, wanted)]
        claimed = [{claim.channel for column in one.columns for claim in wanted.claims(column)} for one in layouts]
        useful = [layout for layout, channels in zip(layouts, claimed, strict=True) if channels - {"time"}]
        if not useful:
            raise InputError(
                f"{data.label}: no signal is a known channel. Map them in [columns]; `compliance inspect` proposes how."
            )
        return useful

    def _require_mapped(self, mapping: Mapping[str, str], tables: Sequence[Table]) -> None:
        """A mapped name that no table has is a typing error, and must not leave the channel to another column."""
        headers = [header for table in tables for header in table.headers]
        for channel, name in mapping.items():
            if not any(_naming(table, channel) is Naming.RECORD for table in tables):
                files = " or ".join(table.file for table in tables) or "any table"
                raise InputError(
                    f'{self.name}: [columns] {channel}: "{name}" is not in {files}. {suggest(name, headers)}'
                )

    def _require_the_cells_columns(self, test: EmissionTest, tables: Sequence[Table]) -> None:
        """What a cell declares of its export says nothing of a reading from anywhere else."""
        for key, channel, cure in self._taken_from_the_cell(test):
            others = (one for one in tables if channel in one.claims and not self._holds_for(one, channel, key))
            for source in [*(table.file for table in others), *["[constants]"] * (channel in self.constants)]:
                raise InputError(
                    f'{self.name}: cell "{test.cell}" declares {key} for {channel}, but here {channel} is from '
                    f"{source}, and not from the cell's own column. Say what holds for this test, with {cure}."
                )

    def _taken_from_the_cell(self, test: EmissionTest) -> Iterator[tuple[str, str, str]]:
        for key in (key for key, _ in test.corrected if key not in test.corrected.model_fields_set):
            yield from ((key, gas, f"[corrected] {key}") for gas in test.corrected.gases(key))
        if not all("dry" in data.model_fields_set for data in test.data):
            yield from (("dry", channel, "dry under each [[data]]") for channel in self.cell.dry)

    def _holds_for(self, table: Table, channel: str, key: str) -> bool:
        if key == "dry" and "dry" in table.data.model_fields_set:
            return channel in table.data.dry
        if channel in self.cell.columns or _naming(table, channel) is Naming.RECORD:
            return _naming(table, channel) is Naming.CELL
        return is_export_of(self.cell, table.claims)

    def _labelled(self, tables: list[Table]) -> list[Table]:
        modes = self.modes
        if not any(mode.start is not None for mode in modes.values()):
            return tables
        if not any(table.is_log and table.modes is None for table in tables):
            raise InputError(
                f"{self.name}: [modes] has start and end times, but no log lacks a mode column. Remove the times, or "
                "list that column under [data] ignore."
            )
        return [self._timed(table, modes) if table.is_log and table.modes is None else table for table in tables]

    def _timed(self, table: Table, modes: Mapping[str, ModeRun]) -> Table:
        own = {
            name: mode for name, mode in modes.items() if mode.start is not None and table.data.phase in (None, name)
        }
        return by_stated_times(self.name, table, own) if own else table


def _naming(table: Table, channel: str) -> Naming | None:
    return table.claims[channel].naming if channel in table.claims else None


def _of(data: DataFile, tables: Sequence[Table]) -> list[Table]:
    return [table for table in tables if table.data is data]


def _of_use(mapping: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """`inspect` knows no procedure, so what it proposes may name a channel that only another part reads."""
    of_other_parts = CHANNELS.keys() - COMMON_CHANNELS.keys() - vocabulary.keys()
    return {channel: name for channel, name in mapping.items() if channel not in of_other_parts}
