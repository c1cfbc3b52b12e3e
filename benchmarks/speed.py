"""What the commands cost, each beside its baseline.

Run `.venv/bin/python -m benchmarks.speed`, on Linux or macOS. Each figure is a whole process, the median of the rounds.
A round runs every command and every baseline once, so that a slow spell of the machine falls on both.
"""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from collections.abc import Collection, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import Cost, cost_of

ROUNDS = 5
SHORT, LONG = 12_000, 1_000_000
WIDE = 30
SPARE_MEGABYTES = 300
TIMES_THE_FILE = 5
GROUPS = ("help", "calibration", "short", "report", "long")
ROOT = Path(__file__).parent.parent
TESTS = {"T-101": "Part 90", "T-401": "Part 1054", "T-402": "Part 1039 transient"}
CALIBRATIONS = {
    "CFV-0211": ("a venturi's calibration", "PASS"),
    "PROPANE-0305B": ("a propane check", "PASS"),
    "PROPANE-4-0325": ("a failed one, with the tests in doubt", "FAIL"),
}
Arguments = tuple[str | Path, ...]
PANDAS: Arguments = ("-c", "import pandas")
EXPECTATIONS: Arguments = ("-c", "import great_expectations")


@dataclass(frozen=True)
class Work:
    """A command to time, with its baseline and its targets."""

    name: str
    arguments: Arguments
    prints: str
    """How its output must begin, since a command that gives up is quick."""
    baseline: Arguments
    most_times: float
    most_megabytes: float | None = None

    @property
    def command(self) -> Arguments:
        return ("-m", "compliance", *self.arguments)


def prepare_works(folder: Path, groups: Collection[str], tests: Collection[str]) -> list[Work]:
    """Writes the labs that these groups of cases need, and returns the cases."""
    from benchmarks.logs import copy_of_lab, lengthen

    works = []
    lab = copy_of_lab(folder / "short")
    if "help" in groups:
        works.append(Work("--help", ("--help",), "Usage", PANDAS, 0.5))
    if "calibration" in groups:
        for name, (what, verdict) in CALIBRATIONS.items():
            works.append(Work(f"check, {what}", ("check", lab / "calibrations" / name), verdict, PANDAS, 2.5))
    for name in tests:
        test = lengthen(lab / "tests" / name, SHORT, WIDE).parent
        what = f"{TESTS[name]}, {SHORT:,} rows"
        if "short" in groups:
            works.append(Work(f"check, {what}", ("check", test), "PASS", EXPECTATIONS, 1.5))
        if "report" in groups:
            report = ("report", test, "-o", folder / "report.pdf", "--force")
            works.append(Work(f"signed report, {what}", report, "PASS", EXPECTATIONS, 3))
    if "long" in groups:
        works += _prepare_long_logs(folder, tests)
    return works


def _prepare_long_logs(folder: Path, tests: Collection[str]) -> Iterator[Work]:
    from benchmarks.logs import copy_of_lab, lengthen

    # A log with no unused column is the harder case: all of it is worked on, and its baseline is the least.
    logs = [(name, 0) for name in tests]
    if "T-101" in tests:
        logs.insert(0, ("T-101", WIDE))
    for name, columns in logs:
        log = lengthen(copy_of_lab(folder / f"{name}-{columns}") / "tests" / name, LONG, columns)
        size = log.stat().st_size / 1e6
        reading = ("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", log)
        what = f"check, {TESTS[name]}, {LONG:,} rows, {size:.0f} MB"
        yield Work(what, ("check", log.parent), "PASS", reading, 10, SPARE_MEGABYTES + TIMES_THE_FILE * size)


def measure(works: list[Work], output: Path, rounds: int) -> dict[Arguments, Cost]:
    expected: dict[Arguments, str] = {}
    for work in works:
        expected |= {work.baseline: "", work.command: work.prints}
    costs: dict[Arguments, list[Cost]] = {arguments: [] for arguments in expected}
    for _ in range(rounds):
        for arguments, text in expected.items():
            costs[arguments].append(cost_of(output, *arguments))
            if not output.read_text(encoding="utf-8").startswith(text):
                raise SystemExit(f"{arguments} did not print {text}.")
    return {arguments: Cost.median(of_rounds) for arguments, of_rounds in costs.items()}


def meets_its_target(work: Work, cost: Cost, baseline: Cost, by_cpu: bool) -> bool:
    seconds, baseline_seconds = (taken.cpu_seconds if by_cpu else taken.seconds for taken in (cost, baseline))
    times = seconds / baseline_seconds
    most = work.most_megabytes
    met = times <= work.most_times and (most is None or cost.megabytes <= most)
    memory = f"{cost.megabytes:4.0f} MB" + (f" (at most {most:.0f})" if most else "")
    against = f"{times:4.2f} x {baseline_seconds:4.2f} s (at most {work.most_times:3g})"
    print(f"{work.name:52} {seconds:5.2f} s = {against}  {memory}{'' if met else '  MISSED'}")
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description="Times the commands, each beside its baseline.")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS, help="the groups of cases to run")
    parser.add_argument("--tests", nargs="+", choices=TESTS, default=list(TESTS), help="the example tests to use")
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    parser.add_argument("--cpu", action="store_true", help="compare CPU times, for a busy machine")
    options = parser.parse_args()
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores", flush=True)
    # As an installation leaves it, and as the baselines' packages are.
    for package in ("compliance", "checks"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COMPLIANCE_CONFIG_DIR"] = str(Path(folder) / "config")
        # A process of its own makes the logs, since a child's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as maker:
            works = maker.submit(prepare_works, Path(folder), options.only, options.tests).result()
        costs = measure(works, Path(folder) / "output", options.rounds)
    met = [meets_its_target(work, costs[work.command], costs[work.baseline], options.cpu) for work in works]
    print(f"The targets are {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
