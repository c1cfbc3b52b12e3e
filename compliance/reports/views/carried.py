"""The declarations and the unconfirmed rules of a family's tests, for its pages, its workbook and the terminal."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.reservations import Kind, Reservation
from compliance.reports.reservations import name_by_topic
from compliance.reports.views.elements import paragraph, quiet, strong
from compliance.reports.views.model import Paragraph

# A waiver or a warning is a finding of the family, and is shown in full.
TITLES = {Kind.DECLARED: "Declared in", Kind.UNCONFIRMED: "Unconfirmed rules in"}


def group_by_tests(calculation: FamilyCalculation) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each title with its topics. What several tests share is said once, under all their ids."""
    for kind, title in TITLES.items():
        tests_with: dict[Reservation, dict[str, None]] = {}
        for member, reservations in calculation.reservations.items():
            for one in (one for one in reservations if one.kind is kind):
                subject = one.subject if one.record == member.id else one.record
                tests_with.setdefault(replace(one, record="", subject=subject, message=""), {})[member.id] = None
        shared: dict[str, list[Reservation]] = {}
        for one, tests in sorted(tests_with.items(), key=lambda pair: -len(pair[1])):
            shared.setdefault(", ".join(tests), []).append(one)
        yield from ((f"{title} {tests}.", name_by_topic(named)) for tests, named in shared.items())


def describe_carried(calculation: FamilyCalculation) -> Iterator[Paragraph]:
    return (describe_topics(title, topics) for title, topics in group_by_tests(calculation))


def describe_topics(title: str, topics: Iterable[tuple[str, str]]) -> Paragraph:
    words = (part for topic, names in topics for part in (quiet(f" {topic} "), names))
    return paragraph(strong(title), *words, css_class="reservation")


def list_reservation_rows(calculation: FamilyCalculation) -> Iterator[tuple[str, ...]]:
    yield "Test", "Kind", "In the record", "Finding", "Subject", "What it says"
    for member, reservations in calculation.reservations.items():
        for one in sorted(reservations, key=lambda one: list(Kind).index(one.kind)):
            yield member.id, one.kind, one.record, one.id, one.subject, one.message
