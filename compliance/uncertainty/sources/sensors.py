"""What is known of the errors of the `sensors` that were read in a CVS's calibration or its propane check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from compliance.checking.instrument_use import is_among
from compliance.checking.model import AnyCase
from compliance.instruments.governing import CalibrationHistory
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need, Value
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.related import InstrumentsAt
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.sources.calibrations import Calibrated
from compliance.uncertainty.sources.meters import COUNTED, OF_THE_CVS, group_by_instrument, list_rounding_causes
from compliance.uncertainty.sources.readings import Readings

# The record's [reference] speaks for these.
OF_THE_REFERENCE = ("reference_flow", "reference_molar_flow", "reference_mass_flow")


def list_sensor_causes(case: AnyCase, values: Iterable[Value]) -> Iterator[Cause]:
    values = list(values)
    for channel, read in group_by_instrument(values).items():
        if channel in (*OF_THE_REFERENCE, *OF_THE_CVS):
            continue
        readings = Readings(CHANNELS[channel], read)
        if sensors := list_sensors(case, readings):
            yield from (cause for sensor in sensors for cause in sensor.list_causes())
        elif channel not in COUNTED:
            action = "Register each in lab.toml, name it under sensors in that record, and keep its calibration."
            need = Need(channel, f"{case.record.id} names no instrument for {channel}.", action)
            for cause in Calibrated(case, readings).list_causes():
                yield replace(cause, source=replace(cause.source, need=need))
    yield from list_rounding_causes(case, values)


def list_sensors(case: AnyCase, readings: Readings) -> list[Calibrated]:
    """The record's sensors of a channel, each with its calibration."""
    channel = readings.channel.name
    names = [name for name in dict.fromkeys(case.record.sensors) if channel in case.lab.instrument(name).channels]
    return [Calibrated(case, readings, name, _find_calibration(case, name, readings)) for name in names]


def _find_calibration(case: AnyCase, name: str, readings: Readings) -> PriorCalibration | None:
    """Of an instrument with several ranges, that of the smallest which holds the readings."""
    channel = readings.channel.name
    scales = sorted(scale.value for scale in case.lab.instrument(name).ranges(channel))
    used = next(
        (scale for scale in scales if scale >= (readings.largest if readings.values else 0)), max(scales or [0])
    )

    def applies(prior: PriorCalibration) -> bool:
        record = prior.record
        if not isinstance(record, InstrumentCalibration):
            return prior.entry.measures in (None, channel)
        is_of_another = record.full_scale and is_among(record.full_scale.value, set(scales) - {used})
        return record.channel.name == channel and not is_of_another

    return case.remembered(_read_history).governing(name, ["instrument-calibration"], applies)


def _read_history(case: AnyCase) -> CalibrationHistory:
    return case.calibration_history.of_others(InstrumentsAt(case.record.sensors, case.record.date))
