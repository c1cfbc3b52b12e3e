"""Pictures of what is not yet a result: a column of an export, and a reference cycle."""

import numpy as np

from compliance.calculations.maps.playback import Playback
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Chart, Figure
from compliance.tables.cells import Floats

MOST_DOTS = 60


def draw_column(title: str, unit: str, values: Floats) -> Chart:
    rows = np.arange(1.0, len(values) + 1)
    plot = Plot.of(title, (HALF_WIDTH, 170), ("Row", rows), (unit, values))
    if len(values) > MOST_DOTS:
        plot.add_trace(rows, values)
    else:
        plot.add_points(zip(rows, values, strict=True))
    return draw_figure([plot], "").charts[0]


def draw_playback(playback: Playback) -> Figure:
    seconds = np.arange(1.0, len(playback.speeds) + 1)
    plots = []
    for title, unit, values in (("Speed", "rpm", playback.speeds), ("Torque", "N·m", playback.torques)):
        plots.append(Plot.of(title, (FULL_WIDTH, 120), ("Time, s", seconds), (unit, values)))
        plots[-1].add_trace(seconds, values)
    return draw_figure(plots, f"The reference speed and torque of {playback.title}.")
