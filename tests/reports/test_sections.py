"""The body of a test's report: its modes, zeros and spans, cycle and conditions."""

from dataclasses import replace

import numpy as np
import pytest

from compliance.reports.charts.plot import Plot
from compliance.reports.pages import print_html
from tests.checks.conditions.test_fuel import on_the_limits
from tests.reports.rendering import absent, example_report, report_of, short, strip_tags
from tests.reports.test_charts import charts_in
from tests.support import molar
from tests.support.builders import NOX, SIX_MODES, SPEED, analyzer


def short_html(report):
    """Without the uncertainty, which takes long and is not the subject."""
    return print_html(replace(short(report), evaluation=report.evaluation))


def short_text(draft):
    return strip_tags(short_html(report_of(draft.path)))


def test_each_range_has_its_readings_in_its_own_unit_and_what_it_lacks_is_missing(lab):
    hc = analyzer(5000, "ppmC") | {"span_after": "1550 ppmC3"}
    nox = [analyzer(1000, modes=["1", "2", "3"]), {"range": "500 ppm", "modes": ["4", "5"], "zero_before": "0 ppm"}]
    rows = [
        # (3 × 1550 − 4500) / 5000
        "HC, ppmC 5000 4500 – 0 0 4500 4650 span minus zero: 3 % ±2 % FAIL",
        "NOx (mode 1, 2, 3), ppm 1000 900 – 0 0 900 900 span minus zero: 0 % ±2 % PASS",
        "NOx (mode 4, 5), ppm 500 missing – 0 missing missing missing – – MISSING",
        "NOx (mode 6), ppm missing missing – missing missing missing missing – – MISSING",
        "HC hang-up – – MISSING",
    ]
    assert absent(rows, short_text(lab.test(analyzers={"hc": hc, "nox": nox}))) == []


def test_a_transient_test_shows_its_analyzers_filters_and_regressions():
    html = short_html(example_report("T-402"))
    rows = [
        "NOx, ppm 20 18 GAS-303 0 0.02 18 18.16",
        # No check judges the drift of N2O, so it has no outcome.
        "N2O, ppm 5 4.5 GAS-304 0 0.005 4.5 4.51 – – –",
        "Contamination: HC 0.1 ppmC at most 2 ppmC PASS",
        "PM filter before the test, mg 100.2140 99.3872",
        "Weighing room dew point 9.4 °C, declared 8.5 to 10.5 °C PASS",
        "Points regressed speed 1190, torque 1237, power 1190",
    ]
    assert absent(rows, strip_tags(html)) == []
    assert list(charts_in(html)) == [
        f"{name}, {run} phase" for run in ("cold", "hot") for name in ("Speed", "Torque", "Power")
    ]


def test_part_86_has_its_regressions_drawn_with_the_points_left_out():
    html = short_html(example_report("T-301"))
    chart = charts_in(html)["Speed, hot phase"]
    (_, lowest), (_, highest) = starts = chart.starts("limit")
    speed = chart.value("x", starts[0][0])
    assert [chart.value("y", y) for y in (lowest, highest)] == pytest.approx(
        [0.97 * speed - 50, 1.03 * speed + 50], abs=3
    )
    assert charts_in(html)["Torque, hot phase"].all("cross-cloud")
    assert "* This limit is recalled" in strip_tags(html)


def test_a_regression_that_fails_is_marked_and_drawn_over_time(lab):
    html = short_html(report_of(molar.transient(lab, feedback=lambda speed, torque: (speed, 0.7 * torque)).path))
    drawn, text = charts_in(html), strip_tags(html)
    assert "slope outside its limit" in drawn["Torque, hot phase"].texts
    assert not drawn["Speed, hot phase"].all("fault")
    assert "Torque, hot phase: reference and feedback" in drawn
    assert (
        absent(["Torque, slope 0.700 0.83 to 1.03 FAIL", "Further checks of the cycle and its reference: FAIL"], text)
        == []
    )
    speed, torque = molar.trace()
    work = (speed * torque).sum() * 2 * np.pi / 60 / 3.6e6
    assert f"{0.7 * work:.4f} kWh; the reference's is {work:.3f} kWh" in text


