"""A family's application, item by item in the order of its part's list."""

from collections.abc import Iterator

from compliance.base.wording import printable
from compliance.evaluation.family.application import TEXT_FILES, AnsweredItem, Attachment, State, tally
from compliance.findings import Status
from compliance.formats.decoding import decode
from compliance.reports.views.elements import (
    BREAK,
    Words,
    badge,
    legend,
    paragraph,
    quiet,
    section,
    strong,
)
from compliance.reports.views.exhibits import FamilyCase, show_exhibit
from compliance.reports.views.model import Element, Paragraph, Section, Text
from compliance.rules.application import KEYS_OF_EXHIBITS, Exhibit

# A longer file, or one of another kind, is only named.
MOST_BYTES_SHOWN = 4000
# For a part whose own list is not known.
TITLES = {
    Exhibit.CONFIGURATIONS: "Configurations",
    Exhibit.ENGINES: "Test engines",
    Exhibit.EQUIPMENT: "Test equipment and procedures",
    Exhibit.SERVICE: "Service accumulation",
    Exhibit.FUEL: "Test fuel",
    Exhibit.STANDARDS: "Standards and family emission limits",
    Exhibit.DETERIORATION: "Deterioration factors",
    Exhibit.EMISSION_DATA: "Emission data",
    Exhibit.TESTS: "All test results",
}


def summarize_application(case: FamilyCase) -> Section:
    """For the first page: how many items are answered, and which are not."""
    application, items = case.procedure.standards.application, case.calculation.application
    if application is None:
        said = (
            f"This product does not have the list of what Part {case.procedure.part} asks for in an application. The "
            "package gives the test evidence, and its verdict does not say that the application is complete."
        )
        return section("The application", paragraph(said))
    outstanding = [answered.item.label for answered in items if answered.state is State.OUTSTANDING]
    counts = paragraph(f"{tally(items)}. What the manufacturer supplied is its own word, and is not judged.")
    lacking = paragraph(strong("Outstanding: "), f"{'; '.join(outstanding)}.", css_class="notice")
    return section("The application", counts, *[lacking] * bool(outstanding), remark=application.cite())


def describe_application(case: FamilyCase, embeds_inputs: bool) -> Iterator[Element]:
    application = case.procedure.standards.application
    if application is None:
        yield from _describe_without_a_list(case)
        return
    embedded = " The attachments are embedded in this PDF, among its input files." * embeds_inputs
    introduction = f"The items follow in the order of {application.cite()}, under short titles. {application.remark}"
    yield section(
        f"The application of {case.record.name}, model year {case.record.model_year}",
        legend(f"{introduction} Text with a line beside it is the manufacturer's.{embedded}"),
        css_class="application",
    )
    printed: set[str] = set()
    for answered in case.calculation.application:
        item = answered.item
        elements: list[Element] = [*_state_outcome(answered), *map(_quote, answered.texts)]
        for attachment in answered.attachments:
            elements += _describe_attachment(attachment, is_printed=attachment.name in printed)
            printed.add(attachment.name)
        elements += show_exhibit(item.exhibit, case) if item.exhibit else ()
        state = answered.state.words + ", and from the records" * bool(
            item.exhibit and answered.state is State.SUPPLIED
        )
        yield section(item.label, *elements, remark=f"{answered.citation} · {state}", css_class="item")


def _state_outcome(answered: AnsweredItem) -> Iterator[Paragraph]:
    if answered.state is State.OUTSTANDING:
        yield paragraph(badge(Status.MISSING), f" {printable(answered.request)}")
    elif answered.is_proven:
        yield paragraph(f"Does not apply, as the records show. {answered.reason}")
    elif answered.reason:
        yield _quote(answered.reason, "Does not apply: ")


def _quote(text: str, lead: str = "") -> Paragraph:
    return paragraph(
        lead and quiet(lead), "\n".join(map(printable, text.strip().splitlines())), css_class="typed supplied"
    )


def _describe_attachment(attachment: Attachment, is_printed: bool) -> Iterator[Paragraph]:
    is_shown = attachment.name.lower().endswith(TEXT_FILES) and len(attachment.content) <= MOST_BYTES_SHOWN
    name: list[Words] = [quiet("Attachment: "), attachment.name, ", printed above" * (is_shown and is_printed)]
    yield paragraph(*name, BREAK, Text(f"SHA-256 {attachment.digest}", "remark"), css_class="attachment")
    if is_shown and not is_printed:
        yield _quote(decode(attachment.content)[0])


def _describe_without_a_list(case: FamilyCase) -> Iterator[Section]:
    for exhibit, title in TITLES.items():
        text = getattr(case.record, KEYS_OF_EXHIBITS[exhibit]) if exhibit in KEYS_OF_EXHIBITS else None
        if elements := [*([_quote(text)] if text else []), *show_exhibit(exhibit, case)]:
            yield section(title, *elements, css_class="item")
