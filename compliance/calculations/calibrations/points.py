"""A calibration's table: which of its rows are points, and which of its columns hold numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from compliance.quantities.channels import CHANNELS, COMMON_CHANNELS, FLAG_CHANNELS, Vocabulary
from compliance.tables.cells import Floats
from compliance.tables.exports import Exports
from compliance.tables.grid import Layout
from compliance.tables.headers import Column, is_number
from compliance.tables.intervals import Measurements
from compliance.tables.layout import open_tables
from compliance.tables.loading import load_points
from compliance.tables.reader import Table

# A bare "std" may name a standard, so only its numbers can show it to be a summary.
_STATISTIC = re.compile(
    r"(average|avg|mean|median|total|sum|mittelwert|summe|σ|sd|(standard|std?)[. _]*dev(iation)?)s?( values?)?[.:]?"
)
# These may also name a point, at an end of the range.
_EXTREME = re.compile(r"(min|max)(imum)?( values?)?[.:]?")
_STATISTICS: tuple[Callable[..., Any], ...] = (np.mean, np.max, np.min, np.sum, np.std, partial(np.std, ddof=1))
FEWEST_SUMMARIZED = 3
MOST_ROWS = 1000
# The last of a few unevenly spaced points can be the sum of the others. It is never this many times the largest.
LEAST_TOTAL = 3
# Of a column's largest value: the coarsest that a summary is rounded to, unless the points are coarser still.
COARSEST = 0.02


def read_points(exports: Exports, vocabulary: Vocabulary = COMMON_CHANNELS) -> Measurements:
    """Read a calibration's points, without any row that summarizes others. The points keep their row numbers."""
    measurements = load_points(exports, vocabulary)
    summaries = {row for table in measurements.tables for row in _find_summaries(exports, table, vocabulary)}
    points = {
        name: point for name, point in measurements.intervals.items() if point.windows[0].rows[0] not in summaries
    }
    return replace(measurements, intervals=points)


def read_rows(exports: Exports, table: Table) -> tuple[Layout, Mapping[int, Sequence[Any]]]:
    """Read a table's first rows, by their lines, whether they count or not. A binary recording has none."""
    content = exports.bundle.beside_record(table.data.file)
    layouts = open_tables(table.data.file, content, table.data.sheet)
    layout = next(layout for layout in layouts if layout.file == table.file)
    return layout, dict(islice(layout.rows(), MOST_ROWS))


def read_cells(exports: Exports, table: Table) -> Mapping[Column, list[Any]]:
    """Read the first rows of every column, whether it is used or not."""
    layout, rows = read_rows(exports, table)
    fields = [rows[line] for line in table.lines if line in rows]
    return {
        column: [row[column.index] if column.index < len(row) else "" for row in fields] for column in layout.columns
    }


def holds_numbers(cells: list[Any]) -> bool:
    """Whether a column holds numbers that are not merely row numbers, dates or times."""
    texts = [str(cell).strip() for cell in cells if cell != "" and is_number(cell)]
    numbers = [text.removesuffix(".0") for text in texts if not re.search(r"\d[:/-]\d", text)]
    counts_rows = len(numbers) > 1 and numbers == [str(row + 1) for row in range(len(numbers))]
    return bool(numbers) and not counts_rows


def _find_summaries(exports: Exports, table: Table, vocabulary: Vocabulary) -> set[int]:
    """Find the rows that summarize the others: by a label such as "mean" or, at either end, by their numbers."""
    typed = _restore_units(exports, table, {**CHANNELS, **vocabulary})
    words = [
        [str(cell).strip().lower() for cell in row] for row in zip(*read_cells(exports, table).values(), strict=True)
    ]
    statistics, extremes = (
        [row for row, cells in enumerate(words) if any(map(label.fullmatch, cells))] for label in (_STATISTIC, _EXTREME)
    )
    plain = [row for row in range(len(typed)) if row not in {*statistics, *extremes}]
    # A word that most rows have, such as "mean", says how each point was read.
    if len(plain) < FEWEST_SUMMARIZED or not typed.size:
        return set()
    labelled = {*statistics, *(row for row in extremes if not _extends_range(typed[plain], typed[row]))}
    rest = [row for row in range(len(typed)) if row not in labelled]
    starts = range(max(FEWEST_SUMMARIZED, len(rest) - len(_STATISTICS)), len(rest))
    start = next((start for start in starts if _are_summaries(typed[rest[:start]], typed[rest[start:]])), len(rest))
    first_is_a_summary = start > FEWEST_SUMMARIZED and _are_summaries(typed[rest[1:start]], typed[rest[:1]])
    return {*labelled, *rest[start:], rest[0]} if first_is_a_summary else {*labelled, *rest[start:]}


def _restore_units(exports: Exports, table: Table, vocabulary: Vocabulary) -> Floats:
    """Restore a table's numbers to the units that they were typed in. The most varied column comes first."""
    columns = [
        vocabulary[name].dimension.conversion(table.units[name]).to_standard(exports.standard_celsius).undo(values)
        for name, values in table.columns.items()
        if name not in FLAG_CHANNELS
    ]
    columns.sort(key=lambda values: -len(set(values[np.isfinite(values)])))
    return np.array([[float(f"{value:.12g}") for value in values] for values in columns]).T


def _extends_range(points: Floats, row: Floats) -> bool:
    """Whether a row is complete, and lies beyond the points by more than its rounding."""
    if np.isnan(row).any() and not np.isnan(points).any():
        return False
    beyond = np.nanmin(points[:, 0]) > row[0] or row[0] > np.nanmax(points[:, 0])
    return bool(beyond) and not _is_a_statistic(points, row)


def _are_summaries(points: Floats, rows: Floats) -> bool:
    """Whether rows summarize the points. A row that repeats a point, or continues their series, is itself a point."""
    if not all(_is_a_statistic(points, row) for row in rows):
        return False
    return not all(_is_among(points, row, points) or _is_in_series(points[:, 0], row[0]) for row in rows)


def _last_digits(row: Floats) -> Floats:
    exponents = (Decimal(str(value)).normalize().as_tuple().exponent for value in np.nan_to_num(row))
    return np.array([10.0 ** min(int(exponent), 0) for exponent in exponents])


def _is_among(candidates: Floats, row: Floats, points: Floats) -> bool:
    """Whether a row equals a candidate, within its rounding. A round number may have lost its trailing zeros."""
    finest = np.min([_last_digits(point) for point in points], axis=0)
    digits = np.minimum(_last_digits(row), np.fmax(finest, COARSEST * np.abs(points).max(axis=0)))
    return bool(np.isclose(candidates, row, rtol=1e-9, atol=digits / 2).all(axis=1).any())


def _is_a_statistic(points: Floats, row: Floats) -> bool:
    known = np.isfinite(row) & np.isfinite(points).all(axis=0)
    points, row = points[:, known], row[known]
    if len(row) < 2:
        return False
    is_large = abs(row[0]) >= LEAST_TOTAL * np.abs(points[:, 0]).max()
    statistics = [statistic(points, axis=0) for statistic in _STATISTICS if statistic is not np.sum or is_large]
    return _is_among(np.array(statistics), row, points)


def _is_in_series(settings: Floats, setting: float) -> bool:
    """Whether a setting completes a symmetric series, and is no nearer to its neighbors than the others are."""
    steps, without = np.diff(np.unique([*settings, setting])), np.diff(np.unique(settings))
    if len(steps) == len(without) or not len(without):
        return False
    is_apart = np.abs(settings - setting).min() >= 0.75 * without.min()
    return bool(is_apart and np.allclose(steps, steps[::-1], rtol=0.25))
