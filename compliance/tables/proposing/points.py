"""The columns of a calibration's table of points."""

import re
from collections.abc import Sequence

from compliance.tables.column_mapping import Wanted
from compliance.tables.headers import simplified
from compliance.tables.proposing.hints import GUESS, stated_unit
from compliance.tables.proposing.proposal import Offer, Proposal, name_to_map, propose
from compliance.tables.proposing.signals import Signal
from compliance.tables.proposing.words import plain_words

MOST_POINTS = 200
# For each column, the words that say so, and then those that may.
POINT_WORDS = {
    "as_found": ("found",),
    "as_left": ("left",),
    "reference": ("ref|reference|standard|std|master|applied|true", "nominal|target|set ?point|divider|actual"),
    "reading": ("reading|indicated|displayed|dut|uut|response", "measured|meas|read|instrument|analy[sz]er|output"),
    "idle": ("^idle$",),
}
NO_POINT = re.compile(r"\b(err|error|dev|deviation|diff|difference|tol|tolerance|limit|uncertainty|min|max)\b")


def propose_any(signals: Sequence[Signal], wanted: Wanted) -> Proposal:
    return propose_points(signals) or propose(signals, wanted)


def propose_points(signals: Sequence[Signal]) -> Proposal | None:
    """Proposes the reference and the reading, if the table has those and is no log of an engine."""
    channels = {match.channel for signal in signals for match in signal.matches[:1] if match.points >= GUESS}
    if {"speed", "torque"} <= channels or any(len(signal.cells.lines) > MOST_POINTS for signal in signals):
        return None
    free = [signal for signal in signals if not NO_POINT.search(plain_words(signal.column.name))]
    offers: dict[str, Offer] = {}
    for point, patterns in POINT_WORDS.items():
        found = [
            (is_a_guess, signal)
            for is_a_guess, pattern in enumerate(patterns)
            for signal in free
            if re.search(rf"\b(?:{pattern})\b", plain_words(signal.column.name))
            if len(signal.readings) or simplified(signal.column.name) == point
        ]
        if found:
            (is_a_guess, best), *others = sorted(found, key=lambda each: simplified(each[1].column.name) != point)
            name = name_to_map(best, signals)
            offers[point] = Offer(
                point,
                best,
                name,
                stated_unit(best.column),
                needs_mapping=simplified(name) != point,
                remarks=("a guess",) if is_a_guess else (),
                runners_up=tuple(name_to_map(other, signals) for _, other in others[:1]),
            )
            free.remove(best)
    if "reference" not in offers or offers.keys().isdisjoint(["reading", "as_found", "as_left"]):
        return None
    unitless = (point for point, offer in offers.items() if point != "idle" and not offer.unit)
    return Proposal(list(offers.values()), units=dict.fromkeys(unitless, ""))
