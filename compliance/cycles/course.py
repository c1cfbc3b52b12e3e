"""How a mapping went in time: the idle before it, the hold at its first point, and its sweep or its steps."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compliance.cycles.files import MapRows
from compliance.cycles.sweeps import FEWEST_IDLE_ROWS, NEAR, NO_LOAD, Sweep, TorqueCurve
from compliance.cycles.transient import Mask
from compliance.quantities.values import Origin, Source, Value
from compliance.tables.cells import Floats
from compliance.tables.windows import TIME_NOISE, Rows

SMOOTHED, MOST_REACH = 2, 25  # A running median reaches so many seconds to each side, up to so many rows.
MEDIAN_BEND = 0.6745 * 6**0.5  # The median second difference of normal noise, in standard deviations.
FEWEST_NOISE_ROWS = 100
SURE = 4  # Two means differ if they are so many standard errors apart.
# Shares of the lowest speed. Each widens by the log's noise.
HOLD_BAND = 0.02  # how far a held speed may wander
ARRIVED = 0.01  # how near to it the hold begins
RISEN = 0.002  # from where it has begun to rise
LEAST_HOLD = 8  # In seconds. No sweep takes this long to cross the band.
FULL_LOAD = 0.8  # From this share of the curve's torque, a row beside the sweep is at full load too.
UNLOADED = 0.03  # The share of its highest torque that a constant-speed engine has at no load.
# The half-width of one step, as a share of the whole span. Torque is noisier than speed.
STEP_OF_SPEED, STEP_OF_TORQUE = 0.005, 0.007
DWELL = 1.8  # A step has this many times the rows that an even sweep would have there,
FEWEST_STEP_ROWS = 4  # and at least these.
IN_STEPS = 0.6  # A map is stepped if this share of its rows is in steps.
IDLE_VALUES = 30  # 1065.510(b)(3)(i): how many values of idle speed are averaged, at least.
# 1065.510(b)(6)(i): the time at high idle, and the shares of its speed and of the highest torque that it keeps within.
HIGH_IDLE_SECONDS, HIGH_IDLE_BAND, HIGH_IDLE_LOAD = 30, 0.02, 0.01
STEP_MEAN = 5  # 1065.510(b)(5)(ii): the last seconds of a step, which are averaged.


@dataclass(frozen=True)
class Course:
    """The rows of a log, each in the order of time."""

    held: Rows
    """Those at the first point, up to the one at which the sweep starts."""
    swept: Rows
    """Those from that one on."""
    steps: tuple[Rows, ...] = ()
    """The last seconds of each set point, if the engine was mapped in steps."""
    falls: bool = False
    """Whether the speed was swept downward."""


def find_noise(values: Floats) -> float:
    """Estimate a log's standard deviation from row to row. Ramps and a few steps do not add to it."""
    bends = np.abs(np.diff(values[np.isfinite(values)], 2))
    return float(np.median(bends) / MEDIAN_BEND) if len(bends) >= FEWEST_NOISE_ROWS else 0


def without_noise(table: MapRows, period: float) -> MapRows:
    """A log's running medians over a few seconds. They keep its ramps and its steps as they are."""
    reach = min(round(SMOOTHED / period), MOST_REACH) if 0 < period <= SMOOTHED else 0

    def smoothed(values: Floats) -> Floats:
        medians = np.median(sliding_window_view(np.pad(values, reach, "edge"), 2 * reach + 1), axis=1)
        return np.where(np.isnan(medians), values, medians)

    return replace(table, speeds=smoothed(table.speeds), torques=smoothed(table.torques))


def _run_around(row: int, holds: Mask) -> Rows:
    """The unbroken run of rows, around this one, of which something holds."""
    breaks = np.setdiff1d(np.flatnonzero(~holds), [row])
    return np.arange(breaks[breaks < row].max(initial=-1) + 1, breaks[breaks > row].min(initial=len(holds)))


