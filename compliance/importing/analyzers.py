"""Zeros and spans from tables with a row for each gas: which of the record's ranges each row is of."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from compliance.base.errors import InputError
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.units import HYDROCARBONS
from compliance.records.analyzers import AnalyzerRange
from compliance.records.fields import OF_GAS, parse_quantity
from compliance.records.keys import keys_of
from compliance.records.places import KeySource
from compliance.records.profile import ProfileFile
from compliance.records.shapes import shapes_in
from compliance.tables.cells import phase_name
from compliance.tables.rows import NoSuchRowError
from compliance.tables.sources import NoValueError, SourceReader

_CONCENTRATIONS = {key.name for key in keys_of(AnalyzerRange) if key.unit == OF_GAS}
_RESPONSES = {"zero_before", "span_before", "zero_after", "span_after"}


@dataclass(frozen=True)
class Use:
    """One range of an analyzer, in one phase or mode. Either is None if nothing says."""

    scale: float | None
    mode: str | None
    stated: Mapping[str, Any] = field(default_factory=dict)
    """The keys that the profile gives it."""
    sources: Mapping[str, KeySource] = field(default_factory=dict)

    def could_be(self, other: "Use") -> bool:
        pairs = ((self.scale, other.scale), (self.mode, other.mode))
        return all(None in pair or pair[0] == pair[1] for pair in pairs)


def list_uses(reader: SourceReader, gas: str, files: Sequence[ProfileFile], listed: Sequence[Any]) -> list[Use]:
    """The analyzer's tables in the record: those that the profile has `listed`, with what the files' rows add.

    A row that names no phase serves every phase, as does a zero that was set once before the test.
    """
    uses = [
        Use(_read_scale(keys.get("range")), ", ".join(map(phase_name, map(str, keys.get("modes", ())))) or None, keys)
        for keys in listed
        if isinstance(keys, dict)
    ]
    usual = [use for use in uses if use.mode is None]
    rows = [row for file in files for row in _read_rows(reader, gas, file)]
    for row in sorted(rows, key=lambda row: (row.mode is None, row.scale is None)):
        if not any(use.could_be(row) for use in uses):
            uses.append(next((use for use in usual if use.could_be(row)), Use(None, None)))
        fitting = [at for at, use in enumerate(uses) if use.could_be(row)]
        if len({uses[at].scale for at in fitting} - {None}) > 1:
            raise InputError(
                f"{GAS_LABELS[gas]} has several ranges, and {next(iter(row.sources.values())).file} does not say which "
                "its row is of. Add the column of the range to that file's analyzers in the profile."
            )
        for at in fitting:
            use = uses[at]
            if twice := sorted(use.sources.keys() & row.sources.keys() & _RESPONSES):
                raise InputError(
                    f"{twice[0]} of {GAS_LABELS[gas]} is read from {use.sources[twice[0]].file} and again from "
                    f"{row.sources[twice[0]].file}. Keep one in the profile, or give each file its phase."
                )
            sources = {**row.sources, **use.sources}
            uses[at] = Use(use.scale or row.scale, use.mode or row.mode, {**use.stated, **row.stated}, sources)
    return uses if rows else []


def _read_rows(reader: SourceReader, gas: str, file: ProfileFile) -> Iterator[Use]:
    meanings = file.phases or file.modes
    of_gas = file.of_gas(gas).rows

    def place(key: str, rows: Mapping[str, tuple[str, ...]]) -> KeySource:
        stated = {
            "sheet": file.sheet,
            "decimal": file.decimal,
            "unit_column": file.unit_column if key in _CONCENTRATIONS else None,
            "unit": file.units.get(gas) if key in _CONCENTRATIONS else None,
            "means": meanings if key == "modes" else None,
        }
        return KeySource.model_validate(
            {"file": file.file, "column": file.analyzers[key], "rows": rows}
            | {name: value for name, value in stated.items() if value}
        )

    def split(key: str, rows: dict[str, tuple[str, ...]]) -> list[dict[str, tuple[str, ...]]]:
        if key not in file.analyzers:
            return [rows]
        texts = dict.fromkeys(entry.text for entry in reader.list_entries(key, place(key, rows)))
        return [rows | {file.analyzers[key]: (text,)} for text in texts] if len(texts) > 1 else [rows]

    def read(key: str, rows: Mapping[str, tuple[str, ...]]) -> Any:
        with suppress(NoValueError):
            return (
                reader.find(key, place(key, rows), shapes_in(AnalyzerRange)[key]).value
                if key in file.analyzers
                else None
            )
        return None

    with suppress(NoSuchRowError):
        first = next(iter(file.analyzers))
        reader.list_entries(first, place(first, of_gas), only_first=True)
        for rows in (rows for of_range in split("range", of_gas) for rows in split("modes", of_range)):
            mode = (read("modes", rows) or [file.phase])[0]
            stated = {"modes": [file.phase]} if file.phase else {}
            sources = {key: place(key, rows) for key in file.analyzers}
            yield Use(_read_scale(read("range", rows)), mode and phase_name(mode), stated, sources)


def _read_scale(typed: object) -> float | None:
    """One that cannot be read is reported with the record's other mistakes."""
    with suppress(ValueError):
        return parse_quantity(typed, HYDROCARBONS).value
    return None
