"""The import of 100 tests of 1,200 rows, against the check of the records that it made.

Run `.venv/bin/python -m benchmarks.importing`, on Linux or macOS. Each time is of a whole process, from its start.
"""

import json
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from benchmarks.processes import Cost, cost_of
from fixtures.simulate_archive import FIRST_TEST, TESTS_A_DAY, honest_log, write_archive

TESTS = 100
RUNS = 3
MOST_OVER_CHECK = 1.5
PROFILE = """kind = "profile"
cell = "Cell 1"

[files.log]
file = "{id}.log.csv"
dry = ["co", "co2"]

[files.log.keys]
date = { label = "Started" }
engine.serial = { label = "Engine" }
engine.hours = { label = "Hours" }
constants.barometer = { label = "Barometer" }
constants.intake_temperature = { label = "Air" }
constants.intake_dewpoint = { label = "Dew point" }

[files.drift]
file = "{id}.drift.csv"
gas_column = "Gas"
gases = { hc = "THC", co = "CO", co2 = "CO2", nox = "NOx" }
unit_column = "Unit"

[files.drift.analyzers]
range = "Range"
span_gas = "Bottle"
zero_before = "Zero 1"
span_before = "Span 1"
zero_after = "Zero 2"
span_after = "Span 2"

[record]
sampling = "raw-fuel"
instruments = ["NOX-1"]
"""
WEATHER = "Barometer: 100.1 kPa\nAir: 24.6 degC\nDew point: 8.7 degC\n"
DRIFT = """Gas,Unit,Range,Bottle,Zero 1,Span 1,Zero 2,Span 2
THC,ppmC,3000,2700,0,2700,3,2718
CO,%,10,9,0,9,0.005,8.97
CO2,%,16,14.4,0,14.4,0.008,14.432
NOx,ppm,500,450,0,450,0.2,447.5
"""


def write_exports(folder: Path, tests: int) -> None:
    """Further tests of the archive's first engine: a log with header lines, and a table of zeros and spans."""
    folder.mkdir()
    for number in range(1, tests + 1):
        day, of_the_day = divmod(number, TESTS_A_DAY)
        began = FIRST_TEST + timedelta(days=day, hours=2 * of_the_day)
        header = f"Started: {began}\nEngine: T-0000\nHours: {number} h\n{WEATHER}"
        log = honest_log(number).to_csv(index=False, float_format="%.7g")
        (folder / f"T-{number:04}.log.csv").write_text(header + log, encoding="utf-8")
        (folder / f"T-{number:04}.drift.csv").write_text(DRIFT, encoding="utf-8")


def write_lab(folder: Path) -> Path:
    write_archive(folder, 1)
    (folder / "profiles").mkdir()
    (folder / "profiles" / "cell-1.toml").write_text(PROFILE, encoding="utf-8")
    return folder


def time_command(lab: Path, *arguments: str | Path) -> Cost:
    output = lab.with_suffix(".jsonl")
    cost = cost_of(output, "-m", "compliance", *arguments, "--json")
    with output.open(encoding="utf-8") as lines:
        assert sum("nox" in json.loads(line)["results"] for line in lines) == TESTS
    return cost


def main() -> int:
    rounds = []
    with tempfile.TemporaryDirectory() as folder:
        write_exports(exports := Path(folder, "exports"), TESTS)
        for run in range(RUNS):
            lab = write_lab(Path(folder, f"lab{run}"))
            cost_of(Path(folder, "started"), "-m", "compliance", "history", "start", lab)
            importing = time_command(lab, "import", exports, "--cell", "Cell 1", "--lab", lab)
            rounds.append((importing, time_command(lab, "check", *sorted(lab.glob("tests/*"))[1:])))
    imported, checked = (Cost.median(costs).seconds for costs in zip(*rounds, strict=True))
    is_met = imported / checked <= MOST_OVER_CHECK
    print(f"{TESTS} tests, the median of {RUNS} runs: import {imported:.1f} s, check {checked:.1f} s")
    print(f"{imported / checked:.2f} times: the target of {MOST_OVER_CHECK} is {'met' if is_met else 'missed'}.")
    return int(not is_met)


if __name__ == "__main__":
    sys.exit(main())
