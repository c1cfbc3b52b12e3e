"""A text table, read block by block, so that only the columns that are asked for are ever held."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.decoding import END_OF_FILE, encoding_name, open_text
from compliance.tables import splitting
from compliance.tables.cells import Cells, Floats, Texts, clear_marks, parse_plain_numbers
from compliance.tables.footers import MAY_BE_NO_DATA, DataRows
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Row, is_number
from compliance.tables.heading import ROWS_SEARCHED
from compliance.tables.splitting import SPACES, Span, split
from compliance.tables.text_head import SAMPLED_ROWS, read_head

# In characters.
BLOCK = 2**21
# The last lines are always read one by one, as that is where a footer would be.
TAIL = 30

Block = tuple[int, list[str]]
Part = tuple[NDArray[np.int64], dict[str, Floats | Texts]]


@dataclass(frozen=True, kw_only=True)
class TextLayout(Layout):
    """A text table."""

    content: bytes
    codec: str
    text: str
    """The first lines of the file."""
    spans: tuple[Span, ...] = ()
    """Where the names stand, if spaces align the cells under them."""

    def rows(self) -> Iterator[Row]:
        for first, lines in self._read_blocks():
            yield from split(self.file, lines, self.delimiter, first)

    def _read(self, request: Request) -> Body:
        mark = request.decimal or self._mark_of_first_rows(request)
        data = self._data_rows(request)
        parts: list[Part] = []
        recent: dict[int, str] = {}
        for first, lines in self._read_blocks():
            if mark and (regular := self._read_at_once(first, lines, request, mark)):
                parts += [self._read_one_by_one(data.release(), recent, request, mark), regular]
                data.note_row(lines[-1].split(self.delimiter))
            else:
                recent = dict(enumerate(lines, start=first))
                rows = data.select(split(self.file, lines, self.delimiter, first))
                parts.append(self._read_one_by_one(rows, recent, request, mark))
        return self._join_parts(parts, request, mark, data)

    def _join_parts(self, parts: list[Part], request: Request, mark: str | None, data: DataRows) -> Body:
        parts = [part for part in parts if len(part[0])]
        lines = np.concatenate([np.array([], dtype=np.int64), *(lines for lines, _ in parts)])
        cells = {}
        for key, column in request.columns.items():
            joined = Cells.of(self.file, column.header, lines, [columns.pop(key) for _, columns in parts])
            cells[key] = replace(joined, mark=mark) if mark and np.isfinite(joined.values).any() else joined
        return Body(lines, cells, tuple(data.footer))

    def _read_blocks(self) -> Iterator[Block]:
        """The lines below the headings, each block with the number of its first."""
        stream = open_text(self.content, self.codec)
        in_headings = self.header_line + sum(column.header.count("\n") for column in self.columns)
        first = max(self.last_heading_line, in_headings) + 1
        for _ in range(first - 1):
            stream.readline()
        lines: list[str] = []
        while text := _read_block(self.file, stream):
            lines += text.rstrip(f"{END_OF_FILE}\0").removesuffix("\n").split("\n")
            if len(lines) > TAIL and not any('"' in line for line in lines[-TAIL:]):
                ready, lines = lines[:-TAIL], lines[-TAIL:]
            else:
                ready, lines = lines, []
            yield first, ready
            first += len(ready)
        yield first, lines

    def _mark_of_first_rows(self, request: Request) -> str | None:
        """The decimal mark, if these show one and the same. With it, plain numbers need not be kept as text."""
        below = self.text.split("\n")[self.last_heading_line :][:SAMPLED_ROWS]
        rows = [fields for _, fields in split(self.file, below, self.delimiter, strict=False)]
        columns = []
        for index in (request.columns[key].index for key in request.numeric):
            texts = np.array([fields[index] for fields in rows if index < len(fields)], dtype=object)
            sample = Cells.of(self.file, "", np.zeros(len(texts), dtype=np.int64), [texts])
            columns.append(sample.without(request.sentinels))
        marks = clear_marks(columns)
        if not marks and self.delimiter == "," and b'"' not in self.content:
            return "."
        return marks[0] if len(marks) == 1 else None

    def _read_at_once(self, first: int, lines: list[str], request: Request, mark: str) -> Part | None:
        """Reads a block with pandas, if it is so regular that this cannot differ from reading its rows one by one."""
        if len(lines) <= TAIL or not request.numeric or mark == self.delimiter:
            return None
        text = "\n".join(["", *lines, ""])
        if not self._is_regular(lines, text, encoded := text.encode()):
            return None
        import pandas as pd  # A calibration's few rows are read in less time than this takes.

        indices = {key: column.index for key, column in request.columns.items()}
        blanks: dict[Any, list[str]] = {indices[key]: ["", "NA", "NaN", "nan"] for key in request.numeric}
        frame = pd.read_csv(
            io.BytesIO(encoded[1:]),
            sep=r"\s+" if self.delimiter in SPACES else self.delimiter,
            header=None,
            usecols=sorted(indices.values()),
            dtype={index: object for key, index in indices.items() if key not in request.numeric},
            decimal=mark,
            keep_default_na=False,
            na_values=blanks,
            skipinitialspace=True,
            low_memory=False,
        )
        if len(frame) != len(lines) or any(frame[indices[key]].dtype.kind not in "fi" for key in request.numeric):
            return None
        columns: dict[str, Floats | Texts] = {key: frame[indices[key]].to_numpy(np.float64) for key in request.numeric}
        if not np.logical_or.reduce([np.isfinite(values) for values in columns.values()]).all():
            return None
        for key in indices.keys() - columns.keys():
            columns[key] = np.array(list(map(str.strip, frame[indices[key]].tolist())), dtype=object)
        return np.arange(first, first + len(lines)), columns

    def _is_regular(self, lines: list[str], text: str, encoded: bytes) -> bool:
        """Whether all lines are plain rows of the header's width. `text` has a line feed on either side of each."""
        characters = np.frombuffer(encoded, np.uint8)
        feeds = np.flatnonzero(characters == ord("\n"))
        begin_with_digits = characters[feeds[:-1] + 1].tobytes().isdigit()
        if '"' in text or "\0" in text or "\ufeff" in text or (not begin_with_digits and MAY_BE_NO_DATA.search(text)):
            return False
        if self.delimiter in SPACES:
            plain = text.isascii() and not any(mark in text for mark in "[(\v\f\x1c\x1d\x1e\x1f")
            widths = set(map(len, map(str.split, lines)))
            return plain and self.delimiter == " " and widths == {len(self.columns)}
        counts = np.diff(np.searchsorted(np.flatnonzero(characters == ord(self.delimiter)), feeds))
        beyond = int(counts[0]) + 1 - len(self.columns)
        if beyond < 0 or (counts != counts[0]).any():
            return False
        return not beyond or all(map(str.endswith, lines, repeat(self.delimiter * beyond)))

    def _read_one_by_one(
        self, rows: Iterable[Row], written: dict[int, str], request: Request, mark: str | None
    ) -> Part:
        width = len(self.columns)
        indices = [column.index for column in request.columns.values()]
        lines = []
        chosen = []
        for line, fields in rows:
            if len(fields) != width:
                is_suspect = width - 1 not in indices and self._lacks_a_separator(line, written)
                fields = self._fit_to_header(line, fields, written.get(line, ""), is_suspect)
            lines.append(line)
            chosen.append([fields[index] for index in indices])
        table = np.array(chosen, dtype=object).reshape(len(lines), len(indices))
        columns = {}
        for position, key in enumerate(request.columns):
            values = (
                parse_plain_numbers(table[:, position], mark) if mark and lines and key in request.numeric else None
            )
            columns[key] = table[:, position].copy() if values is None else values
        return np.array(lines, dtype=np.int64), columns

    def _lacks_a_separator(self, line: int, written: dict[int, str]) -> bool:
        """Whether a short row may have lost a cell: its neighbours are whole, and the one above ends in a number."""
        before, fields, after = (written.get(line + step, "").split(self.delimiter) for step in (-1, 0, 1))
        width = len(self.columns)
        return 1 < len(fields) < width <= min(len(before), len(after)) and is_number(before[width - 1].strip())

    def _fit_to_header(self, line: int, fields: list[str], written: str, is_suspect: bool) -> list[str]:
        width = len(self.columns)
        cure = "Name every column; if numbers have decimal commas, save the file with semicolons."
        if self.delimiter in SPACES:
            cure = "Spaces do not show which cell is which. Fill every cell, or save the file with commas or tabs."
            if len(fields) > width and len(joined := splitting.split_keeping_pairs(written)) == width:
                return joined
            placed = splitting.place_under(self.spans, written, self.delimiter) if written else None
        elif is_suspect:
            placed = None
            cure = "Add the separator that is lacking, where its cell belongs."
        else:
            placed = fields
        if placed is None or len(fields) > width:
            raise InputError(
                f"{self.file}, line {line}: {len(fields)} fields, but the header on line {self.header_line} has "
                f"{width}. {cure}"
            )
        return placed + [""] * (width - len(placed))


def _read_block(file: str, stream: io.TextIOWrapper) -> str:
    """Reads a block of whole lines, which does not end inside quotes if a few more lines can close them."""
    text = stream.read(BLOCK)
    rest = [] if text.endswith("\n") else [stream.readline(size_limits.LONGEST_LINE)]
    quotes = text.count('"') + sum(line.count('"') for line in rest)
    while quotes % 2 and len(rest) < ROWS_SEARCHED and (line := stream.readline(size_limits.LONGEST_LINE)):
        rest.append(line)
        quotes += line.count('"')
    if any(len(line) >= size_limits.LONGEST_LINE for line in rest):
        raise size_limits.too_long_a_line(file)
    return "".join([text, *rest])


def text_layout(file: str, content: bytes, codec: str) -> TextLayout:
    head = read_head(file, open_text(content, codec))
    return TextLayout(
        file=file, format="text", encoding=encoding_name(codec), content=content, codec=codec, **vars(head)
    )
