"""The readings of a calibration or a check, each with the evidence that it gives if another record has it too."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from compliance.calculations.calibrations.instrument import AS_FOUND, AS_LEFT
from compliance.lab.audit.similarity import half_a_digit
from compliance.quantities.units import NUMBER, Conversion
from compliance.records.calibration import Calibration
from compliance.records.fields import InACopy, Model, Quantity, parse_quantity
from compliance.tables.cells import Floats
from compliance.tables.intervals import Measurements
from compliance.tables.reader import Table

# These are asked for in each run, but are chosen or carried over, and so repeat honestly.
SET_POINTS = (
    "low_flow.normal_flow",
    "vacuum_decay.normal_flow",
    "vacuum_decay.duration",
    "interference.co2",
    "interference.water",
    "response.water",
    "response_factor.previous",
    "curve.coefficients",
    "constants.sample_time",
    "constants.pump_displacement",
)
SET_COLUMNS = ("reference", "idle", "time", "sample_time")
# An honest repeat falls about evenly within this share of a reading.
HONEST_WIDTH = 0.01
MOST_BITS = 12


class Figure(NamedTuple):
    name: str
    value: float
    """In its dimension's own unit, as is `digit`."""
    digit: float
    """One unit of its last digit."""
    bits: float


@dataclass(frozen=True)
class Figures:
    readings: tuple[Figure, ...]
    """In the order of their names and values."""
    circumstances: tuple[object, ...]
    """The operator, the notes, the reference's certificate and the set points."""


def collect_figures(record: Calibration, measurements: Measurements) -> Figures:
    with np.errstate(all="ignore"):
        readings = [figure for table in measurements.tables for figure in _read_table(table, measurements)]
    circumstances: list[object] = [record.operator, record.notes, record.reference and record.reference.certificate]
    for name, typed in _list_typed_readings(record):
        if name.partition(" ")[0] in SET_POINTS:
            circumstances.append(_tidy(typed.value))
        else:
            readings.append(_read_typed(name, typed))
    return Figures(tuple(sorted(readings)), tuple(circumstances))


def _list_typed_readings(table: Model, path: str = "") -> Iterator[tuple[str, Quantity]]:
    """The numbers under the keys that change with each run. A bare number is given as a quantity with no unit."""
    for key, field in type(table).model_fields.items():
        typed = getattr(table, key)
        if isinstance(typed, Model):
            yield from _list_typed_readings(typed, f"{path}{key}.")
        elif isinstance(field.json_schema_extra, dict) and field.json_schema_extra.get("in_a_copy") == InACopy.ASKED:
            entries = typed if isinstance(typed, tuple) else (typed,)
            for number, entry in enumerate(entries, 1):
                name = f"{path}{key} {number}" if isinstance(typed, tuple) else f"{path}{key}"
                if isinstance(entry, Quantity):
                    yield name, entry
                elif isinstance(entry, float):
                    yield name, parse_quantity(entry, NUMBER)


def _tidy(value: float) -> float:
    """A number without the dust that converting its unit leaves."""
    return float(f"{value:.10g}")


def _read_typed(name: str, typed: Quantity) -> Figure:
    # A workbook drops trailing zeros, so they give no evidence here either.
    steps = abs(float(typed.number.scaleb(-int(typed.number.normalize().as_tuple().exponent))))
    bits = min(max(1, math.log2(HONEST_WIDTH * steps)), MOST_BITS) if steps else 0
    return Figure(name, _tidy(typed.value), typed.last_digit, bits)


def _read_table(table: Table, measurements: Measurements) -> Iterator[Figure]:
    for name, column in table.columns.items():
        present = np.isfinite(column)
        if name in SET_COLUMNS or not present.any():
            continue
        values = column[present]
        if table.is_log:
            # Two honest logs go through the same levels, so a log counts only as a whole.
            mean = _tidy(math.fsum(values / len(values)))
            yield Figure(name, mean, 1e-9 * (abs(mean) or 1), min(len(np.unique(values)) - 1, MOST_BITS))
            continue
        digit = _find_last_digit(values, _find_conversion(table, name, measurements))
        if name in ("reading", AS_LEFT, AS_FOUND):
            bits = _weigh_errors(values, table.columns["reference"][present], digit)
        else:
            bits = np.log2(np.maximum(HONEST_WIDTH * np.abs(values) / digit, 1))
        for value, weight in dict(zip(map(_tidy, values), bits.clip(0, MOST_BITS).tolist(), strict=True)).items():
            yield Figure("reading" if name == AS_LEFT else name, value, digit, weight)


def _find_conversion(table: Table, name: str, measurements: Measurements) -> Conversion:
    channel = next((point.vocabulary.get(name) for point in measurements.intervals.values()), None)
    unit = table.units.get(name, "")
    return channel.dimension.conversion(unit) if channel and channel.dimension.accepts(unit) else Conversion(1)


def _find_last_digit(values: Floats, conversion: Conversion) -> float:
    typed = np.array([round(value, 10) for value in ((values - conversion.offset) / conversion.scale).tolist()])
    return float(2 * half_a_digit(typed).min() * abs(conversion.scale))


def _weigh_errors(readings: Floats, references: Floats, digit: float) -> Floats:
    """An instrument's gain, offset and curve repeat honestly. Only the scatter about them is chance."""
    errors = readings - references
    known = np.isfinite(errors)
    scatter = 0.0
    if (degree := min(2, len(np.unique(references[known])) - 2)) >= 0:
        powers = np.vander(references[known] / np.abs(references[known]).max(), degree + 1)
        scatter = (errors[known] - powers @ np.linalg.lstsq(powers, errors[known])[0]).std()
    # Even where the scatter is less than a digit, a reading that is not its reference says a little.
    bits: Floats = np.fmax(np.log2(3 * scatter / digit), (np.abs(errors) > digit / 2) / 2)
    return bits
