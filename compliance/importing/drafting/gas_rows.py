"""The profile's entries for a table with a row for each gas: bags, or zeros and spans."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.wording import name_some, quoted
from compliance.importing.drafting.names import phase_in
from compliance.importing.drafting.parts import OPEN, Part, Sheet, inline
from compliance.importing.drafting.readings import Setting, write_dry, write_phase
from compliance.quantities.channels import CHANNELS, GASES, is_unit
from compliance.quantities.units import HYDROCARBONS, states_carbon_basis
from compliance.records.placeholders import PLACEHOLDER
from compliance.tables.cells import interval_names
from compliance.tables.headers import parse_columns
from compliance.tables.proposing import writing
from compliance.tables.proposing.benches import place_of
from compliance.tables.proposing.hints import GUESS, matches, stated_unit
from compliance.tables.proposing.proposal import MAY_COUNT_PROPANE, Proposal, name_to_map
from compliance.tables.proposing.signals import Signal
from compliance.tables.proposing.words import plain_words, words_of

_BEFORE = "pre|before|initial|start|pretest"
_AFTER = "post|after|final|end|posttest"
_NO_READING = (
    "err|error|pct|percent|dev|deviation|diff|limit|tol|tolerance|pass|ok|result|time|range|corr|corrected|net"
)
_OF_THE_GAS = "value|gas|bottle|cylinder|nominal|target|ref|reference|tag|certified|set ?point|conc|concentration"
_OF_A_RESPONSE = "measured|meas|reading|read|response|resp|actual"
_BACKGROUND = "amb|ambient|background|bg|bkg|bkgd|dilution air|dil air"
_SAMPLE = "smp|sample|samp|exh|exhaust|dilute|bag|conc|concentration"
_RUN_TOGETHER = re.compile("(?i)zero|span|measured|value|range|amb(ient)?|smp|sample|conc(entration)?")


def _has(text: str, words: str) -> bool:
    apart = _RUN_TOGETHER.sub(r" \g<0> ", text)
    return bool(re.search(rf"\b(?:{words})\b", plain_words(apart)))


@dataclass(frozen=True, eq=False)
class GasTable:
    sheet: Sheet
    column: Signal
    gases: dict[str, list[str]]
    """What the column calls each gas. A gas may have several analyzers."""

    @classmethod
    def of(cls, sheet: Sheet) -> "GasTable | None":
        for signal in sheet.signals:
            if not len(signal.readings) and len(signal.labels) < 40:
                gases: dict[str, list[str]] = {}
                for label in signal.labels:
                    if gas := _gas_called(label):
                        gases.setdefault(gas, []).append(label)
                if gases and 2 * sum(map(len, gases.values())) >= len(signal.labels):
                    return cls(sheet, signal, gases)
        return None

    def beside(self, log: Proposal) -> "GasTable":
        """A bench calls its FID with a cutter "CH4", like any other analyzer of methane."""
        if "hc_cutter" not in log.proposed or "ch4" in log.proposed or "hc_cutter" in self.gases:
            return self
        return replace(self, gases={"hc_cutter" if gas == "ch4" else gas: names for gas, names in self.gases.items()})

    @property
    def is_of_bags(self) -> bool:
        return _has(self.sheet.title, "bags?")

    @property
    def numbers(self) -> list[Signal]:
        """The columns that could hold concentrations."""
        return [
            signal
            for signal in self.sheet.signals
            if len(signal.readings) and signal is not self.sheet.phase_column
            if not (unit := stated_unit(signal.column)) or HYDROCARBONS.accepts(unit)
        ]

    @property
    def responses(self) -> list[Signal]:
        """The columns of an analyzer's responses to zero gas and to span gas."""
        return [
            signal
            for signal in self.numbers
            if _has(name := signal.column.name, "zero|span") and not _has(name, _NO_READING)
            if (_has(name, f"{_OF_A_RESPONSE}|{_BEFORE}|{_AFTER}") or not _has(name, f"{_OF_THE_GAS}|drift$"))
        ]

    @property
    def unit_column(self) -> Signal | None:
        texts = (signal for signal in self.sheet.signals if not len(signal.readings) and signal.labels)
        return next((signal for signal in texts if all(map(is_unit, signal.labels))), None)

    def name(self, signal: Signal) -> str:
        return name_to_map(signal, self.sheet.signals)


