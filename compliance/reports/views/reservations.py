"""What a summary says of the declarations and the unconfirmed rules that its verdict rests on."""

from collections.abc import Iterator

from compliance.base.wording import listed
from compliance.checking.model import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.reports.reservations import TITLES, name_by_topic
from compliance.reports.views.carried import describe_carried, describe_topics
from compliance.reports.views.elements import paragraph, strong
from compliance.reports.views.model import Paragraph

UNCONFIRMED_EQUATIONS = "Equations that are not confirmed against the printed rule."


def describe_reservations(evaluation: Evaluation, case: AnyCase) -> Iterator[Paragraph]:
    for mark, title in TITLES.items():
        if marked := [finding for finding in evaluation.findings if getattr(finding, mark)]:
            yield describe_topics(title, name_by_topic(marked))
    if citations := evaluation.unconfirmed_equations:
        yield paragraph(strong(UNCONFIRMED_EQUATIONS), f" Those of {listed(citations)}.", css_class="reservation")
    if isinstance(case.calculation, FamilyCalculation):
        yield from describe_carried(case.calculation)
