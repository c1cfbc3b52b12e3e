"""What a calibration's table and its reference say of it, besides its result."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.checks.probes.calibration_defaults import decay
from tests.checks.probes.part1065_checks import blends, dryer, fixed_molar_mass
from tests.support import bench, molar

REFERENCES = np.arange(0.0, 201, 20)
NOISE = np.array([0.01, 0.03, -0.02, 0.05, 0.04, 0.02, -0.03, 0.06, 0.01, 0.07, -0.01])


def torque(lab, references=REFERENCES, **changes):
    references = np.array(references, dtype=float)
    return molar.linearity(lab, "torque", "N*m", references, references + NOISE[: len(references)], **changes)


def with_rows(draft, *rows):
    table = draft.table
    return draft.save(pd.concat([table, pd.DataFrame(rows, columns=table.columns)]))


def points(draft):
    return len(draft.evaluate().json["intervals"])


@pytest.mark.parametrize("statistic", ["mean", "sum", "std"])
@pytest.mark.parametrize("decimals", [1, 3])
def test_an_unlabelled_summary_does_not_make_up_ten_points(lab, statistic, decimals):
    draft = torque(lab, [0, 20, 80, 100, 120, 140, 160, 180, 200])
    outcome = with_rows(draft, draft.table.agg(statistic).round(decimals)).evaluate()
    assert (outcome.status("instrument.accuracy.points"), outcome.status("data.unused")) == ("fail", "warn")


def test_nor_does_a_mean_above_the_points(lab):
    draft = torque(lab, [0, 20, 80, 100, 120, 140, 160, 180, 200])
    table = with_rows(draft, draft.table.mean().round(3)).table
    assert draft.save(table.iloc[np.roll(range(10), 1)]).status("instrument.accuracy.points") == "fail"


def test_a_block_of_unlabelled_summaries_is_left_out(lab):
    draft = lab.venturi([5, 5.001] * 5)
    assert points(with_rows(draft, *draft.table.agg(["mean", "min", "max", "std"]).round(4).to_numpy())) == 10


@pytest.mark.parametrize(
    "references",
    [
        [0, 20, 40, 60, 80, 120, 140, 160, 180, 200, 100],
        [0, 10, 25, 75, 90, 100, 50],
        [0, 50, 100, 150, 0],
        [0, 10, 20, 30],
        [0, 10, 20, 30, 40, 100],
        [50, 50, 50, 50],
        [1, 0.8, 0.6, 0.4, 0.2, 0],
    ],
)
def test_an_honest_last_point_stays_though_it_equals_a_statistic(lab, references):
    assert points(molar.linearity(lab, "speed", "rpm", references, references)) == len(references)


def test_a_return_to_the_first_point_stays_though_it_is_the_least(lab):
    assert points(molar.linearity(lab, "barometer", "kPa", [80, 90, 100, 80], [80.02, 90.01, 99.98, 80])) == 4


@pytest.mark.parametrize("label", ["Max", "minimum", "Mean:", "Std. dev.", "TOTAL"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_labelled_summary_is_no_point_wherever_its_label_stands(lab, label, place):
    draft = with_rows(torque(lab), [111, 90])
    table = draft.table
    table.insert(place, "remark", ["ok"] * 11 + [label])
    outcome = draft.save(table).evaluate()
    assert (outcome.verdict, len(outcome.json["intervals"])) == ("pass", 11)


def test_words_that_name_points_leave_them_points(lab):
    assert points(torque(lab).put("step", ["min", *["mid"] * 9, "max"])) == 11
    assert points(torque(lab).put("read as", "mean")) == 11
    assert points(torque(lab).put("source", [*["weights"] * 10, "STD"])) == 11


def test_a_row_with_only_the_largest_reading_is_no_point(lab):
    draft = with_rows(torque(lab), [np.nan, 199.99]).put("remark", "max", 11)
    assert draft.evaluate().verdict == "pass"


def test_omitting_a_summary_row_by_its_number_does_no_harm(lab):
    draft = molar.subsonic(lab, [1] * 10, omit_points=[11])
    assert with_rows(draft, draft.table.mean()).evaluate().value("points") == 10


def test_unused_numbers_are_named_and_other_columns_are_not(lab):
    draft = torque(lab).put("point", range(1, 12)).put("at", "10:15").put("remark", "ok")
    assert draft.status("data.unused") is None
    outcome = draft.put("room [degC]", 21.5).put("error of reading [N*m]", 0.1).evaluate()
    assert outcome.verdict == "pass"
    assert '"room [degC]" and "error of reading [N*m]"' in outcome.finding("data.unused")["message"]


@pytest.mark.parametrize(
    ("word", "after", "keys", "status"),
    [
        ("skip", [4], {}, "missing"),
        ("NOK", [10], {}, "missing"),
        ("As found", [-1] * 11, {}, "missing"),
        ("As found", [-1] * 11, {"as_found": "fail"}, None),
        ("zeroing", [-1], {}, None),
        ("other flange", range(11), {}, None),
    ],
)
def test_rows_choose_a_series_and_drop_no_bad_point(lab, word, after, keys, status):
    draft = torque(lab).put("mark", "this")
    others = draft.table.iloc[[5] * len(after)].assign(mark=word).set_axis(np.add(after, 0.5))
    draft.save(pd.concat([draft.table, others]).sort_index()).set(data={"rows": {"mark": "this"}}, **keys)
    assert draft.status("data.unused.rows") == status


def test_a_channel_that_no_step_reads_is_unused(lab):
    assert (
        "cvs_depression"
        in lab.venturi([5] * 8).put("cvs_depression [kPa]", 2.5).evaluate().finding("data.unused")["message"]
    )


@pytest.mark.parametrize(
    "header",
    ["reading down [N*m]", "before [lbf*ft]", "pre-cal [N*m]", "as_found", "as found error [%]", "as_left [N*m]"],
)
def test_more_readings_leave_a_doubt_until_they_are_accounted_for(lab, header):
    draft = torque(lab).put(header, 1.06 * REFERENCES)
    assert draft.status("data.unused.readings") == "missing"
    assert draft.set(data={"ignore": [header]}).evaluate().verdict == "pass"


@pytest.mark.parametrize(("procedure", "finding"), [("part1065", "slope"), ("part90", "reading")])
@pytest.mark.parametrize(("factor", "status"), [(1.01, "pass"), (1.06, "warn")])
def test_readings_as_found_are_judged_and_leave_the_verdict(lab, procedure, finding, factor, status):
    outcome = torque(lab, procedure=procedure).put("As found [N*m]", factor * REFERENCES).evaluate()
    assert (outcome.verdict, outcome.status("instrument.as_found")) == ("pass", status)
    assert outcome.status(f"instrument.as_found.{finding}") == status


@pytest.mark.parametrize(("found", "status"), [(102.9, "pass"), (104.1, "warn"), (95.9, "warn")])
def test_one_reading_as_found_is_set_against_the_widest_line_allowed(lab, found, status):
    """At 100 N·m, Table 1 of 1065.307 allows 1 % of 200 for the offset, and 2 % of 100 for the slope."""
    outcome = torque(lab).put("as_found [N*m]", found, 5).evaluate()
    assert (outcome.verdict, outcome.status("instrument.as_found")) == ("pass", status)


@pytest.mark.parametrize(("span", "status"), [(201, "pass"), (212, "warn")])
def test_a_zero_and_a_span_as_found_are_judged(lab, span, status):
    outcome = torque(lab).put("as_found [N*m]", [0.1, span], [0, 10]).evaluate()
    assert (outcome.verdict, outcome.status("instrument.as_found")) == ("pass", status)


@pytest.mark.parametrize(("found", "status"), [([180.3, 199.8], "pass"), ([180.3, 207], "warn")])
def test_readings_as_found_that_lie_close_together_show_no_slope(lab, found, status):
    assert torque(lab).put("as_found [N*m]", found, [9, 10]).status("instrument.as_found") == status


@pytest.mark.parametrize(("found", "rows"), [(9, 0), ([9, 200], [0, 10])])
def test_a_zero_as_found_has_the_limit_of_the_zero_as_left(lab, found, rows):
    draft = torque(lab, procedure="part91").put("as_found [N*m]", found, rows)
    assert draft.status("instrument.as_found.zero") == "warn"


@pytest.mark.parametrize(("word", "verdict"), [("OL", "incomplete"), ("OK", "pass")])
def test_a_word_in_place_of_the_readings_as_found_is_not_passed_over(lab, word, verdict):
    assert torque(lab).put("as_found [N*m]", word).evaluate().verdict == verdict


def test_readings_as_found_on_another_sheet_are_not_passed_over(lab):
    draft = torque(lab)
    with pd.ExcelWriter(draft.path.with_name("both.xlsx")) as book:
        for sheet in ("As found", "As left"):
            draft.table.to_excel(book, sheet_name=sheet, index=False)
    assert draft.set(data={"file": "both.xlsx", "sheet": "As left"}).status("data.unused.readings") == "missing"
    assert draft.set(data={"sheet": "As found"}).evaluate().verdict == "pass"
    assert draft.set(data={"sheet": "As left"}, as_found="pass").evaluate().verdict == "pass"


def test_a_key_that_only_the_readings_as_found_need_is_asked_for(lab):
    """Part 89 limits a fuel meter to 2 % of the engine's maximum, which may be less than its full scale."""
    draft = lab.instrument("fuel_flow", "g/h", 1000, [(100, 100.1), (500, 500.2), (900, 901)], procedure="part89")
    assert draft.put("as_found [g/h]", [105, 500, 900]).status("instrument.as_found") == "missing"
    assert draft.set(engine_maximum="200 g/h").status("instrument.as_found") == "warn"


