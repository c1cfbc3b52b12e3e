"""HTML to PDF/A, with WeasyPrint."""

import contextlib
import io
import logging
import os
import sys
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import as_file, files
from typing import Any

from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.reports.fonts import FONTS, font_faces
from compliance.reports.templating import TEMPLATES, asset

ASSETS = "asset://report/"
PRINT_FONTS = {weight: f"{ASSETS}{file}" for weight, file in FONTS.items()}
SIGNATURE_ANCHOR = "signature-"
POINTS_IN_A_PIXEL = 0.75
PANGO_COMMANDS = {
    "linux": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 (on Debian or Ubuntu)",
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-ucrt-x86_64-pango (in MSYS2)",
}


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    description: str
    relationship: str
    date: datetime


@dataclass(frozen=True)
class Box:
    """A place for a signature: a page counted from 0, and left, bottom, right and top in points."""

    page: int
    corners: tuple[int, int, int, int]


@dataclass(frozen=True)
class Rendered:
    """`boxes` are by the name of their signature field."""

    pdf: bytes
    boxes: Mapping[str, Box]


class _Complaints(logging.Handler):
    """WeasyPrint draws a box for a character that no font has, and leaves out a bad image; it only logs either."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in record.getMessage() or record.levelno >= logging.ERROR:
            self.messages.append(record.getMessage())


def load_weasyprint() -> Any:
    try:
        # Without Pango, the import prints a banner and raises OSError.
        with contextlib.redirect_stdout(io.StringIO()):
            import weasyprint
    except OSError:
        command = PANGO_COMMANDS.get(sys.platform, PANGO_COMMANDS["linux"])
        raise InputError(
            f"A PDF needs the Pango library, which was not found (`check` does not). Install it: {command}"
        ) from None
    return weasyprint


@contextlib.contextmanager
def _without_system_fonts() -> Iterator[None]:
    """So that the pages are the same on every machine, whatever fonts and font settings it has."""
    before = os.environ.get("FONTCONFIG_FILE")
    with as_file(files(TEMPLATES) / "fonts" / "fonts.conf") as empty:
        os.environ["FONTCONFIG_FILE"] = str(empty)
        try:
            yield
        finally:
            if before is None:
                del os.environ["FONTCONFIG_FILE"]
            else:
                os.environ["FONTCONFIG_FILE"] = before


def _fetcher(weasyprint: Any) -> Any:
    class ShippedFonts(weasyprint.urls.URLFetcher):  # type: ignore[misc]
        """Serves the product's fonts and what a page holds inline, and no other file or address."""

        def fetch(self, url: str, headers: object = None) -> Any:
            if url in PRINT_FONTS.values():
                return weasyprint.urls.URLFetcherResponse(url, asset(url.removeprefix(ASSETS)), {})
            return super().fetch(url, headers)

    return ShippedFonts(allowed_protocols={"data"}, fail_on_errors=True)


def render_pdf(html: str, attachments: Sequence[Attachment] = ()) -> Rendered:
    announce("Drawing the pages")
    weasyprint = load_weasyprint()
    with _without_system_fonts():
        fonts = weasyprint.text.fonts.FontConfiguration()
    embedded = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(one.content),
            name=one.name,
            description=one.description,
            relationship=one.relationship,
            created=one.date,
            modified=one.date,
        )
        for one in attachments
    ]
    fetcher = _fetcher(weasyprint)
    complaints, logger = _Complaints(), logging.getLogger("weasyprint")
    logger.addHandler(complaints)
    try:
        # Pango crashes if it has no font at all, so they are loaded here, whatever the page asks for.
        faces = weasyprint.CSS(string=str(font_faces(PRINT_FONTS)), font_config=fonts, url_fetcher=fetcher)
        source = weasyprint.HTML(string=html, base_url=ASSETS, url_fetcher=fetcher)
        document = source.render(fonts, stylesheets=[faces], pdf_variant="pdf/a-3b")
        pdf: bytes = document.write_pdf(pdf_variant="pdf/a-3b", attachments=embedded, finisher=_finish)
    except weasyprint.urls.FatalURLFetchingError as error:
        address = str(error).replace(ASSETS, "")[:200]
        raise InputError(
            f"The lab's templates or logo ask for a file or an address, and a report loads none ({address}). "
            "Remove it, or put it inline as a data: address."
        ) from None
    finally:
        logger.removeHandler(complaints)
    if complaints.messages:
        raise InputError(
            f"The report cannot be drawn whole ({complaints.messages[0][:200]}). Check the lab's logo and templates, "
            "and spell unusual characters another way."
        )
    return Rendered(pdf, dict(_boxes(document)))


def _finish(document: Any, pdf: Any) -> None:
    for one in pdf.objects:
        entries = getattr(one, "extra", {})
        if "Interpolate" in entries:
            # PDF/A forbids it, and WeasyPrint asks for it, also for an image inside an SVG.
            entries["Interpolate"] = "false"
        if entries.get("Type") == "/EmbeddedFile":
            # WeasyPrint packs at zlib's slowest level, which takes most of the time for a long log.
            one.stream, one.compress = [zlib.compress(b"".join(one.stream), level=3)], False
            entries["Filter"] = "/FlateDecode"


def _boxes(document: Any) -> Iterator[tuple[str, Box]]:
    for number, page in enumerate(document.pages):
        for anchor, (left, top, right, bottom) in page.anchors.items():
            if anchor.startswith(SIGNATURE_ANCHOR):
                a, b, c, d = (
                    round(x * POINTS_IN_A_PIXEL) for x in (left, page.height - bottom, right, page.height - top)
                )
                yield anchor.removeprefix(SIGNATURE_ANCHOR), Box(number, (a, b, c, d))
