"""A duty cycle, its modes, and the tolerances within which they must be held."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

NO_CYCLE = "none"


@dataclass(frozen=True)
class Mode:
    """`speed` is a percentage of the engine's `speed_key`, None at idle; `load`, of that seen at full load."""

    name: str
    speed: float | None
    load: float
    speed_key: str = "rated_speed"

    @property
    def idle(self) -> bool:
        return self.speed is None


@dataclass(frozen=True)
class Cycle:
    """`weights` has one set under None, or one for each `Classification.weighting`.

    A transient cycle has `phases` and no modes. `load_channel` is what the modes' loads are shares of.
    A ramped-modal cycle is one phase of `segments`, each a mode with its seconds. `nominal_speed` takes the place of
    the engine's rated speed. `unconfirmed` says what of the cycle was not found in print.
    """

    name: str
    modes: tuple[Mode, ...]
    weights: Mapping[str | None, tuple[float, ...]]
    load_channel: Literal["torque", "power"] = "torque"
    phases: tuple[str, ...] = ()
    segments: tuple[tuple[float, Mode], ...] = ()
    nominal_speed: float | None = None
    constant_speed: bool = False
    unconfirmed: str = ""

    @property
    def is_transient(self) -> bool:
        return bool(self.phases) and not self.segments

    @property
    def interval_names(self) -> tuple[str, ...]:
        return self.phases or tuple(mode.name for mode in self.modes)

    @classmethod
    def of(cls, name: str, points: list[tuple[Any, ...]], weights: Mapping[str | None, tuple[float, ...]]) -> "Cycle":
        return cls(name, tuple(Mode(str(n), *point) for n, point in enumerate(points, start=1)), weights)


@dataclass(frozen=True)
class Band:
    """Keys of the limits on a set point: an amount or a percentage of `basis`, and an amount that counts if larger."""

    relative: str
    at_least: str | None = None
    basis: Literal["set point", "full load"] = "set point"


# The band that the engine's maker specifies, which the record declares.
MAKERS_BAND = Band("")


@dataclass(frozen=True)
class Tolerance:
    """`approvable` says whether the rule lets a departure from the load be approved."""

    speed: Band | None
    load: Band | None
    approvable: bool = True
