"""One plot's geometry, in points from its top left corner."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from compliance.tables.cells import Floats

FULL_WIDTH = 516
HALF_WIDTH = 252
THIRD_WIDTH = 168
LEFT_MARGIN = 42
RIGHT_MARGIN = 12
TOP_MARGIN = 14
BOTTOM_MARGIN = 24
# A reading beyond this is absurd in any unit, and would overflow the scales.
LARGEST = 1e15

Marker = Literal["dot", "cross", "ring"]


@dataclass(frozen=True)
class Axis:
    """A linear scale from values to positions."""

    title: str
    low: float
    high: float
    step: float
    """The distance between ticks, as a value."""
    start: float
    """The position of `low`."""
    end: float
    """The position of `high`."""

    @classmethod
    def over(cls, title: str, values: ArrayLike, start: float, end: float, ticks: int, room: float = 0) -> "Axis":
        """An axis that holds the values, in steps of 1, 2 or 5, with `room` (a share of their span) at each end."""
        numbers = np.asarray(values, dtype=float)
        numbers = np.clip(numbers[np.isfinite(numbers)], -LARGEST, LARGEST)
        low, high = (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
            spare = abs(low) / 20 if abs(low) > 1e-9 else 1
        else:
            spare = (high - low) * room
        low, high = low - spare, high + spare
        rough_step = (high - low) / ticks
        decade = 10.0 ** math.floor(math.log10(rough_step))
        step = next(decade * size for size in (1, 2, 5, 10, 20) if decade * size >= rough_step)
        return cls(title, *cls._find_ends(low, high, step), step, start, end)

    @staticmethod
    def _find_ends(low: float, high: float, step: float) -> tuple[float, float]:
        return math.floor(low / step) * step, math.ceil(high / step) * step

    def positions(self, values: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(values, dtype=float), self.low, self.high)
        placed: Floats = self.start + (self.end - self.start) * (inside - self.low) / (self.high - self.low)
        return placed.round(1)

    def at(self, value: float) -> float:
        return float(self.positions(value))

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Each tick's position and label."""
        decimals = max(0, -math.floor(math.log10(self.step) + 1e-9))
        steps = range(math.ceil(self.low / self.step - 1e-6), math.floor(self.high / self.step + 1e-6) + 1)
        values = [count * self.step for count in steps]
        form = "z.3g" if max(-self.low, self.high) >= 1e7 else f"z.{decimals}f"
        return [(self.at(value), format(value, form).replace("-", "−")) for value in values]


class ExactAxis(Axis):
    """An axis that ends where it is told to, and not at a tick."""

    @staticmethod
    def _find_ends(low: float, high: float, step: float) -> tuple[float, float]:
        return low, high


@dataclass(frozen=True)
class NamedAxis(Axis):
    """An axis with a name at each whole number from 0, such as a mode's."""

    names: Sequence[str]

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(self.at(place), name) for place, name in enumerate(self.names)]


@dataclass(frozen=True)
class Span:
    """A stretch of the horizontal axis, between two positions."""

    left: float
    right: float
    label: str


@dataclass(frozen=True)
class Guide:
    """A line right across the plot: dashed for a limit, thin for anything else."""

    position: float
    label: str
    is_limit: bool


@dataclass(frozen=True)
class Line:
    """A fitted line, or a limit that is not level."""

    path: str
    is_limit: bool


