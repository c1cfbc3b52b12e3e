"""Comparing the names of instruments, cells, venturis, records and people."""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import lru_cache

from compliance.base.wording import listed, quoted
from compliance.records.words import folded, letters

_LOOK_ALIKE = str.maketrans("oil", "011")
# The share of their characters that two names have in common, from which the one could be meant for the other.
_CLOSE = 0.6


def same(one: str | None, other: str | None) -> bool:
    """Letter case and spaces make no other name."""
    return bool(one and other and folded(one) == folded(other))


def differ_in_dashes(one: str, other: str) -> bool:
    """Or not at all."""
    return letters(one) == letters(other)


def listed_as(name: str | None, names: Iterable[str]) -> str | None:
    alike = [known for known in names if same(known, name)]
    return name if name in alike else next(iter(alike), None)


def nearest(name: str, names: Iterable[str]) -> tuple[str, ...]:
    """Those that `name` is most like, if it is like any."""
    return _nearest(name, tuple(names))


@lru_cache(maxsize=4096)
def _nearest(name: str, names: tuple[str, ...]) -> tuple[str, ...]:
    typed = letters(name).translate(_LOOK_ALIKE)
    shares = {known: SequenceMatcher(None, typed, letters(known).translate(_LOOK_ALIKE)).ratio() for known in names}
    best = max(shares.values(), default=0)
    if best >= _CLOSE:
        return tuple(known for known in names if shares[known] == best)
    words = set(_words(name))
    return tuple(known for known in names if words.intersection(_words(known)[:1]))


def of_its_kind(name: str, kinds: Mapping[str, set[str]]) -> tuple[str, ...]:
    """Those whose kind `name` has as a word, as "CLD-3" has that of "NOX-3"; those with its number, if any has it."""
    words = set(_words(name))
    found = tuple(known for known in kinds if words & kinds[known])
    return tuple(known for known in found if any(map(str.isdigit, words.intersection(_words(known))))) or found


def did_you_mean(meant: Iterable[str]) -> str:
    choices = listed(map(quoted, meant), "or")
    return f"Did you mean {choices}?" if choices else ""


def same_person(one: str, other: str | None) -> bool:
    """Also where one of the two is shorter, has initials, or is in another order: "Lee, A." is "Ann Lee (QA)"."""
    first, second = _words(one), _words(other or "")

    def is_within(part: list[str], whole: list[str]) -> bool:
        return all(any(word in (full, full[0]) or word[0] == full for full in whole) for word in part)

    share_a_word = any(len(word) > 1 and word in second for word in first)
    if share_a_word:
        return is_within(first, second) or is_within(second, first)
    initials = ["".join(word[0] for word in words) if words[1:] else None for words in (first, second)]
    return bool(other and (letters(one) in (letters(other), initials[1]) or letters(other) == initials[0]))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())
