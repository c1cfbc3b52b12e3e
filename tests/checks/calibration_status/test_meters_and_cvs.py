"""The state of instruments on the day of the example lab's passing test, 2008-03-11 at 09:30."""

import shutil
from datetime import date, datetime

import numpy as np
import pytest

import compliance
from tests.support.builders import FUEL, SPEED, TORQUE, Draft, analyzer

GOOD = [(2, 2), (12, 12), (27, 27)]
BAD = [(2, 2), (12, 13), (27, 27)]

ID = "calibration.current"


def torque(lab, name, when, points=GOOD, **changes):
    keys = {"instrument": "TORQUE-1", "date": when} | changes
    return lab.instrument("torque", "N*m", 30, points, name).set(**keys)


def remove(lab, name):
    shutil.rmtree(lab.record(name).path.parent)


def test_the_example_lab(example, passing):
    assert {finding["status"] for finding in passing.evaluate().json["findings"]} == {"pass"}
    failures = [f["id"] for f in example.record("T-102").evaluate().json["findings"] if f["status"] != "pass"]
    assert failures == ["analyzer.drift.nox", "data.continuity"]


@pytest.mark.parametrize("left_out", range(10))
def test_every_instrument_is_needed(passing, left_out):
    instruments = passing.keys["instruments"]
    outcome = passing.set(instruments=instruments[:left_out] + instruments[left_out + 1 :]).evaluate()
    assert (outcome.verdict, outcome.status(ID)) == ("incomplete", "missing")


def test_an_unlisted_instrument_is_offered_from_the_register(example, passing):
    finding = passing.set(instruments=["TORQUE-1"]).evaluate().finding(ID, "speed")
    assert ("SPEED-1 and SPEED-3" in finding["message"], "SPEED" in finding["add"]["lines"]) == (True, False)
    example.register.set(instruments={"SPEED-3": None}, cells={"Cell 4": None})
    finding = passing.evaluate().finding(ID, "speed")
    assert finding["add"]["lines"].startswith('instruments = ["TORQUE-1", "SPEED-1"')


def test_a_lab_is_found_above_the_record_or_named(example, passing, tmp_path):
    moved = shutil.copytree(passing.path.parent, tmp_path / "elsewhere")
    assert compliance.evaluate(moved)["verdict"] == "incomplete"
    assert compliance.evaluate(moved, lab=example.folder)["verdict"] == "pass"
    assert "lab.toml" in compliance.evaluate(moved, lab=tmp_path)["errors"][0]


@pytest.mark.parametrize(
    ("records", "status"),
    [
        ([(date(2008, 3, 10), BAD)], "fail"),
        ([(date(2008, 3, 1), BAD)], "pass"),
        ([(date(2008, 3, 12), BAD)], "pass"),
        ([(date(2008, 3, 11), BAD)], "fail"),
        ([(datetime(2008, 3, 11, 9, 30), BAD)], "fail"),
        ([(datetime(2008, 3, 11, 9, 31), BAD)], "pass"),
        ([(date(2008, 3, 10), BAD), (date(2008, 3, 10), GOOD)], "fail"),
        ([(date(2008, 3, 10), BAD), (datetime(2008, 3, 10, 23), GOOD)], "fail"),
        ([(datetime(2008, 3, 10, 8), BAD), (datetime(2008, 3, 10, 9), GOOD)], "pass"),
        ([(datetime(2008, 3, 10, 9), BAD), (datetime(2008, 3, 10, 8), GOOD)], "fail"),
        ([(date(2008, 3, 10), [(2, 2), (12, 12), (21, 21)])], "missing"),
        ([(date(2008, 3, 10), [(3, 3), (12, 12), (27, 27)])], "missing"),
        ([(date(2008, 3, 10), [(1, 1, "yes"), (3, 3), (12, 12), (27, 27)])], "missing"),
    ],
)
def test_the_latest_record_not_after_the_test_decides(example, passing, records, status):
    for number, (when, points) in enumerate(records):
        torque(example, f"T{number}", when, points)
    assert passing.status(ID, "TORQUE-1") == status


