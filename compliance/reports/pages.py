"""A report as HTML: its view, put through the templates."""

import base64
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from html import unescape

from markupsafe import Markup

from compliance.base.errors import InputError
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.lab.audit.archive import audit_calculation
from compliance.records.calibration import Calibration
from compliance.reports import fonts, templating
from compliance.reports.annexes import make_annexes
from compliance.reports.by_kind import file_stem
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.signatory import Signatory
from compliance.reports.views.audit_page import build_audit_page
from compliance.reports.views.report import build_view


@dataclass(frozen=True)
class Report:
    """All that the pages depend on."""

    evaluation: Evaluation
    imprint: Imprint
    templates: Mapping[str, str]
    """The lab's own templates, by file name."""
    signatory: Signatory | None = None
    """None for a form that is not signed."""
    embeds_inputs: bool = False

    @property
    def case(self) -> AnyCase:
        """The evaluated case. An unreadable record has none, and raises InputError."""
        if self.evaluation.case is None:
            raise InputError(*self.evaluation.errors)
        return self.evaluation.case


def print_html(report: Report) -> str:
    """The HTML from which the PDF is drawn."""
    html = _render(report, templating.style_sheet(report.templates, "report.css", "lab.css"))
    fonts.require_glyphs(unescape(html), report.case.bundle.files, "The signer's name, or an option")
    return html


def web_page(report: Report) -> str:
    """The report as one HTML file that needs nothing else."""
    if audit_calculation(report.evaluation):
        styles = templating.style_sheet({}, "report.css", "screen.css", "audit.css")
        return fonts.embed_fonts(_render_audit_page(report, styles), styles)
    styles = templating.style_sheet(report.templates, "report.css", "screen.css", "lab.css")
    return fonts.embed_fonts(_render(report, styles), styles)


def _render(report: Report, styles: str) -> str:
    case = report.case
    view = build_view(report.evaluation, case, report.imprint, report.signatory, report.embeds_inputs, styles)
    template = f"{file_stem(case.record.kind)}.html"
    if not templating.has_template(template, report.templates):
        template = "calibration.html" if isinstance(case.record, Calibration) else "base.html"
    annexes = tuple(make_annexes(report.evaluation, report.imprint))
    context = {"report": view, "record": case.record, "lab": case.lab, "annexes": annexes}
    html = templating.render(template, report.templates, **context)
    # They go in after whatever a lab's own templates print, so that none can leave them out.
    pages, end, rest = html.rpartition("</body>") if "</body>" in html else (html, "", "")
    return pages + templating.render("annexes.html", {}, **context) + end + rest


def _render_audit_page(report: Report, styles: str) -> str:
    script = templating.read_asset("audit.js").decode().replace("\r\n", "\n")
    return templating.render(
        "audit_page.html",
        {},
        page=build_audit_page(report.evaluation, report.case, report.imprint),
        lab=report.case.lab,
        styles=styles,
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
