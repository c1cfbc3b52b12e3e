"""The product's fonts: what they can print, and how a page gets them."""

import base64
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from io import BytesIO

from fontTools.ttLib import TTFont
from markupsafe import Markup

from compliance.base.errors import InputError
from compliance.formats.decoding import decode
from compliance.records.placeholders import values_in
from compliance.records.reading.form_files import is_form, is_workbook_name, may_be_a_record
from compliance.records.reading.parse import document_of
from compliance.reports.templating import read_asset

FONTS = {"normal": "fonts/DejaVuSansCondensed.ttf", "bold": "fonts/DejaVuSansCondensed-Bold.ttf"}


def font_faces(addresses: Mapping[str, str]) -> Markup:
    """`addresses` has one for each weight."""
    faces = (
        f'@font-face {{ font-family: "Report Sans"; font-weight: {weight}; src: url("{address}"); }}'
        for weight, address in addresses.items()
    )
    return Markup("\n".join(faces))


def inlined(file: str, text: str) -> str:
    """A font cut down to the characters of this text, as a data: address."""
    from fontTools import subset

    options = subset.Options(hinting=False, drop_tables=[*subset.Options().drop_tables, "FFTM", "MATH"])
    font, cutter, output = (
        TTFont(BytesIO(read_asset(file)), recalcTimestamp=False),
        subset.Subsetter(options),
        BytesIO(),
    )
    cutter.populate(text=text + text.upper() + "".join(map(chr, range(32, 127))))
    cutter.subset(font)
    font.save(output)
    return f"data:font/ttf;base64,{base64.b64encode(output.getvalue()).decode()}"


@cache
def _advances(weight: str) -> dict[str, float]:
    font = TTFont(BytesIO(read_asset(FONTS[weight])), lazy=True)
    metrics, em = font["hmtx"], font["head"].unitsPerEm
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def text_width(text: str, weight: str) -> float:
    """In ems, without kerning."""
    return sum(_advances(weight).get(character, 1) for character in text)


@cache
def _printable() -> frozenset[int]:
    first, *others = (frozenset(TTFont(BytesIO(read_asset(file)), lazy=True).getBestCmap()) for file in FONTS.values())
    return first.intersection(*others)


def _lacking(text: str) -> list[str]:
    others = (one for one in sorted(set(text)) if not one.isascii() and ord(one) not in _printable())
    return [character for character in others if unicodedata.category(character) not in ("Cf", "Zs")]


def can_print(text: str) -> bool:
    return not _lacking(text)


def require_glyphs(text: str, files: Mapping[str, bytes], elsewhere: str) -> None:
    """The error names the first of `files` that has the character, or else `elsewhere`."""
    for character in _lacking(text):
        name = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
        place = next(iter(_places(character, files)), elsewhere)
        raise InputError(
            f'{place}: the report\'s fonts have no "{character}" ({name}). They cover Latin, Greek and Cyrillic. '
            "Spell it another way, or write the report as .html or .xlsx."
        )


def _places(character: str, files: Mapping[str, bytes]) -> Iterable[str]:
    for name, content in sorted(files.items(), key=lambda file: not may_be_a_record(*file)):
        if character in name:
            yield f"The file name {name}"
        if is_workbook_name(name):
            yield from _cells(character, name, content)
            continue
        text = decode(content[: 2**20])[0]
        if character in text:
            line = text.count("\n", 0, text.index(character)) + 1
            yield f"{name}, line {line}"


def _cells(character: str, name: str, content: bytes) -> Iterable[str]:
    if is_form(name, content):
        form = document_of(name, content)
        found = (location for location, given in values_in(form.keys) if isinstance(given, str) and character in given)
        yield from map(form.place_of, found)
