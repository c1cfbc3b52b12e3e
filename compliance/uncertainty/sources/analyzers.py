"""What sets an analyzer's zero and gain in a test: its span gas, the gas divider, and its drift."""

import math
from collections.abc import Iterator, Mapping, Sequence

from compliance.calculations.common.ranges import RangeUse, ranges_used
from compliance.checking.instrument_use import EmissionCase
from compliance.checking.model import AnyCase
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, GAS_LABELS, GASES
from compliance.quantities.values import Need
from compliance.records.analyzers import AnalyzerRange
from compliance.records.lab import LAB_FILE, Cylinder
from compliance.rules.traits import Trait
from compliance.uncertainty.budget import Source
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import Shift
from compliance.uncertainty.sizes import STAND_IN, describe_amount, describe_share, need_size, read_size
from compliance.uncertainty.sources.calibrations import Calibrated
from compliance.uncertainty.sources.meters import find_uses
from compliance.uncertainty.sources.readings import Readings, root_mean_square
from compliance.uncertainty.statements import split_terms

# Stand-ins, as shares: of the gas, of the divided gas, and of the range.
SPAN_GAS, DIVIDER, DRIFT = 0.025, 0.01, 0.03
# Both channels of a FID are spanned with the same propane. Each other gas in a cylinder has its own analysis.
_SPANNED_AS = {"hc_cutter": "hc"}
_NO_DIVIDER = Need(
    "gas_divider",
    "No gas divider is named.",
    f"Register it in {LAB_FILE}, name it in the test, and keep its calibration. If the span gases are not divided, "
    "set gas_divider = false for the cell.",
)


def list_span_gas_causes(case: EmissionCase, gases: Mapping[str, Readings]) -> Iterator[Cause]:
    shifts: dict[Source, dict[Shift, float]] = {}
    for gas, readings in gases.items():
        spans = [setting.span_gas.value for setting in case.record.analyzers.of(gas) if setting.span_gas]
        for source in describe_span_gas(case, gas, [use.instrument for use in find_uses(case, gas)], spans):
            shifts.setdefault(source, {})[readings.gain] = source.size / 100
    return (Cause(source, of_source) for source, of_source in shifts.items())


def describe_span_gas(case: AnyCase, gas: str, analyzers: Sequence[str], spans: Sequence[float]) -> Iterator[Source]:
    """No record says which of several cylinders was used, so the least certain counts."""
    name = f"{GAS_LABELS[_SPANNED_AS.get(gas, gas)]}, span gas"
    cylinders = {
        label: cylinder
        for analyzer in analyzers
        for label, cylinder in case.lab.cylinders_of(analyzer, gas, case.record.date.day).items()
        if cylinder.purpose == "span"
    }
    if not cylinders:
        action = f"Register each cylinder in {LAB_FILE}, with its uncertainty and the analyzer that it serves."
        yield describe_share("", name, SPAN_GAS, STAND_IN, Need(gas, f"No span gas is registered for {gas}.", action))
    stated = []
    for label, cylinder in cylinders.items():
        size = read_size(cylinder.uncertainty, CHANNELS[gas].dimension if spans else None)
        if size and not (size.amount and is_ambiguous(case, cylinder, gas)):
            basis = f"{cylinder.certificate or 'its certificate'}: {size.stated}"
            stated.append(describe_share(label, name, size.share_of(min(spans, default=0)), basis))
        else:
            where = f"in percent of the certified value, as its uncertainty in {LAB_FILE}"
            need = need_size(label, cylinder.uncertainty, f"The cylinder {label}", where)
            yield describe_share(label, name, SPAN_GAS, STAND_IN, need)
        if cylinder.expires.day < case.record.date.day:
            need = Need(label, f"The cylinder {label} had expired.", "Use a gas whose certificate holds.")
            yield describe_share(label, f"{name} expired", SPAN_GAS, STAND_IN, need)
    yield from sorted(stated, key=lambda source: source.size)[-1:]


def is_ambiguous(case: AnyCase, cylinder: Cylinder, gas: str) -> bool:
    """Whether an amount could be of another gas in the cylinder, or of propane and so a third of its ppmC."""
    served = cylinder.measures or [one for name in cylinder.serves for one in case.lab.instrument(name).channels]
    if len({_SPANNED_AS.get(one, one) for one in served if one in GASES}) > 1:
        return True
    terms = split_terms(cylinder.uncertainty or "")[0]
    is_plain = any(units.CONCENTRATION.accepts(term.unit) and not term.is_relative for term in terms)
    return _SPANNED_AS.get(gas, gas) == "hc" and is_plain


