"""How the checks of analyzers decide a test under Parts 86, 89, 90 and 91."""

from datetime import date

import pytest

from tests.support import bench
from tests.support.bench import ID, current, emission_test

EVERY = ("HC-1", "CO-1", "NOX-1", "BENCH-1")
CHECKS = ("leak", "interference", "quench", "oxygen_interference", "hang_up", "curve")
EARLIER, LATER, AFTER = date(2008, 3, 1), date(2008, 3, 10), date(2008, 3, 12)


def statuses(draft):
    outcome = draft.evaluate()
    return {name: status for name in CHECKS if (status := outcome.status(f"{ID}.{name}"))}


@pytest.mark.parametrize(
    ("procedure", "owed"), [("part86", ()), ("part89", CHECKS[:3]), ("part90", CHECKS[:4]), ("part91", CHECKS[:4])]
)
def test_an_absent_check_is_missing_where_the_part_asks_for_it(lab, procedure, owed):
    assert statuses(emission_test(lab, procedure, *EVERY)) == dict.fromkeys(owed, "missing")


@pytest.mark.parametrize(
    ("procedure", "size", "status"),
    [("part86", 1, "pass"), ("part86", 20, "missing"), ("part91", 1, "pass"), ("part91", 20, "fail")],
)
def test_every_check_counts_under_the_limits_of_the_test(lab, procedure, size, status):
    bench.leak(lab, size / 10)
    bench.curve(lab, {75: size / 10})
    for make in (bench.interference, bench.quench, bench.oxygen, bench.hang_up):
        make(lab, size)
    assert statuses(emission_test(lab, procedure, *EVERY)) == dict.fromkeys(CHECKS, status)


@pytest.mark.parametrize(
    ("when", "status"), [(EARLIER, "pass"), (bench.CHECKED, "fail"), (LATER, "fail"), (AFTER, "pass")]
)
def test_the_latest_check_before_the_test_decides(lab, when, status):
    bench.leak(lab)
    bench.leak(lab, 0.6, name="other", date=when)
    assert current(emission_test(lab, "part90", "BENCH-1"), "leak") == status


@pytest.mark.parametrize(
    ("procedure", "when", "expected"),
    [
        ("part90", date(2008, 2, 11), ["pass", "pass", "pass"]),
        ("part90", date(2008, 2, 10), ["fail", "fail", "pass"]),
        ("part91", date(2008, 2, 10), ["fail", "pass", "pass"]),
    ],
)
def test_monthly_checks_lapse(lab, procedure, when, expected):
    for make in (bench.leak, bench.oxygen, bench.quench):
        make(lab, date=when)
    found = statuses(emission_test(lab, procedure, *EVERY))
    assert [found[name] for name in ("leak", "oxygen_interference", "quench")] == expected


def test_the_lab_can_give_a_check_an_interval(lab):
    lab.register.set(instruments={"NOX-1": {"measures": "nox", "check_intervals": {"quench": "5 d"}}})
    bench.quench(lab)
    assert current(emission_test(lab, "part90", "NOX-1"), "quench") == "fail"


def test_a_check_with_a_misspelt_gas_is_not_overlooked(lab):
    bench.quench(lab)
    bench.quench(lab, 20, name="later", date=LATER, measures="nxo")
    assert current(emission_test(lab, "part90", "NOX-1"), "quench") == "missing"


def test_a_test_must_name_its_sampling_system(lab):
    bench.leak(lab)
    assert current(emission_test(lab, "part90", "HC-1"), "leak", "sampling system") == "missing"


@pytest.mark.parametrize(("percent", "status"), [(0.1, "pass"), (0.6, "fail")])
def test_a_leak_in_an_analyzer_counts_beside_a_tight_bench(lab, percent, status):
    bench.leak(lab)
    bench.leak(lab, percent, "CO-1", name="own", date=date(2007, 1, 1))
    assert current(emission_test(lab, "part90", "CO-1", "BENCH-1"), "leak") == status


def test_a_hang_up_check_may_be_of_the_bench(lab):
    bench.hang_up(lab, 20, instrument="BENCH-1")
    assert current(emission_test(lab, "part90", "BENCH-1"), "hang_up") == "fail"


def test_a_hang_up_check_of_the_bench_after_the_test_does_not_count(lab):
    bench.hang_up(lab, 20, instrument="BENCH-1", date=AFTER)
    assert current(emission_test(lab, "part90", "BENCH-1"), "hang_up") is None


@pytest.mark.parametrize(("typed", "status"), [("hung-up", "missing"), ("hangup", "fail")])
def test_a_misspelt_check_does_not_hide_a_failure(lab, typed, status):
    bench.hang_up(lab, 20).set(check=typed)
    assert current(emission_test(lab, "part89", "HC-1"), "hang_up") == status


@pytest.mark.parametrize(("principle", "status"), [("nduv", None), ("ndir", "missing")])
def test_another_principle_excuses_only_a_gas_that_it_can_read(lab, principle, status):
    lab.register.set(instruments={"NOX-1": {"measures": ["co", "nox"], "principle": principle}})
    assert current(emission_test(lab, "part90", "NOX-1"), "quench") == status


@pytest.mark.parametrize(("procedure", "status"), [("part90", "missing"), ("part89", "pass")])
def test_a_declared_result_serves_only_where_the_rule_has_no_limit(lab, procedure, status):
    declared = bench.checked(lab, "oxygen-interference", "HC-1", declared={"result": "pass", "basis": "Read alike"})
    assert current(emission_test(lab, procedure, "HC-1"), "oxygen_interference") == status
    lab.policy("analyzer.oxygen", max="1 %")
    assert declared.status("analyzer.oxygen_interference.readings") == "missing"
    assert current(emission_test(lab, procedure, "HC-1"), "oxygen_interference") == status


