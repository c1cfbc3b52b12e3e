"""The test fuel against its specification, and batches of fuel in lab.toml."""

from datetime import date
from typing import get_args

import pytest

from compliance.actions.rules import list_rules
from compliance.parts.shared.fuels import SPECIFICATIONS
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.fuels import Specification
from tests.support import molar
from tests.support.conditions import any_test

# The rules' tables, typed again: each property with its printed unit, and its least and its most.
DIESEL = """initial_boiling_point degC 171 204; distilled_10 degC 204 238; distilled_50 degC 243 282
distilled_90 degC 293 332; final_boiling_point degC 321 366; api_gravity - 32 37; flash_point degC 54 -
viscosity cSt 2.0 3.2"""
GRADE = f"{DIESEL}; cetane_number - 40 50; aromatics_by_mass g/kg 100 -"
E0 = """initial_boiling_point degC 24 35; distilled_10 degC 49 57; distilled_50 degC 93 110; distilled_90 degC 149 163
final_boiling_point degC - 213; aromatics % - 35; olefins % - 10; lead g/L - 0.013; phosphorus g/L - 0.0013
sulfur mg/kg - 80; vapor_pressure kPa 55.2 63.4"""
E10 = """antiknock_index - 87.0 88.4; sensitivity - 7.5 -; vapor_pressure kPa 60.0 63.4; distilled_10 degC 49 60
distilled_50 degC 88 99; distilled_90 degC 157 168; final_boiling_point degC 193 216; residue mL - 2.0
aromatics % 21 25; benzene % 0.5 0.7; c7_aromatics % 5.2 6.4; c8_aromatics % 5.2 6.4; c9_aromatics % 5.2 6.4
c10_aromatics % 4.4 5.6; olefins % 4 10; ethanol_blended % 9.6 10; ethanol % 9.4 10.2; other_oxygenates % - 0.1
sulfur mg/kg 8 11; lead g/L - 0.0026; phosphorus g/L - 0.0013; copper_corrosion - - 1; gum mg/100mL - 3
oxidation_stability min 1000 -"""
SMALL = """benzene % - 1.5; initial_boiling_point degC 21.8 43.8; distilled_10 degC 47.8 58.8
final_boiling_point degC - 212.8; phosphorus g/L - 0.02; lead g/L - 0.02; manganese g/L - 0.004"""
PRINTED = {
    "ultra-low-sulfur": f"{GRADE}; sulfur mg/kg 7 15",
    "low-sulfur": f"{GRADE}; sulfur mg/kg 300 500",
    "high-sulfur": f"{GRADE}; sulfur mg/kg 800 2500",
    "part89": f"{DIESEL}; cetane_number - 40 48; sulfur % 0.03 0.40; aromatics % 10 -",
    "E0": E0,
    "E0-high-altitude": f"{E0}; initial_boiling_point degC 23.9 40.6; vapor_pressure kPa 52.0 55.2",
    "E0-low-temperature": f"""{E0}; initial_boiling_point degC 24 36; distilled_10 degC 37 48; distilled_50 degC 82 101
        distilled_90 degC 158 174; final_boiling_point degC - 212; aromatics % - 30.4; olefins % - 17.5
        phosphorus g/L - 0.005; vapor_pressure kPa 77.2 81.4""",
    "part86": f"""{E0}; initial_boiling_point degF 75 95; distilled_10 degF 120 135; distilled_50 degC 93.3 110
        distilled_90 degF 300 325.04; final_boiling_point degC - 212.8; sulfur % - 0.10; vapor_pressure psi 8.0 9.2
        lead g/gal - 0.050; phosphorus g/gal - 0.005""",
    "part86-E0": f"{E0}; sulfur % 0.0015 0.008; research_octane - 93 -",
    "part90": f"""{SMALL}; sulfur ppm - 339; vapor_pressure psi 8.5 8.9; antiknock_index - 86.8 87.8
        distilled_50 degC 97.8 108.8; distilled_90 degC 160.1 171.1; aromatics % 28 36; olefins % 5.2 13.2""",
    "part91": f"""{SMALL}; sulfur ppm - 1000; vapor_pressure psi 8.0 9.2; antiknock_index - 86.8 93.0
        distilled_50 degC 93.4 110; distilled_90 degC 148.9 171.1; aromatics % - 35; olefins % - 10""",
    "E10": E10,
    "E10-premium": f"{E10}; antiknock_index - 91 -",
    "E10-high-altitude": f"{E10}; antiknock_index - 87 -; vapor_pressure kPa 52.4 55.2",
    "E10-low-temperature": f"{E10}; vapor_pressure kPa 77.2 81.4; distilled_10 degC 43 54",
    "natural-gas": """methane mol/mol 0.87 -; ethane mol/mol - 0.055; propane mol/mol - 0.012; butanes mol/mol - 0.0035
        pentanes mol/mol - 0.0013; hexanes_and_heavier mol/mol - 0.001; oxygen mol/mol - 0.001
        inert_gases mol/mol - 0.051""",
    "lpg": """propane m3/m3 0.85 -; vapor_pressure kPa - 1400; butanes m3/m3 - 0.05; butenes m3/m3 - 0.02
        pentenes_and_heavier m3/m3 - 0.005; propene m3/m3 - 0.1; residue mL - 0.05; copper_corrosion - - 1
        sulfur mg/kg - 80; oil_stain_passed - 1 -; moisture_passed - 1 -""",
}
CHECKS = ("fuel.batch", "fuel.specification")