@dataclass
class Plot:
    """Two axes, and what is placed on them. A plot with no `y` is a single horizontal bar."""

    title: str
    width: int
    height: int
    x: Axis
    y: Axis | None
    top: int
    windows: list[Span] = field(default_factory=list)
    """The averaging windows, which are shaded."""
    faults: list[Span] = field(default_factory=list)
    """The samples that a finding concerns."""
    bars: list[Span] = field(default_factory=list)
    levels: list[Guide] = field(default_factory=list)
    """Horizontal lines."""
    uprights: list[Guide] = field(default_factory=list)
    """Vertical lines, for the limits of a bar."""
    traces: list[str] = field(default_factory=list)
    """SVG paths, as are the references and the clouds."""
    references: list[str] = field(default_factory=list)
    """Broad grey traces, behind the others."""
    lines: list[Line] = field(default_factory=list)
    clouds: list[tuple[Marker, str]] = field(default_factory=list)
    points: list[tuple[float, float, Marker]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What is wrong with the whole of it, for its top left corner."""

    @classmethod
    def of(
        cls,
        title: str,
        size: tuple[int, int],
        x: tuple[str, ArrayLike],
        y: tuple[str, ArrayLike] | None,
        top: int = TOP_MARGIN,
    ) -> "Plot":
        """An empty plot. `x` and `y` are each an axis's title, and the values that it must hold."""
        width, height = size
        x_axis = Axis.over(*x, LEFT_MARGIN if y else RIGHT_MARGIN, width - RIGHT_MARGIN, max(4, width // 48))
        y_axis = Axis.over(*y, height - BOTTOM_MARGIN, top, max(3, height // 28), room=0.02) if y else None
        return cls(title, width, height, x_axis, y_axis, top)

    @classmethod
    def filled(cls, title: str, size: tuple[int, int], x: tuple[str, ArrayLike], y: tuple[str, ArrayLike]) -> "Plot":
        """An empty plot whose axes reach only a little beyond their values, for where room is scarce."""
        width, height = size
        x_axis = ExactAxis.over(*x, LEFT_MARGIN, width - RIGHT_MARGIN, 5, room=0.04)
        y_axis = ExactAxis.over(*y, height - BOTTOM_MARGIN, TOP_MARGIN, 6, room=0.06)
        return cls(title, width, height, x_axis, y_axis, TOP_MARGIN)

    @property
    def bottom(self) -> int:
        return self.height - BOTTOM_MARGIN

    def span(self, left: float, right: float, label: str = "") -> Span:
        """The stretch between two values."""
        return Span(self.x.at(min(left, right)), self.x.at(max(left, right)), label)

    def add_level(self, y: float, label: str = "", is_limit: bool = False) -> None:
        if self.y and math.isfinite(y):
            self.levels.append(Guide(self.y.at(y), label, is_limit))

    def add_upright(self, x: float, label: str) -> None:
        if math.isfinite(x):
            self.uprights.append(Guide(self.x.at(x), label, is_limit=True))

    def add_points(self, points: Iterable[tuple[float, float]], marker: Marker = "dot") -> None:
        for x, y in points:
            if self.y and math.isfinite(x) and math.isfinite(y):
                self.points.append((self.x.at(x), self.y.at(y), marker))

    def add_cloud(self, xs: Floats, ys: Floats, marker: Marker = "dot") -> None:
        """Adds many points as one path. Those that fall together are drawn once, and dots that touch as one stroke."""
        present = np.isfinite(xs) & np.isfinite(ys)
        if self.y and present.any():
            placed = np.column_stack([self.x.positions(xs[present]), self.y.positions(ys[present])])
            grid = 1 if marker == "dot" else 3
            points = np.unique(np.round(placed / grid) * grid, axis=0)
            if marker == "dot":
                runs = np.split(points, np.flatnonzero((np.diff(points, axis=0) != (0, 1)).any(axis=1)) + 1)
                strokes = (f"M{run[0, 0]:g} {run[0, 1]:g}v{len(run) - 0.99:g}" for run in runs)
            else:
                strokes = (f"M{x - 1.5:g} {y - 1.5:g}l3 3m0 -3l-3 3" for x, y in points)
            self.clouds.append((marker, "".join(strokes)))

    def add_line(self, xs: Floats, ys: Floats, is_limit: bool = False) -> None:
        if self.y and np.isfinite([xs, ys]).all():
            corners = zip(self.x.positions(xs), self.y.positions(ys), strict=True)
            self.lines.append(Line("M" + "L".join(f"{x:g} {y:g}" for x, y in corners), is_limit))

    def add_trace(self, xs: Floats, ys: Floats, broken_before: ArrayLike = False, is_reference: bool = False) -> None:
        """Adds a series, thinned to its least and greatest value in each point of the width.

        `xs` must not fall. The line is broken at each blank, and before each sample that `broken_before` marks.
        """
        present = np.isfinite(xs) & np.isfinite(ys)
        if self.y is None or not present.any():
            return
        piece = np.cumsum(~present | np.asarray(broken_before))[present]
        x, y = np.round(self.x.positions(xs[present])), self.y.positions(ys[present])
        starts = np.flatnonzero(np.concatenate([[True], np.diff(x) != 0]))
        ends = np.append(starts[1:], len(x)) - 1
        lows, highs = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
        joined = np.concatenate([[False], piece[ends[1:]] == piece[ends[:-1]]])
        commands = []
        for start, end, low, high, is_joined in zip(starts, ends, lows, highs, joined, strict=True):
            first, last = (low, high) if y[start] <= y[end] else (high, low)
            commands.append(f"{'L' if is_joined else 'M'}{x[start]:g} {first:g}")
            if low < high or not is_joined:
                commands.append(f"V{last:g}")
        (self.references if is_reference else self.traces).append("".join(commands))
