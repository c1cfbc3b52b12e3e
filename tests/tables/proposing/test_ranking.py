"""Which column `inspect` proposes for each channel. The tables are simulated, with names in the makers' styles."""

import tomllib

import numpy as np
import pytest

from compliance.quantities.channels import CHANNELS
from compliance.records.base import DataFile
from compliance.records.exports import Export
from compliance.tables.proposing import writing
from compliance.tables.proposing.hints import HINTS
from compliance.tables.proposing.inspection import inspect_table
from compliance.tables.proposing.words import words_of
from compliance.tables.reader import read_table

ROWS = 60
RAMP = np.linspace(1, 2, ROWS)


def export(columns):
    """A table. A number stands for readings that scatter about it by 1 %."""
    noise = np.random.default_rng(1)
    cells = [
        np.resize(usual, ROWS) if np.ndim(usual) else usual * noise.normal(1, 0.01, ROWS) for usual in columns.values()
    ]
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in zip(*cells, strict=True))]).encode()


def inspected(columns, /, **cell):
    return inspect_table("export.csv", export(columns), cell=Export(**cell))


def channels(found):
    return {column.channel: column.name for column in found.columns if column.channel}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tCellDewPt_Avg", "t cell dewpoint"),
        ("Cell dew point", "cell dewpoint"),
        ("conEGRCO2", "other co2"),
        ("iNOxzw", "nox wet"),
        ("AIRINTEMP", "air inlet temperature"),
        ("spDyno", "speed dyno"),
        ("SP_Speed", "setpoint speed"),
        ("CO(l)_Bag/Dilute_Bench", "co low bag dilute"),
    ],
)
def test_a_name_is_cut_into_its_words(name, words):
    assert words_of(name) == tuple(words.split())


def test_every_hint_is_of_a_channel():
    assert HINTS.keys() <= CHANNELS.keys()


@pytest.mark.parametrize(
    ("channel", "usual", "right", "wrong"),
    [
        ("speed", 2000, "spDyno_Avg [rev/min]", "spDemand [rev/min]; spDyno_Max [rev/min]; N_Turbo [rpm]"),
        ("speed", 2000, "N [1/min]", "N_DEM [1/min]; Epm_nEng [rpm]; Fan Speed [rpm]; Speed [km/h]"),
        ("torque", 200, "EngTrq [lb-ft]", "STPTrq [lb-ft]; Torque Setpoint [Nm]; ActualEngPercentTorque [%]"),
        ("torque", 50, "brake_torque_nm", "torque_pct; friction_torque_nm; torque_std_nm"),
        ("fuel_flow", 9, "FB_VAL [kg/h]", "EngFuelRate [L/h]; Injector Fuel Flow [kg/h]; Fuel Used [kg]; FuelDensityE"),
        ("air_flow", 250, "qmIntakeAir [kg/h]", "ECU_MAF [kg/h]; Dil Air Flow [scfm]; EGR Air Flow [kg/h]"),
        ("barometer", 99, "pCellAmbient [kPa]", "IntakeAirPress [kPa]; P_SimBaro [kPa]; P_Oil [kPa]; P_CFV [kPa]"),
        ("intake_temperature", 25, "T_In_Air [C]", "CVSDilAirTemp [C]; Intake Manifold Temp [C]; Cell Air Temp [C]"),
        ("intake_dewpoint", 9, "DT_Air [degC]", "DT_Dil_Air [degC]; Chiller Dew Point [degC]"),
        ("dilution_dewpoint", 9, "CVSDilAirDPTemp [degC]", "CVSDilAirTemp [degC]; tCellDewPt [degC]"),
        ("cvs_temperature", 40, "CVSDilExhTemp [degC]", "CVSDilAirTemp [degC]; T_Tunn_1 [degC]"),
        ("charge_air_temperature", 40, "CAC Outlet Temp [C]", "CAC Inlet Temp [C]; CAC Water Out Temp [C]"),
        ("nox", 90, "NOx_Raw [ppm]", "NOx_Raw [g/h]; NO2_Raw [ppm]; kNOx_Raw [ppm]; NOx_Span [ppm]; NOx_Bkgd [ppm]"),
        ("barometer", 98, "cell_press_kpa_abs", "intake_manifold_press_kpa_abs; Tailpipe_Press [inH2O]"),
        ("barometer", 985, "Umgebungsdruck [mbar]", "Öldruck [mbar]"),
        ("fuel_flow", 1, "Eng_FuelFlow_Direct [ccps]", "Fuel Flow [mg/stroke]; Eng_fuel_flow_PCM [gps]"),
        ("intake_temperature", 30, "Eng_intakeair_temp_ECM [C]", "Radiator_Air_Outlet_Temp [C]; Cabin Air Temp [C]"),
        ("coolant_temperature", 85, "Eng_coolant_temp_ECM [C]", "tCoolantCA [C]"),
        ("torque", 200, "Shaft Torque [Foot Pounds]", "Torque [Volts]"),
        ("torque", 200, "HBM T40B Inline Torque [Nm]", "Torque Cmnd [Nm]; Torque Des [Nm]; ECU Engine Torque [Nm]"),
        ("speed", 2000, "Epm_nEng\\XCP:1 [rpm]", "Speed Trace [rpm]"),
        ("nox", 90, "NOx CLD [ppm]", "NOx Sensor [ppm]"),
        ("co2", -0.04, "CO2_Dilute [%]", "CO2_Dilute [Grams]"),
        ("co2", 9, "conCO2 [%vol]", "conEGRCO2 [%vol]; CO2(Tr) [%]; co2_g_s"),
    ],
)
def test_the_measured_channel_wins(channel, usual, right, wrong):
    found = inspected(dict.fromkeys([*wrong.split("; "), right], usual))
    assert channels(found)[channel] == right.partition(" [")[0]


