"""What each of a test's instruments had to measure, and which calibration decides for it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from checks.cases import INSTRUMENT, EmissionCase
from compliance.base.wording import amount
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.common.ranges import ranges_used, smallest_holding
from compliance.findings import Verdict
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import Schedule
from compliance.lab.check_keys import SAME_RANGE
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES
from compliance.records.calibrations import InstrumentCalibration
from compliance.records.fields import Quantity
from compliance.tables.intervals import Samples

ID = "calibration.current"
# A channel that the calculation turns into another may be vouched for by an instrument of that other.
BECOMES = {"power": "torque", "air_volume_flow": "air_flow"} | dict.fromkeys(FUEL_CHANNELS[1:], "fuel_flow")


@dataclass(frozen=True)
class InstrumentUse:
    """One range of one instrument, the test's readings on it, and the calibration that decides for it."""

    instrument: str
    channel: str
    subject: str
    full_scale: float | None
    has_other_ranges: bool
    readings: dict[EngineInterval, Samples]
    prior: PriorCalibration | None


def among(scale: float, scales: Iterable[float]) -> bool:
    """Within the rounding of a range that is typed in two units."""
    return any(math.isclose(scale, other, rel_tol=SAME_RANGE) for other in scales)


def schedule(case: EmissionCase, subject: str, interval: Quantity | None) -> Schedule:
    return Schedule.of(case.procedure, case.limits, subject, interval)


def levels(use: InstrumentUse, one: EngineInterval) -> list[float]:
    """What the instrument had to span in an interval: a mode's mean; a phase's mean and its peak."""
    readings = use.readings[one].present
    if use.channel in FUEL_TOTALS and np.ptp(readings) > 0:
        return [float(np.ptp(readings))]
    return [float(readings.mean()), *[float(readings.max())] * one.interval.whole]


def instrument_uses(case: EmissionCase) -> list[InstrumentUse]:
    return case.remembered(_all_duties)


def _all_duties(case: EmissionCase) -> list[InstrumentUse]:
    by_channel: dict[str, list[str]] = {}
    for instrument in case.record.relies_on:
        for channel in _channels_of(case, instrument):
            by_channel.setdefault(channel, []).append(instrument)
    return [use for channel, instruments in by_channel.items() for use in _duties(case, channel, instruments)]


def _channels_of(case: EmissionCase, instrument: str) -> tuple[str, ...]:
    """By the register or else by the instrument's records, so that a failure shows even without a register entry."""
    in_records = (entry.measures for entry in case.calibration_history.entries_of(instrument))
    return case.lab.instrument(instrument).channels or tuple(
        dict.fromkeys(c for c in in_records if c and c in CHANNELS)
    )


def _readings(case: EmissionCase, channel: str) -> dict[EngineInterval, Samples]:
    """What was measured in each mode or, for a channel that was derived, its value. Idle torque is not used."""
    used = {*case.calculation.channels, *(BECOMES.get(name) for name in case.calculation.channels)}
    found = {}
    for mode in case.calculation.intervals if channel in used else ():
        samples, derived = mode.interval.samples(channel), mode.get(channel)
        if samples is None and derived is not None and derived.unit == CHANNELS[channel].unit:
            samples = Samples(np.array([derived.number]))
        if samples is not None and len(samples.present) and not (channel == "torque" and not mode.loaded):
            found[mode] = samples.subset(np.isfinite(samples.values))
    return found


def _by_range(
    case: EmissionCase, channel: str, readings: dict[EngineInterval, Samples], registered: list[float]
) -> dict[float, dict[EngineInterval, Samples]]:
    """An analyzer's ranges are those of the record; a meter's readings go to the smallest range that holds them."""
    uses = ranges_used(case.record, case.calculation, channel) if channel in GASES and readings else []
    by_scale: dict[float, dict[EngineInterval, Samples]] = {}
    for use in (use for use in uses if use.setting.range):
        by_scale.setdefault(use.full_scale, {}).update(use.readings)
    if not by_scale and registered:
        for mode, samples in readings.items():
            scale = float(smallest_holding(registered, np.abs(samples.values).max(keepdims=True))[0])
            by_scale.setdefault(scale, {})[mode] = samples
    return by_scale


def _duties(case: EmissionCase, channel: str, instruments: list[str]) -> Iterator[InstrumentUse]:
    readings = _readings(case, channel)
    scales = {name: [scale.value for scale in case.lab.instrument(name).ranges(channel)] for name in instruments}
    by_scale = _by_range(case, channel, readings, [scale for of_one in scales.values() for scale in of_one])
    for name in instruments:
        others = [scale for other in instruments if other != name for scale in scales[other]]
        used = [s for s in by_scale if among(s, scales[name]) or (channel in GASES and not among(s, others))]
        known = {*scales[name], *(scale for scale in used if not among(scale, scales[name]))}
        ranges: dict[float | None, dict[EngineInterval, Samples]] = {scale: by_scale[scale] for scale in used}
        for scale, on_it in (ranges or {max(known, default=None): {} if known else readings}).items():
            parts = [name, *[channel] * (len(_channels_of(case, name)) > 1)]
            if scale and len(ranges) > 1:
                parts.append(f"{amount(scale, CHANNELS[channel].unit)} range")
            prior = _governing(case, name, channel, scale, known)
            yield InstrumentUse(name, channel, ", ".join(parts), scale, len(known) > 1, on_it, prior)


def _governing(
    case: EmissionCase, instrument: str, channel: str, scale: float | None, known: set[float]
) -> PriorCalibration | None:
    """Only a record of another channel or range of this instrument is passed over, so a typing error hides nothing."""
    other_channels = set(_channels_of(case, instrument)) - {channel}

    def applies(prior: PriorCalibration) -> bool:
        record = prior.record
        if not isinstance(record, InstrumentCalibration):
            return prior.entry.measures not in other_channels
        if other_channels & {record.channel.name, record.measures}:
            return False
        if not (scale and record.full_scale and record.channel.name == channel):
            return True
        return among(record.full_scale.value, [scale]) or not among(record.full_scale.value, known)

    latest = case.calibration_history.governing(instrument, [INSTRUMENT], applies)
    if case.procedure.accuracy_rules(channel):
        return latest
    # Here an incomplete calibration is no fault, so it must not lift a failure.
    priors = case.calibration_history.list_latest_first(instrument, [INSTRUMENT], applies)
    conclusive = next((prior for prior in priors if prior.verdict is not Verdict.INCOMPLETE), None)
    return latest if conclusive is None or conclusive.passed else conclusive