def read_table(name):
    """For each property its two bounds as a record would type them, or None."""
    rows = (row.split() for row in PRINTED[name].replace("\n", ";").split(";"))
    return {
        key: [None if bound == "-" else float(bound) if unit == "-" else f"{bound} {unit}" for bound in bounds]
        for key, unit, *bounds in rows
    }


def on_the_limits(name, **changes):
    return {key: least or most for key, (least, most) in read_table(name).items()} | changes


def judged(draft):
    findings = draft.checked_by(*CHECKS).findings("fuel")
    return {(finding["id"].removeprefix("fuel."), finding["subject"]): finding["status"] for finding in findings}


@pytest.mark.parametrize("name", sorted({*get_args(Specification)} - {"other"}))
def test_each_specification_is_the_printed_table(name):
    def in_own_unit(key, typed, otherwise):
        value = otherwise if typed is None else getattr(FuelAnalysis(**{key: typed}), key)
        return float(getattr(value, "value", value))

    printed = {
        key: pytest.approx((in_own_unit(key, least, "-inf"), in_own_unit(key, most, "inf")))
        for key, (least, most) in read_table(name).items()
    }
    assert dict(SPECIFICATIONS[name].bounds) == printed


@pytest.mark.parametrize(
    ("procedure", "year", "fuel", "name", "status"),
    [
        ("part1039", 2026, {}, "ultra-low-sulfur", "pass"),
        ("part1039", 2026, {"specification": "low-sulfur"}, "low-sulfur", "missing"),
        (
            "part1039",
            2026,
            {"type": "diesel B20", "h_c": 1.8, "specification": "ultra-low-sulfur"},
            "ultra-low-sulfur",
            "missing",
        ),
        ("part1045", 2026, {}, "E0", "pass"),
        ("part1045", 2026, {"type": "E10", "o_c": 0.033}, "E10", "pass"),
        ("part1054", 2026, {"type": "E10", "o_c": 0.033}, "E10", "missing"),
        ("part1054", 2026, {"type": "E10", "o_c": 0.033, "allowed_by": "Letter 12"}, "E10", "pass"),
        ("part1054", 2026, {"o_c": 0.033, "specification": "E0"}, "E0", "missing"),
        ("part1054", 2026, {"type": "natural gas"}, "natural-gas", "pass"),
        ("part1054", 2026, {"type": "LPG"}, "lpg", "pass"),
        ("part86", 1998, {}, "low-sulfur", "missing"),
        ("part89", 2008, {}, "part89", "pass"),
        ("part89", 2008, {}, "low-sulfur", "pass"),
        ("part89", 2012, {"specification": "low-sulfur"}, "low-sulfur", "missing"),
        ("part90", 2008, {}, "part90", "pass"),
        ("part90", 2008, {}, "E0", "pass"),
        ("part91", 2008, {}, "part91", "pass"),
    ],
)
def test_a_fuel_on_its_limits_passes_if_the_part_allows_it(lab, procedure, year, fuel, name, status):
    draft = any_test(lab, procedure, engine={"model_year": year}).set(fuel=fuel | {"analysis": on_the_limits(name)})
    assert judged(draft) == {("specification", name): status, ("analysis", "completeness"): "pass"}


@pytest.mark.parametrize(
    ("key", "value", "status"),
    [
        ("sulfur", "15.1 ppm", "fail"),
        ("sulfur", "0.00069 %", "fail"),
        ("cetane_number", 50.1, "fail"),
        ("flash_point", "129 degF", "fail"),
        ("sulfur", "-1 ppm", "missing"),
        ("sulfur", "16 µg/g", "fail"),
        ("sulfur", "< 5 wt ppm", "fail"),
        ("sulfur", "<15 ppm", "missing"),
        ("sulfur", "<20 ppm", "missing"),
        ("flash_point", ">50 degC", "missing"),
        ("flash_point", ">60 degC", None),
    ],
)
def test_each_property_that_is_outside_has_its_own_finding(lab, key, value, status):
    draft = any_test(lab, "part1039", fuel={"analysis": on_the_limits("ultra-low-sulfur", **{key: value})})
    assert judged(draft).get(("analysis", key)) == status


def test_lpg_must_pass_its_tests(lab):
    draft = molar.steady(lab, fuel={"type": "LPG", "analysis": on_the_limits("lpg", moisture_passed=False)})
    assert judged(draft)["analysis", "moisture_passed"] == "fail"


