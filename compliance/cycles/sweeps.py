"""Finding the full-load sweep among the rows of an engine map's export, and telling whether it is a torque curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount, line_in
from compliance.cycles.files import MapRows
from compliance.quantities.values import Source, Value
from compliance.tables.cells import Floats
from compliance.tables.windows import Rows

# Shares of the highest speed.
SPEED_NOISE = 0.01  # what a sweep's speed may fall back
WIDEST_STEP = 0.25  # its widest step from row to row
LEAST_SPAN = 0.1  # the least that it covers
# Shares of the highest torque.
NO_LOAD = 0.02  # what counts as no load
LOADED = 0.1  # what counts as a load
MOST_ABOVE = 0.1  # what other rows may have above the curve
SMOOTH = 0.05  # the deepest dip of a table that is a curve as it stands
DEEPEST_DIP = 0.3  # the deepest dip of any curve

WIDEST_SCATTER = 7  # Noise alone may take one speed so many standard deviations below an earlier one.
NEAR = 0.03  # Speeds within this share of each other are near.
OPENING = 1.25  # While torque is this many times higher nearby, the throttle is still opening.
REPEAT = 0.95  # A later sweep replaces an earlier one if it has this share of its area.
STRAY_ROWS = 0.01  # This share of the rows may lie well above the curve.
FEWEST_ROWS = 8
FEWEST_IDLE_ROWS = 10


@dataclass(frozen=True)
class TorqueCurve:
    """Full-load torque by rising speed."""

    speeds: Floats
    torques: Floats
    source: Source

    @property
    def high_idle(self) -> float | None:
        """The speed at which the governor has taken away all the torque, if the curve goes so far."""
        peak = int(self.torques.argmax())
        if (row := _find_fuel_cut(self.torques)) is not None:
            return float(np.interp(0, self.torques[[row, row - 1]], self.speeds[[row, row - 1]]))
        return float(self.speeds[-1]) if self.torques[-1] <= NO_LOAD * self.torques[peak] else None


@dataclass(frozen=True)
class Sweep:
    """The rows of a map's export that are taken for its full-load sweep."""

    curve: TorqueCurve
    fault: str
    """Why the rows are no full-load curve, or "" if they are one."""
    idle: float | None
    """The warm idle speed, if the export shows it."""
    other_rows: int
    remark: str
    rows: Rows
    """Its places in the table, in the table's order."""
    idle_source: Source | None = None
    """The rows of which `idle` is the mean. Without them, it is the median of all the rows at idle."""
    high_idle: Value | None = None
    """The high-idle speed, if the log has it as a steady point beyond the sweep."""
    in_steps: bool = False
    """Whether its times show a series of set points, and not a continuous sweep."""


def find_sweep(table: MapRows, constant_speed: bool) -> Sweep:
    """Find the full-load sweep among a map's rows, which may also hold idling, warm-up and earlier sweeps."""
    speeds, torques = table.speeds, table.torques
    running = np.flatnonzero(table.running)
    offered = running if table.named is None else np.intersect1d(running, table.named)
    if len(np.unique(speeds[offered])) < 2 or torques[offered].max() <= 0:
        raise InputError(f"{table.file}: a map needs the full-load torque at two speeds or more. Export all of it.")
    rows = _sort_by_speed(table, offered)
    if constant_speed:
        # Its governor holds the speed through every load, so only the outline of its points is at full load.
        rows = rows[(_dips(torques[rows]) == 0) & (torques[rows] >= -NO_LOAD * torques[rows].max())]
    elif table.named is None:
        rows = _choose_sweep_rows(table, offered)
    beside = slice(max(rows.min() - 1, 0), rows.max() + 2)
    incomplete = table.lines[beside][~np.isfinite(speeds + torques)[beside]]
    if len(incomplete) and not table.is_log:
        raise InputError(f"{line_in(table.file, incomplete[0])}: a map needs a speed and a torque. Fill them in.")
    curve = TorqueCurve(speeds[rows], torques[rows], Source.at(table.file, table.lines[np.sort(rows)]))
    others = np.setdiff1d(running, rows)
    if constant_speed:
        return Sweep(curve, "", None, len(others), table.remark, np.sort(rows))
    fault, idle = _describe_fault(table, curve, others), _find_warm_idle(table, curve, others)
    return Sweep(curve, fault, idle, len(others), table.remark, np.sort(rows))


def _sort_by_speed(table: MapRows, rows: Rows) -> Rows:
    return rows[np.argsort(table.speeds[rows], kind="stable")]


def _find_fuel_cut(torques: Floats) -> int | None:
    """Find the first row from the peak on that has no torque."""
    peak = int(torques.argmax())
    unloaded = torques[peak:] <= 0
    return peak + int(unloaded.argmax()) if unloaded.any() else None


def _dips(torques: Floats) -> Floats:
    """How far each point lies under higher ones on both its sides."""
    dips: Floats = np.minimum(np.maximum.accumulate(torques), np.maximum.accumulate(torques[::-1])[::-1]) - torques
    return dips


