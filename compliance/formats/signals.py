"""What a recording holds, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.damage import refuse_if_damaged
from compliance.formats.quiet import silence_warnings

MOST_SIGNALS = 25 * size_limits.MOST_COLUMNS
EXPORT_AGAIN = "Copy or export it again from the program that recorded it."

_SECONDS_IN = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}


@dataclass(frozen=True)
class Signal:
    """One channel of a recording, as the file describes it."""

    name: str
    unit: str
    """Empty if the file gives none."""
    shift: int = 0
    """How many samples after its group it starts."""


class Group(ABC):
    """The signals that share one clock. Nothing is loaded until it is asked for."""

    def __init__(self, file: str, name: str, signals: Iterable[Signal], has_clock: bool, length: int) -> None:
        self.name = name
        self.signals = tuple(signals)
        self.has_clock = has_clock
        self.length = length
        self._place = f'{file}, group "{name}"'
        if len(self.signals) > MOST_SIGNALS:
            raise InputError(f"{self._place}, has over {MOST_SIGNALS:,} signals.", "Export only those that are needed.")

    def seconds(self) -> NDArray[np.float64]:
        """The timestamps as recorded, counted from the recording's start."""
        with self._guard_loading(1):
            return self._require_whole(self._seconds())

    def samples(self, indices: Sequence[int]) -> list[NDArray[Any]]:
        """Reads these `signals`, as physical values (NaN where invalid) or as texts ("" where invalid)."""
        if not indices:
            return []
        with self._guard_loading(len(indices)):
            return [self._require_whole(values) for values in self._samples(indices)]

    @abstractmethod
    def _seconds(self) -> NDArray[np.float64]: ...

    @abstractmethod
    def _samples(self, indices: Sequence[int]) -> list[NDArray[Any]]: ...

    def _no_clock(self) -> InputError:
        return InputError(f"{self._place}, has no clock.", "Name the signal that holds its time.")

    def _unusable(self, signal: str, problem: str) -> InputError:
        return InputError(
            f'{self._place}: signal "{signal}" {problem}.', "Use another signal, or export it as plain physical values."
        )

    @contextmanager
    def _guard_loading(self, count: int) -> Iterator[None]:
        if self.length > size_limits.MOST_ROWS:
            raise InputError(
                f"{self._place}, has {self.length:,} samples, and at most {size_limits.MOST_ROWS:,} are read.",
                "Export only the test, or at a lower rate.",
            )
        if self.length * count * np.float64().itemsize > size_limits.MOST_BYTES:
            raise InputError(
                f"{self._place}: {count:,} signals of {self.length:,} samples are more than can be loaded.",
                "Export only the test, or at a lower rate.",
            )
        with silence_warnings(), refuse_if_damaged(f"{self._place}, is damaged.", EXPORT_AGAIN):
            yield

    def _require_whole(self, values: NDArray[Any]) -> NDArray[Any]:
        if values.shape != (self.length,):
            raise ValueError("samples are missing")
        return values


@dataclass(frozen=True)
class Recording:
    """An MDF or TDMS file."""

    format: str
    start: datetime | None
    """The wall-clock time of second 0.

    It is the lab's local time where an MDF file states that or its offset. It is UTC for any other MDF file, and for
    TDMS, which stores no zone; so are the texts of TDMS timestamp channels.
    """
    groups: tuple[Group, ...]


def seconds_in(unit: str) -> float | None:
    """The length of a clock's unit, or None if it is no unit of time."""
    return _SECONDS_IN.get(unit.strip(" []()").casefold())


def unique_names(names: Iterable[str]) -> list[str]:
    """Names that can be typed, and that differ by more than letter case: the second "CAN" is "CAN 2"."""
    counts: dict[str, int] = {}
    unique = []
    for position, recorded in enumerate(names, 1):
        typed = "".join(letter if letter.isprintable() and letter not in '"\\' else " " for letter in recorded)
        name = base = " ".join(typed.split()) or f"group {position}"
        while name.casefold() in counts:
            counts[base.casefold()] += 1
            name = f"{base} {counts[base.casefold()]}"
        counts[name.casefold()] = 1
        unique.append(name)
    return unique


def missing_extra(file: str, extra: str) -> InputError:
    return InputError(
        f"{file} is in the {extra.upper()} format, whose reader is not installed.",
        f'Install it with: pip install "engine-compliance[{extra}]"',
    )
