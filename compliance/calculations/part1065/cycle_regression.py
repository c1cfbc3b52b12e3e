"""Cycle validation under 1065.514: the regression of feedback on reference, with its time shift and omitted points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from compliance.base.wording import listed
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.regression import (
    FULL_THROTTLE,
    NEAR_ZERO_TORQUE,
    QUANTITIES,
    STATISTICS,
    Regression,
    is_idle,
    regress,
    with_power,
)
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.references import NEEDS_ONE_LOG, Reference
from compliance.cycles.set_points import output_of
from compliance.cycles.transient import Mask
from compliance.equations import instruments, results
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Source, Value, needs_of, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Cycle
from compliance.tables.cells import Floats
from compliance.tables.sampled import SampledInterval

Traces = Mapping[str, Floats]
Pieces = Sequence[tuple[SampledInterval, Reference]]

# What the limits on each quantity's intercept and standard error are a share of.
BASES = {
    "speed": {"intercept": "idle_speed", "error": "rated_speed"},
    "torque": {"intercept": "max_torque", "error": "max_torque"},
    "power": {"intercept": "max_power", "error": "max_power"},
}
CLOSED_THROTTLE = 100 - FULL_THROTTLE
# These need a log of operator demand. For the other kinds, the rule itself has it commanded to its minimum.
BY_THROTTLE = ("closed-throttle", "full-throttle", "enhanced-idle")
# This rests on the dynamometer's demand, which no log shows, so only a record can ask for it.
ON_REQUEST = "non-motoring"
FINEST_SHIFT = 0.2


@dataclass(frozen=True)
class CycleRegression(Regression):
    """A regression, with what Part 1065 judges of it."""

    source: Source | None
    rests_on: tuple[Value, ...]
    statistics: Mapping[str, Value]
    """The statistics in the form of their limits, under keys such as "torque.slope"."""


@dataclass(frozen=True)
class _Run:
    """The intervals that are regressed as one series."""

    inputs: Inputs[EmissionTest]
    cycle: Cycle
    engine: MappedEngine
    label: str
    pieces: Pieces

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("torque",) if self.cycle.constant_speed else QUANTITIES

    @property
    def reference(self) -> Traces:
        speeds = np.concatenate([reference.speeds for _, reference in self.pieces])
        torques = np.concatenate([reference.torques for _, reference in self.pieces])
        return with_power(speeds, torques)

    def logged(self, channel: str, shift: float) -> Floats:
        """A channel at each reference point, or blanks where it is not logged."""
        parts = []
        for interval, reference in self.pieces:
            value = output_of(interval)[channel] if channel in QUANTITIES else interval.value(channel)
            seconds = (np.arange(len(reference.speeds)) + shift).astype(np.float64)
            if interval.clock and value.samples is not None:
                parts.append(interval.clock.at(value.samples, seconds))
            else:
                parts.append(np.full(len(seconds), np.nan))
        return np.concatenate(parts)

    def feedback(self, shift: float) -> Traces:
        return with_power(self.logged("speed", shift), self.logged("torque", shift))

    def has(self, channel: str) -> bool:
        return all(interval.is_logged(channel) for interval, _ in self.pieces)

    def throttle(self, shift: float) -> Floats | None:
        """The throttle at each reference point, or None if it is not logged or never moves."""
        throttle = self.logged("throttle", shift) if self.has("throttle") else np.array([])
        return throttle if len(np.unique(throttle[np.isfinite(throttle)])) > 1 else None

    def needs(self, kinds: Sequence[str]) -> list[Need]:
        """What the record lacks for a regression that leaves out these kinds of point."""
        outputs = [output_of(interval)[name] for interval, _ in self.pieces for name in ("speed", "torque")]
        wanted = [reference.torque for _, reference in self.pieces]
        if "speed" in self.quantities:
            wanted += [reference.speed for _, reference in self.pieces]
        needs = needs_of([*outputs, *wanted])
        if not needs and any(value.samples is None for value in outputs):
            needs.append(NEEDS_ONE_LOG)
        if "omit" in self.inputs.record.method.model_fields_set:
            if (by_throttle := [kind for kind in kinds if kind in BY_THROTTLE]) and self.throttle(0) is None:
                problem = f"{listed(by_throttle).capitalize()} points are to be left out, but no logged throttle moves."
                needs.append(Need("throttle", problem, "Add the column, or take them out of [method] omit."))
            if "enhanced-idle" in kinds and self.inputs.record.engine.enhanced_idle_speed is None:
                needs.append(Need.key("engine", "enhanced_idle_speed", '"… rpm"'))
        return needs


def _find_omittable_points(
    run: _Run, reference: Traces, feedback: Traces, shift: float, throttle_omits: str
) -> dict[str, tuple[Mask, tuple[str, ...]]]:
    """Find each kind's points, and the quantities that they may be left out of (Table 1 of 1065.514, 1039.505(d)).

    `throttle_omits` says whether a point at closed or full throttle loses its speed or its torque.
    """
    engine = run.inputs.record.engine
    facts = run.engine.facts
    speed, torque = feedback["speed"], feedback["torque"]
    throttle = run.throttle(shift)
    if throttle is None:
        closed = wide_open = np.zeros(len(speed), dtype=bool)
        commanded_closed = ~closed
    else:
        closed = commanded_closed = throttle <= CLOSED_THROTTLE
        wide_open = throttle >= FULL_THROTTLE
    band = NEAR_ZERO_TORQUE * facts["max_torque"].number
    idle = is_idle(reference, run.engine)
    over = (speed > reference["speed"]) | (torque > reference["torque"])
    under = (speed < reference["speed"]) | (torque < reference["torque"])
    not_far_over = (speed <= 1.02 * reference["speed"]) | (torque <= reference["torque"] + band)
    not_far_under = (speed >= 0.98 * reference["speed"]) | (torque >= reference["torque"] - band)
    enhanced = reference["speed"] < (engine.enhanced_idle_speed.value if engine.enhanced_idle_speed else 0)
    dragged = idle & (torque > 0) & (torque <= 0.05 * facts["max_torque"].number) & (len(run.cycle.phases) < 2)
    near_idle = np.abs(speed - reference["speed"]) < 0.02 * facts["rated_speed"].number
    return {
        "cranking": ((run.logged("cranking", shift) == 1) & (speed < facts["idle_speed"].number), QUANTITIES),
        "motoring": (commanded_closed & (reference["torque"] < 0) & run.cycle.is_transient, ("torque", "power")),
        "idle": (commanded_closed & idle & (np.abs(torque) < band), ("speed", "power")),
        "enhanced-idle": (closed & enhanced & (reference["torque"] > 0), ("speed", "power")),
        ON_REQUEST: (dragged & commanded_closed, QUANTITIES)
        if engine.governed
        else (dragged & near_idle, ("torque", "power")),
        "closed-throttle": (closed & over & not_far_over, (throttle_omits, "power")),
        "full-throttle": (wide_open & under & not_far_under, (throttle_omits, "power")),
    }


def _regress(run: _Run, shift: float, kinds: Sequence[str], throttle_omits: str) -> CycleRegression:
    reference, feedback = run.reference, run.feedback(shift)
    omitted = {name: np.zeros(len(reference["speed"]), dtype=bool) for name in QUANTITIES}
    counts = {}
    for kind, (points, names) in _find_omittable_points(run, reference, feedback, shift, throttle_omits).items():
        # The speed or the torque of a point goes, never both, unless one kind says so.
        points = points & ~omitted["power"]
        if kind in ("cranking", *kinds) and points.any() and set(names) & set(run.quantities):
            counts[kind] = int(points.sum())
            omitted |= {name: omitted[name] | points for name in names}
    clocks = [interval.clock for interval, _ in run.pieces if interval.clock]
    source = Source.at(clocks[0].table.file, np.concatenate([clock.lines for clock in clocks])) if clocks else None
    needs = frozenset(run.needs(kinds))
    lines: dict[str, Value] = {}
    statistics: dict[str, Value] = {}
    of_interval = run.label if len(run.pieces) == 1 else ""
    for name in run.quantities:
        # Both means are of the points that are regressed, so that they give the intercept.
        is_used = ~omitted[name] & np.isfinite(feedback[name])
        series = {"feedback": np.where(is_used, feedback[name], np.nan), "reference": reference[name]}
        unit = {"speed": "rpm", "torque": "N·m", "power": "kW"}[name]
        remarks = {"feedback": "", "reference": run.pieces[0][1].torque.remark if of_interval else ""}
        pair = {
            role: Value(
                f"mean {role} {name}",
                _mean(points[is_used]),
                unit,
                Origin.DERIVED,
                needs=needs,
                interval=of_interval,
                remark=remarks[role],
            )
            for role, points in series.items()
        }
        lines |= regress(name, source or Source(""), pair, series, ", one a second")
        statistics |= {
            f"{name}.{key}": _express_as_limit(lines[f"{name}_{key}"], name, key, run.engine) for key in STATISTICS
        }
    rests_on = [
        value for _, piece in run.pieces for value in (piece.speed, piece.torque, *piece.rests_on) if value.known
    ]
    rests_on += [
        interval.value(name)
        for interval, _ in run.pieces
        for name in ("throttle", "cranking")
        if counts and run.has(name)
    ]
    return CycleRegression(
        run.label, reference, feedback, shift, omitted, counts, lines, source, tuple(rests_on), statistics
    )


def _mean(points: Floats) -> float:
    present = points[np.isfinite(points)]
    return float(present.mean()) if len(present) else np.nan


def _express_as_limit(value: Value, quantity: str, statistic: str, engine: MappedEngine) -> Value:
    """Express a statistic as its limit is: as a percentage, or rounded to the limit's digits (1065.514(e)).

    A percentage is never rounded (1065.20(e)(7)).
    """
    if base := BASES[quantity].get(statistic):
        return step(f"{value.name}, of {base}", instruments.share, part=value, whole=engine.facts[base])
    return step(f"rounded {value.name}", results.rounded, result=value, decimals=ruled("decimals of the limit", 3))


def _choose_shift(run: _Run, shifts: Sequence[float]) -> float:
    """Choose the first of the shifts at which feedback agrees best with the reference."""
    reference = run.reference

    def agreement(shift: float) -> float:
        feedback = run.feedback(shift)
        misfit = (
            _mean((feedback[name] - reference[name]) ** 2)
            / np.float64(_mean((reference[name] - _mean(reference[name])) ** 2))
            for name in run.quantities
        )
        return -float(np.nan_to_num(sum(misfit), nan=np.inf))

    return max(shifts, key=agreement) if len(shifts) > 1 else shifts[0]


def _search_shift(run: _Run) -> float:
    """Search all the permitted shifts, in steps of the log's period and from the smallest up."""
    clock = run.pieces[0][0].clock
    if clock is None or not clock.period > 0:
        return 0
    stride = max(clock.period, FINEST_SHIFT)
    reach = int(min(run.inputs.limits["cycle.shift"].high, 60) / stride + 1e-6)
    return _choose_shift(run, [round(strides * stride, 6) for strides in sorted(range(-reach, reach + 1), key=abs)])


