"""HTML to PDF/A, with WeasyPrint."""

import contextlib
import io
import logging
import sys
from typing import Any

from compliance.errors import InputError
from compliance.reports.pages import asset

ASSETS = "asset://report/"
PANGO_COMMANDS = {
    "linux": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 (on Debian or Ubuntu)",
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-ucrt-x86_64-pango (in MSYS2)",
}


class _MissingGlyphs(logging.Handler):
    """A character that no font has is drawn as a box, and WeasyPrint's only sign of that is a warning."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in record.getMessage():
            self.warnings.append(record.getMessage())


def _weasyprint() -> Any:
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


def render_pdf(html: str) -> bytes:
    weasyprint = _weasyprint()

    class ShippedAssets(weasyprint.urls.URLFetcher):  # type: ignore[name-defined, misc]
        """Serves the product's own styles and fonts, and no other file or address."""

        def fetch(self, url: str, headers: object = None) -> Any:
            name = url.removeprefix(ASSETS)
            if name == url or ".." in name:
                raise ValueError(f"a report loads nothing from outside the product: {url}")
            kind = "text/css; charset=utf-8" if name.endswith(".css") else "font/ttf"
            return weasyprint.urls.URLFetcherResponse(url, asset(name), {"Content-Type": kind})

    missing, logger = _MissingGlyphs(), logging.getLogger("weasyprint")
    logger.addHandler(missing)
    try:
        document = weasyprint.HTML(string=html, url_fetcher=ShippedAssets(fail_on_errors=True))
        pdf: bytes = document.write_pdf(pdf_variant="pdf/a-3b")
    finally:
        logger.removeHandler(missing)
    if missing.warnings:
        raise InputError(
            f"The record or lab.toml has a character that no installed font can print ({missing.warnings[0]}). "
            "Install a font that has it, or spell the text another way."
        )
    return pdf
