"""Makes the fonts for Chinese, Japanese and Korean again: python -m tests.tools.cjk_fonts NotoSansCJK-Regular.ttc

They have TrueType outlines and nothing else, like the other fonts, so that `verify` reads them in the same way.
"""

import sys
import unicodedata
from pathlib import Path

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

FOLDER = Path(__file__).parents[2] / "report_templates" / "fonts"
SIMPLIFIED_CHINESE = 2
# In thousandths of an em. These are DejaVu's, so that a line keeps its height and its spaces.
ASCENT, DESCENT, SPACE = 928, 236, 286
LARGEST_ERROR = 2
# Pango sets a space in the font of the letter before it.
SPACES = [0x20, 0xA0, 0x3000]
SOUND_MARKS = [0x3099, 0x309A]
MODERN_JAMO = [*range(0x1100, 0x1113), *range(0x1161, 0x1176), *range(0x11A8, 0x11C3)]


def choose_font(code):
    """The font that gets a character. None gets a blank, a mark or an old jamo, which need rules to be placed."""
    name = unicodedata.name(chr(code), "")
    if code in MODERN_JAMO or name.startswith("HANGUL SYLLABLE"):
        return "Hangul"
    is_a_mark = unicodedata.category(chr(code))[0] in "MZ" and code not in SOUND_MARKS
    if is_a_mark or name.endswith("FILLER") or "SEONG " in name:
        return None
    return "Rare" if 0x3400 <= code < 0x4DC0 or code >= 0x20000 else "Common"


def write_font(source, style, codes):
    outlines, names = source.getGlyphSet(), source.getBestCmap()
    glyphs, metrics = {}, {}
    # Each character gets its own glyph, even if two look alike, so that a glyph says which one was typed.
    for code in [None, *codes]:
        outline, pen = outlines[names.get(code, ".notdef")], TTGlyphPen(None)
        outline.draw(Cu2QuPen(pen, LARGEST_ERROR, reverse_direction=True))
        name = f"u{code:04X}" if code else ".notdef"
        glyph = glyphs[name] = pen.glyph(dropImpliedOnCurves=True)
        glyph.recalcBounds(None)
        metrics[name] = (SPACE if code in SPACES[:2] else outline.width, glyph.xMin)
    font = FontBuilder(source["head"].unitsPerEm)
    font.font.recalcTimestamp = False
    font.updateHead(created=source["head"].created, modified=source["head"].modified)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({code: f"u{code:04X}" for code in codes})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(metrics)
    font.setupHorizontalHeader(ascent=ASCENT, descent=-DESCENT)
    font.setupOS2(sTypoAscender=ASCENT, sTypoDescender=-DESCENT, usWinAscent=ASCENT, usWinDescent=DESCENT, fsType=0)
    notices = {number: source["name"].getDebugName(number) for number in (0, 13, 14)}
    family = {"familyName": f"Report CJK {style}", "styleName": "Regular", "psName": f"ReportCJK-{style}"}
    font.setupNameTable(notices | family, mac=False)
    font.setupPost(keepGlyphNames=False)
    font.save(FOLDER / f"ReportCJK-{style}.ttf")


def main(collection):
    source = TTFont(collection, fontNumber=SIMPLIFIED_CHINESE)
    regular, bold = (set(TTFont(file).getBestCmap()) for file in FOLDER.glob("DejaVu*.ttf"))
    lacking = sorted(set(source.getBestCmap()) - (regular & bold))
    for style in ("Common", "Hangul", "Rare"):
        write_font(source, style, [*SPACES, *(code for code in lacking if choose_font(code) == style)])


if __name__ == "__main__":
    main(sys.argv[1])