def list_divider_causes(case: EmissionCase, gases: Mapping[str, Readings]) -> Iterator[Cause]:
    uses, declared = find_uses(case, "gas_divider"), case.lab.cell(case.record.cell).gas_divider
    if not (uses or (Trait.PART_1065 in case.calculation.traits if declared is None else declared)):
        return
    no_readings = Readings(CHANNELS["gas_divider"], ())
    dividers = [Calibrated(case, no_readings, use.instrument, use.prior) for use in uses]
    yield from describe_dividers(dividers or [Calibrated(case, no_readings)], [one.gain for one in gases.values()])


def describe_dividers(dividers: Sequence[Calibrated], gains: Sequence[Shift]) -> Iterator[Cause]:
    """A divider's reference is common to all gases. Each is divided at its own setting, which is not recorded."""
    for calibrated in dividers:
        name, record = calibrated.instrument, calibrated.record
        if need := calibrated.find_need() if name else _NO_DIVIDER:
            source = describe_share(name, "gas divider, instrument", DIVIDER, STAND_IN, need)
            yield Cause(source, dict.fromkeys(gains, DIVIDER))
            yield from (Cause(source, {gain: DIVIDER}) for gain in gains)
        if record is None:
            continue
        standard = record.certificate or record.reference
        typed = standard.uncertainty if standard else None
        if size := read_size(typed, full_scale=100):
            # A share of the full scale is taken at half of the gas.
            source = describe_share(name, "gas divider, reference", size.share_of(50), f"{record.id}: {size.stated}")
        else:
            need = need_size(record.id, typed, f"The reference of {record.id}", "as uncertainty in that record")
            source = describe_share(name, "gas divider, reference", DIVIDER / 2, STAND_IN, need)
        yield Cause(source, dict.fromkeys(gains, source.size / 100))
        share = root_mean_square(error / setting for setting, error in zip(*calibrated.points, strict=True) if setting)
        source = describe_share(name, "gas divider, error", share, f"{record.id}, at all settings")
        yield from (Cause(source, {gain: share}) for gain in gains)


def list_drift_causes(case: EmissionCase, readings: Readings) -> Iterator[Cause]:
    gas = readings.channel.name
    uses = ranges_used(case.record, case.calculation, gas)
    ranges = [(use.full_scale if use.setting.range else None, [one.label for one in use.readings]) for use in uses]
    is_corrected = Trait.PART_1065 in case.calculation.traits or gas in case.record.corrected.drift
    instruments = {use.instrument for use in find_uses(case, gas)}
    instrument = instruments.pop() if len(instruments) == 1 else ""
    for use, on_it in zip(uses, readings.split(ranges), strict=True):
        label = f"{GAS_LABELS[gas]}{use.subject.removeprefix(gas)}"
        yield from _describe_drift(instrument, label, use, on_it, is_corrected)


def _describe_drift(instrument: str, label: str, use: RangeUse, on_it: Readings, is_corrected: bool) -> Iterator[Cause]:
    """The zero's error fades towards the span, and the span's towards zero."""
    setting, need = use.setting, None
    span = setting.span_gas.value if setting.span_gas else None
    if span and setting.zero_before and setting.zero_after and setting.span_before and setting.span_after:
        sizes = [_find_drift(setting, end, is_corrected) for end in ("zero", "span")]
        basis = "before and after, corrected" if is_corrected else "before and after the test"
    else:
        action = "Under [analyzers], state span_gas, zero_before, span_before, zero_after and span_after."
        need = Need(use.subject, f"A zero or a span is not stated for {use.subject}.", action)
        scale = setting.range.value if setting.range else span or 2 * on_it.largest or 1
        span, sizes, basis = span or scale, [DRIFT * scale] * 2, STAND_IN
    zero, at_span = sizes
    name = f"{label}, zero drift"
    source = describe_amount(instrument, name, zero, on_it.channel, basis, need)
    yield Cause(source, {on_it.offset: zero, on_it.gain: -zero / span})
    source = describe_share(instrument, f"{label}, span drift", at_span / span, basis, need)
    yield Cause(source, {on_it.gain: at_span / span})


def _find_drift(setting: AnalyzerRange, end: str, is_corrected: bool) -> float:
    """The response may have been anywhere between its two readings. A correction takes out their mean."""
    gas, before, after = (getattr(setting, f"{end}_{key}") for key in ("gas", "before", "after"))
    true = gas.value if gas else 0.0
    first, last = before.value - true, after.value - true
    return math.hypot((last - first) / math.sqrt(12), 0 if is_corrected else (first + last) / 2)
