"""Running the steps behind some results again, with some of their readings in error.

No file is read, and every choice stays as the calculation made it: the ranges, the alignment, the points that count.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np

from compliance.equations import results as equations
from compliance.quantities.values import Floats, Iteration, Summation, Value

# A longer log is represented by this many of its samples, which is ample for a sensitivity.
MOST_SAMPLES = 2500
# The error that is tried, as a share of the largest reading: small enough to be linear, and far above rounding.
TRIAL = 1e-4
# A change of less than this share of a result is rounding.
NOISE = 1e-12
# A mass that counts as zero because it is negative is as uncertain as any other.
UNCLIPPED = {equations.composite: equations.composite_with_negatives}
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Shift:
    """One way in which some readings are in error together."""

    readings: Collection[Value]
    shape: Callable[[Value, Any], Any]
    """Takes one of them with its number or its samples, and gives what one unit of the error adds."""


def gain(readings: Collection[Value]) -> Shift:
    return Shift(readings, lambda _, numbers: numbers)


def offset(readings: Collection[Value]) -> Shift:
    return Shift(readings, lambda _, numbers: 1.0)


@dataclass(frozen=True, eq=False)
class _Log:
    """The rows that stand for a log, and the time that each stands for."""

    rows: Any
    durations: Floats
    read: Callable[[str], Floats | None] | None

    @classmethod
    def of(cls, summation: Summation) -> "_Log":
        durations = summation.series["duration"]
        edges = np.linspace(0, len(durations), min(len(durations), MOST_SAMPLES) + 1).astype(int)
        # Not the same place in each stretch, or a channel that is on every second row could be missed.
        places = np.arange(len(edges) - 1) * _GOLDEN_RATIO % 1
        rows = edges[:-1] + (places * np.diff(edges)).astype(int)
        return cls(rows, np.add.reduceat(durations, edges[:-1]), summation.read)

    def samples_of(self, reading: Value) -> Floats | None:
        samples = self.read(reading.channel or "") if self.read else reading.samples
        return None if samples is None else samples[self.rows]

    def may_move(self, value: Value) -> bool:
        return not value.summed if self.read else value.samples is not None


class Replay:
    """The steps behind some results, as a list of calls. It stops at any value that is `given`."""

    def __init__(self, results: Sequence[Value], given: Collection[Value] = ()) -> None:
        self._given = set(given)
        self._numbers: list[Any] = []
        self._calls: list[tuple[int, Callable[..., Any], dict[str, int]]] = []
        self._behind: list[int] = []  # For each place in the numbers, a bit for each reading that it depends on.
        self._places: dict[tuple[Value | Iteration, _Log | None], int] = {}
        self._readings: dict[Value, list[int]] = {}
        self._logs: dict[int, _Log] = {}
        self._results = [self._find_place(result, None) for result in results]
        self.results = self._pick_results(self._numbers)

    @property
    def readings(self) -> list[Value]:
        """The values that follow from no step: measured, declared, carried from a calibration, or the rule's."""
        return list(self._readings)

    def sensitivities(self, shift: Shift) -> Floats:
        """How far each result moves for one unit of an error."""
        numbers = list(self._numbers)
        places = {place: reading for reading in shift.readings for place in self._readings.get(reading, ())}
        errors = {place: shift.shape(reading, numbers[place]) for place, reading in places.items()}
        if not (largest := _find_largest(errors.values())):
            return np.zeros(len(self.results))
        trial = TRIAL * (_find_largest([numbers[place] for place in places]) or 1) / largest
        for place, error in errors.items():
            numbers[place] = numbers[place] + trial * error
        moved = reduce(or_, (self._behind[place] for place in places))
        for place, function, inputs in self._calls:
            if self._behind[place] & moved:
                numbers[place] = function(**{key: numbers[source] for key, source in inputs.items()})
        changes = self._pick_results(numbers) - self.results
        return np.where(np.abs(changes) <= NOISE * np.abs(self.results), 0, changes / trial)

    def _pick_results(self, numbers: list[Any]) -> Floats:
        return np.array([numbers[place] for place in self._results], dtype=float)

    def _find_place(self, value: Value, log: _Log | None) -> int:
        """Find where a value's number is or, with a log, its samples."""
        log = log if log and log.may_move(value) else None
        if (value, log) not in self._places:
            self._places[value, log] = self._add_value(value, log)
        return self._places[value, log]

    def _add_value(self, value: Value, log: _Log | None) -> int:
        if value.solved_by:
            iteration, unknown = value.solved_by
            if (iteration, log) not in self._places:
                self._places[iteration, log] = self._add_call(iteration.solve, self._find_places(iteration.inputs, log))
            return self._add_call(lambda found: getattr(found, unknown), {"found": self._places[iteration, log]})
        if value.equation is None or value in self._given:
            samples = log.samples_of(value) if log else None
            place = self._add_number(np.float64(value.number) if samples is None else samples, 1 << len(self._numbers))
            self._readings.setdefault(value, []).append(place)
            return place
        function = UNCLIPPED.get(value.equation, value.equation).function
        if not value.summed:
            return self._add_call(function, self._find_places(value.inputs, log))
        if value.summation is None:
            raise LookupError(f"the {value.name} cannot be summed again")
        series = value.summation.series
        if id(series["duration"]) not in self._logs:
            self._logs[id(series["duration"])] = _Log.of(value.summation)
        log = self._logs[id(series["duration"])]
        ready = {key: samples[log.rows] for key, samples in series.items()} | {"duration": log.durations}
        inputs = {key: entry for key, entry in value.inputs.items() if key not in ready}
        return self._add_call(partial(_sum_present, function, **ready), self._find_places(inputs, log))

    def _find_places(self, inputs: Mapping[str, Value | tuple[Value, ...]], log: _Log | None) -> dict[str, int]:
        return {
            key: self._find_place(entry, log)
            if isinstance(entry, Value)
            else self._add_call(_stack, {str(at): self._find_place(member, log) for at, member in enumerate(entry)})
            for key, entry in inputs.items()
        }

    def _add_number(self, number: Any, behind: int) -> int:
        self._numbers.append(number)
        self._behind.append(behind)
        return len(self._numbers) - 1

    def _add_call(self, function: Callable[..., Any], inputs: dict[str, int]) -> int:
        number = function(**{key: self._numbers[source] for key, source in inputs.items()})
        place = self._add_number(number, reduce(or_, (self._behind[source] for source in inputs.values()), 0))
        self._calls.append((place, function, inputs))
        return place


def _find_largest(numbers: Collection[Any]) -> float:
    return max((float(np.fmax.reduce(np.abs(one), axis=None, initial=0)) for one in numbers), default=0)


def _stack(**members: Any) -> Floats:
    return np.array(np.broadcast_arrays(*members.values()), dtype=float)


def _sum_present(function: Callable[..., Any], /, **series: Any) -> Any:
    """A sample that is blank in any series is left out of all, as it was the first time."""
    rows = _stack(**series)
    present = np.isfinite(rows).all(axis=0)
    return function(**dict(zip(series, rows if present.all() else rows[:, present], strict=True)))
