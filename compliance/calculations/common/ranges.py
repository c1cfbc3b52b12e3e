"""Which range of an analyzer or a meter each reading was taken on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities.channels import GAS_LABELS
from compliance.records.analyzers import AnalyzerRange
from compliance.records.emission_test import EmissionTest
from compliance.tables.cells import Floats, phase_name
from compliance.tables.intervals import Samples


@dataclass(frozen=True)
class RangeUse:
    """`setting` is empty for readings that no range of the record accounts for."""

    gas: str
    subject: str
    section: str
    setting: AnalyzerRange
    readings: Mapping[EngineInterval, Samples]

    @property
    def continuous(self) -> bool:
        return any(samples.logged for samples in self.readings.values())

    @property
    def full_scale(self) -> float:
        return self.setting.range.value if self.setting.range else np.nan


def smallest_holding(full_scales: Sequence[float], values: Floats) -> NDArray[np.float64]:
    """For each value the smallest full scale that holds it, or else the largest."""
    ordered = np.sort(full_scales)
    chosen: NDArray[np.float64] = ordered[
        np.minimum(np.searchsorted(ordered * (1 + ROUNDING_NOISE), np.abs(values)), len(ordered) - 1)
    ]
    return chosen


def gases_used(calculation: EmissionCalculation) -> list[str]:
    return [gas for gas in GAS_LABELS if gas in calculation.channels]


def ranges_used(test: EmissionTest, calculation: EmissionCalculation, gas: str) -> list[RangeUse]:
    """A range that lists a mode has all of it; elsewhere the analyzer is taken to have chosen the lowest that fits."""
    ranges = test.analyzers.of(gas)
    free = [one for one in ranges if not one.modes]
    readings: dict[AnalyzerRange | None, dict[EngineInterval, Samples]] = {one: {} for one in (*ranges, None)}
    for mode in calculation.intervals:
        samples = mode.interval.samples(gas)
        if samples is None or not len(samples.present):
            continue
        listed = [one for one in ranges if mode.interval.name in map(phase_name, one.modes)]
        if listed or len(free) < 2:
            readings[next(iter(listed or free), None)][mode] = samples
            continue
        scales = {one: one.range.value for one in free if one.range}
        chosen = smallest_holding(list(scales.values()), samples.values)
        for one, scale in scales.items():
            if (on_it := (chosen == scale) & np.isfinite(samples.values)).any():
                readings[one][mode] = samples.subset(on_it)
    uses = []
    for setting, found in readings.items():
        subject, section = gas, f"[analyzers.{gas}]"
        if setting is None and ranges:
            subject, section = (
                f"{gas}, {calculation.noun} {', '.join(mode.interval.name for mode in found)}",
                f"[{section}]",
            )
        elif setting and len(ranges) > 1:
            subject, section = f"{gas}, {setting.range} range", f"[{section}] # the {setting.range} range"
            if sum(one.range == setting.range for one in ranges) > 1:
                subject += f", {calculation.noun} {', '.join(setting.modes)}"
        if found:
            uses.append(RangeUse(gas, subject, section, setting or AnalyzerRange(), found))
    return uses
