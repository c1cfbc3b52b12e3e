"""The error for input that cannot be used, and helpers for its sentences."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_ABSOLUTE_PATH = re.compile(r"""(?<![\w./\\])(?:[A-Za-z]:\\|[A-Za-z]:/|/|\\\\)[^\s'"()<>:,][^'"()<>:,\n]*""")


class InputError(Exception):
    """Input that cannot be used. Each sentence names the file, the place and the cure.

    `fields` names the arguments of the use case that are at fault, or that would cure it, such as "key" or "force".
    The sentences never name a flag: the command line does that, from these.
    """

    def __init__(self, *sentences: str, fields: tuple[str, ...] = ()) -> None:
        super().__init__(" ".join(sentences))
        self.sentences = sentences
        self.fields = fields


def without_paths(text: str) -> str:
    """Takes this computer's paths out of an exception's text, which can end up in a report.

    The name of a Python file is kept.
    """

    def shorten(path: re.Match[str]) -> str:
        return re.split(r"[/\\]", path[0])[-1] if path[0].endswith(".py") else "…"

    return _ABSOLUTE_PATH.sub(shorten, text)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = sorted(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {', '.join(choices)}."