def _between(table: MapRows, first: int, last: int) -> Rows:
    """The rows from one to another, less those that lack a reading."""
    return first + np.flatnonzero(table.running[first : last + 1])


def follow_speed(table: MapRows, times: Floats, rows: Rows) -> Course:
    """Follow a variable-speed engine's sweep, which has these rows, from its lowest speed to its highest."""
    speeds, torques = table.speeds, table.torques
    top = rows[speeds[rows].argmax()]
    rising = rows[rows <= top]
    if np.ptp(speeds[rising]) < np.ptp(speeds[rows]) / 2:
        return Course(rows[:1], _between(table, rows[0], rows[-1]), falls=True)

    def staying_at(row: int, band: float) -> Rows:
        return _run_around(row, (np.abs(speeds - speeds[row]) <= band) & (torques >= FULL_LOAD * torques[row]))

    bottom = rising[speeds[rising].argmin()]
    noise = table.speed_noise
    low = staying_at(bottom, HOLD_BAND * speeds[bottom] + 2 * noise)
    level = np.median(speeds[low]) if np.ptp(times[low]) >= LEAST_HOLD else speeds[bottom]
    start = low[speeds[low] <= level * (1 + RISEN) + noise][-1]
    arrived = low[np.abs(speeds[low] - level).clip(min=ARRIVED * level + noise).argmin()]
    end = staying_at(top, STEP_OF_SPEED * np.ptp(speeds[rising]) + 2 * noise)[-1]
    steps = _find_steps(speeds, times, _between(table, low[0], end), STEP_OF_SPEED, noise)
    return Course(np.arange(min(arrived, start), start + 1), _between(table, start, end if steps else top), steps)


def follow_load(table: MapRows, times: Floats) -> Course:
    """Follow a constant-speed engine's sweep: from no load, through its highest power, until the load is taken off."""
    speeds, torques = table.speeds, table.torques
    offered = np.arange(len(speeds)) if table.named is None else table.named
    peak = offered[np.where(table.running, speeds * torques, -np.inf)[offered].argmax()]
    unloaded = np.abs(torques) <= UNLOADED * torques[peak]
    loaded = _run_around(peak, ~unloaded & ~(speeds <= 0))
    start = max(loaded[0] - 1, 0)
    held = _run_around(start, unloaded & (np.abs(speeds / speeds[start] - 1) <= NEAR))
    held = held[held <= start]
    after = loaded[(loaded >= peak) & table.running[loaded]]
    # The map ends at its lowest speed under load. What follows is the way back.
    lugged = after[torques[after] >= FULL_LOAD * torques[peak]]
    end = lugged[speeds[lugged] <= speeds[lugged].min() * (1 + RISEN) + table.speed_noise][-1]
    steps = _find_steps(torques, times, _between(table, held[0], end), STEP_OF_TORQUE, table.torque_noise)
    return Course(held, _between(table, start, end), steps)


def _find_steps(values: Floats, times: Floats, rows: Rows, share: float, noise: float) -> tuple[Rows, ...]:
    """Find the levels at which a value dwells. There are none if it spends much of its time between them."""
    rows = rows[np.isfinite(times[rows])]
    if not len(rows):
        return ()
    rows = rows[np.argsort(values[rows], kind="stable")]
    ordered, span = values[rows], np.ptp(values[rows])
    share = max(share, noise / span) if span else share
    width = share * span
    near = np.searchsorted(ordered, ordered + width, side="right") - np.searchsorted(ordered, ordered - width)
    # The first level is left out of the count, since a continuous sweep is held there too.
    beyond_first = np.count_nonzero(ordered > ordered[0] + 2 * width)
    dwelling = rows[near >= max(DWELL * 2 * share * beyond_first, FEWEST_STEP_ROWS)]
    levels = np.split(dwelling, np.flatnonzero(np.diff(values[dwelling]) > width) + 1)
    if sum(map(len, levels[1:])) <= IN_STEPS * beyond_first:
        return ()
    steps = (step for level in levels for step in _split_level(values, np.sort(level), width, noise))
    return tuple(step[times[step] > times[step].max() - STEP_MEAN + TIME_NOISE] for step in steps)