@pytest.mark.parametrize(("as_found", "status"), [("pass", "pass"), ("fail", "warn")])
def test_any_check_may_state_how_its_instrument_was_found(lab, as_found, status):
    for draft in (lab.converter(97), lab.propane(), lab.venturi([1.6] * 8), lab.pump([1] * 7)):
        outcome = draft.set(as_found=as_found, date=date(2008, 3, 5), instrument=draft.keys["id"]).evaluate()
        assert (outcome.status("instrument.as_found"), "tests_in_doubt" in outcome.json) == (status, status == "warn")


def test_a_mistyped_reading_as_found_is_pointed_out(lab):
    outcome = torque(lab).put("as_found [N*m]", REFERENCES).put("as_found [N*m]", "2l.2", 1).evaluate()
    assert (outcome.verdict, '"2l.2"' in outcome.finding("data.unused.readings")["message"]) == ("incomplete", True)


def test_readings_as_left_are_the_readings(lab):
    draft = torque(lab)
    draft.save(draft.table.rename(columns={"reading [N*m]": "as left [N*m]"}))
    assert draft.evaluate().verdict == "pass"
    assert draft.scale("as left [N*m]", 1.03).evaluate().verdict == "fail"


@pytest.mark.parametrize(("as_found", "status"), [("pass", "pass"), ("fail", "warn")])
def test_a_certificate_may_state_how_the_instrument_was_found(lab, as_found, status):
    certificate = {"file": "data.csv", "result": "pass", "due": date(2027, 3, 5), "as_found": as_found}
    outcome = torque(lab).set(data=None, certificate=certificate).evaluate()
    assert (outcome.verdict, outcome.status("instrument.as_found")) == ("pass", status)


