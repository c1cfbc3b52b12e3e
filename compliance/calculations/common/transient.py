"""The phases of a transient or ramped-modal test, and the shape of its calculation."""

from dataclasses import dataclass
from typing import ClassVar

from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.transient import Transient


@dataclass(frozen=True, eq=False)
class PhaseResult(EngineInterval):
    fuel_key: ClassVar[str] = "fuel"
    output_key: ClassVar[str] = "work_kwh"


@dataclass(frozen=True, eq=False, kw_only=True)
class TransientCalculation(EmissionCalculation):
    noun: ClassVar[str] = "phase"

    intervals: tuple[PhaseResult, ...]
    engine: MappedEngine
    transient: Transient | None
