"""A pump's forms have a pump's rows, and pass when only what they ask for is filled in."""

import numpy as np
import openpyxl
import pytest

import compliance

ROOT = 0.15 + 0.02 * np.arange(7)
INLET = 100 * (1 - ROOT**2)
# Points on Vo = 0.008 − 2·Xo, at 1500 rpm, 20 °C and a barometer of 100 kPa.
COLUMNS = {
    "reference_flow": (0.008 - 2 * ROOT / 1500) * 1500 * INLET / 101.3,
    "cvs_pressure": INLET,
    "cvs_depression": 100 - INLET,
    "pump_speed": np.full(7, 1500),
    "cvs_outlet_head": np.zeros(7),
    "cvs_temperature": np.full(7, 20),
}
# At the first point, 11.291 m³/min flow for 5 min. In those, 6.897 g of propane are 200 ppmC.
VALUES = {
    "instrument": "PDP-1",
    "name": "Standard",
    "certificate": "SIM-1",
    "expires": "2099-01-01",
    "uncertainty": "0.01 %",
    "barometer": "100 kPa",
    "standard_temperature": "20 degC",
    "intake_dewpoint": "10 degC",
    "leak": "0.1 %",
    "sample_time": "300 s",
    "hc": "203 ppmC",
    "hc_background": "3 ppmC",
    "cvs_pressure": "97.75 kPa",
    "cvs_temperature": "20 degC",
    "pump_speed": "1500 rpm",
    "cvs_outlet_head": "0 kPa",
    "purity": "99.9 %",
    "cylinder_before": "1006.897 g",
    "cylinder_after": "1000.000 g",
    "contamination": "0.1 ppmC",
}


def fill_in(path, **values):
    book = openpyxl.load_workbook(path)
    for _, key, _, _, cell, *_ in book.worksheets[0].iter_rows(min_row=4):
        if key.value and cell.value == "…":
            cell.value = (VALUES | values)[key.value.rpartition(".")[2]]
    if "Points" in book:
        for column, heading in enumerate(next(book["Points"].values), start=1):
            for row, number in enumerate(COLUMNS[heading.split()[0]], start=2):
                book["Points"].cell(row, column, float(number))
    book.save(path)


@pytest.mark.parametrize("procedure", ["part1065", "part86", "part89", "part90", "part91"])
def test_a_pumps_calibration_and_its_propane_check(run, lab, procedure):
    lab.register.set(instruments={"PDP-1": {"measures": "cvs_flow", "type": "pdp"}})
    for day, kind, *options in ((1, "pdp-calibration"), (2, "propane-check", "--cvs", "pdp")):
        path = lab.folder / f"{kind}.xlsx"
        assert run("new", kind, *options, "--procedure", procedure, "-o", path).exit_code == 0
        fill_in(path, id=kind, date=f"2008-03-0{day}")
        outcome = compliance.evaluate(path)
        faults = [finding["message"] for finding in outcome["findings"] if finding["status"] != "pass"]
        assert (outcome["verdict"], outcome["errors"], faults) == ("pass", [], [])
    assert outcome["results"]["recovery"]["value"] == pytest.approx(100, abs=0.3)
