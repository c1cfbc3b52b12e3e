"""A lab's logo and its own templates, as the bundle holds them."""

import base64
import posixpath
import re
from functools import cache
from io import BytesIO
from xml.etree import ElementTree

from compliance.base.bundle import beside
from compliance.base.errors import InputError
from compliance.checking.model import AnyCase
from compliance.formats.decoding import decode
from compliance.records.lab import TEMPLATE_SUFFIXES

MOST_LOGO_BYTES = 5 * 2**20
MOST_LOGO_ELEMENTS = 20_000
MOST_LOGO_PIXELS = 25_000_000


def own_templates(case: AnyCase) -> dict[str, str]:
    """The text of each of the lab's templates, by file name. There are none if the lab names no folder."""
    if not case.lab.templates or not case.bundle.lab:
        return {}
    folder = beside(case.bundle.lab, case.lab.templates)
    templates = {
        posixpath.basename(name): decode(content)[0]
        for name, content in case.bundle.files.items()
        if (posixpath.dirname(name) or ".") == folder and name.lower().endswith(TEMPLATE_SUFFIXES)
    }
    if not templates:
        raise InputError(
            f'{case.in_lab("templates")}: the folder "{case.lab.templates}" is not there, or has no template. '
            "Put lab.css or an .html template in it, or remove the key."
        )
    return templates


def encode_logo(case: AnyCase) -> str:
    """The logo as a data: address, so that nothing is fetched for it. It is empty if the lab has none."""
    if not case.lab.logo or not case.bundle.lab:
        return ""
    where = f'{case.in_lab("logo")}: the logo "{case.lab.logo}"'
    content = case.bundle.files.get(beside(case.bundle.lab, case.lab.logo))
    if content is None:
        raise InputError(f"{where} is not there, or cannot be opened. Correct its name, or remove the key.")
    media_type, content = read_logo(case.lab.logo, content, where)
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def read_logo(name: str, content: bytes, where: str) -> tuple[str, bytes]:
    """The media type and the bytes that a report shows. `where` is what an error calls the image."""
    if len(content) > MOST_LOGO_BYTES:
        raise InputError(f"{where} is over {MOST_LOGO_BYTES // 2**20} MiB. Save a smaller one.")
    try:
        return _read_svg(content) if name.lower().endswith(".svg") else _read_raster(content)
    except Exception as error:
        # Image parsers raise many kinds of exception on a damaged file.
        reason = f" ({error})" if isinstance(error, ValueError) else ""
        raise InputError(f"{where} cannot be read{reason}. Save it again, as PNG, JPEG or SVG.") from None


def _read_svg(content: bytes) -> tuple[str, bytes]:
    root = ElementTree.fromstring(content)
    if not root.tag.endswith("svg"):
        raise ValueError("it is not SVG")
    by_id = {element.get("id"): element for element in root.iter()}

    @cache
    def count_shapes(element: ElementTree.Element) -> int:
        """Counts an element each time that it is used, since a few nested uses can take for ever to draw."""
        links = [text for key, text in element.items() if key.endswith("href") and not element.tag.endswith("}a")]
        if any(not link.startswith(("#", "data:image/png", "data:image/jp")) for link in links):
            raise ValueError("it links to another file, and a report loads none")
        names = [link[1:] for link in links] + re.findall(r"url\(\W*#([^)\s'\"]+)", " ".join(element.attrib.values()))
        return 1 + sum(map(count_shapes, [*element, *(by_id[name] for name in names if name in by_id)]))

    if count_shapes(root) > MOST_LOGO_ELEMENTS:
        raise ValueError(f"it draws over {MOST_LOGO_ELEMENTS:,} shapes")
    return "image/svg+xml", content


def _read_raster(content: bytes) -> tuple[str, bytes]:
    from PIL import Image

    with Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as image:
        if image.width * image.height > MOST_LOGO_PIXELS:
            raise ValueError(f"it has over {MOST_LOGO_PIXELS:,} pixels")
        image.load()
        if image.mode != "CMYK":
            return f"image/{'png' if image.format == 'PNG' else 'jpeg'}", content
        # The report's colours are declared as sRGB, and PDF/A then allows no CMYK.
        converted = BytesIO()
        image.convert("RGB").save(converted, "PNG")
        return "image/png", converted.getvalue()
