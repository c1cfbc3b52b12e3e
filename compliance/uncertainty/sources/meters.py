"""Which instrument of a test read each channel, and what is known of its errors."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from compliance.base.wording import amount
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.common.ranges import ranges_used
from compliance.checking.instrument_use import BECOMES, EmissionCase, InstrumentUse, is_among, list_instrument_uses
from compliance.checking.model import AnyCase
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Origin, Value
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import offset
from compliance.uncertainty.sizes import WEIGHINGS, describe_amount
from compliance.uncertainty.sources.calibrations import Calibrated
from compliance.uncertainty.sources.readings import Readings

# A clock or a counter is taken as right, unless an instrument is named for it.
COUNTED = ("sample_time", "fuel_time", "pump_revolutions")
# The CVS's own calibration speaks for these.
OF_THE_CVS = (*FLOW_CHANNELS, "pump_displacement")
_OF_THE_DRYER: dict[tuple[str | int, ...], str] = {
    ("method", "dryer_dewpoint"): "dryer_outlet_dewpoint",
    ("method", "dryer_pressure"): "dryer_outlet_pressure",
}
_SAME_INSTRUMENT = {"pm_tare": "pm_gross"} | {
    f"tare_{form}": f"weighing_{form}" for form in ("pressure", "temperature", "dewpoint")
}
# Where no instrument is named for a channel, one of another channel may have read it, or what it was derived from.
_READ_AS = {
    **BECOMES,
    "work": "torque",
    "dryer_outlet_dewpoint": "chiller_temperature",
    "pm_volume": "pm_flow",
}
_ALSO_FROM_SPEED = ("power", "work")
_LABELS = dict.fromkeys(WEIGHINGS, "filter mass") | {"pm_volume": "PM sample volume"}


def group_by_instrument(values: Iterable[Value]) -> dict[str, list[Value]]:
    """Group readings by the channel that their instrument measures. A background is read as its sample is."""
    groups: dict[str, list[Value]] = {}
    for value in values:
        of_the_map = "speed" if value.origin is Origin.MEASURED and value.unit == CHANNELS["speed"].unit else ""
        channel = (value.channel or _OF_THE_DRYER.get(value.key[:2]) or of_the_map).removesuffix(BACKGROUND)
        if channel:
            groups.setdefault(_SAME_INSTRUMENT.get(channel, channel), []).append(value)
    return groups


def find_uses(case: EmissionCase, *channels: str) -> list[InstrumentUse]:
    """The instruments and ranges of the first of these channels that has any. One that read nothing comes last."""
    for channel in channels:
        if uses := [use for use in list_instrument_uses(case) if use.channel == channel]:
            return [use for use in uses if use.readings] or uses
    return []


def list_meter_causes(case: EmissionCase, channel: str, values: Sequence[Value]) -> Iterator[Cause]:
    """What the calibrations say of one channel's readings."""
    uses = find_uses(case, channel, *(WEIGHINGS if channel in WEIGHINGS else [_READ_AS.get(channel, channel)]))
    if channel in OF_THE_CVS or (channel in COUNTED and not uses):
        return
    readings = Readings(CHANNELS[channel], values)
    yield from _list_by_range(case, readings, uses)
    if channel in _ALSO_FROM_SPEED and not find_uses(case, channel):
        speed = find_uses(case, "speed")
        yield from _list_by_range(case, readings if speed else _derive(readings, "speed", speed), speed)


def _list_by_range(case: EmissionCase, readings: Readings, uses: list[InstrumentUse]) -> Iterator[Cause]:
    gas = readings.channel.name if readings.channel.name in GASES else ""
    settings = [use.setting for use in ranges_used(case.record, case.calculation, gas)] if gas else []
    spans = {one.range and one.range.value: one.span_gas.value for one in settings if one.span_gas}
    if not uses:
        yield from Calibrated(
            case, readings, label=_LABELS.get(readings.channel.name, ""), span=max(spans.values(), default=None)
        ).list_causes()
        return
    if uses[0].channel != readings.channel.name:
        readings = _derive(readings, uses[0].channel, uses)
    ranges = [(use.full_scale, [result.label for result in use.readings]) for use in uses]
    for use, on_it in zip(uses, readings.split(ranges), strict=True):
        label = _LABELS.get(readings.channel.name, readings.channel.label)
        if use.full_scale and len(uses) > 1:
            label += f", {amount(use.full_scale, readings.channel.unit)} range"
        own = [
            span for scale, span in spans.items() if not (scale and use.full_scale) or is_among(scale, [use.full_scale])
        ]
        yield from Calibrated(case, on_it, use.instrument, use.prior, label, max(own, default=None)).list_causes()


def _derive(readings: Readings, channel: str, uses: list[InstrumentUse]) -> Readings:
    """The same readings as an instrument of another channel shows them. Where that is not known, at half its range."""
    if CHANNELS[channel].dimension is readings.channel.dimension:
        return replace(readings, channel=CHANNELS[channel])
    shown = [abs(float(samples.values.mean())) for use in uses for samples in use.readings.values()]
    if not any(shown):
        calibrations = (use.prior.calculation for use in uses if use.prior)
        tops = [one.span(idle=True)[1] for one in calibrations if isinstance(one, InstrumentCalculation)]
        shown = [top / 2 for top in (*tops, *(use.full_scale or 0 for use in uses)) if 0 < top < math.inf][:1]
    return replace(readings, channel=CHANNELS[channel], scale=max(shown, default=1) / (readings.largest or 1))


def list_rounding_causes(case: AnyCase, values: Iterable[Value]) -> Iterator[Cause]:
    """A constant is known only to its last typed digit (GUM F.2.2.1)."""
    by_channel: dict[str, list[Value]] = {}
    for value in values:
        if value.channel and value.channel not in COUNTED and value.origin is Origin.DECLARED:
            by_channel.setdefault(value.channel, []).append(value)
    for name, readings in by_channel.items():
        typed, channel = case.calculation.measurements.constants[name], CHANNELS[name]
        size = typed.last_digit / np.sqrt(12)
        read_as = CHANNELS[name.removesuffix(BACKGROUND)]
        source = describe_amount("", f"{channel.label}, last digit", float(size), read_as, f"typed as {typed}")
        yield Cause(source, {offset(readings): size})