@pytest.mark.parametrize(
    ("measures", "unit", "references", "status"),
    [
        ("nox", "ppm", [0, 100, 200, 300, 400], "missing"),
        ("intake_temperature", "degF", [50.02, 60.11, 70.04, 80.13], "missing"),
        ("intake_temperature", "degF", [50, 60, 70, 80], None),
        ("intake_temperature", "degF", ["50.00", "60.00", "70.00", "80.00"], "missing"),
        ("speed", "rpm", [1001, 2002, 3003, 4004], None),
        ("nox", "ppm", [0, 100, 200, 300], None),
    ],
)
def test_readings_that_equal_their_references_are_in_doubt(lab, measures, unit, references, status):
    assert molar.linearity(lab, measures, unit, references, references).status("instrument.copied") == status


def test_a_balance_for_filters_never_agrees_to_its_last_digit(lab):
    masses = [0, 50, 100, 150, 200]
    assert molar.linearity(lab, "pm_mass", "mg", masses, masses).status("instrument.copied") == "missing"
    assert molar.linearity(lab, "fuel_mass", "g", masses, masses).status("instrument.copied") is None


def test_readings_that_equal_their_gases_are_in_doubt(lab):
    draft = blends(lab)
    assert draft.evaluate().verdict == "pass"
    draft.set(oxygen_blends={"readings": draft.keys["oxygen_blends"]["gases"]})
    assert draft.status("analyzer.copied") == "missing"
    draft = bench.curve(lab)
    assert draft.status("analyzer.copied") is None
    draft.set(curve={"coefficients": [0, 1], "responses": draft.keys["curve"]["gases"]})
    assert draft.status("analyzer.copied") == "missing"


