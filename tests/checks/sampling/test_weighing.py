"""The weighing and the dilution of PM under Part 1065."""

from datetime import date, datetime, timedelta

import pytest

from tests.support.builders import SPEED, TORQUE
from tests.support.molar import steady, transient, with_pm

START = datetime(2026, 3, 10, 9, 30)


def session(weighed_at, settled=90, spanned=20, length=40, **changes):
    """Times are in minutes. The filters are weighed at its end."""
    opened = weighed_at - timedelta(minutes=length)
    return {
        "room_in_range_since": opened - timedelta(minutes=settled),
        "zero_and_span_at": weighed_at - timedelta(minutes=spanned),
        "references_before_at": opened,
        "weighed_at": weighed_at,
        "references_after_at": weighed_at,
        "reference_changes": ["2 ug", "-1 ug"],
    } | changes


def weighed(lab, volume=1.0, **changes):
    sessions = {"tare": session(START - timedelta(days=1)), "gross": session(START + timedelta(days=5), **changes)}
    draft = with_pm(steady(lab, "part1039", sampling="dilute"), particulate=sessions)
    filters = draft.path.parent / "pm.csv"
    filters.write_text(filters.read_text().replace(",1.0", f",{volume}"))
    return draft


def test_a_declared_pass_does_not_stand_for_the_sessions(lab):
    outcome = with_pm(steady(lab, "part1039", sampling="dilute"), particulate={"reference_check": "pass"}).evaluate()
    assert outcome.statuses("method.weighing") == {"tare": "missing", "gross": "missing"}
    assert outcome.finding("method.weighing", "tare")["add"]["lines"].startswith("[particulate.tare]\nzero_and_span_at")


@pytest.mark.parametrize(
    ("changes", "subject"),
    [
        ({"particulate": {"tare": session(START + timedelta(minutes=1))}}, "tare"),
        ({"particulate": {"gross": session(START - timedelta(minutes=1))}}, "gross"),
        ({"particulate": {"gross": {"references_after_at": START}}}, "gross"),
        ({"particulate": {"gross": {"zero_and_span_at": START + timedelta(days=6)}}}, "gross"),
        ({"date": date(2026, 3, 8)}, "tare"),
        ({"date": date(2026, 3, 9)}, None),
        ({"date": date(2026, 3, 15)}, None),
    ],
)
def test_times_out_of_order_are_queried(lab, changes, subject):
    outcome = weighed(lab).set(**changes).evaluate()
    assert outcome.statuses("method.weighing.order") == ({subject: "missing"} if subject else {})


def test_a_weighing_needs_its_time_of_day(lab):
    assert "has no time of day" in weighed(lab).set(particulate={"tare": {"weighed_at": date(2026, 3, 9)}}).error()


@pytest.mark.parametrize(
    ("changes", "cause", "status"),
    [
        (["1 ug", "900 ug"], None, "fail"),
        (["1 ug", "900 ug"], "It was dropped.", "pass"),
        (["1 ug", "900 ug", "800 ug"], "It was dropped.", "fail"),
        (["900 ug"], "It was dropped.", "fail"),
    ],
)
def test_one_reference_filter_may_be_discarded_for_a_cause(lab, changes, cause, status):
    outcome = weighed(lab, reference_changes=changes, discarded_reference=cause).evaluate()
    assert outcome.status("method.weighing.change", "gross") == status


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 62.16),
        ({"constants": {"pm_secondary_volume": "0.5 m3"}}, 31.08),
        ({"constants": {"pm_secondary_volume": "1 m3"}}, 10),
        ({"engine": {"model_year": None}}, 10),
    ],
)
def test_the_allowed_change_follows_the_exhaust_that_a_filter_saw(lab, changes, limit):
    finding = weighed(lab).set(**changes).evaluate().finding("method.weighing.change", "gross")
    assert abs(finding["limit"]) == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(("form", "typed", "status"), [("temperature", 24, "fail"), ("dewpoint", 19, "missing")])
def test_the_room_is_judged_at_the_tare_too(lab, form, typed, status):
    room = {"weighing_temperature": "22 degC", "weighing_dewpoint": "9.5 degC", f"tare_{form}": f"{typed} degC"}
    assert weighed(lab).set(constants=room).evaluate().status("conditions.weighing") == status


def filters_by_phase(draft, **constants):
    return draft.set(constants={"pm_mass": "0.1 mg", "pm_volume": "1 m3"} | constants)


def test_a_phase_is_judged_at_its_highest_exhaust_flow(lab):
    """The engine breathes speed × (150 + 0.25 × torque)/104000 mol/s, and burning adds under 4 % to that."""
    draft = transient(lab, "dilute")
    air = draft.table[SPEED] * (150 + 0.25 * draft.table[TORQUE]) / 104_000
    outcome = filters_by_phase(draft.put("air_flow [mol/s]", air)).evaluate()
    finding = outcome.finding("sampling.dilution_ratio", "hot phase")
    assert (finding["status"], 0.96 < finding["value"] / (20 / air.max()) < 1) == ("fail", True)


def test_a_partial_flow_sampler_dilutes_least_at_the_highest_exhaust_flow(lab):
    draft = filters_by_phase(transient(lab, "raw-exhaust"), pm_secondary_volume="0.9 m3")
    flow = draft.table["exhaust_flow [mol/s]"]
    findings = draft.evaluate().findings("sampling.dilution_ratio", "hot phase")
    assert [finding["value"] for finding in findings] == pytest.approx([10 * flow.mean() / flow.max()] * 2)


@pytest.mark.parametrize("sampling", ["dilute", "raw-exhaust"])
@pytest.mark.parametrize(("ratio", "status"), [(None, "missing"), (5.5, "pass"), (4, "fail")])
def test_a_ratio_that_no_flow_shows_is_stated_for_each_test(lab, sampling, ratio, status):
    lab.register.set(cells={"Cell 1": {"pm_dilution_verified": True}})
    draft = with_pm(steady(lab, "part1039", sampling=sampling), particulate={"minimum_dilution_ratio": ratio})
    assert draft.evaluate().status("sampling.dilution_ratio") == status


def test_a_stated_ratio_is_shared_between_the_tunnel_and_the_sampler(lab):
    draft = with_pm(steady(lab, "part1039", sampling="dilute"), particulate={"minimum_dilution_ratio": 6})
    finding = (
        draft.set(constants={"pm_secondary_volume": "0.75 m3"}).evaluate().finding("sampling.dilution_ratio.primary")
    )
    assert (finding["status"], finding["value"]) == ("fail", pytest.approx(1.5))


def test_too_much_co2_for_a_ratio_of_5_fails_whatever_is_stated(lab):
    draft = with_pm(steady(lab, "part1039", sampling="dilute").scale("co2 [ppm]", 1.5))
    assert draft.evaluate().status("sampling.dilution_ratio", "by CO2") == "fail"
