"""The state of each instrument that a test relied on, on the day of the test."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from checks.cases import ANALYZER, INSTRUMENT, TEST, EmissionCase
from compliance.channels import CHANNELS, GASES
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.judging import judge_samples
from compliance.lab.history import Past
from compliance.lab.standing import standing
from compliance.limits import Limit
from compliance.procedures.accuracy import InstrumentCalculation
from compliance.procedures.cvs_flow import samplers
from compliance.procedures.metering import FUEL_CHANNELS
from compliance.procedures.modal import ModeResult
from compliance.procedures.ranges import ranges_used, smallest_holding
from compliance.records.calibrations import InstrumentCalibration
from compliance.records.lab import LAB_FILE, Instrument
from compliance.steps import Need, Source
from compliance.tables.intervals import Samples
from compliance.wording import amount, listed

ID = "calibration.current"
CITATION = "x.328, subpart D appendix A Table 2"
# A channel that the calculation turns into another may be vouched for by an instrument of that other.
BECOMES = {"power": "torque", "air_volume_flow": "air_flow"} | dict.fromkeys(FUEL_CHANNELS[1:], "fuel_flow")


@dataclass(frozen=True)
class Duty:
    """One range of one instrument, and the readings of the test that were taken on it."""

    instrument: str
    channel: str
    full_scale: float | None
    known_scales: tuple[float, ...]
    readings: dict[ModeResult, Samples]


def _registered(case: EmissionCase, instrument: str) -> Instrument:
    return case.lab.instruments.get(instrument, Instrument())


def _channels_of(case: EmissionCase, instrument: str) -> tuple[str, ...]:
    """By the register or else by the instrument's records, so that a failure shows even without a register entry."""
    in_records = (entry.measures for entry in case.history.entries_of(instrument))
    return _registered(case, instrument).channels or tuple(dict.fromkeys(c for c in in_records if c and c in CHANNELS))


def _readings(case: EmissionCase, channel: str) -> dict[ModeResult, Samples]:
    """What was measured in each mode or, for a channel that was derived, its value. Idle torque is not used."""
    used = {*case.calculation.channels, *(BECOMES.get(name) for name in case.calculation.channels)}
    found = {}
    for mode in case.calculation.intervals if channel in used else ():
        samples, derived = mode.interval.samples(channel), mode.get(channel)
        if samples is None and derived is not None:
            samples = Samples(np.array([derived.number]))
        if samples is not None and len(samples.present) and not (channel == "torque" and mode.idle):
            found[mode] = samples.subset(np.isfinite(samples.values))
    return found


def _duties(case: EmissionCase, channel: str, instruments: list[str]) -> Iterator[Duty]:
    """An analyzer's ranges are those of the record; a meter's readings go to the smallest range that holds them."""
    readings = _readings(case, channel)
    scales = {name: [scale.value for scale in _registered(case, name).ranges(channel)] for name in instruments}
    by_scale: dict[float | None, dict[ModeResult, Samples]] = {}
    if channel in GASES and readings:
        uses = ranges_used(case.record, case.calculation, channel)
        by_scale = {use.full_scale: dict(use.readings) for use in uses if use.setting.range}
    every_scale = [scale for of_one in scales.values() for scale in of_one]
    if not by_scale and every_scale:
        for mode, samples in readings.items():
            scale = float(smallest_holding(every_scale, np.abs(samples.values).max(keepdims=True))[0])
            by_scale.setdefault(scale, {})[mode] = samples
    for name in instruments:
        others = [scale for other in instruments if other != name for scale in scales[other]]
        own = [s for s in by_scale if s and (_among(s, scales[name]) or (channel in GASES and not _among(s, others)))]
        known = (*scales[name], *own)
        for scale in own:
            yield Duty(name, channel, scale, known, by_scale[scale])
        if not own:
            yield Duty(name, channel, max(known, default=None), known, {} if scales[name] else readings)


def _among(scale: float, scales: list[float] | tuple[float, ...]) -> bool:
    """Within the rounding of a range that is typed in two units."""
    return any(math.isclose(scale, other, rel_tol=1e-3) for other in scales)


