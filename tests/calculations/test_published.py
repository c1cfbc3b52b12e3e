"""Every output of every worked example in published-86-89.json, which says where each is printed."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from compliance.actions.check import check_records
from compliance.equations import cvs, diesel_exhaust, humidity, results
from tests.support.builders import Lab

VECTORS = json.loads((Path(__file__).parent / "published-86-89.json").read_text(encoding="utf-8"))["vectors"]
CUBIC_FOOT = 0.3048**3

COLUMNS = {
    "Vo": "pump_displacement [ft3]",
    "N": "pump_revolutions",
    "R": "dilution_rh [%]",
    "Ra": "intake_rh [%]",
    "PB": "barometer [mmHg]",
    "Pd": "saturation_pressure [mmHg]",
    "P4": "cvs_depression [mmHg]",
    "Tp": "cvs_temperature [degR]",
}
for ending, of_the_air in (("", False), ("_background", True)):
    for symbols, channel, unit in (
        (("HCe", "HCd"), "hc", "ppmC"),
        (("FID_HCe", "FID_HCd"), "hc", "ppmC"),
        (("NOxe", "NOxd"), "nox", "ppm"),
        (("COem", "COdm"), "co", "ppm"),
        (("CO2e", "CO2d"), "co2", "%"),
        (("CH4e", "CH4d"), "ch4", "ppmC"),
        (("CS1", "CD1"), "methanol_impinger_1", "ug/ml"),
        (("CS2", "CD2"), "methanol_impinger_2", "ug/ml"),
        (("AVS1", "AVD1"), "methanol_reagent_1", "ml"),
        (("AVS2", "AVD2"), "methanol_reagent_2", "ml"),
        (("VEM", "VDM"), "methanol_volume", "ft3"),
        (("TEM", "TDM"), "methanol_temperature", "degR"),
        (("CFDE", "CFDA"), "formaldehyde_dnph", "ug/ml"),
        (("VAE", "VAA"), "formaldehyde_solution", "ml"),
        (("VSE", "VSA"), "formaldehyde_volume", "ft3"),
        (("TEF", "TDF"), "formaldehyde_temperature", "degR"),
    ):
        COLUMNS[symbols[of_the_air]] = f"{channel}{ending} [{unit}]"
GASES = {"HC": "hc", "NOx": "nox", "CO": "co", "CO2": "co2", "CH4": "ch4", "CH3OH": "methanol", "HCHO": "formaldehyde"}
STEPS = {
    "KH": "KH",
    "DF": "dilution factor",
    "COe": "corrected CO",
    "COd": "corrected background CO",
    "HCe": "hc without methanol",
    "NMHCconc": "NMHC",
    "C_CH3OHe": "methanol",
    "C_CH3OHd": "methanol_background",
    "C_HCHOe": "formaldehyde",
    "C_HCHOd": "formaldehyde_background",
} | {f"{symbol}conc": f"net {gas}" for symbol, gas in GASES.items()}


def light_duty_phase(given, folder):
    """The cold phase goes through the product as a record."""
    fuel = {"type": "methanol", "h_c": given["y"], "o_c": given["z"]} if "z" in given else {"type": "gasoline"}
    keys = {"procedure": "part86", "cycle": "none", "sampling": "dilute", "engine": {"ignition": "spark"}, "fuel": fuel}
    keys["method"] = {"co_conditioning_column": True, "fid_methanol_response": given.get("r")}
    table = pd.DataFrame(
        [{"phase": "cold"} | {COLUMNS[key]: number for key, number in given.items() if key in COLUMNS}]
    )
    (checked,) = check_records([Lab(folder).new("test", "emission-test", table, keys, {}).path])
    evaluation = checked.evaluation
    calculation = evaluation.case.calculation
    steps, phase = {value.name: value.number for value in calculation.values}, calculation.intervals[0]
    found = {symbol: steps.get(name) for symbol, name in STEPS.items()}
    found |= {"Vmix": steps["Vmix"] / CUBIC_FOOT, "H": 7 * steps["intake humidity"], "CO2conc": steps["net co2"] / 1e4}
    for symbol, name in (GASES | {"NMHC": "nmhc", "THCE": "thce", "NMHCE": "nmhce"}).items():
        if name in phase.results:
            found[f"{symbol}mass"] = phase[name].number
        if f"{symbol}_s" in given:
            # A chassis test's weighting, which the product has no use for.
            starts = ((0.43, phase[name].number, given["Dct"]), (0.57, given[f"{symbol}_ht"], given["Dht"]))
            found[f"{symbol}wm"] = sum(
                w * (mass + given[f"{symbol}_s"]) / (miles + given["Ds"]) for w, mass, miles in starts
            )
    return found


def bsfc(given, folder):
    fuel, work = (np.array([given[f"{key}_cold"], given[f"{key}_hot"]]) for key in ("M", "work"))
    return {"BSFC": results.weighted_by_work(fuel, work, np.array([1 / 7, 6 / 7]))}


def regeneration(given, folder):
    average = results.average_with_regeneration(given["EFH"], given["EFL"], given["F"])
    adjustments = {
        name: results.regeneration_adjustment(average, given[key]) for name, key in (("UAF", "EFL"), ("DAF", "EFH"))
    }
    return {"EFA": average} | adjustments


def reference_torque(given, folder):
    return {"torque": results.set_point(given["max_torque_at_speed"], 100 * given["torque_fraction"])}


def at_the_pump(given):
    return cvs.standard_per_actual(given["Tin"] - 273.15, given["Pin"], given["T_std"], given["P_std"], 273.15)


def pump_calibration(given, folder):
    return {"Vrev": cvs.pump_displacement(60 * given["Qref"], 60 * given["n"], at_the_pump(given))}


def pump_flow(given, folder):
    speed = 60 * given["n"]
    displacement = cvs.pump_line(
        given["a0"], -60 * given["a1"], cvs.pump_correlation(speed, given["Pin"], given["Pout"])
    )
    return {"Vrev": displacement, "Q": cvs.pump_flow(displacement, speed, at_the_pump(given)) / 60}


def subsonic_venturi(given, folder):
    inlet = (given["Pin"], given["Tin"] - 273.15, given["Z"], 1000 * given["Mmix"])
    return {"Q": cvs.subsonic_venturi_flow(given["Cd"], given["Cf"], given["At"], *inlet) / 60}


def critical_venturi(given, folder):
    return {"Q": cvs.venturi_flow(60 * given["Kv"], given["Tin"] - 273.15, given["Pin"]) / 60}


def water_in_air(given, folder):
    vapor = humidity.vapor_pressure_from_rh(given["Pd"], given["RH"])
    return {"H": humidity.specific_humidity(vapor, given["PB"], 1000 * given["M_H2O"] / given["M_air"])}


def raw_coefficients(given, folder):
    found = {}
    for gas, key, per in (("NOx", "M_NO2", 1), ("CO", "M_CO", 1), ("HC", "M_HC", 1), ("CO2", "M_CO2", 1e4)):
        found[f"w_{gas}"] = per * diesel_exhaust.volume_coefficient(given[key])
        found[f"u_{gas}"] = diesel_exhaust.mass_coefficient(found[f"w_{gas}"])
    return found


CALCULATIONS = {
    "86.144-94-d-gasoline": light_duty_phase,
    "86.144-94-e-methanol": light_duty_phase,
    "86.1342-90-bsfc-weighting": bsfc,
    "86.004-28-i4-regeneration": regeneration,
    "86.1333-b-torque": reference_torque,
    "1066.625-a1-pdp-calibration": pump_calibration,
    "1066.630-a-pdp-flow": pump_flow,
    "1066.630-b-ssv-flow": subsonic_venturi,
    "1066.630-c-cfv-flow": critical_venturi,
    "1066.615-a1-humidity": water_in_air,
    "89.418-e-coefficients": raw_coefficients,
}


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["id"])
def test_worked_example(vector, tmp_path):
    given = {name: entry["value"] for name, entry in (vector["inputs"] | vector.get("constants", {})).items()}
    found = CALCULATIONS[vector["id"]](given, tmp_path)
    for output in vector["outputs"]:
        name, published = output["name"], output["published"]
        assert found[name] == pytest.approx(output["recomputed"], rel=1e-8), name
        half_a_digit = float(Decimal(1).scaleb(Decimal(output["published_text"]).as_tuple().exponent)) / 2
        if output["status"] == "matches":
            assert found[name] == pytest.approx(published, abs=half_a_digit), name
        elif output["status"] == "rounding":
            assert found[name] == pytest.approx(published, rel=1e-3), name
        else:
            assert found[name] != pytest.approx(published, abs=half_a_digit), f"{name} is misprinted"
