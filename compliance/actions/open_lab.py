"""A lab that stays open while other programs change its folder.

Each look scans the folder, and gives a view of the lab as it is then. A view works a thing out when it is first asked
for, from what the views before it knew. In a large lab, that raises NotReadyError for a caller that is in a hurry.
"""

import os
import threading
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakValueDictionary

from compliance.actions.check import Checked, check_record, find_doubts
from compliance.actions.entering import judge
from compliance.actions.open_history import MOST_EVALUATIONS, SIGNS_OF_AN_ENTRY, OpenHistory
from compliance.actions.standing import sort_reviews
from compliance.actions.verdicts import Verdicts
from compliance.base.errors import InputError
from compliance.base.patience import Background, NotReadyError, Once, in_a_hurry
from compliance.evaluation.load import lab_in
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.lab.corrective_actions import find_open_actions, find_resting_on
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import ReviewState, find_review_state
from compliance.lab.status import LabStatus, Renewal, compute_status
from compliance.records.kinds import MAINTENANCE
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.reading.parse import parse_lab
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name
from compliance.store.bundles import absolute_path
from compliance.store.files import read_file
from compliance.store.held_lab import HeldLab, Outcome
from compliance.store.history import await_save
from compliance.store.watching import ELSEWHERE, Versions, Watcher

T = TypeVar("T")

# In a lab of up to this many files, nothing takes long enough to be left to the background.
FEW_FILES = 1500
# How many things `derive` keeps for a view, and how many days' statuses are kept.
MOST_DERIVED, MOST_DAYS = 256, 4


