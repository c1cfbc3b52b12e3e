"""The profile that `inspect` drafts. All the exports are simulated."""

import json
import tomllib
from pathlib import PurePath

import pytest

from compliance.actions.files import FileInMemory
from compliance.actions.imports import import_exports
from compliance.actions.inspect import draft_profile_of
from compliance.actions.new import make_record
from compliance.base.errors import InputError
from tests.tables.exports import workbook

OPEN = "…"


def rows(header, line, count=6):
    """A table whose rows are `line`, in which {n} counts up."""
    return "\n".join([header, *(line.format(n=n, phase=1 + 2 * n // count) for n in range(count))]) + "\n"


LOG = rows("Time [s],EngSpd [rpm],EngTrq [Nm],CO2_Dil [%],THC_Dil [ppmC]", "{n},200{n},10{n},1.{n},2{n}")
PHASED = rows("Time [s],Phase,EngSpd [rpm],CO2_Dil [%]", "{n},{phase},200{n},1.{n}")
BAGS = "Gas,Sample [ppm],Ambient [ppm]\nCO,5,0.5\nCO2,3800,420\n"
STARS = {
    "X.ContinuousData.csv": rows(
        "Time,EmissionsCycleNumber,ModeNumber,EngDynoMode,pCellAmbient_Avg,spDyno_Avg,tqShaft_Avg,qmFuel_Avg,"
        "tIntakeAir_Avg,tCellDewPt_Avg,CVSDilAirTemp_Avg,CVSDilAirDPTemp_Avg,conCO2_Avg,conLCO_Avg,conNOX_Avg,"
        "conTHC_Avg,CVSMolarFlow_Avg\nDate,Integer,Integer,Text,kPa,rev/min,Nm,g/h,°C,°C,°C,°C,%vol,ppm,ppm,ppmC,mol/s",
        "{{day}},1,1,Running,99.0{n},100{n},0.0,15{n},25.{n},9.{n},24.{n},8.{n},0.054{n},4.9{n},0.5{n},2.9{n},19.2{n}",
    )
    .replace("{day}", "{:.10f}")
    .format(*(45336.6375 + second / 86400 for second in range(6))),
    "X.BagData.csv": "EmissionsCycleNumber,RbComponent,RbSmpConc,RbAmbConc\nInteger,Text,ppm,ppm\n"
    + "".join(f"{n},THC,3,2\n{n},CO,5,0.5\n{n},CO2,3800,420\n{n},NOx,7,0.1\n" for n in (1, 2)),
    "X.DriftCheck.csv": "DriftComponent,DriftLine,DriftSpanValue,DriftZeroMeasured,DriftSpanMeasured,"
    "DriftZero2Measured\nText,Text,ppm,ppm,ppm,ppm\nTHC,DILUTE,30,0.01,29.94,0.02\nCO,DILUTE,50,0.01,49.9,0.02\n"
    "CO2,DILUTE,20000,0.01,19960.0,0.02\nNOx,DILUTE,50,0.01,49.9,0.02\n",
}


def text_of(files, **options):
    uploads = [FileInMemory(name, text if isinstance(text, bytes) else text.encode()) for name, text in files.items()]
    return draft_profile_of(uploads, **{"cell": "Cell 1"} | options).draft.text


def drafted(files, **options):
    return tomllib.loads(text_of(files, **options))


def patterns(files):
    return [file["file"] for file in drafted(files)["files"].values()]


def save(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode("cp1252"))
    return folder


def test_a_draft_with_its_placeholders_filled_brings_in_every_file(lab, tmp_path_factory, run):
    exports = save(tmp_path_factory.mktemp("exports"), STARS)
    lab.cell(procedure="part1039", sampling="dilute")
    profile = lab.folder / "profiles" / "cell-1-test.toml"
    assert "fill in its 6 placeholders" in run("inspect", exports, "--cell", "Cell 1", "-o", lab.folder).stdout
    text = profile.read_text(encoding="utf-8")
    for key, value in {"dry": "[]", "hc": '"ppmC"', "instruments": "[]", "cycle": '"transient"'}.items():
        text = text.replace(f'{key} = ["{OPEN}"]', f"{key} = {value}").replace(f'{key} = "{OPEN}"', f"{key} = {value}")
    profile.write_text(text, encoding="utf-8")

    (imported,) = import_exports([exports], "Cell 1", lab.folder, {"engine.serial": "7"})
    assert (imported.outcome, imported.checked.evaluation.errors) == ("new", ())
    record = tomllib.loads((lab.folder / "tests/X/record.toml").read_text(encoding="utf-8"))
    assert str(record["date"]) == "2024-02-14 15:18:00"
    assert record["analyzers"]["hc"]["span_before"] == "29.94 ppmC"
    cold = imported.checked.evaluation.calculation.measurements.intervals["cold"]
    assert cold.value("co2_background").number == 420
    assert cold.value("intake_temperature").number == pytest.approx(25.25)
    places = {
        "co2_background": "X.BagData.csv, line 5",
        "analyzers.nox.zero_before": "X.DriftCheck.csv, line 6",
        "date": "X.ContinuousData.csv, line 3",
    }
    for key, place in places.items():
        assert place in run("explain", lab.folder / "tests/X", key).stdout

    copy = make_record(like=lab.folder / "tests/X")
    assert list(copy.files()) == ["record.toml", "ContinuousData.csv", "BagData.csv"]
    assert list(copy.scaffold.titles.values()) == ["ContinuousData", "BagData"]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("T17_log.csv T17_bags.csv", "{id}_log.csv {id}_bags.csv"),
        ("log T-17.csv|bags T-17.csv", "log {id}.csv|bags {id}.csv"),
        (
            "T1_log_101500.csv T1_bags_103000.csv T10_log_121500.csv T10_bags_123000.csv",
            "{id}_log_*.csv {id}_bags_*.csv",
        ),
        ("all/T1/log.csv all/T1/bags.csv all/T2/log.csv all/T2/bags.csv", "{id}/log.csv {id}/bags.csv"),
        ("T1/cell5_log.csv T1/cell5_bags.csv T2/cell5_log.csv", "{id}/cell5_log.csv {id}/cell5_bags.csv"),
        ("20260310_T1_log.csv 20260310_T1_bags.csv", "{date:%Y%m%d}_{id}_log.csv {date:%Y%m%d}_{id}_bags.csv"),
        ("T1_log.csv T2_log.csv", "{id}_log.csv"),
    ],
)
def test_the_shared_part_of_the_names_is_the_id(names, expected):
    mark = "|" if "|" in names else " "
    files = {name: BAGS if "bags" in PurePath(name).name else LOG for name in names.split(mark)}
    assert patterns(files) == expected.split(mark)


def test_each_phase_may_have_its_own_files():
    files = drafted({"T1_hot.csv": LOG, "T1_cold.csv": LOG, "T2_cold.csv": LOG, "T2_hot.csv": LOG})["files"]
    assert [(file["file"], file["phase"], file["columns"]["speed"]) for file in files.values()] == [
        ("{id}_cold.csv", "cold", "EngSpd"),
        ("{id}_hot.csv", "hot", "EngSpd"),
    ]


def test_a_folder_of_calibrations_is_not_taken_for_one():
    files = {"NOX-1.csv": "Ref [ppm],NOx reading [ppm]\n0,1\n90,91\n", "TQ-1.csv": "Applied,Indicated\n0,1\n9,9\n"}
    profile = drafted(files)
    assert ([file["file"] for file in profile["files"].values()], profile["record"]["measures"]) == (
        ["{id}.csv"],
        "nox",
    )


def test_a_map_beside_a_log_is_the_tests_map():
    files = drafted({"T1_log.csv": LOG, "T1_map.csv": rows("N [rpm],Md [Nm]", "{n}900,10{n}")})["files"]
    assert files["map"] == {"file": "{id}_map.csv", "holds": "map", "columns": {"speed": "N", "torque": "Md"}}


def test_header_lines_give_keys_and_constants():
    above = "Test date: 25/03/2026\nStart time,09:30:00\nEngine S/N: 0451;Operator: Cell operator\nBaro (kPa): 98.7\n\n"
    profile = drafted({"T1.csv": above + LOG})
    assert profile["files"]["log"]["keys"] == {
        "date": {"label": "Test date", "format": "%d/%m/%Y"},
        "time": {"label": "Start time"},
        "engine.serial": {"label": "Engine S/N"},
        "operator": {"label": "Operator", "optional": True},
        "constants.barometer": {"label": "Baro (kPa)"},
    }
    assert profile["record"].keys().isdisjoint(["date", "engine"])


@pytest.mark.parametrize(("cycle", "found"), [("Cycle B", {"cycle": {"label": "Cycle"}}), ("Our own", {})])
def test_header_lines_give_the_hours_and_a_cycle_that_the_rules_have(cycle, found):
    keys = drafted({"T.csv": f"Cycle: {cycle}\nEngine hours: 8.5\n{LOG}"})["files"]["log"]["keys"]
    assert keys == found | {"engine.hours": {"label": "Engine hours", "unit": "h"}}


def test_what_cannot_be_known_is_a_placeholder():
    profile = drafted({"T1.csv": "Date: 03/04/2026\n" + LOG.replace("ppmC", "ppm")}, cell=None)
    log = profile["files"]["log"]
    assert [profile["cell"], log["keys"]["date"]["format"], *log["dry"], log["units"]["hc"]] == [OPEN] * 4
    assert [profile["record"][key] for key in ("procedure", "sampling", "cycle")] == [OPEN] * 3


def test_the_rows_that_count_include_the_start():
    states = ["Soak", "Starting", "Running", "Running", "Running", "Stopped"]
    log = "\n".join(f"{line},{state}" for line, state in zip(LOG.splitlines(), ["State", *states], strict=True))
    assert drafted({"T1.csv": log})["files"]["log"]["rows"] == {"State": ["Starting", "Running"]}


def test_a_workbooks_sheets_are_parts_of_their_own():
    def cells(text):
        return [[float(cell) if cell[0].isdigit() else cell for cell in line.split(",")] for line in text.splitlines()]

    book = workbook(
        Info=[["Engine number", "E-1"], ["Technician", "Cell operator"]],
        Log=cells(PHASED),
        Filters=cells("Phase,Tare [mg],Gross [mg]\n1,97.1,97.3\n2,97.2,97.3"),
    )
    files = drafted({"T1.xlsx": book})["files"]
    assert {role: file["sheet"] for role, file in files.items()} == {
        "log": "Log",
        "filters": "Filters",
        "about": "Info",
    }
    assert files["filters"]["columns"] == {"pm_tare": "Tare", "pm_gross": "Gross"}
    assert files["filters"]["phases"] == files["log"]["phases"] == {"1": "cold", "2": "hot"}
    assert files["about"]["keys"]["engine.serial"] == {"label": "Engine number"}


def test_a_file_of_many_tests_filters_is_read_by_the_id():
    weighings = "Test,Phase,Before [mg],After [mg]\n" + "".join(
        f"T{n // 2},{n % 2 + 1},97.{n},98.{n}\n" for n in range(6)
    )
    files = drafted({"T1.csv": PHASED, "T2.csv": PHASED, "w.csv": weighings})["files"]
    assert (files["filters"]["file"], files["filters"]["rows"]) == ("w.csv", {"Test": "{id}"})


def analyzers(files):
    parts = drafted({"T1_log.csv": LOG} | files)["files"].values()
    return [(part.get("rows"), part["analyzers"]) for part in parts if "analyzers" in part]


def test_zeros_and_spans_are_told_apart_by_their_names():
    table = "Gas,Range,Span gas,Pre zero,Pre span,Post zero,Post span,Span drift,Unit\nCO2,5,4.5,0,4.5,0,4.4,2,%\n"
    keys = ["range", "span_gas", "zero_before", "span_before", "zero_after", "span_after"]
    assert analyzers({"T1_z.csv": table}) == [(None, dict(zip(keys, table.split(",")[1:7], strict=True)))]


def test_zeros_and_spans_are_read_for_each_phase():
    by_rows = drafted(
        {"T.csv": PHASED, "T.drift.csv": "Phase,Gas,ZeroPre [ppm],ZeroPost [ppm]\n1,CO2,0,9\n2,CO2,0,1\n"}
    )
    drift = by_rows["files"]["drift"]
    assert (drift["analyzers"]["modes"], drift["phases"]) == ("Phase", {"1": "cold", "2": "hot"})
    zeros = "Gas,ZeroPre [ppm],ZeroPost [ppm]\nCO2,0,9\nCO,0,1\n"
    by_files = drafted({"T.csv": PHASED, "T.cold.drift.csv": zeros, "T.hot.drift.csv": zeros})
    assert [file["phase"] for file in by_files["files"].values() if "analyzers" in file] == ["cold", "hot"]


def test_a_second_zero_follows_the_first_in_any_case_and_order():
    table = "GAS,ZERO2MEASURED,SPANMEASURED,ZEROMEASURED,SPANVALUE\nCO2,2,4501,1,4500\n"
    keys = ["zero_after", "span_before", "zero_before", "span_gas"]
    assert analyzers({"T1_z.csv": table}) == [(None, dict(zip(keys, table.split()[0].split(",")[1:], strict=True)))]


def test_rows_from_before_and_after_the_test_are_read_apart():
    table = "Gas,Check,Zero [ppm],Span [ppm]\nCO2,Pre-test,1,4500\nCO2,Post-test,2,4490\n"
    assert analyzers({"T1_z.csv": table}) == [
        ({"Check": "Pre-test"}, {"zero_before": "Zero", "span_before": "Span"}),
        ({"Check": "Post-test"}, {"zero_after": "Zero", "span_after": "Span"}),
    ]


def test_beside_a_calibration_a_drift_check_is_after_the_test_and_of_the_logs_bench():
    table = "Component,Line,ZeroMeasured,SpanMeasured,Zero2Measured\nCO2,DIRECT,1,90000,2\nCO2,DILUTE,1,4500,2\n"
    assert analyzers({"T1_EmsCalResults.csv": table, "T1_DriftCheck.csv": table}) == [
        ({"Line": "DILUTE"}, {"zero_before": "Zero2Measured", "span_before": "SpanMeasured"}),
        ({"Line": "DILUTE"}, {"zero_after": "ZeroMeasured", "span_after": "SpanMeasured"}),
    ]


@pytest.mark.parametrize(("log", "file"), [(LOG, "Drift"), (rows("Time [s],N [rpm]", "{n},200{n}"), "BagDrift")])
def test_the_zeros_and_spans_are_those_of_the_analyzers_that_read_the_exhaust(log, file):
    table = "Gas,Pre zero [%],Pre span [%]\nCO2,0,4.5\n"
    parts = drafted({"T1_log.csv": log, "T1_BagDrift.csv": table + "\n" * (file == "Drift"), "T1_Drift.csv": table})
    assert [part["file"] for part in parts["files"].values() if "analyzers" in part] == [f"{{id}}_{file}.csv"]


def test_the_row_for_methane_is_the_cutters_if_the_log_has_one():
    files = {"T1_log.csv": LOG.replace("THC_Dil", "CH4cutter_Dil"), "T1_z.csv": "Gas,Zero [ppmC]\nCH4,0.1\n"}
    assert drafted(files)["files"]["drift"]["gases"] == {"hc_cutter": "CH4"}


@pytest.mark.parametrize("table", ["Operator,Cell\nText,Text\nop1,HD5\n", "Operator,Cell,Site\nop1,HD5,West\n"])
def test_a_row_of_words_has_its_keys_in_columns(table):
    keys = drafted({"T1_log.csv": LOG, "T1_head.csv": table})["files"]["about"]["keys"]
    assert keys == {"operator": {"column": "Operator", "optional": True}}


def test_a_bag_is_read_only_for_a_gas_that_is_not_logged():
    columns = drafted({"T1_log.csv": LOG, "T1_bags.csv": BAGS})["files"]["bags"]["columns"]
    assert columns == {"co": "Sample", "co_background": "Ambient", "co2_background": "Ambient"}


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        (LOG, "emission-test"),
        (rows("Time [s],EngSpd [rpm],EngTrq [Nm],CO2_Dil [%]", "{n},{n}900,10{n},0.00{n}"), "engine-map"),
        (rows("Applied [Nm],Indicated [Nm],Error [Nm]", "{n}00,{n}01,1"), "instrument-calibration"),
        (rows("Q_Ref [scfm],P_CFV [kPa],T_CFV [degC]", "30{n},9{n},2{n}"), "cfv-calibration"),
    ],
)
def test_the_kind_of_record_follows_from_the_columns(table, kind):
    assert drafted({"A1.csv": table})["record"]["kind"] == kind