@pytest.mark.parametrize(
    ("measures", "unit", "references", "status"),
    [
        ("intake_temperature", "degC", [0, 100, 200], None),
        ("intake_temperature", "K", [10, 20, 40], "missing"),
        ("intake_temperature", "K", [-10, 290, 320], "fail"),
        ("intake_dewpoint", "degC", [0, 50, 150], "fail"),
        ("intake_rh", "%", [20, 60, 110], "fail"),
        ("barometer", "kPa", [0, 65, 130], None),
        ("barometer", "kPa", [950, 1000, 1050], "missing"),
        ("nox", "ppm", [0, -2, -4], "fail"),
        ("nox", "%", [0, 250, 500], "fail"),
        ("torque", "N*m", [0, -100, -200], None),
        ("speed", "rpm", [0, -1000, -2000], "missing"),
    ],
)
def test_references_must_be_possible(lab, measures, unit, references, status):
    assert molar.linearity(lab, measures, unit, references).status("instrument.possible") == status


def test_a_range_that_the_lab_does_not_list_cannot_hide_an_error(lab):
    lab.register.set(instruments={"HC-1": {"measures": "hc", "full_scale": ["100 ppmC", "500 ppmC"]}})
    draft = bench.hang_up(lab, ppm=15)
    assert draft.evaluate().verdict == "fail"
    outcome = draft.set(hang_up={"range": "500 ppmC3"}).evaluate()
    assert (outcome.status("analyzer.hang_up"), outcome.status("instrument.range.listed")) == ("pass", "missing")


@pytest.mark.parametrize(("full_scale", "status"), [("200 N*m", "pass"), ("2000 N*m", "missing")])
def test_a_full_scale_is_set_against_the_register(lab, full_scale, status):
    lab.register.set(instruments={"M-1": {"measures": "torque", "full_scale": "200 N*m"}})
    assert torque(lab, full_scale=full_scale).status("instrument.range.listed") == status


@pytest.mark.parametrize(("error", "barometer", "status"), [(0.3, None, None), (0.5, None, "missing"), (0.5, 99, None)])
def test_the_barometer_must_be_stated_where_it_could_decide(lab, error, barometer, status):
    """At 20 °C, half a degree of dew point is 0.46 g/kg at sea level, and 0.59 g/kg at 80 kPa."""
    constants = {"barometer": f"{barometer} kPa"} if barometer else {}
    points = [(5, 5.1), (10, 10.1), (20, 20 + error)]
    outcome = lab.instrument(
        "intake_dewpoint", "degC", None, points, procedure="part89", constants=constants
    ).evaluate()
    assert (outcome.status("instrument.accuracy"), outcome.status("instrument.barometer")) == ("pass", status)