def _gas_called(label: str) -> str | None:
    found = matches(parse_columns([label], ["ppm"])[0])
    return next((match.channel for match in found if match.channel in GASES and match.points > GUESS), None)


def draft_bags(
    table: GasTable, log: Proposal, mode: Signal | None, taken: Collection[str], setting: Setting
) -> Part | None:
    """A gas that the log has is read from there, and its bag is offered in a comment."""
    columns = [signal for signal in table.numbers if not _has(signal.column.name, f"{_NO_READING}|zero|span|number")]
    background = next((signal for signal in columns if _has(signal.column.name, _BACKGROUND)), None)
    samples = (signal for signal in columns if not _has(signal.column.name, _BACKGROUND))
    sample = next((signal for signal in samples if _has(signal.column.name, _SAMPLE)), None)
    offered = {
        f"{gas}{ending}": signal
        for ending, signal in (("_background", background), ("", sample))
        for gas in table.gases
        if signal
    }
    if not (channels := offered.keys() - {*taken}):
        return None
    part = Part("bags", table.sheet, "The bags, with a row for each gas.", channels=channels)
    phase_keys, lines = write_phase(table.sheet, setting)
    part.lines += [*_write_gases(table, log), *_write_rows(table, log, {}, [mode, table.sheet.phase_column])]
    part.lines += [*phase_keys, *write_dry(channels, setting)]
    lines += writing.line("mode", quoted(table.name(mode))) if mode and not setting.phases else []
    for channel, signal in offered.items():
        remark = "" if channel in channels else "only in place of the log's"
        lines += writing.line(channel, quoted(table.name(signal)), remark, is_live=channel in channels)
    part.tables = {"columns": lines, "units": list(_write_units(table, [offered[name] for name in sorted(channels)]))}
    return part


def draft_checks(table: GasTable, log: Proposal, others: Collection[GasTable], setting: Setting) -> Iterator[Part]:
    """The zeros and spans. A table that has rows from before the test and from after it is read once for each."""
    stage, phase = _find_stage(table), table.sheet.phase_column
    passes = [(when, {table.name(stage[0]): label}) for when, label in stage[1].items()] if stage else [("", {})]
    by_phase = phase if phase and len(phase.labels) > 1 else None
    phase_keys = write_phase(table.sheet, setting)[0] if by_phase or not phase else []
    for when, rows in passes:
        found = _assign_responses(table, when if stage else _when_by_name(table, others))
        found = {key: each for key, each in found.items() if key.endswith(when)}
        if not found:
            continue
        if any(key.endswith("before") for key in found) or (not others and len(passes) == 1):
            found = _find_set_up(table) | found
        part = Part("drift", table.sheet, f"The analyzers' zeros and spans{f' {when} the test' if when else ''}.")
        part.lines += [*_write_gases(table, log), *_write_rows(table, log, rows, [by_phase]), *phase_keys]
        part.tables["analyzers"] = [
            line
            for key, (signal, remark) in (
                found | ({"modes": (by_phase, "each phase has its own")} if by_phase else {})
            ).items()
            for line in writing.line(key, quoted(table.name(signal)), remark)
        ]
        part.tables["units"] = list(_write_units(table, [signal for signal, _ in found.values()]))
        of_phase = f" {phase_in(table.sheet.path)}" if phase_keys and not by_phase else ""
        part.keys = {f"analyzers.{gas}.{key}{of_phase}" for gas in table.gases for key in found}
        yield part


def _when_in(text: str) -> str:
    return "before" if _has(text, _BEFORE) else "after" if _has(text, _AFTER) else ""


def _find_stage(table: GasTable) -> tuple[Signal, dict[str, str]] | None:
    """The column that says whether a row is from before the test or after it, and its word for each."""
    for signal in table.sheet.signals:
        words = {when: label for label in ([] if len(signal.readings) else signal.labels) if (when := _when_in(label))}
        if len(words) == 2:
            return signal, words
    return None


def _when_by_name(table: GasTable, others: Collection[GasTable]) -> str:
    """When a whole table was read. Beside a calibration, a drift check is what follows the test."""
    title = table.sheet.title
    usual = "after" if _has(title, "drift") else "before" if _has(title, "cal|calibration") else ""
    return _when_in(title) or (usual if others else "")


