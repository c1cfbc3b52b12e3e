"""A cell's mapping in lab.toml, what `inspect` proposes for it, and corrections that are made already."""

import json
import tomllib

import pytest

from tests.support import heavy, molar
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TORQUE
from tests.tables.exports import assert_same_outcome, workbook

EXPORTED = {SPEED: "Eng_Speed", TORQUE: "Dyno Load [N*m]", NOX: "NOx_Raw_ppm"}
MAPPING = {
    "columns": {"speed": "Eng_Speed", "torque": "Dyno Load", "nox": "NOx_Raw", "o2": "Not in every export"},
    "units": {"speed": "rpm"},
}


def exported(draft):
    return draft.save(draft.table.rename(columns=EXPORTED))


def test_a_cells_mapping_serves_its_exports_and_leaves_clean_files_alone(lab):
    draft = lab.test()
    clean = draft.evaluate()
    lab.cell(**MAPPING)
    assert_same_outcome(draft.evaluate(), clean)
    assert_same_outcome(exported(draft).evaluate(), clean)
    assert draft.set(cell="Cell 2").evaluate().value("nox") is None


def test_a_records_own_mapping_goes_before_its_cells(lab):
    draft = exported(lab.cell(**MAPPING).test())
    once = draft.evaluate().value("nox")
    draft.put("Spare [ppm]", 2 * draft.table["NOx_Raw_ppm"]).set(columns={"nox": "Spare"})
    assert draft.evaluate().value("nox") == pytest.approx(2 * once)


def test_a_cells_unit_may_not_contradict_its_own_column(lab):
    draft = exported(lab.cell(**MAPPING).cell(units={"torque": "lbf*ft"}).test())
    assert 'both "N*m" and "lbf*ft"' in draft.error()


def test_a_cells_sheet_dry_channels_and_ignored_columns(lab):
    draft = lab.test()
    clean, table = draft.evaluate(), draft.table
    draft.path.with_name("log.xlsx").write_bytes(workbook(Preview=table.head(2), Log=table.assign(Power="on")))
    lab.cell(sheet="Log", dry=["co", "co2"], ignore=["Power"])
    assert_same_outcome(draft.set(data={"file": "log.xlsx", "dry": None}).evaluate(), clean)
    assert draft.set(data={"dry": []}).evaluate().value("nox") != pytest.approx(clean.value("nox"))


def test_a_cells_sentinel_is_a_blank_and_never_a_reading(lab):
    draft = lab.test(seconds=125).put(NOX, -9999, [100])
    assert "If -9999 stands for no reading" in draft.evaluate().finding("data.plausible", "nox")["message"]
    lab.cell(sentinels=[-9999])
    outcome = draft.evaluate()
    assert "nox is blank in 1 sample" in outcome.finding("data.continuity", "mode 1")["message"]
    assert outcome.status("data.plausible") == "pass"


def test_a_column_that_could_also_be_a_channel_is_pointed_out(lab):
    draft = lab.test()
    clean = draft.evaluate()
    outcome = draft.put("nox_ppm", 1).put("barometer_kPa", 90).put("power_kW", "off").evaluate()
    assert outcome.value("nox") == clean.value("nox")
    assert [(finding["subject"], finding["status"]) for finding in outcome.findings("data.columns")] == [
        ('nox, column "nox_ppm"', "warn"),
        ('barometer, column "barometer_kPa"', "missing"),
    ]


def test_what_inspect_proposes_for_a_cell_reads_its_export(lab, run):
    draft = lab.test()
    clean = draft.evaluate()
    draft.save(draft.table.rename(columns={SPEED: "Eng_Speed_rpm", FUEL: "Q_Fuel [g/h]", HC: "THC (ppmC)"}))
    proposal = ("inspect", draft.table_path, "--cell", "Cell 1")
    lab.cell(**tomllib.loads(run(*proposal).stdout.partition("check each line")[2])["cells"]["Cell 1"])
    assert_same_outcome(draft.evaluate(), clean)
    assert json.loads(run(*proposal, "--json").stdout)["mapping"] == {}


