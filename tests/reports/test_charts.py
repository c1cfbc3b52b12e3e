"""The pictures, read back from their SVG."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

from compliance.reports.charts.plot import Axis, Plot
from compliance.reports.pages import print_html
from tests.reports.rendering import example_report, html_of
from tests.support import molar
from tests.support.builders import NOX, SPEED, TIME, TORQUE


class Chart:
    def __init__(self, svg):
        self.svg, self.root = svg, ElementTree.fromstring(svg)
        self.texts = [shape.text.replace("\xa0", " ") for shape in self.root.iter("text")]

    def all(self, kind):
        return [shape.attrib for shape in self.root if shape.get("class") == kind]

    def starts(self, kind):
        return [tuple(map(float, re.match(r"M([\d.]+) ([\d.]+)", shape["d"]).groups())) for shape in self.all(kind)]

    def value(self, axis, position):
        """By the axis's own tick labels, as a reader would."""
        anchor, shift = ("middle", 0) if axis == "x" else ("end", 2.3)
        labels = [
            shape
            for shape in self.root.iter("text")
            if shape.get("class") == f"anchor-{anchor}" and not shape.get("font-weight")
        ]
        ticks = [shape for shape in labels if re.fullmatch(r"−?[\d.]+", shape.text)]
        places, values = (
            [float(shape.get(axis)) - shift for shape in ticks],
            [float(shape.text.replace("−", "-")) for shape in ticks],
        )
        return float(np.polyval(np.polyfit(places, values, 1), float(position)))


def charts(draft):
    return charts_in(html_of(draft.path))