class LabView:
    """A lab as its folder was at one moment. Every name is a path from the lab's folder. Threads may share one."""

    def __init__(self, lab: "OpenLab", versions: Versions) -> None:
        self.folder, self.versions, self._open = lab.folder, versions, lab
        self._kept = _Kept(MOST_DERIVED)
        self._lab = Once(lambda: read_file(self.folder / LAB_FILE, LAB_FILE) if LAB_FILE in versions else None)
        self._held_lab = Once(partial(lab._hold, versions))
        self._history = Once(lambda: lab._follow_history(self._held, versions))
        self._reviews = Once(self._find_reviews)

    @property
    def lab(self) -> Lab:
        """Its `lab.toml`. Raises InputError if that has a mistake."""
        content = self._lab.get()
        return Lab() if content is None else parse_lab(LAB_FILE, content)

    @property
    def files(self) -> list[str]:
        """All the files below its folder, but for those that are hidden or are of another lab."""
        return self.derive("files", lambda: sorted(name for name in self.versions if not name.startswith(ELSEWHERE)))

    @property
    def lab_records(self) -> LabRecords:
        return self._held.lab_records

    @property
    def records(self) -> dict[str, RecordSummary]:
        """All its records by name, oldest first."""
        return self._held.summaries

    @property
    def history(self) -> OpenHistory:
        """Its history, in which what was new has been entered. Read it, and do not change it."""
        return self._get(self._open._of_history, self._history)

    @property
    def reviews(self) -> dict[str, ReviewState]:
        """Where each record stands with its reviews, by name. It is empty in a lab that lists no reviewer."""
        return self._get(self._open._of_reviews, self._reviews) if self.lab.has_a_reviewer else {}

    @property
    def tests_in_doubt(self) -> frozenset[str]:
        """The tests and maps that an open corrective action has yet to settle, and the records that rest on them."""
        held = self._held
        once = self._open._doubts.get(held, lambda: Once(partial(_find_tests_in_doubt, held.lab_records)))
        names: frozenset[str] = self._get(self._open._of_doubts, once)
        return names

    def words_of(self, name: str) -> str:
        """A record's path and all its values, in lower case."""
        return self._held.words_of(name)

    def count_waiting(self) -> int | None:
        """How many records wait for a review, if a large lab can tell that at once."""
        with suppress(InputError, NotReadyError):
            if self.lab.has_a_reviewer:
                reviews = self._get(self._open._of_reviews, self._reviews, waits=False)
                return self.derive("waiting", lambda: sum(not review.current for review in reviews.values()))
        return None

    def derive(self, key: Hashable, work: Callable[[], T]) -> T:
        """What `work` makes of this view. It is done once for each key, and kept for as long as the view lasts."""
        outcome: T = self._kept.get(key, work)
        return outcome

    def check(self, name: str) -> Checked:
        """Check a record as `check` does, which enters it in the history."""
        held = self._held
        if name not in held.summaries or held.lacks_a_file_of(name):
            return check_record(self.folder / name)
        evaluation = self._open._evaluate(held, name)
        not_entered = self.tell({name: Outcome.of(evaluation)})
        return replace(find_doubts(evaluation, lambda: held.lab_records), not_entered=not_entered, lab=self.folder)

    def verdict_of(self, name: str) -> Verdict | None:
        """A record's verdict, for a list. None while it is still being worked out; never an earlier one."""
        outcome = self.outcomes_of([name], seconds_to_wait=0)[0]
        return outcome.verdict if outcome else None

    def outcomes_of(self, names: Sequence[str], seconds_to_wait: float = 0.1) -> list[Outcome | None]:
        """The same for many. Those that were asked for last are worked out first, in their order."""
        memos = list(map(self._held.memo_of, names))
        if wanted := [name for name, memo in zip(names, memos, strict=True) if not memo.outcome]:
            self._open._verdicts.ask(self, wanted, seconds_to_wait)
        return [memo.outcome for memo in memos]

    def list_unjudged(self, names: Iterable[str]) -> list[str]:
        held = self._held
        return [name for name in names if name in held.summaries and not held.memo_of(name).outcome]

    def needs_the_disk(self, name: str) -> bool:
        return self._held.lacks_a_file_of(name)

    def tell(self, outcomes: dict[str, Outcome]) -> tuple[str, ...]:
        """Enter verdicts in the history, and then let lists show them. Returns a sentence if the history refused."""
        held, history = self._held, self.history
        if not history.has_caught_up:
            return ()
        judged = {
            name: judge(held.lab_records, held.summaries[name], one.verdict, one.faults)
            for name, one in outcomes.items()
        }
        # A mistake in lab.toml makes every record unreadable, which is no news of any of them.
        if new := history.list_new(judged) if _has_a_sound_register(held) else {}:
            with in_a_hurry(False):
                latest = self._open.look()._held
            new = {name: one for name, one in new.items() if latest.memo_of(name) is held.memo_of(name)}
        not_entered = history.enter_verdicts(new)
        for name, outcome in outcomes.items():
            held.memo_of(name).outcome = replace(outcome, faults=())
        return not_entered

    def status(self, day: date) -> LabStatus:
        once = self._kept.get(("status", day), lambda: Once(partial(self._find_status, day)))
        status: LabStatus = self._get(self._open._of_status, once)
        return status

    @property
    def _held(self) -> HeldLab:
        return self._get(self._open._of_records, self._held_lab)

    def _get(self, background: Background, once: Once[T], waits: bool = True) -> T:
        return once.get() if len(self.versions) <= FEW_FILES else background.get(once, waits)

    def _find_status(self, day: date) -> LabStatus:
        held = self._held
        compute = partial(compute_status, str(self.folder), held.lab_records, day)
        status: LabStatus = self._open._statuses.get((held, day), compute)
        reviews = (one for one in self.reviews.values() if not one.summary.when or one.summary.when.day <= day)
        renewals = self.derive("renewals", self._find_renewals)
        return replace(status, reviews=tuple(reviews), renewals=renewals, not_entered=self.history.not_entered)

    def _find_renewals(self) -> tuple[Renewal, ...]:
        reports = tuple(sorted(file for file in self.versions.items() if file[0].lower().endswith(".pdf")))
        return _find_renewals(self.folder, reports) if reports else ()

    def _find_reviews(self) -> dict[str, ReviewState]:
        held, history = self._held, self.history
        bundle, by_record = held.lab_records.bundle, sort_reviews(history.reviews)
        states = {}
        for name, summary in held.summaries.items():
            given = by_record.get(fold_name(summary.label), []), history.list_workers(bundle, summary)
            memo = held.memo_of(name)
            if not (known := memo.review) or known[0] != given:
                known = memo.review = given, find_review_state(held.lab_records, summary, *given, held.digest_of)
            states[name] = known[1]
        return states


