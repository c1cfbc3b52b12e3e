"""Comparing the signed uncertainties, and the statements that rest on them, with the recomputed ones."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from compliance.verification.comparison import collect_values, compare_json, is_equal
from compliance.verification.outcome import Difference
from compliance.verification.signed import SignedResult

# As a share of an expanded uncertainty. A budget is made of small differences, which another machine gives to fewer
# digits than it does a result.
BUDGET_TOLERANCE = 1e-5
FIGURES = {"expanded", "coverage_factor", "complete", "budget", "contribution", "share"}


def compare_figures(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare what a reader decides by. A result that only one side has is a difference already."""
    recomputed = collect_values(today)
    for name, old in collect_values(signed).items():
        if new := recomputed.get(name):
            yield from _compare_budget(name, old.uncertainty, new.uncertainty, new.unit)
    for pollutant in signed.conformity | today.conformity:
        then, now = signed.conformity.get(pollutant, {}), today.conformity.get(pollutant, {})
        name, unit = f"standard.{pollutant}", now.get("unit", "")
        yield from _compare_number(f"{name}: expanded uncertainty", "expanded", then, now, unit)
        if then and now:
            yield from compare_json(f"{name}: ILAC G8 statement", then.get("statement"), now["statement"])
            yield from compare_json(f"{name}: unit", then.get("unit"), unit)
            yield from _compare_number(f"{name}: unrounded result", "value", then, now, unit)
            yield from _compare_number(f"{name}: guard band", "guard_band", then, now, unit)


def compare_wording(signed: SignedResult, today: SignedResult) -> Iterator[Difference]:
    """Compare how each budget names its sources, and what it says that it lacks and leaves out."""
    for name, new in today.results.items():
        if (old := signed.results.get(name)) and old.uncertainty and new.uncertainty:
            then, now = _list_words(old.uncertainty), _list_words(new.uncertainty)
            for pair in zip_longest(then, now):
                if differences := compare_json(f"{name}: budget", *pair):
                    yield from differences
                    break


def _compare_budget(name: str, old: dict[str, Any], new: dict[str, Any], unit: str) -> list[Difference]:
    differences = _compare_number(f"{name}: expanded uncertainty", "expanded", old, new, unit)
    if not (old and new):
        return differences or compare_json(f"{name}: uncertainty", old or None, new or None)
    differences += compare_json(f"{name}: complete budget", old.get("complete"), new["complete"])
    differences += compare_json(f"{name}: coverage factor", old.get("coverage_factor"), new["coverage_factor"])
    if differences:
        return differences
    for then, now in zip_longest(_list_lines(old), _list_lines(new), fillvalue={"contribution": 0, "share": 0}):
        source = f"{name}: {now.get('source') or then.get('source')}"
        differences += _compare_number(f"{source}, contribution", "contribution", then, now, unit, new["expanded"])
        differences += _compare_number(f"{source}, share", "share", then, now, "%", 100)
    return differences


def _compare_number(
    name: str, key: str, old: dict[str, Any], new: dict[str, Any], unit: str, scale: float | None = None
) -> list[Difference]:
    then, now = old.get(key), new.get(key)
    if not (isinstance(then, int | float) and isinstance(now, int | float)):
        is_number = all(isinstance(side, float | None) for side in (then, now))
        return [Difference(name, then, now, unit)] if is_number and then != now else compare_json(name, then, now)
    is_same = is_equal(then, now) or abs(then - now) <= BUDGET_TOLERANCE * (scale or new["expanded"])
    return [] if is_same else [Difference(name, float(then), float(now), unit)]


def _list_lines(uncertainty: dict[str, Any]) -> list[dict[str, Any]]:
    lines = uncertainty.get("budget")
    return [line for line in lines if isinstance(line, dict)] if isinstance(lines, list) else []


def _list_words(uncertainty: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {key: part[key]} for part in (uncertainty, *_list_lines(uncertainty)) for key in sorted(part.keys() - FIGURES)
    ]
