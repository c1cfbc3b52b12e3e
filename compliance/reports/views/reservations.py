"""What a summary says of the declarations and the unconfirmed rules that its verdict rests on."""

import re
from collections.abc import Iterator, Sequence

from compliance.base.wording import listed
from compliance.checking.model import AnyCase
from compliance.equations.equation import Confidence
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.reports.reservations import TITLES, name_by_topic
from compliance.reports.views.elements import paragraph, quiet, strong
from compliance.reports.views.model import Paragraph

UNCONFIRMED_EQUATIONS = "Equations that are not confirmed against the printed rule."
PARAGRAPH = re.compile(r"\d+\.[\d-]+(?:\(\w+\))*")


def describe_reservations(evaluation: Evaluation, case: AnyCase) -> Iterator[Paragraph]:
    for mark, title in TITLES.items():
        if marked := [finding for finding in evaluation.findings if getattr(finding, mark)]:
            yield _name(title, marked)
    if citations := _cite_unconfirmed_equations(case):
        yield paragraph(strong(UNCONFIRMED_EQUATIONS), f" Those of {listed(citations)}.", css_class="reservation")


def _cite_unconfirmed_equations(case: AnyCase) -> list[str]:
    citations = case.procedure.citations
    used = {value.equation for value in case.calculation.values if value.known and value.equation}
    doubtful = (
        one for one in used if citations.borrowing(one) or citations.printing(one).confidence is Confidence.RECALLED
    )
    return sorted({found for one in doubtful for found in PARAGRAPH.findall(citations.printing(one).citation)})


def _name(title: str, findings: Sequence[Finding]) -> Paragraph:
    words = (part for topic, names in name_by_topic(findings) for part in (quiet(f" {topic} "), names))
    return paragraph(strong(title), *words, css_class="reservation")
