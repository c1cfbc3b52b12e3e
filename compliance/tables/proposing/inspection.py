"""How a table is read without a record, and which channels its columns seem to hold."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount, counted, line_ranges, listed, place, quoted
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import Export
from compliance.tables.column_mapping import Wanted
from compliance.tables.proposing.points import propose_any
from compliance.tables.proposing.proposal import Offer, Proposal
from compliance.tables.proposing.signals import Contents, Signal, read_contents
from compliance.tables.reader import NOT_QUANTITIES
from compliance.tables.splitting import DELIMITERS


@dataclass(frozen=True)
class ColumnSummary:
    """What `inspect` says of one column."""

    name: str
    unit: str
    channel: str | None
    """The channel that is proposed for it."""
    minimum: float | None = None
    maximum: float | None = None
    blanks: int = 0
    problem: str | None = None
    """Why it cannot be read as numbers."""
    doubt: str | None = None
    """Why its numbers look wrong."""
    group: str | None = None

    @property
    def row(self) -> tuple[str, ...]:
        """Its name, unit, lowest, highest, blanks and channel, as they are shown."""
        if self.problem:
            ends = ["text", "text"]
        else:
            ends = ["-" if end is None else amount(end, "", 5) for end in (self.minimum, self.maximum)]
        return self.name, self.unit, *ends, str(self.blanks or ""), self.channel or ""


@dataclass(frozen=True)
class Inspection:
    """What `inspect` says of a file."""

    path: str
    encoding: str
    delimiter: str
    decimal: str
    header_line: int
    units_line: int | None
    rows: int
    columns: list[ColumnSummary]
    mapping: dict[str, str]
    """The proposed `[columns]`."""
    needs_unit: list[str]
    questions: dict[str, list[str]]
    """The channels for which several columns could serve, with their headers."""
    proposal: Proposal = field(repr=False, compare=False)
    file_format: str = "text"
    sheet: str | None = None
    other_sheets: list[str] = field(default_factory=list)
    footer: list[int] = field(default_factory=list)
    sentinels: list[float] = field(default_factory=list)
    """Numbers in the channels that usually stand for "no reading"."""
    periods: dict[str, float] = field(default_factory=dict)
    """The sampling period of each table, in s."""

    @property
    def remarks(self) -> list[str]:
        """What is wrong with its columns."""
        said = (remark for column in self.columns for remark in (column.problem, column.doubt))
        return [remark for remark in said if remark and remark != "text"]

    def describe(self, after_sheets: str = "") -> Iterator[str]:
        if self.encoding:
            yield f'{self.encoding}, separated by {self.delimiter}, decimal mark "{self.decimal}".'
        elif self.sheet:
            yield f"A workbook; this is sheet {quoted(self.sheet)}."
        else:
            yield f"A recording in {self.file_format}, with up to {counted(self.rows, 'sample')} of each signal."
        if self.other_sheets:
            yield f"It also has {listed(map(quoted, self.other_sheets))}{after_sheets}."
        if self.header_line:
            units = f", units on line {self.units_line}" if self.units_line else ""
            yield f"Header on line {self.header_line}{units}; {counted(self.rows, 'row')}."
        if self.footer:
            yield f"{place('A footer', line_ranges(self.footer))}, is not read."
        for name, period in self.periods.items():
            yield f"{name if len(self.periods) > 1 else 'It'} has a row every {amount(period, 's')}."

    def to_json(self) -> dict[str, Any]:
        proposal = self.proposal
        benches = proposal.other_benches.items()
        return {
            "format": 1,
            **{key: value for key, value in vars(self).items() if key != "proposal"},
            "columns": [asdict(column) for column in self.columns],
            "runners_up": {offer.channel: list(offer.runners_up) for offer in proposal.offers if offer.runners_up},
            "remarks": {offer.channel: list(offer.remarks) for offer in proposal.offers if offer.remarks},
            "possible": {offer.channel: offer.name for offer in proposal.offers if not offer.is_proposed},
            "bench": proposal.bench,
            "other_benches": {name: {offer.channel: offer.name for offer in offers} for name, offers in benches},
            "ignore": list(proposal.ignore),
            "units": {channel: unit for channel, unit in proposal.units.items() if unit},
            "errors": [],
        }


def inspect_table(path: str, content: bytes, sheet: str | None = None, cell: Export | None = None) -> Inspection:
    """Reads a file without a record, and proposes a mapping. With a `cell`, it starts from that cell's mapping."""
    wanted = Wanted(CHANNELS, cell=cell or Export())
    return inspect_contents(path, read_contents(path, content, wanted, sheet), wanted)


def inspect_contents(path: str, contents: Contents, wanted: Wanted) -> Inspection:
    proposal = propose_any(contents.signals, wanted)
    offers = {offer.signal: offer for offer in proposal.offers}
    first, several = contents.layouts[0], len(contents.layouts) > 1
    return Inspection(
        path=path,
        encoding=first.encoding,
        delimiter=DELIMITERS.get(first.delimiter, ""),
        decimal=contents.decimal,
        header_line=first.header_line,
        units_line=first.units_line,
        rows=contents.rows,
        columns=[_summarize(signal, offers.get(signal), proposal, several) for signal in contents.signals],
        mapping={channel: offer.name for channel, offer in proposal.proposed.items() if offer.needs_mapping},
        needs_unit=list(proposal.units),
        questions={offer.channel: list(offer.toss_up) for offer in proposal.offers if offer.toss_up},
        proposal=proposal,
        file_format=first.format,
        sheet=contents.sheet,
        other_sheets=contents.other_sheets,
        footer=list(contents.bodies[0].footer),
        sentinels=proposal.sentinels,
        periods={
            offer.signal.layout.file: period
            for offer in proposal.offers
            if offer.channel == "time" and (period := _find_period(offer, proposal))
        },
    )


def _find_period(clock: Offer, proposal: Proposal) -> float | None:
    unit = "s" if clock.signal.is_clock else clock.unit or proposal.units.get("time", "")
    steps = np.diff(clock.signal.readings)
    if not CHANNELS["time"].dimension.accepts(unit) or not (steps > 0).any():
        return None
    return float(np.median(steps[steps > 0])) * CHANNELS["time"].dimension.conversion(unit).scale


def _summarize(signal: Signal, offer: Offer | None, proposal: Proposal, several: bool) -> ColumnSummary:
    column, values = signal.column, signal.values
    channel = offer.channel if offer and offer.is_proposed else None
    summary = ColumnSummary(
        column.name,
        column.unit or (offer.unit if offer else ""),
        channel,
        doubt=offer.impossibility if offer else None,
        group=signal.layout.part if several else None,
    )
    if signal.claim and signal.is_misnamed and (channel or signal.claim.channel not in proposal.proposed):
        cure = "Map the right column, or list this one under [data] ignore."
        summary = replace(summary, doubt=f'Column "{column.header}" is not in a unit of {signal.claim.channel}. {cure}')
    if isinstance(values, InputError):
        is_text = channel in (None, *NOT_QUANTITIES) and not signal.cells.fault
        return replace(summary, problem="text" if is_text else str(values))
    if not len(present := values[np.isfinite(values)]):
        return replace(summary, blanks=len(values))
    low, high = float(present.min()), float(present.max())
    return replace(summary, minimum=low, maximum=high, blanks=len(values) - len(present))
