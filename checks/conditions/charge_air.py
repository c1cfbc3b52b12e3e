"""The cooling of the charge air (1065.125(e), 89.327)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.readings import blank_impossible, read_whole_test
from compliance.base.wording import amount, quoted
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking, passed, worst
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.units import PRESSURE_DIFFERENCE
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.tables.cells import phase_name
from compliance.tables.intervals import Interval, Samples, need_channel

ID = "conditions.charge_air"
COOLER, COOLANT, OUTLET, DROP = (f"{ID}.{part}" for part in ("cooler", "coolant", "outlet", "pressure_drop"))
SUBJECT = "charge-air cooler"
ACTION = "Set the cooler again, and repeat the test."


@check(ID, "emission-test")
def check_charge_air(case: EmissionCase) -> Iterator[Finding]:
    """A lab's charge-air cooler has coolant that is warm enough, and the maker's air temperature and pressure drop."""
    if OUTLET not in case.limits:
        return
    engine, stated, limit = case.record.engine, case.record.charge_air, case.limits[OUTLET]
    citation = case.procedure.charge_air_recorded or limit.citation.partition("(1)")[0]
    is_natural = "aspiration" in engine.model_fields_set and engine.aspiration == "natural"
    if stated.cooler == "none" or (is_natural and not stated.model_fields_set):
        source = case.in_record("charge_air", "cooler") if stated.cooler else case.in_record("engine", "aspiration")
        yield passed(COOLER, SUBJECT, "The engine has no charge-air cooler.", citation, source, declared=True)
        return
    if stated.model_fields_set and case.procedure.charge_air_recorded:
        yield _judge_recording(case)
    elif stated.cooler == "engine":
        source = case.in_record("charge_air", "cooler")
        yield passed(COOLER, SUBJECT, "The engine's own cooler was used.", citation, source, declared=True)
    if stated.mode and stated.mode.casefold() != "none" and not _find_mode(case):
        problem = f"[charge_air] names mode {quoted(stated.mode)}, which this test does not have."
        need = Need("mode", problem, 'Name the mode at which the maker\'s values hold, or write "none".')
        yield lacking(f"{ID}.mode", SUBJECT, [need], citation, case.in_record("charge_air", "mode"))
    if stated.cooler != "engine":
        # Where the limits are only the product's, what is given is judged and nothing is asked for.
        is_asked = bool(stated.model_fields_set) and Trait.PART_1065 in case.calculation.traits
        yield from _judge_coolant(case, is_asked)
        if stated.outlet_target or is_asked:
            yield _judge_outlet(case)
        if stated.least_pressure_drop or stated.most_pressure_drop:
            yield _judge_pressure_drop(case)


def _judge_recording(case: EmissionCase) -> Finding:
    channels, citation = ("charge_coolant_temperature", "charge_air_temperature"), case.procedure.charge_air_recorded
    intervals = [result.interval for result in case.calculation.intervals]
    absent = [name for name in channels if not all(_read(interval, name).known for interval in intervals)]
    if absent:
        return lacking(COOLER, SUBJECT, [need_channel(CHANNELS[name]) for name in absent], citation)
    return passed(COOLER, SUBJECT, "The temperatures of its coolant and its air are recorded in every mode.", citation)


def _judge_coolant(case: EmissionCase, is_asked: bool) -> Iterator[Finding]:
    channel, key, limit = "charge_coolant_temperature", "lowest_coolant_temperature", case.limits[COOLANT]
    series = [blank_impossible(channel, samples) for samples in read_whole_test(case, channel)]
    source = case.in_record("constants", channel)
    if lowest := case.record.charge_air.lowest_coolant_temperature:
        series, source = [*series, Samples(np.array([lowest.value]))], case.in_record("charge_air", key)
    if series:
        finding = judge_samples(limit, COOLANT, SUBJECT, f"the {CHANNELS[channel].label}", series, ACTION)
        yield replace(finding, source=finding.source if finding.source and finding.source.lines else source)
    elif is_asked:
        need = Need.key("charge_air", key, f'"… degC" # or log {channel}')
        yield lacking(COOLANT, SUBJECT, [need], limit.authority)


def _judge_outlet(case: EmissionCase) -> Finding:
    stated, limit = case.record.charge_air, case.limits[OUTLET]
    if stated.outlet_target is None:
        return lacking(OUTLET, SUBJECT, [Need.key("charge_air", "outlet_target", '"… degC"')], limit.authority)
    target, mode = stated.outlet_target.named("outlet_target", "charge_air", "outlet_target"), _find_mode(case)
    logged = _read(mode, "charge_air_temperature") if mode else None
    findings = []
    for reading, where in _list_readings(case, logged, "outlet_temperature", "degC"):
        difference = step("difference", instruments.error, reading=reading, reference=target)
        what = f"the air after the cooler {where}, less the maker's {amount(target.number, target.unit)},"
        source, declared = case.source_of(reading), bool(reading.key)
        findings.append(judge_value(limit, OUTLET, SUBJECT, what, difference, ACTION, source, declared=declared))
    is_limited = stated.least_pressure_drop or stated.most_pressure_drop
    return worst(findings).with_remark("" if is_limited else "No limit on its pressure drop is stated.")


def _judge_pressure_drop(case: EmissionCase) -> Finding:
    stated, mode = case.record.charge_air, _find_mode(case)
    low = stated.least_pressure_drop.value if stated.least_pressure_drop else 0
    high = stated.most_pressure_drop.value if stated.most_pressure_drop else math.inf
    citation = "1065.125(e)(1)(iii)" if Trait.PART_1065 in case.calculation.traits else "the engine's maker"
    limit = Limit(DROP, "", PRESSURE_DIFFERENCE, low, high, citation)
    logged = _read(mode, "charge_air_pressure_drop") if mode else None
    if mode and not mode.has("charge_air_pressure_drop"):
        before, after = (_read(mode, f"charge_air_{end}_pressure") for end in ("inlet", "outlet"))
        logged = replace(
            step("pressure drop", instruments.error, reading=before, reference=after), source=before.source
        )
    return worst(
        judge_value(
            limit,
            DROP,
            SUBJECT,
            f"the pressure drop {where}",
            reading,
            ACTION,
            case.source_of(reading),
            declared=bool(reading.key),
        )
        for reading, where in _list_readings(case, logged, "pressure_drop", "kPa")
    )


def _find_mode(case: EmissionCase) -> Interval | None:
    """The mode at which the maker's values hold. A whole cycle never rests there for long enough."""
    named = case.record.charge_air.mode
    modes = [result for result in case.calculation.intervals if not result.interval.whole]
    if named:
        return next((mode.interval for mode in modes if mode.interval.name == phase_name(named)), None)
    return max(modes, key=lambda mode: np.nan_to_num(mode["power"].number)).interval if modes else None


def _read(interval: Interval, channel: str) -> Value:
    """A channel's mean, which is unknown if it is impossible."""
    value, (low, high) = interval.value(channel), CHANNELS[channel].possible
    return replace(value, samples=None, number=value.number if low <= value.number <= high else math.nan)


def _list_readings(case: EmissionCase, logged: Value | None, key: str, unit: str) -> list[tuple[Value, str]]:
    """What the mode shows and what the record states, each with words for when it was read."""
    typed: Quantity | None = getattr(case.record.charge_air, key)
    readings = [(typed.named(key, "charge_air", key), "when it was set")] if typed else []
    if logged and logged.known:
        readings.append((logged, f"in {logged.interval}" if logged.interval else "as a constant"))
    need = Need.key("charge_air", key, f'"… {unit}" # as measured at the maker\'s speed and load')
    return readings or [(Value.absent(key, "", need), "")]