@pytest.mark.parametrize(("when", "status"), [(date(2008, 2, 11), "pass"), (date(2008, 2, 10), "fail")])
def test_a_monthly_calibration_lapses(example, passing, when, status):
    example.record("TORQUE-0303").set(date=when)
    example.register.set(instruments={"TORQUE-1": {"interval": "365 d"}})
    assert passing.status(ID, "TORQUE-1") == status


@pytest.mark.parametrize(("days", "status"), [(8, "pass"), (7, "fail")])
def test_the_lab_can_shorten_an_interval(example, passing, days, status):
    example.register.set(instruments={"TORQUE-1": {"interval": f"{days} d"}})
    assert passing.status(ID, "TORQUE-1") == status


@pytest.mark.parametrize(
    ("certificate", "status"),
    [
        ({"due": date(2008, 3, 11)}, "pass"),
        ({"due": date(2008, 3, 10)}, "fail"),
        ({"result": "fail"}, "fail"),
        ({"covers": None}, "missing"),
        ({"covers": ["85 kPa", "100 kPa"]}, "missing"),
        ({"file": "lost.pdf"}, "missing"),
    ],
)
def test_a_certificate(example, passing, certificate, status):
    example.record("BARO-1105").set(certificate=certificate)
    assert passing.status(ID, "BARO-1") == status


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draft: draft.table_path.unlink(),
        lambda draft: draft.path.write_text(draft.path.read_text() + "\n= broken"),
        lambda draft: draft.path.write_bytes(b""),
        lambda draft: draft.path.write_bytes(bytes(300)),
        lambda draft: draft.set(date="last week"),
        lambda draft: draft.set(kind="instrument-calibraton"),
        lambda draft: draft.set(instrument=None),
        lambda draft: draft.set(instrument="Torque-1"),
        lambda draft: draft.set(measures="speed"),
        lambda draft: draft.set(full_scale="300 N*m"),
    ],
)
def test_spoiling_a_failed_record_does_not_bring_back_the_older_pass(example, passing, spoil):
    spoil(torque(example, "later", date(2008, 3, 10), BAD))
    assert passing.status(ID) in ("fail", "missing")


@pytest.mark.parametrize(
    ("records", "registered", "status"),
    [
        ([("TORQUE 1", BAD)], {}, "fail"),
        ([("TORQUE1", BAD)], {"TORQUE1": {"measures": "torque"}}, "pass"),
        ([("TORQUE-1", BAD), ("TORQUE 1", GOOD)], {}, "fail"),
        ([("TORQUE 1", BAD), ("TORQUE-1", GOOD)], {}, "pass"),
    ],
)
def test_a_record_under_a_mistyped_name_counts_only_against(example, passing, records, registered, status):
    example.register.set(instruments=registered)
    for day, (name, points) in enumerate(records, start=9):
        torque(example, f"T{day}", date(2008, 3, day), points, instrument=name)
    assert passing.evaluate().status(ID, "TORQUE-1") == status


def test_a_mistyped_failure_says_so_and_doubts_only_the_tests_since_a_good_check(example, passing):
    failed = torque(example, "T9", date(2008, 3, 9), BAD, instrument="TORQUE 1")
    assert 'names "TORQUE 1", taken as a slip for TORQUE-1' in passing.evaluate().finding(ID, "TORQUE-1")["message"]
    doubt = failed.set(date=date(2008, 3, 1)).evaluate().json["tests_in_doubt"]
    assert (doubt["next_good"], doubt["tests"]) == ("TORQUE-0303", [])


def test_another_gas_is_no_slip(example, passing):
    example.instrument("co", "ppm", 30, BAD, "OTHER").set(instrument="CO-21", date=date(2008, 3, 9))
    assert passing.evaluate().status(ID, "CO2-1") == "pass"


