"""Whether each cell can test."""

import shutil
from datetime import date

import pytest

from compliance.actions.status import find_status
from compliance.lab.cells import judge_cells, list_obstacles_elsewhere
from tests.support import bench
from tests.support.small_lab import DAY, make_small_lab


@pytest.fixture
def small(tmp_path):
    return make_small_lab(tmp_path)


def judge(lab, day=DAY):
    status = find_status(lab.folder, day)
    return status, {cell.name: cell for cell in judge_cells(status)}


def answers(cells):
    return {name: cell.answer for name, cell in cells.items()}


def test_a_cell_with_no_test_gets_no_yes_and_a_spare_stops_no_cell(small):
    small.register.set(
        instruments={"SPARE": {"measures": "torque"}},
        cells={"New": {"instruments": ["speed-1"]}, "Bare": {}},
    )
    status, cells = judge(small)
    assert answers(cells) == {"Cell 1": "yes", "New": "not known", "Bare": "not known"}
    assert status.verdict == "incomplete"
    assert [line.instrument for line in list_obstacles_elsewhere(status, cells.values())] == ["SPARE"]


def test_each_obstacle_is_named_once(small):
    small.propane(90, instrument="CFV-1", date=date(2008, 3, 9))
    shutil.rmtree(small.record("TORQUE-0303").path.parent)
    small.register.set(
        cylinders={"GAS-102": {"expires": date(2008, 3, 10)}}, cells={"Cell 1": {"complete_mixing": None}}
    )
    cell = judge(small)[1]["Cell 1"]
    assert cell.answer == "no"
    assert [(line.instrument, line.state) for line in cell.obstacles] == [
        ("CFV-1", "failed"),
        ("GAS-102", "overdue"),
        ("TORQUE-1", "missing"),
    ]
    assert [finding.subject for _, finding in cell.other_obstacles] == ["complete mixing"]


@pytest.mark.parametrize(
    "upset",
    [
        lambda lab: (lab.folder / "calibrations" / "BARO-1105" / "record.toml").write_bytes(b"\0\0\0"),
        lambda lab: bench.work(lab, "NOBODY", "major"),
    ],
)
def test_a_record_that_could_be_of_any_instrument_stops_every_cell(small, upset):
    small.register.set(cells={"New": {"instruments": ["SPEED-1"]}})
    upset(small)
    cells = judge(small)[1]
    assert answers(cells) == {"Cell 1": "no", "New": "no"}
    assert cells["New"].obstacles[0].could_be_of_any


def test_two_cells_with_the_same_instruments_are_each_rehearsed(small):
    shutil.copytree(small.folder / "tests" / "T-101", small.folder / "tests" / "T-2")
    small.record("T-2").set(id="T-2", cell="Unlisted")
    status, cells = judge(small)
    assert answers(cells) == {"Cell 1": "yes", "Unlisted": "no"}
    assert (status.verdict, cells["Unlisted"].is_listed) == ("incomplete", False)


def test_a_cell_whose_instruments_are_all_retired_is_out_of_use(small):
    assert answers(judge(small, date(2026, 3, 27))[1]) == {"Cell 1": "out of use"}


def test_an_instrument_that_only_an_old_test_names_stops_its_cell(small):
    small.short_test(cell="Old", date=date(2007, 1, 9), instruments=["SPEED-1", "GHOST"])
    small.register.set(cells={"Old": {}})
    cell = judge(small)[1]["Old"]
    assert (cell.answer, cell.unregistered) == ("no", ("GHOST",))
