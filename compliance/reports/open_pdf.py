"""Opening a PDF that anybody may have made, within bounds."""

from io import BytesIO
from typing import Any

from pyhanko.pdf_utils.reader import PdfFileReader

MOST_PAGES = 2000


class TooLargeError(Exception):
    """How a PDF exceeds what any report has, as a clause."""


def opened(pdf: bytes) -> PdfFileReader:
    """Open a PDF. pyHanko bounds what each stream, and all together, may unpack to."""
    return PdfFileReader(BytesIO(pdf))


def get_entry(dictionary: Any, key: str, default: Any = None) -> Any:
    return dictionary[key] if key in dictionary else default  # noqa: SIM401 (get() does not follow references)


def get_array(dictionary: Any, key: str) -> list[Any]:
    """Get the objects of an array, or none if it is absent."""
    return [member.get_object() for member in get_entry(dictionary, key, ())]


def list_pages(root: Any) -> list[Any]:
    pages: list[Any] = []
    waiting = [root["/Pages"]]
    for _ in range(2 * MOST_PAGES):
        if not waiting:
            return pages
        node = waiting.pop().get_object()
        if "/Kids" in node:
            waiting += reversed(list(node["/Kids"]))
        else:
            pages.append(node)
    raise TooLargeError(f"it has over {MOST_PAGES} pages")
