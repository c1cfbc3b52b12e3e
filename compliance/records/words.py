"""Known words, whatever their letter case, spaces and dashes."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeVar

W = TypeVar("W")

_BETWEEN_WORDS = re.compile(r"[\s_\-\u2010-\u2015]+")
_PART = re.compile(r"(?:(?:epa|title)?40,?c\.?f\.?r\.?|c\.?f\.?r\.?(?:40)?)?,?(?:part|pt\.?|§)?(\d+)")
_NOTHING = re.compile(r"x*|tb[acd]|todo|na|no(ne|body)?|nil|unknown|pending|tofollow|not(yet)?(known|found|available)")


@lru_cache(maxsize=4096)
def normalize_word(word: str) -> str:
    """A word without its letter case, spaces, dashes and underscores."""
    return _BETWEEN_WORDS.sub("", unicodedata.normalize("NFKC", word).casefold())


@lru_cache(maxsize=4096)
def fold_name(text: str) -> str:
    """A text without its letter case and spaces."""
    return "".join(text.casefold().split())


@lru_cache(maxsize=4096)
def strip_punctuation(name: str) -> str:
    """The letters and digits of a name, in lower case."""
    return "".join(filter(str.isalnum, name.casefold()))


def says_nothing(text: object) -> bool:
    """Whether a key is absent, or holds only what is typed to get past it: "TBD", "n/a", "?"."""
    return text is None or bool(_NOTHING.fullmatch(strip_punctuation(str(text))))


def match_known_word(typed: str, known: Iterable[W]) -> W | str:
    """The known word that was meant, or else what was typed."""
    words = tuple(known)
    wanted = normalize_word(typed)
    return typed if typed in words else next((word for word in words if normalize_word(str(word)) == wanted), typed)


def normalize_procedure(typed: object) -> str:
    """The usual spelling of a procedure: "part90" for "Part 90", "40 CFR Part 90" and 90."""
    part = _PART.fullmatch(normalize_word(str(typed)))
    return f"part{part[1]}" if part else "".join(str(typed).lower().split())


def normalize_cycle(typed: str) -> str:
    """The usual spelling of a cycle typed like "Cycle B" or "5 mode". Its letter case is left as it is."""
    return _BETWEEN_WORDS.sub("-", re.sub(r"(?i)^cycle\s+", "", unicodedata.normalize("NFKC", typed).strip()))
