"""The measured columns of tests, kept in a temporary file while an audit compares them."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import IO

import numpy as np

from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.part1065.flows import AIR_FLOWS, EXHAUST_FLOWS
from compliance.quantities.channels import GASES
from compliance.tables.cells import Floats
from compliance.tables.reader import Table

# What carries the noise of one run. Set points and the weather may honestly be the same in two tests.
OF_THE_EXHAUST = (*GASES, "fuel_flow", "fuel_volume_flow", *AIR_FLOWS, *EXHAUST_FLOWS)
COMPARED = (*OF_THE_EXHAUST, "speed", "torque", "power", "cvs_flow", "cvs_molar_flow")
LINES = "lines"
TIME = "time"


@dataclass(frozen=True)
class Readings:
    """The compared columns of one table of a test."""

    file: str
    period: float
    """The time between rows, or NaN if it is not a log."""
    moving: bool
    """Whether it follows a transient or a ramped cycle."""
    columns: Mapping[str, Floats]
    changes: tuple[int, ...] = ()
    """The rows at which another mode or phase begins."""
    lags: Mapping[str, int] = field(default_factory=dict)
    """By how many rows each delayed channel was moved up from where the file has it."""


def collect_readings(calculation: EmissionCalculation) -> Iterator[Readings]:
    moving = any(mode.interval.whole for mode in calculation.intervals)
    for table in _join_gases(calculation.measurements.tables):
        columns = {name: table.columns[name] for name in (*COMPARED, TIME) if name in table.columns}
        steps = np.diff(columns[TIME]) if table.is_log else np.array([])
        period = float(np.median(steps[steps > 0])) if (steps > 0).any() else np.nan
        if columns.keys() & set(OF_THE_EXHAUST) or (table.is_log and len(columns) > 1):
            columns[LINES] = table.lines.astype(float)
            changes = () if table.modes is None else np.flatnonzero(table.modes[1:] != table.modes[:-1]) + 1
            yield Readings(table.file, period, moving, columns, tuple(map(int, changes)), _count_lags(table))


def _join_gases(tables: Iterable[Table]) -> Iterable[Table]:
    """A file with a row for each gas is read as a table for each, and one gas alone has too few readings to tell."""
    joined: dict[object, Table] = {}
    for number, table in enumerate(tables):
        key = number if table.is_log or table.modes is None else (table.file, *table.modes)
        first = joined.get(key, table)
        joined[key] = replace(first, columns={**table.columns, **first.columns})
    return joined.values()


def _count_lags(table: Table) -> dict[str, int]:
    return {
        name: int(np.median(np.searchsorted(table.lines, lines) - np.arange(len(lines))))
        for name, lines in table.delayed_lines.items()
    }


@dataclass(frozen=True, eq=False)
class Trace:
    """Readings that have been put in the temporary file. Indexing by a channel reads its column back."""

    owner: str
    """The file name of the test's record."""
    file: str
    period: float
    moving: bool
    rows: int
    modes: tuple[slice, ...]
    """The rows of each mode or phase, and those between two of them."""
    lags: Mapping[str, int]
    digest: bytes
    places: Mapping[str, int]
    """Where each column starts in `store`."""
    store: IO[bytes]

    @classmethod
    def stored(cls, owner: str, readings: Readings, store: IO[bytes]) -> "Trace":
        places = {}
        digest = hashlib.sha256()
        for name, values in readings.columns.items():
            places[name] = store.seek(0, os.SEEK_END)
            content = np.asarray(values, dtype=np.float64).tobytes()
            store.write(content)
            if name in COMPARED:
                digest.update(content)
        rows = len(readings.columns[LINES])
        modes = tuple(slice(*ends) for ends in pairwise((0, *readings.changes, rows)))
        file, period, moving = readings.file, readings.period, readings.moving
        return cls(owner, file, period, moving, rows, modes, readings.lags, digest.digest(), places, store)

    @property
    def is_log(self) -> bool:
        return bool(np.isfinite(self.period))

    @property
    def stride(self) -> int:
        """The rows in a second. A faster log adds no fresh noise, as analyzers are slow."""
        return int(np.clip(round(1 / self.period), 1, 1000)) if self.is_log else 1

    @property
    def channels(self) -> list[str]:
        return [name for name in (COMPARED if self.is_log else OF_THE_EXHAUST) if name in self.places]

    def as_logged(self, name: str) -> Floats:
        """A column with each reading in the row where the file has it."""
        return np.roll(self[name], self.lags[name]) if name in self.lags else self[name]

    def __getitem__(self, name: str) -> Floats:
        self.store.seek(self.places[name])
        return np.frombuffer(self.store.read(8 * self.rows))