@pytest.mark.parametrize("name", ["P-1", "P 1"])
@pytest.mark.parametrize(("lacks", "status"), [("points", "fail"), ("a readable record", "missing")])
def test_only_a_pass_lifts_a_failure_where_the_rule_asks_for_no_calibration(example, passing, name, lacks, status):
    example.register.set(instruments={"P-1": {"measures": "cvs_pressure"}})
    passing.set(instruments=[*passing.keys["instruments"], "P-1"])
    copy = shutil.copytree(example.record("BARO-1105").path.parent, example.folder / "P-1")
    Draft(copy / "record.toml").set(instrument="P-1", measures="cvs_pressure", certificate={"result": "fail"})
    later = example.instrument("cvs_pressure", "kPa", 110, [(90, 90)]).set(instrument=name)
    if lacks != "points":
        later.set(misspelt=1)
    assert later.evaluate().verdict == ("incomplete" if lacks == "points" else "unreadable")
    assert passing.evaluate().status(ID, "P-1") == status


def test_other_files_in_the_lab_do_no_harm(example, passing):
    (example.folder / "settings.toml").write_text('colour = "blue"')
    example.record("T-102").path.write_text('kind = "emission-test"\n= broken')
    torque(example, "older", date(2008, 1, 1)).table_path.unlink()
    torque(example, "other", date(2008, 3, 10), BAD, instrument="TORQUE-2")
    assert passing.evaluate().verdict == "pass"


def test_a_calibration_is_recomputed_under_the_tests_procedure(example):
    draft = example.instrument("fuel_flow", "kg/h", 5, [(0.1, 0.1), (1, 1.015), (4, 4)], procedure="part1065")
    example.register.set(instruments={"M-1": {"measures": "fuel_flow", "full_scale": "5 kg/h"}})
    assert draft.status("instrument.accuracy.points") == "fail"
    assert example.test("part90", instruments=["M-1"]).status(ID, "M-1") == "pass"
    assert example.test("part91", instruments=["M-1"]).status(ID, "M-1") == "fail"


def test_each_range_used_needs_its_calibration(example, passing):
    remove(example, "NOX-10-0304")
    outcome = passing.evaluate()
    assert [outcome.status(ID, f"NOX-1, {top} ppm range") for top in (10, 50)] == ["missing", "pass"]


@pytest.mark.parametrize(("full_scale", "status"), [("2640 g/h", "pass"), ("2639 g/h", "fail")])
def test_the_meters_range_covers_the_test(lab, full_scale, status):
    lab.register.set(instruments={"M-1": {"measures": "fuel_flow", "full_scale": full_scale}})
    assert lab.test(instruments=["M-1"]).status("instrument.range") == status


def test_a_meter_with_two_ranges_needs_both(lab):
    lab.register.set(instruments={"M-1": {"measures": "fuel_flow", "full_scale": ["1 kg/h", "5 kg/h"]}})
    lab.instrument("fuel_flow", "kg/h", 5, [(1, 1), (4, 4)], "high")
    draft = lab.test(instruments=["M-1"])
    assert draft.status(ID, "M-1, 1000 g/h range") == "missing"
    lab.instrument("fuel_flow", "kg/h", 1, [(0.2, 0.208, "yes"), (0.5, 0.5), (0.9, 0.9)], "low")
    assert [draft.status(ID, f"M-1, {top} g/h range") for top in (1000, 5000)] == ["pass", "pass"]


def test_a_failure_counts_even_where_the_rule_asks_for_no_calibration(example, passing):
    example.register.set(instruments={"P-1": {"measures": "cvs_pressure"}})
    passing.set(instruments=[*passing.keys["instruments"], "P-1"])
    assert passing.evaluate().verdict == "pass"
    changes = {"instrument": "P-1", "measures": "cvs_pressure", "certificate": {"result": "fail"}}
    copy = shutil.copytree(example.record("BARO-1105").path.parent, example.folder / "P-1")
    Draft(copy / "record.toml").set(**changes)
    assert passing.status(ID, "P-1") == "fail"


