"""What a part lets a record state, and what it starts a new record with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from compliance.quantities.channels import COMMON_CHANNELS, Vocabulary
from compliance.records.engine import Engine
from compliance.records.fuels import Fuel


@dataclass(frozen=True, kw_only=True)
class Accepted:
    """The choices that a part has. A record that makes any other is refused, so that none is silently ignored."""

    samplings: tuple[str, ...] = ()
    """The values of a test's `sampling`."""
    channels: Vocabulary = field(default_factory=lambda: COMMON_CHANNELS)
    """The channels that a test's tables may have."""
    options: tuple[str, ...] = ()
    """Those of a test's optional keys that only some parts have."""
    omissions: tuple[str, ...] = ()
    """The kinds of point that may be left out of a cycle's regressions."""
    fuels: tuple[str, ...] = ()
    """The fuels that its equations tell apart. With none, any fuel is taken by its composition."""
    most_h_c: float = 4.1
    """The highest ratio of hydrogen to carbon atoms in a fuel."""
    tracers: tuple[str, ...] = ("propane", "co")
    """The gases with which a CVS may be verified."""
    field_analyzers_for: tuple[str, ...] = ()
    """The applications whose engines may be tested with analyzers that meet only the limits for field testing."""
    states_reference_temperature: bool = False
    """Whether a record with a standard volume must say at which temperature that is."""


@dataclass(frozen=True, kw_only=True)
class NewRecord:
    """What a new test or family under a part starts with."""

    cycle: str
    sampling: str
    engine: tuple[str, ...]
    """The keys of [engine] that a pass needs."""
    engine_options: tuple[str, ...]
    """The other keys of [engine] that the part reads."""
    fuel: tuple[str, ...]
    """The keys of [fuel] that a pass needs."""
    pollutants: tuple[str, ...]
    """Those for which its usual engine has standards."""
    engine_by_cycle: Mapping[str, str] = field(default_factory=dict)
    """For a cycle that only some engines may run, the key that entitles an engine to it."""
    applications: tuple[str, ...] = ()
    """The values of [engine] application that it tells apart."""
    needs_family_limit: bool = False
    """Whether an engine is judged only against its family emission limit."""
    assigns_by_catalyst: bool = False
    """Whether its assigned deterioration factors depend on the engine's catalyst."""

    def __post_init__(self) -> None:
        of_the_engine = {*self.engine, *self.engine_options, *self.engine_by_cycle.values()}
        if unknown := (of_the_engine - Engine.model_fields.keys()) | (set(self.fuel) - Fuel.model_fields.keys()):
            raise ValueError(f"A new record cannot start with {sorted(unknown)}: [engine] and [fuel] have no such key.")
