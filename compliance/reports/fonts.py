"""The product's fonts: what they can print, and how a page gets them."""

import base64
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
# Unicode's categories of formatting characters and spaces, which need no glyph.
INVISIBLE = ("Cf", "Zs")
MOST_BYTES_SEARCHED = 2**20


def font_faces(addresses: Mapping[str, str]) -> str:
    """The CSS that loads the fonts, given the address of each weight."""
    return "\n".join(
        f'@font-face {{ font-family: "Report Sans"; font-weight: {weight}; src: url("{address}"); }}'
        for weight, address in addresses.items()
    )


def embed_fonts(html: str, styles: str) -> str:
    """Puts the fonts into a web page, ahead of its style sheet."""
    text = unescape(html)
    faces = font_faces({weight: _encode_subset(file, text) for weight, file in FONTS.items()})
    return html.replace(str(styles), f"{faces}\n{styles}", 1)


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
def _character_widths(weight: str) -> Mapping[str, float]:
    font = TTFont(BytesIO(read_asset(FONTS[weight])), lazy=True)
    metrics, em = font["hmtx"], font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def text_width(text: str, weight: str) -> float:
    """The width in ems, without kerning."""
    return sum(_character_widths(weight).get(character, 1) for character in text)


def _has_glyph(character: str) -> bool:
    if character.isascii() or unicodedata.category(character) in INVISIBLE:
        return True
    return all(character in _character_widths(weight) for weight in FONTS)


def can_print(text: str) -> bool:
    return all(map(_has_glyph, set(text)))


def spell_out(text: str) -> str:
    """The text with its code in place of each character that the fonts lack."""
    return "".join(letter if _has_glyph(letter) else f"[U+{ord(letter):04X}]" for letter in printable(text))


def require_glyphs(text: str, files: Mapping[str, bytes], elsewhere: str) -> None:
    """Refuses text with a character that the fonts lack, naming its place in `files`, or else `elsewhere`."""
    unprintable = [character for character in set(text) if not _has_glyph(character)]
    if not unprintable:
        return
    character = min(unprintable)
    name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    place = next(_find_in_files(character, files), elsewhere)
    raise InputError(
        f'{place}: the report\'s fonts have no "{character}" ({name}). They cover Latin, Greek and Cyrillic. '
        "Spell it another way, or write the report as .html or .xlsx."
    )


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
