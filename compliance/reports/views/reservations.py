"""What a summary says of the declarations and the unconfirmed rules that its verdict rests on."""

from collections.abc import Iterator, Sequence

from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.reports.reservations import TITLES, name_by_topic
from compliance.reports.views.elements import paragraph, quiet, strong
from compliance.reports.views.model import Paragraph


def describe_reservations(evaluation: Evaluation) -> Iterator[Paragraph]:
    for mark, title in TITLES.items():
        if marked := [finding for finding in evaluation.findings if getattr(finding, mark)]:
            yield _name(title, marked)


def _name(title: str, findings: Sequence[Finding]) -> Paragraph:
    words = (part for topic, names in name_by_topic(findings) for part in (quiet(f" {topic} "), names))
    return paragraph(strong(title), *words, css_class="reservation")
