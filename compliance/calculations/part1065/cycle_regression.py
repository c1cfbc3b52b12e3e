"""How closely an engine followed its reference, with the time shift and the omissions that 1065.514 permits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.base.wording import amount, listed
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.regression import (
    FULL_THROTTLE,
    NEAR_IDLE_SPEED,
    NEAR_ZERO_TORQUE,
    QUANTITIES,
    STATISTICS,
    regressed,
)
from compliance.cycles.engine_map import MappedEngine
from compliance.cycles.references import NEEDS_ONE_LOG, Reference
from compliance.cycles.set_points import output_of
from compliance.equations import instruments, results
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Source, Value, needs_of, ruled
from compliance.records.emission_test import EmissionTest
from compliance.rules.cycle import Cycle
from compliance.tables.cells import Floats
from compliance.tables.sampled import SampledInterval

Mask = NDArray[np.bool_]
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
class CycleRegression:
    """One regression of feedback on reference, a point a second.

    `statistics` go by keys such as "torque.slope", in the form that is judged; `lines` has them unrounded, by keys such
    as "torque_slope". `omitted` marks the points left out of each quantity, and `counts` says how many of each kind.
    """

    label: str
    source: Source | None
    rests_on: tuple[Value, ...]
    reference: Traces
    feedback: Traces
    shift: float
    omitted: Mapping[str, Mask]
    counts: Mapping[str, int]
    lines: Mapping[str, Value]
    statistics: Mapping[str, Value]

    @property
    def quantities(self) -> list[str]:
        return [name for name in QUANTITIES if f"{name}.slope" in self.statistics]

    @property
    def treatment(self) -> str:
        shift = f"feedback is taken {amount(abs(self.shift), 's')} {'later' if self.shift > 0 else 'earlier'}"
        kinds = listed(f"{count} {kind}" for kind, count in self.counts.items())
        left_out = f"points left out: {kinds}" if kinds else "no point left out"
        return f"{shift if self.shift else 'no time shift'}; {left_out}"


def is_idle(speeds: Floats, torques: Floats, engine: MappedEngine) -> Mask:
    """Of reference points: 0 % speed and 0 % torque."""
    idle: Mask = (speeds <= NEAR_IDLE_SPEED * engine.facts["idle_speed"].number) & (torques == 0)
    return idle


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
        speed = np.concatenate([one.speeds for _, one in self.pieces])
        torque = np.concatenate([one.torques for _, one in self.pieces])
        return {"speed": speed, "torque": torque, "power": results.power(speed, torque)}

    def logged(self, channel: str, shift: float) -> Floats:
        """At each reference point; blank where the channel is not logged."""
        parts = []
        for interval, reference in self.pieces:
            value = output_of(interval)[channel] if channel in QUANTITIES else interval.value(channel)
            seconds = (np.arange(len(reference.speeds)) + shift).astype(np.float64)
            known = interval.clock and value.samples is not None
            parts.append(
                interval.clock.at(value.at_each_sample, seconds) if known and interval.clock else seconds * np.nan
            )
        return np.concatenate(parts)

    def feedback(self, shift: float) -> Traces:
        speed, torque = self.logged("speed", shift), self.logged("torque", shift)
        return {"speed": speed, "torque": torque, "power": results.power(speed, torque)}

    def has(self, channel: str) -> bool:
        return all(interval.is_logged(channel) for interval, _ in self.pieces)

    def throttle(self, shift: float) -> Floats | None:
        """One that never moves shows nothing."""
        throttle = self.logged("throttle", shift) if self.has("throttle") else np.array([])
        return throttle if len(np.unique(throttle[np.isfinite(throttle)])) > 1 else None

    def needs(self, kinds: Sequence[str]) -> list[Need]:
        outputs = [output_of(interval)[name] for interval, _ in self.pieces for name in QUANTITIES[:2]]
        wanted = [getattr(one, name) for _, one in self.pieces for name in QUANTITIES[:2] if name in self.quantities]
        needs = needs_of([*outputs, *wanted]) or [NEEDS_ONE_LOG] * any(value.samples is None for value in outputs)
        if "omit" in self.inputs.record.method.model_fields_set:
            if (by_throttle := [kind for kind in kinds if kind in BY_THROTTLE]) and self.throttle(0) is None:
                problem = f"{listed(by_throttle).capitalize()} points are to be left out, but no logged throttle moves."
                needs.append(Need("throttle", problem, "Add the column, or take them out of [method] omit."))
            if "enhanced-idle" in kinds and self.inputs.record.engine.enhanced_idle_speed is None:
                needs.append(Need.key("engine", "enhanced_idle_speed", '"… rpm"'))
        return needs


def _permitted(
    run: _Run, asked: Traces, got: Traces, shift: float, either: str
) -> dict[str, tuple[Mask, tuple[str, ...]]]:
    """Table 1 of 1065.514, and 1039.505(d): each kind's points, and the quantities that they are left out of."""
    engine, facts, throttle = run.inputs.record.engine, run.engine.facts, run.throttle(shift)
    speed, torque, never = got["speed"], got["torque"], np.zeros(len(got["speed"]), dtype=bool)
    closed, wide_open = (never, never) if throttle is None else (throttle <= CLOSED_THROTTLE, throttle >= FULL_THROTTLE)
    commanded_closed = ~never if throttle is None else closed
    band, idle = NEAR_ZERO_TORQUE * facts["max_torque"].number, is_idle(asked["speed"], asked["torque"], run.engine)
    over = (speed > asked["speed"]) | (torque > asked["torque"])
    under = (speed < asked["speed"]) | (torque < asked["torque"])
    not_far_over = (speed <= 1.02 * asked["speed"]) | (torque <= asked["torque"] + band)
    not_far_under = (speed >= 0.98 * asked["speed"]) | (torque >= asked["torque"] - band)
    enhanced = asked["speed"] < (engine.enhanced_idle_speed.value if engine.enhanced_idle_speed else 0)
    dragged = idle & (torque > 0) & (torque <= 0.05 * facts["max_torque"].number) & (not run.cycle.phases[1:])
    near_idle = np.abs(speed - asked["speed"]) < 0.02 * facts["rated_speed"].number
    return {
        "cranking": ((run.logged("cranking", shift) == 1) & (speed < facts["idle_speed"].number), QUANTITIES),
        "motoring": (commanded_closed & (asked["torque"] < 0) & run.cycle.is_transient, ("torque", "power")),
        "idle": (commanded_closed & idle & (np.abs(torque) < band), ("speed", "power")),
        "enhanced-idle": (closed & enhanced & (asked["torque"] > 0), ("speed", "power")),
        ON_REQUEST: (dragged & commanded_closed, QUANTITIES)
        if engine.governed
        else (dragged & near_idle, QUANTITIES[1:]),
        "closed-throttle": (closed & over & not_far_over, (either, "power")),
        "full-throttle": (wide_open & under & not_far_under, (either, "power")),
    }


