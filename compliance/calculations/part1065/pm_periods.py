"""The time for which a mode's PM was sampled, where that is not the time of its gases (1065.514(f)(3))."""

from dataclasses import replace

import numpy as np

from compliance.tables.sampled import SampledInterval
from compliance.tables.windows import TIME_NOISE, Window

# A filter's flow counts as on above this share of its highest. Periods within this share of each other are the same.
FLOWING, SAME_PERIOD = 0.1, 0.05


def pm_period(mode: SampledInterval) -> SampledInterval:
    """The mode with the rows of its filter's loading; the mode itself, if those are the rows of its gases."""
    if mode.clock is None or not mode.has("pm_volume"):
        return mode
    of_gases, (seconds, early) = float(mode.clock.durations.sum()), _loading(mode)
    if not (seconds > 0 and abs(seconds - of_gases) + early > SAME_PERIOD * of_gases):
        return mode
    windows = [_rows_of(window, seconds, early) if window.table.is_log else window for window in mode.windows]
    if not all(len(window.rows) for window in windows):
        return mode
    return SampledInterval(mode.name, mode.label, tuple(windows), mode.constants, mode.vocabulary)


def _before_the_end(log: Window) -> np.ndarray:
    times = log.table.columns["time"][log.run]
    return np.asarray(np.fmax.reduce(times) - times)


def _loading(mode: SampledInterval) -> tuple[float, float]:
    """Its length, as stated or by the filter's volume and flow; and how long before the mode's end it stopped."""
    seconds, log = mode.value("sample_time").number, mode.window_of("pm_flow")
    if log is None or not log.table.is_log:
        return seconds, 0
    flows = log.table.columns["pm_flow"][log.run]
    flowing = flows > FLOWING * np.fmax.reduce(flows)
    if not flowing.any():
        return seconds, 0
    if np.isnan(seconds):
        seconds = 60 * mode.value("pm_volume").number / flows[flowing].mean()
    return seconds, float(_before_the_end(log)[flowing][-1])


def _rows_of(log: Window, seconds: float, early: float) -> Window:
    before = _before_the_end(log) + TIME_NOISE
    return replace(log, rows=log.run[(before >= early) & (before < early + seconds)])
