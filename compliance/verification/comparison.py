"""Comparing a signed result with a recomputed one. Throughout, `old` is as signed and `new` is as recomputed."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from compliance.verification.outcome import Difference
from compliance.verification.signed import SignedFinding, SignedResult, SignedValue

RELATIVE_TOLERANCE = 1e-9
# A difference of two equal numbers is zero give or take its last bits, which no relative tolerance covers.
NEAR_ZERO = 1e-12
# Every release gives these, wherever they can be calculated.
MAIN_RESULTS = {"hc", "co", "co2", "nox", "bsfc", "power", "work", "kv", "kv_deviation", "intercept", "recovery"}


@dataclass(frozen=True)
class FindingPair:
    """A finding as signed and as recomputed. One side is None if it has no such finding."""

    id: str
    subject: str
    old: SignedFinding | None
    new: SignedFinding | None


def is_equal(old: float | None, new: float | None, scale: float = 0) -> bool:
    """Whether two numbers agree. If they are differences, `scale` is the size of the numbers subtracted."""
    if old is None or new is None:
        return old is new
    return math.isclose(old, new, rel_tol=RELATIVE_TOLERANCE, abs_tol=max(NEAR_ZERO, RELATIVE_TOLERANCE * abs(scale)))


def compare_identity(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare which record it is, and by which rules. An interval that is given twice is a difference too."""
    for key in ("id", "kind", "procedure", "edition"):
        if getattr(signed, key) != getattr(today, key):
            yield Difference(key, getattr(signed, key), getattr(today, key))
    names = [interval.name for interval in signed.intervals]
    if len(set(names)) < len(names):
        yield Difference("intervals", ", ".join(names), ", ".join(interval.name for interval in today.intervals))


def compare_results(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare the results of the record and of each interval."""
    old_values, new_values = collect_values(signed), collect_values(today)
    for name in old_values | new_values:
        old, new = old_values.get(name), new_values.get(name)
        if old is None:
            yield Difference(name, None, new_values[name].value, new_values[name].unit)
        elif new is None:
            yield Difference(name, old.value, None, old.unit)
        elif old.unit != new.unit:
            yield Difference(name, f"{old.value!r} {old.unit}", f"{new.value!r} {new.unit}")
        elif not is_equal(old.value, new.value):
            yield Difference(name, old.value, new.value, old.unit)


def is_of_a_main_result(difference: Difference) -> bool:
    return difference.name.rpartition(": ")[2] in MAIN_RESULTS


def pair_findings(signed: Iterable[SignedFinding], today: Iterable[SignedFinding]) -> list[FindingPair]:
    """Pair findings by id and subject, whatever their order. Several of one id and subject are paired by status."""
    old_groups, new_groups = _group_findings(signed), _group_findings(today)
    return [
        FindingPair(*key, old, new)
        for key in old_groups | new_groups
        for old, new in zip_longest(old_groups.get(key, ()), new_groups.get(key, ()))
    ]


def compare_status(pair: FindingPair) -> Difference | None:
    old, new = pair.old, pair.new
    if old and new and old.status is new.status:
        return None
    return Difference(_name(pair), old.status.value if old else None, new.status.value if new else None)


def compare_numbers(old: SignedFinding, new: SignedFinding) -> Iterator[Difference]:
    """Compare a finding's value, limit, margin and unit."""
    for key, scale in (("value", 0), ("limit", 0), ("margin", new.limit or 0)):
        if not is_equal(getattr(old, key), getattr(new, key), scale):
            yield Difference(f"{_name(new)}: {key}", getattr(old, key), getattr(new, key), new.unit)
    if old.unit != new.unit:
        yield Difference(f"{_name(new)}: unit", old.unit, new.unit)


def compare_wording(old: SignedFinding, new: SignedFinding) -> Iterator[Difference]:
    """Compare all else that the signed finding says. A later release may say more."""
    compared_elsewhere = {"value", "limit", "margin", "unit", "status"}
    recomputed = new.model_dump(exclude=compared_elsewhere)
    for key, stated in old.model_dump(exclude=compared_elsewhere).items():
        yield from compare_json(f"{_name(new)}: {key}", stated, recomputed.get(key))


def compare_other_keys(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare the rest of the signed result, such as its notes, and any key that no release writes."""
    for key, stated in (signed.model_extra or {}).items():
        yield from compare_json(key, stated, (today.model_extra or {}).get(key))
    parts = {**collect_values(signed), **{f"interval {interval.name}": interval for interval in signed.intervals}}
    for name, part in parts.items():
        for key, stated in (part.model_extra or {}).items():
            yield from compare_json(f"{name}: {key}", stated, None)


def compare_json(name: str, old: Any, new: Any) -> list[Difference]:
    return [] if _is_same_json(old, new) else [Difference(name, _show_json(old), _show_json(new))]


def collect_values(result: SignedResult) -> dict[str, SignedValue]:
    return result.results | {
        f"interval {interval.name}: {name}": value
        for interval in result.intervals
        for name, value in interval.results.items()
    }


def _group_findings(findings: Iterable[SignedFinding]) -> dict[tuple[str, str], list[SignedFinding]]:
    groups = defaultdict(list)
    for finding in sorted(findings, key=lambda finding: finding.status.rank):
        groups[finding.id, finding.subject].append(finding)
    return groups


def _name(finding: SignedFinding | FindingPair) -> str:
    return f"{finding.id}, {finding.subject}"


def _show_json(value: Any) -> str | None:
    return value if isinstance(value, str | None) else json.dumps(value)[:300]


def _is_same_json(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_is_same_json(old[key], new[key]) for key in new)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_is_same_json, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return is_equal(old, new)
    return bool(old == new)