class OpenLab:
    """Without `in_processes`, all is done in the thread that asks, and so a verdict is never left to be worked out."""

    def __init__(self, folder: str | os.PathLike[str], in_processes: bool = False) -> None:
        self.folder = absolute_path(folder)
        self._watcher = Watcher(self.folder, in_processes)
        self._verdicts = Verdicts(in_processes)
        self._view = LabView(self, {})
        self._held: HeldLab | None = None
        self._history: OpenHistory | None = None
        self._looking, self._holding, self._following = threading.Lock(), threading.Lock(), threading.Lock()
        self._evaluations, self._statuses, self._doubts = _Kept(MOST_EVALUATIONS), _Kept(MOST_DAYS), _Kept(1)
        self._of_records = Background("Reading the lab's records", seconds_to_wait=2)
        self._of_history = Background("Reading the lab's history", seconds_to_wait=2)
        self._of_reviews = Background("Finding which records have been reviewed", seconds_to_wait=2)
        self._of_doubts = Background("Finding the tests that are in doubt", seconds_to_wait=0.05)
        self._of_status = Background("Working out the state of each instrument", seconds_to_wait=0.1)
        _OPEN[self.folder] = self

    @property
    def is_set_up(self) -> bool:
        return os.path.lexists(self.folder / LAB_FILE)

    def look(self) -> LabView:
        """The lab as its folder is now."""
        versions = self._scan()
        with self._looking:
            if self._view.versions is not versions:
                self._view = LabView(self, versions)
            return self._view

    def glance(self) -> LabView | None:
        """A large lab as it was last seen, which spares the scan. None for a small one, or if `lab.toml` differs."""
        seen = self._view
        with suppress(InputError):
            is_large = len(seen.versions) > FEW_FILES
            if is_large and seen.lab_records.bundle.files.get(LAB_FILE) == read_file(self.folder / LAB_FILE, LAB_FILE):
                return seen
        return None

    def warm_up(self) -> None:
        """Load in the background what the first pages will need. Nothing is written."""
        threading.Thread(target=self._warm_up, daemon=True).start()

    def close(self) -> None:
        """Stop any work that goes on between requests."""
        _OPEN.pop(self.folder, None)
        self._verdicts.close()
        self._watcher.close()

    def _warm_up(self) -> None:
        from compliance.checking.expectations import warm_up

        # A page that needs any of this says what is wrong with it.
        with suppress(Exception):
            self._verdicts.warm_up()
            self._hold(self._scan())
            warm_up()

    def _scan(self) -> Versions:
        await_save(self.folder)
        return self._watcher.look((*SIGNS_OF_AN_ENTRY, *(self._held.elsewhere if self._held else ())))

    def _hold(self, versions: Versions) -> HeldLab:
        with self._holding:
            self._held = self._held.after(versions) if self._held else HeldLab(self.folder, versions)
            return self._held

    def _evaluate(self, held: HeldLab, name: str) -> Evaluation:
        behind = (file for file in held.lab_records.index.for_uncertainty(name, asked=True) if file in held.summaries)
        evaluation: Evaluation = self._evaluations.get(
            tuple(map(held.memo_of, (name, *behind))),
            lambda: held.evaluator.evaluate([held.lab_records.bundle_of(name, uncertainty=True)])[0],
        )
        return evaluation

    def _follow_history(self, held: HeldLab, versions: Versions) -> OpenHistory:
        with self._following:
            self._history = OpenHistory(held, versions, self._history, self._scan, partial(self._evaluate, held))
            return self._history


_OPEN: WeakValueDictionary[Path, OpenLab] = WeakValueDictionary()
_open_lab = lru_cache(maxsize=1)(OpenLab)


def look_at(folder: Path) -> LabView:
    """The lab as it is now, for a use case. What this process has read of it before is not read again."""
    return (_OPEN.get(absolute_path(folder)) or _open_lab(folder)).look()


class _Kept:
    """Outcomes by key, of which only the latest are kept. Threads that ask for the same one share the work."""

    def __init__(self, most: int) -> None:
        self._slot_of: Callable[[Hashable], tuple[threading.RLock, list[Any]]] = lru_cache(most)(
            lambda key: (threading.RLock(), [])
        )

    def get(self, key: Hashable, work: Callable[[], Any]) -> Any:
        lock, outcome = self._slot_of(key)
        with lock:
            if not outcome:
                outcome.append(work())
        return outcome[0]


def _has_a_sound_register(held: HeldLab) -> bool:
    with suppress(InputError):
        lab_in(held.lab_records.bundle)
        return True
    return False


def _find_tests_in_doubt(lab_records: LabRecords) -> frozenset[str]:
    entries = (entry for entry in lab_records.index.entries if entry.kind != MAINTENANCE)
    # With a mistake in lab.toml, no record has a verdict to doubt.
    with suppress(InputError):
        in_doubt = {test for action in find_open_actions(lab_records, entries) for test in action.open_tests}
        return frozenset(record.name for record in (*in_doubt, *find_resting_on(lab_records, in_doubt)))
    return frozenset()


@lru_cache(maxsize=1)
def _find_renewals(folder: Path, reports: tuple[tuple[str, int], ...]) -> tuple[Renewal, ...]:
    # This is slow to import, and many labs keep their reports elsewhere.
    from compliance.actions.renewals import find_renewals

    return tuple(find_renewals([folder / name for name, _ in reports if not name.startswith(ELSEWHERE)], folder))
