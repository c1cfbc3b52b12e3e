"""The readings that one instrument took, and the ways in which they can be in error together."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.ranges import smallest_holding
from compliance.equations.equation import ZERO_CELSIUS
from compliance.quantities import units
from compliance.quantities.channels import GASES, Channel
from compliance.quantities.values import Value
from compliance.uncertainty.replay import Shift
from compliance.uncertainty.sizes import WEIGHINGS

# A range's full scale, and the labels of the modes or phases that were read on it.
Range = tuple[float | None, Collection[str]]


@dataclass(frozen=True, eq=False)
class Readings:
    """Values that were read by one instrument, or on one of its ranges."""

    channel: Channel
    """What the instrument measures."""
    values: Sequence[Value]
    scale: float = 1
    """What the instrument shows for one unit of the values, if they are derived from it, as power is from torque."""
    counts: Callable[[Value, Any], Any] = lambda value, numbers: 1
    """Whether each of a value's numbers was read on this range."""

    def shift(self, error: Callable[[Any], Any], values: Sequence[Value] | None = None) -> Shift:
        """An error that is a function of what the instrument shows."""
        return Shift(
            values or self.values,
            lambda value, numbers: self.counts(value, numbers) * error(numbers * self.scale) / self.scale,
        )

    @property
    def to_absolute(self) -> float:
        """A percentage of a temperature is of the kelvins."""
        return ZERO_CELSIUS if self.channel.dimension is units.TEMPERATURE else 0

    @cached_property
    def gain(self) -> Shift:
        return self.shift(lambda shown: shown + self.to_absolute)

    @cached_property
    def offset(self) -> Shift:
        return self.shift(lambda shown: 1.0)

    @cached_property
    def separate_offsets(self) -> list[Shift]:
        """Offsets that cannot cancel: of each weighing, and of a gas and of its background."""
        if self.channel.name not in (*WEIGHINGS, *GASES):
            return [self.offset]
        return self.separately(lambda shown: 1.0)

    def separately(self, error: Callable[[Any], Any]) -> list[Shift]:
        groups: dict[tuple[str | None, str], list[Value]] = {}
        for value in self.values:
            groups.setdefault((value.channel, "" if self.channel.name in GASES else value.interval), []).append(value)
        return [self.shift(error, values) for values in groups.values()]

    @property
    def levels(self) -> list[float]:
        """What the instrument showed, as the mean of each mode or phase. A background is not among them."""
        samples = [value for value in self.values if not (value.channel or "").endswith(BACKGROUND)] or self.values
        return [value.number * self.scale for value in samples if self.counts(value, np.float64(value.number))]

    @property
    def largest(self) -> float:
        return max(abs(value.number * self.scale) for value in self.values)

    def split(self, ranges: Sequence[Range]) -> list["Readings"]:
        """The readings on each range. Where several could serve, the smallest that holds a reading does."""
        if len(ranges) == 1:
            return [self]
        return [replace(self, counts=partial(_is_on_range, ranges, one)) for one in ranges]


def _is_on_range(ranges: Sequence[Range], own: Range, value: Value, numbers: Any) -> Any:
    # The readings without a correction for drift have more words after their mode's label.
    serving = [one for one in ranges if any(f"{value.interval} ".startswith(f"{label} ") for label in one[1])] or ranges
    if own not in serving or not own[0]:
        return own in serving
    return smallest_holding([scale for scale, _ in serving if scale], numbers) == own[0]


def root_mean_square(numbers: Iterable[float]) -> float:
    squares = np.square(list(numbers))
    return float(np.sqrt(squares.mean())) if len(squares) else 0.0
