"""Boxes and outlines on a page, in points from its lower left corner."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Segment = tuple[Point, ...]
"""The ends of a line, or the four control points of a curve."""


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, points: Iterable[Point]) -> "Box":
        xs, ys = zip(*points, strict=True)
        return cls(min(xs), min(ys), max(xs), max(ys))

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def corners(self) -> list[Point]:
        left, bottom, right, top = self
        return [(left, bottom), (right, bottom), (right, top), (left, top)]

    def grown(self, across: float, upright: float) -> "Box":
        return Box(self.left - across, self.bottom - upright, self.right + across, self.top + upright)

    def cut_to(self, other: "Box") -> "Box":
        """The part that lies in the other box. If there is none, its width or its height is negative."""
        left, bottom, right, top = other
        return Box(max(self.left, left), max(self.bottom, bottom), min(self.right, right), min(self.top, top))

    def holds(self, other: "Box") -> bool:
        left, bottom, right, top = other
        return self.left <= left and self.bottom <= bottom and self.right >= right and self.top >= top

    def meets(self, other: "Box") -> bool:
        left, bottom, right, top = other
        return self.left <= right and self.bottom <= top and self.right >= left and self.top >= bottom


class Matrix(NamedTuple):
    """A transformation, in the order in which a PDF writes it."""

    a: float = 1
    b: float = 0
    c: float = 0
    d: float = 1
    e: float = 0
    f: float = 0

    def apply(self, x: float, y: float) -> Point:
        a, b, c, d, e, f = self
        return a * x + c * y + e, b * x + d * y + f

    def then(self, other: "Matrix") -> "Matrix":
        a, b, c, d, e, f = self
        p, q, r, s, _, _ = other
        return Matrix(a * p + b * r, a * q + b * s, c * p + d * r, c * q + d * s, *other.apply(e, f))

    def bound(self, box: Box) -> Box:
        return Box.around(self.apply(*corner) for corner in box.corners)


def stack(boxes: Iterable[Box]) -> NDArray[np.float64]:
    return np.array(list(boxes), dtype=float).reshape(-1, 4)


def find_meeting(boxes: NDArray[np.float64], box: Box) -> list[int]:
    """Find the rows of a stack that meet a box."""
    left, bottom, right, top = boxes.T
    meeting = (left <= box.right) & (bottom <= box.top) & (right >= box.left) & (top >= box.bottom)
    return list(map(int, meeting.nonzero()[0]))


@dataclass(frozen=True)
class Outline:
    """The edge of an area or, if it has a `reach`, a line that is drawn with a pen."""

    segments: Sequence[Segment]
    is_even_odd: bool = False
    reach: float = 0
    """How far the pen's ink can lie from the line."""

    @classmethod
    def of(cls, box: Box, matrix: Matrix) -> "Outline":
        corners = [matrix.apply(*corner) for corner in box.corners]
        return cls(list(pairwise([*corners, corners[0]])))

    @cached_property
    def box(self) -> Box:
        return Box.around(point for segment in self.segments for point in segment).grown(self.reach, self.reach)

    @cached_property
    def edges(self) -> list[Box]:
        """A box around each segment. A curve never leaves the box of its control points."""
        return [Box.around(segment).grown(self.reach, self.reach) for segment in self.segments]

    def find_edges_in(self, box: Box) -> list[Box]:
        return [edge for edge in self.edges if edge.meets(box)]

    def fills(self, box: Box) -> bool:
        return not self.find_edges_in(box) and self._surrounds(box.left, box.bottom)

    def misses(self, box: Box) -> bool:
        return not self.find_edges_in(box) and not self._surrounds(box.left, box.bottom)

    def _surrounds(self, x: float, y: float) -> bool:
        if self.reach:
            return False
        winding = sum(
            1 if y1 > y0 else -1
            for (x0, y0), *_, (x1, y1) in self.segments
            if (y0 <= y) != (y1 <= y) and x0 + (y - y0) / (y1 - y0) * (x1 - x0) > x
        )
        return bool(winding % 2 if self.is_even_odd else winding)
