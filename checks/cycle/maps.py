"""An engine's map is a full-load curve that covers its cycle, and what the record declares agrees with it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase, MapCase
from compliance.base.wording import amount, counted
from compliance.calculations.common.transient import TransientCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.cycles.engine_map import NEEDS_A_MAP, NEEDS_MORE_MAP, MappedEngine
from compliance.cycles.set_points import declared_fact
from compliance.cycles.sweeps import Sweep, TorqueCurve
from compliance.cycles.transient import least_torque
from compliance.equations import instruments, results
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed
from compliance.findings.limit import Limit
from compliance.quantities.steps import step
from compliance.quantities.values import Floats, Origin, Value
from compliance.records.cycles import SweepRows
from compliance.rules.traits import Trait

CITATION = "1065.510"


@check("cycle.map", "emission-test")
def check_map(case: EmissionCase) -> Iterator[Finding]:
    """The map's file holds a sweep at full load, from the cycle's lowest speed to beyond the engine's peak power."""
    engine = _find_engine(case)
    if engine is None or engine.sweep is None:
        return
    heading = "sweep" if case.named_map else "engine_map"
    yield judge_curve("cycle.map", engine.sweep, case.record.engine_map, heading, CITATION)
    if engine.curve and (cycle := case.calculation.cycle) and not cycle.constant_speed:
        yield from _judge_coverage(case, engine, engine.curve)


def judge_curve(finding_id: str, sweep: Sweep, keys: SweepRows, heading: str, citation: str = "") -> Finding:
    """Judge whether the rows that are taken for the sweep are one. `keys` may name them, under that `heading`."""
    curve = sweep.curve
    if sweep.fault:
        rows = "The rows that the record names" if keys.lines or keys.mode else "The rows that are most like a sweep"
        message = f"{rows} ({curve.source}) are no full-load curve: {sweep.fault}. The map is not used."
        action = f"Supply the export of the mapping, or name its sweep with [{heading}] lines or mode."
        return failed(finding_id, "map", message, citation, action, curve.source)
    span = f"{amount(curve.speeds[0], 'rpm')} to {amount(curve.speeds[-1], 'rpm')}"
    message = f"The full-load sweep is {curve.source}: {counted(len(curve.speeds), 'row')}, from {span}."
    if sweep.other_rows:
        message += f" It leaves out {counted(sweep.other_rows, 'other row')}."
    return passed(finding_id, "map", message, citation, curve.source).with_remark(sweep.remark)


def _find_engine(case: EmissionCase) -> MappedEngine | None:
    calculation = case.calculation
    return calculation.engine if isinstance(calculation, Part1065Calculation | TransientCalculation) else None


def _list_loaded_points(case: EmissionCase) -> tuple[Floats, Floats]:
    """List the speeds and the torques of all the reference points that ask for a load."""
    calculation, pairs = case.calculation, [np.empty((2, 0))]
    if isinstance(calculation, Part1065Calculation):
        pairs += [np.array([run.reference["speed"], run.reference["torque"]]) for run in calculation.regressions]
    elif isinstance(calculation, TransientCalculation) and calculation.transient:
        references = (calculation.transient.followed_in(phase.interval) for phase in calculation.intervals)
        pairs += [np.array([reference.speeds, reference.torques]) for reference in references]
    speeds, torques = np.concatenate(pairs, axis=1)
    loaded = (speeds > 0) & (torques > 0)
    return speeds[loaded], torques[loaded]


def _judge_coverage(case: EmissionCase, engine: MappedEngine, curve: TorqueCurve) -> Iterator[Finding]:
    speeds, torques = _list_loaded_points(case)
    above_idle_load = speeds[torques > least_torque(engine.declared)]
    if len(above_idle_load):
        lowest = above_idle_load.min()
        what = f"the sweep's lowest speed, as a share of the cycle's lowest under load ({amount(lowest, 'rpm')}),"
        share, action = 100 * curve.speeds[0] / lowest, "Supply the whole map, which begins at 95 % of idle speed."
        yield case.limits["cycle.map.start"].judge("cycle.map.start", "map", what, share, action, curve.source)
    if engine.may_stop_short:
        yield lacking("cycle.map.end", "map", [NEEDS_MORE_MAP], "1065.510(b)(5)")


@check("cycle.declared", "emission-test")
def check_declared_speeds(case: EmissionCase) -> Iterator[Finding]:
    """A declared speed or test torque is close to the one that the map gives."""
    cycle, engine = case.calculation.cycle, _find_engine(case)
    if cycle is None or engine is None or Trait.UNMAPPED in case.calculation.traits:
        return
    if cycle.constant_speed:
        yield from _judge_test_torque(case, engine)
        return
    modes = (*cycle.modes, *(mode for _, mode in cycle.segments))
    yield from _judge_declared_speeds(case, engine, {mode.speed_key for mode in modes})


@check("cycle.declared.map", "engine-map")
def check_declared_values_of_a_map(case: MapCase) -> Iterator[Finding]:
    """Each speed, torque and power that a map's record declares is close to the one that the map gives."""
    engine = case.calculation.engine
    if engine.curve is None:
        return
    if not engine.declared.constant_speed:
        yield from _judge_declared_speeds(case, engine, {"intermediate_speed"})
    elif "cycle.declared_torque" in case.limits:
        yield from _judge_test_torque(case, engine)
    for key in ("max_torque", "max_power"):
        stated = declared_fact(engine.declared, key, "", "")
        if stated.known:
            yield _judge_maximum(case, case.limits["cycle.maxima.mapped"], stated, "the map's", engine.facts[key])


