import pytest

RAW = {"single_probe": "probe", "heated_filter": "filter"}
DILUTE = {
    "complete_mixing": "mixing",
    "no_condensation": "condensation",
    "heat_exchanger": "cvs_temperature",
    "background_before_mixing": "background",
    "background_every_mode": "background",
    "background_flow_constant": "background",
}
DECLARED = [
    *(("raw-fuel", *pair) for pair in RAW.items()),
    ("raw-air-fuel", "air_flow_method_reported", "air_method"),
    *(("dilute", *pair) for pair in DILUTE.items()),
]


@pytest.mark.parametrize(("sampling", "key", "name"), DECLARED)
@pytest.mark.parametrize(("stated", "status"), [(True, "pass"), (False, "fail"), (None, "missing")])
def test_a_declaration_decides(lab, sampling, key, name, stated, status):
    finding = (
        lab.cell(**{key: stated}).test(sampling=sampling).evaluate().finding(f"sampling.{name}", key.replace("_", " "))
    )
    assert (finding["status"], finding["declared"]) == (status, stated is not None)


def test_another_cells_declaration_does_not_count(lab):
    assert lab.cell(single_probe=True).test(cell="Cell 2").status("sampling.probe") == "missing"


def test_the_hc_line_must_be_heated_only_for_raw_exhaust(lab):
    lab.cell(hc_line_heated=False)
    assert lab.test().status("sampling.hc_line") == "fail"
    assert lab.test(sampling="dilute").status("sampling.hc_line") == "pass"


@pytest.mark.parametrize(
    ("sampling", "columns", "name"),
    [
        ("raw-fuel", {"hc_line_temperature [degC]": 90}, "hc_line"),
        ("raw-fuel", {"filter_temperature [degC]": 90}, "filter"),
        ("dilute", {"sample_venturi_inlet [kPa]": 95, "sample_venturi_outlet [kPa]": 90}, "sample_flow"),
        ("dilute", {"sample_flow [L/min]": 0}, "sample_flow"),
        ("dilute", {"background_flow [L/min]": [5, 5, 0, 5, 5, 5]}, "background"),
        ("dilute", {"cvs_temperature [degC]": [70, 50, 40, 30, 30, 30]}, "cvs_temperature"),
    ],
)
def test_a_reading_overrules_the_declaration(lab, sampling, columns, name):
    lab.cell(hc_line_temperature="190 degC", sample_flow="choked", **dict.fromkeys(RAW | DILUTE, True))
    draft = lab.test(sampling=sampling)
    assert draft.status(f"sampling.{name}") == "pass"
    assert draft.save(draft.table.assign(**columns)).status(f"sampling.{name}") == "fail"


def test_logged_flows_need_no_declaration(lab):
    draft = lab.cell(background_before_mixing=True).test(sampling="dilute", seconds=120)
    outcome = draft.put("sample_flow [L/min]", 8).put("background_flow [L/min]", 5).evaluate()
    assert (outcome.status("sampling.sample_flow"), outcome.status("sampling.background")) == ("pass", "pass")


def test_flow_compensation_excuses_an_unsteady_inlet(lab):
    draft = lab.cell(flow_compensation=True).test(sampling="dilute").put("cvs_temperature [degC]", [70, 30] * 3)
    assert draft.status("sampling.cvs_temperature") == "pass"


def test_an_uncontrolled_sample_flow_fails(lab):
    assert lab.cell(sample_flow="uncontrolled").test(sampling="dilute").status("sampling.sample_flow") == "fail"


@pytest.mark.parametrize(
    ("stated", "bypass", "status"),
    [(None, None, "missing"), (True, None, "missing"), (False, None, "pass"), (True, "1 kg/h", "pass")],
)
def test_unmetered_air_must_be_counted(lab, stated, bypass, status):
    draft = lab.test(sampling="raw-air-fuel", engine={"unmetered_air": stated}, constants={"bypass_air_flow": bypass})
    assert draft.status("sampling.air_bypass") == status


@pytest.mark.parametrize(("constant", "file"), [("190 degC", "record.toml"), (None, "lab.toml")])
def test_a_lines_temperature_points_to_where_it_is_stated(lab, constant, file):
    draft = lab.cell(hc_line_temperature="190 degC").short_test(constants={"hc_line_temperature": constant})
    assert draft.checked_by("sampling.lines").finding("sampling.hc_line")["file"].endswith(file)


@pytest.mark.parametrize(("sampling", "citation"), [("dilute", "40 CFR 90.421(a)"), ("raw-fuel", "40 CFR 90.415")])
def test_an_unheated_line_cites_the_section_of_its_sampling(lab, sampling, citation):
    outcome = lab.cell(nox_line_heated=False).short_test(sampling=sampling).checked_by("sampling.lines")
    assert outcome.finding("sampling.nox_line")["citation"] == citation


@pytest.mark.parametrize(("heated", "status"), [(None, "pass"), (False, "fail")])
def test_a_filters_temperature_serves_unless_it_is_declared_unheated(lab, heated, status):
    draft = lab.cell(heated_filter=heated).short_test(constants={"filter_temperature": "190 degC"})
    assert draft.checked_by("sampling.lines").status("sampling.filter") == status


def test_a_sample_venturis_pressures_are_paired_sample_by_sample(lab):
    draft = lab.short_test(sampling="dilute", seconds=120).put("sample_venturi_inlet [kPa]", [60, 100] * 120)
    outcome = draft.put("sample_venturi_outlet [kPa]", [24, 40] * 120).checked_by("sampling.sample_flow")
    assert outcome.finding("sampling.sample_flow")["value"] == pytest.approx(0.4)


@pytest.mark.parametrize(("seconds", "status"), [(120, "fail"), (None, "pass")])
def test_only_logged_dilute_hc_needs_its_line_near_190_degrees(lab, seconds, status):
    """90.421(b)(2)(v) asks for 190 ± 11 °C, and 90.408(c)(3) for 110 to 230 °C."""
    draft = lab.cell(hc_line_temperature="150 degC").short_test(sampling="dilute", seconds=seconds)
    assert draft.checked_by("sampling.lines").status("sampling.hc_line") == status


def test_a_test_that_names_no_cell_is_asked_for_one(lab):
    finding = lab.test(cell=None).checked_by("sampling.lines").finding("sampling.probe")
    assert (finding["status"], finding["message"]) == ("missing", "The record names no cell.")


def test_steady_means_of_the_cvs_inlet_do_not_replace_the_declaration(lab):
    draft = lab.test(sampling="dilute").put("cvs_temperature [degC]", [30] * 6)
    assert draft.checked_by("sampling.tunnel").status("sampling.cvs_temperature", "heat exchanger") == "missing"
