"""The web application, asked through a real `compliance serve`.

Run `.venv/bin/python -m benchmarks.web`, on Linux. The baseline is a cold `compliance check` of a propane record. A
page counts as shown only once it has nothing left that is being worked out, however often it had to be asked for.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from benchmarks.large_lab import TECHNICIANS, write_large_lab
from benchmarks.logs import copy_of_lab, lengthen
from benchmarks.processes import cost_of
from compliance.actions.lab_history import open_history
from compliance.lab.audit.worker_pool import cores
from tests.support.typed import typed_in

GROUPS = ("live", "test", "users", "jobs", "memory", "large")
LIVE, LIST, TEST_PAGE = 0.1, 0.5, 1.0
ROWS, COLUMNS, ROUNDS, SAVES_EACH = 12_000, 30, 5, 3
MOST_GROWTH = 1.05
SECONDS_BETWEEN_LOOKS = 0.05
DAY = "on=2026-03-27"
LISTS = {
    "Records": "/records",
    "Records, searched and sorted": "/records?q=propane&sort=id",
    "Today": f"/?{DAY}",
    "Instruments": f"/instruments?{DAY}",
    "An instrument": f"/instruments/NOX-3?{DAY}",
    "The review queue": "/reviews",
    "Changes": "/changes",
    "Reports": "/reports",
}
FORM = "/enter/propane-check?instrument=CFV-1"
READINGS = {
    "tracer.purity": "99.7",
    "tracer.cylinder_before": "1247.79",
    "tracer.cylinder_after": "1245.61",
    "constants.sample_time": "300",
    "constants.cvs_pressure": "94.0",
    "constants.cvs_temperature": "24.5",
    "constants.hc_background": "2.40",
}
NUMBERS = count(1)


class User:
    """Somebody at a browser. An answer that is an error raises."""

    def __init__(self, address: str, name: str = TECHNICIANS[0]) -> None:
        self._server, _, token = address.partition("/?")
        self._browser = build_opener(HTTPCookieProcessor(), ProxyHandler({}))
        self.name, self.place = name, ""
        self._csrf = typed_in(self.ask(f"/who?{token}"))["csrf_token"]
        self.post("/who", {"name": name, "next": "/who"})

    def ask(self, address: str, body: bytes | None = None) -> str:
        with self._browser.open(self._server + address, body) as answer:
            self.place = answer.url.removeprefix(self._server)
            return str(answer.read().decode())

    def post(self, address: str, typed: dict[str, str]) -> str:
        return self.ask(address, urlencode({"csrf_token": self._csrf} | typed).encode())

    def see(self, address: str) -> str:
        while "data-refresh" in (page := self.ask(address)):
            time.sleep(SECONDS_BETWEEN_LOOKS)
        return page

    def open_form(self) -> dict[str, str]:
        return dict(typed_in(self.see(FORM).partition('<form id="entry"')[2]).to_dict())

    def type(self, form: dict[str, str]) -> dict[str, str]:
        """A propane check that nobody has typed before."""
        number = next(NUMBERS)
        when = datetime(2008, 3, 20) + timedelta(minutes=number)
        own = {"id": f"P-{os.getpid()}-{number}", "date": f"{when:%Y-%m-%d %H:%M}", ":count": str(number)}
        return form | READINGS | own | {"constants.hc": f"{83.6 + number / 1e6:.6f}"}

    def judge(self, form: dict[str, str]) -> None:
        assert "verdict pass" in self.post(FORM, self.type(form) | {":do": "judge"})

    def save(self) -> str:
        """Returns the record's id."""
        typed = self.type(self.open_form())
        self.post(FORM, typed | {":do": "save"})
        assert self.place.startswith("/records/"), self.place
        return typed["id"]


