"""The time for which a mode's PM was sampled, where that is not the time of its gases (1065.514(f)(3))."""

from dataclasses import replace

import numpy as np

from compliance.tables.sampled import SampledInterval
from compliance.tables.windows import TIME_NOISE, Window

# A filter's flow counts as on above this share of its highest.
FLOWING = 0.1
# Periods within this share of each other are the same.
SAME_PERIOD = 0.05


def find_pm_period(mode: SampledInterval) -> SampledInterval:
    """The mode with the rows of its filter's loading; the mode itself, if those are the rows of its gases."""
    if mode.clock is None or not mode.has("pm_volume"):
        return mode
    of_gases = float(mode.clock.durations.sum())
    seconds, early = _find_loading_time(mode)
    if not (seconds > 0 and abs(seconds - of_gases) + early > SAME_PERIOD * of_gases):
        return mode
    windows = [_cut_window(window, seconds, early) if window.table.is_log else window for window in mode.windows]
    if not all(len(window.rows) for window in windows):
        return mode
    return SampledInterval(mode.name, mode.label, tuple(windows), mode.constants, mode.vocabulary)


def _time_to_end(log: Window) -> np.ndarray:
    times = log.table.columns["time"][log.run]
    return np.asarray(np.fmax.reduce(times) - times)


def _find_loading_time(mode: SampledInterval) -> tuple[float, float]:
    """Find for how long the filter was loaded, and how long before the mode's end that stopped.

    The first is as it is stated, or else follows from the filter's volume and flow.
    """
    seconds = mode.value("sample_time").number
    log = mode.window_of("pm_flow")
    if log is None or not log.table.is_log:
        return seconds, 0
    flows = log.table.columns["pm_flow"][log.run]
    flowing = flows > FLOWING * np.fmax.reduce(flows)
    if not flowing.any():
        return seconds, 0
    if np.isnan(seconds):
        seconds = 60 * mode.value("pm_volume").number / flows[flowing].mean()
    return seconds, float(_time_to_end(log)[flowing][-1])


def _cut_window(log: Window, seconds: float, early: float) -> Window:
    before = _time_to_end(log) + TIME_NOISE
    return replace(log, rows=log.run[(before >= early) & (before < early + seconds)])
