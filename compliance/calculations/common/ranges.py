"""Which range of an analyzer or a meter each reading was taken on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities.channels import GAS_LABELS
from compliance.records.analyzers import AnalyzerRange
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import Floats, phase_name
from compliance.tables.intervals import Samples


@dataclass(frozen=True)
class RangeUse:
    """The readings of a test that were taken on one range of an analyzer."""

    gas: str
    subject: str
    section: str
    """The heading of the range's table in the record."""
    setting: AnalyzerRange
    """The range. It is empty for readings that no range of the record accounts for."""
    readings: Mapping[EngineInterval, Samples]

    @property
    def continuous(self) -> bool:
        return any(samples.logged for samples in self.readings.values())

    @property
    def full_scale(self) -> float:
        return self.setting.range.value if self.setting.range else np.nan


def smallest_holding(full_scales: Sequence[float], values: Floats) -> NDArray[np.float64]:
    """Find the smallest full scale that holds each value, or else the largest."""
    ordered = np.sort(full_scales)
    chosen: NDArray[np.float64] = ordered[
        np.minimum(np.searchsorted(ordered * (1 + ROUNDING_NOISE), np.abs(values)), len(ordered) - 1)
    ]
    return chosen


def gases_used(calculation: EmissionCalculation) -> list[str]:
    return [gas for gas in GAS_LABELS if gas in calculation.channels]


def ranges_used(test: EmissionTest, calculation: EmissionCalculation, gas: str) -> list[RangeUse]:
    """Find the ranges on which a gas was read, each with its readings."""
    ranges = test.analyzers.of(gas)
    uses = []
    for setting, readings in _assign_readings(ranges, calculation, gas).items():
        if not readings:
            continue
        subject = gas
        section = f"[analyzers.{gas}]"
        if setting is None and ranges:
            subject += f", {calculation.noun} {', '.join(mode.interval.name for mode in readings)}"
            section = f"[{section}]"
        elif setting and len(ranges) > 1:
            subject += f", {setting.range} range"
            section = f"[{section}] # the {setting.range} range"
            if sum(candidate.range == setting.range for candidate in ranges) > 1:
                subject += f", {calculation.noun} {', '.join(setting.modes)}"
        uses.append(RangeUse(gas, subject, section, setting or AnalyzerRange(), readings))
    return uses


def _assign_readings(
    ranges: Sequence[AnalyzerRange], calculation: EmissionCalculation, gas: str
) -> dict[AnalyzerRange | None, dict[EngineInterval, Samples]]:
    """Give a range all of each mode that it lists. Elsewhere the analyzer is taken to choose the lowest that fits."""
    automatic = [setting for setting in ranges if not setting.modes]
    readings: dict[AnalyzerRange | None, dict[EngineInterval, Samples]] = {setting: {} for setting in (*ranges, None)}
    for mode in calculation.intervals:
        samples = mode.interval.samples(gas)
        if samples is None or not len(samples.present):
            continue
        listing = [setting for setting in ranges if mode.interval.name in map(phase_name, setting.modes)]
        if listing or len(automatic) < 2:
            readings[next(iter(listing or automatic), None)][mode] = samples
            continue
        scales = {setting: setting.range.value for setting in automatic if setting.range}
        chosen = smallest_holding(list(scales.values()), samples.values)
        for setting, scale in scales.items():
            on_range = (chosen == scale) & np.isfinite(samples.values)
            if on_range.any():
                readings[setting][mode] = samples.subset(on_range)
    return readings