def test_an_unused_constant_is_named(lab):
    assert lab.propane().status("data.unused") is None
    assert lab.propane(constants={"cvs_volume": None, "cvs_pressure": "95 kPa"}).status("data.unused") is None
    outcome = lab.propane(constants={"cvs_flow": "12 m3/min"}).evaluate()
    assert (outcome.verdict, outcome.finding("data.unused")["message"]) == (
        "pass",
        "In [constants], cvs_flow is not used.",
    )


def test_a_gross_leak_is_not_hidden_by_a_vacuum_that_is_long_gone(lab):
    outcome = decay(lab, "part1065", volume="0.2 L", pressure_after="99.00 kPa", duration="10 min").evaluate()
    assert (outcome.status("analyzer.leak"), outcome.verdict) == ("pass", "incomplete")


def test_a_vacuums_temperatures_are_optional(lab):
    draft = decay(lab, "part1065", pressure_after="29.053 kPa")
    assert "or neither" in draft.set(vacuum_decay={"temperature_before": None}).error()
    outcome = draft.set(vacuum_decay={"temperature_after": None}).evaluate()
    assert (outcome.verdict, outcome.value("leak")) == ("pass", pytest.approx(0.4, rel=1e-3))


def test_each_doubted_reading_has_one_finding_of_its_own(lab):
    outcome = bench.quench(lab).set(water_quench={"co2_expected": "15 ppm", "no_wet": "420 ppm"}).evaluate()
    statuses = outcome.statuses("analyzer.plausible")
    assert (statuses["co2_expected"], statuses["no_wet"], statuses["pressure"]) == ("missing", "missing", "pass")


def test_a_gas_cannot_be_mostly_water(lab):
    readings = {"response": "10 ppm", "water": "0.4 mol/mol"}
    assert "over 0.25 mol/mol" in molar.verification(lab, "interference", measures="co2", interference=readings).error()


@pytest.mark.parametrize(("error", "purity", "status"), [(1, 99.5, "pass"), (1, 98, "missing"), (3, 99.5, None)])
def test_an_impure_tracer_cannot_offset_a_flow_that_reads_high(lab, error, purity, status):
    assert molar.propane(lab, error, tracer={"purity": f"{purity} %"}).status("cvs.propane.purity") == status


def test_a_propane_check_is_not_run_on_freezing_air(lab):
    lab.register.set(instruments={"CVS-1": {"type": "cfv"}})
    lab.venturi([5] * 8, date=date(2008, 3, 1))
    draft = lab.propane(constants={"cvs_volume": None, "cvs_pressure": "95 kPa", "cvs_temperature": "2.45 degC"})
    assert draft.status("cvs.air") == "missing"


@pytest.mark.parametrize("key", ["temperature", "calibration_temperature"])
def test_an_orifice_is_at_a_rooms_temperature(lab, key):
    orifice = {"flow": "1.2218 g/min", "calibration_pressure": "500 kPa", "pressure": "500 kPa"}
    orifice |= {"temperature": "23 degC", "calibration_temperature": "23 degC"}
    tracer = {"cylinder_before": None, "cylinder_after": None, "orifice": orifice}
    draft = lab.propane(tracer=tracer, constants={"barometer": "100 kPa"})
    assert draft.evaluate().verdict == "pass"
    assert draft.set(tracer={"orifice": {key: "23 degF"}}).status("cvs.air.orifice", key) == "missing"


def test_a_blank_temperature_leaves_its_steadiness_open(lab):
    assert (
        molar.critical(lab, [1] * 10).put("cvs_temperature [K]", None, [3]).status("cvs.inlet_temperature") == "missing"
    )


