"""Patterns of file names, such as "{id}_{date:%Y%m%d}.csv". A part in braces is a key of the record."""

import re
from dataclasses import dataclass
from functools import cached_property

from compliance.base.errors import InputError

_TOKEN = re.compile(r"\{([\w.]+)(?::([^{}]+))?\}|(\*)|([^{}*]+)|(.)")
_DIRECTIVES = {"%Y": r"\d{4}", "%b": "[a-z]{3}", "%B": "[a-z]+", "%p": "[ap]m", "%j": r"\d{3}"}


@dataclass(frozen=True)
class NamePattern:
    text: str

    def __post_init__(self) -> None:
        if any(token[5] for token in _TOKEN.finditer(self.text)):
            raise ValueError('a brace is not paired around a key; write the name like "{id}_log.csv"')

    @cached_property
    def formats(self) -> dict[str, str | None]:
        """The keys that the name holds, each with the format of its date or time if it has one."""
        return {token[1]: token[2] for token in _TOKEN.finditer(self.text) if token[1]}

    @property
    def depth(self) -> int:
        """How many of the last parts of a path it covers."""
        return self.text.count("/") + 1

    @cached_property
    def fixed_length(self) -> int:
        """How many characters it spells out. Of two patterns that fit a name, the one with more is meant."""
        return sum(len(token[4] or "") for token in _TOKEN.finditer(self.text))

    def fits(self, name: str) -> bool:
        return self._expressions[0].fullmatch(name) is not None

    def split(self, name: str) -> dict[str, str]:
        """The text of each key in a name that fits."""
        matches = [match for expression in self._expressions if (match := expression.fullmatch(name))]
        if not matches:
            raise InputError(f'{name} does not fit the pattern "{self.text}". Give the file its own name again.')
        shortest, longest = (dict(zip(self.formats, match.groups(), strict=True)) for match in matches)
        for key, text in shortest.items():
            if text != longest[key]:
                raise InputError(
                    f'{name}: by the pattern "{self.text}", {key} could be "{text}" or "{longest[key]}". Spell out '
                    "more of the name in the profile, or give a date its format, as in {date:%Y%m%d}."
                )
        return shortest

    @cached_property
    def _expressions(self) -> tuple[re.Pattern[str], ...]:
        """One that gives each key as little text as it can, and one that gives it as much."""
        return self._compile("?"), self._compile("")

    def _compile(self, lazy: str) -> re.Pattern[str]:
        groups: dict[str, str] = {}
        pieces = []
        for key, form, star, fixed, _ in _TOKEN.findall(self.text):
            if not key:
                pieces.append(f"[^/]*{lazy}" if star else re.escape(fixed))
            elif key in groups:
                pieces.append(f"(?P={groups[key]})")
            else:
                groups[key] = f"part{len(groups)}"
                digits = re.sub(r"%\w", lambda directive: _DIRECTIVES.get(directive[0], r"\d\d"), re.escape(form))
                pieces.append(f"(?P<{groups[key]}>{digits or f'[^/]+{lazy}'})")
        return re.compile("".join(pieces), re.IGNORECASE)
