"""`check` of a calibration and an audit of 1,000 tests, with histories of several lengths and with none.

Run `.venv/bin/python -m benchmarks.history`, on Linux or macOS. Each time is of a whole process, from its start. The
entries are edits of the tests' operators, nine in ten of which nobody has claimed.
"""

import json
import platform
import shutil
import sys
import tempfile
from itertools import count
from pathlib import Path

from benchmarks.processes import Cost, cost_of
from compliance.actions.entering import now
from compliance.actions.history import start_history
from compliance.actions.lab_history import open_history
from compliance.lab.audit.worker_pool import cores
from compliance.lab.history.entries import Content, Occasion
from fixtures.simulate_archive import write_archive

TESTS = 1000
LENGTHS = (1_000, 10_000)
CHECKS, AUDITS = 15, 3
MOST_OVER_NONE = 1.3
EDITS = count()


def lengthen(lab: Path, entries: int) -> None:
    """Add entries as `check` and `history save` would, without calculating each test again."""
    with open_history(lab) as history:
        repository = history.repository
        tests = {name: judged for name, judged in history.timeline.records.items() if name.startswith("tests/")}
        names = sorted(tests)
        for number in range(len(history.entries), entries):
            name = names[number * 7 % len(names)]
            if number % 10 == 0:
                content = Content(occasion=Occasion.SAVED, reason="The shift was wrong.", claims=(name,))
            else:
                version = repository.add_file(edit(lab / name))
                content = Content(occasion=Occasion.FOUND, files={name: version}, records={name: tests[name]})
            repository.append(content, now())


def edit(record: Path) -> bytes:
    lines = [line for line in record.read_text(encoding="utf-8").splitlines() if not line.startswith("operator")]
    record.write_text("\n".join([f'operator = "Shift {next(EDITS)}"', *lines, ""]), encoding="utf-8")
    return record.read_bytes()


def time_check(lab: Path, is_edited: bool) -> Cost:
    record = min(lab.glob("calibrations/*/record.toml"))
    if is_edited:
        edit(record)
    cost = cost_of(lab.with_suffix(".json"), "-m", "compliance", "check", record, "--json")
    assert not json.loads(lab.with_suffix(".json").read_bytes())["errors"]
    return cost


def time_audit(lab: Path) -> Cost:
    cost = cost_of(lab.with_suffix(".jsonl"), "-m", "compliance", "audit", lab, "--json")
    with lab.with_suffix(".jsonl").open(encoding="utf-8") as lines:
        assert sum("nox" in json.loads(line)["results"] for line in lines) == TESTS
    return cost


def compare(name: str, pairs: list[tuple[Cost, Cost]]) -> bool:
    without, with_one = (Cost.median(costs).seconds for costs in zip(*pairs, strict=True))
    is_met = with_one / without <= MOST_OVER_NONE
    outcome = "met" if is_met else "missed"
    print(
        f"{name:>24}: {with_one:.2f} s against {without:.2f} s, or {with_one / without:.2f} times; {outcome}",
        flush=True,
    )
    return is_met


def main() -> int:
    print(f"Python {platform.python_version()}, {platform.machine()}, {cores()} cores; the target is {MOST_OVER_NONE}")
    met = []
    with tempfile.TemporaryDirectory() as folder:
        kept = write_archive(Path(folder, "kept"), TESTS)
        plain = Path(shutil.copytree(kept, Path(folder, "plain")))
        start_history(kept)
        for entries in LENGTHS:
            lengthen(kept, entries)
            megabytes = sum(path.stat().st_size for path in (kept / ".history").rglob("*") if path.is_file()) / 1e6
            print(f"With {entries:,} entries, which take {megabytes:.0f} MB:")
            for name, is_edited in (("check, unchanged", False), ("check, just edited", True)):
                pairs = [(time_check(plain, is_edited), time_check(kept, is_edited)) for _ in range(CHECKS)]
                met.append(compare(name, pairs))
            met.append(compare("audit", [(time_audit(plain), time_audit(kept)) for _ in range(AUDITS)]))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