def _duties_of_test(case: EmissionCase) -> list[Duty]:
    by_channel: dict[str, list[str]] = {}
    for instrument in case.record.relies_on:
        for channel in _channels_of(case, instrument):
            if case.procedure.accuracy_rules(channel):
                by_channel.setdefault(channel, []).append(instrument)
    return [duty for channel, instruments in by_channel.items() for duty in _duties(case, channel, instruments)]


def _subject(duty: Duty, duties: list[Duty]) -> str:
    siblings = [other for other in duties if other.instrument == duty.instrument]
    parts = [duty.instrument]
    if any(other.channel != duty.channel for other in siblings):
        parts.append(duty.channel)
    if duty.full_scale and sum(other.channel == duty.channel for other in siblings) > 1:
        parts.append(f"{amount(duty.full_scale, CHANNELS[duty.channel].unit)} range")
    return ", ".join(parts)


def _deciding(case: EmissionCase, duty: Duty) -> Past | None:
    def applies(past: Past) -> bool:
        record = past.record
        if not isinstance(record, InstrumentCalibration):
            return past.entry.measures == duty.channel or past.entry.measures not in CHANNELS
        if duty.channel not in (record.channel.name, record.measures):
            return False
        scale = record.full_scale.value if record.full_scale else None
        # A record of an unknown range competes too, so that a mistyped full scale cannot hide a failure.
        return not (
            scale and duty.full_scale and _among(scale, duty.known_scales) and not _among(scale, [duty.full_scale])
        )

    return case.history.deciding(duty.instrument, [INSTRUMENT], applies)


@check(ID, TEST)
def instruments(case: EmissionCase) -> Iterator[Finding]:
    """For each channel used there is an instrument, whose latest calibration passed, is in date and spans the test."""
    duties = _duties_of_test(case)
    for duty in duties:
        past, interval = _deciding(case, duty), _registered(case, duty.instrument).interval
        blank = Finding(ID, Status.MISSING, _subject(duty, duties), "", CITATION)
        monthly = duty.channel in case.procedure.calibrated_monthly
        finding = standing(blank, "calibration", past, case.record.date.day, monthly, interval)
        if past and finding.status in (Status.PASS, Status.WAIVED) and (gap := _not_covered(duty, past)):
            action = "Calibrate the range that the test used, over all the values that it used."
            finding = replace(
                blank, message=f"The calibration {past.label} {gap}.", action=action, source=finding.source
            )
        yield finding
    yield from _without_instrument(case, {duty.channel for duty in duties})


def _not_covered(duty: Duty, past: Past) -> str:
    record, calculation, channel = past.record, past.calculation, CHANNELS[duty.channel]
    assert isinstance(record, InstrumentCalibration) and isinstance(calculation, InstrumentCalculation)
    if record.channel.name != duty.channel:
        return f"is of {record.channel.name}, not {duty.channel}"
    if duty.full_scale and record.full_scale and not _among(record.full_scale.value, [duty.full_scale]):
        return f"is of the {record.full_scale} range, not the {amount(duty.full_scale, channel.unit)} range"
    if record.full_scale is None and len(set(duty.known_scales)) > 1:
        return "does not say which range it is of (full_scale)"
    for mode, samples in duty.readings.items():
        span = calculation.span(mode.idle) if record.data else record.certified_span
        if span is None:
            return "does not say what it covers ([certificate] covers)"
        value = _used_value(duty, samples)
        if not Limit("", "", channel.dimension, *span).holds(value):
            low, high, used = (amount(number, channel.unit) for number in (*span, value))
            points = " with its loaded points" if span != calculation.span(idle=True) and record.data else ""
            return f"spans {low} to {high}{points}, but {mode.label} used {used}"
    return ""


def _used_value(duty: Duty, samples: Samples) -> float:
    """The mode's mean; of a running total, its change."""
    totalled = duty.channel in ("fuel_mass", "fuel_volume") and np.ptp(samples.present) > 0
    return float(np.ptp(samples.present) if totalled else samples.present.mean())


