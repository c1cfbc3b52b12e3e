"""From a column's cells to numbers, modes and flags. Blank cells become NaN."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from compliance.base.errors import InputError
from compliance.base.wording import line_in

Floats = NDArray[np.float64]
Texts = NDArray[np.object_]
Sentinels = Collection[float | str]

BLANKS = {"", "na", "nan", "inf", "-inf", "+inf", "infinity", "-infinity"}
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "1.0", "x", "idle"], 1.0) | dict.fromkeys(
    ["no", "n", "false", "0", "0.0", ""], 0.0
)
_EITHER_MARK = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_NUMERAL = re.compile(r"([-+−]?[\d.,\s'\u2019]+?(?:[eE][-+]?\d+)?) ?%?")
_NOT_OF_A_NUMBER = {mark: re.compile(rf"[^-+0-9{mark}eE \t]") for mark in ".,"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z][A-Z0-9/]*[!?]?|Err:\d+")
# A recording may hold its sentinel in single precision.
_SENTINEL_TOLERANCE = 1e-7


def _grouped_number(thousands: str, decimal: str) -> re.Pattern[str]:
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{thousands} '\u2019\u00a0\u202f]\d{{3}})+([{decimal}]\d*)?")


_GROUPED = {".": _grouped_number(",", "."), ",": _grouped_number(".", ",")}


@dataclass(frozen=True)
class Cells:
    """The cells of one column. Each is in `values` if it came as a number, and else in `texts`."""

    file: str
    header: str
    lines: NDArray[np.int64]
    values: Floats
    texts: Texts
    mark: str | None = None
    """The decimal mark by which the values were read from text."""
    fault: str | None = None
    """The message about a cell that has no value at all, such as a failed formula."""

    @classmethod
    def of(cls, file: str, header: str, lines: NDArray[np.int64], parts: Sequence[Floats | Texts]) -> Self:
        """Joins stretches of numbers and of text. An array that would hold nothing takes no memory."""

        def join(kind: str, blank: NDArray[np.float64 | np.object_]) -> NDArray:  # type: ignore[type-arg]
            if not any(part.dtype.kind == kind for part in parts):
                return np.broadcast_to(blank, len(lines))
            return np.concatenate(
                [part if part.dtype.kind == kind else np.broadcast_to(blank, len(part)) for part in parts]
            )

        return cls(file, header, lines, join("f", np.array(np.nan)), join("O", np.array("", dtype=object)))

    @property
    def written(self) -> NDArray[np.intp]:
        """The rows that hold text."""
        if self.texts.strides == (0,):
            return np.array([], dtype=np.intp)
        return np.flatnonzero(self.texts != "")

    def reject(self, row: int | np.intp, problem: str) -> InputError:
        """Makes the error about one cell. The problem completes a sentence that begins with its text."""
        text = self.texts[row] or ("" if np.isnan(self.values[row]) else f"{self.values[row]:.12g}")
        shown = text if len(text) <= 40 else f"{text[:40]}…"
        return InputError(f'{line_in(self.file, self.lines[row])}, column "{self.header}": "{shown}" {problem}')

    def subset(self, where: NDArray[np.bool_]) -> "Cells":
        return replace(self, lines=self.lines[where], values=self.values[where], texts=self.texts[where])

    def require_values(self) -> None:
        if self.fault:
            raise InputError(self.fault)

    def without(self, sentinels: Sentinels) -> "Cells":
        """The same cells, with a blank for each that stands for "no reading"."""
        if not sentinels:
            return self
        texts = self.texts
        if marked := [text for text in set(texts[self.written]) if _is_sentinel(text, sentinels)]:
            texts = np.where(np.isin(texts, marked), "", texts)
        return replace(self, values=_blank_sentinels(self.values, sentinels), texts=texts)


def _is_sentinel(text: str, sentinels: Sentinels) -> bool:
    if text.casefold() in (sentinel.casefold() for sentinel in sentinels if isinstance(sentinel, str)):
        return True
    try:
        return not _EITHER_MARK.fullmatch(text) and float(text.replace(",", ".")) in sentinels
    except ValueError:
        return False


def _blank_sentinels(values: Floats, sentinels: Sentinels) -> Floats:
    for sentinel in sentinels:
        if not isinstance(sentinel, str):
            values = np.where(np.abs(values - sentinel) <= _SENTINEL_TOLERANCE * abs(sentinel), np.nan, values)
    return values


def clear_mark(cells: Cells) -> str | None:
    """The decimal mark that a column shows beyond doubt; "1,234" alone could be either."""
    if cells.mark:
        return cells.mark
    return next(find_clear_marks(cells.texts[cells.written]), None)


def find_clear_marks(texts: Iterable[str]) -> Iterator[str]:
    """The decimal mark of each text that is a number, and leaves no doubt of it."""
    for text in texts:
        if ("." in text or "," in text) and len(text) < 100 and (numeral := _NUMERAL.fullmatch(text)):
            marks = [character for character in text if character in ".,"]
            if not _EITHER_MARK.fullmatch(numeral[1]) and marks.count(marks[-1]) == 1:
                yield marks[-1]


def clear_marks(columns: Iterable[Cells]) -> list[str]:
    return list(dict.fromkeys(filter(None, map(clear_mark, columns))))


def decimal_mark(columns: Collection[Cells], delimiter: str) -> str:
    """The table's mark, which serves each column that shows none of its own."""
    shown = clear_marks(columns)
    if len(shown) != 1:
        # A point alone is a decimal one, unless the table is of a kind that usually has decimal commas.
        doubtful = ".," if shown or delimiter == ";" else ","
        for cells in columns:
            if clear_mark(cells):
                continue
            for row in cells.written:
                if _EITHER_MARK.fullmatch(text := cells.texts[row].rstrip(" %")) and text[-4] in doubtful:
                    cure = 'State which mark is the decimal one: [data] decimal = ","'
                    raise cells.reject(row, f"could have decimals or thousands. {cure}")
    return next(iter(shown), ".")