def test_a_calibration_that_knows_its_water_suits_any_air(lab):
    draft = fixed_molar_mass(lab, "part1054", 1.1)
    molar.critical(lab, [1] * 10, constants={"barometer": "100 kPa", "intake_dewpoint": "10 degC"})
    assert draft.checked_by("cvs.molar_mass").findings("cvs.molar_mass") == []


def test_calibration_air_cannot_be_wetter_than_saturated(lab):
    draft = molar.subsonic(lab, [1] * 10, constants={"barometer": "100 kPa", "intake_dewpoint": "8.6 degC"})
    assert draft.status("cvs.air") == "pass"
    assert draft.set(constants={"intake_dewpoint": "47.5 degC"}).status("cvs.air.humidity") == "missing"


def test_a_clean_background_only_warns_where_air_would_pass_too(lab):
    outcome = lab.propane(constants={"hc": "200.2 ppmC", "hc_background": "0.2 ppmC"}).evaluate()
    assert (outcome.verdict, outcome.status("cvs.propane.background")) == ("pass", "warn")


def test_too_little_tracer_cannot_be_weighed(lab):
    tracer = {"cylinder_before": "1000.61 g", "cylinder_after": "1000.00 g"}
    outcome = lab.propane(tracer=tracer, constants={"cvs_volume": "5 m3"}).evaluate()
    assert (outcome.status("cvs.propane.recovery"), outcome.status("cvs.propane.resolution")) == ("pass", "missing")


def thermometer(lab):
    return lab.instrument("intake_temperature", "degC", None, [(0, 0.1), (20, 20.1), (40, 40.1)])


def hygrometer(lab):
    return lab.instrument("intake_dewpoint", "degC", None, [(5, 5.1), (10, 10.1), (20, 20.1)])


def balance(lab):
    return molar.verification(lab, "pm-balance", declared={"result": "pass", "basis": "By its maker"})


def response(lab):
    return molar.verification(lab, "response", response={"rate": "5 Hz", "rise": ["2 s"] * 7, "fall": ["2 s"] * 7})


@pytest.mark.parametrize(
    ("build", "good", "poor"),
    [
        (thermometer, "1.8 degF", "1.1 K"),
        # At 5 °C, 3 % of the vapor pressure is 0.43 K.
        (hygrometer, "0.21 K", "0.22 K"),
        (torque, "1 % of reading (k=2)", "1.1 %"),
        (torque, "2 N*m", "0.1 % FS"),
        (torque, "0.5 % rel. + 0.1 N*m at k = 2", "0.9 % + 2 N*m"),
        (lambda lab: lab.propane(), "1 %", "1.1 %"),
        (molar.propane, "0.5 %", "0.6 %"),
        (lambda lab: lab.venturi([5] * 8), "0.1 m3/min", "0.2 m3/min"),
        (bench.leak, "0.025 L/min", "0.03 L/min"),
        # A leak of 0.5 % would raise the pressure by 5.07 kPa.
        (lambda lab: decay(lab, "part90", pressure_after="26.00 kPa"), "2.5 kPa", "2.6 kPa"),
        (dryer, "1 K", "1.1 K"),
        (balance, "5 ug", "6 ug"),
        (bench.oxygen, "2 ppmC", "3 ppmC"),
        (response, "0.1 s", "3 %"),
    ],
)
def test_a_reference_is_set_against_the_tolerance(lab, build, good, poor):
    draft = build(lab)
    assert draft.set(reference={"uncertainty": good}).status("calibration.reference") == "pass"
    assert draft.set(reference={"uncertainty": poor}).status("calibration.reference") == "missing"


def test_a_certificate_has_no_points_to_set_a_reference_against(lab):
    certificate = {"file": "data.csv", "result": "pass", "due": date(2027, 3, 5)}
    draft = torque(lab, reference={"uncertainty": "1 N*m"}).set(data=None, certificate=certificate)
    assert draft.evaluate().verdict == "pass"
