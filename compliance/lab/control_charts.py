"""Control charts: a CVS's propane recovery and its Kv, over time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from statistics import fmean
from typing import Any

from compliance.base.wording import amount
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.evaluation.result import evaluation_of
from compliance.instruments.prior import PriorCalibration

# An individuals chart: three standard deviations are 2.66 mean moving ranges.
THREE_SIGMA = 2.66
FEWEST_FOR_CONTROL = 6
# This many points that all rise, or all fall, are a trend.
RUN = 7


@dataclass(frozen=True)
class Point:
    id: str
    day: date
    value: float
    passed: bool


@dataclass(frozen=True)
class ControlChart:
    """One result of an instrument's checks over time, between its limits."""

    instrument: str
    title: str
    unit: str
    points: tuple[Point, ...]
    target: float | None
    low: float | None
    high: float
    limits: str
    """The limits in words, and who sets them."""

    @property
    def control(self) -> tuple[float, float] | None:
        """The scatter that the earlier good points lead one to expect."""
        values = [point.value for point in self.points[:-1] if point.passed]
        if len(values) < FEWEST_FOR_CONTROL:
            return None
        spread = THREE_SIGMA * fmean(abs(later - earlier) for earlier, later in pairwise(values))
        return (fmean(values) - spread, fmean(values) + spread) if spread else None

    @property
    def signals(self) -> list[str]:
        """What the chart warns of. These are advice, and never a failure."""
        last = self.points[-1]
        values = [point.value for point in self.points[-RUN:]]
        signals = []
        if last.passed and not (self.low or 0) <= last.value <= self.high:
            signals.append(f"{last.id} is outside the band")
        if (control := self.control) and not control[0] <= last.value <= control[1]:
            signals.append(f"{last.id} is outside the scatter of the points before it")
        steps = {(later > earlier) - (later < earlier) for earlier, later in pairwise(values)}
        if len(values) == RUN and steps in ({1}, {-1}):
            signals.append(f"the last {RUN} points all {'rise' if steps == {1} else 'fall'}")
        return signals

    def to_json(self) -> dict[str, Any]:
        return {
            "instrument": self.instrument,
            "title": self.title,
            "unit": self.unit,
            "min": self.low,
            "max": self.high,
            "limits": self.limits,
            "control": self.control,
            "signals": self.signals,
            "points": [
                {"id": point.id, "date": str(point.day), "value": point.value, "passed": point.passed}
                for point in self.points
            ],
        }


def _collect_points(priors: Sequence[PriorCalibration], name: str) -> tuple[Point, ...]:
    return tuple(
        Point(prior.record.id, prior.record.date.day, float(value.number), prior.passed)
        for prior in priors
        if prior.record and prior.calculation and (value := prior.calculation.results.get(name)) and value.known
    )


def make_charts(instrument: str, priors: Sequence[PriorCalibration]) -> Iterator[ControlChart]:
    """The charts of an instrument's records, which come oldest first. Each venturi has its own."""
    readable = [prior for prior in priors if prior.record and prior.calculation and not prior.record.void]
    for venturi in dict.fromkeys(prior.record.method.venturi for prior in readable if prior.record):
        name = f"{instrument}, venturi {venturi}" if venturi else instrument
        of_venturi = [prior for prior in readable if prior.record and prior.record.method.venturi == venturi]
        latest = {prior.entry.kind: evaluation_of(prior).case for prior in of_venturi}
        if (points := _collect_points(of_venturi, "recovery")) and (case := latest["propane-check"]):
            limit = recovery_limit(case)
            limit_text = f"{limit.text}, {limit.authority}"
            yield ControlChart(
                name, "Propane recovery", "%", points, 100, 100 + limit.low, 100 + limit.high, limit_text
            )
        if (points := _collect_points(of_venturi, "kv")) and (case := latest["cfv-calibration"]):
            limit = case.limits["cvs.kv"]
            mean = fmean([point.value for point in points if point.passed] or [points[0].value])
            guide = f"the mean ± {amount(limit.high, '%')}, as a guide: the rule does not limit a change of Kv"
            band = (mean * (1 - limit.high / 100), mean * (1 + limit.high / 100))
            yield ControlChart(name, "Kv", case.calculation.results["kv"].unit, points, mean, *band, guide)
            if deviations := _collect_points(of_venturi, "kv_deviation"):
                limit_text = f"{limit.text}, {limit.authority}"
                yield ControlChart(
                    name, "Standard deviation of Kv", "%", deviations, None, None, limit.high, limit_text
                )
