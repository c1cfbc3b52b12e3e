"""The air around an engine that is tested under Part 1065 (1065.520(b), 1065.530(j), 1065.670)."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import Part1065Case
from checks.conditions.readings import find_first_reading, is_typed, read_whole_test
from checks.cycle.named_map import judge_pressure_against_map
from compliance.calculations.common.humidity import air_of, water_per_air
from compliance.calculations.common.integration import samples_of
from compliance.checking import check
from compliance.equations import humidity, instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import CHANNELS, HUMIDITY_FORMS
from compliance.quantities.steps import step
from compliance.quantities.units import MOLE_FRACTION, PERCENT, TEMPERATURE
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, need_channel

ACTION = "Bring the cell into range, and repeat the test."
LARGE_ENGINE_KW = 560  # 1065.125(c)(2)
NEEDS_SENSITIVITY = Need.key(
    "engine", "ambient_sensitive", "… # true if it is air-cooled, or its controls sense ambient temperature"
)
NEEDS_HUMIDITY_RANGE = Need(
    "humidity",
    "NOx is corrected with one humidity, and nothing shows that the air stayed near it.",
    "Log the humidity, or state its lowest and its highest in the test.",
    '[humidity]\nlowest = "… degC" # a dew point; or in %, g/kg or mmol/mol\nhighest = "… degC"',
)


@check("conditions.ambient", "emission-test", when=Trait.PART_1065)
def check_ambient_temperature(case: Part1065Case) -> Iterator[Finding]:
    """Ambient temperature is in range at the start and, for an engine that is air-cooled or senses it, throughout."""
    limit, is_sensitive = case.limits["conditions.temperature"], case.record.engine.ambient_sensitive
    if case.calculation.measurements.has("ambient_temperature"):
        channel, label = "ambient_temperature", "ambient temperature"
    else:
        channel, label = "intake_temperature", "intake temperature (standing in for the ambient)"
    first = _read_at_start(case, channel)
    what, source = f"the {label} at the start", case.source_of(first)
    yield judge_value(limit, limit.key, "at the start", what, first, ACTION, source, declared=is_typed(first))
    if is_sensitive is False or not first.known:
        return

    series = read_whole_test(case, channel)
    finding = judge_samples(limit, limit.key, "throughout", f"the {label}", series, ACTION)
    if all(samples.logged for samples in series) and (is_sensitive or finding.status is Status.PASS):
        yield finding
    elif is_sensitive is None:
        problem = f"Nothing shows that the {label} stayed in range, which some engines need."
        need = replace(NEEDS_SENSITIVITY, problem=f"{problem} {NEEDS_SENSITIVITY.problem}")
        yield lacking(limit.key, "throughout", [need], limit.authority)
    elif finding.status is Status.FAIL:
        yield finding
    else:
        need = Need(channel, f"This engine needs its {label} recorded throughout.", f"Log {channel}.")
        yield lacking(limit.key, "throughout", [need], limit.authority)


def _read_at_start(case: Part1065Case, channel: str) -> Value:
    first = find_first_reading(channel, read_whole_test(case, channel))
    return first or Value.absent(channel, CHANNELS[channel].unit, need_channel(CHANNELS[channel]))


@check("conditions.intake", "emission-test", when=Trait.PART_1065)
def check_intake_temperature(case: Part1065Case) -> Iterator[Finding]:
    """The intake air's temperature stays in range, whatever the air around the engine does."""
    engine, series = case.record.engine, read_whole_test(case, "intake_temperature")
    is_judged_as_ambient = engine.ambient_sensitive and not case.calculation.measurements.has("ambient_temperature")
    if series and not is_judged_as_ambient:
        power = engine.rated_power.value if engine.rated_power else case.calculation.engine.facts["max_power"].number
        limit = case.limits["conditions.intake.large" if power > LARGE_ENGINE_KW else "conditions.intake"]
        action = "Bring the intake air into range, and repeat the test."
        finding = judge_samples(limit, "conditions.intake", "intake air", "the intake temperature", series, action)
        yield replace(finding, source=finding.source or case.in_record("constants", "intake_temperature"))


@check("conditions.pressure", "emission-test", when=Trait.PART_1065)
def check_atmospheric_pressure(case: Part1065Case) -> Iterator[Finding]:
    """At the start, atmospheric pressure is in range, and near that at which the engine was mapped."""
    limit, first = case.limits["conditions.pressure"], _read_at_start(case, "barometer")
    what, action = "the atmospheric pressure at the start", "Test on another day, or condition the cell."
    source = case.source_of(first)
    yield judge_value(limit, limit.key, "at the start", what, first, action, source, declared=is_typed(first))
    if case.calculation.cycle and Trait.UNMAPPED not in case.calculation.traits:
        yield judge_pressure_against_map(case)


@check("conditions.humidity", "emission-test", when=Trait.PART_1065)
def check_humidity_is_steady(case: Part1065Case) -> Iterator[Finding]:
    """Where NOx is corrected with a mean humidity, and not sample by sample, the humidity stayed near that mean."""
    limit = case.limits["conditions.humidity"]
    action = "Log the humidity through the test. If it still varies as much within a mode, repeat that in steadier air."
    corrected = [result.interval for result in case.calculation.intervals if result["kh"].equation]
    findings = []
    for interval in corrected:
        water = air_of(interval, "intake", case.constants).water
        if not any(interval.is_logged(f"intake_{form}") for form in HUMIDITY_FORMS):
            for end in ("lowest", "highest"):
                stated, mean = _compute_stated_water(case, interval, end), replace(water, samples=None)
                difference = step("difference", instruments.error, reading=stated, reference=mean)
                what = f"the {end} humidity, less that used in {interval.label},"
                findings.append(
                    judge_value(limit, limit.key, "intake air", what, difference, action, declared=difference.known)
                )
        elif not interval.whole:
            samples = samples_of(interval, water)
            departures = samples.with_values(samples.values - water.number)
            what = f"the humidity less its mean in {interval.label}"
            findings.append(judge_samples(limit, limit.key, "intake air", what, [departures], action))
    if findings:
        yield worst(findings)


def _compute_stated_water(case: Part1065Case, interval: Interval, end: str) -> Value:
    """Convert the "lowest" or "highest" humidity that the record states to mol/mol."""
    typed: Quantity | None = getattr(case.record.humidity, end)
    if typed is None:
        return Value.absent(end, MOLE_FRACTION.unit, NEEDS_HUMIDITY_RANGE)
    stated = typed.named(f"{end} humidity", "humidity", end)
    if typed.dimension is MOLE_FRACTION:
        return stated
    name, barometer = f"{end} vapor pressure", replace(interval.value("barometer"), samples=None)
    if typed.dimension is TEMPERATURE:
        vapor = step(name, humidity.saturation_pressure, temperature=stated)
    elif typed.dimension is PERCENT:
        temperature = replace(interval.value("intake_temperature"), samples=None)
        saturation = step("saturation pressure", humidity.saturation_pressure, temperature=temperature)
        vapor = step(name, humidity.vapor_pressure_from_rh, saturation=saturation, rh=stated)
    else:
        ratio = water_per_air(case.constants)
        vapor = step(
            name, humidity.vapor_pressure_from_humidity, barometer=barometer, humidity=stated, water_per_air=ratio
        )
    return step(f"{end} water", humidity.water_fraction, vapor_pressure=vapor, barometer=barometer)
