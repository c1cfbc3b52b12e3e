"""A few cases of the benchmarks that docs/reference/mistakes.md reports, so that they keep running."""

import pytest

from benchmarks import honest, slips
from benchmarks.honest_tests import CELLS
from benchmarks.unseen import UNSEEN, why_unseen
from tests.conftest import EXAMPLE_LAB


@pytest.mark.parametrize("example", CELLS)
def test_honest_tests_raise_no_alarm(example):
    assert [outcome.alarms for outcome in honest.judge(example, range(2))] == [(), ()]


def test_each_slip_is_of_its_kind():
    table = b"mode,nox [ppm],co [ppm]\n1,20,4\n2,30,5\n"
    made = {(slip.kind, slip.detail): slip.content for slip in slips.of_table(table, {}) if slip.place == "nox"}
    assert made["a tenth", ""].split() == b"mode,nox [ppm],co [ppm]\n1,2,4\n2,3,5\n".split()
    assert made["swapped", "co"].split() == b"mode,nox [ppm],co [ppm]\n1,4,20\n2,5,30\n".split()
    assert made["wrong unit", "labelled %"].startswith(b"mode,nox [%],co")
    assert made["wrong unit", "really %"].split() == b"mode,nox [ppm],co [ppm]\n1,0.002,4\n2,0.003,5\n".split()
    record = b'kind = "propane-check"\n[constants]\nhc = "10 ppmC"\n'
    assert b'hc = "-10 ppmC"' in next(slip.content for slip in slips.of_record(record) if slip.kind == "sign")


def test_the_manual_lists_what_the_benchmark_excuses():
    manual = (EXAMPLE_LAB.parents[1] / "docs/reference/mistakes.md").read_text(encoding="utf-8").lower()
    assert [reason for reason in UNSEEN if reason.lower() not in manual] == []
    assert not why_unseen("torque, ten times")
