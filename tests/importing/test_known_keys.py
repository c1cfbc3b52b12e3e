"""What a new test takes from its cell and from its engine's earlier records."""

from datetime import date, datetime

import pytest
import tomli_w

from compliance.base.errors import InputError
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.importing.known_keys import add_known_keys
from compliance.records.index import RecordIndex
from compliance.records.lab import Lab
from tests.support.builders import merged

ENGINE = {"serial": "0451", "family": "A", "rated_power": "100 kW", "hours": "8 h"}
EARLIER = {
    "kind": "emission-test",
    "date": date(2026, 3, 1),
    "procedure": "part1039",
    "cycle": "transient",
    "engine": ENGINE,
    "fuel": {"type": "diesel-2", "h_c": 1.8},
    "deterioration": {"nox": "0.04 g/kWh"},
    "constants": {"barometer": "99 kPa"},
    "claimed": {"nox": "0.2 g/kWh"},
}
MAP = {
    "kind": "engine-map",
    "date": date(2026, 3, 2),
    "procedure": "part1039",
    "engine": ENGINE | {"rated_power": "101 kW"},
}
REGENERATION = {"occurred": True, "frequency": 0.05, "factors": {"nox": {"high": "0.6 g/kWh", "low": "0.2 g/kWh"}}}
LAB = Lab.model_validate(
    {
        "instruments": {
            "OLD": {"measures": "nox", "full_scale": "50 ppm", "last_used": date(2025, 1, 1)},
            "NOX": {"measures": "nox", "full_scale": "20 ppm"},
            "CO": {"measures": "co", "full_scale": ["50 ppm", "500 ppm"]},
        },
        "cells": {"4": {"procedure": "part1045", "sampling": "dilute", "instruments": ["OLD", "NOX", "CO"]}},
    }
)


@pytest.fixture
def complete(tmp_path):
    def complete(records, like=None, **keys):
        contents = {f"{name}.toml": tomli_w.dumps(record | {"id": name}).encode() for name, record in records.items()}
        filed = FiledRecords(tmp_path, RecordIndex(contents))
        new = {"kind": "emission-test", "date": datetime(2026, 3, 10, 9), "cell": "4", "engine": {"serial": "451"}}
        return add_known_keys(Draft(merged(new, keys), {}, "log.csv"), LAB, filed, filed.summaries.get(f"{like}.toml"))

    return complete


def test_the_cell_gives_its_set_up_as_it_was_on_the_day(complete):
    keys = complete({}, analyzers={"nox": [{"zero_before": "0 ppm"}], "co": [{"zero_before": "0 ppm"}]}).keys
    assert (keys["procedure"], keys["sampling"], keys["instruments"]) == ("part1045", "dilute", ["NOX", "CO"])
    assert [keys["analyzers"][gas][0].get("range") for gas in ("nox", "co")] == ["20 ppm", None]


def test_an_engine_is_typed_once_and_no_reading_comes_with_it(complete):
    draft = complete({"T-1": EARLIER, "M-1": MAP, "M-2": MAP | {"date": date(2026, 3, 11)}})
    keys = draft.keys
    assert keys["engine"] == {"serial": "451", "family": "A", "rated_power": "101 kW"}
    assert (keys["procedure"], keys["cycle"], keys["engine_map"]) == ("part1039", "transient", {"record": "M-1"})
    assert (keys["fuel"], keys["deterioration"]) == (EARLIER["fuel"], EARLIER["deterioration"])
    assert keys.keys().isdisjoint({"constants", "claimed"})
    assert draft.remarks == (
        "From M-1: engine and procedure.",
        "From T-1: cycle, fuel and deterioration.",
        "Its map is M-1.",
    )


def test_nothing_is_taken_from_another_engine_or_a_void_record(complete):
    records = {"T-1": merged(EARLIER, {"engine": {"serial": "0452"}}), "T-2": EARLIER | {"void": {"reason": "Wrong"}}}
    assert complete(records).keys["engine"] == {"serial": "451"}
    assert complete(records, like="T-1").keys["engine"] == {"serial": "451", "family": "A", "rated_power": "100 kW"}


def test_the_likeness_of_another_engine_never_overrules_and_gives_no_other_family_its_limits(complete):
    other = merged(EARLIER, {"engine": {"serial": "7", "family": "B"}, "limits": {"nox": "0.8 g/kWh"}})
    keys = complete({"T-1": EARLIER, "T-7": other}, like="T-7").keys
    assert keys["engine"]["family"] == "A" and "limits" not in keys
    keys = complete({"T-7": other}, like="T-7", engine={"family": "C"}).keys
    assert keys["engine"]["rated_power"] == "100 kW" and keys.keys().isdisjoint({"limits", "deterioration"})


def test_two_families_with_one_serial_number_are_told_apart(complete):
    records = {"T-1": EARLIER, "T-2": merged(EARLIER, {"engine": {"family": "B", "rated_power": "50 kW"}})}
    with pytest.raises(InputError, match="engine 451 with the family A and B"):
        complete(records)
    assert complete(records, engine={"family": "a"}).keys["engine"]["rated_power"] == "100 kW"


def test_factors_belong_to_their_cycle_and_part_and_a_fuel_is_never_mixed(complete):
    keys = complete({"T-1": EARLIER}, cycle="C1", fuel={"type": "diesel-1"}).keys
    assert "deterioration" not in keys and keys["fuel"] == {"type": "diesel-1"}
    assert complete({"T-1": EARLIER}, procedure="part89").keys.keys().isdisjoint({"deterioration", "cycle"})
    later = EARLIER | {"cycle": "C1", "date": date(2026, 3, 5), "deterioration": {"nox": 1.1}}
    assert complete({"T-1": EARLIER, "T-2": later}, cycle="transient").keys["deterioration"] == {"nox": "0.04 g/kWh"}


def test_one_new_limit_does_not_lift_the_others(complete):
    earlier = EARLIER | {"limits": {"nox": "0.30 g/kWh", "pm": "0.01 g/kWh"}}
    keys = complete({"T-1": earlier}, limits={"nox": "0.25 g/kWh"}, fuel={"type": "Diesel-2"}).keys
    assert keys["limits"] == {"nox": "0.25 g/kWh", "pm": "0.01 g/kWh"} and keys["fuel"]["h_c"] == 1.8


def test_whether_an_engine_regenerated_is_asked_for_each_test(complete):
    records = {"T-1": EARLIER | {"regeneration": REGENERATION}}
    with pytest.raises(InputError, match=r"no file holds regeneration\.occurred"):
        complete(records).require_valid()
    assert complete(records, regeneration=[{"occurred": False}]).keys["regeneration"] == [
        REGENERATION | {"occurred": False}
    ]
    with pytest.raises(InputError, match="this engine regenerates, but T-1 has its factors for another cycle"):
        complete(records, cycle="C1")


def test_a_record_that_is_made_again_looks_past_itself_for_its_engine(complete):
    itself = {key: EARLIER[key] for key in ("kind", "procedure", "cycle", "engine")} | {"date": date(2026, 3, 9)}
    assert complete({"T-1": EARLIER, "T-2": itself}, id="T-2", cycle="transient").keys["fuel"] == EARLIER["fuel"]
