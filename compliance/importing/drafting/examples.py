"""An export that serves as the example while a person chooses what a profile is to read."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import PurePath

from compliance.base.errors import InputError
from compliance.base.wording import capital, listed, quoted
from compliance.formats.recordings import is_recording
from compliance.formats.workbooks import is_workbook, open_workbook
from compliance.importing.drafting.keys import list_labels
from compliance.importing.drafting.parts import Sheet
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import Export
from compliance.records.places import KeySource
from compliance.tables.column_mapping import Claim, Naming, Wanted, choose_columns, resolve_unit
from compliance.tables.header_lines import list_first_lines
from compliance.tables.layout import open_tables
from compliance.tables.proposing.candidates import Candidate, find_candidates
from compliance.tables.proposing.hints import stated_unit
from compliance.tables.proposing.inspection import Inspection, inspect_contents
from compliance.tables.proposing.proposal import Offer, name_to_map
from compliance.tables.proposing.signals import Signal, read_contents
from compliance.tables.rows import find_column
from compliance.tables.sources import SourceReader

FIRST_ROWS = 10
_MOST_LABELS = 200
_ANY_CHANNEL = Wanted(CHANNELS)


@dataclass(frozen=True, eq=False)
class Example:
    sheet: Sheet
    problem: str = ""
    """Why it has no table, if it has none."""

    @property
    def name(self) -> str:
        return self.sheet.path.as_posix()

    @cached_property
    def inspection(self) -> Inspection | None:
        return inspect_contents(self.name, self.sheet.table, _ANY_CHANNEL) if self.sheet.table else None

    @cached_property
    def sheets(self) -> list[str]:
        """Its sheets, or the groups of a recording."""
        content = self.sheet.content
        with suppress(InputError):
            if is_workbook(content):
                return list(open_workbook(self.name, content).sheets)
            if is_recording(content):
                return [layout.part for layout in open_tables(self.name, content) if layout.part]
        return []

    @cached_property
    def first_lines(self) -> list[tuple[int, list[str]]]:
        """Its title lines, its header and its first rows, each with its number. A recording has its first samples."""
        table = self.sheet.table
        if table and is_recording(self.sheet.content):
            signals = [signal for signal in table.signals if signal.layout is table.layouts[0]]
            rows = range(min(FIRST_ROWS, len(table.bodies[0].lines)))
            cells = ([one.cells.texts[row] or f"{one.cells.values[row]:.7g}" for one in signals] for row in rows)
            return list(enumerate([[signal.column.header for signal in signals], *cells]))
        last = (table.layouts[0].last_heading_line if table else 2 * FIRST_ROWS) + FIRST_ROWS
        delimiter = table.layouts[0].delimiter if table else ""
        with suppress(InputError):
            return list_first_lines(
                self.name, self.sheet.content, table.sheet if table else self.sheet.name, delimiter, last
            )
        return []

    @cached_property
    def columns(self) -> dict[str, Signal]:
        """By what a profile calls them. Of several groups' columns of one name, the first."""
        columns: dict[str, Signal] = {}
        for signal in self.sheet.signals:
            columns.setdefault(name_to_map(signal, self.sheet.signals), signal)
        return columns

    @cached_property
    def labels(self) -> dict[str, str]:
        """The words above its table that have a value after them, each with that value."""
        reader, labels = SourceReader(lambda _: self.sheet.content), {}
        with suppress(InputError):
            for label in islice(list_labels(self.sheet, is_read=False), _MOST_LABELS):
                source = KeySource(file="export", sheet=self.sheet.name, label=label)
                for entry in reader.list_entries("", source, only_first=True):
                    labels[label] = entry.text
        return labels

    @cached_property
    def offers(self) -> dict[str, Offer]:
        return {offer.channel: offer for offer in self.inspection.proposal.offers} if self.inspection else {}

    @property
    def benches(self) -> str:
        """A doubt about whose gases are proposed."""
        proposal = self.inspection.proposal if self.inspection else None
        if proposal and proposal.bench in proposal.idle_benches:
            return "The bench whose gases are proposed reads next to no CO2, so it was probably not sampling."
        if proposal and proposal.other_benches:
            return (
                "This file has the gases of several benches. Check that all those chosen are of the one that sampled."
            )
        return ""

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return find_candidates(self.sheet.signals, _ANY_CHANNEL)

    def find(self, name: str) -> str | None:
        """What `columns` calls the column that a profile has under this name."""
        for layout in self.sheet.table.layouts if self.sheet.table else ():
            with suppress(InputError):
                return self._call(find_column(layout, name).header)
        return None

    def list_likely(self, channel: str) -> list[str]:
        """The columns that could be a channel, the best first."""
        offered = [self.offers[channel].signal] if channel in self.offers else []
        signals = [*offered, *(found.signal for found in self._candidates if found.channel == channel)]
        return list(dict.fromkeys(name_to_map(signal, self.sheet.signals) for signal in signals))

    def list_read(self, wanted: Wanted) -> dict[str, str]:
        """The column that a record would read for each channel."""
        read = {name: column for name in ("reference", "reading", "as_found", "as_left") if (column := self.find(name))}
        for layout in self.sheet.table.layouts if self.sheet.table else ():
            with suppress(InputError):
                claims = choose_columns(layout, wanted).claims
                read |= {channel: self._call(claim.column.header) for channel, claim in claims.items()}
        return read

    def find_unit(self, column: str, channel: str, wanted: Wanted) -> str:
        """The unit in which a column would be read. Raises InputError if it has none, or a wrong one."""
        signal = self.columns[column]
        if channel not in CHANNELS:
            if unit := wanted.units.get(channel) or stated_unit(signal.column):
                return unit
            raise InputError(f"{quoted(column)} has no unit.")
        claims = [claim for claim in wanted.claims(signal.column) if claim.channel == channel]
        return resolve_unit(signal.layout, (*claims, Claim(channel, signal.column, Naming.RECORD))[0], wanted)[1]

    def list_doubts(self, column: str | None, channel: str, unit: str) -> list[str]:
        """What a person should know before a column, or none, is taken for a channel."""
        offer, signal = self.offers.get(channel), self.columns.get(column or "")
        doubts: list[str] = []
        if offer and offer.signal is signal:
            doubts += offer.remarks
            doubts += [f"{listed(map(quoted, offer.runners_up), 'or')} would fit as well"] if offer.toss_up else []
        elif offer and signal is None:
            doubts.append("; ".join([f"it could be {quoted(offer.name)}", *offer.remarks]))
        elif signal and column not in self.list_likely(channel):
            doubts.append("its name does not suggest this channel")
        if signal and unit and (impossible := Candidate(signal, channel, 0, unit, ()).impossibility):
            doubts = [doubt for doubt in doubts if "impossible" not in doubt] + [f"it {impossible}"]
        return [f"{capital(doubt)}." for doubt in doubts]

    def _call(self, header: str) -> str:
        return next(name for name, signal in self.columns.items() if signal.column.header == header)


# Cached, since the page asks again after each choice.
@lru_cache(maxsize=12)
def read_example(
    path: PurePath,
    content: bytes,
    sheet: str | None = None,
    decimal: str | None = None,
    sentinels: tuple[str, ...] = (),
) -> Example:
    cell = Export.model_validate({"decimal": decimal if decimal in (".", ",") else None, "sentinels": sentinels})
    try:
        table = read_contents(path.name, content, replace(_ANY_CHANNEL, cell=cell), sheet)
    except InputError as error:
        return Example(Sheet(path, content, sheet, None), str(error))
    return Example(Sheet(path, content, sheet, table))