@pytest.mark.parametrize(
    "header",
    [
        *("Fuel Flow [kPa]", "EngTorque [%]", "Eng_Speed [mph]", "NOx_Raw [g/s]", "baro_degC", "SpeedMph", "TorquePct"),
        *("Fuel Flow [mg/stroke]", "Air Flow [acfm]", "Barometer [V]"),
    ],
)
def test_nothing_is_offered_against_its_unit(header):
    assert inspected({header: 50}).proposal.offers == []


@pytest.mark.parametrize("dead", [[0], [1800], [-9999]])
def test_a_constant_column_is_never_preferred(dead):
    found = inspected({"speed [rpm]": dead, "Aux_N [rpm]": dead, "Tach 2 [rpm]": 1800})
    assert (found.mapping, found.to_json()["runners_up"]) == ({"speed": "Tach 2"}, {})


def test_a_constant_column_without_a_rival_is_proposed_only_if_it_can_be_true():
    found = inspected({"Baro [kPa]": [98.7], "Q_Fuel [kg/h]": [0], "tqShaft [Nm]": [0]})
    assert found.mapping == {"torque": "tqShaft", "barometer": "Baro"}
    assert found.to_json()["remarks"]["barometer"] == ["it stays at 98.7 kPa"]
    assert found.to_json()["possible"] == {"fuel_flow": "Q_Fuel"}


def test_values_decide_between_like_names():
    found = inspected(
        {
            "Speed A [rpm]": np.repeat([1000, 2000], ROWS / 2),
            "Speed B [rpm]": 1000 * RAMP,
            "Air Flow [kg/h]": 300 + RAMP / 100,
            "Q_Air_USM [kg/h]": 100 * RAMP,
            "DP_CFV_1 [kPa]": [-0.3, 0.1, 0.2],
            "DP_CFV_2 [kPa]": 48,
            "T_Oil_1 [degC]": 1350,
            "T_Oil_2 [degC]": 90,
        }
    )
    assert {*found.mapping.values()} == {"Speed B", "Q_Air_USM", "DP_CFV_2", "T_Oil_2"}


def test_a_toss_up_is_said_to_be_one_but_a_copy_is_none():
    found = inspected({"DT_Air_2 [degC]": 9, "DT_Air_1 [degC]": 8, "Fuel 1 [kg/h]": RAMP, "Fuel 2 [kg/h]": RAMP})
    assert found.questions == {"intake_dewpoint": ["DT_Air_2 [degC]", "DT_Air_1 [degC]"]}
    assert [" ".join(line.split()) for line in writing.write_columns(found.proposal)] == [
        'fuel_flow = "Fuel 1" # runner-up: "Fuel 2"',
        'intake_dewpoint = "DT_Air_2" # a toss-up with "DT_Air_1"',
    ]


def test_of_two_instruments_on_one_shaft_one_is_proposed():
    found = inspected({"tqShaft [Nm]": 200, "tqShaft_Avg [Nm]": 200})
    assert (found.mapping, found.to_json()["runners_up"]) == ({"torque": "tqShaft"}, {"torque": ["tqShaft_Avg"]})


def test_a_set_point_loses_even_under_the_channels_own_name():
    found = inspected({"Speed [rpm]": np.repeat([1000, 2000], ROWS / 2), "Eng_Speed [rpm]": 1000 * RAMP})
    assert found.mapping == {"speed": "Eng_Speed"}


def test_a_unit_may_be_run_together_with_its_name():
    found = inspected({"TorqueNm": 200, "BaroKPa": 98, "THCppmC": 50, "CO2pct": 9})
    assert found.to_json()["units"] == {"torque": "Nm", "barometer": "KPa", "hc": "ppmC", "co2": "pct"}


def test_a_row_of_descriptions_speaks_for_names_that_say_nothing():
    table = b"AI1,AI2,AI3\nShaft speed,Brake torque,Brake torque\nrpm,Nm,V\n2000,50,1\n2001,51,2\n"
    assert inspect_table("export.csv", table).mapping == {"speed": "AI1", "torque": "AI2"}