def test_a_speed_out_of_tolerance_shows_in_the_table_the_plot_and_its_trace_alone(lab):
    html = short_html(report_of(lab.test(seconds=200).put(SPEED, 4200.0, 550).path))
    assert "3 3600 3600 3605 4200 3420 to 3780 FAIL" in strip_tags(html)
    drawn = charts_in(html)
    modes, trace = drawn["Speed in each mode"], drawn["Speed"]
    assert [(round(modes.value("x", x)), round(modes.value("y", y), -1)) for x, y in modes.starts("cross")] == [
        (3, 600)
    ]
    assert [round(trace.value("x", x), -1) for x, _ in trace.starts("fault")] == [550]
    assert {round(trace.value("y", y), -2) for _, y in trace.starts("limit")} == {1600, 2000, 3400, 3800}
    assert not {"Torque", "NOx"} & drawn.keys()


@pytest.mark.parametrize(
    ("spoil", "channel"),
    [(lambda draft: draft.drop(rows=range(900, 920)), "Speed"), (lambda draft: draft.put(NOX, None, 550), "NOx")],
)
def test_a_gap_or_a_blank_is_marked_on_a_trace(lab, spoil, channel):
    drawn = charts_in(short_html(report_of(spoil(lab.test(seconds=200)).path)))
    assert [title for title, chart in drawn.items() if chart.all("fault")] == [channel]


def test_a_reading_that_the_rule_spares_is_still_the_maximum(lab):
    text = short_text(molar.steady(lab, seconds=70).put(SPEED, 3900.0, 60))
    assert "1 3600 3600 3605 3900 3420 to 3780 PASS" in text
    assert "That leaves out 1 reading outside it" in text


def test_means_alone_show_no_extremes_and_no_pass(lab):
    text = short_text(lab.test())
    assert "1 3600 – 3600 – – MISSING" in text


def test_conditions_have_their_range_and_only_a_finding_gives_an_outcome(lab):
    draft = molar.steady(lab, seconds=2, fuel={"analysis": on_the_limits("E0", sulfur=">90 ppm")})
    draft.put("oil_temperature [degC]", [80.0] * 9 + [100.0] * 3)
    report = report_of(
        draft.put("ambient_temperature [degC]", [24.0] * 11 + [30.002]).set(engine={"ambient_sensitive": True}).path
    )
    text, row = strip_tags(short_html(report)), "Sulfur >90 mg/kg FAIL at most 80 mg/kg"
    rows = [
        "Oil temperature, °C 80.0 85.0 100.0 not judged –",
        "Ambient temperature, °C 24.000 24.500 30.002 20 to 30 °C FAIL",
        "Test fuel, specification E0: FAIL",
    ]
    assert absent(rows, text) == []
    assert (row in text, row in strip_tags(print_html(report))) == (False, True)


def test_thirteen_modes_keep_their_long_names(lab):
    names = [f"Rated speed, step {number}" for number in range(13)]
    text = short_text(lab.test(cycle="none", points=(SIX_MODES * 3)[:13]).put("mode", names))
    assert absent([" ".join(names[:8]), " ".join(names[8:])], text) == []


def test_a_cloud_is_thinned_and_keeps_its_outlier():
    xs = np.linspace(0, 100, 20_000)
    ys = xs + np.random.default_rng(1).normal(0, 1, len(xs))
    ys[4000] = 90
    plot = Plot.filled("", (168, 160), ("", xs), ("", ys))
    plot.add_cloud(xs, ys)
    ((_, path),) = plot.clouds
    assert path.count("M") < 300
    assert f"M{round(plot.x.at(xs[4000]))} {round(plot.y.at(90))}v0.01" in path
