"""The cells in which a test's tables show a finding: its value, its limit and its outcome. Nothing is judged here."""

import re
from collections.abc import Iterable, Iterator, Sequence

from compliance.base.wording import amount_beside, capital
from compliance.findings import Finding
from compliance.findings.finding import worst
from compliance.quantities.channels import CHANNELS
from compliance.reports.finding_groups import tally
from compliance.reports.views.elements import DASH, badge, cell, footnote, number_cell, paragraph, quiet, strong, traced
from compliance.reports.views.model import Cell, Paragraph

# Beyond these, a departure that should be zero shows only the rounding of the arithmetic.
NOISE_DECIMALS = 8
ALSO_CALLED = {
    "intake_temperature": ("the intake temperature", "the temperature of the intake air"),
    "ambient_temperature": ("the temperature of the air around",),
    "barometer": ("the atmospheric pressure",),
}


def findings_under(findings: Iterable[Finding], *prefixes: str, subject: str | None = None) -> list[Finding]:
    return [one for one in findings if any(map(one.is_under, prefixes)) and subject in (None, one.subject)]


def name_quantity(finding: Finding) -> str:
    """What a finding judged, as the label of a row."""
    words = re.sub(r"\w+_\w+", lambda name: CHANNELS[name[0]].label if name[0] in CHANNELS else name[0], finding.what)
    return capital(re.sub(r"^the |,$| \(\d+ samples\)", "", words))


def state_limit(finding: Finding) -> str:
    return f"{finding.limit_text} *" if finding.unconfirmed and finding.limit_text else finding.limit_text or DASH


def is_about(finding: Finding, channel: str) -> bool:
    """Whether the value that it judged is a reading of this channel."""
    return finding.what == f"the {CHANNELS[channel].label}" or finding.what.startswith(ALSO_CALLED.get(channel, ()))


def value_cell(finding: Finding, css_class: str = "number", span: int = 1) -> Cell:
    if finding.value is None:
        return cell(DASH, css_class=css_class, span=span)
    text = amount_beside(round(finding.value, NOISE_DECIMALS), finding.limit or 0, finding.unit)
    if finding.is_under("cycle.regression") and not finding.unit:
        text = max(text, f"{finding.value:.3f}", key=len)
    return cell(traced(text, finding), quiet(", declared") if finding.declared else "", css_class=css_class, span=span)


def outcome_cell(findings: Sequence[Finding]) -> Cell:
    """The worst of their statuses. Where nothing was judged, there is no outcome."""
    return number_cell(badge(worst(findings).status) if findings else DASH)


def fill_outcome(finding: Finding | None) -> list[Cell]:
    """The value, the limit and the outcome."""
    if finding is None:
        return [number_cell(DASH)] * 3
    return [value_cell(finding), number_cell(state_limit(finding)), outcome_cell([finding])]


def count_outcomes(findings: Sequence[Finding]) -> str:
    """Such as "3 passed; 2 as declared"."""
    declared = sum(finding.declared for finding in findings)
    return f"{tally(findings)}; {declared} as declared" if declared else tally(findings)


def summarize_others(subject: str, findings: Sequence[Finding]) -> Iterator[Paragraph]:
    """A line for the findings that a section has no row for, so that its passes do not seem to be all there is."""
    if findings:
        counts = f" {count_outcomes(findings)}."
        yield paragraph(
            strong(f"Further checks of {subject}: "), badge(worst(findings).status), counts, css_class="small"
        )


def note_under_table(findings: Iterable[Finding], *sentences: str) -> Iterator[Paragraph]:
    """The sentences, and what a star beside one of these findings' limits means."""
    if any(finding.unconfirmed and finding.limit_text for finding in findings):
        sentences += ("* This limit is recalled, and has not been confirmed against the regulation.",)
    if any(sentences):
        yield footnote(" ".join(filter(None, sentences)))
