"""What a part requires of instruments, of the conditions of a test, and of its cell."""

import math
from dataclasses import dataclass
from typing import Literal

from compliance.rules.traits import Trait


@dataclass(frozen=True)
class AccuracyRule:
    """One limit on an instrument's error."""

    channels: tuple[str, ...]
    """The channels whose instruments it applies to."""
    limit: str
    """The limit's key."""
    basis: Literal["reading", "full_scale", "absolute", "vapor_pressure", "engine_maximum", "humidity", "linearity"]
    """How the error is expressed."""
    points: Literal["all", "loaded", "idle", "low", "high", "zero"] = "all"
    """The calibration points that it judges."""
    name: str = ""
    """The last word of its finding's id, if that is not the basis."""
    otherwise: "tuple[AccuracyRule, ...]" = ()
    """Alternatives. A point outside the limit may instead meet the first of these that suits the instrument."""
    up_to: float = math.inf
    """The highest full scale that this rule suits, as an alternative."""


@dataclass(frozen=True)
class Condition:
    """A limit that a channel must meet throughout a test. A cell may declare its value."""

    limit: str
    """The limit's key."""
    channel: str
    when: tuple[Trait, ...] = ()
    """It applies only to a test that has all these traits."""


@dataclass(frozen=True)
class Declaration:
    """Something that a test needs of its cell, and that the lab declares in `lab.toml`."""

    finding: str
    """The id of its finding."""
    key: str
    """The cell's key that declares it."""
    requirement: str
    """What is declared, as a clause such as "no water condenses in the tunnel"."""
    citation: str
    when: tuple[Trait, ...] = ()
    """It applies only to a test that has all these traits."""


@dataclass(frozen=True)
class IfShown:
    """A requirement that is judged only where a test gives evidence. Any other test lists it as not checked."""

    requirement: str
    findings: tuple[str, ...]
    """The ids of findings, any of which means that it was judged."""
    when: Trait | None = None
    unless: Trait | None = None
