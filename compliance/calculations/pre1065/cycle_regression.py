"""Cycle validation under 86.1341: a phase's work, and the regression of its feedback on its reference."""

from collections.abc import Sequence

import numpy as np

from compliance.calculations.common.departures import departure
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import find_log, run_over_log, series_of
from compliance.calculations.common.regression import (
    FULL_THROTTLE,
    NEAR_ZERO_TORQUE,
    QUANTITIES,
    STATISTICS,
    Regression,
    find_unintegrated_work,
    is_idle,
    regress,
    with_power,
)
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.references import NEEDS_ONE_LOG, Reference
from compliance.cycles.set_points import output_of
from compliance.cycles.transient import Mask
from compliance.equations import results, transient
from compliance.quantities.steps import run_step, step
from compliance.quantities.values import Need, Origin, Source, Value, needs_of, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import Floats
from compliance.tables.intervals import Interval, sampled_channels
from compliance.tables.windows import TIME_NOISE, Window

# From this period down, the rule does not ask for the crossings of zero torque to be interpolated.
FINE_PERIOD = 0.2
# The points that each choice of [method] omit leaves out, and the regressions that they are left out of.
OMITTED_FROM = {"motoring": ("torque", "power"), "idle": ("speed", "power"), "full-throttle": ("torque", "power")}


def _find_power_log(interval: Interval, power: Value) -> Window | None:
    """Find the one log that has all the channels of a power, if there is one."""
    windows = [interval.window_of(channel) for channel in sampled_channels(power)]
    return find_log(interval, power) if power.known and all(window is windows[0] for window in windows) else None


def _integrate_work(name: str, interval: Interval, log: Window, output: dict[str, Value]) -> Value:
    signed = series_of(interval, log, output["torque"] if output["torque"].channel else output["power"])
    coarse = log.period > FINE_PERIOD + TIME_NOISE
    shares = transient.share_before_crossing(signed) if coarse else np.ones(len(signed))
    share = Value(
        "share before a crossing", float(shares.mean()), "", Origin.MEASURED, log.source, interval=interval.label
    )
    return run_over_log(name, transient.work, interval, log, {"share": shares}, power=output["power"], share=share)


def calculate_work(interval: Interval) -> Value:
    """Calculate a phase's work from its log or, failing that, take it as the data state it."""
    output = output_of(interval)
    if log := _find_power_log(interval, output["power"]):
        return _integrate_work("work", interval, log, output)
    return find_unintegrated_work(interval, output["power"])


def regress_phase(
    inputs: Inputs[EmissionTest], interval: Interval, work: Value, engine: MappedEngine, made: Reference | None
) -> tuple[dict[str, Value], Regression | None]:
    """Regress a phase's feedback on the logged reference, or else on the one `made` from the schedule.

    Each statistic is under a name such as "torque_slope", beside the reference work and the work's error against that.
    """
    method = inputs.record.method
    lag = method.feedback_delay.value if method.feedback_delay else 0
    feedback = output_of(interval)
    reference = _name_reference(interval.value("speed_ref"), interval.value("torque_ref"))
    feedback_log = _find_power_log(interval, feedback["power"])
    reference_log = _find_power_log(interval, reference["power"])
    if made and reference_log is None:
        reference = _name_reference(made.speed, made.torque)

    if feedback_log and reference_log:
        reference_work = _integrate_work("reference work", interval, reference_log, reference)
        seconds = reference_log.whole_seconds
        asked = _sample_each_second(interval, reference_log, reference, seconds)
    elif feedback_log and made and reference["power"].known:
        asked = with_power(made.speeds, made.torques)
        reference_work = _integrate_schedule(interval, reference["power"], asked)
        seconds = align_schedule(feedback_log, series_of(interval, feedback_log, feedback["speed"]), made, lag)
    else:
        needs = needs_of([feedback["power"], reference["power"]]) if interval.logs else []
        names = [f"{quantity}_{statistic}" for quantity in QUANTITIES for statistic in STATISTICS]
        return {name: Value.absent(name, "", *(needs or [NEEDS_ONE_LOG])) for name in (*names, "work_error")}, None

    values = {"work_reference": reference_work, "work_error": departure("departure of work", work, reference_work)}
    measured = _sample_each_second(interval, feedback_log, feedback, seconds + lag)
    # A motoring torque that is made here is only a command to close the throttle, which no engine follows.
    kinds = method.omit if reference_log or "omit" in method.model_fields_set else ("motoring",)
    points, needs = _find_omitted_points(kinds, lag, engine, interval, measured, asked, seconds)
    if "full-throttle" in points:
        share = 100 * float(points["full-throttle"].mean())
        values["omitted_by_throttle"] = Value("share of points", share, "%", Origin.DERIVED, interval=interval.label)
    left_out = {}
    for name in QUANTITIES:
        omitted = left_out[name] = np.any(
            [mask & (name in OMITTED_FROM[kind]) for kind, mask in points.items()], axis=0
        )
        how = ", one a second"
        if method.feedback_delay:
            how += f", with feedback taken {method.feedback_delay} later"
        if omitted.any():
            how += f", after {omitted.sum()} are left out"
        series = {"feedback": np.where(omitted, np.nan, measured[name]), "reference": asked[name]}
        is_used = np.isfinite(series["feedback"]) & np.isfinite(series["reference"])
        pair = {
            role: _average_points(f"mean {role} {name}", series[role][is_used], whole, needs)
            for role, whole in (("feedback", feedback[name]), ("reference", reference[name]))
        }
        values |= regress(name, feedback_log.source, pair, series, how)
    counts = {kind: int(mask.sum()) for kind, mask in points.items() if mask.any()}
    masks = {name: np.broadcast_to(mask, len(seconds)) for name, mask in left_out.items()}
    return values, Regression(interval.label, asked, measured, lag, masks, counts, values)


