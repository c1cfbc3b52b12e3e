"""The phases of a transient or ramped-modal test, and the shape of its calculation."""

from dataclasses import dataclass
from typing import ClassVar

from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.regression import Regression
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.transient import Transient


@dataclass(frozen=True, eq=False)
class PhaseResult(EngineInterval):
    """What was calculated for one phase, or for a whole ramped-modal cycle."""

    fuel_key: ClassVar[str] = "fuel"
    output_key: ClassVar[str] = "work_kwh"

    regression: Regression | None = None
    """Under Part 86, the points behind its statistics. Part 1065 keeps its regressions with the whole test."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TransientCalculation(EmissionCalculation):
    """The calculation of a test whose phases are sampled whole."""

    noun: ClassVar[str] = "phase"

    intervals: tuple[PhaseResult, ...]
    engine: MappedEngine
    transient: Transient | None
    """The published transient cycle for this engine, if the test follows one."""
