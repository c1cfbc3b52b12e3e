"""In a profile's form, the part about one file of the export."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some, quoted
from compliance.importing.drafting.examples import Example
from compliance.quantities.channels import CHANNELS, GAS_LABELS, GASES
from compliance.records.exports import Export
from compliance.records.fields import as_list
from compliance.records.kinds import MAP, TEST
from compliance.records.name_patterns import NamePattern
from compliance.records.placeholders import PLACEHOLDER, is_placeholder
from compliance.records.profile import gas_of
from compliance.scaffolds.labels import in_words
from compliance.scaffolds.usual_units import list_units_like
from compliance.web.bringing_in.profile_channels import ChannelTable
from compliance.web.bringing_in.profile_controls import Control, Controls, Options, offer, put_key, put_list
from compliance.web.bringing_in.profile_places import PlaceTable
from compliance.web.key_inputs import label_dotted

_HOLDS = {
    "": "Readings, or zeros and spans",
    "keys": "Single values only",
    "map": "The engine's map",
    "schedule": "The cycle's schedule",
    "certificate": "A certificate",
}
_USUAL_CHANNELS = {
    TEST: ["time", "mode", "speed", "torque", "fuel_flow", "hc", "co", "co2", "nox"],
    MAP: ["time", "speed", "torque"],
    "instrument-calibration": ["reference", "reading"],
}
_OF_AN_ANALYZER = ("range", "span_gas", "zero_gas", "zero_before", "span_before", "zero_after", "span_after", "modes")
_OF_GAS_ROWS = ("gases", "unit_column", "analyzers")
_PHASES = [("cold", "Cold start"), ("hot", "Hot start")]
MOST_LABELS = 30


def read_pattern(file: dict[str, Any]) -> NamePattern | None:
    with suppress(ValueError):
        return NamePattern(str(file.get("file", file.get("name", ""))))
    return None


class FileSection:
    def __init__(
        self,
        controls: Controls,
        role: str,
        file: dict[str, Any],
        example: Example | None,
        kind: str,
        cell: Export,
        is_main: bool,
    ) -> None:
        self.role, self.example, self.is_main = role, example, is_main
        self.name = f"files.{role}"
        self._controls, self._file = controls, file
        # What has no table has no columns to choose from.
        table = self._table = example if example and example.sheet.table else None
        self.pattern = self._add("name" if "name" in file else "file", "Pattern of its name")
        self.keys_in_the_name = self._check_pattern()
        holds = {**_HOLDS, "readings": "Readings"} if file.get("holds") == "readings" else _HOLDS
        shown, options = file.get("holds", ""), offer(holds.items())
        self.about = [controls.add(f"{self.name}.holds", "What it holds", shown, self._put_holds, options=options)]
        if not is_main:
            whether = offer([("True", "It may come later")], "It must be there")
            shown, put = (
                "True" if file.get("optional") else "",
                lambda typed: put_key(file, ["optional"], bool(typed) or None),
            )
            self.about.append(controls.add(f"{self.name}.optional", "When it is missing", shown, put, options=whether))
        sheet = "group" if "group" in file else "sheet"
        if sheet in file or (example and len(example.sheets) > 1):
            sheets = offer(example.sheets, "Found by its columns") if example else None
            self.about.append(self._add(sheet, "Sheet or group", options=sheets))
        has_readings = file.get("holds") in (None, "readings")
        self.channels: ChannelTable | None = None
        self.meanings: list[Control] = []
        self.gases: list[tuple[Control, Control | None]] = []
        self.of_gas_rows: list[Control] = []
        self.more: list[Control] = []
        if has_readings or file.get("holds") == "map":
            usual = _USUAL_CHANNELS.get(kind, []) if is_main else []
            self.channels = ChannelTable(controls, f"{self.name}.channels", file, table, cell, usual)
        if has_readings:
            self.meanings = [*self._list_meanings("mode"), *self._list_meanings("phase")]
            self.more = list(self._list_more(kind))
            label, columns = "Count only some rows, by the column", self._offer_columns("")
            self.add_rows = controls.add(f"{self.name}.rows", label, "", self._add_rows, options=columns)
            if file.get("gas_column"):
                self._add_gas_rows()
        self.places = PlaceTable(controls, f"{self.name}.keys", file, example, kind)

    @property
    def has_meanings(self) -> bool:
        """Whether the modes or the phases need a look. Numbered modes are taken as they stand."""
        return any(control.value or control.doubts or control.options for control in self.meanings)

    def _add(self, key: str, label: str, **others: Any) -> Control:
        return self._controls.add_for(f"{self.name}.{key}", label, self._file, key, **others)

    def _put_holds(self, holds: str) -> None:
        """A gas that is read by its column's name is asked for its basis like any other."""
        put_key(self._file, ["holds"], holds)
        if holds in ("", "readings"):
            self._file.setdefault("dry", [PLACEHOLDER])
        elif any(map(is_placeholder, as_list(self._file.get("dry", [])))):
            del self._file["dry"]

    def _offer_columns(self, blank: str) -> Options | None:
        return offer(self._table.columns, blank) if self._table else None

    def _list_labels(self, column: object) -> list[str]:
        """The different values in a column of the example."""
        name = self._table.find(str(column)) if self._table and column else None
        return self._table.columns[name].labels if self._table and name else []

    def _check_pattern(self) -> list[str]:
        control, pattern = self.pattern, read_pattern(self._file)
        control.hint = "{id} stands for the test's id, {date:%Y%m%d} for its date, and * for any text."
        if not (pattern and control.value):
            control.error = "Write the name like {id}.csv, with each brace in a pair."
            return []
        # The lab's copy of an export is without its folder.
        if self.example and len(parts := PurePath(self.example.name).parts) >= pattern.depth:
            name = "/".join(parts[-pattern.depth :])
            try:
                said = [f"{label_dotted(key)} is {text}" for key, text in pattern.split(name).items()]
                control.hint = f"By this name, the {listed(said)}. {control.hint}" if said else control.hint
            except InputError as error:
                control.error = str(error) if pattern.fits(name) else f"{name} does not fit this pattern."
        return list(pattern.formats)

    def _list_meanings(self, channel: str) -> Iterator[Control]:
        table, column = f"{channel}s", self.channels.read.get(channel) if self.channels else None
        labels, stated = self._list_labels(column), self._file.get(table, {})
        if not column and self._table:
            put_key(self._file, [table], None if any(map(is_placeholder, stated.values())) else stated)
            stated = self._file.get(table, {})
        labels = list(dict.fromkeys([*stated, *(labels if len(labels) <= MOST_LABELS else ())]))
        is_meant = any(not is_placeholder(meaning) for meaning in stated.values())
        for label in labels:
            name, title = f"{self.name}.{table}.{label}", f"{channel.capitalize()} {quoted(label)} of the file is"
            if channel == "phase":
                blank = "Left out" if is_meant else "As the file names it"
                yield self._controls.add_for(name, title, self._file, table, label, options=offer(_PHASES, blank))
                continue
            if is_placeholder(stated.get(label)):
                put_key(self._file, (table, label), "")
            control = self._controls.add_for(name, f"{title} mode", self._file, table, label)
            if not control.value and (is_meant or not label.isdecimal()):
                control.doubts.append("These rows are left out." if is_meant else "Give this mode's number.")
            yield control

    def _list_more(self, kind: str) -> Iterator[Control]:
        file = self._file
        for column, values in list(file.get("rows", {}).items()):
            put = partial(put_list, file, ("rows", column))
            control = self._controls.add(
                f"{self.name}.rows.{column}", f"Rows count if {quoted(column)} is", values, put
            )
            held = f"This file has {name_some(labels, 12)}. " if (labels := self._list_labels(column)) else ""
            control.hint = f"{held}Put ; between values. {{id}} stands for the test's id."
            yield control
        if kind == TEST:
            yield self._add("phase", "The whole file is of", options=offer(_PHASES, "No single phase"))
            shown = self._find(file.get("gas_column", ""))
            label, options = "It has a row for each gas, named in", self._offer_columns("No column")
            yield self._controls.add(f"{self.name}.gas_column", label, shown, self._put_gas_column, options=options)
        yield self._add("decimal", "Decimal mark", options=offer([(".", "Point"), (",", "Comma")], "As the file shows"))
        put, hint = partial(put_list, file, ["sentinels"]), "Like -9999. Put ; between several."
        yield self._controls.add(
            f"{self.name}.sentinels", "What stands for no reading", file.get("sentinels", ""), put, hint=hint
        )

    @property
    def needs_more(self) -> bool:
        """Whether something among the rarer choices is set."""
        return any(control.value or control.error for control in self.more)

    def _find(self, column: object) -> str:
        return (self._table and self._table.find(str(column))) or str(column) if column else ""

    def _add_rows(self, column: str) -> None:
        labels = self._list_labels(column)
        put_key(self._file, ("rows", column), labels if 0 < len(labels) <= MOST_LABELS else ["{id}"])

    def _put_gas_column(self, column: str) -> None:
        put_key(self._file, ["gas_column"], column)
        for key in () if column else _OF_GAS_ROWS:
            self._file.pop(key, None)

    def _add_gas_rows(self) -> None:
        file, controls = self._file, self._controls
        labels, named = self._list_labels(file["gas_column"]), file.get("gases", {})
        read = {gas_of(channel) for channel in file.get("columns", ())}
        for gas in GASES:
            label, options = GAS_LABELS[gas], offer(labels[: 2 * MOST_LABELS], "Not read") if labels else None
            row = controls.add_for(f"{self.name}.gases.{gas}", f"Row of {label}", file, "gases", gas, options=options)
            row.error = row.error or ("Choose its row." if gas in read and gas not in named else "")
            unit = None
            if gas in named:
                units = offer(list_units_like(CHANNELS[gas].example, gas), "As the file states")
                unit = controls.add_for(
                    f"{self.name}.units.{gas}", f"Unit of {label}", file, "units", gas, options=units
                )
            elif is_placeholder(file.get("units", {}).get(gas)):
                put_key(file, ("units", gas), "")
            self.gases.append((row, unit))
        if not named:
            self.gases[0][0].error = "Choose the row of at least one gas."
        paths = [
            ("unit_column",),
            *(("analyzers", key) for key in dict.fromkeys([*_OF_AN_ANALYZER, *file.get("analyzers", ())])),
        ]
        for path in paths:
            stated = file.get("analyzers", {}).get(path[1], "") if path[1:] else file.get(path[0], "")
            what = {"unit_column": "Unit", "modes": "Phase or mode"}.get(path[-1]) or in_words(path[-1])
            name, put, options = (
                ".".join([self.name, *path]),
                partial(put_key, file, path),
                self._offer_columns("Not read"),
            )
            control = controls.add(name, f"{what}: its column", self._find(stated), put, options=options)
            if self._table and stated and stated != PLACEHOLDER and not self._table.find(stated):
                control.error = f"{self._table.name} has no column {quoted(stated)}. Choose another."
            self.of_gas_rows.append(control)
