"""One plot's geometry, in points from its top left corner, for `chart.svg` to draw."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from compliance.reports.fonts import text_width
from compliance.tables.cells import Floats

FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH = 516, 252, 168
LEFT, RIGHT, TOP, BOTTOM = 42, 12, 14, 24
# A reading beyond this is absurd in any unit, and would overflow the scales.
LARGEST = 1e15

Shape = Literal["dot", "cross"]


@dataclass(frozen=True)
class Axis:
    """`start` and `end` are the positions of `low` and `high`."""

    title: str
    low: float
    high: float
    step: float
    start: float
    end: float

    @classmethod
    def over(cls, title: str, values: ArrayLike, start: float, end: float, ticks: int, room: float = 0) -> "Axis":
        """Rounded outward to steps of 1, 2 or 5, with `room` (a share of the span) kept free at both ends."""
        numbers = np.asarray(values, dtype=float)
        numbers = np.clip(numbers[np.isfinite(numbers)], -LARGEST, LARGEST)
        low, high = (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
            spare = abs(low) / 20 if abs(low) > 1e-9 else 1
        else:
            spare = (high - low) * room
        low, high = low - spare, high + spare
        rough = (high - low) / ticks
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * size for size in (1, 2, 5, 10, 20) if decade * size >= rough)
        return cls(title, math.floor(low / step) * step, math.ceil(high / step) * step, step, start, end)

    def positions(self, values: ArrayLike) -> Floats:
        inside = np.clip(np.asarray(values, dtype=float), self.low, self.high)
        placed: Floats = self.start + (self.end - self.start) * (inside - self.low) / (self.high - self.low)
        return placed.round(1)

    def at(self, value: float) -> float:
        return float(self.positions(value))

    @property
    def ticks(self) -> list[tuple[float, str]]:
        decimals = max(0, -math.floor(math.log10(self.step) + 1e-9))
        values = [self.low + n * self.step for n in range(round((self.high - self.low) / self.step) + 1)]
        form = "z.3g" if max(-self.low, self.high) >= 1e7 else f"z.{decimals}f"
        return [(self.at(value), format(value, form).replace("-", "−")) for value in values]


@dataclass(frozen=True)
class Span:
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
    path: str
    is_limit: bool


@dataclass
class Plot:
    """Without `y`, it is a single horizontal bar."""

    title: str
    width: int
    height: int
    x: Axis
    y: Axis | None
    top: int
    windows: list[Span] = field(default_factory=list)
    faults: list[Span] = field(default_factory=list)
    bars: list[Span] = field(default_factory=list)
    levels: list[Guide] = field(default_factory=list)
    posts: list[Guide] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    beneath: list[str] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    clouds: list[tuple[Shape, str]] = field(default_factory=list)
    marks: list[tuple[float, float, Shape]] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        title: str,
        size: tuple[int, int],
        x: tuple[str, ArrayLike],
        y: tuple[str, ArrayLike] | None,
        top: int = TOP,
    ) -> "Plot":
        """`x` and `y` are each axis's title, and the values that it must hold."""
        width, height = size
        across = Axis.over(*x, LEFT if y else RIGHT, width - RIGHT, max(4, width // 48))
        up = Axis.over(*y, height - BOTTOM, top, max(3, height // 28), room=0.02) if y else None
        return cls(title, width, height, across, up, top)

    @property
    def bottom(self) -> int:
        return self.height - BOTTOM

    def shift(self, text: str, anchor: str, size: float, weight: str) -> float:
        """For `text-anchor`, WeasyPrint makes a PDF object of each label, which slows the checking of signatures."""
        return round(-{"start": 0, "middle": 0.5, "end": 1}[anchor] * size * text_width(text, weight), 1)

    def span(self, left: float, right: float, label: str = "") -> Span:
        return Span(self.x.at(min(left, right)), self.x.at(max(left, right)), label)

    def level(self, y: float, label: str = "", is_limit: bool = False) -> None:
        if self.y and math.isfinite(y):
            self.levels.append(Guide(self.y.at(y), label, is_limit))

    def post(self, x: float, label: str) -> None:
        if math.isfinite(x):
            self.posts.append(Guide(self.x.at(x), label, is_limit=True))

    def mark(self, points: Iterable[tuple[float, float]], shape: Shape = "dot") -> None:
        if y := self.y:
            self.marks += [(self.x.at(a), y.at(b), shape) for a, b in points if math.isfinite(a) and math.isfinite(b)]

    def scatter(self, xs: Floats, ys: Floats, shape: Shape = "dot") -> None:
        """For many points, in one path. Those that fall together are drawn once."""
        present = np.isfinite(xs) & np.isfinite(ys)
        if self.y and present.any():
            placed = np.column_stack([self.x.positions(xs[present]), self.y.positions(ys[present])])
            grid, form = (0.5, "h0.01") if shape == "dot" else (2, "m-1.5 -1.5l3 3m0 -3l-3 3")
            points = np.unique(np.round(placed / grid) * grid, axis=0)
            self.clouds.append((shape, "".join(f"M{x:g} {y:g}{form}" for x, y in points)))

    def line(self, xs: Floats, ys: Floats, is_limit: bool = False) -> None:
        if self.y and np.isfinite([xs, ys]).all():
            corners = zip(self.x.positions(xs), self.y.positions(ys), strict=True)
            self.lines.append(Line("M" + "L".join(f"{x:g} {y:g}" for x, y in corners), is_limit))

    def trace(self, xs: Floats, ys: Floats, broken_before: ArrayLike = False, beneath: bool = False) -> None:
        """`xs` must not fall. Each point of the width keeps its least and greatest value; blanks break the line."""
        present = np.isfinite(xs) & np.isfinite(ys)
        if self.y is None or not present.any():
            return
        piece = np.cumsum(~present | np.asarray(broken_before))[present]
        x, y = np.round(self.x.positions(xs[present])), self.y.positions(ys[present])
        starts = np.flatnonzero(np.concatenate([[True], np.diff(x) != 0]))
        ends = np.append(starts[1:], len(x)) - 1
        lows, highs = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
        joined = np.concatenate([[False], piece[ends[1:]] == piece[ends[:-1]]])
        words = []
        for start, end, low, high, join in zip(starts, ends, lows, highs, joined, strict=True):
            first, last = (low, high) if y[start] <= y[end] else (high, low)
            words.append(f"{'L' if join else 'M'}{x[start]:g} {first:g}" + f"V{last:g}" * int(not join or low < high))
        (self.beneath if beneath else self.paths).append("".join(words))


@dataclass(frozen=True)
class Figure:
    plots: tuple[Plot, ...]
    caption: str
