"""What each of a test's instruments had to measure, and which calibration decides for it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from compliance.base.wording import amount
from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.common.ranges import ranges_used, smallest_holding
from compliance.checking.model import Case
from compliance.findings.finding import Verdict
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.tables.intervals import Samples

EmissionCase = Case[EmissionTest, EmissionCalculation]
SAME_RANGE = 1e-3
# A channel that the calculation turns into another is also covered by an instrument that measures that other.
BECOMES = {"power": "torque", "air_volume_flow": "air_flow"} | dict.fromkeys(FUEL_CHANNELS[1:], "fuel_flow")


@dataclass(frozen=True)
class InstrumentUse:
    """One range of one instrument, the test's readings on it, and the calibration that decides for it."""

    instrument: str
    channel: str
    subject: str
    """What its findings call it, such as "CO-1, 3000 ppm range"."""
    full_scale: float | None
    has_other_ranges: bool
    readings: dict[EngineInterval, Samples]
    prior: PriorCalibration | None


def is_among(scale: float, scales: Iterable[float]) -> bool:
    """Whether a range is one of these, within the rounding of a range that is typed in two units."""
    return any(math.isclose(scale, candidate, rel_tol=SAME_RANGE) for candidate in scales)


def list_levels(use: InstrumentUse, result: EngineInterval) -> list[float]:
    """List what the instrument had to span in an interval: a mode's mean, or a phase's mean and its peak."""
    readings = use.readings[result].present
    if use.channel in FUEL_TOTALS and np.ptp(readings) > 0:
        return [float(np.ptp(readings))]
    return [float(readings.mean()), float(readings.max())] if result.interval.whole else [float(readings.mean())]


def list_instrument_uses(case: EmissionCase) -> list[InstrumentUse]:
    return case.remembered(_list_all_uses)


def _list_all_uses(case: EmissionCase) -> list[InstrumentUse]:
    by_channel: dict[str, list[str]] = {}
    for instrument in case.record.relies_on:
        for channel in _list_channels(case, instrument):
            by_channel.setdefault(channel, []).append(instrument)
    return [use for channel, instruments in by_channel.items() for use in _list_uses(case, channel, instruments)]


def _list_channels(case: EmissionCase, instrument: str) -> tuple[str, ...]:
    """List an instrument's channels by `lab.toml` or else by its records, so that a failure shows without an entry."""
    in_records = (entry.measures for entry in case.calibration_history.entries_of(instrument))
    return case.lab.instrument(instrument).channels or tuple(
        dict.fromkeys(channel for channel in in_records if channel and channel in CHANNELS)
    )


def _collect_readings(case: EmissionCase, channel: str) -> dict[EngineInterval, Samples]:
    """Collect what was measured in each mode or, for a channel that was derived, its value. Idle torque is not used."""
    used = {*case.calculation.channels, *(BECOMES.get(name) for name in case.calculation.channels)}
    if channel not in used:
        return {}
    readings = {}
    for mode in case.calculation.intervals:
        samples, derived = mode.interval.samples(channel), mode.get(channel)
        if samples is None and derived is not None and derived.unit == CHANNELS[channel].unit:
            samples = Samples(np.array([derived.number]))
        if samples is not None and len(samples.present) and not (channel == "torque" and not mode.loaded):
            readings[mode] = samples.subset(np.isfinite(samples.values))
    return readings


def _sort_by_range(
    case: EmissionCase, channel: str, readings: dict[EngineInterval, Samples], registered: list[float]
) -> dict[float, dict[EngineInterval, Samples]]:
    """An analyzer's ranges are those of the record; a meter's readings go to the smallest range that holds them."""
    uses = ranges_used(case.record, case.calculation, channel) if channel in GASES and readings else []
    by_scale: dict[float, dict[EngineInterval, Samples]] = {}
    for use in uses:
        if use.setting.range:
            by_scale.setdefault(use.full_scale, {}).update(use.readings)
    if not by_scale and registered:
        for mode, samples in readings.items():
            scale = float(smallest_holding(registered, np.abs(samples.values).max(keepdims=True))[0])
            by_scale.setdefault(scale, {})[mode] = samples
    return by_scale


def _list_uses(case: EmissionCase, channel: str, instruments: list[str]) -> Iterator[InstrumentUse]:
    readings = _collect_readings(case, channel)
    scales = {name: [scale.value for scale in case.lab.instrument(name).ranges(channel)] for name in instruments}
    by_scale = _sort_by_range(case, channel, readings, [scale for ranges in scales.values() for scale in ranges])
    for name in instruments:
        elsewhere = [scale for instrument in instruments if instrument != name for scale in scales[instrument]]
        used = [
            scale
            for scale in by_scale
            if is_among(scale, scales[name]) or (channel in GASES and not is_among(scale, elsewhere))
        ]
        known = {*scales[name], *(scale for scale in used if not is_among(scale, scales[name]))}
        ranges: dict[float | None, dict[EngineInterval, Samples]] = {scale: by_scale[scale] for scale in used}
        if not ranges:
            # An instrument with known ranges, of which the test used none, took no readings.
            ranges = {max(known): {}} if known else {None: readings}
        for scale, on_it in ranges.items():
            parts = [name, channel] if len(_list_channels(case, name)) > 1 else [name]
            if scale and len(ranges) > 1:
                parts.append(f"{amount(scale, CHANNELS[channel].unit)} range")
            prior = _find_calibration(case, name, channel, scale, known)
            yield InstrumentUse(name, channel, ", ".join(parts), scale, len(known) > 1, on_it, prior)


def _find_calibration(
    case: EmissionCase, instrument: str, channel: str, scale: float | None, known: set[float]
) -> PriorCalibration | None:
    """Find the calibration of one range.

    Only a record of another known channel or range of this instrument is passed over, so a typing error hides nothing.
    """
    other_channels = set(_list_channels(case, instrument)) - {channel}

    def applies(prior: PriorCalibration) -> bool:
        record = prior.record
        if not isinstance(record, InstrumentCalibration):
            return prior.entry.measures not in other_channels
        if other_channels & {record.channel.name, record.measures}:
            return False
        if not (scale and record.full_scale and record.channel.name == channel):
            return True
        return is_among(record.full_scale.value, [scale]) or not is_among(record.full_scale.value, known)

    latest = case.calibration_history.governing(instrument, ["instrument-calibration"], applies)
    if case.procedure.accuracy_rules(channel):
        return latest
    # The part asks for no calibration here, so an incomplete one is no fault. It must not lift an earlier failure.
    priors = case.calibration_history.list_latest_first(instrument, ["instrument-calibration"], applies)
    conclusive = next((prior for prior in priors if prior.verdict is not Verdict.INCOMPLETE), None)
    return latest if conclusive is None or conclusive.passed else conclusive
