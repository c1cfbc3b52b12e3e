"""A TOML file's keys. One that is not valid is read a statement at a time, so that every bad line is named."""

import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from compliance.base.wording import printable, quoted
from compliance.quantities.values import Source
from compliance.records.placeholders import UNREAD, is_placeholder, walk_values
from compliance.records.reading.document import Document, Mistake, key_parts
from compliance.records.reading.toml_mending import COMMENT_OR_LONG_TEXT, QUOTES, STRAIGHT, toml_text
from compliance.records.words import normalize_word

MOST_BAD_LINES = 25
LONGEST_ECHO = 70
DEEPEST = 30
MOST_BITS = 1000
_HOW = 'A record has one key = value on each line, with text and quantities in quotes, such as barometer = "98.7 kPa".'
_TOKEN = re.compile(rf"{COMMENT_OR_LONG_TEXT}|{STRAIGHT}|[\[\]{{}}\n]")
_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}
_NEXT_STATEMENT = re.compile(r"[ \t]*(?:[\w.-]+[ \t]*=|\[+[A-Za-z][^\]\n]*\])")
_ASSIGNMENT = re.compile(r"""((?:"[^"\n]*"|[^="\n])+)=(.*)""", re.DOTALL)
_NEARLY_A_HEADING = re.compile(r"(\[*)\s*([\w.-]+)\s*\]*\s*(?:#.*)?")


@dataclass
class TomlDocument(Document):
    """The keys of a TOML file."""

    text: str = ""
    broken: bool = False
    """Whether the text is not valid TOML."""

    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        depth, lines = self._find_nearest(path, entry, str)
        if depth < len(path):
            depth, lines = max(
                (depth, lines), self._find_nearest(path, entry, normalize_word), key=lambda match: match[0]
            )
        return Source.at(self.name, lines)

    def label(self, path: Sequence[str]) -> str:
        return f"[{'.'.join(path[:-1])}] {path[-1]}" if len(path) > 1 else "".join(path)

    def reword(self, problem: str) -> str:
        return problem

    def _find_nearest(self, path: Sequence[str], entry: int, spelled: Callable[[str], str]) -> tuple[int, list[int]]:
        wanted = [*map(spelled, path)]
        depth = entries_seen = 0
        lines: list[int] = []
        for number, here, is_entry in _list_keys_by_line(self.text, spelled):
            if here and here == wanted[: len(here)]:
                entries_seen += is_entry
                if len(here) > depth and entries_seen in (0, entry + 1):
                    depth, lines = len(here), [number]
        return depth, lines


@lru_cache(maxsize=32)
def _list_keys_by_line(text: str, spelled: Callable[[str], str]) -> list[tuple[int, list[str], bool]]:
    """Each key's and heading's whole path, and whether it heads one of [[repeated]] tables."""
    paths = []
    table: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[+)([^\]]+)\]", line):
            table = [*map(spelled, key_parts(header[2]))]
            paths.append((number, table, header[1] == "[["))
        elif key := re.match(r"([^=#]+)=", line):
            paths.append((number, [*table, *map(spelled, key_parts(key[1]))], False))
    return paths


def read_toml(name: str, content: bytes) -> TomlDocument:
    document = TomlDocument(name, text=toml_text(content))
    try:
        document.keys = _load(document.text)
    except (ValueError, RecursionError) as error:
        salvage = _Salvage(document)
        salvage.read()
        document.broken = True
        is_explained = document.mistakes or salvage.has_placeholders
        if len(document.mistakes) > MOST_BAD_LINES or not is_explained:
            document.keys = {}
            document.partial = True
            document.mistakes = [Mistake(0, f"{name} is not valid TOML: {error}. {_HOW}")]
    return document


def _split_statements(text: str) -> Iterator[tuple[int, str]]:
    """Yields each statement with its first line. A list that is left open ends before the next key."""
    start = depth = 0
    line = 1
    for token in _TOKEN.finditer(f"{text}\n"):
        depth += _NESTING.get(token[0], 0)
        if token[0] == "\n" and (depth <= 0 or token.end() > len(text) or _NEXT_STATEMENT.match(text, token.end())):
            statement = text[start : token.end()]
            if statement.strip():
                yield line, statement.strip(" \t\n")
            start = token.end()
            line += statement.count("\n")
            depth = 0


def _load(text: str) -> dict[str, Any]:
    """Parses TOML, and refuses a value that is too long or too deep for Python to print."""
    keys = tomllib.loads(text)
    for location, value in walk_values(keys):
        if len(location) > DEEPEST or (isinstance(value, int) and value.bit_length() > MOST_BITS):
            raise ValueError("a value is too long, or nested too deeply")
    return keys


def _try_load(statement: str) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        return _load(statement)
    return None