def _regress(run: _Run, shift: float, kinds: Sequence[str], either: str) -> CycleRegression:
    asked, got = run.reference, run.feedback(shift)
    omitted = {name: np.zeros(len(asked["speed"]), dtype=bool) for name in QUANTITIES}
    counts = {}
    for kind, (points, names) in _permitted(run, asked, got, shift, either).items():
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
        series = {"feedback": np.where(omitted[name], np.nan, got[name]), "reference": asked[name]}
        unit = {"speed": "rpm", "torque": "N·m", "power": "kW"}[name]
        remarks = {"feedback": "", "reference": run.pieces[0][1].torque.remark * bool(of_interval)}
        pair = {
            role: Value(
                f"mean {role} {name}",
                _mean(points),
                unit,
                Origin.DERIVED,
                needs=needs,
                interval=of_interval,
                remark=remarks[role],
            )
            for role, points in series.items()
        }
        lines |= regressed(name, source or Source(""), pair, series, ", one a second")
        statistics |= {f"{name}.{key}": _as_judged(lines[f"{name}_{key}"], name, key, run.engine) for key in STATISTICS}
    rests_on = [value for _, one in run.pieces for value in (one.speed, one.torque, *one.rests_on) if value.known]
    rests_on += [
        interval.value(name)
        for interval, _ in run.pieces
        for name in ("throttle", "cranking")
        if counts and run.has(name)
    ]
    return CycleRegression(run.label, source, tuple(rests_on), asked, got, shift, omitted, counts, lines, statistics)


