"""The items that a part asks for in a family's application."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FamilyCase
from compliance.checking import check
from compliance.evaluation.family.application import FINDING, TABLE, AnsweredItem, State
from compliance.findings import Finding, Status
from compliance.findings.finding import passed

ANSWER = "Answer each item with text or attachments or, if it applies only in some cases, say why it does not."
MEND = "Complete the records, or correct the answer."
OUTCOMES = {
    State.RECORDS: "The records answer this.",
    State.SUPPLIED: "The manufacturer has supplied this. What it says is not judged.",
    State.NOT_APPLICABLE: "This does not apply.",
}


@check(FINDING, "family")
def check_application(case: FamilyCase) -> Iterator[Finding]:
    """Each item of the part's list is answered by the records or by the manufacturer, or is shown not to apply."""
    for answered in case.calculation.application:
        item = answered.item
        if answered.state is State.OUTSTANDING:
            yield _ask_for(answered)
        else:
            finding = passed(FINDING, item.name, f"{item.label}: {OUTCOMES[answered.state]}", answered.citation)
            yield finding.with_remark(answered.reason)


def _ask_for(answered: AnsweredItem) -> Finding:
    item = answered.item
    finding = Finding(FINDING, Status.MISSING, item.name, answered.request, answered.citation, action=MEND)
    if any(gap.takes_words for gap in answered.gaps):
        mark = ", if it applies" if item.only_if else ""
        return replace(finding, action=ANSWER, add=f'{TABLE}\n{item.name} = {{ text = "…" }} # {item.label}{mark}')
    return replace(finding, add=answered.gaps[-1].add, add_to=answered.gaps[-1].add_to)