def _judge_declared_speeds(case: AnyCase, engine: MappedEngine, keys: set[str]) -> Iterator[Finding]:
    if (idle := engine.measured.get("idle_speed")) and idle is not engine.facts["idle_speed"]:
        share = step("share of the map's", instruments.share, part=engine.facts["idle_speed"], whole=idle)
        limit, action = case.limits["cycle.declared_idle"], "Make the cycle from the warm idle speed, or correct it."
        what = f"the declared idle_speed, against the {amount(idle.number, 'rpm')} at which the map's export idles,"
        yield judge_value(limit, "cycle.declared_idle", "idle_speed", what, share, action, idle.source)
    for key in sorted({"rated_speed", "high_idle_speed", *keys} & engine.measured.keys()):
        if engine.facts[key] is not engine.measured[key]:
            yield _judge_declared_speed(case, engine, key)


def _judge_declared_speed(case: AnyCase, engine: MappedEngine, key: str) -> Finding:
    stated, measured = engine.facts[key], engine.measured[key]
    if key == "rated_speed" and "cycle.test_speed" in case.limits:
        limit = case.limits["cycle.test_speed"]
        comparison = step("difference", instruments.error, reading=stated, reference=measured)
    else:
        limit = case.limits["cycle.declared_speed"]
        comparison = step("share of the map's", instruments.share, part=stated, whole=measured)
    whose = "map's" if engine.curve else "governor's"
    what = f"the declared {key}, against the {whose} {amount(measured.number, 'rpm', 5)},"
    action = f"Make the cycle from that speed, or correct {key}."
    vector = case.limits.get(f"{limit.key}.vector") if key == "rated_speed" else None
    if vector and engine.curve and comparison.number > limit.high and stated.number <= engine.curve.speeds[-1]:
        part, whole = (_find_vector(engine, speed) for speed in (stated, measured))
        limit, comparison = vector, step("share of the map's", instruments.share, part=part, whole=whole)
        what = f"the length of the vector at {what}"
    return judge_value(limit, "cycle.declared_speed", key, what, comparison, action, case.source_of(stated))


def _find_vector(engine: MappedEngine, speed: Value) -> Value:
    """Find the length of the vector of normalized speed and power at a speed (1065.510(f)(3)(i))."""
    power = results.power(speed.number, engine.torques_at(np.array(speed.number))) / engine.facts["max_power"].number
    length = np.hypot(speed.number / engine.measured["power_speed"].number, power)
    return Value("length of the vector", float(length), "", Origin.DERIVED, remark=f"at {speed.number:.0f} rpm")


def _judge_test_torque(case: AnyCase, engine: MappedEngine) -> Iterator[Finding]:
    limit, stated = case.limits["cycle.declared_torque"], engine.facts["test_torque"]
    if (measured := engine.measured.get("test_torque")) is None:
        need = replace(NEEDS_A_MAP, problem="Without a map, nothing shows the engine's maximum test torque.")
        yield lacking(limit.key, "test_torque", [need], limit.authority)
    elif stated is not measured:
        share = step("share of the map's", instruments.share, part=stated, whole=measured)
        what = f"the declared test_torque, against the map's {amount(measured.number, 'N·m')},"
        action = "Make the cycle from the map's own torque, or correct test_torque."
        yield judge_value(limit, limit.key, "test_torque", what, share, action, case.source_of(stated))


@check("cycle.maxima", "emission-test")
def check_declared_maxima(case: EmissionCase) -> Iterator[Finding]:
    """The declared maximum torque and power, which widen the regression's limits, fit the map or the reference."""
    engine = _find_engine(case)
    if engine is None or case.calculation.cycle is None:
        return
    speeds, torques = _list_loaded_points(case)
    for name, unit, points in (("torque", "N·m", torques), ("power", "kW", results.power(speeds, torques))):
        key = f"max_{name}"
        stated = declared_fact(engine.declared, key, unit, "")
        if not stated.known or not (engine.curve or len(points)):
            continue
        if engine.curve:
            limit, whose, highest = case.limits["cycle.maxima.mapped"], "the map's", engine.facts[key]
        else:
            limit, whose = case.limits[f"cycle.maxima.{name}"], "the reference's highest"
            highest = Value(f"highest reference {name}", float(points.max()), unit, Origin.DERIVED)
        yield _judge_maximum(case, limit, stated, whose, highest)


def _judge_maximum(case: AnyCase, limit: Limit, stated: Value, whose: str, highest: Value) -> Finding:
    share = step(f"share of {whose}", instruments.share, part=stated, whole=highest)
    what = f"the declared {stated.name}, against {whose} {amount(highest.number, highest.unit)},"
    action = f"Check {stated.name} and its unit, and that the map and the cycle are this engine's."
    return judge_value(limit, "cycle.maxima", stated.name, what, share, action, case.source_of(stated))


@check("cycle.reference.least_torque", "emission-test")
def check_declared_idle_load(case: EmissionCase) -> Iterator[Finding]:
    """A declared idle, curb-idle or minimum torque is a light load."""
    engine = _find_engine(case)
    if engine and (torque := least_torque(engine.declared)):
        least = Value("least torque", torque, "N·m", Origin.DECLARED)
        share = step("share of the maximum", instruments.share, part=least, whole=engine.facts["max_torque"])
        limit = case.limits["cycle.reference.least_torque"]
        what = "the declared load at idle, as a share of the maximum torque,"
        action = "Check it and its unit. If the engine does carry so much in use, record why in a deviation."
        yield judge_value(limit, "cycle.reference.least_torque", "idle", what, share, action)
