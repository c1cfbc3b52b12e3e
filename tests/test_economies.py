"""What is done for speed or memory changes no answer. The timings themselves are in `benchmarks`."""

import subprocess
import sys

import numpy as np
import pytest

from compliance.base.deferred import deferring
from compliance.base.wording import line_ranges
from compliance.checking import expectations
from compliance.equations import instruments
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Value, lightened
from tests.conftest import EXAMPLE_LAB
from tests.support.builders import NOX, TORQUE

LOADED = """
import contextlib, io, sys
from compliance.cli import app
with contextlib.redirect_stdout(io.StringIO()):
    app(sys.argv[1:], standalone_mode=False)
print(*sys.modules)
"""
SLOW = {"pandas", "great_expectations", "weasyprint", "pyhanko", "multiprocessing"}


@pytest.mark.parametrize(
    ("arguments", "unused"),
    [
        (["--help"], {*SLOW, "numpy", "pint", "pydantic"}),
        (["check", EXAMPLE_LAB / "calibrations" / "PROPANE-4-0325"], SLOW),
    ],
)
def test_a_quick_command_loads_no_slow_library(arguments, unused):
    ran = subprocess.run([sys.executable, "-c", LOADED, *arguments], capture_output=True, text=True, check=True)
    assert {"typer", *unused} & set(ran.stdout.split()) == {"typer"}


def test_a_deferred_module_loads_when_it_is_first_used(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("ANSWER = 42")
    monkeypatch.syspath_prepend(tmp_path)
    with deferring("slow_module", "sys"):
        import slow_module

        assert __import__("sys") is sys
    assert "slow_module" not in sys.modules
    assert slow_module.ANSWER == sys.modules.pop("slow_module").ANSWER == 42


def test_a_log_is_judged_the_same_a_column_at_a_time(passing, monkeypatch):
    passing.put(NOX, None, 100).put(TORQUE, 1e9, 700)
    together = passing.evaluate()
    monkeypatch.setattr(expectations, "MOST_CELLS", 1)
    monkeypatch.setattr(expectations.gc, "collect", lambda generation: 0)
    assert together.status("data.continuity", "mode 1") == "fail"
    assert passing.evaluate().json == together.json


def test_lightened_steps_keep_their_numbers_and_blank_only_the_samples_behind_them():
    read = Value("temperature", 20.0, "°C", Origin.MEASURED, samples=np.array([10.0, 30.0]))
    kelvin = step("absolute", instruments.in_kelvin, temperature=read)
    last = Value("last", 1.0, "", Origin.DERIVED, inputs={"given": (kelvin,)}, samples=np.ones(2))
    (light,) = lightened([last])
    (behind,) = light.parents
    assert (light.samples.tolist(), behind.number, behind.parents) == ([1, 1], pytest.approx(293.15), [read])
    assert np.isnan(behind.samples).all()
    assert kelvin.samples == pytest.approx([283.15, 303.15])
    assert lightened([last, kelvin]) == [last, kelvin]


@pytest.mark.parametrize(
    ("lines", "ranges"),
    [
        ([], ()),
        ([4], ((4, 4),)),
        ([9, 2, 3, 3, 7, 8], ((2, 3), (7, 9))),
        ([1, 1, 2, 4], ((1, 2), (4, 4))),
        ([*range(20, 40), 25, 26, *range(2, 9), 40, 50], ((2, 8), (20, 40), (50, 50))),
    ],
)
def test_lines_in_any_order_become_ranges(lines, ranges):
    assert line_ranges(iter(lines)) == line_ranges(np.array(lines, dtype=int)) == ranges
