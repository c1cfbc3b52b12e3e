"""The phrases in which a short report gives many findings at once, and which any later release can look for.

They are made from what the result's JSON says of each. Signed reports hold them, so their form must not change.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from compliance.findings import Finding

# By the attribute that marks a finding.
TITLES = {
    "declared": "Declared in the records, and not shown by data.",
    "unconfirmed": "Limits that are not confirmed against the printed rule.",
}
FEWEST_MERGED = 3


class Named(Protocol):
    """A finding, or what stands for one in a signed result or in a family."""

    @property
    def id(self) -> str: ...

    @property
    def subject(self) -> str: ...


def merge_messages(findings: Iterable[Finding]) -> list[str]:
    """Each message once. Several that differ only in the subject which they name become one that names them all."""
    subjects: dict[tuple[str, ...], dict[str, None]] = {}
    for finding in findings:
        around = re.split(rf"(?<= ){re.escape(finding.subject)}(?=[,.]?(?: |$))", finding.message)
        is_named_once = len(around) == 2 and finding.subject
        subjects.setdefault(tuple(around) if is_named_once else (finding.message,), {})[finding.subject] = None
    messages = (
        name.join(around)
        for around, names in subjects.items()
        for name in ([", ".join(names)] if len(names) >= FEWEST_MERGED else names)
    )
    return list(dict.fromkeys(messages))


def name_by_topic(findings: Iterable[Named]) -> list[tuple[str, str]]:
    """Each topic with its findings, such as "Conditions:" and "cold start (oil, coolant); intake air.".

    The words of an id say what a subject is of, unless the subject has them already.
    """
    topics: dict[str, dict[str, dict[str, None]]] = {}
    for finding in findings:
        topic, *words = _split(finding.id.replace("calibration.current", "calibration")) or [finding.id]
        said = "".join(_split(finding.subject))
        label = " ".join(word for word in words if word not in said)
        topics.setdefault(topic, {}).setdefault(label, {})[finding.subject] = None
    return [(f"{_title(topic)}:", f"{'; '.join(_list_phrases(labels))}.") for topic, labels in topics.items()]


def _title(topic: str) -> str:
    return "CVS" if topic == "cvs" else topic.capitalize()


def _list_phrases(labels: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Labels that have the same subjects share a phrase."""
    sharing: dict[tuple[bool, str], list[str]] = {}
    for label, subjects in labels.items():
        sharing.setdefault((bool(label), ", ".join(subjects)), []).append(label)
    for (is_labelled, named), shared in sharing.items():
        yield f"{', '.join(shared)} ({named})" if is_labelled else named


def _split(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.lower())
