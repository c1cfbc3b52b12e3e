"""The pytest plugin: one run of the tests shows what each reaches, then each flip is tried on those that reach it."""

import gc
import time
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import pytest

from tests.tools.flips.switchboard import Flip, Switchboard, Trace
from tests.tools.flips.trials import Passed, keeping_the_session, killer

LAST_KILLERS = "flips/killers"


class Hunt:
    """`most` limits the tests that are tried for one flip; a flip that outlasts them is a survivor."""

    def __init__(self, board: Switchboard, flips: Sequence[Flip], most: int | None = None) -> None:
        self.board, self.flips, self.most = board, flips, most
        self.survivors = list(flips)
        self._not_passed: set[str] = set()

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if not report.passed:
            self._not_passed.add(report.nodeid)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        tests = self._traced(session.items)
        # Otherwise the collector would copy all of the memory in each fork.
        gc.freeze()
        terminal, cache = session.config.get_terminal_writer(), session.config.cache
        terminal.line()
        last_killers: dict[str, str] = cache.get(LAST_KILLERS, {})
        for module, flips in groupby(self.flips, key=lambda flip: flip.comparison.module):
            ranked = _likeliest_first(module, tests)
            for flip in flips:
                key, able = f"{module}: {flip.change}", [test for test in ranked if test.trace.could_show(flip)]
                tried = sorted(able, key=lambda test: test.item.nodeid != last_killers.get(key))[: self.most]
                if tried and (found := killer(self.board, flip, tried)):
                    self.survivors.remove(flip)
                    last_killers[key] = found.item.nodeid
                    ranked.sort(key=lambda test: test is not found)
                    if session.config.get_verbosity() >= 0:
                        terminal.line(f"{flip.place}: {flip.change}: fails {found.item.nodeid}")
                else:
                    outcome = f"survives {len(tried)} of {len(able)} tests" if able else "no test comes to it"
                    terminal.line(f"{flip.place}: {flip.change}: {outcome}", red=flip.negates)
                terminal.flush()
            cache.set(LAST_KILLERS, last_killers)
        return True

    def _traced(self, items: Sequence[pytest.Item]) -> list[Passed]:
        tests = []
        for item, following in zip(items, [*items[1:], *map(keeping_the_session, items[-1:])], strict=True):
            self.board.trace, start = (trace := Trace()), time.process_time()
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            tests.append(Passed(item, time.process_time() - start, trace))
        self.board.trace = None
        return [test for test in tests if test.item.nodeid not in self._not_passed]


def _likeliest_first(module: str, tests: Sequence[Passed]) -> list[Passed]:
    """Most tests only pass through a module. Those about it get rare answers there, and few answers elsewhere."""
    answers = {test: [pair for pair in test.trace.answers if pair[0].module == module] for test in tests}
    counts = Counter(pair for pairs in answers.values() for pair in pairs)

    def promise(test: Passed) -> float:
        rarity = sum(1 / counts[one] for one in answers[test])
        return rarity / (len(test.trace.answers) + 1) ** 2 / (test.seconds + 0.01)

    return sorted(tests, key=promise, reverse=True)
