"""Repeatability: the scatter of a record's results and those of its repeats (GUM 4.2)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import stdev

from compliance.base.bundle import beside
from compliance.base.wording import listed
from compliance.checking.model import AnyCase
from compliance.uncertainty.budget import Contribution, Source, Uncertainty

NO_REPEATS = "repeatability, as no record counts as a repeat"
ONE_REPEAT = (
    "a sound figure for repeatability, as there is only one repeat: two results can agree by chance, and if they "
    "differ the coverage factor is large"
)


@dataclass(frozen=True)
class Repeats:
    """A record, and its repeats."""

    cases: Sequence[AnyCase]
    """Its own is first."""

    @classmethod
    def of(cls, case: AnyCase) -> "Repeats":
        cases = [case]
        for other in case.evaluate_repeats():
            if _read_results(other) and not any(_is_a_copy(one, other) for one in cases):
                cases.append(other)
        return cls(cases)

    @property
    def left_out(self) -> tuple[str, ...]:
        return {1: (NO_REPEATS,), 2: (ONE_REPEAT,)}.get(len(self.cases), ())

    def add_to(self, uncertainty: Uncertainty, name: str) -> Uncertainty:
        """The uncertainty of a result, with its repeatability if it has been repeated."""
        results = {case.record.id: _read_results(case) for case in self.cases}
        return add_repeatability(uncertainty, {label: of[name] for label, of in results.items() if name in of})


def add_repeatability(uncertainty: Uncertainty, results: Mapping[str, float]) -> Uncertainty:
    """`results` are by the ids of their records. One of them is reported, so their deviation is not divided by √n."""
    if len(results) < 2:
        return uncertainty
    deviation = stdev(results.values())
    basis = f"standard deviation of {listed(sorted(results))}"
    line = Contribution(Source("", "repeatability", deviation, uncertainty.unit, basis, len(results) - 1), deviation)
    return Uncertainty.of(uncertainty.unit, (*uncertainty.budget, line))


def _read_results(case: AnyCase) -> dict[str, float]:
    known = {name: float(value.number) for name, value in case.calculation.results.items() if value.known}
    return {name: number for name, number in known.items() if math.isfinite(number)}


def _is_a_copy(one: AnyCase, other: AnyCase) -> bool:
    """Whether two records have the same tables or the same results."""
    first, second = _read_results(one), _read_results(other)
    is_equal = all(math.isclose(first[name], second[name]) for name in first.keys() & second.keys())
    return is_equal or (bool(_digest_tables(one)) and _digest_tables(one) == _digest_tables(other))


def _digest_tables(case: AnyCase) -> set[str | None]:
    return {case.bundle.digests.get(beside(case.bundle.record, data.file)) for data in case.record.data}