def _without_instrument(case: EmissionCase, served: set[str]) -> Iterator[Finding]:
    action = (
        f"Register each instrument in {LAB_FILE}, name it under instruments in the record, and keep its calibration."
    )
    unserved: dict[str, list[str]] = {}
    for channel in case.calculation.channels:
        needed = BECOMES.get(channel, channel)
        if case.procedure.accuracy_rules(needed) and not served & {channel, needed}:
            unserved[needed] = [
                name for name, one in case.lab.instruments.items() if {channel, needed} & {*one.channels}
            ]
    listing = [*case.record.relies_on, *(names[0] if len(names) == 1 else "…" for names in unserved.values() if names)]
    for needed, candidates in unserved.items():
        problem = f"The record names no instrument that measures {needed}."
        if candidates:
            add = f"instruments = {json.dumps(list(dict.fromkeys(listing)), ensure_ascii=False)}"
            problem += f" The lab has {listed(candidates)}."
            yield lacking(ID, needed, [Need(needed, problem, "Name the instruments that were used.", add)], CITATION)
        else:
            add = f'[instruments.{needed.upper().replace("_", "-")}-1]\nmeasures = "{needed}"'
            yield replace(lacking(ID, needed, [Need(needed, problem, action, add)], CITATION), add_to=LAB_FILE)
    cvs = samplers(case)
    for name in case.record.relies_on:
        if name not in cvs and not _registered(case, name).measures:
            add = f'[instruments.{json.dumps(name, ensure_ascii=False)}]\nmeasures = "…"'
            where = (
                f"{LAB_FILE} does not say what {name} measures"
                if case.bundle.lab
                else f"No {LAB_FILE} was found for {name}"
            )
            need = Need(name, f"{where}.", action, add)
            yield replace(lacking(f"{ID}.register", name, [need], CITATION), add_to=LAB_FILE)
    if not case.calculation.channels:
        yield lacking(ID, "all instruments", [Need("channels", "The calculation found no channel to use.", action)])


@check(f"{ID}.converter", TEST)
def converters(case: EmissionCase) -> Iterator[Finding]:
    """Each NOx analyzer's converter passed its latest check, within the month."""
    for name in dict.fromkeys(duty.instrument for duty in _duties_of_test(case) if duty.channel == "nox"):
        past = case.history.deciding(name, [ANALYZER], lambda past: past.entry.kind == ANALYZER)
        blank = Finding(f"{ID}.converter", Status.MISSING, name, "", CITATION)
        yield standing(blank, "converter check", past, case.record.date.day, monthly=True, interval=None)


@check("lab.unreadable", TEST)
def unreadable(case: EmissionCase) -> Iterator[Finding]:
    """A broken file in the lab that names no instrument is pointed out, since it could hold a failed calibration."""
    for entry in case.history.entries_of(None):
        finding_id, status = (ID, Status.MISSING) if entry.kind else ("lab.unreadable", Status.WARN)
        message = f"{entry.name} cannot be read far enough to tell which instrument it concerns."
        yield Finding(finding_id, status, entry.name, message, source=Source(entry.name), action="Mend or remove it.")


@check("instrument.range", TEST)
def meter_range(case: EmissionCase) -> Iterator[Finding]:
    """No reading is beyond its instrument's full scale."""
    duties = _duties_of_test(case)
    for duty in duties:
        record = past.record if (past := _deciding(case, duty)) else None
        calibrated = record.full_scale if isinstance(record, InstrumentCalibration) else None
        full_scale = duty.full_scale or (calibrated.value if calibrated else None)
        judged_as_analyzer = any(one.range for one in case.record.analyzers.of(duty.channel))
        if full_scale and duty.readings and not judged_as_analyzer and duty.channel not in ("fuel_mass", "fuel_volume"):
            citation = (
                "x.416(a)" if "air_" in duty.channel else "x.417(b)" if duty.channel in FUEL_CHANNELS else CITATION
            )
            limit = Limit("", "", CHANNELS[duty.channel].dimension, high=full_scale, citation=citation)
            action = "Repeat the test with an instrument whose range covers it."
            series = list(duty.readings.values())
            yield judge_samples(limit, "instrument.range", _subject(duty, duties), duty.channel, series, action)