def test_a_calibrations_draft_is_imported(lab, tmp_path_factory):
    points = "Instrument ID: TQ-1\nCal date: 2026-03-09\n" + rows("Applied [Nm],Indicated [Nm]", "{n}00,{n}00.1")
    exports = save(tmp_path_factory.mktemp("exports"), {"TQ-0309.csv": points})
    draft_profile_of([exports], "Cell 1", output=lab.folder / "profiles" / "linearity.toml")
    (imported,) = import_exports([exports], "Cell 1", lab.folder, {"procedure": "part1065"})
    record = imported.checked.evaluation.record
    assert (record.instrument, record.measures) == ("TQ-1", "torque")
    assert record.data[0].columns == {"reference": "Applied", "reading": "Indicated"}


def test_the_cells_latest_test_gives_the_set_up_but_not_the_engine(lab):
    earlier = lab.test(dry=["co", "co2"]).keys
    profile = drafted({"T1.csv": LOG}, lab=lab.folder)
    record = profile["record"]
    assert (record["procedure"], record["sampling"]) == (earlier["procedure"], earlier["sampling"])
    assert (record["engine"], record["cycle"], "fuel" in record) == ({"serial": OPEN}, OPEN, False)
    assert profile["files"]["log"]["dry"] == ["co", "co2"]
    assert not any(key.endswith(("before", "after")) for keys in record.get("analyzers", {}).values() for key in keys)


