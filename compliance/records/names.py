"""Comparing the names of instruments, cells, venturis, records and people."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import count

from compliance.base.wording import listed, quoted
from compliance.records.words import fold_name, strip_punctuation

_LOOK_ALIKE = str.maketrans("oil", "011")
# If two names have this share of their characters in common, either could be a slip for the other.
_CLOSE = 0.6


def is_same_name(first: str | None, second: str | None) -> bool:
    """Whether two names are the same, but for letter case and spaces."""
    return bool(first and second and fold_name(first) == fold_name(second))


def differ_only_in_dashes(first: str, second: str) -> bool:
    """Whether two names are the same, but for letter case, spaces, dashes and other punctuation."""
    return strip_punctuation(first) == strip_punctuation(second)


def find_listed_name(name: str | None, names: Iterable[str]) -> str | None:
    """Finds the spelling under which a name is listed, if it is."""
    alike = [known for known in names if is_same_name(known, name)]
    return name if name in alike else next(iter(alike), None)


def find_nearest_names(name: str, names: Iterable[str]) -> tuple[str, ...]:
    """Finds the names that `name` is most like, if it is like any."""
    return _find_nearest(name, tuple(names))


@lru_cache(maxsize=4096)
def _find_nearest(name: str, names: tuple[str, ...]) -> tuple[str, ...]:
    typed = strip_punctuation(name).translate(_LOOK_ALIKE)
    shares = {
        known: SequenceMatcher(None, typed, strip_punctuation(known).translate(_LOOK_ALIKE)).ratio() for known in names
    }
    best = max(shares.values(), default=0)
    if best >= _CLOSE:
        return tuple(known for known in names if shares[known] == best)
    words = set(_split_words(name))
    return tuple(known for known in names if words.intersection(_split_words(known)[:1]))


def find_by_principle(name: str, principles: Mapping[str, set[str]]) -> tuple[str, ...]:
    """Finds the analyzers whose principle is a word of `name`: "CLD-3" could mean the analyzer listed as "NOX-3".

    If some of them also share a number with `name`, only those are returned.
    """
    words = set(_split_words(name))
    analyzers = tuple(known for known in principles if words & principles[known])
    numbers = set(filter(str.isdigit, words))
    return tuple(known for known in analyzers if numbers.intersection(_split_words(known))) or analyzers


def did_you_mean(names: Iterable[str]) -> str:
    """The question that offers these names, or "" if there is none."""
    choices = listed(map(quoted, names), "or")
    return f"Did you mean {choices}?" if choices else ""


def is_same_person(first: str, second: str | None) -> bool:
    """Whether two names could be one person's, with words left out, shortened or reordered: "Lee, A." and "A. Lee"."""
    if not second:
        return False
    first_words, second_words = _split_words(first), _split_words(second)
    if any(len(word) > 1 and word in second_words for word in first_words):
        return _is_within(first_words, second_words) or _is_within(second_words, first_words)
    return strip_punctuation(first) in (strip_punctuation(second), _initials(second_words)) or strip_punctuation(
        second
    ) == _initials(first_words)


def _is_within(part: list[str], whole: list[str]) -> bool:
    return all(any(word in (full, full[0]) or word[0] == full for full in whole) for word in part)


def _initials(words: list[str]) -> str | None:
    return "".join(word[0] for word in words) if len(words) > 1 else None


def _split_words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def name_for_a_file(*words: str | None) -> str:
    """Joins words into a name that every disk and every shell takes as it is, such as "TORQUE-5-2026-03-10"."""
    return "-".join(re.findall(r"[^\W_]+", " ".join(filter(None, words)))).upper()


def stem_for(label: str, longest: int = 60) -> str:
    """How the name of a file begins that is about a record, such as a review or a report."""
    return re.sub(r"[^A-Za-z0-9-]+", "_", label)[:longest]


def number_names(stem: str, suffix: str = "") -> Iterator[str]:
    """The names among which to look for a free one: "logo.png", "logo-2.png", and so on without end."""
    yield stem + suffix
    yield from (f"{stem}-{number}{suffix}" for number in count(2))