def _split_level(values: Floats, rows: Rows, width: float, noise: float) -> list[Rows]:
    """Part the steps that noise has run together, at the time where the means before and after differ most surely."""
    before = np.arange(FEWEST_STEP_ROWS, len(rows) - FEWEST_STEP_ROWS + 1)
    sums, after = np.cumsum(values[rows]), len(rows) - before
    rises = (sums[-1] - sums[before - 1]) / after - sums[before - 1] / before
    sureness = np.where(rises > width, rises * np.sqrt(before * after / len(rows)), 0)
    if sureness.max(initial=0) <= SURE * noise:
        return [rows]
    halves = np.split(rows, [before[sureness.argmax()]])
    return [step for half in halves for step in _split_level(values, half, width, noise)]


def average_steps(table: MapRows, steps: tuple[Rows, ...]) -> TorqueCurve:
    speeds, torques = np.array([(table.speeds[step].mean(), table.torques[step].mean()) for step in steps]).T
    order = np.argsort(speeds, kind="stable")
    return TorqueCurve(
        speeds[order], torques[order], Source.at(table.file, np.sort(table.lines[np.concatenate(steps)]))
    )


def with_idle(sweep: Sweep, table: MapRows, idle: Rows) -> Sweep:
    """The sweep with its warm idle speed, which is the mean of the later rows at idle."""
    if not len(idle):
        return replace(sweep, idle=None)
    rows = idle[-max(len(idle) // 2, IDLE_VALUES) :]
    return replace(sweep, idle=float(table.speeds[rows].mean()), idle_source=Source.at(table.file, table.lines[rows]))


def with_high_idle(sweep: Sweep, table: MapRows, times: Floats) -> Sweep:
    """The sweep with the high idle that is run apart from it, at no load and a higher speed (1065.510(b)(6))."""
    curve = sweep.curve
    rows = np.flatnonzero((table.speeds > curve.speeds[-1]) & (np.abs(table.torques) <= UNLOADED * curve.torques.max()))
    for run in reversed(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)):
        if len(run) > 1 and np.ptp(times[run]) * len(run) / (len(run) - 1) >= HIGH_IDLE_SECONDS - TIME_NOISE:
            last = run[times[run] > times[run[-1]] - HIGH_IDLE_SECONDS + TIME_NOISE]
            speeds = table.speeds[last]
            if abs(table.torques[last].mean()) <= HIGH_IDLE_LOAD * curve.torques.max():
                is_stable = np.abs(speeds / speeds.mean() - 1).max() <= HIGH_IDLE_BAND
                speed = float(speeds.mean() if is_stable else (speeds.min() + speeds.max()) / 2)
                source = Source.at(table.file, table.lines[last])
                return replace(sweep, high_idle=Value("high-idle speed", speed, "rpm", Origin.MEASURED, source))
    return sweep


def find_idle_rows(table: MapRows, curve: TorqueCurve, start: int, load: float) -> Rows:
    """Find the last stretch at idle before the sweep starts, or else the first after it. `load` is the idle load."""
    speeds = table.speeds
    light = np.abs(table.torques - load / 2) <= load / 2 + NO_LOAD * curve.torques.max()
    light &= (speeds > 0) & (speeds < curve.speeds[(curve.speeds * curve.torques).argmax()] * 0.6)
    rows = np.flatnonzero(light)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > FEWEST_IDLE_ROWS) + 1) if len(rows) else []
    for run in sorted(runs, key=lambda run: (run[0] > start, abs(run[-1] - start))):
        # Its later half tells the speed, since the engine comes down from its warm-up.
        steady = run[np.abs(speeds[run] / np.median(speeds[run[len(run) // 2 :]]) - 1) <= NEAR]
        if len(steady) >= FEWEST_IDLE_ROWS:
            return steady
    return rows[:0]
