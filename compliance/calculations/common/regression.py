"""What Parts 86 and 1065 do alike with a whole cycle: its work, and the regression of feedback on reference."""

from collections.abc import Mapping
from dataclasses import dataclass

from compliance.base.wording import amount, listed
from compliance.calculations.common.fuel_and_air import total_over_time
from compliance.calculations.common.integration import over_series
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.references import NEEDS_ONE_LOG
from compliance.cycles.transient import Mask
from compliance.equations import results, transient
from compliance.quantities.values import Source, Value
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval

QUANTITIES = ("speed", "torque", "power")
STATISTICS = {"slope": "slope", "intercept": "intercept", "error": "standard error", "r2": "r²"}
NEAR_IDLE_SPEED = 1.01  # times the idle speed
NEAR_ZERO_TORQUE = 0.02  # of the highest torque
FULL_THROTTLE = 99.5  # percent


@dataclass(frozen=True)
class Regression:
    """One regression of feedback on reference, with a point for each second."""

    label: str
    reference: Mapping[str, Floats]
    feedback: Mapping[str, Floats]
    shift: float
    """The seconds by which feedback is taken later than its reference."""
    omitted: Mapping[str, Mask]
    """For each quantity, the points that are left out."""
    counts: Mapping[str, int]
    """How many points of each kind are left out."""
    lines: Mapping[str, Value]
    """The statistics unrounded, under keys such as "torque_slope"."""

    @property
    def quantities(self) -> list[str]:
        return [name for name in QUANTITIES if f"{name}_slope" in self.lines]

    @property
    def reference_work(self) -> float:
        """In kWh, with motoring counted as zero."""
        return float(transient.work(self.reference["power"], 1, 1))

    @property
    def treatment(self) -> str:
        """The time shift and the omissions, in words."""
        shift = f"feedback is taken {amount(abs(self.shift), 's')} {'later' if self.shift > 0 else 'earlier'}"
        kinds = listed(f"{count} {kind}" for kind, count in self.counts.items())
        left_out = f"points left out: {kinds}" if kinds else "no point left out"
        return f"{shift if self.shift else 'no time shift'}; {left_out}"


def is_idle(reference: Mapping[str, Floats], engine: MappedEngine) -> Mask:
    """Whether each point of a reference is at 0 % speed and 0 % torque."""
    idle: Mask = (reference["speed"] <= NEAR_IDLE_SPEED * engine.facts["idle_speed"].number) & (
        reference["torque"] == 0
    )
    return idle


def with_power(speeds: Floats, torques: Floats) -> dict[str, Floats]:
    """The traces of all three QUANTITIES."""
    return {"speed": speeds, "torque": torques, "power": results.power(speeds, torques)}


def given_work(interval: Interval) -> Value:
    """Read the work that the data state, as one number or as a running total."""
    return total_over_time(interval, "work", "sample_time")[0]


def find_unintegrated_work(interval: Interval, power: Value) -> Value:
    """Find the work of a phase whose power cannot be integrated: as the data state it, or else absent."""
    if interval.has("work") or not interval.logs:
        return given_work(interval)
    return Value.absent("work", "kWh", *(power.needs or [NEEDS_ONE_LOG]))


def regress(name: str, source: Source, pair: dict[str, Value], series: dict[str, Floats], how: str) -> dict[str, Value]:
    """Regress one quantity's feedback on its reference, giving its STATISTICS under keys such as "torque_slope".

    `pair` has the two values that stand for the `series`.
    """
    slope = over_series(f"slope of {name}", transient.slope, source, pair, series, how)
    intercept = over_series(f"intercept of {name}", transient.intercept, source, pair | {"slope": slope}, series, how)
    line = pair | {"slope": slope, "intercept": intercept}
    return {
        f"{name}_slope": slope,
        f"{name}_intercept": intercept,
        f"{name}_error": over_series(f"standard error of {name}", transient.standard_error, source, line, series, how),
        f"{name}_r2": over_series(f"r² of {name}", transient.determination, source, line, series, how),
    }
