"""Reading text by its shapes. A glyph is a letter only if its outline is that letter's in the product's own fonts."""

import re
import threading
import unicodedata
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from typing import Any

from fontTools.pens.boundsPen import ControlBoundsPen
from fontTools.ttLib import TTFont

from compliance.reports.fonts import CJK_FONTS, FONTS
from compliance.reports.open_pdf import get_array, get_entry
from compliance.reports.templating import read_asset
from compliance.reports.typesetting import UNSEEN_SIGNS
from compliance.verification.pages.geometry import Box

UNKNOWN = "\N{REPLACEMENT CHARACTER}"
# Any other table, such as one of colours, bitmaps or variations, could draw something besides the outlines.
PLAIN_TABLES = {
    *("GlyphOrder", "head", "hhea", "maxp", "OS/2", "hmtx", "cmap", "loca", "glyf", "name", "post", "gasp"),
    *("GDEF", "GPOS", "GSUB", "MATH", "FFTM", "kern"),
}
# fontTools unpacks a font bit by bit as it is asked, and all threads share the product's fonts.
_SHIPPED_LOCK = threading.Lock()


class UnreadableError(Exception):
    """What a page has that no report is drawn with, as a noun."""


@dataclass(frozen=True)
class Glyph:
    """Its lengths are in ems."""

    text: str
    advance: float
    """How far the PDF moves on after it."""
    width: float
    """How much room its font gives it."""
    ink: Box | None
    """None for a space."""
    is_shipped: bool
    """If not, its text is only what the PDF claims."""


class Font:
    """A font that a PDF embeds."""

    def __init__(self, font: Any) -> None:
        descendants = get_array(font, "/DescendantFonts")
        if font["/Subtype"] != "/Type0" or font["/Encoding"] != "/Identity-H" or len(descendants) != 1:
            raise UnreadableError("a font of another kind")
        (descendant,) = descendants
        descriptor = descendant["/FontDescriptor"]
        programs = [key for key in descriptor if key.startswith("/FontFile")]
        if len(programs) != 1 or get_entry(descendant, "/CIDToGIDMap", "/Identity") != "/Identity":
            raise UnreadableError("a font whose glyphs are not embedded in their own order")
        self._program = TTFont(BytesIO(descriptor[programs[0]].data))
        tables = set(self._program.keys())
        kind = (descendant["/Subtype"], programs[0])
        self._is_plain = kind == ("/CIDFontType2", "/FontFile2") and tables <= PLAIN_TABLES
        self._advances = _read_advances(descendant)
        self._default_advance = float(get_entry(descendant, "/DW", 1000)) / 1000
        self._claims = _read_claims(font)
        self._glyphs: dict[int, Glyph] = {}

    def get_glyph(self, number: int) -> Glyph:
        if number not in self._glyphs:
            self._glyphs[number] = self._read_glyph(number)
        return self._glyphs[number]

    def _read_glyph(self, number: int) -> Glyph:
        advance, claim = self._advances.get(number, self._default_advance), self._claims.get(number, UNKNOWN)
        if number >= self._program["maxp"].numGlyphs:
            raise UnreadableError("a glyph that its font lacks")
        # A hinting program could redraw a glyph, and WeasyPrint embeds none.
        if "glyf" in self._program and _is_hinted(self._program["glyf"], self._program.getGlyphName(number)):
            raise UnreadableError("a glyph with a hinting program")
        shape = _describe_shape(self._program, number) if self._is_plain else None
        for file in (*FONTS.values(), *CJK_FONTS) if shape else ():
            with _SHIPPED_LOCK:
                shipped_shape, text, width, ink = _read_shipped_glyph(file, number)
            # Readers search and copy what the PDF claims, so that must not be another letter or digit.
            is_belied = claim != text and bool(re.fullmatch("[A-Za-z0-9]{2}", claim + text))
            is_belied |= text in UNSEEN_SIGNS and bool(re.search(r"\w", claim))
            is_belied |= file in CJK_FONTS and bool(ink and claim) and _decompose(text) not in _decompose(claim)
            if shape == shipped_shape and not is_belied:
                return Glyph(text, advance, width, ink, is_shipped=True)
        return Glyph(claim, advance, advance, _measure_ink(self._program, number), is_shipped=False)


def _decompose(text: str) -> str:
    return unicodedata.normalize("NFD", text)


def _read_advances(descendant: Any) -> dict[int, float]:
    entries = get_array(descendant, "/W")
    advances = [
        (int(first) + offset, float(width) / 1000)
        for first, widths in zip(entries[::2], entries[1::2], strict=True)
        for offset, width in enumerate(widths)
    ]
    if len(dict(advances)) < len(advances):
        raise UnreadableError("a font that gives a glyph two widths")
    return dict(advances)


def _read_claims(font: Any) -> dict[int, str]:
    mapping = bytes(font["/ToUnicode"].data).decode("latin-1").partition("beginbfchar")[2]
    pairs = re.findall(r"<([0-9a-fA-F]{4})> <((?:[0-9a-fA-F]{4})*)>", mapping)
    return {int(number, 16): bytes.fromhex(text).decode("utf-16-be", "replace") for number, text in pairs}


def _describe_shape(font: Any, number: int) -> tuple[object, ...]:
    table, name = font["glyf"], font.getGlyphName(number)
    glyph = table[name]
    points, ends, flags = glyph.getCoordinates(table)
    shift = font["hmtx"][name][1] - glyph.xMin if ends else 0
    return font["head"].unitsPerEm, shift, list(points), list(ends), [flag & 1 for flag in flags]


def _is_hinted(table: Any, name: str) -> bool:
    glyph = table[name]
    program = getattr(glyph, "program", None)
    return bool(program and program.getBytecode()) or any(
        _is_hinted(table, component) for component in glyph.getComponentNames(table)
    )


def _measure_ink(font: Any, number: int) -> Box | None:
    glyphs = font.getGlyphSet()
    pen = ControlBoundsPen(glyphs)
    glyphs[font.getGlyphName(number)].draw(pen)
    return Box(*(edge / font["head"].unitsPerEm for edge in pen.bounds)) if pen.bounds else None


@cache
def _load_shipped_font(file: str) -> tuple[Any, dict[str, str]]:
    """Load a font, with the character of each of its glyphs by name."""
    font = TTFont(BytesIO(read_asset(file)))
    return font, {name: chr(code) for code, name in sorted(font.getBestCmap().items(), reverse=True)}


@cache
def _read_shipped_glyph(file: str, number: int) -> tuple[tuple[object, ...], str, float, Box | None]:
    """Read a glyph's shape, text, width and ink. Subsetting keeps its number."""
    font, characters = _load_shipped_font(file)
    if number >= font["maxp"].numGlyphs:
        return (), UNKNOWN, 0, None
    name = font.getGlyphName(number)
    text = characters.get(name) or characters.get(name.partition(".")[0], UNKNOWN)
    width = font["hmtx"][name][0] / font["head"].unitsPerEm
    return _describe_shape(font, number), text, width, _measure_ink(font, number)
