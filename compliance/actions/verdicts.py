"""The verdicts that lists show. They are worked out when they are asked for, by another process."""

import gc
import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Protocol

from compliance.actions.check import Checked
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.helper_process import HelperProcess
from compliance.checking import expectations
from compliance.checking.discovery import installed_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit.worker_pool import make_batches
from compliance.lab.lab_records import LabRecords
from compliance.store.held_lab import Outcome

# A longer batch would keep the rows that somebody has just opened waiting.
BATCH_SIZE = 25


class View(Protocol):
    """What this module needs of a `LabView`."""

    @property
    def lab_records(self) -> LabRecords: ...
    def list_unjudged(self, names: Sequence[str]) -> list[str]: ...
    def needs_the_disk(self, name: str) -> bool: ...
    def check(self, name: str) -> Checked: ...
    def tell(self, outcomes: dict[str, Outcome]) -> object: ...


class Verdicts:
    def __init__(self, in_a_process: bool) -> None:
        self._process = HelperProcess() if in_a_process else None
        self._news = threading.Condition()
        self._view: View | None = None
        # The last is the first to be worked out.
        self._wanted: dict[str, None] = {}
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def ask(self, view: View, names: Sequence[str], seconds_to_wait: float) -> None:
        if self._process is None:
            self._judge(view, names)
            return
        with self._news:
            self._view = view
            for name in reversed(names):
                self._wanted.pop(name, None)
                self._wanted[name] = None
            self.warm_up()
            self._news.notify_all()
            if len(names) <= 2 * BATCH_SIZE:
                self._news.wait_for(lambda: not view.list_unjudged(names), seconds_to_wait)

    def warm_up(self) -> None:
        with self._news:
            if self._process and not self._thread:
                self._thread = threading.Thread(target=self._work, args=[self._process], daemon=True)
                self._thread.start()

    def close(self) -> None:
        with self._news:
            self._is_closed = True
            self._news.notify_all()
        if self._process:
            self._process.close()

    def _work(self, process: HelperProcess) -> None:
        with suppress(RuntimeError):
            process.call(_warm_up)
        while True:
            with self._news:
                self._news.notify_all()
                self._news.wait_for(lambda: self._wanted or self._is_closed)
                if self._is_closed or not (view := self._view):
                    return
                names = [self._wanted.popitem()[0] for _ in range(min(BATCH_SIZE, len(self._wanted)))]
            try:
                self._judge(view, view.list_unjudged(names))
            except Exception as error:
                # They stay without a verdict, and are tried again when they are next asked for.
                if not (self._is_closed or isinstance(error, InputError)):
                    logging.getLogger(__name__).exception("The verdicts of %s could not be worked out.", names)

    def _judge(self, view: View, names: Sequence[str]) -> None:
        outcomes = {name: Outcome.of(view.check(name).evaluation) for name in names if view.needs_the_disk(name)}
        for batch in make_batches(map(view.lab_records.bundle_of, (n for n in names if n not in outcomes)), BATCH_SIZE):
            outcomes |= self._process.call(partial(_evaluate, batch)) if self._process else _evaluate(batch)
        view.tell(outcomes)


def _warm_up() -> None:
    # Each record makes many small objects, and few cycles.
    gc.set_threshold(50_000, 10, 10)
    installed_checks()
    expectations.warm_up()


def _evaluate(bundles: Sequence[Bundle]) -> dict[str, Outcome]:
    return {
        one.record: Outcome.of(outcome) for one, outcome in zip(bundles, Evaluator().evaluate(bundles), strict=True)
    }
