"""Setting the glyphs of one instruction side by side, to see what they spell."""

import re
from dataclasses import dataclass

from compliance.verification.pages.geometry import Box
from compliance.verification.pages.glyphs import Font, Glyph

_ARRAY = re.compile(r"\[(?:<(?:[0-9a-f]{4})*+>|-?\d{1,9}+(?:\.\d*+)?+(?![-.\d])| )*+\][ \n]*")
_PIECE = re.compile(r"<(\w*)>|([-\d.]+)")
FIGURES = frozenset("0123456789.-\N{MINUS SIGN}")
# In ems: the gap that parts two words, and how far kerning can push two letters, or two figures, together.
WORD_GAP = 0.15
MOST_KERNING, MOST_KERNING_OF_FIGURES = 0.3, 0.08


@dataclass(frozen=True)
class Line:
    """Its lengths are in ems."""

    text: str
    """With a space wherever there is a gap, whether or not the PDF has one."""
    start: float
    end: float
    advance: float
    ink: Box | None
    is_spaced: bool
    """Whether no glyph is pushed into another."""
    is_shipped: bool


def set_line(font: Font, array: str) -> Line:
    """Set the operand of a TJ instruction."""
    if not _ARRAY.fullmatch(array):
        raise ValueError(array)
    placed: list[tuple[float, Glyph, Box]] = []
    position = 0.0
    for codes, kerning in _PIECE.findall(array):
        if kerning:
            position -= float(kerning) / 1000
        for index in range(0, len(codes), 4):
            glyph = font.get_glyph(int(codes[index : index + 4], 16))
            if glyph.ink:
                placed.append((position, glyph, glyph.ink))
            position += glyph.advance
    if not placed:
        return Line("", 0, 0, position, None, is_spaced=True, is_shipped=True)

    start = end = placed[0][0]
    text, is_spaced = "", True
    for left, glyph, _ in placed:
        # An accent has no width, and belongs on top of its letter.
        if glyph.width:
            if left - end >= WORD_GAP:
                text += " "
            elif end - left > MOST_KERNING_OF_FIGURES:
                is_spaced &= end - left < MOST_KERNING and not {text[-1:], glyph.text} <= FIGURES
            end = left + glyph.width
        text += glyph.text
    ink = Box(
        min(left + ink.left for left, _, ink in placed),
        min(ink.bottom for _, _, ink in placed),
        max(left + ink.right for left, _, ink in placed),
        max(ink.top for _, _, ink in placed),
    )
    return Line(text, start, end, position, ink, is_spaced, all(glyph.is_shipped for _, glyph, _ in placed))
