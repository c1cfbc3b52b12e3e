"""The findings that a summary names without their messages, in phrases that any later release can look for.

They are made from each finding's id and subject alone. Signed reports hold them, so their form must not change.
"""

import re
from collections.abc import Iterable
from typing import Protocol

# By the attribute that marks a finding.
TITLES = {
    "declared": "Declared in the records, and not shown by data.",
    "unconfirmed": "Limits that are not confirmed against the printed rule.",
}


class Named(Protocol):
    """A finding, of an evaluation or of a signed result."""

    @property
    def id(self) -> str: ...

    @property
    def subject(self) -> str: ...


def name_by_topic(findings: Iterable[Named]) -> list[tuple[str, str]]:
    """Each topic with its findings, such as "Conditions:" and "cold start (oil, coolant); intake air."."""
    topics: dict[str, dict[str, dict[str, None]]] = {}
    for finding in findings:
        topic, *words = _split(finding.id.replace("calibration.current", "calibration")) or [finding.id]
        topics.setdefault(topic, {}).setdefault(" ".join(words), {})[finding.subject] = None
    return [
        (f"{topic.capitalize()}:", "; ".join(_name(label, list(subjects)) for label, subjects in labels.items()) + ".")
        for topic, labels in topics.items()
    ]


def _name(label: str, subjects: list[str]) -> str:
    """A label is left out where each subject says as much."""
    is_needless = all(set(_split(label)) <= set(_split(subject)) for subject in subjects)
    return ", ".join(subjects) if is_needless else f"{label} ({', '.join(subjects)})"


def _split(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())