class _Salvage:
    """Reads invalid TOML one statement at a time, and notes each mistake."""

    def __init__(self, document: TomlDocument) -> None:
        self._document = document
        self._table = document.keys
        self._headed: dict[int, int] = {}
        self._is_repeated = False
        self.has_placeholders = False

    def read(self) -> None:
        for line, statement in _split_statements(self._document.text):
            if len(self._document.mistakes) > MOST_BAD_LINES:
                return
            before_comment = statement.partition("#")[0].strip()
            if statement.startswith("[") or (before_comment.endswith("]") and "=" not in before_comment):
                self._read_heading(line, statement)
            elif before_comment:
                self._read_key(line, statement)

    def _note(self, line: int, sentence: str) -> None:
        self._document.mistakes.append(Mistake(line, f"{Source.at(self._document.name, [line])}: {sentence}"))

    def _refuse(self, line: int, statement: str, cure: str) -> None:
        shown = printable(statement.partition("\n")[0].partition("  #")[0].strip())
        if len(shown) > LONGEST_ECHO:
            shown = f"{shown[:LONGEST_ECHO]}…"
        self._note(line, f"{shown} is not valid TOML. {cure}")

    def _read_heading(self, line: int, statement: str) -> None:
        if _try_load(statement) is None:
            self._refuse(line, statement, "A table's heading stands alone on its line, like [analyzers.nox].")
            heading = _NEARLY_A_HEADING.fullmatch(statement)
        else:
            heading = re.match(r"(\[+)(.*?)\]+\s*(?:#|$)", statement)
        path = key_parts(heading[2]) if heading else []
        table = _find_table(self._document.keys, path, bool(heading and heading[1] == "[[")) if path else None
        if table is None and _try_load(statement) is not None:
            self._note(line, f"{'.'.join(path)} is given twice, in two forms. Keep one.")
        self._document.partial |= table is None
        self._table = {} if table is None else table
        self._is_repeated = table is not None and self._headed.setdefault(id(table), line) != line
        if self._is_repeated:
            first = self._headed[id(table)]
            self._note(line, f"[{'.'.join(path)}] is on line {first} already. Put its keys under that one heading.")

    def _read_key(self, line: int, statement: str) -> None:
        assignment = _ASSIGNMENT.fullmatch(statement)
        key, typed = assignment.groups() if assignment else (re.split(r"[\s:]", statement)[0], "")
        value = (_try_load(f"value = {typed}") or {}).get("value", UNREAD)
        plain = typed.partition("#")[0].strip()
        if is_placeholder(plain):
            # The lines that `check` proposes leave the quotes off where a number or a date goes.
            value = plain
            self.has_placeholders = True
        elif _try_load(statement) is None:
            self._refuse(
                line, statement, _suggest_cure(key.strip(), plain, value is not UNREAD) if assignment else _HOW
            )
        *tables, name = key_parts(key) or [""]
        table = _find_table(self._table, tables, is_new=False)
        if table is not None and table.get(name, UNREAD) is UNREAD:
            table[name] = value
        elif assignment and not self._is_repeated and len(tables) <= DEEPEST:
            self._note(line, f"{key.strip()} is given twice. Keep one.")


def _find_table(table: dict[str, Any], path: Sequence[str], is_new: bool) -> dict[str, Any] | None:
    """Finds or adds a table, or returns None if a value has its name. `is_new` adds a [[repeated]] table."""
    if len(path) > DEEPEST:
        return None
    for depth, name in enumerate(path, start=1):
        adds = is_new and depth == len(path)
        if table.get(name, UNREAD) is UNREAD:
            table[name] = [] if adds else {}
        inside = table[name]
        if adds and not isinstance(inside, list):
            return None
        if adds:
            inside.append({})
        inside = inside[-1] if isinstance(inside, list) and inside else inside
        if not isinstance(inside, dict):
            return None
        table = inside
    return table


def _suggest_cure(key: str, typed: str, value_is_valid: bool) -> str:
    if value_is_valid:
        return "A key has only letters, digits, _ and -, unless it is in quotes."
    if not typed:
        return "Give it a value, or remove the line."
    if typed[0] == "[":
        return 'Write a list like ["co", "co2"] or [1, 2], and close it.'
    if typed[0] == "{":
        return 'Write a table on one line, like { name = "text", number = 1 }.'
    if typed[0] in QUOTES or typed[-1] in QUOTES:
        return "Text has one quotation mark at each end, none inside, and nothing after it."
    if typed.lower() in ("true", "false"):
        return f"Write {key} = {typed.lower()}."
    if re.fullmatch(r"[-+]?\d+,(\d\d?|\d{4,})", typed):
        return f"Write {key} = {typed.replace(',', '.')}."
    return f"Put the value in quotes: {key} = {quoted(printable(typed[:LONGEST_ECHO]))}."
