"""A lab's status as a page to pin up. It is a working paper, and is not signed."""

from html import unescape

from compliance.lab.status import LabStatus
from compliance.reports import fonts, templating
from compliance.reports.pdf import render_pdf
from compliance.reports.views.status import build_status_page


def render_status_html(status: LabStatus) -> str:
    styles = templating.style_sheet({}, "report.css", "screen.css")
    return fonts.embed_fonts(_render(status, styles, on_screen=True), styles)


def render_status_pdf(status: LabStatus) -> bytes:
    html = _render(status, templating.style_sheet({}, "report.css"), on_screen=False)
    fonts.require_glyphs(unescape(html), status.lab_records.bundle.files, "A record")
    return render_pdf(html).pdf


def _render(status: LabStatus, styles: str, on_screen: bool) -> str:
    page = build_status_page(status)
    return templating.render(
        "status.html", {}, page=page, lab=status.lab_records.lab, styles=styles, on_screen=on_screen
    )
