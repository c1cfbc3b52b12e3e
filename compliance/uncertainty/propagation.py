"""The law of propagation of uncertainty (GUM 5.1.2), with each sensitivity found by calculating again (5.1.4)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from compliance.quantities.values import Floats, Value
from compliance.uncertainty.budget import Contribution, Source, Uncertainty
from compliance.uncertainty.replay import Replay, Shift

# A line of less than this share of the combined uncertainty is what rounding leaves of errors that cancel.
NOTHING = 1e-5


@dataclass(frozen=True)
class Cause:
    """A source, and what its standard uncertainty does to the readings.

    Several causes of one source are independent errors of one kind, such as each weighing's. They share a line.
    """

    source: Source
    shifts: Mapping[Shift, float]
    """How many units of each shift it brings about, all at once."""
    error: tuple[str, str] | None = None
    """If it lasts from one record to another: the instrument's calibration that tells of it, and which error it is."""


def propagate(results: Sequence[Value], causes: Iterable[Cause], replay: Replay | None = None) -> list[Uncertainty]:
    """Give each known result its budget. Causes that have a `Shift` in common share its calculation."""
    sensitivities = cache((replay or Replay(results)).sensitivities)
    moves: dict[Source, Floats] = {}
    for cause in causes:
        move = sum(
            (size * sensitivities(shift) for shift, size in cause.shifts.items() if size), np.zeros(len(results))
        )
        if not np.isfinite(move).all():
            raise ArithmeticError(f"the results are undefined with an error in {cause.source.name}")
        moves[cause.source] = np.hypot(moves[cause.source], move) if cause.source in moves else move
    budgets = []
    for place, result in enumerate(results):
        lines = [Contribution(source, float(move[place])) for source, move in moves.items()]
        least = NOTHING * math.hypot(*(line.standard for line in lines))
        budgets.append(Uncertainty.of(result.unit, (line for line in lines if abs(line.standard) > least)))
    return budgets
