"""Damaged bytes are read or refused, in silence: they never give a traceback."""

import random
from contextlib import suppress

import numpy as np
import pytest

from compliance.base.errors import InputError
from compliance.formats.recordings import open_recording
from compliance.formats.workbooks import open_workbook
from tests.formats.recording_files import channel, mdf, signal, tdms, unsorted_mdf
from tests.formats.workbook_files import ods, ods_cell, parts_of, xls, xlsb, xlsx, zipped

ROUNDS = 120
CELLS = {(0, 0): "speed", (0, 1): "O2", (1, 0): 1800, (1, 1): (0.2, "0%"), (2, 0): (0.5, "hh:mm"), (2, 1): "=A2"}


def damaged(content, chance):
    if chance.random() < 0.1:
        return content[: chance.randrange(len(content))]
    changed = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        changed[chance.randrange(len(changed))] = chance.choice([0, 1, 0x7F, 0xFF, *b'9Z<"', chance.randrange(256)])
    return bytes(changed)


def damaged_inside(content, chance):
    parts = parts_of(content)
    name = chance.choice([name for name in parts if name.startswith(("xl/", "content")) and "theme" not in name])
    return zipped({**parts, name: damaged(parts[name], chance)})


def read_workbook(content):
    book = open_workbook("log", content)
    for sheet in book.sheets:
        list(book.rows(sheet))


def read_recording(content):
    for group in open_recording("run", content).groups:
        group.samples(range(len(group.signals)))
        if group.has_clock:
            group.seconds()


def varied_mdf(compression, version="4.10"):
    signals = [
        signal("a", [1, 2, 3, 4], conversion={"a": 2, "b": 1}, invalidation_bits=np.array([0, 1, 0, 0], bool)),
        signal("b", [0, 1, 1, 0], conversion={"val_0": 0, "text_0": "Off", "default_addr": "On"}),
        signal("c", [b"a", b"bb", b"", b"c"], encoding="utf-8"),
        signal("d", [1.0, 2.0, 3.0, 4.0], unit="V"),
    ]
    return mdf(signals, compression=compression, version=version)


def varied_tdms():
    noon = np.datetime64("2024-03-15T12:00:00")
    wave = channel("a", [1.0, 2.0], wf_increment=0.1, wf_start_time=noon)
    return tdms([wave, channel("b", ["x", "yy"]), channel("c", [noon, noon])], [wave])


CASES = {
    "xlsx": (lambda: xlsx(CELLS), damaged, read_workbook),
    "xlsx parts": (lambda: xlsx(CELLS), damaged_inside, read_workbook),
    "xls": (lambda: xls(CELLS), damaged, read_workbook),
    "xlsb parts": (lambda: xlsb(CELLS), damaged_inside, read_workbook),
    "ods parts": (lambda: ods(Log=[["O2", 1], [ods_cell("percentage", value=0.2)]]), damaged_inside, read_workbook),
    "mdf": (lambda: varied_mdf(0), damaged, read_recording),
    "packed mdf": (lambda: varied_mdf(2), damaged, read_recording),
    "unsorted mdf": (unsorted_mdf, damaged, read_recording),
    "mdf 3": (lambda: varied_mdf(0, "3.30"), damaged, read_recording),
    "tdms": (varied_tdms, damaged, read_recording),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.filterwarnings("error")
def test_damage_is_read_or_refused(case, capfd, caplog):
    make, damage, read = CASES[case]
    content = make()
    read(content)
    chance = random.Random(case)
    for _ in range(ROUNDS):
        with suppress(InputError):
            read(damage(content, chance))
    assert (*capfd.readouterr(), caplog.text) == ("", "", "")