def _try_treatments(run: _Run) -> Iterator[CycleRegression]:
    """Regress with each permitted shift and set of omissions, the plainest first. What the record states is kept."""
    method = run.inputs.record.method
    choices: list[Sequence[str]] = [(), [kind for kind in run.inputs.procedure.accepts.omissions if kind != ON_REQUEST]]
    if "omit" in method.model_fields_set:
        choices = [method.omit]

    def regress_at(shift: float) -> Iterator[CycleRegression]:
        for kinds in choices:
            yield _regress(run, shift, kinds, "torque")
            if set(kinds) & {"closed-throttle", "full-throttle"}:
                yield _regress(run, shift, kinds, "speed")

    if not run.cycle.phases:
        yield from regress_at(0)
        return
    delay = method.feedback_delay.value if method.feedback_delay else 0
    plainest = _choose_shift(run, [delay + start for start in run.pieces[0][1].starts])
    yield from regress_at(plainest)
    if not method.feedback_delay and (shift := _search_shift(run)) != plainest:
        yield from regress_at(shift)


def regress_cycle(
    inputs: Inputs[EmissionTest], cycle: Cycle, engine: MappedEngine, label: str, pieces: Pieces
) -> CycleRegression:
    """Regress the intervals as one series, with the plainest treatment that meets every limit, or else the plainest."""

    def compare_with_limits(regression: CycleRegression) -> list[bool]:
        known = {key: value.number for key, value in regression.statistics.items() if value.known}
        return [bool(inputs.limits[f"cycle.regression.{key}"].holds(number)) for key, number in known.items()]

    attempts = _try_treatments(_Run(inputs, cycle, engine, label, pieces))
    plainest = next(attempts)
    if all(compare_with_limits(plainest)):
        return plainest
    for attempt in attempts:
        inside = compare_with_limits(attempt)
        if inside and all(inside):
            return attempt
    return plainest