def test_the_converter_counts(example, passing):
    example.converter(85, date=date(2008, 3, 6))
    assert passing.status(f"{ID}.converter") == "fail"
    remove(example, "converter")
    remove(example, "CONVERTER-0304")
    assert passing.status(f"{ID}.converter") == "missing"


@pytest.mark.parametrize(
    "changes",
    [
        {"date": date(2008, 3, 12)},
        {"date": date(2008, 3, 5)},
        {"tracer": {"purity": None}},
        {"tracer": {"gas": "butane"}},
        {"method": {"venturi": "small"}, "constants": {"cvs_volume": "44.16 m3"}},
    ],
)
def test_a_failed_propane_check_stands_until_a_later_one_passes(example, passing, changes):
    example.record("PROPANE-0305B").set(**changes)
    assert passing.status(f"{ID}.propane") == "fail"


def test_a_cvs_needs_a_propane_check_and_a_new_one_after_calibration(example, passing):
    example.venturi([1.621] * 12, instrument="CFV-1", date=date(2008, 3, 8))
    assert passing.status("cvs.verification") == "missing"
    remove(example, "PROPANE-0305A")
    remove(example, "PROPANE-0305B")
    assert passing.status(f"{ID}.propane") == "missing"


def test_a_cvs_keeps_the_labs_interval_in_any_letter_case(example, passing):
    example.register.set(instruments={"CFV-1": {"interval": "1 d"}})
    passing.set(instruments=[name.replace("CFV", "cfv") for name in passing.keys["instruments"]])
    assert passing.evaluate().status(f"{ID}.cvs") == "fail"


def test_each_venturi_has_its_own_calibration(example, passing):
    before = passing.evaluate().value("co")
    example.venturi([3.242] * 8, instrument="CFV-1", date=date(2008, 3, 1), method={"venturi": "large"})
    assert passing.evaluate().value("co") == before
    assert passing.set(method={"venturi": "large"}).evaluate().value("co") == pytest.approx(2 * before, rel=1e-4)
    assert passing.set(method={"venturi": "small"}).status(f"{ID}.cvs") == "missing"


def test_a_failed_calibration_of_a_named_venturi_counts_for_a_test_that_names_none(example, passing):
    example.venturi([1.6] * 7, instrument="CFV-1", date=date(2008, 3, 8), method={"venturi": "V1"})
    assert passing.status(f"{ID}.cvs") == "fail"


@pytest.mark.parametrize(("pressure", "status"), [(83.6, "pass"), (83.5, "missing"), (97.1, "pass"), (97.2, "missing")])
def test_every_sample_stays_inside_the_choked_range(passing, pressure, status):
    assert passing.put("cvs_pressure [kPa]", pressure, 170).status(f"{ID}.range") == status


def test_a_given_flow_is_held_against_the_calibration(passing):
    assert passing.set(constants={"cvs_flow": "4.3 m3/min"}).status(f"{ID}.range") == "fail"
    assert passing.drop("cvs_pressure [kPa]").status(f"{ID}.range") == "missing"
    assert passing.set(constants={"cvs_flow": "8.7 m3/min"}).status(f"{ID}.range") == "pass"


@pytest.mark.parametrize(("speed", "status"), [(1500, "pass"), (750, "fail"), (1000, "missing")])
def test_each_pump_speed_stands_on_its_own_line(lab, speed, status):
    lab.pump([1, 1, 1, 1.03] + [1] * 8, np.array([1500.0, 750.0] * 6))
    pump = {"pump_speed": f"{speed} rpm", "cvs_depression": "4 kPa", "cvs_outlet_head": "0 kPa"}
    draft = lab.test(sampling="dilute", instruments=["CVS-1"], constants=pump | {"cvs_temperature": "20 degC"})
    outcome = draft.drop("cvs_flow [m3/min]").evaluate()
    assert (outcome.status(f"{ID}.cvs"), outcome.value("co") is not None) == (status, status == "pass")