def test_inspect_shows_sheets_sentinels_and_impossible_values(tmp_path, run):
    rows = [["mode", "Baro [kPa]", "NOx [ppm]"], [1, 758, -9999], [2, 758, 500], ["Average", 758, 500]]
    (path := tmp_path / "export.xlsx").write_bytes(workbook(Notes=[["Cell", "One"]], Log=rows))
    found = json.loads(run("inspect", path, "--json").stdout)
    assert [found[key] for key in ("sheet", "other_sheets", "footer", "sentinels")] == ["Log", ["Notes"], [4], [-9999]]
    printed = " ".join(run("inspect", path).stdout.split())
    assert "impossible for barometer. It would be possible in mmHg" in printed
    assert '[data] sheet = "Log" sentinels = [-9999]' in printed


@pytest.mark.parametrize(
    ("key", "typed", "likely"),
    [
        ("barometer", "758 kPa", "mmHg"),
        ("barometer", "987 kPa", "hPa"),
        ("barometer", "14.9 kPa", "psi"),
        ("barometer", "29.3 kPa", "inHg"),
        ("intake_temperature", "298 degC", "K"),
        ("intake_temperature", "25 K", "degC"),
    ],
)
def test_an_impossible_value_names_its_likely_unit(lab, key, typed, likely):
    finding = lab.test(constants={key: typed}).evaluate().finding("data.plausible", key)
    assert (finding["status"], f"It would be possible in {likely}," in finding["message"]) == ("fail", True)


@pytest.mark.parametrize("method", ["20 degC", "0 degC", None])
@pytest.mark.parametrize("as_constant", [False, True])
def test_a_standard_volume_keeps_its_reference_temperature(lab, method, as_constant):
    draft = heavy.nonroad(lab)
    clean, normal = draft.evaluate(), heavy.CVS_FLOW * 273.15 / 293.15
    draft.drop(heavy.FLOW).set(method={"standard_temperature": method})
    draft.set(constants={"cvs_flow": f"{normal} Nm3/min"}) if as_constant else draft.put(
        "cvs_flow [Nm³/h]", 60 * normal
    )
    assert draft.evaluate().value("nox") == pytest.approx(clean.value("nox"))


def declare(lab, draft, in_lab, **corrected):
    lab.cell(corrected=corrected) if in_lab else draft.set(corrected=corrected)
    return draft.evaluate()


@pytest.mark.parametrize("in_lab", [True, False])
def test_humidity_is_not_corrected_twice(lab, in_lab):
    """90.419's factor of 2005, 9.953·H + 0.832, at 0.01 mol/mol."""
    draft = lab.test(constants={"intake_humidity": "0.01 mol/mol"})
    clean = draft.evaluate()
    outcome = declare(lab, draft.scale(NOX, 0.93153), in_lab, humidity=True)
    assert outcome.value("nox") == pytest.approx(clean.value("nox"))
    assert (outcome.status("method.corrected", "humidity"), outcome.status("method.nox_humidity")) == ("pass", None)
    assert any("NOx corrected for humidity already" in note for note in outcome.notes)


def test_a_gas_is_not_made_wet_twice(lab):
    wet = lab.test(dry=[]).evaluate()
    outcome = declare(lab, lab.test(dry=[]).set(data={"dry": ["co", "co2"]}), True, dry_to_wet=["co", "co2"])
    assert outcome.value("co") == pytest.approx(wet.value("co"))


def test_a_gas_that_was_made_wet_still_needs_its_dryer_verified(lab):
    def dryer_findings(outcome):
        return [finding["id"] for finding in outcome.findings("calibration.current") if "dryer" in finding["id"]]

    draft = molar.steady(lab, method={"dryer_dewpoint": "4 degC"})
    assert not dryer_findings(draft.evaluate())
    assert dryer_findings(declare(lab, draft, False, dry_to_wet=["co2"], drift=True))


