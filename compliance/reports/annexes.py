"""The reports of a family's tests, which follow its package as annexes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from markupsafe import Markup

from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Member, Validity
from compliance.evaluation.family.reservations import Kind, list_reservations
from compliance.evaluation.result import Evaluation
from compliance.reports import templating
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.finding_groups import CARRIED
from compliance.reports.views.elements import join_stated
from compliance.reports.views.report import build_view

# Signed packages hold these words, and `verify` looks for them, so they must not change.
HEADING = "Annex {number}. Report of the test {test}"
OUTCOME = "Outcome of this test by itself:"
# A longer id is cut short at the head of a page.
LONGEST_ID = 40
VALIDITIES: Mapping[str, str] = {
    Validity.VALID: "valid",
    Validity.INVALID: "invalid, and not used",
    Validity.UNPROVEN: "not shown to be valid",
}


@dataclass(frozen=True)
class Annex:
    """One test's report, with what the package's contents and the head of each page say of it."""

    number: int
    test: str
    heading: str
    label: str
    date: str
    role: str
    validity: str
    """With what it rests on."""
    body: Markup


def label_annex(number: int, test: str, validity: str) -> str:
    """What the head of each of its pages says."""
    name = test if len(test) <= LONGEST_ID else f"{test[:LONGEST_ID]}…"
    return f"Annex {number}: test {name} · {VALIDITIES.get(validity, validity)}"


def make_annexes(evaluation: Evaluation, imprint: Imprint) -> Iterator[Annex]:
    if isinstance(calculation := evaluation.calculation, FamilyCalculation):
        for number, (member, test) in enumerate(zip(calculation.annexed, evaluation.annexes, strict=True), start=1):
            yield Annex(
                number,
                member.id,
                HEADING.format(number=number, test=member.id),
                label_annex(number, member.id, member.validity),
                str(member.heading.when or ""),
                member.role,
                _qualify_validity(member),
                _render_test(member, test, imprint),
            )


def _qualify_validity(member: Member) -> str:
    kinds = {reservation.kind for reservation in list_reservations(member)} if member.validity is Validity.VALID else ()
    carried = " and ".join(words for kind, words in CARRIED.items() if kind in kinds)
    waived = Kind.WAIVED in kinds and "with approved deviations"
    return join_stated(VALIDITIES[member.validity], waived, carried and f"on {carried}")


def _render_test(member: Member, test: Evaluation, imprint: Imprint) -> Markup:
    """A lab's own templates are written for a whole document, so only its styles apply here."""
    assert test.case
    names = [member.id, *(behind.record.id for behind in test.behind if behind.record)]
    about_it = re.compile(rf"(?<![\w-])({'|'.join(map(re.escape, names))})(?![\w-])")
    remarks = tuple(filter(about_it.search, imprint.remarks))
    own = Imprint(id=imprint.id, issued=imprint.issued, remarks=remarks, full=imprint.full)
    view = replace(build_view(test, test.case, own), is_annex=True)
    return Markup(templating.render("emission_test.html", {}, report=view, record=test.record, lab=test.case.lab))