def test_a_measured_exhaust_flow_stands_beside_the_air_flow():
    assert inspected({"MAF [g/s]": 80, "Exh Mass Flow [kg/h]": 300}).mapping.keys() == {"air_flow", "exhaust_flow"}


def test_only_hc_is_asked_what_its_ppm_counts():
    assert inspected({"THC [ppm]": 50, "CH4 [ppm]": 5}).proposal.in_plain_ppm == ["hc"]


def test_air_that_is_too_little_for_its_fuel_is_doubted():
    # 100 L/min of air is 7.2 kg/h.
    found = inspected({"Q_Airflow [l/m]": 100 * RAMP, "Q_Fuel [kg/h]": 4 * RAMP})
    assert found.to_json()["remarks"] == {"air_flow": ["in l/m it is only 1.8 times the fuel: check that unit"]}


def bench(name, co2, *gases):
    return {f"CO2_{name} [%]": co2} | {f"{gas}_{name} [ppm]": 50 for gas in gases}


@pytest.mark.parametrize(
    ("dilute_co2", "others", "chosen"),
    [(0.8, {"T_CFV [degC]": 40}, "Dil"), (0.8, {}, "TP"), (0.002, {"T_CFV [degC]": 40}, "TP")],
)
def test_the_gases_are_all_of_one_bench(dilute_co2, others, chosen):
    benches = bench("EO", 8, "HC", "CO", "NOx", "O2") | bench("Dil", dilute_co2, "HC", "CO", "NOx")
    found = inspected(benches | bench("TP", 8, "HC", "NOx") | others)
    gases = {name for channel, name in found.mapping.items() if channel != "cvs_temperature"}
    assert {name.split("_")[1] for name in gases} == {chosen}
    assert found.to_json()["other_benches"]["engine-out"]["o2"] == "O2_EO"


def test_numbered_benches_are_kept_apart():
    found = inspected(bench("1", 9, "HC", "CO", "NOx") | bench("2", 9, "HC", "CO", "NOx"))
    assert found.to_json()["other_benches"] == {"2": {"hc": "HC_2", "co": "CO_2", "co2": "CO2_2", "nox": "NOx_2"}}


def test_the_bench_that_the_cell_maps_is_completed():
    found = inspected(bench("TP", 8, "HC", "NOx") | bench("EO", 8, "HC", "NOx"), columns={"nox": "NOx_EO"})
    assert found.mapping == {"hc": "HC_EO", "co2": "CO2_EO"}


@pytest.mark.parametrize(("high", "chosen"), [(0.04, "CO(l) Raw"), (2.5, "CO(h) Raw")])
def test_the_low_co_analyzer_is_proposed_unless_it_ran_out_of_range(high, chosen):
    assert inspected({"CO(h) Raw [%]": high, "CO(l) Raw [ppm]": min(high * 1e4, 5000)}).mapping == {"co": chosen}


def test_what_is_proposed_is_read_as_it_stands():
    columns = {
        "Time [s]": np.arange(ROWS),
        "Phase": [1],
        "Speed [mph]": [0],
        "Eng_Speed [rpm]": 2000,
        "Torque [Nm]": 100,
        "Work [kWh]": 0.005,
        "V_CVS [scf]": 16,
        "Cell RH [%]": 40,
        "Dew Point [degC]": 9,
        "O2 [%]": 9,
        "HHC_Dil [ppmC wet]": 5,
        **bench("Dil", 0.8, "HC", "CO", "NOx"),
        "CO2 [%]": 8,
        "T_CFV [degC]": 40,
    }
    proposal = inspected(columns).proposal
    lines = [
        *writing.write_reading(proposal),
        *writing.table("columns", [*writing.write_columns(proposal)]),
        *writing.table("units", [*writing.write_units(proposal)]),
    ]
    data = DataFile(file="export.csv", **tomllib.loads("\n".join(lines)))
    read = read_table(data, export(columns), CHANNELS, {}, {})
    assert {channel: claim.column.name for channel, claim in read.claims.items()} == {
        "time": "Time",
        "speed": "Eng_Speed",
        "torque": "Torque",
        "intake_dewpoint": "Dew Point",
        "hc": "HHC_Dil",
        "co": "CO_Dil",
        "co2": "CO2_Dil",
        "nox": "NOx_Dil",
        "cvs_temperature": "T_CFV",
    }


def test_a_wide_table_shows_only_the_columns_that_matter(tmp_path, run):
    (path := tmp_path / "wide.csv").write_bytes(export({"EngSpd [rpm]": 2000} | {f"INCA{n}": 1 for n in range(50)}))
    printed = run("inspect", path).stdout
    assert ("INCA7" in printed, "It has 50 more columns, which --all shows." in printed) == (False, True)
    assert "INCA7" in run("inspect", path, "--all").stdout
