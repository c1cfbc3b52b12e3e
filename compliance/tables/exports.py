"""A record's data files, read by its own mapping and by that of its cell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError, suggest
from compliance.base.wording import line_ranges, place
from compliance.formats.recordings import is_recording
from compliance.quantities.channels import CHANNELS, LABEL_CHANNELS, Vocabulary
from compliance.quantities.units import STANDARD_CELSIUS
from compliance.records.base import DataFile, Record
from compliance.records.exports import Export, ModeRun
from compliance.records.fields import Quantity
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import phase_name
from compliance.tables.column_mapping import Naming, Wanted, firmly_named, is_export_of
from compliance.tables.grid import Layout
from compliance.tables.labelling import label_by_shared_clock, label_by_stated_times
from compliance.tables.layout import choose_sheet, open_tables
from compliance.tables.reader import Table, list_wanted, read_channels

_OF_EACH_TABLE = {"time", *LABEL_CHANNELS}


@dataclass(frozen=True)
class Exports:
    """The files that a test cell exported for one record, and what is needed to read them."""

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
            name: replace(quantity, conversion=quantity.conversion.to_standard(self.standard_celsius))
            for name, quantity in self.record.constants.given()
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
        """Reads every table of the record, with its rows given their modes."""
        record = self.record
        opened = []
        for data in record.data:
            wanted = list_wanted(data, vocabulary, record.columns, record.units, self.cell)
            opened.append((data, wanted, self._open_layouts(data, wanted)))
        firm = [(data.phase, firmly_named(layout, wanted)) for data, wanted, layouts in opened for layout in layouts]
        tables: list[Table] = []
        for data, wanted, layouts in opened:
            of_its_phase = (names for phase, names in firm if None in (phase, data.phase) or phase == data.phase)
            elsewhere = set(self.constants).union(*of_its_phase) - _OF_EACH_TABLE
            read = [
                read_channels(layout, data, wanted, elsewhere, self.standard_celsius, isinstance(record, EmissionTest))
                for layout in layouts
            ]
            self._require_mapped(_drop_unread(data.columns, vocabulary), read)
            tables += read
        self._require_mapped(self._still_unmapped(_drop_unread(record.columns, vocabulary), tables), tables)
        if isinstance(record, EmissionTest):
            self._require_the_cells_columns(record, tables)
        tables = _note_skipped_rows(tables)
        return self._label_tables(
            [table for data in record.data for table in label_by_shared_clock(_tables_from(data, tables))]
        )

    def _still_unmapped(self, mapping: Mapping[str, str], tables: Sequence[Table]) -> dict[str, str]:
        """The part of a mapping that is not yet accounted for. It may name columns of the engine map too."""
        mapped = {channel for table in tables for channel in table.claims if _naming(table, channel) is Naming.RECORD}
        if mapping.keys() - mapped and isinstance(self.record, EmissionTest) and (file := self.record.engine_map.file):
            wanted = Wanted({name: CHANNELS[name] for name in ("time", "mode", "speed", "torque")}, mapping)
            layouts = open_tables(file, self.bundle.beside_record(file), self.record.engine_map.sheet)
            claims = (claim for layout in layouts for column in layout.columns for claim in wanted.claims(column))
            mapped |= {claim.channel for claim in claims if claim.naming is Naming.RECORD}
        return {channel: name for channel, name in mapping.items() if channel not in mapped}

    def _open_layouts(self, data: DataFile, wanted: Wanted) -> list[Layout]:
        content = self.bundle.beside_record(data.file)
        layouts = open_tables(data.file, content, data.sheet)
        if not is_recording(content):
            usual = [layout for layout in layouts if layout.part and layout.part == self.cell.sheet]
            return usual or [choose_sheet(data.file, layouts, wanted)]
        claimed = [
            {claim.channel for column in layout.columns for claim in wanted.claims(column)} for layout in layouts
        ]
        useful = [layout for layout, channels in zip(layouts, claimed, strict=True) if channels - {"time"}]
        if not useful:
            raise InputError(
                f"{data.label}: no signal is a known channel. Map them in [columns]; `compliance inspect` proposes how."
            )
        return useful

    def _require_mapped(self, mapping: Mapping[str, str], tables: Sequence[Table]) -> None:
        """Refuses a mapped name that no table has, since a typing error must not leave the channel to another."""
        headers = [header for table in tables for header in table.headers]
        for channel, name in mapping.items():
            if not any(_naming(table, channel) is Naming.RECORD for table in tables):
                files = " or ".join(table.file for table in tables) or "any table"
                raise InputError(
                    f'{self.name}: [columns] {channel}: "{name}" is not in {files}. {suggest(name, headers)}'
                )

    def _require_the_cells_columns(self, test: EmissionTest, tables: Sequence[Table]) -> None:
        """Refuses to apply what a cell declares of its export to a reading from anywhere else."""
        for key, channel, cure in self._list_cell_declarations(test):
            sources = [
                table.file for table in tables if channel in table.claims and not self._holds_for(table, channel, key)
            ]
            if channel in self.constants:
                sources.append("[constants]")
            if sources:
                raise InputError(
                    f'{self.name}: cell "{test.cell}" declares {key} for {channel}, but here {channel} is from '
                    f"{sources[0]}, and not from the cell's own column. Say what holds for this test, with {cure}."
                )

    def _list_cell_declarations(self, test: EmissionTest) -> Iterator[tuple[str, str, str]]:
        """Each declaration that the test leaves to its cell: the key, the channel, and where the test could say it."""
        for key, _ in test.corrected:
            if key not in test.corrected.model_fields_set:
                yield from ((key, gas, f"[corrected] {key}") for gas in test.corrected.gases(key))
        if not all("dry" in data.model_fields_set for data in test.data):
            yield from (("dry", channel, "dry under each [[data]]") for channel in self.cell.dry)

    def _holds_for(self, table: Table, channel: str, key: str) -> bool:
        if key == "dry" and "dry" in table.data.model_fields_set:
            return channel in table.data.dry
        if channel in self.cell.columns or _naming(table, channel) is Naming.RECORD:
            return _naming(table, channel) is Naming.CELL
        return is_export_of(self.cell, table.claims)

    def _label_tables(self, tables: list[Table]) -> list[Table]:
        modes = self.modes
        if not any(mode.start is not None for mode in modes.values()):
            return tables
        if not any(table.is_log and table.modes is None for table in tables):
            raise InputError(
                f"{self.name}: [modes] has start and end times, but no log lacks a mode column. Remove the times, or "
                "list that column under [data] ignore."
            )
        return [self._label_table(table, modes) if table.is_log and table.modes is None else table for table in tables]

    def _label_table(self, table: Table, modes: Mapping[str, ModeRun]) -> Table:
        timed = {
            name: mode for name, mode in modes.items() if mode.start is not None and table.data.phase in (None, name)
        }
        return label_by_stated_times(self.name, table, timed) if timed else table


def _note_skipped_rows(tables: list[Table]) -> list[Table]:
    """Says once for each file which of its lines count for none of the tables that are read from it."""
    noted = list(tables)
    for file in dict.fromkeys(table.file for table in tables):
        first, *others = (at for at, table in enumerate(tables) if table.file == file)
        if len(lines := reduce(np.intersect1d, (tables[at].skipped for at in others), tables[first].skipped)):
            note = f"Some rows do not count, by rows, phases or modes under [data]: {place(file, line_ranges(lines))}."
            noted[first] = replace(tables[first], notes=(*tables[first].notes, note))
    return noted


def _naming(table: Table, channel: str) -> Naming | None:
    return table.claims[channel].naming if channel in table.claims else None


def _tables_from(data: DataFile, tables: Sequence[Table]) -> list[Table]:
    return [table for table in tables if table.data is data]


def _drop_unread(mapping: Mapping[str, str], vocabulary: Vocabulary) -> dict[str, str]:
    """A mapping without the channels that this record does not read, which `inspect` may have proposed."""
    return {channel: name for channel, name in mapping.items() if channel in vocabulary or channel not in CHANNELS}
