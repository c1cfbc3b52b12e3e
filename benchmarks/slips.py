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
# Units that labs mistake for each other. A slip keeps the number, and names another unit of its group.
UNITS = [
    ("ppm", "%", "ppb"),
    ("ppmC", "ppmC3", "ppmC6", "%C"),
    ("N*m", "lbf*ft", "lbf*in"),
    ("kW", "bhp", "W"),
    ("g/h", "kg/h", "lb/h", "g/s", "g/min"),
    ("degC", "degF", "K"),
    ("kPa", "mmHg", "inHg", "hPa", "psi", "inH2O"),
    ("mg", "ug", "g"),
    ("m3", "ft3", "L"),
    ("m3/min", "scfm", "m3/h", "L/min"),
    ("cc", "in3", "L"),
    ("mm", "in"),
    ("kg/m3", "kg/L"),
    ("g/kWh", "g/bhp-hr"),
    ("s", "min", "ms"),
]
FACTORS = {"ten times": 10, "a tenth": 0.1, "sign": -1, "zero": 0}
_QUANTITY = re.compile(r"(-?[\d.]+(?:e-?\d+)?) (\S+)")


@dataclass(frozen=True)
class Slip:
    """`place` is the channel or the key, and `kind` the mistake's name in the manual."""

    place: str
    kind: str
    detail: str
    content: bytes


def _other_units(unit: str) -> list[str]:
    return [other for group in UNITS if unit in group for other in group if other != unit]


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
        for unit in _other_units(header.partition("[")[2].removesuffix("]")):
            yield slip(header, "wrong unit", unit, table.rename(columns={header: f"{_channel(header)} [{unit}]"}))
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
    for name, other in other_files.items():
        yield Slip("file", "wrong file", name, other)


Path = tuple[str | int, ...]


def _numbers(keys: Any, path: Path = ()) -> Iterator[tuple[Path, float, str]]:
    if isinstance(keys, dict | list):
        for key, value in keys.items() if isinstance(keys, dict) else enumerate(keys):
            yield from _numbers(value, (*path, key))
    elif isinstance(keys, int | float) and not isinstance(keys, bool):
        yield path, keys, ""
    elif isinstance(keys, str) and (found := _QUANTITY.fullmatch(keys)):
        yield path, float(found[1]), found[2]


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
        for kind, factor in FACTORS.items() if number else ():
            yield slip(path, kind, "", {path: _typed(number * factor, unit)})
        for other in _other_units(unit) if number else ():
            yield slip(path, "wrong unit", other, {path: _typed(number, other)})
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