def _assign_responses(table: GasTable, of_table: str) -> dict[str, tuple[Signal, str]]:
    found: dict[str, tuple[Signal, str]] = {}
    for gas in ("zero", "span"):
        unmarked = []
        for signal in (signal for signal in table.responses if _has(signal.column.name, gas)):
            if when := _when_in(signal.column.name):
                found.setdefault(f"{gas}_{when}", (signal, ""))
            else:
                unmarked.append(signal)
        unmarked.sort(key=lambda signal: re.findall(r"\d", signal.column.name))
        if of_table and unmarked:
            # Of two zeros, the one nearer to the test counts.
            nearest = unmarked[-1 if of_table == "before" else 0]
            found.setdefault(f"{gas}_{of_table}", (nearest, f"check that it is read {of_table} the test"))
        else:
            for when, signal in zip(("before", "after"), unmarked, strict=False):
                found.setdefault(f"{gas}_{when}", (signal, f"a guess: its name does not say {when} the test"))
    return found


def _find_set_up(table: GasTable) -> dict[str, tuple[Signal, str]]:
    columns = [signal for signal in table.numbers if signal not in table.responses]
    named = {
        # A range that has no unit may be only its number.
        "range": [
            signal
            for signal in columns
            if _has(signal.column.name, "range|full scale|fs")
            if stated_unit(signal.column) or table.unit_column
        ],
        "span_gas": [
            signal
            for signal in columns
            if _has(name := signal.column.name, "span|bottle|cylinder") and _has(name, _OF_THE_GAS)
            if not _has(name, f"{_NO_READING}|zero|id|no|number")
        ],
    }
    return {key: (signals[0], "") for key, signals in named.items() if signals}


def _write_gases(table: GasTable, log: Proposal) -> Iterator[str]:
    def likeness(gas: str, label: str) -> int:
        logged = words_of(log.proposed[gas].name) if gas in log.proposed else ()
        spelled = {"lco": "low", "hco": "high"}
        return len({spelled.get(word, word) for word in logged} & {spelled.get(word, word) for word in words_of(label)})

    chosen = {gas: max(labels, key=lambda label: likeness(gas, label)) for gas, labels in table.gases.items()}
    others = [quoted(label) for label in table.column.labels if label not in chosen.values()]
    yield from writing.line("gas_column", quoted(table.name(table.column)))
    yield from writing.line("gases", inline(chosen), f"it also has {name_some(others)}" if others else "")
    if table.unit_column:
        yield from writing.line("unit_column", quoted(table.name(table.unit_column)))


def _write_rows(table: GasTable, log: Proposal, rows: dict[str, str], labels: list[Signal | None]) -> list[str]:
    """Narrows the rows to those of one sample line, if a gas would otherwise have several."""
    named = [signal for signal in table.sheet.signals if table.name(signal) in rows]
    known = [table.column, *named, *filter(None, labels)]
    texts = (signal for signal in table.sheet.signals if not len(signal.readings) and signal not in known)
    line = next((signal for signal in texts if _count_repeats([*known, signal]) < _count_repeats(known)), None)
    if line is None or line is table.unit_column or line.is_clock:
        return writing.line("rows", inline(rows)) if rows else []
    bench = place_of(words_of(log.bench)) or (
        "dilute" if any(name.startswith("cvs") for name in log.proposed) else "raw"
    )
    fitting = [label for label in line.labels if place_of(words_of(label)) == bench]
    remark = f"the rows of the log's bench, among {name_some(map(quoted, line.labels))}"
    return writing.line("rows", inline(rows | {table.name(line): (fitting or [PLACEHOLDER])[0]}), remark)


def _count_repeats(columns: list[Signal]) -> int:
    rows = Counter(
        zip(*(interval_names(signal.cells, "mode") for signal in columns if not signal.cells.fault), strict=True)
    )
    return rows.total() - len(rows)


def _write_units(table: GasTable, columns: list[Signal]) -> Iterator[str]:
    stated = {stated_unit(signal.column) for signal in columns}
    of_rows = interval_names(table.unit_column.cells, "mode") if table.unit_column else None
    for gas, labels in table.gases.items():
        units = stated if of_rows is None else {*of_rows[np.isin(interval_names(table.column.cells, "mode"), labels)]}
        if "" in units:
            yield from writing.line(gas, OPEN, f"such as {CHANNELS[gas].example}")
        elif gas in MAY_COUNT_PROPANE and not all(map(states_carbon_basis, units)):
            yield from writing.line(gas, OPEN, writing.WHICH_PPM)
