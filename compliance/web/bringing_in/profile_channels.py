"""In a profile's form, the table in which each channel of one file gets its column, its unit and its basis."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import capital, quoted
from compliance.importing.drafting.examples import Example
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.exports import POINT_COLUMNS, Export
from compliance.records.fields import as_list
from compliance.records.placeholders import PLACEHOLDER, is_placeholder
from compliance.records.profile import gas_of
from compliance.reports.charts.previews import draw_column
from compliance.reports.views.model import Chart
from compliance.scaffolds.usual_units import EVERY_UNIT
from compliance.tables.column_mapping import Wanted
from compliance.tables.loading import CAN_BE_DRY
from compliance.tables.proposing.proposal import MAY_COUNT_PROPANE
from compliance.tables.reader import NOT_QUANTITIES
from compliance.web.bringing_in.profile_controls import Control, Controls, Options, offer, put_key

CHANNEL_LABELS = {name: capital(channel.label) for name, channel in CHANNELS.items()} | {
    name: capital(name.replace("_", " ")) for name in POINT_COLUMNS
}
_ORDER = list(dict.fromkeys(["time", "mode", "phase", *POINT_COLUMNS, *CHANNELS]))
_OF_HYDROCARBONS = [("ppmC", "ppmC"), ("ppmC3", "ppmC3, as propane"), ("ppmC6", "ppmC6, as hexane")]
_BASES = [("wet", "Wet"), ("dry", "Dry")]


@dataclass
class ChannelRow:
    channel: str
    label: str
    column: Control
    stated_unit: str = ""
    """The unit that the file itself gives."""
    unit: Control | None = None
    basis: Control | None = None


class ChannelTable:
    """Until a gas's basis is chosen, `dry` holds its name after a placeholder, with which no profile is saved."""

    def __init__(
        self,
        controls: Controls,
        name: str,
        file: dict[str, Any],
        example: Example | None,
        cell: Export,
        usual: list[str],
    ) -> None:
        self._controls, self._name, self._file, self._example = controls, name, file, example
        self._by_gas = bool(file.get("gas_column"))
        mapped = {channel: str(column) for channel, column in file.get("columns", {}).items()}
        self._units = {key: str(unit) for key, unit in file.get("units", {}).items() if not is_placeholder(unit)}
        ignored = list(map(str, as_list(file.get("ignore", []))))
        self._wanted = partial(Wanted, CHANNELS, mapped, ignore=ignored, cell=cell)
        # A column that is given to two channels must not hide those that are read by their names.
        once = {channel: column for column, channel in {column: channel for channel, column in mapped.items()}.items()}
        self.read = example.list_read(Wanted(CHANNELS, once, ignore=ignored, cell=cell)) if example else {}
        self.read |= {channel: (example and example.find(column)) or column for channel, column in mapped.items()}
        self._dry = list(map(str, as_list(file.get("dry", cell.dry))))
        if PLACEHOLDER in self._dry:
            self._dry = file["dry"] = [f"{PLACEHOLDER}{gas}" for gas in GASES if gas in self.read]
        offered = example.offers if example and not self._by_gas else {}
        shown = [channel for channel in _ORDER if channel in (*self.read, *offered, *usual)]
        self.rows = [self._make_row(channel) for channel in (*shown, *(set(self.read) - set(shown)))]
        others = sorted(
            ((key, label) for key, label in CHANNEL_LABELS.items() if key not in shown), key=lambda pair: pair[1]
        )
        self.add = controls.add(f"{name}.add", "Add a channel", "", self._add, options=offer(others, ""))

    def draw(self, channel: str | None) -> tuple[str, Chart | None]:
        """The channel that is plotted, and its plot. By default, that is the speed or else the first with numbers."""
        columns = self._example.columns if self._example else {}
        drawn = [row for row in self.rows if row.column.value in columns and len(columns[row.column.value].readings)]
        rows = [row for wanted in (channel, "speed") for row in self.rows if row.channel == wanted]
        row = next((row for row in (*rows, *drawn) if row in drawn or row.channel == channel), None)
        if row is None or row not in drawn:
            return (row.channel if row else ""), None
        values, unit = columns[row.column.value].values, (row.unit and row.unit.value) or row.stated_unit
        assert not isinstance(values, InputError)
        return row.channel, draw_column(
            f"{row.label}: {row.column.value}", unit.replace(PLACEHOLDER, "no unit yet"), values
        )

    def _make_row(self, channel: str) -> ChannelRow:
        label, chosen, example = CHANNEL_LABELS.get(channel, channel), self.read.get(channel, ""), self._example
        put, options = partial(self._put_column, channel), self._list_options(channel)
        column = self._controls.add(
            f"{self._name}.column.{channel}", f"Column of {label}", chosen, put, options=options
        )
        row, unit = ChannelRow(channel, label, column), ""
        is_there = example and chosen in example.columns
        if example and chosen and not is_there:
            column.error = column.error or f"{example.name} has no column {quoted(chosen)}. Choose another."
        elif chosen and Counter(self.read.values())[chosen] > 1 and not (self._by_gas or column.error):
            column.error = "Another channel has this column too. Keep one."
        if chosen and not is_placeholder(chosen):
            if channel not in NOT_QUANTITIES and not (self._by_gas and gas_of(channel)):
                unit = self._add_unit(row)
            if channel in CAN_BE_DRY:
                basis = PLACEHOLDER if PLACEHOLDER + channel in self._dry else "dry" if channel in self._dry else "wet"
                name, put = f"{self._name}.basis.{channel}", partial(self._put_basis, channel)
                row.basis = self._controls.add(name, f"Basis of {label}", basis, put, options=offer(_BASES))
        if example and not self._by_gas:
            column.doubts = example.list_doubts(chosen, channel, unit)
        return row

    def _list_options(self, channel: str) -> Options | None:
        if self._example is None:
            return None
        columns, likely = self._example.columns, self._example.list_likely(channel)
        options = {name: (name, _describe_column(name, signal.column.unit)) for name, signal in columns.items()}
        return {
            "": [("", "Not read")],
            "Proposed": [options[name] for name in likely],
            "Other columns": [option for name, option in options.items() if name not in likely],
        }

    def _add_unit(self, row: ChannelRow) -> str:
        """Asks for the unit if the file leaves it open. Returns the one in which the column would be read."""
        channel, column, stated = row.channel, row.column.value, self._units.get(row.channel)
        is_there = self._example and column in self._example.columns
        if self._example and is_there and self._example.columns[column].is_clock and not stated:
            row.stated_unit = "clock"
            return ""
        own = self._find_unit(column, channel, {}) if is_there else None
        row.stated_unit = own or ""
        is_unclear = channel.removesuffix("_background") in MAY_COUNT_PROPANE and row.stated_unit.lower() == "ppm"
        if own is not None and not is_unclear and channel not in self._file.get("units", {}):
            return own
        known, is_open = CHANNELS.get(channel), is_unclear or (is_there and own is None)
        units = [unit for unit in ("ms", *EVERY_UNIT) if not known or known.for_unit(unit).dimension.accepts(unit)]
        options = offer(_OF_HYDROCARBONS if is_unclear else units, None if is_open else "Its own")
        put = partial(put_key, self._file, ("units", channel))
        value = stated or (PLACEHOLDER if is_open else "")
        row.unit = self._controls.add(
            f"{self._name}.unit.{channel}", f"Unit of {row.label}", value, put, options=options
        )
        if is_placeholder(value):
            put(PLACEHOLDER)
            row.unit.error = "Carbon or propane?" if is_unclear else "The file has none."
        elif not stated:
            put("")
        unit = self._find_unit(column, channel, self._units) if is_there else stated
        if stated and unit is None:
            row.unit.error = "This does not agree with the file's own unit."
        return unit or ""

    def _find_unit(self, column: str, channel: str, units: dict[str, str]) -> str | None:
        try:
            return self._example.find_unit(column, channel, self._wanted(units=units)) if self._example else None
        except InputError:
            return None

    def _add(self, channel: str) -> None:
        likely = self._example.list_likely(channel) if self._example else []
        self._put_column(channel, likely[0] if likely else PLACEHOLDER)

    def _put_column(self, channel: str, column: str) -> None:
        """What was said of the last column's unit and basis is not taken to hold for this one."""
        file, example, last = self._file, self._example, self.read.get(channel)
        put_key(file, ("columns", channel), column)
        if not (self._by_gas and gas_of(channel)):
            put_key(file, ("units", channel), "")
        if channel in CAN_BE_DRY:
            self._put_basis(channel, PLACEHOLDER if column and channel in GASES else "wet")
        ignored = [name for name in as_list(file.get("ignore", [])) if not example or example.find(name) != column]
        # A column that is named after a channel would be read without being chosen.
        if example and last in example.columns and last not in file.get("columns", {}).values():
            ignored += [last] if Wanted(CHANNELS, cell=self._wanted().cell)(example.columns[last].column) else []
        put_key(file, ["ignore"], ignored)

    def _put_basis(self, channel: str, basis: str) -> None:
        dry = [name for name in self._dry if name.removeprefix(PLACEHOLDER) != channel]
        dry += {"dry": [channel], PLACEHOLDER: [PLACEHOLDER + channel]}.get(basis, [])
        if dry != self._dry:
            self._dry = self._file["dry"] = dry


def _describe_column(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit and f"[{unit}]" not in name and f"({unit})" not in name else name