def _average_points(name: str, points: Floats, whole: Value, needs: Sequence[Need]) -> Value:
    """The mean of the points that are regressed, which gives the intercept. `whole` is the mean of all samples."""
    return Value(
        name,
        float(points.mean()) if len(points) else np.nan,
        whole.unit,
        Origin.DERIVED,
        whole.source,
        inputs={"whole": whole},
        needs=whole.needs | frozenset(needs),
        interval=whole.interval,
        remark="of the points that are regressed",
    )


def _name_reference(speed: Value, torque: Value) -> dict[str, Value]:
    return {
        "speed": speed,
        "torque": torque,
        "power": step("reference power", results.power, speed=speed, torque=torque),
    }


def align_schedule(log: Window, speeds: Floats, made: Reference, lag: float) -> Floats:
    """Find the log's second at each point of the schedule, from the start at which the speeds agree best."""
    seconds = np.arange(len(made.speeds), dtype=float)
    misfits = [np.nansum((log.at(speeds, seconds + lag + start) - made.speeds) ** 2) for start in made.starts]
    return seconds + made.starts[int(np.argmin(misfits))]


def _integrate_schedule(interval: Interval, power: Value, asked: dict[str, Floats]) -> Value:
    shares = transient.share_before_crossing(asked["torque"])
    share = Value("share before a crossing", float(shares.mean()), "", Origin.DERIVED, interval=interval.label)
    inputs = {"power": power, "share": share, "duration": ruled("period of the schedule", 1, "s")}
    numbers = {"power": asked["power"], "share": shares, "duration": 1.0}
    return run_step("reference work", transient.work, inputs, numbers, source=Source("the schedule"))


def _sample_each_second(
    interval: Interval, log: Window, output: dict[str, Value], seconds: Floats
) -> dict[str, Floats]:
    return {name: log.at(series_of(interval, log, value), seconds) for name, value in output.items()}


def _find_omitted_points(
    kinds: Sequence[str],
    lag: float,
    engine: MappedEngine,
    interval: Interval,
    measured: dict[str, Floats],
    asked: dict[str, Floats],
    seconds: Floats,
) -> tuple[dict[str, Mask], list[Need]]:
    """Find the points of each kind that are left out, and what the record lacks to tell them."""
    needs = []
    points = {"motoring": asked["torque"] < 0}
    if "idle" in kinds:
        max_torque = engine.facts["max_torque"]
        points["idle"] = is_idle(asked, engine) & (np.abs(measured["torque"]) < NEAR_ZERO_TORQUE * max_torque.number)
        needs += needs_of([engine.facts["idle_speed"], max_torque])
    throttle = interval.value("throttle")
    if "full-throttle" in kinds and (log := find_log(interval, throttle)):
        wide_open = log.at(series_of(interval, log, throttle), seconds + lag) >= FULL_THROTTLE
        points["full-throttle"] = wide_open & (measured["torque"] < asked["torque"])
    elif "full-throttle" in kinds:
        problem = "Points at full throttle are to be left out, but no log has throttle."
        needs.append(Need("throttle", problem, "Add the column, or take full-throttle out of [method] omit."))
    return {kind: mask for kind, mask in points.items() if kind in kinds}, needs
