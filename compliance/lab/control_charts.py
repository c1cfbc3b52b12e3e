"""Control charts: each result of an instrument's checks over time, against a baseline that later points never move."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby, pairwise, takewhile
from math import inf
from statistics import fmean
from typing import Any

from compliance.base.wording import amount, counted, name_some
from compliance.findings import Status
from compliance.lab.trends import Bounds

# The mean range of two normal values, in standard deviations (NIST/SEMATECH e-Handbook, 6.3.2.2).
D2 = 1.128
BASELINE_POINTS = 8
FEWEST_POINTS = 5
# This many points that all rise, or all fall, are a trend; and this many on one side of the centre are a shift.
RUN = 7
SHIFT = 8
# This many points on one side, each over two standard deviations from the centre, are a step.
STEP = 4
# Points that agree to this share of their size differ only by binary rounding.
NO_SCATTER = 1e-9


@dataclass(frozen=True)
class Point:
    id: str
    day: date
    value: float
    verdict: str
    """That of its record. For a reading as found, whether that was within the limit."""
    bounds: Bounds
    as_found: bool = False
    file: str = ""
    """That of its record."""

    @property
    def passed(self) -> bool:
        return self.verdict == Status.PASS

    @property
    def label(self) -> str:
        return f"{self.id} as found" if self.as_found else self.id


@dataclass(frozen=True)
class Event:
    """Work on an instrument, which its charts mark."""

    day: date
    id: str
    what: str
    resets: bool
    """Whether a new baseline begins with it."""

    def __str__(self) -> str:
        return f"{self.day}, {self.id}: {self.what.rstrip('.')}{' (new baseline)' if self.resets else ''}"


@dataclass(frozen=True)
class Baseline:
    """The points that give an individuals chart its centre and its control limits."""

    points: tuple[Point, ...]
    is_stated: bool = False

    @property
    def centre(self) -> float:
        return fmean(point.value for point in self.points)

    @property
    def control(self) -> tuple[float, float] | None:
        """Three standard deviations each way, estimated from the mean moving range. None if there is no scatter."""
        spread = 3 * fmean(abs(later.value - earlier.value) for earlier, later in pairwise(self.points)) / D2
        centre = self.centre
        return (centre - spread, centre + spread) if spread > NO_SCATTER * max(abs(centre), 1) else None

    def list_outside(self, points: Sequence[Point]) -> list[Point]:
        low, high = self.control or (-inf, inf)
        return [point for point in points if not low <= point.value <= high]

    @property
    def is_steady(self) -> bool:
        return not self.list_outside(self.points)

    def before_any_drift(self) -> "Baseline":
        """A drift within the baseline would pull the centre away from the points before it."""
        shorter = (Baseline(self.points[:count]) for count in reversed(range(FEWEST_POINTS, len(self.points))))
        steady = (one for one in shorter if one.is_steady and one.list_outside(self.points[-1:]))
        return self if self.is_steady else next(steady, self)


@dataclass(frozen=True)
class Period:
    """The points from one reset of the baseline to the next."""

    points: tuple[Point, ...]
    baseline: Baseline | None
    """None until it has all its points."""

    @classmethod
    def of(cls, points: Sequence[Point], stated: tuple[date, date] | None, today: date) -> "Period":
        """`stated` are the first and the last day of the lab's own baseline."""
        good = [point for point in _list_followed(points) if point.passed]
        chosen = [point for point in good if stated and stated[0] <= point.day <= stated[1]]
        if stated and chosen and today < stated[1]:
            return cls(tuple(points), None)
        if len(chosen) >= FEWEST_POINTS:
            return cls(tuple(points), Baseline(tuple(chosen), is_stated=True))
        is_complete = len(good) >= BASELINE_POINTS
        return cls(tuple(points), Baseline(tuple(good[:BASELINE_POINTS])).before_any_drift() if is_complete else None)

    @property
    def centre(self) -> float | None:
        return self.baseline.centre if self.baseline else None

    @property
    def control(self) -> tuple[float, float] | None:
        return self.baseline.control if self.baseline else None

    def is_in_baseline(self, point: Point) -> bool:
        return self.baseline is not None and point in self.baseline.points

    @cached_property
    def outside(self) -> list[Point]:
        """The points outside the control limits."""
        return self.baseline.list_outside(_list_followed(self.points)) if self.baseline else []

    def with_guide(self, percent: float) -> "Period":
        """Draw a band about its first good point, for a coefficient that is measured too seldom for a baseline."""
        first = next((point for point in self.points if point.passed), None)
        if first is None:
            return self
        text = f"{first.id} ± {amount(percent, '%')}, as a guide: the rule does not limit a change"
        band = Bounds(first.value * (1 - percent / 100), first.value * (1 + percent / 100), text)
        banded = {point: replace(point, bounds=band) for point in self.points}
        baseline = self.baseline and replace(self.baseline, points=tuple(map(banded.__getitem__, self.baseline.points)))
        return Period(tuple(banded.values()), baseline)


