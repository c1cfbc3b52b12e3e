"""The warm-up before a test that starts hot: from the log's rows before the first sample, or else as stated."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from checks.conditions.lead_in import STABLE_SECONDS, LeadIn, Marks
from checks.conditions.readings import blank_impossible, describe_range, find_first_reading, is_typed
from compliance.base.wording import amount, capital, listed
from compliance.checking import check
from compliance.equations.equation import ZERO_CELSIUS
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait
from compliance.rules.warm_up import ANY_POWER, HALF_POWER_OR_MORE, Stage, WarmUpWay
from compliance.tables.cells import Floats

ID, WARM = "conditions.warm_up", "conditions.warm_engine"
ACTION = "Warm the engine up as the rule asks, and repeat the test."
STABLE_TEMPERATURES = {
    "coolant": ("coolant_temperature",),
    "oil and coolant": ("coolant_temperature", "oil_temperature"),
    "any": ("coolant_temperature", "oil_temperature", "block_temperature", "head_temperature"),
}
# A few noisy readings of speed or torque do not break a span of steady running.
MOST_OF_THE_TIME = 0.95
TIMES = {
    "idle": "the time at idle",
    "half_power": "the time at half power",
    "full_power": "the time at full power",
    "service": "the time on service accumulation",
    "wait": "the time from the warm-up to the test",
}


@check(ID, "emission-test", unless=Trait.COLD_START)
def check_warm_up(case: EmissionCase) -> Iterator[Finding]:
    """Where the log or the record shows the warm-up, it was one that the part allows, and the test began in time."""
    stated = case.record.warm_up
    ways = {way.method: way for way in case.procedure.warm_ups if way.suits(case.record.engine)}
    log = LeadIn.of(case) if ways else None
    if stated.method in ways:
        yield from _judge_way(case, ways[stated.method], log)
    elif stated.model_fields_set:
        problem = f"[warm_up] method must be {listed(ways, 'or')} for this engine."
        need = Need(
            "method", problem, "State the one that was followed.", f'[warm_up]\nmethod = "…" # {", ".join(ways)}'
        )
        citation = "; ".join(dict.fromkeys(way.citation for way in ways.values()))
        yield lacking(ID, "method", [need], citation, case.in_record("warm_up", "method"))
    elif log:
        yield from _recognize(case, list(ways.values()), log)


@check(WARM, "emission-test", unless=Trait.COLD_START)
def check_warm_engine(case: EmissionCase) -> Iterator[Finding]:
    """Where its temperatures are recorded, the engine is warm at the first sample, whatever the record states."""
    readings = []
    for result in case.calculation.intervals[:1] if case.procedure.warm_ups else ():
        for channel in STABLE_TEMPERATURES["any"]:
            samples = result.interval.samples(channel)
            if samples and (first := find_first_reading(channel, [blank_impossible(channel, samples)])):
                readings.append((channel, first))
    if readings:
        # The metal is hot long before the engine is warm, so it counts only where no fluid is recorded.
        fluids = [reading for reading in readings if reading[0] in STABLE_TEMPERATURES["oil and coolant"]]
        channel, first = max(fluids or readings, key=lambda reading: reading[1].number)
        what = f"the {CHANNELS[channel].label} at the first sample"
        action = "Check the sensor and its column. If they are right, warm the engine up, and repeat the test."
        source = case.source_of(first)
        yield judge_value(_limit_warmth(case), WARM, "engine", what, first, action, source, declared=is_typed(first))


def _limit_warmth(case: EmissionCase) -> Limit:
    return case.limits.get("warm_up.temperature.marine") or case.limits["warm_up.temperature"]


def _recognize(case: EmissionCase, ways: list[WarmUpWay], log: LeadIn) -> Iterator[Finding]:
    """Judge a warm-up that the record says nothing of. It fails only if the log rules out every way."""
    judged = {way: list(_judge_way(case, way, log)) for way in ways}
    seen = [findings for way, findings in judged.items() if way.is_seen_in_a_log]
    for findings in (findings for way, findings in judged.items() if way.is_seen_in_a_log or way.stable):
        if all(finding.status is Status.PASS and not finding.declared for finding in findings):
            yield from findings
            return
    objections = [[finding for finding in findings if _is_an_objection(finding)] for findings in seen]
    if not all(objections):
        return
    if still_open := [way.method for way, findings in judged.items() if worst(findings).status is not Status.FAIL]:
        remark = "The record does not say how the engine was warmed up."
        action = "State the way that was followed. If none was, repeat the test."
        yield objections[0][0].as_missing(remark, action, add=f'[warm_up]\nmethod = "…" # {", ".join(still_open)}')
    else:
        yield from objections[0]


def _is_an_objection(finding: Finding) -> bool:
    """Whether the log speaks against it, as opposed to not showing it."""
    return finding.status is Status.FAIL or (finding.status is Status.MISSING and finding.value is not None)


def _judge_way(case: EmissionCase, way: WarmUpWay, log: LeadIn | None) -> Iterator[Finding]:
    of_stages = {stage.key: _judge_logged_stage(case, way, stage, log) if log else None for stage in way.stages}
    for stage in way.stages:
        yield _choose(of_stages[stage.key], _judge_stated(case, stage.key, stage.limit))
    of_temperatures = _judge_stability(case, way, log) if log and way.stable else None
    if of_temperatures:
        yield of_temperatures
    elif way.stable or not way.stages:
        source = case.in_record("warm_up", "method")
        yield passed(ID, way.method, f"{capital(way.statement)}.", way.citation, source, declared=True)
    # What a log shows of a warm-up is looked for only within the wait that is allowed.
    last = of_stages[way.stages[-1].key] if way.stages else of_temperatures
    if way.has_a_wait and (case.record.warm_up.wait or not last):
        yield _judge_stated(case, "wait", "warm_up.wait")


def _choose(logged: Finding | None, stated: Finding) -> Finding:
    """A log goes before a statement. But it is held only to a stage's least time, and a statement to its most too."""
    return logged if logged and (logged.status is not Status.PASS or stated.status is not Status.FAIL) else stated


