"""The work of a transient phase, and the statistics of how it followed its reference (86.1341)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from compliance.calculations.common.departures import departure
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import log_of, over_time, series_of
from compliance.calculations.common.regression import (
    FULL_THROTTLE,
    NEAR_IDLE_SPEED,
    NEAR_ZERO_TORQUE,
    QUANTITIES,
    STATISTICS,
    given_work,
    regressed,
)
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.references import NEEDS_ONE_LOG, Reference
from compliance.cycles.set_points import output_of
from compliance.equations import results, transient
from compliance.quantities.steps import run_step, step
from compliance.quantities.values import Need, Origin, Source, Value, needs_of, ruled
from compliance.records.emission_test import EmissionTest
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval, sampled_channels
from compliance.tables.windows import TIME_NOISE, Window

# From this period down, the rule does not ask for the crossings of zero torque to be interpolated.
FINE_PERIOD = 0.2
# The points that each choice of [method] omit leaves out, and the regressions that they are left out of.
OMITTED_FROM = {"motoring": ("torque", "power"), "idle": ("speed", "power"), "full-throttle": ("torque", "power")}


def _one_log(interval: Interval, power: Value) -> Window | None:
    """The log that has all the channels of a power."""
    windows = [interval.window_of(channel) for channel in sampled_channels(power)]
    return log_of(interval, power) if power.known and all(window is windows[0] for window in windows) else None


def _integrated(name: str, interval: Interval, log: Window, output: dict[str, Value]) -> Value:
    signed = series_of(interval, log, output["torque"] if output["torque"].channel else output["power"])
    coarse = log.period > FINE_PERIOD + TIME_NOISE
    shares = transient.share_before_crossing(signed) if coarse else np.ones(len(signed))
    share = Value(
        "share before a crossing", float(shares.mean()), "", Origin.MEASURED, log.source, interval=interval.label
    )
    return over_time(name, transient.work, interval, log, {"share": shares}, power=output["power"], share=share)


def work_of(interval: Interval) -> Value:
    """Integrated from a log where there is one, and else as it is given."""
    output = output_of(interval)
    if log := _one_log(interval, output["power"]):
        return _integrated("work", interval, log, output)
    if interval.has("work") or not interval.logs:
        return given_work(interval)
    return Value.absent("work", "kWh", *(output["power"].needs or [NEEDS_ONE_LOG]))


def following(
    inputs: Inputs[EmissionTest], interval: Interval, work: Value, engine: MappedEngine, made: Reference | None
) -> dict[str, Value]:
    """Each statistic under a name such as "torque_slope", the reference work, and the work's departure from that.

    The reference is the logged one, or else that `made` from the schedule.
    """
    feedback, reference = output_of(interval), {name: interval.value(f"{name}_ref") for name in QUANTITIES[:2]}
    reference["power"] = step("reference power", results.power, **reference)
    logs = _one_log(interval, feedback["power"]), _one_log(interval, reference["power"])
    if made and logs[1] is None:
        reference = {"speed": made.speed, "torque": made.torque}
        reference["power"] = step("reference power", results.power, **reference)
    if logs[0] is None or not reference["power"].known or not (logs[1] or made):
        needs = (needs_of([feedback["power"], reference["power"]]) if interval.logs else []) or [NEEDS_ONE_LOG]
        names = [f"{quantity}_{statistic}" for quantity in QUANTITIES for statistic in STATISTICS]
        return {name: Value.absent(name, "", *needs) for name in (*names, "work_error")}
    delay = inputs.record.method.feedback_delay
    lag = delay.value if delay else 0
    if logs[1]:
        wanted, seconds = _integrated("reference work", interval, logs[1], reference), logs[1].whole_seconds
        asked = _each_second(interval, logs[1], reference, seconds)
    else:
        assert made is not None
        asked = {"speed": made.speeds, "torque": made.torques, "power": results.power(made.speeds, made.torques)}
        wanted, seconds = (
            _work_each_second(interval, reference["power"], asked),
            np.arange(len(made.speeds), dtype=float),
        )
        speeds = series_of(interval, logs[0], feedback["speed"])
        misfits = [np.nansum((logs[0].at(speeds, seconds + lag + start) - made.speeds) ** 2) for start in made.starts]
        seconds += made.starts[int(np.argmin(misfits))]
    found = {"work_reference": wanted, "work_error": departure("departure of work", work, wanted)}
    measured = _each_second(interval, logs[0], feedback, seconds + lag)
    method = inputs.record.method
    # A motoring torque that is made here is only a command to close the throttle, which no engine follows.
    kinds = method.omit if logs[1] or "omit" in method.model_fields_set else ("motoring",)
    points, needs = _omitted(kinds, lag, engine, interval, measured, asked, seconds)
    if "full-throttle" in points:
        share = 100 * float(points["full-throttle"].mean())
        found["omitted_by_throttle"] = Value("share of points", share, "%", Origin.DERIVED, interval=interval.label)
    for name in QUANTITIES:
        omitted = np.any([mask & (name in OMITTED_FROM[kind]) for kind, mask in points.items()], axis=0)
        how = ", one a second" + (f", with feedback taken {delay} later" if delay else "")
        how += f", after {omitted.sum()} are left out" if omitted.any() else ""
        pair = {"feedback": replace(feedback[name], needs=frozenset(needs)) if needs else feedback[name]}
        series = {"feedback": np.where(omitted, np.nan, measured[name]), "reference": asked[name]}
        found |= regressed(name, logs[0].source, pair | {"reference": reference[name]}, series, how)
    return found


def _work_each_second(interval: Interval, power: Value, asked: dict[str, Floats]) -> Value:
    shares = transient.share_before_crossing(asked["torque"])
    share = Value("share before a crossing", float(shares.mean()), "", Origin.DERIVED, interval=interval.label)
    inputs = {"power": power, "share": share, "duration": ruled("period of the schedule", 1, "s")}
    numbers = {"power": asked["power"], "share": shares, "duration": 1.0}
    return run_step("reference work", transient.work, inputs, numbers, source=Source("the schedule"))


def _each_second(interval: Interval, log: Window, output: dict[str, Value], seconds: Floats) -> dict[str, Floats]:
    return {name: log.at(series_of(interval, log, value), seconds) for name, value in output.items()}


def _omitted(
    kinds: Sequence[str],
    lag: float,
    engine: MappedEngine,
    interval: Interval,
    measured: dict[str, Floats],
    asked: dict[str, Floats],
    seconds: Floats,
) -> tuple[dict[str, NDArray[np.bool_]], list[Need]]:
    """The points of each kind that are left out, and what the record lacks to tell them."""
    needs, points = [], {"motoring": asked["torque"] < 0}
    if "idle" in kinds:
        idle, most = engine.facts["idle_speed"], engine.facts["max_torque"]
        at_idle = (asked["speed"] <= NEAR_IDLE_SPEED * idle.number) & (asked["torque"] == 0)
        points["idle"] = at_idle & (np.abs(measured["torque"]) < NEAR_ZERO_TORQUE * most.number)
        needs += needs_of([idle, most])
    throttle = interval.value("throttle")
    if "full-throttle" in kinds and (log := log_of(interval, throttle)):
        wide_open = log.at(series_of(interval, log, throttle), seconds + lag) >= FULL_THROTTLE
        points["full-throttle"] = wide_open & (measured["torque"] < asked["torque"])
    elif "full-throttle" in kinds:
        problem = "Points at full throttle are to be left out, but no log has throttle."
        needs.append(Need("throttle", problem, "Add the column, or take full-throttle out of [method] omit."))
    return {kind: mask for kind, mask in points.items() if kind in kinds}, needs
