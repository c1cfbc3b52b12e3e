"""Running tests again with one comparison flipped, in a copy of the process that is thrown away."""

import multiprocessing
import os
import signal
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import pytest
from _pytest.runner import runtestprotocol

from tests.tools.flips.switchboard import Flip, Switchboard, Trace

# A test has hung once it has used this many seconds of the processor, and this many times its own.
SPARE_SECONDS, SLOWDOWN = 10, 10
LONGEST_WAIT = 600


@dataclass(frozen=True, eq=False)
class Passed:
    """A test as it ran with nothing flipped."""

    item: pytest.Item
    seconds: float
    trace: Trace


def keeping_the_session(item: pytest.Item) -> pytest.Item:
    """Given to pytest as the next test, it ends every fixture but the session's."""
    return cast(pytest.Item, item.session)


def killer(board: Switchboard, flip: Flip, tests: Sequence[Passed]) -> Passed | None:
    """The first test that, run alone, fails with the flip and passes without it."""
    while (position := _first_failure(board, flip, tests)) is not None:
        suspect, tests = tests[position], tests[position + 1 :]
        fails_alone = position == 0 or _first_failure(board, flip, [suspect]) is not None
        if fails_alone and _first_failure(board, None, [suspect]) is None:
            return suspect
    return None


def _first_failure(board: Switchboard, flip: Flip | None, tests: Sequence[Passed]) -> int | None:
    """A fork has the modules imported already, and what a flip leaves in a cache or a fixture ends with it."""
    forking = multiprocessing.get_context("fork")
    passed = forking.RawValue("i", 0)

    def run() -> None:
        board.flip = flip
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        for test in tests:
            signal.setitimer(signal.ITIMER_PROF, SPARE_SECONDS + SLOWDOWN * test.seconds)
            signal.alarm(LONGEST_WAIT)
            reports = runtestprotocol(test.item, log=False, nextitem=keeping_the_session(test.item))
            if any(report.failed for report in reports):
                break
            passed.value += 1
        os._exit(0)

    process = forking.Process(target=run)
    process.start()
    process.join()
    return passed.value if passed.value < len(tests) else None
