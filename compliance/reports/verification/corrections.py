"""The numbers that earlier releases got wrong. Only these may differ in an honest report of such a release."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from compliance.checking import AnyCase
from compliance.reports.verification.outcome import Difference


@dataclass(frozen=True)
class Correction:
    """`release` is the first to give the right number. `affects` is asked of a record as it is evaluated today.

    `results` are words in the names of the numbers that change: "hc" stands for hc, hc_nox, hc_uncorrected and
    standard.hc_nox, in any interval. With none, any number may change. Each of the others may move by the share
    `others_within` of its size.
    """

    release: str
    sentence: str
    affects: Callable[[AnyCase], bool]
    results: tuple[str, ...] = ()
    others_within: float = 0

    def explains(self, difference: Difference) -> bool:
        if not self.results:
            return True
        *_, last = words = re.split(r"[\W_]+", difference.name)
        if last != "limit" and not set(words).isdisjoint(self.results):
            return True
        then, now = difference.signed, difference.recomputed
        return (
            isinstance(then, float) and isinstance(now, float) and math.isclose(then, now, rel_tol=self.others_within)
        )


CORRECTIONS: tuple[Correction, ...] = ()
