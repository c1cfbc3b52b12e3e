"""What the parts share in calibrating a critical-flow venturi (CFV)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from compliance.calculations.calibrations.flow_meter import FlowMeterCalculation, MeterUse, inlet_pressure
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.fuel_and_air import from_temperature
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.findings.limit import Limits
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.calibration import FlowCalibration


@dataclass(frozen=True, eq=False, kw_only=True)
class VenturiCalculation(FlowMeterCalculation):
    """The calibration of a critical-flow venturi. Its result `kv` is the mean over the points that were kept."""

    kept: tuple[IntervalResult, ...]
    """The choked points, the most choked first."""
    dropped: tuple[IntervalResult, ...]
    """The points that were left out as unchoked."""
    setting: str = "pressure"
    """The name of the value by which the points differ: the inlet "pressure", or the pressure "ratio"."""

    def calibrated_points(self, use: MeterUse) -> Sequence[IntervalResult]:
        return self.kept

    def compare_with(self, earlier: Self, limits: Limits) -> Iterator[tuple[str, float]]:
        yield "Kv", np.divide(self.results["kv"].number, earlier.results["kv"].number)

    def standard_flow_at(self, use: MeterUse) -> Value:
        """The flow by Kv, at 20 °C."""
        flow = step(
            "CVS flow",
            cvs.venturi_flow,
            kv=use.carry(self.results["kv"]),
            temperature=use.interval.value("cvs_temperature"),
            pressure=inlet_pressure(use.interval),
        )
        return from_temperature(flow, use.inputs.constants.state.celsius)


def drop_unchoked(
    inputs: Inputs[FlowCalibration],
    ordered: Sequence[IntervalResult],
    deviation: Callable[[Sequence[IntervalResult]], Value],
    may_drop_last: Callable[[Sequence[IntervalResult]], bool] = lambda chosen: True,
) -> tuple[list[IntervalResult], list[IntervalResult]]:
    """Drop the last point, which is the least choked, until the deviation meets its limit. Gives (kept, dropped)."""
    kept = list(ordered)
    dropped = []
    while (
        inputs.lab.policy.drop_unchoked_points
        and len(kept) > max(inputs.limits["cvs.kv.points"].low, 2)
        and not inputs.limits["cvs.kv"].holds(deviation(kept).number)
        and may_drop_last(kept)
    ):
        dropped.append(kept.pop())
    return kept, dropped