def _judge_stated(case: EmissionCase, key: str, limit_key: str) -> Finding:
    typed: Quantity | None = getattr(case.record.warm_up, key)
    limit, subject = case.limits[limit_key], key.replace("_", " ")
    if typed is None:
        return lacking(ID, subject, [Need.key("warm_up", key, '"… min"')], limit.authority)
    time = typed.named(key, "warm_up", key)
    return judge_value(limit, ID, subject, TIMES[key], time, ACTION, case.source_of(time), declared=True)


def _judge_logged_stage(case: EmissionCase, way: WarmUpWay, stage: Stage, log: LeadIn) -> Finding | None:
    """Judge a stage by the log, if that settles it. A log can rule out only the last stage."""
    wait = case.limits["warm_up.wait"].high
    limit = replace(case.limits[stage.limit], high=np.inf)
    last = log.last_spell(log.at(way.stages[-1].power), wait)
    began = float(log.ago[last].max(initial=0))
    is_last = stage is way.stages[-1]
    marks = last if is_last else log.at(stage.power) & (log.ago > began)
    seconds = log.seconds_in(marks)
    # A warm-up that the log missed would have ended too long ago to count.
    if limit.holds(seconds) or (is_last and log.shows_all(began + wait)):
        what = f"{TIMES[stage.key]}{' or more' if stage.power == HALF_POWER_OR_MORE else ''} before sampling"
        remark = f"That counts nothing before a pause of over {amount(wait, 's')}." if is_last else ""
        source = log.source(marks if marks.any() else log.ago <= wait)
        return limit.judge(ID, stage.key.replace("_", " "), what, seconds, ACTION, source, remark=remark)
    return None


def _judge_stability(case: EmissionCase, way: WarmUpWay, log: LeadIn) -> Finding | None:
    """Judge the steadiest two minutes of running that the log has within the wait."""
    limit, longest, stated = case.limits["warm_up.stable"], case.limits["warm_up.wait"].high, case.record.warm_up.wait
    running = log.at(way.stable_at)
    spans = [span for span in log.list_spans(longest) if running[span].mean() >= MOST_OF_THE_TIME]
    is_covered = log.shows_all((stated.value if stated else longest) + STABLE_SECONDS)
    if is_covered and not spans:
        load = "" if way.stable_at == ANY_POWER else " at full power"
        message = f"The log shows no 2 min of running{load} in which the engine could have been stable."
        return failed(ID, way.method, message, way.citation, ACTION, log.source(log.ago <= longest))
    found = _list_departures(way, log, spans, limit, _limit_warmth(case))
    if not found:
        return None
    departure, channel, span, celsius = min(found, key=lambda entry: entry[0])
    label = CHANNELS[channel].label
    measure = f"half the change in the {label}" if way.may_cycle else f"the departure of the {label} from its mean"
    what = f"{measure} in the steadiest 2 min before sampling"
    remark = f"It was {describe_range(celsius)}."
    finding = limit.judge(ID, way.method, what, departure, ACTION, log.source(span), remark=remark)
    if finding.status is Status.PASS or is_covered:
        return finding
    if stated:
        return None
    action = "If it was stable before the log began, state how long before the test."
    remark = "The log does not cover all the time in which it may have been stable."
    return finding.as_missing(remark, action, add='[warm_up]\nwait = "… min"')


def _list_departures(
    way: WarmUpWay, log: LeadIn, spans: list[Marks], limit: Limit, warm: Limit
) -> list[tuple[float, str, Marks, Floats]]:
    """For each span that says anything, the temperature that decides it: its departure in %, channel and readings."""
    channels = STABLE_TEMPERATURES[way.stable]
    read = {channel: celsius for channel in channels if (celsius := log.read_temperature(channel)) is not None}
    found = []
    for span in spans:
        departures = {channel: _measure_departure(way, celsius[span]) for channel, celsius in read.items()}
        # In absolute terms, even an engine that has just been started from cold may change by less than the limit.
        known = [
            (departure, channel)
            for channel, departure in departures.items()
            if departure > limit.high or warm.holds(read[channel][span].mean())
        ]
        if known:
            departure, channel = min(known) if way.stable == "any" else max(known)
            # Where two must be stable, one alone can show only that they were not.
            if way.stable == "any" or len(known) == len(channels) or not limit.holds(departure):
                found.append((departure, channel, span, read[channel][span]))
    return found


def _measure_departure(way: WarmUpWay, celsius: Floats) -> float:
    """In percent of the mean absolute temperature. For a steady climb, the two measures are the same."""
    degrees = np.abs(celsius[-1] - celsius[0]) / 2 if way.may_cycle else np.abs(celsius - celsius.mean()).max()
    return float(100 * degrees / (celsius.mean() + ZERO_CELSIUS))
