"""The engine-map record that a test names."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from compliance.cycles.sweeps import Sweep
from compliance.instruments.prior import Evaluated
from compliance.quantities.values import Value
from compliance.records.summary import RecordSummary


@dataclass(frozen=True)
class NamedMap:
    found: tuple[RecordSummary, ...]
    """The records that answer to the name. Unless there is exactly one, the rest is empty."""
    later: tuple[RecordSummary, ...] = ()
    """The same engine's maps between this one and the test."""
    evaluation: Evaluated | None = None
    sweep: Sweep | None = None
    """None if the map cannot be read. Its file has its name in the bundle, as has the barometer's."""
    barometer: Value | None = None
    declared: Mapping[str, Value] = field(default_factory=dict)
    """The speeds and the test torque that its [engine] declares, under their keys."""
