"""A duty cycle, its modes, and the tolerances within which they must be held."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

# The cycle of a development run.
NO_CYCLE = "none"


@dataclass(frozen=True)
class Mode:
    """One steady operating point of a duty cycle."""

    name: str
    speed: float | None
    """In percent of the engine's `speed_key`. It is None at idle."""
    load: float
    """In percent of full load."""
    speed_key: str = "rated_speed"
    """The key of [engine] that the speed is a percentage of."""

    @property
    def idle(self) -> bool:
        return self.speed is None


@dataclass(frozen=True)
class Cycle:
    """A duty cycle: discrete modes, a ramped-modal cycle, or the phases of a transient test."""

    name: str
    modes: tuple[Mode, ...]
    """Its discrete modes. The other kinds of cycle have none."""
    weights: Mapping[str | None, tuple[float, ...]]
    """Those of its modes or phases: one set under None, or a set for each `Classification.weighting`."""
    load_channel: Literal["torque", "power"] = "torque"
    """What the modes' loads are percentages of."""
    phases: tuple[str, ...] = ()
    """The names of the parts that are sampled whole. A ramped-modal cycle has one."""
    segments: tuple[tuple[float, Mode], ...] = ()
    """The steady parts of a ramped-modal cycle, each as its seconds and its mode."""
    nominal_speed: float | None = None
    """A speed in rpm that takes the place of the engine's rated speed."""
    constant_speed: bool = False
    unconfirmed: str = ""
    """A sentence on whatever of it could not be confirmed against the printed rule."""

    @property
    def is_transient(self) -> bool:
        return bool(self.phases) and not self.segments

    @property
    def interval_names(self) -> tuple[str, ...]:
        return self.phases or tuple(mode.name for mode in self.modes)

    @classmethod
    def of(cls, name: str, points: list[tuple[Any, ...]], weights: Mapping[str | None, tuple[float, ...]]) -> "Cycle":
        """Make a discrete-mode cycle from each mode's speed and load. The modes are numbered from 1."""
        return cls(name, tuple(Mode(str(number), *point) for number, point in enumerate(points, start=1)), weights)


@dataclass(frozen=True)
class Band:
    """How far a speed or a load may be from its set point."""

    relative: str
    """The key of the limit, which is an amount or a percentage of `basis`."""
    at_least: str | None = None
    """The key of a limit that counts instead wherever it is wider."""
    basis: Literal["set point", "full load"] = "set point"


# The band that the engine's maker specifies, which the record declares.
MAKERS_BAND = Band("")


@dataclass(frozen=True)
class Tolerance:
    """The bands on one mode's speed and load. With None, the rule sets no limit."""

    speed: Band | None
    load: Band | None
    approvable: bool = True
    """Whether the rule lets a departure from the load be approved."""
