"""Finding the full-load sweep among the rows of an engine map's export, and telling whether it is a torque curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import amount, line_in
from compliance.cycles.files import MapRows
from compliance.quantities.values import Source
from compliance.tables.cells import Floats
from compliance.tables.windows import Rows

# Shares of the highest speed: what a sweep's speed may fall back, its widest step, and the least that it covers.
SPEED_NOISE, WIDEST_STEP, LEAST_SPAN = 0.01, 0.25, 0.1
# Shares of the highest torque: what counts as no load, and as a load; and what other rows may have above the curve.
NO_LOAD, LOADED, MOST_ABOVE = 0.02, 0.1, 0.1
# Shares of it too: the deepest dip of a table that is a curve as it stands, and of any curve.
SMOOTH, DEEPEST_DIP = 0.05, 0.3
# Speeds within this share of each other are near. While torque is this many times higher nearby, the throttle opens.
NEAR, OPENING = 0.03, 1.25
# A later sweep replaces an earlier one if it has this share of its area.
REPEAT = 0.95
FEWEST_ROWS, FEWEST_IDLE_ROWS, STRAY_ROWS = 8, 10, 0.01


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
        for row in peak + np.flatnonzero(self.torques[peak:] <= 0)[:1]:
            return float(np.interp(0, self.torques[[row, row - 1]], self.speeds[[row, row - 1]]))
        return float(self.speeds[-1]) if self.torques[-1] <= NO_LOAD * self.torques[peak] else None


@dataclass(frozen=True)
class Sweep:
    """`fault` says why the rows are no full-load curve, if they are none. `idle` is the export's warm idle speed."""

    curve: TorqueCurve
    fault: str
    idle: float | None
    other_rows: int
    remark: str


def find_sweep(table: MapRows, constant_speed: bool) -> Sweep:
    speeds, torques = table.speeds, table.torques
    running = np.flatnonzero((speeds > 0) & np.isfinite(torques))
    offered = running if table.named is None else np.intersect1d(running, table.named)
    if len(np.unique(speeds[offered])) < 2 or torques[offered].max() <= 0:
        raise InputError(f"{table.file}: a map needs the full-load torque at two speeds or more. Export all of it.")
    rows = _by_speed(table, offered)
    if constant_speed:
        # Its governor holds the speed through every load, so only the outline of its points is at full load.
        rows = rows[(_dips(torques[rows]) == 0) & (torques[rows] >= -NO_LOAD * torques[rows].max())]
    elif table.named is None:
        rows = _likeliest(table, offered)
    beside = slice(max(rows.min() - 1, 0), rows.max() + 2)
    for line in table.lines[beside][~np.isfinite(speeds + torques)[beside]]:
        raise InputError(f"{line_in(table.file, line)}: a map needs a speed and a torque. Fill them in.")
    curve = TorqueCurve(speeds[rows], torques[rows], Source.at(table.file, table.lines[np.sort(rows)]))
    others = np.setdiff1d(running, rows)
    if constant_speed:
        return Sweep(curve, "", None, len(others), table.remark)
    return Sweep(curve, _fault(table, curve, others), _warm_idle(table, curve, others), len(others), table.remark)


def _by_speed(table: MapRows, rows: Rows) -> Rows:
    return rows[np.argsort(table.speeds[rows], kind="stable")]


def _dips(torques: Floats) -> Floats:
    """How far each point lies under higher ones on both its sides."""
    dips: Floats = np.minimum(np.maximum.accumulate(torques), np.maximum.accumulate(torques[::-1])[::-1]) - torques
    return dips


def _likeliest(table: MapRows, rows: Rows) -> Rows:
    """The stretch with the most area under its torque. Of those about equal, a rising one, and the latest."""
    speeds, torques, ordered = table.speeds, table.torques, _by_speed(table, rows)
    if _dips(torques[ordered]).max() <= SMOOTH * torques[rows].max():
        return _at_full_load(table, ordered)
    stretches = [_at_full_load(table, stretch) for way in (rows[::-1], rows) for stretch in _rising(speeds, way)]
    found = [_by_speed(table, stretch) for stretch in stretches]
    areas = np.array([np.sum(np.diff(speeds[stretch]) * np.maximum(torques[stretch], 0)[1:]) for stretch in found])
    return found[int(np.flatnonzero(areas >= REPEAT * areas.max())[-1])]


def _rising(speeds: Floats, rows: Rows) -> Iterator[Rows]:
    """The stretches in which speed neither falls back nor leaps, each from its lowest to its highest."""
    highest, starts, top = speeds[rows].max(), [], speeds[rows[0]]
    for place, speed in enumerate(speeds[rows].tolist()):
        if not -SPEED_NOISE <= (speed - top) / highest <= WIDEST_STEP:
            starts.append(place)
            top = speed
        top = max(top, speed)
    for stretch in np.split(rows, starts):
        climb = stretch[: speeds[stretch].argmax() + 1]
        yield climb[len(climb) - 1 - speeds[climb][::-1].argmin() :]


def _at_full_load(table: MapRows, rows: Rows) -> Rows:
    """Without the rows before the throttle was open, and those after the governor or the throttle shut the fuel off."""
    speeds, torques = table.speeds[rows], table.torques[rows]
    peak = int(torques.argmax())
    most, reached = torques[peak], np.maximum.accumulate(speeds)
    first = 0
    for row in range(min(peak, np.searchsorted(reached, speeds[torques >= LOADED * most].min(initial=np.inf) * 1.1))):
        nearby = torques[row : np.searchsorted(reached, speeds[row] * (1 + NEAR), side="right")]
        if torques[row] < LOADED * most or nearby.max(initial=0) > OPENING * torques[row]:
            first = row + 1
    end = len(rows)
    for row in peak + np.flatnonzero(torques[peak:] <= 0)[:1]:
        is_governed = torques[row] >= -NO_LOAD * most or torques[row - 1] <= LOADED * most
        end = max(row + is_governed, peak + 1)
    return rows[first:end]


def _beside_the_peak(curve: TorqueCurve) -> float:
    """The usual torque on its higher side, as the governor may cut the other."""
    peak = curve.torques.argmax()
    away = np.arange(len(curve.speeds)) - peak
    near = (np.abs(curve.speeds / curve.speeds[peak] - 1) <= NEAR) | (np.abs(away) == 1)
    return max(float(np.median(curve.torques[side])) for side in (near & (away < 0), near & (away > 0)) if side.any())


def _fault(table: MapRows, curve: TorqueCurve, others: Rows) -> str:
    speeds, torques, most = curve.speeds, curve.torques, curve.torques.max()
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
    if is_detailed and most > OPENING * (beside := _beside_the_peak(curve)):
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


def _warm_idle(table: MapRows, curve: TorqueCurve, others: Rows) -> float | None:
    """A sweep begins at about 95 % of it (1065.510(b)(4))."""
    speeds, unloaded = table.speeds[others], np.abs(table.torques[others]) <= NO_LOAD * curve.torques.max()
    idling = speeds[unloaded & (np.abs(speeds / curve.speeds[0] - 1) < 0.15)]
    return float(np.median(idling)) if len(idling) >= FEWEST_IDLE_ROWS else None
