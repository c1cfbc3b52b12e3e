"""A lab's status as a page to pin up. It is a working paper, and is not signed."""

from html import unescape
from pathlib import Path

from compliance.base.errors import InputError
from compliance.evaluation.result import resting_on
from compliance.lab.status import LabStatus
from compliance.reports import fonts, templating
from compliance.reports.charts.over_time import control_figure
from compliance.reports.evidence.release import product_version
from compliance.reports.pages import with_fonts
from compliance.reports.pdf import render_pdf

FORMATS = (".html", ".pdf")


def require_known_format(target: Path) -> None:
    if target.suffix.lower() not in FORMATS:
        raise InputError(f"{target}: the status is an .html or a .pdf file. End the name with one of those.")


def status_page(status: LabStatus, target: Path) -> bytes:
    return _render(status, target.suffix.lower() == ".html")


def render_status_html(status: LabStatus) -> str:
    return _render(status, on_screen=True).decode()


def render_status_pdf(status: LabStatus) -> bytes:
    return _render(status, on_screen=False)


def _render(status: LabStatus, on_screen: bool) -> bytes:
    styles = templating.style_sheet({}, "report.css", *["screen.css"] * on_screen)
    html = templating.render(
        "status.html",
        {},
        status=status,
        resting_on=resting_on,
        lab=status.lab_records.lab,
        charts=[control_figure(chart) for chart in status.charts],
        on_screen=on_screen,
        styles=styles,
        version=product_version(),
    )
    if on_screen:
        return with_fonts(html, styles).encode()
    fonts.require_glyphs(unescape(html), status.lab_records.bundle.files, "A record")
    return render_pdf(html).pdf
