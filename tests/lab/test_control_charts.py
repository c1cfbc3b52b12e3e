"""Control charts against a fixed baseline, and the workbook that has them."""

from datetime import date, datetime, timedelta
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader

from compliance.actions.status import find_status, make_status_page
from compliance.lab.control_charts import ControlChart, Period, Point
from compliance.lab.trends import Bounds
from tests.support import bench

START, TODAY = date(2008, 1, 1), date(2008, 12, 1)
# These have a mean of 100.1 and a moving range of 0.2, so their control limits are 100.1 ± 0.532.
STEADY = [100, 100.2] * 4


def week(number):
    return START + timedelta(weeks=number)


def chart_of(values, stated=None, today=TODAY):
    bounds = Bounds(98, 102)
    points = [Point(f"P{n}", week(n), x, "pass" if x > 40 else "fail", bounds) for n, x in enumerate(values)]
    return ControlChart("CVS-1", "check", "Recovery", "%", (Period.of(points, stated, today),), (), False)


def weekly(lab, recoveries):
    for number, recovery in enumerate(recoveries):
        lab.propane(recovery, f"P{number}", date=week(number))


def charts(lab):
    return find_status(lab.folder, TODAY).to_json("")["charts"]


def test_the_individuals_chart_of_the_nist_handbook():
    """NIST/SEMATECH e-Handbook of Statistical Methods, 6.3.2.2. The points after its ten move nothing."""
    flows = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
    chart = chart_of([*flows, 55.7, 55.9], (week(0), week(9))).to_json()
    assert (chart["centre"], *chart["control"]) == pytest.approx((50.81, 45.8159, 55.8041), abs=5e-5)
    assert chart["signals"] == ["P11 is outside the control limits"]


def test_drift_shows_in_the_points_that_drift_and_never_moves_the_band():
    drift = [100.4, 100.7, 101.0, 101.3]
    for count in range(len(drift) + 1):
        chart = chart_of([*STEADY, *drift[:count]]).to_json()
        assert chart["control"] == pytest.approx((99.568, 100.632), abs=1e-3)
    assert [point["id"] for point in chart["points"] if point["outside"]] == ["P9", "P10", "P11"]
    assert chart["baseline"] == [f"P{number}" for number in range(8)]


def test_a_drift_from_the_first_day_puts_no_early_point_outside():
    """The first six have a mean of 100.25 and a moving range of 0.1, and so limits of 100.25 ± 0.266."""
    chart = chart_of([100 + number / 10 for number in range(10)]).to_json()
    assert chart["control"] == pytest.approx((99.984, 100.516), abs=1e-3)
    assert [point["id"] for point in chart["points"] if point["outside"]] == ["P6", "P7", "P8", "P9"]


def test_few_steady_years_end_with_a_note():
    years = np.random.default_rng(1).normal(100, 0.3, (200, 52))
    assert sum(bool(chart_of(year.tolist()).signals) for year in years) < 20


@pytest.mark.parametrize(
    ("values", "signals"),
    [
        ([*STEADY, 100.6], []),
        ([*STEADY, 100.5, 100.7, 100.6, 100.5], ["the last 4 points are all near or beyond one control limit"]),
        ([*STEADY, 100.7, 100.1], []),
        ([100.9, 100.8, 100.7, 100.0, 99.9, 99.8, 99.79], ["the last 7 points all fall"]),
        ([*STEADY, *[100.3, 100.2] * 4], ["the last 8 points are all above the centre"]),
        (
            [101, 100.1, 100, 100.1, 100, 100.1, 100, 100.1],
            ["the baseline itself is not steady, so state a better one in lab.toml"],
        ),
    ],
)
def test_a_chart_warns_before_a_limit_is_reached(values, signals):
    assert chart_of(values).signals == signals


@pytest.mark.parametrize(
    ("chart", "words"),
    [
        (chart_of([*STEADY[:7], 10]), "not complete, with 7 good points"),
        (chart_of(STEADY, (week(0), week(20)), week(10)), "not complete"),
        (chart_of([100] * 8 + [100.1]), "show no scatter"),
    ],
)
def test_without_a_baseline_or_its_scatter_there_are_no_control_limits(chart, words):
    assert (chart.to_json()["control"], chart.signals, words in chart.basis) == (None, [], True)


