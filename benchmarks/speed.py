"""What the commands cost, each beside its baseline.

Run `.venv/bin/python -m benchmarks.speed`, on Linux or macOS. Each figure is a whole process, the median of five.
A round runs every command and every baseline once, so that a slow spell of the machine falls on both.
"""

import compileall
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from benchmarks.processes import Cost, cost_of

ROUNDS, SHORT, LONG, WIDE = 5, 12_000, 1_000_000, 30
SPARE_MEGABYTES, TIMES_THE_FILE = 300, 5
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
    """What it prints must begin with `prints`, since a command that gives up is quick."""

    name: str
    arguments: Arguments
    prints: str
    baseline: Arguments
    most_times: float
    most_megabytes: float | None = None

    @property
    def command(self) -> Arguments:
        return ("-m", "compliance", *self.arguments)


def works(folder: Path) -> list[Work]:
    return list(_works(folder))


def _works(folder: Path) -> Iterator[Work]:
    from benchmarks.logs import copy_of_lab, lengthen

    yield Work("--help", ("--help",), "Usage", PANDAS, 0.5)
    lab = copy_of_lab(folder / "short")
    for name, (what, verdict) in CALIBRATIONS.items():
        yield Work(f"check, {what}", ("check", lab / "calibrations" / name), verdict, PANDAS, 2)
    for name, part in TESTS.items():
        lengthen(test := lab / "tests" / name, SHORT, WIDE)
        report = ("report", test, "-o", folder / "report.pdf", "--force")
        yield Work(f"check, {part}, {SHORT:,} rows", ("check", test), "PASS", EXPECTATIONS, 1.3)
        yield Work(f"signed report, {part}, {SHORT:,} rows", report, "PASS", EXPECTATIONS, 2.5)
    # A log with no unused column is the harder case: all of it is worked on, and its baseline is the least.
    for name, columns in (("T-101", WIDE), *((name, 0) for name in TESTS)):
        log = lengthen(copy_of_lab(folder / f"{name}-{columns}") / "tests" / name, LONG, columns)
        size, reading = log.stat().st_size / 1e6, ("-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", log)
        what = f"check, {TESTS[name]}, {LONG:,} rows, {size:.0f} MB"
        yield Work(what, ("check", log.parent), "PASS", reading, 10, SPARE_MEGABYTES + TIMES_THE_FILE * size)


def measure(all_works: list[Work], output: Path) -> dict[Arguments, Cost]:
    expected = {one: text for work in all_works for one, text in ((work.baseline, ""), (work.command, work.prints))}
    costs: dict[Arguments, list[Cost]] = {arguments: [] for arguments in expected}
    for _ in range(ROUNDS):
        for arguments, text in expected.items():
            costs[arguments].append(cost_of(output, *arguments))
            if not output.read_text(encoding="utf-8").startswith(text):
                raise SystemExit(f"{arguments} did not print {text}.")
    return {arguments: Cost.median(found) for arguments, found in costs.items()}


def meets_its_target(work: Work, cost: Cost, baseline: Cost) -> bool:
    times, most = cost.seconds / baseline.seconds, work.most_megabytes
    met = times <= work.most_times and (most is None or cost.megabytes <= most)
    memory = f"{cost.megabytes:4.0f} MB" + (f" (at most {most:.0f})" if most else "")
    against = f"{times:4.2f} x {baseline.seconds:4.2f} s (at most {work.most_times:3g})"
    print(f"{work.name:52} {cost.seconds:5.2f} s = {against}  {memory}{'' if met else '  MISSED'}")
    return met


def main() -> int:
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores", flush=True)
    # As an installation leaves it, and as the baselines' packages are.
    for package in ("compliance", "checks"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["COMPLIANCE_CONFIG_DIR"] = str(Path(folder) / "config")
        # A process of its own makes the logs, since a child's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as maker:
            all_works = maker.submit(works, Path(folder)).result()
        costs = measure(all_works, Path(folder) / "output")
    met = [meets_its_target(work, costs[work.command], costs[work.baseline]) for work in all_works]
    print(f"The targets are {'met' if all(met) else 'missed'}.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