@dataclass(frozen=True)
class ControlChart:
    """One result of one check of an instrument, over time."""

    instrument: str
    check: str
    title: str
    unit: str
    periods: tuple[Period, ...]
    events: tuple[Event, ...]
    is_of_a_cvs: bool
    venturi: str | None = None

    @property
    def subject(self) -> str:
        return f"{self.instrument}, venturi {self.venturi}" if self.venturi else self.instrument

    @property
    def points(self) -> list[Point]:
        return [point for period in self.periods for point in period.points]

    @property
    def bounds(self) -> Bounds:
        return self.periods[-1].points[-1].bounds

    @property
    def heading(self) -> str:
        check = "" if self.is_of_a_cvs or self.check.lower() == self.title.lower() else f", {self.check}"
        return f"{self.subject}{check}: {self.title}"

    @property
    def basis(self) -> str:
        """A sentence or two on the latest baseline."""
        period = self.periods[-1]
        since = " since the last reset" if len(self.periods) > 1 else ""
        if not (baseline := period.baseline):
            good = counted(sum(point.passed for point in _list_followed(period.points)), "good point")
            return f"There are no control limits yet: the baseline is not complete, with {good}{since or ' so far'}."
        first, last = baseline.points[0], baseline.points[-1]
        whose = f"the {len(baseline.points)} good points that lab.toml states"
        whose = whose if baseline.is_stated else f"the first {len(baseline.points)} good points{since}"
        lead = f"The baseline is {whose}, {first.id} of {first.day} to {last.id} of {last.day}."
        centre = amount(baseline.centre, "", 5)
        if not (control := baseline.control):
            return f"{lead} They are all {centre}, so they show no scatter and give no control limits."
        low, high = (amount(limit, "", 5) for limit in control)
        return f"{lead} Its centre is {centre}, and its control limits are {low} and {high}."

    @property
    def signals(self) -> list[str]:
        """What the latest period warns of. These are advice, and never a failure."""
        return list(_list_signals(self.periods[-1], self.is_of_a_cvs))

    def between(self, first: date, last: date) -> "ControlChart | None":
        """The part of it on these days, to draw against the same baselines. None if that has no point."""
        cut = (replace(one, points=tuple(p for p in one.points if first <= p.day <= last)) for one in self.periods)
        periods = tuple(period for period in cut if period.points)
        events = tuple(event for event in self.events if first <= event.day <= last)
        return replace(self, periods=periods, events=events) if periods else None

    def to_json(self) -> dict[str, Any]:
        latest = self.periods[-1]
        return {
            "instrument": self.subject,
            "check": self.check,
            "title": self.title,
            "unit": self.unit,
            "min": self.bounds.low,
            "max": self.bounds.high,
            "limits": self.bounds.text,
            "centre": latest.centre,
            "control": latest.control,
            "baseline": [point.id for point in latest.baseline.points] if latest.baseline else [],
            "signals": self.signals,
            "events": [
                {"id": one.id, "date": str(one.day), "what": one.what, "resets": one.resets} for one in self.events
            ],
            "points": [
                {
                    "id": point.id,
                    "date": str(point.day),
                    "value": point.value,
                    "passed": point.passed,
                    "as_found": point.as_found,
                    "outside": point in period.outside,
                }
                for period in self.periods
                for point in period.points
            ],
        }


def _list_followed(points: Sequence[Point]) -> list[Point]:
    """One point for each record. That is the one as found if there is one, because an adjustment hides the drift."""
    return [next(of_a_record) for _, of_a_record in groupby(points, key=lambda point: (point.id, point.day))]


def _list_signals(period: Period, has_a_band: bool) -> Iterator[str]:
    last = period.points[-1]
    if has_a_band and last.passed and not last.bounds.holds(last.value):
        yield f"{last.id} is outside the band"
    if period.baseline and not period.baseline.is_steady:
        yield "the baseline itself is not steady, so state a better one in lab.toml"
    followed = _list_followed(period.points)
    # A point that strayed and came back is marked, and gets no note: in time, chance gives every steady series one.
    still_outside = takewhile(period.outside.__contains__, reversed(followed))
    if outside := [point.label for point in still_outside if not period.is_in_baseline(point)]:
        yield f"{name_some(outside)} {'is' if len(outside) == 1 else 'are'} outside the control limits"
    elif period.control and (centre := period.centre) is not None:
        margin, steps = (period.control[1] - centre) * 2 / 3, [point.value - centre for point in followed[-STEP:]]
        if min(steps) > margin or max(steps) < -margin:
            yield f"the last {STEP} points are all near or beyond one control limit"
    latest = followed[-RUN:]
    if len(latest) == RUN and (way := _find_way([(one.value, other.value) for one, other in pairwise(latest)])):
        yield f"the last {RUN} points all {'rise' if way > 0 else 'fall'}"
    if baseline := period.baseline:
        latest = followed[followed.index(baseline.points[-1]) + 1 :][-SHIFT:]
        if len(latest) == SHIFT and (way := _find_way([(baseline.centre, point.value) for point in latest])):
            yield f"the last {SHIFT} points are all {'above' if way > 0 else 'below'} the centre"


def _find_way(pairs: Sequence[tuple[float, float]]) -> int:
    """1 if the second of each pair is the greater, -1 if it is always the less, and else 0."""
    ways = {
        (second > first) - (second < first) if abs(second - first) > NO_SCATTER * max(abs(first), 1) else 0
        for first, second in pairs
    }
    return ways.pop() if len(ways) == 1 else 0