def parse_plain_numbers(texts: Texts, decimal: str) -> Floats | None:
    """Parses the texts if each is blank or a number with no mark but the decimal one. Otherwise gives None."""
    if _NOT_OF_A_NUMBER[decimal].search("".join(texts)):
        return None
    try:
        return np.array([float(text.replace(",", ".") or "nan") for text in texts])
    except ValueError:
        return None


def _parse_number(text: str) -> float:
    """Parses a number, or gives NaN. Python alone would also take 1_000, and the digits of any script."""
    try:
        return float(text) if text.isascii() and "_" not in text else np.nan
    except ValueError:
        return np.nan


def numbers(cells: Cells, decimal: str, unit: str = "", sentinels: Sentinels = ()) -> Floats:
    """Parses a column. A cell may repeat the column's `unit`, as a spreadsheet does with percentages."""
    cells.require_values()
    values, rows = cells.values, cells.written
    if len(rows) or np.isinf(values).any():
        values = np.where(np.isinf(values), np.nan, values)
    if len(rows):
        # A column that was pasted from elsewhere may have the other mark.
        mark = clear_mark(cells) or decimal
        ending = "%" if re.search("(?i)%|pct|percent", unit) else unit
        texts = [
            _to_plain_numeral(text.removesuffix(unit).removesuffix(ending).strip(), mark) for text in cells.texts[rows]
        ]
        parsed = np.array([_parse_number(text) for text in texts])
        for row in rows[np.isnan(parsed)]:
            if cells.texts[row].lower() not in BLANKS:
                raise cells.reject(row, _explain_non_number(cells.texts[row]))
        values[rows] = np.where(np.isinf(parsed), np.nan, parsed)
    return _blank_sentinels(values, sentinels)


def _explain_non_number(text: str) -> str:
    if _SPREADSHEET_ERROR.fullmatch(text):
        return "is a spreadsheet's error, not a number. Correct its formula, and export the table again."
    if any(map(str.isdigit, text)):
        return "is not a number. Correct it, or leave the cell empty if nothing was measured."
    return 'is not a number. Correct it or, if it stands for "no reading", list it in [data] sentinels.'


def _to_plain_numeral(text: str, decimal: str) -> str:
    text = text.replace("−", "-")
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if decimal == ".":
        return text
    return "?" if "." in text else text.replace(",", ".")


def mode_name(text: str) -> str:
    """The same name for "3", "3.0" and "Mode 3"; an empty one for a row outside any mode."""
    if len(text) > 100:
        return text
    number = re.fullmatch(r"(?:m(?:ode)?[\s_#:-]*)?\+?0*(\d+)(?:[.,]0*)?", text, re.IGNORECASE)
    if number:
        return number[1]
    if (
        re.fullmatch(r"\+?\d(?:[.,]\d+)?[eE][-+]?\d{1,3}", text)
        and (scientific := float(text.replace(",", "."))).is_integer()
    ):
        return str(int(scientific))
    return "" if text.lower() in BLANKS else text


def fold_label(text: str) -> str:
    """What a cell holds, for comparing: "Run" is the same as "run", and "03" as "3.0"."""
    return mode_name(text).casefold()


def phase_name(text: str) -> str:
    """The same name for "cold", "Cold start" and "COLD_PHASE"."""
    word = re.fullmatch(r"(cold|hot)(?:[\s_-]*(?:start|phase|ftp))*", text, re.IGNORECASE)
    return word[1].lower() if word else mode_name(text)


def _index_distinct(cells: Cells) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's place among the column's different texts, with its numbers as text too."""
    cells.require_values()
    texts = {text: place for place, text in enumerate(dict.fromkeys(cells.texts))}
    places = np.fromiter(map(texts.__getitem__, cells.texts), np.intp, len(cells.texts))
    is_number = ~np.isnan(cells.values)
    values, among_them = np.unique(cells.values[is_number], return_inverse=True)
    places[is_number] = len(texts) + among_them
    return places, [*texts, *(f"{value:.12g}" for value in values)]


def interval_names(cells: Cells, label_channel: str) -> Texts:
    """Each row's mode or phase, or "" for a row outside any."""
    places, texts = _index_distinct(cells)
    name_of = phase_name if label_channel == "phase" else mode_name
    return np.array([name_of(text) for text in texts], dtype=object)[places]


def flags(cells: Cells) -> Floats:
    """Parses a column of yes and no as 1 and 0."""
    places, texts = _index_distinct(cells)
    values: Floats = np.array([_FLAGS.get(mode_name(text).lower() or text, np.nan) for text in texts])[places]
    if (unknown := np.isnan(values)).any():
        raise cells.reject(np.argmax(unknown), "is neither yes nor no. Write one of the two.")
    return values
