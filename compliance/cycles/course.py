"""How a mapping went in time: the idle before it, the hold at its first point, and its sweep or its steps."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from compliance.cycles.files import MapRows
from compliance.cycles.sweeps import FEWEST_IDLE_ROWS, NEAR, NO_LOAD, Sweep, TorqueCurve
from compliance.cycles.transient import Mask
from compliance.quantities.values import Source
from compliance.tables.cells import Floats
from compliance.tables.windows import TIME_NOISE, Rows

SMOOTHED, MOST_REACH = 2, 25  # A running median reaches so many seconds to each side, up to so many rows.
# Shares of the lowest speed.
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


def follow_speed(table: MapRows, times: Floats, rows: Rows) -> Course:
    """Follow a variable-speed engine's sweep, which has these rows, from its lowest speed to its highest."""
    speeds, torques = table.speeds, table.torques
    top = rows[speeds[rows].argmax()]
    rising = rows[rows <= top]
    if np.ptp(speeds[rising]) < np.ptp(speeds[rows]) / 2:
        return Course(rows[:1], np.arange(rows[0], rows[-1] + 1), falls=True)

    def staying_at(row: int, band: float) -> Rows:
        return _run_around(row, (np.abs(speeds - speeds[row]) <= band) & (torques >= FULL_LOAD * torques[row]))

    bottom = rising[speeds[rising].argmin()]
    low = staying_at(bottom, HOLD_BAND * speeds[bottom])
    level = np.median(speeds[low]) if np.ptp(times[low]) >= LEAST_HOLD else speeds[bottom]
    start = low[speeds[low] <= level * (1 + RISEN)][-1]
    arrived = low[np.abs(speeds[low] / level - 1).clip(min=ARRIVED).argmin()]
    end = staying_at(top, STEP_OF_SPEED * np.ptp(speeds[rising]))[-1]
    steps = _find_steps(speeds, times, np.arange(low[0], end + 1), STEP_OF_SPEED)
    return Course(np.arange(min(arrived, start), start + 1), np.arange(start, (end if steps else top) + 1), steps)


def follow_load(table: MapRows, times: Floats) -> Course:
    """Follow a constant-speed engine's sweep: from no load, through its highest power, until the load is taken off."""
    speeds, torques = table.speeds, table.torques
    offered = np.arange(len(speeds)) if table.named is None else table.named
    peak = offered[np.nan_to_num(speeds * torques)[offered].argmax()]
    unloaded = np.abs(torques) <= UNLOADED * torques[peak]
    loaded = _run_around(peak, ~unloaded & ~(speeds <= 0))
    start = max(loaded[0] - 1, 0)
    held = _run_around(start, unloaded & (np.abs(speeds / speeds[start] - 1) <= NEAR))
    held = held[held <= start]
    after = loaded[loaded >= peak]
    # The map ends at its lowest speed under load. What follows is the way back.
    lugged = after[torques[after] >= FULL_LOAD * torques[peak]]
    end = lugged[speeds[lugged] <= speeds[lugged].min() * (1 + RISEN)][-1]
    steps = _find_steps(torques, times, np.arange(held[0], end + 1), STEP_OF_TORQUE)
    return Course(held, np.arange(start, end + 1), steps)


def _find_steps(values: Floats, times: Floats, rows: Rows, share: float) -> tuple[Rows, ...]:
    """Find the levels at which a value dwells. There are none if it spends much of its time between them."""
    rows = rows[np.argsort(values[rows], kind="stable")]
    ordered, width = values[rows], share * np.ptp(values[rows])
    near = np.searchsorted(ordered, ordered + width, side="right") - np.searchsorted(ordered, ordered - width)
    # The first level is left out of the count, since a continuous sweep is held there too.
    beyond_first = np.count_nonzero(ordered > ordered[0] + 2 * width)
    dwelling = rows[near >= max(DWELL * 2 * share * beyond_first, FEWEST_STEP_ROWS)]
    levels = np.split(dwelling, np.flatnonzero(np.diff(values[dwelling]) > width) + 1)
    if sum(map(len, levels[1:])) <= IN_STEPS * beyond_first:
        return ()
    return tuple(np.sort(level[times[level] > np.nanmax(times[level]) - STEP_MEAN + TIME_NOISE]) for level in levels)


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
