"""Output that cannot be written gives the exit status 2, and never a verdict's or a traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FULL = Path("/dev/full")
CALIBRATION = str(Path(__file__).parents[2] / "fixtures/example-lab/calibrations/CFV-0211")


def run(arguments, **streams):
    command = [sys.executable, "-m", "compliance", *arguments]
    return subprocess.run(command, text=True, check=False, **{"stderr": subprocess.PIPE, **streams})


@pytest.mark.skipif(not FULL.exists(), reason="This system has no device that is always full")
@pytest.mark.parametrize("arguments", [["check", CALIBRATION], ["check", CALIBRATION, "--json"], ["--help"]])
def test_a_full_disk(arguments):
    with FULL.open("w") as full:
        done = run(arguments, stdout=full)
    assert (done.returncode, done.stderr) == (2, "Error: The output could not be written: No space left on device.\n")


@pytest.mark.skipif(not FULL.exists(), reason="This system has no device that is always full")
def test_no_room_for_the_error_either():
    with FULL.open("w") as full:
        assert run(["--version"], stdout=full, stderr=full).returncode == 2


@pytest.mark.parametrize("arguments", [["check", CALIBRATION], ["--version"]])
def test_a_pipe_that_nobody_reads(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = run(arguments, stdout=writer)
    os.close(writer)
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
