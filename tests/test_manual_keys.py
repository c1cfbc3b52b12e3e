"""The manual's tables of keys hold every key once, each table after an example that the product accepts."""

import re
from collections import Counter
from typing import Literal

import pytest

from compliance.records.calibration import Calibration
from compliance.records.fields import Length, Model, set_up
from compliance.records.keys import list_keys
from compliance.records.reading.parse import parse_lab, parse_record
from compliance.scaffolds.request import MODELS
from tests.tools.manual import keys
from tests.tools.manual.examples import EXTRA_RECORDS, find_example, read_records


def write_all_blocks():
    return "\n".join(write() for write in keys.find_writers().values())


def test_every_key_stands_in_one_table():
    tabled = Counter(
        (place.kind, ".".join((*place.path, key.name)))
        for table in keys.find_tables().values()
        for place in set(table.places)
        for key in table.keys
    )
    declared = [(kind, key.name) for kind, model in MODELS.items() for key in list_keys(model)]
    assert {tabled[kind, name] for kind, name in declared if not name.startswith("constants.")} == {1}


def test_every_table_is_written_once():
    written = Counter(re.findall(r"(?m)^\| `(\w+)` \|", write_all_blocks()))
    assert written == Counter(key.name for table in keys.find_tables().values() for key in table.keys)


def test_every_table_has_an_example():
    without = [table.name for table in keys.find_tables().values() if not find_example(table.places, [])]
    assert without == [], "Add a record that has the table to the example lab, or to tests/tools/manual/records."


@pytest.mark.parametrize("path", EXTRA_RECORDS, ids=lambda path: path.stem)
def test_an_example_outside_the_example_lab_is_accepted(path):
    kind = read_records()[path.stem][1]["kind"]
    parse = parse_lab if kind == "lab" else parse_record
    assert parse(path.name, path.read_bytes()).kind == kind


class SoundPath(Model):
    path_length: Length = set_up("The length of the sound's path", unit="mm")


class UltrasonicCalibration(Calibration):
    kind: Literal["ufm-calibration"]
    sound_path: SoundPath = set_up("The meter's sound path")


def test_a_new_kind_and_its_table_reach_the_manual_by_themselves(monkeypatch):
    monkeypatch.setitem(MODELS, "ufm-calibration", UltrasonicCalibration)
    tables = keys.find_tables.__wrapped__()
    monkeypatch.setattr(keys, "find_tables", lambda: tables)
    written = keys.write_block("Calibration", "", placed=set())
    assert "**The keys of `ufm-calibration`**" in written
    assert "| `path_length` | The length of the sound's path. | A quantity, for example in `mm`. Required. |" in written
