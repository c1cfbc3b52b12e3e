"""What a part requires of instruments, of the conditions of a test, and of its cell."""

import math
from dataclasses import dataclass
from typing import Literal

from compliance.rules.traits import Trait


@dataclass(frozen=True)
class AccuracyRule:
    """One limit on an instrument's error. `name` ends the finding's id; `limit` is a key of the procedure's limits.

    A point outside it may instead meet the first of `otherwise` whose `up_to` holds the instrument's full scale.
    """

    channels: tuple[str, ...]
    limit: str
    basis: Literal["reading", "full_scale", "absolute", "vapor_pressure", "engine_maximum", "humidity", "linearity"]
    points: Literal["all", "loaded", "idle", "low", "high", "zero"] = "all"
    name: str = ""
    otherwise: "tuple[AccuracyRule, ...]" = ()
    up_to: float = math.inf


@dataclass(frozen=True)
class Condition:
    """A limit on a channel throughout a test that has the traits of `when`. A cell may declare its value."""

    limit: str
    channel: str
    when: tuple[Trait, ...] = ()


@dataclass(frozen=True)
class Declaration:
    """What a test that has the traits of `when` needs of its cell. `key` is the cell's."""

    finding: str
    key: str
    requirement: str
    citation: str
    when: tuple[Trait, ...] = ()
