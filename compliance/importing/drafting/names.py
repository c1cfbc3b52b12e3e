"""Which files are of one export, and the patterns of their names."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath

_TOKEN = re.compile(r"(?:19|20)\d\d-\d\d-\d\d|[^\W_]+")
_PHASE = re.compile(r"(?i)(?<![a-z])(cold|hot)(?:[ _-]?start)?(?![a-z])")
# These say what a file is, and not which test it is of.
_NO_ID = re.compile(r"(?i)log|data|export|results?|map|points|continuous(data)?|raw|cold|hot")
_DATES = {r"\d{4}-\d\d-\d\d": "%Y-%m-%d", r"20\d{6}": "%Y%m%d", r"\d{6}": "%y%m%d"}


@dataclass(frozen=True)
class Naming:
    """How the files of one export are named."""

    patterns: dict[PurePath, str]
    id: str
    """The part that stands for the record's id, if any does."""


def phase_in(path: PurePath) -> str | None:
    return match[1].lower() if (match := _PHASE.search(path.stem)) else None


def _tokens(path: PurePath) -> set[str]:
    return set(_TOKEN.findall(path.stem.casefold()))


def find_mates(seed: PurePath, beside: Sequence[PurePath], is_alike: Callable[[PurePath], bool]) -> list[PurePath]:
    """The files of the same export as a log. In a folder of many, their names are nearer to its than to another's."""
    own = [path for path in beside if _PHASE.sub("", path.name) == _PHASE.sub("", seed.name)]
    other_logs = [path for path in beside if path not in own and is_alike(path)]

    def is_nearest(path: PurePath) -> bool:
        shared = max(len(_tokens(path) & _tokens(log)) for log in own)
        return all(shared > len(_tokens(path) & _tokens(log)) for log in other_logs)

    return [*own, *(path for path in beside if path not in own and path not in other_logs and is_nearest(path))]


def name_files(files: Sequence[PurePath], everything: Sequence[PurePath], needs_date: bool) -> Naming:
    """The patterns for one export, whose main file is the first. A date in its name is read only if `needs_date`."""
    main = files[0]
    is_in_each_folder = any(path.name == main.name and path != main for path in everything)
    shared = "" if is_in_each_folder else _find_shared_part(files)
    # A folder like "exports" names no test.
    if not shared and (is_in_each_folder or re.search(r"\d", main.parent.name)):
        folder = _mark_parts(main.parent.name, main.parent.name, needs_date)
        return Naming({path: f"{folder}/{_mark_name(path, '', False)}" for path in files}, main.parent.name)
    return Naming({path: _mark_name(path, shared, needs_date) for path in files}, shared)


def _find_shared_part(files: Sequence[PurePath]) -> str:
    """The run of words in the main file's name that most of the others have, and of those the longest."""
    # In "T-7.rmc.csv", the word between the dots says what the file is.
    stem = re.sub(r"(?<=\d)\.[A-Za-z]+$", "", files[0].stem)
    words = list(_TOKEN.finditer(stem))
    runs = [
        stem[first.start() : last.end()]
        for at, first in enumerate(words)
        for last in words[at:]
        if not (_NO_ID.fullmatch(first[0]) or _NO_ID.fullmatch(last[0]))
    ]
    counts = {run: sum(bool(_find_run(run, path.stem)) for path in files) for run in runs}
    best = max(runs, key=lambda run: (counts[run], len(run)), default="")
    return best if best and counts[best] >= min(2, len(files)) else ""


def _find_run(run: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?i)(?<![^\W_]){re.escape(run)}(?![^\W_])", text) if run else None


def is_named_by(path: PurePath, text: str) -> bool:
    """Whether a text could be the id in the name of a file, or of its folder."""
    return not (text.isdecimal() and len(text) < 3) and bool(_find_run(text, f"{path.parent.name}/{path.stem}"))


def _mark_name(path: PurePath, shared: str, needs_date: bool) -> str:
    return _mark_parts(path.stem, shared, needs_date) + path.suffix


def _mark_parts(text: str, shared: str, needs_date: bool) -> str:
    """Puts {id} for the shared part, and * for any other long number, which is likely a time or a counter."""
    run = _find_run(shared, text)
    start, end = run.span() if run else (0, 0)
    date = next(((word, form) for word in _TOKEN.finditer(text) if (form := _date_format(word[0]))), None)

    def mark(begin: int, stop: int, has_id: bool) -> str:
        if not has_id or max(begin, start) >= min(stop, end):
            return re.sub(r"\d[\d_-]{2,}\d|[{}]", "*", text[begin:stop])
        inside = re.sub(r"[^\W_].*[^\W_]|[^\W_]", "{id}", text[max(begin, start) : min(stop, end)])
        return mark(begin, start, False) + inside + mark(end, stop, False)

    if not (needs_date and date):
        return mark(0, len(text), True)
    word, form = date
    # An id is one piece, so a date in its middle leaves it the part that follows.
    before, after = mark(0, word.start(), True), mark(word.end(), len(text), True)
    return f"{before.replace('{id}', '*') if '{id}' in after else before}{{date:{form}}}{after}"


def _date_format(word: str) -> str | None:
    for digits, form in _DATES.items():
        with suppress(ValueError):
            if re.fullmatch(digits, word) and 2000 <= datetime.strptime(word, form).year < 2050:
                return form
    return None
