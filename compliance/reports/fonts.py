"""The product's fonts: what they can print, and how a page gets them."""

import base64
import re
import unicodedata
from collections.abc import Iterator, Mapping
from functools import cache
from html import unescape
from io import BytesIO

from fontTools.ttLib import TTFont

from compliance.base.errors import InputError
from compliance.base.wording import printable
from compliance.formats.decoding import decode
from compliance.records.placeholders import walk_values
from compliance.records.reading.form_files import is_form, is_workbook_name, may_be_a_record
from compliance.records.reading.parse import read_document
from compliance.reports.templating import read_asset

FONTS = {"normal": "fonts/DejaVuSansCondensed.ttf", "bold": "fonts/DejaVuSansCondensed-Bold.ttf"}
# Chinese, Japanese and Korean, in one weight. They are large, so each is read only for a text that needs it.
CJK_FONTS = ("fonts/ReportCJK-Common.ttf", "fonts/ReportCJK-Hangul.ttf", "fonts/ReportCJK-Rare.ttf")
SCRIPTS = "Latin, Greek, Cyrillic, Chinese, Japanese or Korean"
# Each asks for another form of the character before it, which the fonts would ignore.
_VARIATION_SELECTOR = re.compile("[\ufe00-\ufe0d\U000e0100-\U000e01ef]")
# Unicode's categories of formatting characters and spaces, which need no glyph.
INVISIBLE = ("Cf", "Zs")
MOST_BYTES_SEARCHED = 2**20


def font_face(address: str, weight: str = "normal", family: str = "Report Sans") -> str:
    """The CSS that loads a font."""
    return f'@font-face {{ font-family: "{family}"; font-weight: {weight}; src: url("{address}"); }}\n'


def choose_cjk_fonts(text: str) -> list[str]:
    """Those that a text needs, which is none for most."""
    needed = {_find_cjk_font(character) for character in set(text) if not _is_in_every_weight(character)}
    return [file for file in CJK_FONTS if file in needed]


def embed_fonts(html: str, styles: str) -> str:
    """Puts the fonts into a web page, ahead of its style sheet."""
    text = unescape(html)
    # A browser composes a Hangul syllable that was typed as its letters.
    cjk = [_encode_subset(file, text + unicodedata.normalize("NFC", text)) for file in choose_cjk_fonts(text)]
    # Of the faces of one weight, a browser takes the last that has a character.
    faces = (
        font_face(address, weight) for weight, file in FONTS.items() for address in (*cjk, _encode_subset(file, text))
    )
    return html.replace(str(styles), f"{''.join(faces)}{styles}", 1)


def _encode_subset(file: str, text: str) -> str:
    """A font cut down to the characters of this text, as a data: address."""
    from fontTools import subset

    options = subset.Options(hinting=False, drop_tables=[*subset.Options().drop_tables, "FFTM", "MATH"])
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=text + text.upper() + "".join(map(chr, range(32, 127))))
    font = TTFont(BytesIO(read_asset(file)), recalcTimestamp=False)
    subsetter.subset(font)
    output = BytesIO()
    font.save(output)
    return f"data:font/ttf;base64,{base64.b64encode(output.getvalue()).decode()}"


@cache
def _character_widths(file: str) -> Mapping[str, float]:
    font = TTFont(BytesIO(read_asset(file)), lazy=True)
    metrics, em = font["hmtx"], font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def text_width(text: str, weight: str) -> float:
    """The width in ems, without kerning."""
    return sum(_character_widths(FONTS[weight]).get(character, 1) for character in text)


def _is_in_every_weight(character: str) -> bool:
    if character.isascii() or unicodedata.category(character) in INVISIBLE:
        return character != "\N{IDEOGRAPHIC SPACE}"
    return all(character in _character_widths(file) for file in FONTS.values())


def _find_cjk_font(character: str) -> str | None:
    return next((file for file in CJK_FONTS if character in _character_widths(file)), None)


def _is_lost(pair: str) -> bool:
    """Whether a mark would not be seen on the character before it. The large fonts have no rules for placing one."""
    is_cjk = any(not _is_in_every_weight(character) for character in pair)
    return bool(_VARIATION_SELECTOR.search(pair)) or (is_cjk and len(unicodedata.normalize("NFC", pair)) > 1)


def _find_unprintable(text: str) -> list[str]:
    """Each character that the fonts lack, and each that has a mark which they would lose, with that mark."""
    characters = set(text)
    marks = "".join(one for one in characters if unicodedata.combining(one) or _VARIATION_SELECTOR.match(one))
    pairs = set(re.findall(f"(?s)(?=(.[{marks}]))", text)) if marks else set()
    lacking = (one for one in characters if not (_is_in_every_weight(one) or _find_cjk_font(one)))
    return sorted([*lacking, *filter(_is_lost, pairs)])


def can_print(text: str) -> bool:
    return not _find_unprintable(text)


def spell_out(text: str) -> str:
    """The text with its code in place of each character that cannot be printed."""
    text = printable(text)
    return text.translate({ord(one[-1]): f"[U+{ord(one[-1]):04X}]" for one in _find_unprintable(text)})


def require_glyphs(text: str, files: Mapping[str, bytes], elsewhere: str) -> None:
    """Refuses text with a character that the fonts lack, naming its place in `files`, or else `elsewhere`."""
    for character in _find_unprintable(text):
        name = f"U+{ord(character[-1]):04X} {unicodedata.name(character[-1], '')}".strip()
        if len(character) > 1:
            problem = f'special form of "{character[0]}" ({name} follows it). Type the plain character'
        else:
            problem = f'"{character}" ({name}). Spell it another way, in {SCRIPTS}'
        place = next(_find_in_files(character, files), elsewhere)
        raise InputError(f"{place}: the report's fonts have no {problem}, or write the report as .html or .xlsx.")


def _find_in_files(character: str, files: Mapping[str, bytes]) -> Iterator[str]:
    """The places that have a character, those in records first."""
    for name, content in sorted(files.items(), key=lambda file: not may_be_a_record(*file)):
        if character in name:
            yield f"The file name {name}"
        if is_workbook_name(name):
            yield from _find_in_form(character, name, content)
            continue
        text = decode(content[:MOST_BYTES_SEARCHED])[0]
        if character in text:
            line = text.count("\n", 0, text.index(character)) + 1
            yield f"{name}, line {line}"


def _find_in_form(character: str, name: str, content: bytes) -> Iterator[str]:
    if not is_form(name, content):
        return
    form = read_document(name, content)
    for location, value in walk_values(form.keys):
        if isinstance(value, str) and character in value:
            yield form.place_of(location)