def test_maintenance_or_a_flow_calibration_starts_a_new_baseline_and_the_lab_may_state_one(lab):
    weekly(lab, [*STEADY, 101, 101.2, 101, 101.2, 101])
    assert charts(lab)[0]["signals"] == ["P12, P11, P10, P9 and P8 are outside the control limits"]
    work = bench.work(lab, "CVS-1", "minor", week(7) + timedelta(3))
    chart = charts(lab)[0]
    assert ([event["resets"] for event in chart["events"]], len(chart["baseline"])) == ([False], 8)
    work.set(extent="major")
    assert (charts(lab)[0]["control"], charts(lab)[0]["signals"]) == (None, [])
    work.set(extent="minor")
    lab.venturi([1.6] * 8, date=week(7) + timedelta(4))
    assert charts(lab)[0]["control"] is None
    lab.register.set(instruments={"CVS-1": {"baseline": [week(8), week(12)]}})
    assert charts(lab)[0]["centre"] == pytest.approx(101.08, rel=2e-4)


def test_an_instrument_is_charted_as_found_and_as_left(lab):
    points = [(2, 2.01), (12, 12.01), (28, 28.01)]
    lab.instrument("torque", "N*m", 30, points, "A", date=week(0))
    lab.instrument("torque", "N*m", 30, points, "B", date=week(1)).put("as_found [N*m]", [2, 12.6, 28])
    (chart,) = charts(lab)
    assert [point["value"] for point in chart["points"]] == pytest.approx([0.5, 5, 0.5])
    assert [point["passed"] for point in chart["points"]] == [True, False, True]
    assert (chart["min"], chart["max"], [event["id"] for event in chart["events"]]) == (-2, 2, ["B"])


def test_an_instrument_that_is_spanned_each_time_is_followed_as_found():
    points = [
        Point(f"P{number}", week(number), value, "pass", Bounds(), as_found)
        for number, found in enumerate([*STEADY, 100.5, 101])
        for value, as_found in ((found, True), (90, False))
    ]
    period = Period.of(points, None, TODAY)
    assert (period.centre, [point.label for point in period.outside]) == (pytest.approx(100.1), ["P9 as found"])


def test_the_charts_have_each_point_and_the_limits(lab):
    weekly(lab, [100.5, 97, 99])
    lab.venturi([1.60] * 8, "K1", date=week(0))
    lab.venturi([1.62] * 8, "K2", date=date(2008, 1, 9))
    recovery, kv, _ = charts(lab)
    assert [entry["value"] for entry in recovery["points"]] == pytest.approx([100.5, 97, 99], rel=1e-3)
    assert ([entry["passed"] for entry in recovery["points"]], recovery["min"], recovery["max"]) == ([1, 0, 1], 98, 102)
    assert (kv["min"], kv["max"]) == pytest.approx((1.6 * 0.997, 1.6 * 1.003))
    assert kv["signals"] == ["K2 is outside the band"]
    pages = PdfReader(BytesIO(make_status_page(lab.folder, ".pdf", TODAY).document.content)).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert all(words in text for words in ("Control charts", "Propane recovery", "Kv", "The propane check P1"))


def test_the_workbook_has_dates_numbers_and_a_chart_and_no_formula(run, lab, tmp_path):
    weekly(lab, [*STEADY, 97])
    bench.work(lab, "CVS-1", "minor", week(7) + timedelta(3)).set(work="=1+1")
    lab.record("P8").set(id="=A1")
    run("status", lab.folder, "--on", TODAY, "-o", tmp_path / "trends.xlsx")
    book = openpyxl.load_workbook(tmp_path / "trends.xlsx")
    headings, *rows = book["Points"].values
    first, last = (dict(zip(headings, row, strict=True)) for row in (rows[0], rows[-1]))
    assert (first["Date"], first["In the baseline"]) == (datetime(2008, 1, 1), pytest.approx(100, rel=1e-3))
    assert (last["Record"], last["Verdict"], last["Lower limit"]) == ("=A1", "fail", 98)
    assert (first["Out of control"], last["Out of control"]) == (None, last["Value"])
    assert last["Upper control limit"] == pytest.approx(100.632, rel=2e-4)
    assert "=1+1" in last["Work since the point before"]
    assert list(book["Due"].values)[1][:2] == ("failed", "CVS-1")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    with ZipFile(tmp_path / "trends.xlsx") as parts:
        assert "Points!$G$2:$G$10" in parts.read("xl/charts/chart1.xml").decode()