def test_a_name_cannot_break_out_of_its_line():
    log = LOG.replace("EngSpd", '"EngSpd ""A""\x7f\n[x]"').replace("Time [s]", "Operator: a\x1b\nTime [s]")
    assert drafted({'T"1{.csv': log}, cell='C"\n1')["cell"] == 'C"\n1'


def test_a_profile_is_saved_over_nothing(tmp_path, run):
    exports = save(tmp_path / "exports", {"T1.csv": LOG})
    profile = save(tmp_path, {"p.toml": "mine", "lab.toml": 'kind = "lab"'}) / "p.toml"
    assert run("inspect", exports, "-o", profile).exit_code == 2
    assert run("inspect", exports, "-o", tmp_path / "lab.toml", "--force").exit_code == 2
    assert profile.read_text() == "mine"
    assert "move it there" in run("inspect", exports, "-o", profile, "--force").stdout
    assert json.loads(run("inspect", exports, "--json").stdout)["profile"] == profile.read_text(encoding="utf-8")


def test_files_without_a_channel_are_refused():
    with pytest.raises(InputError, match=r"No column of a\.csv seems to be a channel"):
        text_of({"a.csv": "Apples,Pears\n1,2\n"})


@pytest.mark.parametrize(
    ("name", "pattern"),
    [("exports/log.csv", "log.csv"), ("T-7/log.csv", "{id}/log.csv"), ("T-7.rmc.csv", "{id}.rmc.csv")],
)
def test_neither_a_folder_of_exports_nor_a_files_sort_is_taken_for_an_id(name, pattern):
    assert patterns({name: STARS["X.ContinuousData.csv"]}) == [pattern]