def test_waiving_its_readings_does_not_make_a_declared_result_serve(lab):
    declared = bench.checked(lab, "oxygen-interference", "HC-1", declared={"result": "pass", "basis": "Read alike"})
    waiver = {"finding": "analyzer.oxygen_interference.readings", "subject": "HC-1", "reason": "The sheet is lost"}
    assert declared.set(deviations=[waiver | {"approved_by": "Laboratory manager"}]).evaluate().verdict == "pass"
    assert current(emission_test(lab, "part90", "HC-1"), "oxygen_interference") == "missing"


@pytest.mark.parametrize(("used", "status"), [(800, "pass"), (790, "missing"), (100, "missing")])
def test_interference_must_suit_the_range_used(lab, used, status):
    bench.interference(lab, 8, 1000)
    draft = emission_test(lab, "part89", "CO-1", analyzers={"co": {"range": f"{used} ppm"}})
    assert current(draft, "interference") == status


@pytest.mark.parametrize(("ppm", "status"), [(3, "pass"), (3.1, "missing")])
def test_interference_on_an_unknown_range_passes_only_if_it_would_on_any(lab, ppm, status):
    assert bench.interference(lab, ppm, None).evaluate().status("analyzer.interference") == status


@pytest.mark.parametrize(("dry", "status"), [(["co", "co2"], "missing"), (["co", "co2", "nox"], "pass")])
def test_wet_nox_needs_the_quench_by_water(lab, dry, status):
    bench.quench(lab, by_water=None)
    assert current(emission_test(lab, "part90", "NOX-1", dry=dry), "quench") == status


def with_co2(lab, percent, **changes):
    return emission_test(lab, "part91", "NOX-1", **changes).put("co2 [ppm]", percent * 10_000)


@pytest.mark.parametrize(
    ("readings", "key", "value", "status"),
    [
        ({"by_co2": 0.5, "co2": 1}, "co2", 5, "missing"),
        ({"by_co2": 0.2, "co2": 1}, "co2", 2, "pass"),
        ({"by_water": 1, "expected": 2}, "water", 5, "missing"),
    ],
)
def test_a_quench_checked_at_little_co2_is_scaled_to_the_test(lab, readings, key, value, status):
    bench.quench(lab, **readings)
    finding = with_co2(lab, 10).evaluate().finding(f"{ID}.quench.use.{key}")
    assert (finding["status"], finding["value"]) == (status, pytest.approx(value, abs=0.02))


@pytest.mark.parametrize(("gas", "status"), [(8, "pass"), (7.9, "missing")])
def test_a_quench_gas_of_four_fifths_of_the_range_serves_as_it_is(lab, gas, status):
    bench.quench(lab, 2.9, co2=gas)
    assert current(with_co2(lab, 10), "quench") == status


@pytest.mark.parametrize(("wet", "expected", "status"), [(975.1, 0.09, "pass"), (970.2, 0.02, "missing")])
def test_a_quench_check_of_part_1065_serves_if_it_expected_enough_water(lab, wet, expected, status):
    """1 % of quench at 2 % of water is 4.5 % at the 9 % that comes with 10 % of CO2; 0.5 % is 2.25 %."""
    readings = {
        "no_dry": "1000 ppm",
        "no_wet": f"{wet} ppm",
        "water_measured": "0.02 mol/mol",
        "water_expected": f"{expected} mol/mol",
        "no_span": "1000 ppm",
        "no_measured": "499 ppm",
        "co2_span": "10 %",
        "co2_actual": "5 %",
        "co2_expected": "10 %",
    }
    bench.checked(lab, "quench", "NOX-1", procedure="part1065", quench=readings)
    outcome = with_co2(lab, 10).evaluate()
    assert outcome.status(f"{ID}.quench") == status
    scaled = [abs(one["value"]) for one in outcome.findings(f"{ID}.quench.use")]
    assert scaled == pytest.approx([4.5] * (status == "missing"))


@pytest.mark.parametrize(
    ("registered", "failed", "passed", "status"),
    [
        (["1000 ppm"], 1000, 1000, "pass"),
        (["1000 ppm"], 1000, 1400, "fail"),
        (["1000 ppm"], 1000, 5000, "missing"),
        (["1000 ppm", "5000 ppm"], 1000, 5000, "fail"),
        (["1000 ppm", "5000 ppm"], 5000, 5000, None),
        (["1000 ppm", "5000 ppm"], 100, 5000, "fail"),
    ],
)
def test_a_failed_curve_stands_until_one_of_its_range_passes(lab, registered, failed, passed, status):
    lab.register.set(instruments={"CO-1": {"measures": "co", "full_scale": registered}})
    bench.curve(lab, {75: 5}, failed)
    bench.curve(lab, scale=passed, name="later", date=LATER)
    draft = emission_test(lab, "part89", "CO-1", analyzers={"co": {"range": "1000 ppm"}})
    assert current(draft, "curve") == status


def test_a_check_that_the_part_lacks_is_refused(lab):
    draft = bench.checked(lab, "cutter", "HC-1", declared={"result": "pass", "basis": "Measured"})
    assert 'has no check = "cutter"' in draft.error()


def test_part_89_asks_for_oxygen_interference_on_raw_exhaust(lab):
    draft = emission_test(lab, "part89", *EVERY, sampling="raw-air-fuel")
    assert current(draft, "oxygen_interference") == "missing"
    bench.checked(lab, "oxygen-interference", "HC-1", declared={"result": "pass", "basis": "The maker's method."})
    assert current(draft, "oxygen_interference") == "pass"
