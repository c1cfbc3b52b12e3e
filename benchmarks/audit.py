"""An audit of 100 and of 1,000 tests of 1,200 rows, against a process that only reads their tables with pandas.

Run `.venv/bin/python -m benchmarks.audit`, on Linux or macOS. Each time is of a whole process, from its start.
"""

import json
import platform
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.processes import Cost, cost_of
from compliance.lab.audit.worker_pool import cores
from fixtures.simulate_archive import write_archive

FEW, MANY = 100, 1000
RUNS = 3
MOST_OVER_PANDAS = 30
MOST_OVER_FEW = 12
MOST_MEGABYTES = 1000
READ_TABLES = """
import pathlib, sys, pandas
for table in pathlib.Path(sys.argv[1]).glob("tests/*/*.csv"):
    pandas.read_csv(table)
"""


def time_audit(lab: Path, tests: int) -> Cost:
    output = lab.with_suffix(".jsonl")
    cost = cost_of(output, "-m", "compliance", "audit", lab, "--json")
    # Line by line, since a child's peak starts from this process's own.
    with output.open(encoding="utf-8") as lines:
        computed = sum("nox" in (last := json.loads(line))["results"] for line in lines)
    assert computed == tests and last["kind"] == "audit"
    assert not [finding for finding in last["findings"] if finding["records"]], "an honest test was flagged"
    return cost


def main() -> int:
    print(f"Python {platform.python_version()}, {platform.machine()}, {cores()} cores; the median of {RUNS} runs")
    with tempfile.TemporaryDirectory() as folder:
        few, many = (write_archive(Path(folder, str(tests)), tests) for tests in (FEW, MANY))
        rounds = [
            (cost_of(Path(folder, "read"), "-c", READ_TABLES, many), time_audit(few, FEW), time_audit(many, MANY))
            for _ in range(RUNS)
        ]
    medians = []
    names = (f"pandas, {MANY} tables", f"audit, {FEW} tests", f"audit, {MANY} tests")
    for name, costs in zip(names, zip(*rounds, strict=True), strict=True):
        seconds = [cost.seconds for cost in costs]
        medians.append(statistics.median(seconds))
        print(f"{name:>20}: {medians[-1]:.1f} s, from {min(seconds):.1f} to {max(seconds):.1f}")
    figures = {
        "times pandas": (medians[2] / medians[0], MOST_OVER_PANDAS),
        f"times {FEW} tests": (medians[2] / medians[1], MOST_OVER_FEW),
        "MB in the largest process": (max(cost.megabytes for *_, cost in rounds), MOST_MEGABYTES),
    }
    for name, (figure, target) in figures.items():
        print(f"{figure:.1f} {name}: the target of {target} is {'met' if figure <= target else 'missed'}.")
    return int(any(figure > target for figure, target in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
