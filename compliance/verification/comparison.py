"""A signed result beside a recomputed one."""

import json
import math
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import Any

from compliance.verification.outcome import Difference
from compliance.verification.signed import SignedFinding, SignedResult, SignedValue

RELATIVE = 1e-9
# A difference of two equal numbers is zero give or take its last bits, which no relative tolerance covers.
NEAR_ZERO = 1e-12

Pair = tuple[SignedFinding | None, SignedFinding | None]


def equal(one: float | None, other: float | None, beside: float = 0) -> bool:
    """`beside` is the size of the numbers that these are a difference of."""
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=RELATIVE, abs_tol=max(NEAR_ZERO, RELATIVE * abs(beside)))


def in_identity(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    for key in ("id", "kind", "procedure", "edition"):
        if getattr(signed, key) != getattr(today, key):
            yield Difference(key, getattr(signed, key), getattr(today, key))
    names = [[one.name for one in result.intervals] for result in (signed, today)]
    if len(set(names[0])) < len(names[0]):
        yield Difference("intervals", ", ".join(names[0]), ", ".join(names[1]))


def _values(result: SignedResult) -> dict[str, SignedValue]:
    in_intervals = {f"interval {one.name}: {name}": v for one in result.intervals for name, v in one.results.items()}
    return result.results | in_intervals


def in_results(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    then, now = _values(signed), _values(today)
    for name in then | now:
        old, new = then.get(name), now.get(name)
        if old and new and old.unit != new.unit:
            yield Difference(name, f"{old.value!r} {old.unit}", f"{new.value!r} {new.unit}")
        elif not (old and new and equal(old.value, new.value)):
            unit = next(one.unit for one in (old, new) if one)
            yield Difference(name, old.value if old else None, new.value if new else None, unit)


def paired(signed: Iterable[SignedFinding], today: Iterable[SignedFinding]) -> list[Pair]:
    """By id and subject, and among several of these by status."""
    groups: dict[tuple[str, str], tuple[list[SignedFinding], list[SignedFinding]]] = {}
    for side, findings in enumerate((signed, today)):
        for finding in sorted(findings, key=lambda finding: finding.status.rank):
            groups.setdefault((finding.id, finding.subject), ([], []))[side].append(finding)
    return [pair for then, now in groups.values() for pair in zip_longest(then, now)]


def _name(finding: SignedFinding) -> str:
    return f"{finding.id}, {finding.subject}"


def in_status(old: SignedFinding | None, new: SignedFinding | None) -> Difference | None:
    if old and new and old.status is new.status:
        return None
    name = next(_name(finding) for finding in (old, new) if finding)
    return Difference(name, old.status.value if old else None, new.status.value if new else None)


def in_numbers(old: SignedFinding, new: SignedFinding) -> Iterator[Difference]:
    for key, beside in (("value", 0), ("limit", 0), ("margin", new.limit or 0)):
        if not equal(getattr(old, key), getattr(new, key), beside):
            yield Difference(f"{_name(new)}: {key}", getattr(old, key), getattr(new, key), new.unit)
    if old.unit != new.unit:
        yield Difference(f"{_name(new)}: unit", old.unit, new.unit)


def in_wording(old: SignedFinding, new: SignedFinding) -> Iterator[Difference]:
    """All else that the signed finding says; a later release may say more."""
    then, now = (finding.model_dump(exclude={"value", "limit", "margin", "unit", "status"}) for finding in (old, new))
    for key in then:
        yield from in_json(f"{_name(new)}: {key}", then[key], now.get(key))


def in_the_rest(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Such as the notes, and keys that no release writes."""
    for key, said in (signed.model_extra or {}).items():
        yield from in_json(key, said, (today.model_extra or {}).get(key))
    parts = {**_values(signed), **{f"interval {one.name}": one for one in signed.intervals}}
    for name, part in parts.items():
        for key, said in (part.model_extra or {}).items():
            yield from in_json(f"{name}: {key}", said, None)


def in_json(name: str, old: Any, new: Any) -> Iterator[Difference]:
    if not _same_json(old, new):
        then, now = (one if isinstance(one, str | None) else json.dumps(one)[:300] for one in (old, new))
        yield Difference(name, then, now)


def _same_json(old: Any, new: Any) -> bool:
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_same_json(old[key], new[key]) for key in new)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same_json, old, new))
    return equal(old, new) if isinstance(old, float) and isinstance(new, float) else bool(old == new)