def test_drift_is_not_corrected_twice_and_is_still_judged(lab):
    """A span that reads 20 % high at the end makes every reading 10 % high."""
    draft = molar.steady(lab, sampling="raw-exhaust", analyzers={"co2": molar.span(140_000, gain=1.2)})
    true = draft.table[CO2]
    raw = draft.put(CO2, true * 1.1).evaluate()
    outcome = declare(lab, draft.put(CO2, true), True, drift=["co2"])
    for name in ("co2", "co2_uncorrected"):
        assert outcome.value(name) == pytest.approx(raw.value(name))
    assert outcome.status("analyzer.drift.co2") == raw.status("analyzer.drift.co2") == "fail"


def test_a_log_is_not_aligned_twice(lab):
    clean = molar.transient(lab).evaluate()
    draft = molar.transient(lab, analyzers={"nox": {"delay": "4 s"}})
    assert draft.evaluate().value("nox") != pytest.approx(clean.value("nox"))
    outcome = declare(lab, draft, True, alignment=True)
    assert (outcome.value("nox"), outcome.status("method.alignment")) == (pytest.approx(clean.value("nox")), "pass")


def test_a_correction_that_the_rule_lacks_does_not_pass(lab):
    assert declare(lab, lab.test(), False, drift=True).status("method.corrected") == "missing"
    assert declare(lab, lab.test(engine={"strokes": 2}), False, humidity=True).status("method.corrected") == "missing"
    assert declare(lab, molar.steady(lab), False, humidity=True).status("method.corrected") == "warn"


def test_a_cells_corrections_hold_only_for_its_own_columns(lab):
    draft = lab.cell(**MAPPING, corrected={"humidity": True}).test()
    assert "here nox is from data.csv, and not from the cell's own column" in draft.error()
    assert draft.set(corrected={"humidity": False}).evaluate().status("method.corrected") is None
    assert exported(draft).set(corrected=None).evaluate().status("method.corrected") == "pass"


def test_a_conditioning_column_would_make_co_wet_again(lab):
    draft = lab.test(sampling="dilute", method={"co_conditioning_column": True}, corrected={"dry_to_wet": ["co"]})
    assert CO in draft.table
    assert "would do so again" in draft.error()


def test_a_slip_in_the_cells_name_cannot_hide_its_corrections(lab):
    draft = lab.cell(corrected={"humidity": True}).test()
    statuses = [draft.set(cell=name).evaluate().status("method.corrected") for name in ("cell1", "Cell I", None)]
    assert statuses == ["pass", "missing", "missing"]


def test_a_name_that_says_more_than_its_channel_is_a_question(lab):
    draft = lab.test()
    names, units = zip(*(header.partition(" ")[::2] for header in draft.table.columns), strict=True)
    names = ",".join(names).replace("speed", "speed (setpoint)").replace("nox", "nox (dry)").replace("co2", "co2 (dry)")
    rows = draft.table.to_csv(index=False, header=False)
    draft.table_path.write_text(f"{names}\n{','.join(units)}\n{rows}")
    asked = [(finding["subject"], finding["status"]) for finding in draft.evaluate().findings("data.columns.name")]
    assert asked == [("speed", "missing"), ("nox", "missing")]
    draft.set(columns={"speed": "speed (setpoint)"}, data={"dry": ["co", "co2", "nox"]})
    assert not draft.evaluate().findings("data.columns.name")


def test_a_cells_dry_channels_hold_for_each_table_that_does_not_say(lab):
    draft = lab.cell(dry=["co", "co2"]).test()
    clean, gases = draft.evaluate(), [HC, CO, CO2, NOX]
    draft.table[["mode", *gases]].to_csv(draft.path.with_name("bench.csv"), index=False)
    draft.drop(*gases).set(data=[{"file": "data.csv", "dry": []}, {"file": "bench.csv"}])
    assert draft.evaluate().value("nox") == pytest.approx(clean.value("nox"))
    assert "declares dry for co" in draft.set(data=[{"file": "data.csv"}, {"file": "bench.csv", "dry": []}]).error()