def charts_in(html):
    """The charts of a report, by title. Each must be only black and grey."""
    drawn = [Chart(svg) for svg in re.findall(r"<svg.*?</svg>", html, re.DOTALL)]
    colours = {colour for chart in drawn for colour in re.findall(r'"#(\w+)"', chart.svg)}
    assert all(colour == colour[: len(colour) // 3] * 3 for colour in colours)
    return {chart.root.get("aria-label"): chart for chart in drawn}


def test_kv_shows_its_limit_and_the_dropped_points(lab):
    chart = charts(lab.venturi([1.6] * 8 + [1.55, 1.5]))["venturi: Kv against inlet pressure"]
    assert {"Inlet pressure, kPa", "Kv, m³/min·√K/kPa"} <= set(chart.texts)
    assert [round(chart.value("x", dot["cx"])) for dot in chart.all("dot")] == [98, 97, 96, 95, 94, 93, 92, 91]
    assert [round(chart.value("y", y), 2) for _, y in chart.starts("cross")] == [1.5, 1.55]
    assert [chart.value("y", y) for _, y in chart.starts("limit")] == pytest.approx([1.6048, 1.5952], abs=2e-4)


def test_a_pumps_residuals_stand_between_their_limits(lab):
    chart = charts(lab.pump([1, 1, 1, 1.01, 1, 1, 1]))["pump, 1500 rpm: residuals"]
    # A middle point that is 1 % high lifts the line by a seventh of that.
    residuals = [chart.value("y", dot["cy"]) for dot in chart.all("dot")]
    assert residuals == pytest.approx([0.143] * 3 + [-0.849] + [0.143] * 3, abs=0.01)
    assert [round(chart.value("y", y), 2) for _, y in chart.starts("limit")] == [0.5, -0.5]


def test_an_instruments_errors_are_drawn_against_the_reference(lab):
    (chart,) = charts(lab.instrument("speed", "rpm", 5000, [(1000, 1010), (2000, 1940), (4000, 4000)])).values()
    points = [(chart.value("x", dot["cx"]), chart.value("y", dot["cy"])) for dot in chart.all("dot")]
    assert [(round(x, -1), round(y, 1) + 0) for x, y in points] == [(1000, 1), (2000, -3), (4000, 0)]
    assert {"Reference, rpm", "Of reading, %", "limit ±2 %"} <= set(chart.texts)


def test_traces_shade_the_windows_and_mark_each_fault_on_its_channel(lab):
    drawn = charts(lab.test(seconds=200).put(NOX, None, 550).put(TORQUE, 1.0, 350).drop(rows=range(900, 920)))
    speed = drawn["Speed"]
    assert {"Time, s", "rpm", "mode 1", "mode 6"} <= set(speed.texts)
    assert [speed.value("x", shape["x"]) for shape in speed.all("window")] == pytest.approx(range(80, 1200, 200), abs=1)
    marked = {
        name: sorted(round(drawn[name].value("x", x), -1) for x, _ in drawn[name].starts("fault"))
        for name in ("Speed", "Torque", "NOx")
    }
    assert marked == {"Speed": [900], "Torque": [350, 900], "NOx": [550, 900]}
    assert speed.all("trace")[0]["d"].count("M") == 2


def test_a_result_is_drawn_against_its_standard():
    drawn = charts_in(print_html(example_report("T-101")))
    chart = drawn["HC+NOx 9.8 and Class II Phase 2 standard"]
    (bar,), ((limit, _),) = chart.all("bar"), chart.starts("limit")
    ends = [chart.value("x", x) for x in (float(bar["x"]) + float(bar["width"]), limit)]
    assert (ends, "HC+NOx, g/kWh" in chart.texts) == (pytest.approx([9.8, 12.1], abs=0.02), True)
    assert {"CFV-0211: Kv against inlet pressure", "TORQUE-0303: torque, loaded"} <= drawn.keys()


def test_a_limit_says_which_side_of_it_passes(lab):
    assert "must be at least 90 %" in charts(lab.converter(83))["Converter efficiency: 83\xa0%"].texts


def test_a_clock_that_holds_a_date_is_counted_from_its_start(lab):
    draft = lab.test(seconds=125)
    texts = charts(draft.put(TIME, draft.table[TIME] + 1_205_227_800))["Speed"].texts
    assert {"Time after 1205227800 s, s", "0", "400"} <= set(texts)


def test_a_clock_that_runs_back_is_drawn_by_line(lab):
    assert "Line of data.csv" in charts(lab.test(seconds=125).put(TIME, 3, 300).put(SPEED, 1e300, 9))["Speed"].texts


def test_a_long_trace_is_thinned_and_keeps_its_spike():
    xs, ys = np.arange(200_000.0), np.zeros(200_000)
    ys[123_456] = 10
    plot = Plot.of("", (516, 92), ("", xs), ("", ys))
    plot.add_trace(xs, ys)
    assert len(plot.traces[0]) < 8000
    assert f"{plot.y.at(10):g}" in plot.traces[0]


@pytest.mark.parametrize("values", [[], [0], [5, 5], [np.nan], [1e-9, 2e-9], [-1e308, 1e308], [99.99999, 100.00001]])
def test_an_axis_holds_any_values_with_distinct_labels(values):
    labels = [label for _, label in Axis.over("", values, 0, 100, 5).ticks]
    assert 2 <= len(labels) == len(set(labels)) <= 8


def test_a_regression_stands_between_the_lines_that_its_limits_allow(lab):
    drawn = charts(
        molar.transient(lab, feedback=lambda speed, torque: (speed, 0.9 * torque), method={"omit": ["idle"]})
    )
    chart, most = drawn["Torque, hot phase"], molar.trace()[1].max()

    def ends(line):
        return [chart.value("y", y) for y in re.findall(r" ([\d.]+)", line["d"])]

    assert ends(chart.all("fit")[0]) == pytest.approx([0, 0.9 * most], abs=1)
    assert [y for line in chart.all("limit") for y in ends(line)] == pytest.approx(
        [-10.8, 0.83 * most - 10.8, 10.8, 1.03 * most + 10.8], abs=1
    )
    assert (bool(chart.all("cross-cloud")), bool(drawn["Speed, hot phase"].all("cross-cloud"))) == (False, True)
    over_time = drawn["Torque, hot phase: reference and feedback"]
    peaks = [
        min(map(float, re.findall(r"[ V]([\d.]+)", over_time.all(kind)[0]["d"]))) for kind in ("reference", "trace")
    ]
    assert [over_time.value("y", y) for y in peaks] == pytest.approx([most, 0.9 * most], abs=2)
