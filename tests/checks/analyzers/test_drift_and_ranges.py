import pytest

from tests.support import heavy, molar
from tests.support.builders import CO, CO2, HC, NOX, Lab, analyzer


def test_each_range_used_is_judged_and_an_unused_one_is_not(lab):
    ranges = [analyzer(200, span=3), analyzer(1000), analyzer(5000, span=9)]
    outcome = lab.test(analyzers={"nox": ranges}).evaluate()
    statuses = {finding["subject"]: finding["status"] for finding in outcome.findings("analyzer.drift.nox")}
    assert statuses == {"nox, 200 ppm range": "fail", "nox, 1000 ppm range": "pass"}


def test_a_range_holds_the_modes_that_it_lists(lab):
    ranges = [analyzer(200, modes=[1, 6]), analyzer(1000, modes=[2, 3, 4])]
    outcome = lab.test(analyzers={"nox": ranges}).evaluate()
    assert outcome.status("analyzer.range.nox", "nox, 200 ppm range") == "fail"
    assert outcome.status("analyzer.drift.nox", "nox, mode 5") == "missing"


@pytest.mark.parametrize("key", ["range", "zero_before", "span_before", "zero_after", "span_after"])
def test_drift_needs_every_reading(lab, key):
    finding = lab.test(analyzers={"nox": analyzer(1000) | {key: None}}).evaluate().finding("analyzer.drift.nox")
    assert (finding["status"], finding["add"]["lines"]) == ("missing", f'[analyzers.nox]\n{key} = "… ppm"')


@pytest.mark.parametrize(
    ("ranges", "status"),
    [
        (analyzer(1000), "missing"),
        (analyzer(1000, low_end_calibrated=True), "pass"),
        (analyzer(1000, low_end_calibrated=False), "fail"),
        (analyzer(1000, erratic=True), "missing"),
        (analyzer(156), "missing"),
        (analyzer(155), "pass"),
        (analyzer(1000, auto_ranging=True), "missing"),
        ([analyzer(1000, auto_ranging=True), analyzer(5000)], "pass"),
    ],
)
def test_readings_under_15_percent_need_an_exception(lab, ranges, status):
    assert lab.test(analyzers={"nox": ranges}).put(NOX, 20).status("analyzer.range.nox") == status


def test_erratic_emissions_may_dip_if_their_mean_is_high(lab):
    draft = lab.test(analyzers={"nox": analyzer(1000, erratic=True)}).put(NOX, [100, 400] * 3)
    assert draft.status("analyzer.range.nox") == "pass"


def test_hang_up_is_asked_for(lab):
    assert lab.test(analyzers={"hc": analyzer(5000)}).status("analyzer.hang_up") == "missing"


def test_a_test_with_no_gases_lacks_drift_and_range(lab):
    outcome = lab.test().drop(HC, CO, CO2, NOX).checked_by("analyzer.drift", "analyzer.range", "analyzer.hang_up")
    assert [(finding["id"], finding["status"]) for finding in outcome.findings("analyzer")] == [
        ("analyzer.drift", "missing"),
        ("analyzer.range", "missing"),
    ]


def test_a_gas_that_has_no_mass_cannot_be_excused_by_its_share(lab):
    draft = lab.test(engine={"nmhc_option": True}, fuel={"type": "natural-gas"})
    draft.set(analyzers={"ch4": analyzer(1000, "ppmC")}).put("ch4 [ppmC]", 20.0)
    assert draft.checked_by("analyzer.range").status("analyzer.range.ch4") == "missing"


def test_a_span_gas_is_not_set_against_readings_of_zero(lab):
    draft = molar.steady(lab, cycle="C", analyzers={"nox": {"span_gas": "100 ppm"}}).put(NOX, 0.0)
    assert draft.checked_by("analyzer.span_gas").status("analyzer.span_gas") is None
    assert draft.put(NOX, 200.0).checked_by("analyzer.span_gas").finding("analyzer.span_gas")["value"] == 50


@pytest.mark.parametrize(
    ("reading", "base", "share"), [(50.0, "highest reading", 180), (100.0, "range", 90), (0.0, "range", 90)]
)
def test_a_span_gas_is_set_against_the_highest_reading_inside_its_range(lab, reading, base, share):
    draft = molar.steady(lab, cycle="C", analyzers={"nox": {"range": "100 ppm", "span_gas": "90 ppm"}})
    finding = draft.put(NOX, reading).checked_by("analyzer.span_gas").finding("analyzer.span_gas")
    assert (finding["value"], f"of the {base}," in finding["message"]) == (pytest.approx(share), True)


def test_part_90_limits_the_span_gas_of_each_gass_highest_range(lab):
    """90.326(a) asks for 75 % of it."""
    low_gas = [
        analyzer(scale) | dict.fromkeys(["span_gas", "span_before"], f"{0.7 * scale} ppm") for scale in (200, 1000)
    ]
    outcome = lab.test(analyzers={"nox": low_gas, "co": analyzer(100_000)}).checked_by("analyzer.span")
    assert outcome.statuses("analyzer.span_gas.nox") == {"nox, 1000 ppm range": "fail"}


@pytest.mark.parametrize(
    ("readings", "erratic", "status"),
    [([100, 200] * 3, True, "missing"), ([100, 201] * 3, True, "pass"), ([150] * 5 + [20], False, "pass")],
)
def test_a_reading_at_15_percent_is_not_low_and_a_mean_there_is_not_above_it(lab, readings, erratic, status):
    draft = lab.test(analyzers={"nox": analyzer(1000, erratic=erratic)}).put(NOX, readings)
    assert draft.checked_by("analyzer.range").status("analyzer.range.nox") == status


@pytest.mark.parametrize(
    ("build", "hang_up", "status"),
    [(Lab.short_test, "1 ppmC", "pass"), (heavy.nonroad, None, None), (heavy.nonroad, "1 ppmC", "pass")],
)
def test_hang_up_is_read_on_the_hc_analyzer_and_is_optional_under_part_89(lab, build, hang_up, status):
    draft = build(lab, analyzers={"hc": analyzer(5000, "ppmC", hang_up=hang_up)})
    assert draft.checked_by("analyzer.hang_up").status("analyzer.hang_up") == status
