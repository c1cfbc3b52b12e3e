"""From the text in a column's cells to numbers, times, modes and flags. Blank cells become NaN."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from compliance.errors import InputError

Floats = NDArray[np.float64]

_BLANKS = {"", "nan", "inf", "-inf", "+inf", "infinity", "-infinity"}
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "1.0", "x", "idle"], 1.0) | dict.fromkeys(
    ["no", "n", "false", "0", "0.0", ""], 0.0
)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)(?: ?([ap])m)?", re.IGNORECASE)
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SECONDS_IN_A_DAY = 86_400


def _grouped(thousands: str, decimal: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{thousands} '\u00a0\u202f]\d{{3}})+([{decimal}]\d*)?")


_GROUPED = {".": _grouped(",", "."), ",": _grouped(".", ",")}


@dataclass(frozen=True)
class Cells:
    file: str
    header: str
    texts: Sequence[str]
    lines: Sequence[int]

    def reject(self, row: int, problem: str) -> InputError:
        text = self.texts[row]
        shown = text if len(text) <= 40 else f"{text[:40]}…"
        return InputError(f'{self.file}, line {self.lines[row]}, column "{self.header}": "{shown}" {problem}')


def decimal_mark(columns: Iterable[Cells], delimiter: str) -> str:
    """The mark that the table's numbers show beyond doubt; "1,234" alone could be either."""
    doubtful: tuple[Cells, int] | None = None
    for cells in columns:
        for row, text in enumerate(cells.texts):
            marks = [character for character in text if character in ".,"]
            if not marks or ":" in text or not re.fullmatch(r"[-+−]?[\d.,\s']+([eE][-+]?\d+)?", text):
                continue
            if _EITHER_MARK.fullmatch(text):
                if "," in text or delimiter == ";":
                    doubtful = doubtful or (cells, row)
            elif marks.count(marks[-1]) == 1:
                return marks[-1]
    if doubtful:
        raise doubtful[0].reject(
            doubtful[1], 'could have decimals or thousands. State which mark is the decimal one: [data] decimal = ","'
        )
    return "."


def _own_mark(cells: Cells, decimal: str) -> str:
    """The other mark, if a column has only that one and uses it beyond doubt, as one pasted from elsewhere may."""
    other = "," if decimal == "." else "."
    if any(decimal in text for text in cells.texts):
        return decimal
    clear = (text for text in cells.texts if text.count(other) == 1 and not _EITHER_MARK.fullmatch(text))
    return other if next(clear, None) else decimal


def numbers(cells: Cells, decimal: str, unit: str = "") -> Floats:
    """A cell may repeat its column's `unit`, as a spreadsheet does with percentages."""
    decimal = _own_mark(cells, decimal)
    texts = cells.texts if decimal == "." else [_plain(text, decimal) for text in cells.texts]
    values = np.array(pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce"), dtype=np.float64)
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if cells.texts[row].lower() not in _BLANKS:
            values[row] = pd.to_numeric(_plain(cells.texts[row].removesuffix(unit).strip(), decimal), errors="coerce")
            if np.isnan(values[row]):
                raise cells.reject(row, "is not a number. Correct it, or leave the cell empty if nothing was measured.")
    values[np.isinf(values)] = np.nan
    return values


def _plain(text: str, decimal: str) -> str:
    text = text.replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if decimal == ".":
        return text
    return "?" if "." in text else text.replace(",", ".")


def is_clock(cells: Cells) -> bool:
    return ":" in next(filter(None, cells.texts), "")


def clock_seconds(cells: Cells) -> Floats:
    """Seconds from hh:mm:ss, where a drop of over 12 h is midnight, or from ISO dates with times."""
    seconds = np.full(len(cells.texts), np.nan)
    first: datetime | None = None
    for row, text in enumerate(cells.texts):
        if text.lower() in _BLANKS:
            continue
        if clock := _CLOCK.fullmatch(text):
            hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
            seconds[row] = hour * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
            continue
        try:
            moment = datetime.fromisoformat(text)
            first = first or moment
            seconds[row] = (moment - first).total_seconds()
        except (ValueError, TypeError):
            raise cells.reject(row, "is not a time. Use seconds, hh:mm:ss or 2004-03-09 09:30:00 throughout.") from None
    if first is None:
        present = np.isfinite(seconds)
        midnights = np.diff(seconds[present], prepend=seconds[present][:1]) < -_SECONDS_IN_A_DAY / 2
        seconds[present] += _SECONDS_IN_A_DAY * np.cumsum(midnights)
    return seconds


def mode_name(text: str) -> str:
    """The same name for "3", "3.0" and "Mode 3"; an empty one for a row outside any mode."""
    number = re.fullmatch(r"(?:m(?:ode)?[\s_-]*)?0*(\d+)(?:[.,]0*)?", text, re.IGNORECASE)
    if number:
        return number[1]
    if re.fullmatch(r"\d(?:[.,]\d+)?[eE][-+]?\d{1,3}", text) and (value := float(text.replace(",", "."))).is_integer():
        return str(int(value))
    return "" if text.lower() in _BLANKS else text


def phase_name(text: str) -> str:
    """The same name for "cold", "Cold start" and "COLD_PHASE"."""
    word = re.fullmatch(r"(cold|hot)(?:[\s_-]*(?:start|phase|ftp))*", text, re.IGNORECASE)
    return word[1].lower() if word else mode_name(text)


def interval_names(cells: Cells, label_channel: str) -> NDArray[np.object_]:
    name_of = phase_name if label_channel == "phase" else mode_name
    names = {text: name_of(text) for text in set(cells.texts)}
    return np.array([names[text] for text in cells.texts], dtype=object)


def flags(cells: Cells) -> Floats:
    for row, text in enumerate(cells.texts):
        if text.lower() not in _FLAGS:
            raise cells.reject(row, "is neither yes nor no. Write one of the two.")
    return np.array([_FLAGS[text.lower()] for text in cells.texts])
