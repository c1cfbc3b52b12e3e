"""The ways in which a part lets an engine be warmed up."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from compliance.records.engine import Engine
from compliance.records.engine_state import WarmUpMethod

# The power at which a log counts as being at a stage, in percent of the first mode's. The rules give no tolerance,
# so half and full power have the 5 % that Part 90 allows a mode.
ANY_POWER = (-math.inf, math.inf)
IDLE, HALF_POWER, FULL_POWER = (-math.inf, 10.0), (47.5, 95.0), (95.0, math.inf)
HALF_POWER_OR_MORE = (HALF_POWER[0], math.inf)


@dataclass(frozen=True)
class Stage:
    """A time for which the engine must run at some power."""

    key: str
    """The key of [warm_up] that states it."""
    limit: str
    power: tuple[float, float]


@dataclass(frozen=True)
class WarmUpWay:
    method: WarmUpMethod
    statement: str
    """What a record that names it declares, as a clause."""
    citation: str
    stages: tuple[Stage, ...] = ()
    stable: Literal["", "any", "coolant", "oil and coolant"] = ""
    """Which of the engine's temperatures must be stable."""
    stable_at: tuple[float, float] = ANY_POWER
    suits: Callable[[Engine], bool] = lambda _: True

    @property
    def has_a_wait(self) -> bool:
        """Whether the time from its end to the test is limited."""
        return self.method != "preconditioned"

    @property
    def may_cycle(self) -> bool:
        """Whether the temperature may swing, as long as it has stopped climbing."""
        return self.method == "thermostat"

    @property
    def is_seen_in_a_log(self) -> bool:
        """Whether a log can both show it and rule it out, though the record does not name it."""
        return self.method in ("stable", "timed")