def test_a_waived_calibration_shows_in_the_test(example, passing):
    deviation = {
        "finding": "instrument.accuracy.reading",
        "subject": "loaded points",
        "reason": "r",
        "approved_by": "a",
        "regulator_approval": "Letter 12",
    }
    torque(example, "later", date(2008, 3, 10), BAD, deviations=[deviation])
    assert passing.status(ID, "TORQUE-1") == "waived"


def test_waiving_a_lapse_does_not_hide_a_short_span(example, passing):
    remove(example, "TORQUE-0303")
    torque(example, "old", date(2008, 2, 10), [(2, 2), (7, 7), (12, 12)])
    passing.set(deviations=[{"finding": ID, "subject": "TORQUE-1", "reason": "A day late.", "approved_by": "QA"}])
    assert passing.evaluate().verdict == "incomplete"


def test_an_incomplete_calibration_is_missing(example, passing):
    torque(example, "later", date(2008, 3, 10), [*GOOD, (20, None)])
    assert passing.status(ID, "TORQUE-1") == "missing"


def test_a_passing_calibration_of_another_range_or_channel_is_missing(example, passing):
    torque(example, "later", date(2008, 3, 10), full_scale="300 N*m")
    assert passing.status(ID, "TORQUE-1") == "missing"
    example.instrument("speed", "rpm", 6000, [(0.5, 0.5), (5000, 5000)], "later", instrument="TORQUE-1")
    assert passing.status(ID, "TORQUE-1") == "missing"


def test_a_complete_raw_test_passes(example):
    """The example lab's own test is dilute. Here fuel is weighed, and power is logged in the place of torque."""
    ranges = {"hc": 4000, "co": 80_000, "co2": 160_000, "nox": 800}
    meters = {f"RAW-{gas}": {"measures": gas, "full_scale": f"{top} ppm"} for gas, top in ranges.items()}
    example.register.set(instruments=meters | {"FUEL-1": {"measures": "fuel_flow", "full_scale": "5 kg/h"}})
    example.cell(single_probe=True, heated_filter=True)
    for gas, top in ranges.items():
        example.instrument(gas, "ppm", top, [(top * n / 10,) * 2 for n in range(10)], gas, instrument=f"RAW-{gas}")
    example.converter(96, instrument="RAW-nox")
    example.register.set(cylinders={"RAW": {"serves": list(meters), "expires": date(2009, 1, 1)}})
    for name, gas in (("QUENCH-0304", "nox"), ("OXYGEN-0304", "hc"), ("INTERFERENCE-CO-0304", "co")):
        example.record(name).set(instrument=f"RAW-{gas}")
    water = {"no_wet": "43.7 ppm", "co2_expected": "14 %"}
    example.record("QUENCH-0304").set(co2_quench={"co2_undiluted": "14 %", "co2_diluted": "7 %"}, water_quench=water)
    example.instrument("fuel_flow", "kg/h", 5, [(0.2, 0.2), (4, 4)], "fuel", instrument="FUEL-1")
    analyzers = {gas: analyzer(top) for gas, top in ranges.items()}
    analyzers["hc"]["hang_up"] = "5 ppmC"
    draft = example.test(
        seconds=120,
        instruments=["SPEED-1", "TORQUE-1", "BARO-1", "AIR-1", "FUEL-1", "BENCH-1", *meters],
        analyzers=analyzers,
        constants={"intake_humidity": None, "intake_dewpoint": "9 degC"},
    )
    table = draft.table
    draft.put("fuel_mass [g]", 5000 - (table[FUEL] / 3600).cumsum())
    draft.put("power [kW]", table[TORQUE] * table[SPEED] * np.pi / 30_000).drop(FUEL, TORQUE)
    assert [f["id"] for f in draft.evaluate().json["findings"] if f["status"] != "pass"] == []
