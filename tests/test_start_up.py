"""A command imports a slow library only when it needs it. The timings themselves are in `benchmarks`."""

import subprocess
import sys

import pytest

from tests.conftest import EXAMPLE_LAB

LOADED = """
import contextlib, io, sys
from compliance.cli import app
with contextlib.redirect_stdout(io.StringIO()):
    app(sys.argv[1:], standalone_mode=False)
print(*sys.modules)
"""
SLOW = {"pandas", "great_expectations", "weasyprint", "pyhanko", "multiprocessing", "dulwich"}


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