def _mean(points: Floats) -> float:
    present = points[np.isfinite(points)]
    return float(present.mean()) if len(present) else np.nan


def _as_judged(value: Value, quantity: str, statistic: str, engine: MappedEngine) -> Value:
    """Slopes and r² are rounded to the digits of their limits (1065.514(e)). Percentages never are (1065.20(e)(7))."""
    if base := BASES[quantity].get(statistic):
        return step(f"{value.name}, of {base}", instruments.share, part=value, whole=engine.facts[base])
    return step(f"rounded {value.name}", results.rounded, result=value, decimals=ruled("decimals of the limit", 3))


def _best_of(run: _Run, shifts: Sequence[float]) -> float:
    """The first of those at which feedback and reference go together best."""
    asked = run.reference

    def agreement(shift: float) -> float:
        got = run.feedback(shift)
        misfit = (
            _mean((got[name] - asked[name]) ** 2) / np.float64(_mean((asked[name] - _mean(asked[name])) ** 2))
            for name in run.quantities
        )
        return -float(np.nan_to_num(sum(misfit), nan=np.inf))

    return max(shifts, key=agreement) if shifts[1:] else shifts[0]


def _best_shift(run: _Run) -> float:
    """In steps of the log."""
    clock = run.pieces[0][0].clock
    if clock is None or not clock.period > 0:
        return 0
    stride = max(clock.period, FINEST_SHIFT)
    reach = int(min(run.inputs.limits["cycle.shift"].high, 60) / stride + 1e-6)
    return _best_of(run, [round(n * stride, 6) for n in sorted(range(-reach, reach + 1), key=abs)])


def _attempts(run: _Run) -> Iterator[CycleRegression]:
    """The plainest first. What the record states is not varied."""
    method = run.inputs.record.method
    choices: list[Sequence[str]] = [(), [kind for kind in run.inputs.procedure.accepts.omissions if kind != ON_REQUEST]]
    if "omit" in method.model_fields_set:
        choices = [method.omit]

    def at(shift: float) -> Iterator[CycleRegression]:
        for kinds in choices:
            yield _regress(run, shift, kinds, "torque")
            if set(kinds) & set(BY_THROTTLE[:2]):
                yield _regress(run, shift, kinds, "speed")

    if not run.cycle.phases:
        yield from at(0)
        return
    delay = method.feedback_delay.value if method.feedback_delay else 0
    plainest = _best_of(run, [delay + start for start in run.pieces[0][1].starts])
    yield from at(plainest)
    if not method.feedback_delay and (shift := _best_shift(run)) != plainest:
        yield from at(shift)


def follow(
    inputs: Inputs[EmissionTest], cycle: Cycle, engine: MappedEngine, label: str, pieces: Pieces
) -> CycleRegression:
    """The first attempt that no limit rules out, or else the first of all."""
    first = None
    for attempt in _attempts(_Run(inputs, cycle, engine, label, pieces)):
        first = first or attempt
        judged = attempt.statistics.items()
        inside = [inputs.limits[f"cycle.regression.{key}"].holds(value.number) for key, value in judged if value.known]
        if all(inside) and (inside or attempt is first):
            return attempt
    assert first is not None
    return first