@contextmanager
def serving(lab: Path) -> Iterator[tuple[str, int]]:
    """Gives the address with its token, and the server's process id."""
    command = [sys.executable, "-m", "compliance", "serve", str(lab), "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield next(line.strip() for line in server.stdout if "token=" in line), server.pid
        finally:
            server.terminate()


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def megabytes_of(process: int) -> float:
    """What a process and all that it started have in memory."""
    folder = Path("/proc", str(process))
    children = (child for task in folder.glob("task/*/children") for child in task.read_text("ascii").split())
    pages = int((folder / "statm").read_text("ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(megabytes_of(int(child)) for child in children)


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.missed = folder, 0
        record = copy_of_lab(folder / "plain") / "calibrations" / "PROPANE-0305B"
        costs = [cost_of(folder / "printed", "-m", "compliance", "check", record) for _ in range(ROUNDS)]
        assert (folder / "printed").read_text("utf-8").startswith("PASS")
        self.baseline = median(cost.seconds for cost in costs)
        print(f"Python {platform.python_version()}, {cores()} cores; the baseline is {self.baseline:.2f} s")

    def tell(self, name: str, words: str, is_met: bool | None = None) -> None:
        self.missed += is_met is False
        print(f"{name:>56}: {words}{'' if is_met is None else '; met' if is_met else '; missed'}", flush=True)

    def compare(self, name: str, seconds: list[float], most: float) -> None:
        times = median(seconds) / self.baseline
        words = f"{median(seconds):.3f} s (at most {max(seconds):.3f}), or {times:.2f} times against {most}"
        self.tell(name, words, times <= most)

    def live(self, user: User, where: str = "") -> None:
        form = user.open_form()
        self.compare(f"The live verdict{where}", [seconds_of(partial(user.judge, form)) for _ in range(30)], LIVE)

    def test(self, user: User, lab: Path, where: str = "") -> None:
        """Each round is a new test that has just come into the folder, so the history has yet to take it too."""
        for name in ("T-101", "T-401", "T-402"):
            user.see(f"/records/tests/{name}/record.toml")
            first, again = [], []
            for more in range(ROUNDS):
                copy = Path(shutil.copytree(lab / "tests" / name, self.folder / name))
                lengthen(copy, ROWS + more, COLUMNS)
                new, record = f"{name}-{os.getpid()}-{next(NUMBERS)}", copy / "record.toml"
                record.write_text(record.read_text("utf-8").replace(f'id = "{name}"', f'id = "{new}"'), "utf-8")
                shutil.move(copy, lab / "tests" / new)
                show = partial(user.see, f"/records/tests/{new}/record.toml")
                first.append(seconds_of(show))
                assert "<svg" in show()
                again.append(seconds_of(show))
            self.compare(f"{name} of {ROWS:,} rows{where}, new", first, TEST_PAGE)
            self.compare(f"{name} of {ROWS:,} rows{where}, again", again, TEST_PAGE)

    def users(self, address: str, lab: Path) -> None:
        def work(name: str) -> dict[str, str]:
            user, saved = User(address, name), {}
            for _ in range(SAVES_EACH):
                user.judge(user.open_form())
                saved[record := user.save()] = name
                assert record in user.ask(f"/records?q={record}").partition("<tbody>")[2]
                for page in LISTS.values():
                    user.ask(page)
            return saved

        with ThreadPoolExecutor(len(TECHNICIANS)) as pool:
            futures = [pool.submit(work, name) for name in TECHNICIANS]
            seconds = seconds_of(pool.shutdown)
        errors = [error for future in futures if (error := future.exception())]
        saved = {record: name for one in futures if not one.exception() for record, name in one.result().items()}
        with open_history(lab) as history:
            lives = (life for life in history.timeline.lives if life.paths and (lab / life.name).exists())
            authors = {life.latest.label: life.changes[0].author for life in lives}
        lost = [record for record, name in saved.items() if authors.get(record) != name]
        words = f"{len(saved)} saves in {seconds:.0f} s, {len(lost)} lost, {len(errors)} errors {errors[:1] or ''}"
        self.tell(f"{len(TECHNICIANS)} users at once", words.strip(), not (errors or lost))

    def jobs(self, user: User) -> None:
        for page in LISTS.values():
            user.see(page)
        for name, address in (("a report", "/unsigned/tests/T-402/record.toml"), ("an audit", "/audit")):
            user.post(address, {"format": ".html"})
            job, seconds = user.place, list[float]()
            while user.ask(job) and user.place == job:
                seconds += (seconds_of(partial(user.see, page)) for page in LISTS.values())
            self.compare(f"{len(seconds)} lists during {name}", seconds, LIST)

    def memory(self, user: User, server: int, requests: int) -> None:
        """Of every ten requests, three judge new readings, and the others read. One in 500 saves."""
        records = re.findall(r'href="(/records/[^"]+\.toml)"', user.see("/records"))
        form, sizes = user.open_form(), []
        pages = [*LISTS.values(), *records]
        for number in range(1, requests + 1):
            if number % 500 == 0:
                user.save()
                form = user.open_form()
            elif number % 10 < 3:
                user.judge(form)
            else:
                user.ask(f"/records?q={number}" if number % 10 == 3 else pages[number // 2 % len(pages)])
            if number % (requests // 5) == 0:
                sizes.append(megabytes_of(server))
        words = ", ".join(f"{size:.0f}" for size in sizes)
        self.tell(f"Memory after each {requests // 5:,} requests", f"{words} MB", sizes[-1] <= MOST_GROWTH * sizes[0])

    def large(self, lab: Path, with_all_verdicts: bool) -> None:
        start = time.perf_counter()
        with serving(lab) as (address, server):
            user = User(address)
            while "<tbody>" not in (page := user.ask("/records")):
                time.sleep(SECONDS_BETWEEN_LOOKS)
            size = re.findall(r"(\d+) records", page)[0]
            self.tell(f"{int(size):,} records are listed", f"{time.perf_counter() - start:.0f} s after the start")
            for page in LISTS.values():
                user.see(page)
            self.tell("Every list is complete", f"{time.perf_counter() - start:.0f} s after the start")
            for name, page in LISTS.items():
                self.compare(name, [seconds_of(partial(user.see, page)) for _ in range(ROUNDS)], LIST)
            self.live(user, " in the large lab")
            saves = []
            for name, page in LISTS.items():
                saves.append(seconds_of(user.save))
                start = time.perf_counter()
                is_partial = "data-refresh" in user.ask(page)
                first = time.perf_counter() - start
                complete = first + (seconds_of(partial(user.see, page)) if is_partial else 0)
                words = (
                    f"answers in {first:.2f} s, complete in {complete:.2f} s, or {complete / self.baseline:.2f} times"
                )
                self.tell(f"{name}, just after a save", words, complete <= LIST * self.baseline)
                user.see(LISTS["Today"])
            self.tell("Opening a form, saving it and seeing the record", f"{median(saves):.2f} s")
            self.test(user, lab, " in the large lab")
            if with_all_verdicts:
                failed = partial(user.see, "/records?verdict=fail")
                self.tell("Every verdict is worked out", f"in {seconds_of(failed):.0f} s")
                self.compare("Records, by verdict", [seconds_of(failed) for _ in range(ROUNDS)], LIST)
            self.tell("Memory of the server's processes", f"{megabytes_of(server):.0f} MB")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=GROUPS)
    parser.add_argument("--records", type=int, default=10_000)
    parser.add_argument("--requests", type=int, default=10_000)
    parser.add_argument("--large-lab", type=Path, help="Where to keep the large lab, for the next run.")
    parser.add_argument("--all-verdicts", action="store_true", help="Also filter the large lab by verdict.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["COMPLIANCE_CONFIG_DIR"] = str(Path(scratch, "config"))
        bench = Bench(Path(scratch))
        if set(options.only) != {"large"}:
            lab = write_large_lab(Path(scratch, "small"), 0)
            with serving(lab) as (address, server):
                user = User(address)
                for page in LISTS.values():
                    user.see(page)
                groups: dict[str, Callable[[], None]] = {
                    "live": partial(bench.live, user),
                    "jobs": partial(bench.jobs, user),
                    "memory": partial(bench.memory, user, server, options.requests),
                    "users": partial(bench.users, address, lab),
                    "test": partial(bench.test, user, lab),
                }
                for name in (name for name in groups if name in options.only):
                    groups[name]()
        if "large" in options.only:
            lab = options.large_lab or Path(scratch, "large")
            bench.large(lab if lab.exists() else write_large_lab(lab, options.records), options.all_verdicts)
    return int(bench.missed > 0)


if __name__ == "__main__":
    sys.exit(main())
