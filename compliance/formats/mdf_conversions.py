"""From an MDF channel's raw values to its physical ones.

asammdf is left only the conversions that it makes reliably: it gives raw values for a formula that fails, and the
default for whole numbers inside a range.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NONE, _FORMULA, _RANGE_TO_VALUE, _VALUE_TO_TEXT, _RANGE_TO_TEXT = 0, 3, 6, 7, 8
_TEXT_TO_VALUE, _TEXT_TO_TEXT, _BITS_TO_TEXT = 9, 10, 11


class _InMdf3(IntEnum):
    """The conversions of MDF 3 that are read. Descriptions of the exponential and the logarithmic one disagree."""

    LINEAR = 0
    INTERPOLATED = 1
    TABLE = 2
    POLYNOMIAL = 6
    RATIONAL = 9
    FORMULA = 10
    VALUE_TO_TEXT = 11
    RANGE_TO_TEXT = 12
    NONE = 65535


def to_physical(raw: NDArray[Any], conversion: Any) -> NDArray[Any]:
    """Converts raw values to floats, or to an object array of texts."""
    kind = conversion.conversion_type if conversion else _NONE
    if raw.dtype == object:
        if kind in (_TEXT_TO_VALUE, _TEXT_TO_TEXT):
            return _to_floats_or_texts(conversion.convert(np.array([text.encode() for text in raw], dtype=bytes)))
        return raw
    if kind == _NONE:
        return raw.astype(np.float64)
    if kind == _FORMULA:
        return _convert_by_formula(raw.astype(np.float64), conversion.formula)
    if kind == _RANGE_TO_VALUE:
        return _convert_by_ranges(raw, conversion)
    if kind in (_VALUE_TO_TEXT, _RANGE_TO_TEXT):
        return _convert_by_labels(raw, conversion)
    if kind == _BITS_TO_TEXT:
        return _to_floats_or_texts(conversion.convert(raw))
    if kind > _RANGE_TO_TEXT:
        raise ValueError("no conversion of numbers")
    return np.where(np.isnan(raw), np.nan, _to_floats_or_texts(conversion.convert(raw.astype(np.float64))))


def to_physical_in_mdf_3(raw: NDArray[Any], conversion: Any) -> NDArray[Any]:
    if raw.dtype == object:
        return raw
    values = raw.astype(np.float64)
    match _InMdf3.NONE if conversion is None else _InMdf3(conversion.conversion_type):
        case _InMdf3.NONE:
            return values
        case _InMdf3.FORMULA:
            return _convert_by_formula(values, conversion.formula.partition("\0")[0])
        case _InMdf3.VALUE_TO_TEXT:
            labels = np.full(len(values), "", dtype=object)
            for index in range(conversion.ref_param_nr):
                labels[values == conversion[f"param_val_{index}"]] = _decode_latin(conversion[f"text_{index}"])
            return labels
        case _InMdf3.RANGE_TO_TEXT:
            return _label_ranges(raw, conversion)
        case _InMdf3.TABLE:
            listed = [conversion[f"raw_{index}"] for index in range(conversion.ref_param_nr)]
            if not np.isin(values, listed).all():
                raise ValueError("programs differ on a value between two entries")
        case _InMdf3.POLYNOMIAL if conversion.P6:
            raise ValueError("programs differ on when the offset of a negative number applies")
    return np.asarray(conversion.convert(values), dtype=np.float64)


def _label_ranges(raw: NDArray[Any], conversion: Any) -> NDArray[Any]:
    """Converts by MDF 3's ranges. If the default is a formula, the channel is a number, and a label is a blank."""
    default = _decode_latin(conversion.referenced_blocks["default_addr"])
    if is_a_number := "{X}" in default:
        values: NDArray[Any] = _convert_by_formula(raw.astype(np.float64), default.split('"')[1].replace("{X}", "X"))
    else:
        values = np.full(len(raw), default, dtype=object)
    for index in reversed(range(conversion.ref_param_nr - 1)):
        label = _decode_latin(conversion.referenced_blocks[f"text_{index}"])
        values[_within(raw, conversion, index)] = np.nan if is_a_number else label
    return values


def _decode_latin(label: bytes) -> str:
    return label.decode("latin-1").partition("\0")[0]


def _to_floats_or_texts(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind == "S":
        return np.array([_decode_label(value) for value in values.tolist()], dtype=object)
    return values.astype(np.float64)


def _decode_label(label: bytes | None) -> str:
    return (label or b"").decode(errors="replace")


def _convert_by_formula(raw: NDArray[np.float64], formula: str) -> NDArray[np.float64]:
    from numexpr import evaluate  # type: ignore[import-untyped]

    names = dict.fromkeys(("X", "X1", "x", "x1"), raw)
    return np.broadcast_to(evaluate(formula, local_dict=names, global_dict={}), raw.shape).astype(np.float64)


def _within(raw: NDArray[Any], conversion: Any, index: int) -> NDArray[np.bool_]:
    """Which samples are in a range. It includes its upper end for whole numbers only."""
    lower, upper = conversion[f"lower_{index}"], conversion[f"upper_{index}"]
    below = raw < upper if raw.dtype.kind == "f" and lower != upper else raw <= upper
    return np.asarray((raw >= lower) & below)


def _convert_by_ranges(raw: NDArray[Any], conversion: Any) -> NDArray[np.float64]:
    values = np.where(np.isnan(raw), np.nan, conversion.default)
    for index in reversed(range(conversion.val_param_nr // 3)):
        values[_within(raw, conversion, index)] = conversion[f"phys_{index}"]
    return values


def _convert_by_labels(raw: NDArray[Any], conversion: Any) -> NDArray[Any]:
    """Converts by a table of labels. If it has a scale too, the channel is a number, and a label is a blank."""
    parts = [
        (chosen, _decode_label(meaning) if isinstance(meaning, bytes | None) else to_physical(raw[chosen], meaning))
        for chosen, meaning in _match_entries(raw, conversion)
    ]
    scaled = [(chosen, part) for chosen, part in parts if not isinstance(part, str) and part.dtype != object]
    values = np.full(len(raw), np.nan) if scaled else np.full(len(raw), "", dtype=object)
    for chosen, part in scaled or parts:
        values[chosen] = part
    return values


def _match_entries(raw: NDArray[Any], conversion: Any) -> Iterator[tuple[NDArray[np.intp], Any]]:
    """Pairs each entry of a table, and then its default, with the samples that it decides."""
    by_value = conversion.conversion_type == _VALUE_TO_TEXT
    undecided = ~np.isnan(raw)
    for index in range(conversion.val_param_nr // (1 if by_value else 2)):
        matching = raw == conversion[f"val_{index}"] if by_value else _within(raw, conversion, index)
        yield np.flatnonzero(matching & undecided), conversion.referenced_blocks[f"text_{index}"]
        undecided &= ~matching
    yield np.flatnonzero(undecided), conversion.referenced_blocks["default_addr"]
