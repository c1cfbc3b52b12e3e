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
def bare(word: str) -> str:
    return _BETWEEN_WORDS.sub("", unicodedata.normalize("NFKC", word).casefold())


def folded(text: str) -> str:
    return "".join(text.casefold().split())


@lru_cache(maxsize=4096)
def letters(name: str) -> str:
    """What is left of an instrument's name after any slip in its case, its spaces or its dashes."""
    return "".join(filter(str.isalnum, name.casefold()))


def says_nothing(text: object) -> bool:
    """Whether a key is absent, or holds only what is typed to get past it: "TBD", "n/a", "?"."""
    return text is None or bool(_NOTHING.fullmatch(letters(str(text))))


def known_word(typed: str, known: Iterable[W]) -> W | str:
    """The known word that was meant, or else what was typed."""
    words, wanted = tuple(known), bare(typed)
    return typed if typed in words else next((word for word in words if bare(str(word)) == wanted), typed)


def procedure_name(typed: object) -> str:
    """The same for "part90", "Part 90", "40 CFR Part 90" and 90."""
    part = _PART.fullmatch(bare(str(typed)))
    return f"part{part[1]}" if part else "".join(str(typed).lower().split())


def cycle_name(typed: str) -> str:
    """For "Cycle B", "5 mode" and "G2 ramped". Procedures take a cycle in any letter case."""
    return _BETWEEN_WORDS.sub("-", re.sub(r"(?i)^cycle\s+", "", unicodedata.normalize("NFKC", typed).strip()))
