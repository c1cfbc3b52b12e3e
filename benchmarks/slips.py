"""The ordinary mistakes that people make in a table or a record, each as the file that it would leave."""

import io
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

GASES = ("hc", "ch4", "co", "co2", "nox", "n2o")
LABELS = ("mode", "phase", "idle", "point")
# Units that labs mistake for each other, with their sizes. Either the label is wrong, or the numbers are.
UNITS: list[dict[str, float]] = [
    {"ppm": 1, "%": 1e4, "ppb": 1e-3},
    {"ppmC": 1, "ppmC3": 3, "ppmC6": 6, "%C": 1e4},
    {"N*m": 1, "lbf*ft": 1.3558, "lbf*in": 0.11298},
    {"kW": 1, "bhp": 0.7457, "W": 1e-3},
    {"g/h": 1, "kg/h": 1000, "lb/h": 453.59, "g/s": 3600, "g/min": 60},
    {"degC": 1, "degF": 5 / 9, "K": 1},
    {"kPa": 1, "mmHg": 0.13332, "inHg": 3.3864, "hPa": 0.1, "psi": 6.8948, "inH2O": 0.24909},
    {"mg": 1, "ug": 1e-3, "g": 1000},
    {"m3": 1, "ft3": 0.028317, "L": 1e-3},
    {"m3/min": 1, "scfm": 0.028317, "m3/h": 1 / 60, "L/min": 1e-3},
    {"cc": 1, "in3": 16.387, "L": 1000},
    {"mm": 1, "in": 25.4},
    {"kg/m3": 1, "kg/L": 1000},
    {"g/kWh": 1, "g/bhp-hr": 1.341},
    {"s": 1, "min": 60, "ms": 1e-3},
]
# What each scale reads at 0 °C.
ZEROS = {"degF": 32, "K": 273.15}
FACTORS = {"ten times": 10, "a tenth": 0.1, "sign": -1, "zero": 0}
_QUANTITY = re.compile(r"(-?[\d.]+(?:e-?\d+)?) (\S+)")


@dataclass(frozen=True)
class Slip:
    """One mistake, and the file that it leaves."""

    place: str
    """The channel or the key."""
    kind: str
    """The mistake's name in the manual."""
    detail: str
    content: bytes


def _other_units(unit: str, numbers: Any) -> Iterator[tuple[str, Any]]:
    """Each other unit, and the same quantities in it."""
    for sizes in UNITS:
        for other_unit, size in sizes.items():
            if unit in sizes and other_unit != unit:
                yield other_unit, (numbers - ZEROS.get(unit, 0)) * sizes[unit] / size + ZEROS.get(other_unit, 0)


def _channel(header: str) -> str:
    return header.partition(" [")[0]


def of_table(content: bytes, other_files: Mapping[str, bytes]) -> Iterator[Slip]:
    table = pd.read_csv(io.BytesIO(content))
    headers = [header for header in table.columns if _channel(header) not in LABELS]
    label = next((table[name] for name in ("mode", "phase") if name in table), None)

    def slip(header: str, kind: str, detail: str, changed: pd.DataFrame) -> Slip:
        return Slip(_channel(header), kind, detail, changed.to_csv(index=False, float_format="%.9g").encode())

    for header in headers:
        column = table[header]
        for kind, factor in FACTORS.items():
            yield slip(header, kind, "", table.assign(**{header: column * factor}))
        for unit, converted in _other_units(header.partition("[")[2].removesuffix("]"), column):
            labelled = table.rename(columns={header: f"{_channel(header)} [{unit}]"})
            yield slip(header, "wrong unit", f"labelled {unit}", labelled)
            yield slip(header, "wrong unit", f"really {unit}", table.assign(**{header: converted}))
        # From early on, so that the column as a whole still moves.
        early = len(table) // 50
        yield slip(header, "stuck", "", table.assign(**{header: column.where(table.index < early, column[early])}))
        noisy = (column[early] * np.random.default_rng(0).normal(1, 0.002, len(table))).round(6)
        if label is not None and len(table) > 50:
            yield slip(
                header, "stuck", "with noise", table.assign(**{header: column.where(table.index < early, noisy)})
            )
        if label is not None and _channel(header) != "time":
            second = label.dropna().unique()[1]
            changed = table.assign(**{header: column.where(label != second, column / 10)})
            yield slip(header, "a tenth in one mode or phase", str(second), changed)
    for first, second in combinations(headers, 2):
        yield slip(first, "swapped", _channel(second), table.assign(**{first: table[second], second: table[first]}))
    for name, other_content in other_files.items():
        yield Slip("file", "wrong file", name, other_content)


Path = tuple[str | int, ...]


def _numbers(keys: Any, path: Path = ()) -> Iterator[tuple[Path, float, str]]:
    if isinstance(keys, dict | list):
        for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
            yield from _numbers(value, (*path, key))
    elif isinstance(keys, int | float) and not isinstance(keys, bool):
        yield path, keys, ""
    elif isinstance(keys, str) and (quantity := _QUANTITY.fullmatch(keys)):
        yield path, float(quantity[1]), quantity[2]


def _typed(number: float, unit: str) -> float | str:
    return f"{number:.9g} {unit}" if unit else round(number, 9)


def of_record(content: bytes) -> Iterator[Slip]:
    keys = tomllib.loads(content.decode())

    def slip(path: Path, kind: str, detail: str, changes: Mapping[Path, Any]) -> Slip:
        changed = deepcopy(keys)
        for (*tables, last), value in changes.items():
            holder: Any = changed
            for table in tables:
                holder = holder[table]
            if value is None:
                del holder[last]
            else:
                holder[last] = value
        place = ".".join(key for key in path if isinstance(key, str))
        return Slip(place, kind, detail, tomli_w.dumps(changed).encode())

    numbers = [*_numbers(keys)]
    for path, number, unit in numbers:
        if number:
            for kind, factor in FACTORS.items():
                yield slip(path, kind, "", {path: _typed(number * factor, unit)})
            for other_unit, converted in _other_units(unit, number):
                yield slip(path, "wrong unit", f"labelled {other_unit}", {path: _typed(number, other_unit)})
                yield slip(path, "wrong unit", f"really {other_unit}", {path: _typed(converted, unit)})
        yield slip(path, "left out", "", {path: None})
    for (path, number, unit), (next_path, next_number, next_unit) in pairwise(numbers):
        if path[:-1] == next_path[:-1] and unit == next_unit and number != next_number:
            swapped = {path: _typed(next_number, unit), next_path: _typed(number, unit)}
            yield slip(path, "swapped", str(next_path[-1]), swapped)
    if keys["kind"] == "emission-test":
        yield from _of_basis(keys["data"], slip)


def _of_basis(data: Any, slip: Callable[[Path, str, str, Mapping[Path, Any]], Slip]) -> Iterator[Slip]:
    path: Path = ("data", 0, "dry") if isinstance(data, list) else ("data", "dry")
    dry = set((data[0] if isinstance(data, list) else data).get("dry", []))
    for gases in (*({gas} for gas in GASES), {"co", "co2"}):
        yield slip(path, "wet for dry", " and ".join(sorted(gases)), {path: sorted(dry ^ gases)})
