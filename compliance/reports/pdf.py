"""HTML to PDF/A. This is the only module that uses WeasyPrint."""

import io
import logging
import os
import sys
import threading
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from html import unescape
from importlib.resources import as_file, files
from pathlib import PurePath
from typing import Any

from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.reports.fonts import CJK_FONTS, FONTS, choose_cjk_fonts, font_face
from compliance.reports.templating import TEMPLATES, read_asset

ASSETS = "asset://report/"
FONT_ADDRESSES = {f"{ASSETS}{file}" for file in (*FONTS.values(), *CJK_FONTS)}
SIGNATURE_ANCHOR = "signature-"
POINTS_IN_A_PIXEL = 0.75
PANGO_COMMANDS = {
    "linux": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 (on Debian or Ubuntu)",
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-ucrt-x86_64-pango (in MSYS2)",
}

# WeasyPrint reports problems to one logger, and Fontconfig is set up through the environment. Both belong to the
# whole process, so one PDF is drawn at a time.
_WEASYPRINT_LOCK = threading.Lock()


@dataclass(frozen=True)
class Attachment:
    """A file to embed in a PDF."""

    name: str
    content: bytes
    description: str
    relationship: str
    """What the file is to the document, in PDF/A-3's words, such as "Source" or "Data"."""
    date: datetime


@dataclass(frozen=True)
class Box:
    """A place for a signature."""

    page: int
    """Counted from 0."""
    corners: tuple[int, int, int, int]
    """Left, bottom, right and top, in points."""


@dataclass(frozen=True)
class Rendered:
    """A PDF that is not yet signed."""

    pdf: bytes
    boxes: Mapping[str, Box]
    """By the name of their signature field."""


class _ProblemLog(logging.Handler):
    """Collects the problems that WeasyPrint only logs: a character that no font has, and an image left out."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in record.getMessage() or record.levelno >= logging.ERROR:
            self.messages.append(record.getMessage())


def load_weasyprint() -> Any:
    """Imports WeasyPrint. Raises InputError if Pango is not installed."""
    try:
        import weasyprint
    except OSError:
        command = PANGO_COMMANDS.get(sys.platform, PANGO_COMMANDS["linux"])
        raise InputError(
            f"A PDF needs the Pango library, which was not found. Checking does not need it. Install it with: {command}"
        ) from None
    return weasyprint


def _configure_without_system_fonts(weasyprint: Any) -> Any:
    """An empty font configuration, so that the pages are the same whatever fonts and settings a machine has."""
    with as_file(files(TEMPLATES) / "fonts" / "fonts.conf") as configuration:
        # Fontconfig sees what putenv sets, and other threads see no change in os.environ.
        os.putenv("FONTCONFIG_FILE", configuration)
        try:
            return weasyprint.text.fonts.FontConfiguration()
        finally:
            if "FONTCONFIG_FILE" in os.environ:
                os.putenv("FONTCONFIG_FILE", os.environ["FONTCONFIG_FILE"])
            else:
                os.unsetenv("FONTCONFIG_FILE")


def _make_fetcher(weasyprint: Any) -> Any:
    class ShippedFonts(weasyprint.urls.URLFetcher):  # type: ignore[misc]
        """Serves the product's fonts and what a page holds inline, and no other file or address."""

        def fetch(self, url: str, headers: object = None) -> Any:
            if url in FONT_ADDRESSES:
                return weasyprint.urls.URLFetcherResponse(url, read_asset(url.removeprefix(ASSETS)), {})
            return super().fetch(url, headers)

    return ShippedFonts(allowed_protocols={"data"}, fail_on_errors=True)


def render_pdf(html: str, attachments: Sequence[Attachment] = ()) -> Rendered:
    """Draws a page as PDF/A-3b. Raises InputError if any of it would be left out."""
    announce("Drawing the pages")
    problems, logger = _ProblemLog(), logging.getLogger("weasyprint")
    with _WEASYPRINT_LOCK:
        logger.addHandler(problems)
        try:
            rendered = _draw(html, attachments)
        finally:
            logger.removeHandler(problems)
    if problems.messages:
        raise InputError(
            f"The report cannot be drawn whole ({problems.messages[0][:200]}). Check the lab's logo and templates, "
            "and spell unusual characters another way."
        )
    return rendered


def _write_font_faces(html: str) -> str:
    faces = [font_face(f"{ASSETS}{file}", weight) for weight, file in FONTS.items()]
    # Pango turns to these for a character that the page's font lacks. WeasyPrint would mix up two of one family.
    faces += [font_face(f"{ASSETS}{file}", family=PurePath(file).stem) for file in choose_cjk_fonts(unescape(html))]
    return "".join(faces)


def _draw(html: str, attachments: Sequence[Attachment]) -> Rendered:
    weasyprint = load_weasyprint()
    fonts = _configure_without_system_fonts(weasyprint)
    fetcher = _make_fetcher(weasyprint)
    embedded = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(attachment.content),
            name=attachment.name,
            description=attachment.description,
            relationship=attachment.relationship,
            created=attachment.date,
            modified=attachment.date,
        )
        for attachment in attachments
    ]
    try:
        # Pango crashes if it has no font at all, so they are loaded here, whatever the page asks for.
        faces = weasyprint.CSS(string=_write_font_faces(html), font_config=fonts, url_fetcher=fetcher)
        source = weasyprint.HTML(string=html, base_url=ASSETS, url_fetcher=fetcher)
        document = source.render(fonts, stylesheets=[faces], pdf_variant="pdf/a-3b")
        pdf: bytes = document.write_pdf(pdf_variant="pdf/a-3b", attachments=embedded, finisher=_finish)
    except weasyprint.urls.FatalURLFetchingError as error:
        address = str(error).replace(ASSETS, "")[:200]
        raise InputError(
            f"The lab's templates or logo ask for a file or an address, and a report loads none ({address}). "
            "Remove it, or put it inline as a data: address."
        ) from None
    return Rendered(pdf, dict(_find_signature_boxes(document)))


def _finish(document: Any, pdf: Any) -> None:
    for pdf_object in pdf.objects:
        entries = getattr(pdf_object, "extra", {})
        if "Interpolate" in entries:
            # PDF/A forbids it, and WeasyPrint asks for it, also for an image inside an SVG.
            entries["Interpolate"] = "false"
        if entries.get("Type") == "/EmbeddedFile":
            # WeasyPrint packs at zlib's slowest level, which takes most of the time for a long log.
            pdf_object.stream = [zlib.compress(b"".join(pdf_object.stream), level=3)]
            pdf_object.compress = False
            entries["Filter"] = "/FlateDecode"


def _find_signature_boxes(document: Any) -> Iterator[tuple[str, Box]]:
    for number, page in enumerate(document.pages):
        for anchor, (left, top, right, bottom) in page.anchors.items():
            if anchor.startswith(SIGNATURE_ANCHOR):
                # A page is laid out in pixels from its top, and a PDF counts points from its bottom.
                pixels = (left, page.height - bottom, right, page.height - top)
                left, bottom, right, top = (round(edge * POINTS_IN_A_PIXEL) for edge in pixels)
                yield anchor.removeprefix(SIGNATURE_ANCHOR), Box(number, (left, bottom, right, top))
