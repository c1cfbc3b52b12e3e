"""A simulated lab of any size, with a history and a reviewer: the example lab, and copies of its records before it."""

import os
import re
from datetime import date, timedelta
from functools import partial
from itertools import count, cycle
from pathlib import Path

import tomli_w

from benchmarks.logs import copy_of_lab
from compliance.actions.entering import now
from compliance.actions.history import start_history
from compliance.actions.kept_keys import Applicant, find_kept_key, make_key
from compliance.actions.keys import Signing
from compliance.actions.lab_history import open_history
from compliance.actions.open_lab import OpenLab
from compliance.actions.review import review_records
from compliance.lab.history.entries import Content, Judged, Occasion
from compliance.records.dates import parse_when

REVIEWER, PASSWORD = "Quality manager", "a simulated password"
TECHNICIANS = ("Metrology technician", *(f"Bench operator {number}" for number in range(11, 30)))
# Each round has a copy of every calibration and check, and this many tests. One round is a week before the next.
TEST, TESTS_A_ROUND = "tests/T-101/record.toml", 50
REVIEWED = 0.1
_DAY = re.compile(r"\b20\d\d-\d\d-\d\d")


def write_large_lab(folder: Path, records: int) -> Path:
    """Each round is an entry of the history. A copy is entered with its original's verdict, to spare the time."""
    lab = copy_of_lab(folder)
    with (lab / "lab.toml").open("a", encoding="utf-8") as register:
        people = {REVIEWER: {"roles": ["reviewer"]}, **{name: {"roles": ["technician"]} for name in TECHNICIANS}}
        register.write(f"\n{tomli_w.dumps({'people': people})}")
    start_history(lab)
    with open_history(lab) as history:
        originals = dict(history.timeline.records)
        of_a_round = [*(name for name in originals if name.startswith("calibrations/")), *[TEST] * TESTS_A_ROUND]
        numbers, names = iter(range(records - len(originals))), cycle(of_a_round)
        for weeks in count(1):
            copies: dict[str, Judged] = {}
            for _, number in zip(of_a_round, numbers, strict=False):
                name = next(names)
                copies |= _copy(lab, name, originals[name], number, timedelta(weeks=weeks))
            if not copies:
                break
            own = (file for name, judged in copies.items() for file in (name, *judged.tables))
            files = {file: history.repository.add_file((lab / file).read_bytes()) for file in own}
            history.repository.append(Content(occasion=Occasion.FOUND, files=dict(files), records=copies), now())
    make_key(lab, Applicant(REVIEWER), PASSWORD)
    view = OpenLab(lab).look()
    key = find_kept_key(lab, view.lab, REVIEWER)
    assert key
    checks = [lab / name for name, one in view.records.items() if one.instrument and one.workers == TECHNICIANS[:1]]
    review_records(checks[-round(REVIEWED * len(view.records)) :], Signing(key.unlock(PASSWORD)))
    return lab


def _copy(lab: Path, name: str, judged: Judged, number: int, earlier: timedelta) -> dict[str, Judged]:
    old, new = Path(name).parent.as_posix(), f"{Path(name).parent.as_posix()}-{number}"
    (lab / new).mkdir()
    for table in judged.tables:
        os.link(lab / table, lab / table.replace(old, new))
    move = partial(_DAY.sub, lambda day: str(date.fromisoformat(day[0]) - earlier))
    text = move((lab / name).read_text(encoding="utf-8")).replace(f'id = "{judged.id}"', f'id = "{judged.id}-{number}"')
    (lab / new / "record.toml").write_text(text, encoding="utf-8")
    tables = tuple(table.replace(old, new) for table in judged.tables)
    keys = {"id": f"{judged.id}-{number}", "date": str(parse_when(move(judged.date or ""))), "tables": tables}
    return {f"{new}/record.toml": Judged.model_validate(judged.model_dump() | keys)}
