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
RUN = 7


@dataclass(frozen=True)
class Point:
    id: str
    day: date
    value: float
    passed: bool


@dataclass(frozen=True)
class ControlChart:
    """`low` and `high` are the limits, and `limits` says whose they are."""

    instrument: str
    title: str
    unit: str
    points: tuple[Point, ...]
    target: float | None
    low: float | None
    high: float
    limits: str

    @property
    def control(self) -> tuple[float, float] | None:
        """The scatter that the earlier good points lead one to expect."""
        values = [one.value for one in self.points[:-1] if one.passed]
        if len(values) < FEWEST_FOR_CONTROL:
            return None
        reach = THREE_SIGMA * fmean(abs(later - earlier) for earlier, later in pairwise(values))
        return (fmean(values) - reach, fmean(values) + reach) if reach else None

    @property
    def signals(self) -> list[str]:
        """Advice, and no failure."""
        last, values, found = self.points[-1], [one.value for one in self.points[-RUN:]], []
        if last.passed and not (self.low or 0) <= last.value <= self.high:
            found.append(f"{last.id} is outside the band")
        if (control := self.control) and not control[0] <= last.value <= control[1]:
            found.append(f"{last.id} is outside the scatter of the points before it")
        steps = {(later > earlier) - (later < earlier) for earlier, later in pairwise(values)}
        if len(values) == RUN and steps in ({1}, {-1}):
            found.append(f"the last {RUN} points all {'rise' if steps == {1} else 'fall'}")
        return found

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
                {"id": one.id, "date": str(one.day), "value": one.value, "passed": one.passed} for one in self.points
            ],
        }


def _points(priors: Sequence[PriorCalibration], name: str) -> tuple[Point, ...]:
    return tuple(
        Point(prior.record.id, prior.record.date.day, float(value.number), prior.passed)
        for prior in priors
        if prior.record and prior.calculation and (value := prior.calculation.results.get(name)) and value.known
    )


def charts_of(instrument: str, priors: Sequence[PriorCalibration]) -> Iterator[ControlChart]:
    """`priors` are the instrument's records, oldest first. Each venturi has its own charts."""
    readable = [prior for prior in priors if prior.record and prior.calculation and not prior.record.void]
    for venturi in dict.fromkeys(prior.record.method.venturi for prior in readable if prior.record):
        name = f"{instrument}, venturi {venturi}" if venturi else instrument
        own = [prior for prior in readable if prior.record and prior.record.method.venturi == venturi]
        latest = {prior.entry.kind: evaluation_of(prior).case for prior in own}
        if (points := _points(own, "recovery")) and (case := latest["propane-check"]):
            limit = recovery_limit(case)
            whose = f"{limit.text}, {limit.authority}"
            yield ControlChart(name, "Propane recovery", "%", points, 100, 100 + limit.low, 100 + limit.high, whose)
        if (points := _points(own, "kv")) and (case := latest["cfv-calibration"]):
            limit, mean = case.limits["cvs.kv"], fmean([one.value for one in points if one.passed] or [points[0].value])
            guide = f"the mean ± {amount(limit.high, '%')}, as a guide: the rule does not limit a change of Kv"
            band = (mean * (1 - limit.high / 100), mean * (1 + limit.high / 100))
            yield ControlChart(name, "Kv", case.calculation.results["kv"].unit, points, mean, *band, guide)
            if deviations := _points(own, "kv_deviation"):
                whose = f"{limit.text}, {limit.authority}"
                yield ControlChart(name, "Standard deviation of Kv", "%", deviations, None, None, limit.high, whose)
