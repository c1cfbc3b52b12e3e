"""The modes of a steady-state test, and the shape of its calculation."""

from dataclasses import dataclass, replace
from typing import ClassVar

from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.inputs import Inputs
from compliance.cycles.set_points import SetPoints
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Mode, Tolerance
from compliance.tables.intervals import Measurements
from compliance.tables.loading import load_modes


@dataclass(frozen=True, eq=False)
class ModeResult(EngineInterval):
    """What was calculated for one discrete mode."""

    fuel_key: ClassVar[str] = "fuel_flow"
    output_key: ClassVar[str] = "power"

    set_points: SetPoints | None
    """What the cycle asks of the mode, or None in a development run."""

    @property
    def mode(self) -> Mode | None:
        return self.set_points.mode if self.set_points else None

    @property
    def tolerance(self) -> Tolerance | None:
        return self.set_points.tolerance if self.set_points else None

    @property
    def idle(self) -> bool:
        return self.mode is not None and self.mode.idle

    @property
    def loaded(self) -> bool:
        return "bsfc" in self.results


@dataclass(frozen=True, eq=False, kw_only=True)
class ModalCalculation(EmissionCalculation):
    """The calculation of a test in discrete modes."""

    noun: ClassVar[str] = "mode"

    intervals: tuple[ModeResult, ...]


def load_test_modes(inputs: Inputs[EmissionTest]) -> Measurements:
    """Load the modes of a test, each with the window of rows that is averaged."""
    test = inputs.record
    window = max(inputs.limits["data.window"].low, test.method.sample_time.value if test.method.sample_time else 0)
    return load_modes(inputs.exports, inputs.procedure.accepts.channels, window, inputs.limits["data.gap"].high)


def power_at_idle(label: str) -> Value:
    """The power of an idle mode, which counts as zero."""
    return replace(ruled("power at idle", 0, "kW"), interval=label)
