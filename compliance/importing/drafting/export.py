"""What each table of one export is for, and which kind of record they make."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compliance.importing.drafting import gas_rows, keys
from compliance.importing.drafting.gas_rows import GasTable
from compliance.importing.drafting.names import phase_in
from compliance.importing.drafting.parts import Part, Sheet, inline
from compliance.importing.drafting.readings import Setting, draft_readings
from compliance.importing.drafting.record import Known
from compliance.quantities.channels import CHANNELS, GASES, HUMIDITY_FORMS, LABEL_CHANNELS
from compliance.records.kinds import MAP, TEST
from compliance.records.lab import LAB_FILE
from compliance.tables.column_mapping import Wanted
from compliance.tables.headers import parse_columns
from compliance.tables.proposing import writing
from compliance.tables.proposing.hints import suggested
from compliance.tables.proposing.points import propose_any, propose_points
from compliance.tables.proposing.proposal import Proposal, name_to_map, propose
from compliance.tables.proposing.signals import Signal
from compliance.tables.proposing.words import plain_words
from compliance.tables.sources import TIME

_OF_EACH_TABLE = {"time", *LABEL_CHANNELS}


class DraftedExport:
    """Gives each table of one export its part. A channel comes from only one of them, and the log goes first."""

    def __init__(self, sheets: Sequence[Sheet], wanted: Wanted, known: Known) -> None:
        self._wanted = wanted
        sampling = known.cell.sampling or known.keys.get("sampling")
        self._is_dilute = sampling == "dilute" if sampling else None
        by_gas = {sheet: table for sheet in sheets if (table := GasTable.of(sheet))}
        proposals = {sheet: propose_any(sheet.signals, wanted) for sheet in sheets}
        main = max(sheets, key=lambda sheet: _rank_as_main(sheet, proposals[sheet], sheet in by_gas))
        self.kind, self.reason = _find_kind(proposals[main], [*proposals.values()], bool(by_gas))
        unread = set() if self.kind in (TEST, MAP) else {"time", "mode"}
        # If the log's bench was not sampling, the gases are those of the bags.
        unread |= {*GASES} if by_gas and proposals[main].bench in proposals[main].idle_benches else set()
        self._log = propose_points(main.signals) or self._propose(main, unread)
        self._setting = _find_setting(sheets, known) if self.kind == TEST else Setting(uses_gases=False)
        role, about = ("log", "The log.") if "time" in self._log.proposed else ("readings", "The readings.")
        self.parts = [draft_readings(role, main, about, self._log, self._setting)]
        by_gas = {sheet: table.beside(self._log) for sheet, table in by_gas.items()}
        # The bags may have analyzers of their own. The zeros and spans of those that read the exhaust go first.
        is_logged = bool(self._log.proposed.keys() & {*GASES})
        for sheet in sorted(sheets, key=lambda sheet: sheet in by_gas and by_gas[sheet].is_of_bags == is_logged):
            if sheet is not main and self.kind == TEST:
                self.parts += self._draft_gas_rows(sheet, by_gas) if sheet in by_gas else self._draft_other(sheet)
        self._add_keys(sheets)

    @property
    def found(self) -> set[str]:
        return {key for part in self.parts for key in (*part.keys, *(f"constants.{name}" for name in part.channels))}

    @property
    def measures(self) -> str | None:
        """The channel that a calibration seems to be of, by its unit and by the names of its columns and its file."""
        points = self._log.offers[::-1] if "reference" in self._log.proposed else []
        names = [*(offer.name for offer in points), *re.findall(r"[^\W_]+", self.parts[0].sheet.title)]
        columns = parse_columns(names, [points[0].unit] * len(names)) if points else ()
        return next((name for name in map(suggested, columns) if name and not name.endswith("_ref")), None)

    def _list_taken(self, sheet: Sheet) -> set[str]:
        """The channels that other tables give for the same phase, and the other forms of their humidities."""
        phase = phase_in(sheet.path)
        parts = (part for part in self.parts if not phase or phase_in(part.sheet.path) in (None, phase))
        taken = {channel for part in parts for channel in part.channels} - _OF_EACH_TABLE
        for stream in ("intake", "dilution"):
            forms = {f"{stream}_{form}" for form in HUMIDITY_FORMS}
            taken |= forms if forms & taken else set()
        return taken

    def _propose(self, sheet: Sheet, taken: set[str]) -> Proposal:
        return propose(sheet.signals, self._wanted, self._is_dilute, without={"phase", *taken})

    def _draft_gas_rows(self, sheet: Sheet, tables: dict[Sheet, GasTable]) -> list[Part]:
        table = tables[sheet]
        mode = self._propose(sheet, set()).proposed.get("mode")
        bags = gas_rows.draft_bags(
            table, self._log, mode.signal if mode else None, self._list_taken(sheet), self._setting
        )
        others = [other for other in tables.values() if other is not table and other.responses]
        checks = [
            part
            for part in gas_rows.draft_checks(table, self._log, others, self._setting)
            if not part.keys & self.found
        ]
        return [*filter(None, [bags]), *checks]

    def _draft_other(self, sheet: Sheet) -> list[Part]:
        """An engine map, another log, or a table with a row for each mode or phase."""
        if re.search(r"\b(map|lug|full load)\b", plain_words(sheet.title)):
            sweep = self._propose(sheet, CHANNELS.keys() - {"time", "mode", "speed", "torque"})
            if {"speed", "torque"} <= sweep.proposed.keys():
                tables = {"columns": [*writing.write_columns(sweep)], "units": [*writing.write_units(sweep)]}
                return [Part("map", sheet, "The engine's map, by its name.", ['holds = "map"'], tables)]
        proposal = self._propose(sheet, self._list_taken(sheet))
        channels = proposal.proposed.keys()
        has_phases = (self._setting.phases and sheet.phase_column) or phase_in(sheet.path)
        is_a_log = "time" in channels and sheet.rows > len(self._setting.phases or "1") and "mode" not in channels
        if not (channels - _OF_EACH_TABLE and (has_phases or is_a_log or "mode" in channels)):
            return []
        role, about = ("log", "Another log.") if "time" in channels else ("readings", "More readings.")
        if channels & {"pm_mass", "pm_gross"}:
            role, about = "filters", "The filters' weights."
            proposal = self._propose(sheet, {"time", *self._list_taken(sheet)})
        return [draft_readings(role, sheet, about, proposal, self._setting)]

    def add_shared(self, sheet: Sheet, ids: Signal) -> bool:
        """Adds a table that has rows for many tests, if it has readings that this one lacks."""
        parts = self._draft_other(sheet) if self.kind == TEST else []
        for part in parts:
            part.lines[:0] = [
                *writing.line("rows", inline({name_to_map(ids, sheet.signals): "{id}"})),
                *writing.line("optional", "true", "its rows may come in later"),
            ]
        self.parts += parts
        return bool(parts)

    def _add_keys(self, sheets: Sequence[Sheet]) -> None:
        """Finds each key once. A file that gives nothing is still kept with the record."""
        found: dict[str, tuple[Sheet, keys.FoundKey]] = {}
        read = list(dict.fromkeys(part.sheet for part in self.parts))
        for sheet in dict.fromkeys([*read, *sheets]):
            taken = {name.removeprefix("constants.") for name in found} | self._list_taken(read[0])
            for key in keys.find_keys(sheet, self.kind in (TEST, MAP), sheet in read, taken):
                found.setdefault(key.key, (sheet, key))
        if "date" not in found or keys.has_time_of_day(found["date"][1]):
            found.pop(TIME, None)
        for sheet in dict.fromkeys([*read, *sheets]):
            own = [key for where, key in found.values() if where is sheet]
            if sheet not in read and (own or not any(part.sheet.path == sheet.path for part in self.parts)):
                about = "Keys of the record." if own else "Nothing is read from this file. It is kept with the record."
                lines = ['holds = "keys"', *([] if own else ["optional = true"])]
                self.parts.append(Part("about" if own else "other", sheet, about, lines))
            if own:
                part = next(part for part in self.parts if part.sheet is sheet)
                part.tables["keys"] = [line for key in own for line in key.write()]
                part.keys |= {key.key for key in own}


def _rank_as_main(sheet: Sheet, proposal: Proposal, has_gas_rows: bool) -> tuple[bool, bool, bool, int, bool]:
    channels = proposal.proposed
    is_first = phase_in(sheet.path) != "hot"
    return not has_gas_rows, "speed" in channels, "time" in channels and sheet.rows > 1, len(channels), is_first


def _find_kind(main: Proposal, proposals: Sequence[Proposal], has_gas_rows: bool) -> tuple[str, str]:
    """The kind of record, and the reason to think so."""
    channels = main.proposed
    if "reference" in channels:
        return "instrument-calibration", "it has a reference and a reading"
    if "reference_flow" in channels and "speed" not in channels:
        if "pump_speed" in channels:
            return "pdp-calibration", "it has a reference flow and a pump's speed"
        return "cfv-calibration", "it has a reference flow; for a subsonic venturi, write ssv-calibration"
    has_gases = any(each.proposed.keys() & {*GASES} and each.bench not in each.idle_benches for each in proposals)
    speeds = channels["speed"].signal.readings if {"speed", "torque"} <= channels.keys() else np.array([])
    if not (has_gases or has_gas_rows) and len(speeds) and np.ptp(speeds) > 0.3 * speeds.max():
        return MAP, "a guess, since the speed moves widely and no exhaust is sampled"
    return TEST, ""


def _find_setting(sheets: Sequence[Sheet], known: Known) -> Setting:
    labels = sorted({label for sheet in sheets if sheet.phase_column for label in sheet.phase_column.labels})
    setting = Setting(labels if len(labels) > 1 or {"cold", "hot"} & {*labels} else ())
    if "dry" in known.cell.model_fields_set:
        return replace(setting, dry=known.cell.dry, dry_source=f"the cell in {LAB_FILE}")
    if known.test:
        dry = [gas for data in known.keys.get("data", ()) for gas in data.get("dry", ())]
        return replace(setting, dry=list(dict.fromkeys(dry)), dry_source=f"{known.test}; check it")
    return setting
