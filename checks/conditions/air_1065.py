"""The air around an engine that is tested under Part 1065 (1065.520(b), 1065.530(j), 1065.670)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, Part1065Case
from checks.conditions.air_pre1065 import through_the_test
from compliance.calculations.common.humidity import air_of, water_per_air
from compliance.calculations.common.integration import samples_of
from compliance.checking import check
from compliance.equations import humidity, instruments
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import extreme, judge_samples, judge_value
from compliance.quantities.channels import CHANNELS, HUMIDITY_FORMS
from compliance.quantities.steps import step
from compliance.quantities.units import MOLE_FRACTION, PERCENT, TEMPERATURE
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, Samples, need_channel

ACTION = "Bring the cell into range, and repeat the test."
# In kW, by 1065.125(c)(2).
LARGE_ENGINE = 560
SENSITIVE = Need.key(
    "engine", "ambient_sensitive", "… # true if it is air-cooled, or its controls sense ambient temperature"
)
NEEDS_RANGE = Need(
    "humidity",
    "NOx is corrected with one humidity, and nothing shows that the air stayed near it.",
    "Log the humidity, or state its lowest and its highest in the test.",
    '[humidity]\nlowest = "… degC" # a dew point; or in %, g/kg or mmol/mol\nhighest = "… degC"',
)


def first_reading(channel: str, series: Iterable[Samples]) -> Value | None:
    """That of the first series that has one."""
    for samples in (samples for samples in series if len(samples.present)):
        first = samples.subset(np.arange(len(samples.values)) == np.isfinite(samples.values).argmax())
        value = extreme(f"first {channel}", CHANNELS[channel].unit, [first], np.abs)
        return value if value.source else replace(value, key=("constants", channel))
    return None


def _at_the_start(case: Part1065Case, channel: str) -> Value:
    first = first_reading(channel, through_the_test(case, channel))
    return first or Value.absent(channel, CHANNELS[channel].unit, need_channel(CHANNELS[channel]))


@check("conditions.ambient", TEST, when=Trait.PART_1065)
def temperature(case: Part1065Case) -> Iterator[Finding]:
    """Ambient temperature is in range at the start and, for an engine that is air-cooled or senses it, throughout."""
    limit, sensitive = case.limits["conditions.temperature"], case.record.engine.ambient_sensitive
    channel = (
        "ambient_temperature" if case.calculation.measurements.has("ambient_temperature") else "intake_temperature"
    )
    what = (
        "ambient temperature"
        if channel == "ambient_temperature"
        else "intake temperature (standing in for the ambient)"
    )
    first = _at_the_start(case, channel)
    yield judge_value(
        limit, limit.key, "at the start", f"the {what} at the start", first, ACTION, case.source_of(first)
    )
    if sensitive is False or not first.known:
        return
    series = through_the_test(case, channel)
    finding = judge_samples(limit, limit.key, "throughout", f"the {what}", series, ACTION)
    if all(samples.logged for samples in series) and (sensitive or finding.status is Status.PASS):
        yield finding
    elif sensitive is None:
        gap = lacking(limit.key, "throughout", [SENSITIVE], limit.authority)
        yield replace(
            gap, message=f"Nothing shows that the {what} stayed in range, which some engines need. {gap.message}"
        )
    elif finding.status is Status.FAIL:
        yield finding
    else:
        need = Need(channel, f"This engine needs its {what} recorded throughout.", f"Log {channel}.")
        yield lacking(limit.key, "throughout", [need], limit.authority)


@check("conditions.intake", TEST, when=Trait.PART_1065)
def intake(case: Part1065Case) -> Iterator[Finding]:
    """The intake air stays in range, whatever the air around the engine does."""
    engine, series = case.record.engine, through_the_test(case, "intake_temperature")
    is_judged_as_ambient = engine.ambient_sensitive and not case.calculation.measurements.has("ambient_temperature")
    if series and not is_judged_as_ambient:
        power = engine.rated_power.value if engine.rated_power else case.calculation.engine.facts["max_power"].number
        limit = case.limits["conditions.intake.large" if power > LARGE_ENGINE else "conditions.intake"]
        action = "Bring the intake air into range, and repeat the test."
        finding = judge_samples(limit, "conditions.intake", "intake air", "the intake temperature", series, action)
        yield replace(finding, source=finding.source or case.in_record("constants", "intake_temperature"))


@check("conditions.pressure", TEST, when=Trait.PART_1065)
def pressure(case: Part1065Case) -> Iterator[Finding]:
    """At the start, atmospheric pressure is in range, and near that at which the engine was mapped."""
    limit, first = case.limits["conditions.pressure"], _at_the_start(case, "barometer")
    what, action = "the atmospheric pressure at the start", "Test on another day, or condition the cell."
    yield judge_value(limit, limit.key, "at the start", what, first, action, case.source_of(first))
    if case.calculation.cycle and Trait.UNMAPPED not in case.calculation.traits:
        mapped = Value.absent("barometer", "kPa", Need.key("engine_map", "barometer", '"… kPa"'))
        if stated := case.record.engine_map.barometer:
            mapped = stated.named("barometer of the map", "engine_map", "barometer")
        limit, difference = (
            case.limits["conditions.pressure.map"],
            step("difference", instruments.error, reading=first, reference=mapped),
        )
        action = "Map the engine again, and repeat the test."
        yield judge_value(
            limit,
            limit.key,
            "against the map",
            f"{what}, less that of the map,",
            difference,
            action,
            case.source_of(mapped),
        )


@check("conditions.humidity", TEST, when=Trait.PART_1065)
def steady_humidity(case: Part1065Case) -> Iterator[Finding]:
    """Where NOx is corrected with a mean humidity, and not sample by sample, the humidity stayed near that mean."""
    limit, findings = case.limits["conditions.humidity"], []
    action = "Log the humidity through the test. If a mode's still moves as much, repeat it in steadier air."
    for interval in (result.interval for result in case.calculation.intervals if result["kh"].equation):
        water = air_of(interval, "intake", case.constants).water
        if not any(interval.is_logged(f"intake_{form}") for form in HUMIDITY_FORMS):
            for end in ("lowest", "highest"):
                reading, mean = _water_at(case, interval, end), replace(water, samples=None)
                difference = step("difference", instruments.error, reading=reading, reference=mean)
                what = f"the {end} humidity, less that used in {interval.label},"
                findings.append(judge_value(limit, limit.key, "intake air", what, difference, action))
        elif not interval.whole:
            samples = samples_of(interval, water)
            what, departures = f"the humidity less its mean in {interval.label}", samples.values - water.number
            findings.append(
                judge_samples(limit, limit.key, "intake air", what, [samples.with_values(departures)], action)
            )
    if findings:
        yield worst(findings)


def _water_at(case: Part1065Case, interval: Interval, end: str) -> Value:
    """The lowest or the highest that the record states, in mol/mol."""
    typed: Quantity | None = getattr(case.record.humidity, end)
    if typed is None:
        return Value.absent(end, MOLE_FRACTION.unit, NEEDS_RANGE)
    stated, name = typed.named(f"{end} humidity", "humidity", end), f"{end} vapor pressure"
    barometer = replace(interval.value("barometer"), samples=None)
    if typed.dimension is MOLE_FRACTION:
        return stated
    if typed.dimension is TEMPERATURE:
        vapor = step(name, humidity.saturation_pressure, temperature=stated)
    elif typed.dimension is PERCENT:
        temperature = replace(interval.value("intake_temperature"), samples=None)
        saturation = step("saturation pressure", humidity.saturation_pressure, temperature=temperature)
        vapor = step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=stated)
    else:
        given = {"humidity": stated, "water_per_air": water_per_air(case.constants)}
        vapor = step(name, humidity.vapor_pressure_from_humidity, barometer=barometer, **given)
    return step(f"{end} water", humidity.water_fraction, vapor_pressure=vapor, barometer=barometer)