def test_results_are_read_as_certificates_give_them():
    read = FuelAnalysis(lead="<1 mg/L", copper_corrosion="1a", residue="1.1 vol %", aromatics="28 % (v/v)")
    assert (str(read.lead), read.copper_corrosion, read.residue.value, read.aromatics.value) == ("<1 mg/L", 1, 1.1, 28)
    with pytest.raises(ValueError, match="limit of detection"):
        FuelAnalysis(lead="None detected")


@pytest.mark.parametrize(("specification", "status"), [(None, "missing"), ("E10", "fail")])
def test_californias_e10_fails_the_federal_limits_only_if_it_is_held_to_them(lab, specification, status):
    fuel = {"type": "E10", "o_c": 0.033, "allowed_by": "1054.145(n)", "specification": specification}
    draft = molar.steady(lab, fuel=fuel | {"analysis": on_the_limits("E10", vapor_pressure="7.0 psi")})
    assert judged(draft)["analysis", "vapor_pressure"] == status


def test_the_rules_list_the_limits_of_the_fuels_that_a_part_names():
    diesel = list_rules("part1039")["procedures"][0]["test_fuels"][0]
    assert (diesel["limits"]["sulfur"], diesel["citation"]) == ("7 to 15 mg/kg", "40 CFR 1065.703(b)")


def test_another_fuel_needs_what_allows_it_and_is_still_listed_as_not_checked(lab):
    draft = molar.steady(lab, fuel={"specification": "other"})
    assert judged(draft) == {("specification", "other"): "missing"}
    outcome = draft.set(fuel={"allowed_by": "1054.145(n)"}).checked_by(*CHECKS)
    assert outcome.status("fuel") == "pass"
    assert "the test fuel's specification" in outcome.json["not_checked"]


def test_a_test_that_says_nothing_has_no_finding_and_says_what_was_not_checked(lab):
    outcome = molar.steady(lab, fuel={"type": "E10"}).checked_by(*CHECKS, "conditions.warm_up")
    assert outcome.findings("fuel") + outcome.findings("conditions") == []
    assert {"the test fuel's specification", "the warm-up"} <= set(outcome.json["not_checked"])
    assert "the warm-up" not in molar.transient(lab, seconds=20).checked_by(*CHECKS).json["not_checked"]


def from_batch(lab, fuel=None, **batch):
    lab.register.set(fuels={"B 1": {"type": "gasoline", "h_c": 1.91, "o_c": 0.0} | batch})
    return molar.steady(lab, fuel={"type": None, "h_c": None, "o_c": None, "batch": "b 1"} | (fuel or {}))


def test_a_batch_gives_the_composition_and_is_named_as_its_source(lab):
    typed = molar.steady(lab, fuel={"h_c": 1.91}).checked_by("fuel.usual").results
    outcome = from_batch(lab).checked_by("fuel.usual")
    assert outcome.results == typed
    assert outcome.finding("fuel.usual")["file"] == "lab.toml"


def test_a_batch_without_an_analysis_is_not_checked(lab):
    outcome = from_batch(lab).checked_by(*CHECKS)
    assert outcome.findings("fuel") == []
    assert "the test fuel's specification" in outcome.json["not_checked"]


def test_a_batch_that_lacks_a_property_asks_for_it_in_the_lab(lab):
    analysis = on_the_limits("E0")
    del analysis["lead"]
    finding = from_batch(lab, analysis=analysis).checked_by(*CHECKS).finding("fuel.analysis")
    assert finding["status"] == "missing"
    assert finding["add"] == {"to": "lab.toml", "lines": '[fuels."B 1".analysis]\nlead = "… g/L"'}
    own = molar.steady(lab, fuel={"analysis": analysis}).checked_by(*CHECKS).finding("fuel.analysis")
    assert own["add"]["to"] == "the record"


@pytest.mark.parametrize(
    ("fuel", "batch", "words"),
    [
        ({"batch": "B-1"}, {}, 'Did you mean "B 1"'),
        ({}, {"last_used": date(2026, 3, 9)}, "not in use"),
        ({"h_c": 1.85}, {}, "differ in h_c"),
        ({"mass_fractions": {"c": 0.86, "h": 0.14}}, {}, "differ in mass_fractions"),
        ({"analysis": {"lead": "0 g/L"}}, {"analysis": {"lead": "1 g/L"}}, "differ in analysis"),
    ],
)
def test_a_batch_that_does_not_fit_the_test_is_a_doubt(lab, fuel, batch, words):
    finding = from_batch(lab, fuel, **batch).checked_by(*CHECKS).finding("fuel.batch")
    assert finding["status"] == "missing"
    assert words in finding["message"]


def test_a_record_may_repeat_its_batch_in_other_words(lab):
    draft = from_batch(lab, {"type": "Gasoline", "density": "740 kg/m3"}, density="0.74 kg/L")
    assert draft.checked_by(*CHECKS).findings("fuel.batch") == []