def _choose_sweep_rows(table: MapRows, rows: Rows) -> Rows:
    """Choose the stretch with the most area under its torque. Of those about equal, take a rising one, the latest."""
    speeds, torques = table.speeds, table.torques
    ordered = _sort_by_speed(table, rows)
    if _dips(torques[ordered]).max() <= SMOOTH * torques[rows].max():
        return _trim_to_full_load(table, ordered)
    stretches = [
        _trim_to_full_load(table, stretch)
        for way in (rows[::-1], rows)
        for stretch in _find_rising_stretches(table, way)
    ]
    candidates = [_sort_by_speed(table, stretch) for stretch in stretches]
    areas = np.array([np.sum(np.diff(speeds[stretch]) * np.maximum(torques[stretch], 0)[1:]) for stretch in candidates])
    return candidates[int(np.flatnonzero(areas >= REPEAT * areas.max())[-1])]


def _find_rising_stretches(table: MapRows, rows: Rows) -> Iterator[Rows]:
    """Find the stretches in which speed neither falls back nor leaps, each from its lowest to its highest."""
    speeds = table.speeds
    highest = speeds[rows].max()
    fall = max(SPEED_NOISE * highest, WIDEST_SCATTER * table.speed_noise)
    top = speeds[rows[0]]
    starts = []
    for place, speed in enumerate(speeds[rows].tolist()):
        if not -fall <= speed - top <= WIDEST_STEP * highest:
            starts.append(place)
            top = speed
        top = max(top, speed)
    for stretch in np.split(rows, starts):
        climb = stretch[: speeds[stretch].argmax() + 1]
        yield climb[len(climb) - 1 - speeds[climb][::-1].argmin() :]


def _trim_to_full_load(table: MapRows, rows: Rows) -> Rows:
    """Drop the rows before the throttle was open, and those after the governor or the throttle shut the fuel off."""
    speeds, torques = table.speeds[rows], table.torques[rows]
    peak = int(torques.argmax())
    most = torques[peak]
    reached = np.maximum.accumulate(speeds)
    first = 0
    for row in range(min(peak, np.searchsorted(reached, speeds[torques >= LOADED * most].min(initial=np.inf) * 1.1))):
        nearby = torques[row : np.searchsorted(reached, speeds[row] * (1 + NEAR), side="right")]
        if torques[row] < LOADED * most or nearby.max(initial=0) > OPENING * torques[row]:
            first = row + 1
    end = len(rows)
    if (cut := _find_fuel_cut(torques)) is not None:
        is_governed = torques[cut] >= -NO_LOAD * most or torques[cut - 1] <= LOADED * most
        end = max(cut + 1 if is_governed else cut, peak + 1)
    return rows[first:end]


def _torque_beside_peak(curve: TorqueCurve) -> float:
    """The usual torque beside the peak, on its higher side, as the governor may cut the other."""
    peak = curve.torques.argmax()
    away = np.arange(len(curve.speeds)) - peak
    near = (np.abs(curve.speeds / curve.speeds[peak] - 1) <= NEAR) | (np.abs(away) == 1)
    return max(float(np.median(curve.torques[side])) for side in (near & (away < 0), near & (away > 0)) if side.any())


def _describe_fault(table: MapRows, curve: TorqueCurve, others: Rows) -> str:
    speeds, torques = curve.speeds, curve.torques
    most = torques.max()
    if np.ptp(speeds) < LEAST_SPAN * speeds[-1]:
        return f"their speed goes only from {amount(speeds[0], 'rpm')} to {amount(speeds[-1], 'rpm')}"
    if table.named is None and len(speeds) < min(FEWEST_ROWS, len(others)):
        return f"speed runs one way for only {len(speeds)} rows"
    if (dips := _dips(torques)).max() > DEEPEST_DIP * most:
        row = dips.argmax()
        return (
            f"at {amount(speeds[row], 'rpm')} they have {amount(torques[row], 'N·m')}, but at least "
            f"{amount(torques[row] + dips[row], 'N·m')} at both a lower and a higher speed"
        )
    is_detailed = len(table.lines if table.named is None else speeds) >= FEWEST_ROWS
    if is_detailed and most > OPENING * (beside := _torque_beside_peak(curve)):
        peak = amount(speeds[torques.argmax()], "rpm")
        return f"at {peak} they leap to {amount(most, 'N·m')}, from about {amount(beside, 'N·m')}"
    nearby = [np.interp(table.speeds[others] * (1 + share), speeds, torques) for share in (-NEAR, 0, NEAR)]
    excess = table.torques[others] - np.max(nearby, axis=0)
    if np.count_nonzero(excess > MOST_ABOVE * most) > STRAY_ROWS * len(table.lines):
        row = others[excess.argmax()]
        return (
            f"line {table.lines[row]} has {amount(table.torques[row], 'N·m')} at {amount(table.speeds[row], 'rpm')}, "
            "which is well above them"
        )
    return ""


def _find_warm_idle(table: MapRows, curve: TorqueCurve, others: Rows) -> float | None:
    """Find the warm idle speed among the other rows. A sweep begins at about 95 % of it (1065.510(b)(4))."""
    speeds = table.speeds[others]
    unloaded = np.abs(table.torques[others]) <= NO_LOAD * curve.torques.max()
    idling = speeds[unloaded & (np.abs(speeds / curve.speeds[0] - 1) < 0.15)]
    return float(np.median(idling)) if len(idling) >= FEWEST_IDLE_ROWS else None
