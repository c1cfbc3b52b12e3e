"""Changes to a report's pages. Where things are on a page, and how it looks, is asked of PDFium."""

import re
from io import BytesIO

import pypdfium2
from fontTools.ttLib import TTFont
from pyhanko.pdf_utils import generic

from tests.reports.forging import to_pdf_object, update_pdf

# In both of the product's fonts, an ASCII character's glyph has its code less this.
FIRST_GLYPH = 29
WHITE, DARK, GREEN = "1 1 1 rg", "0.066667 0.066667 0.066667 rg", "0.078431 0.32549 0.176471 rg"
RED = "0.6 0.105882 0.105882 rg"


def look(pdf, page=0):
    with pypdfium2.PdfDocument(pdf) as document:
        return document[page].render().to_pil().tobytes()


def encode(text):
    return f"[<{''.join(f'{ord(character) - FIRST_GLYPH:04x}' for character in text)}>] TJ"


def decode(instruction):
    codes = re.findall("....", "".join(re.findall(r"<(\w*)>", instruction)))
    return "".join(chr(int(code, 16) + FIRST_GLYPH) for code in codes).strip()


class Page:
    """One page of a PDF, to be doctored. Each change returns the page."""

    def __init__(self, pdf, number=0):
        self.original, self.number, self.changes = pdf, number, []

    @classmethod
    def that_has(cls, pdf, words):
        with pypdfium2.PdfDocument(pdf) as document:
            texts = [page.get_textpage().get_text_range() for page in document]
        return cls(pdf, next(number for number, text in enumerate(texts) if words in text))

    def pdf(self):
        return update_pdf(self.original, self.apply)

    def apply(self, writer):
        page = writer.find_page_for_modification(self.number)[0].get_object()
        writer.update_container(page)
        writer.update_container(page["/Resources"])
        for change in self.changes:
            change(writer, page)

    def change(self, change):
        self.changes.append(change)
        return self

    def locate(self, words, index=0):
        """The left, bottom, right and top of some words."""
        with pypdfium2.PdfDocument(self.original) as document:
            text = document[self.number].get_textpage()
            search = text.search(words, match_case=True)
            start, count = [search.get_next() for _ in range(index + 1)][-1]
            lefts, bottoms, rights, tops = zip(*map(text.get_charbox, range(start, start + count)), strict=True)
        return min(lefts), min(bottoms), max(rights), max(tops)

    def edit(self, rewrite):
        def change(writer, page):
            old = page["/Contents"].data.decode()
            new = rewrite(old)
            assert new != old
            page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=new.encode()))

        return self.change(change)

    def draw(self, instructions):
        return self.edit(lambda content: f"q {content} Q {instructions}")

    def draw_beneath(self, instructions):
        return self.edit(lambda content: f"q {instructions} Q {content}")

    def rewrite(self, words, replacement, index=0):
        """Replace the instruction that shows these words. In the replacement, {} stands for that instruction."""

        def rewrite(content):
            found = [match for match in re.finditer(r"\[<[^\]]*\] TJ", content) if decode(match[0]) == words][index]
            return content[: found.start()] + replacement.format(found[0]) + content[found.end() :]

        return self.edit(rewrite)

    def restyle(self, words, style, index=0):
        """Show some words, and nothing after them, in another style."""

        def restyle(content):
            found = [match for match in re.finditer(r"\[<[^\]]*\] TJ", content) if decode(match[0]) == words][index]
            before = content[: found.start()]
            place, font = (re.findall(pattern, before)[-1] for pattern in (r"(?:\S+ ){6}Tm", r"\S+ \S+ Tf"))
            styled = f"ET q {style} BT {place} {font} {found[0]} ET Q BT"
            return before + styled + content[found.end() :]

        return self.edit(restyle)

    def write(self, words, x, y, size, colour=DARK):
        def change(writer, page):
            bold = next(name for name in page["/Resources"]["/Font"] if "Bold" in get_font(page, name)["/BaseFont"])
            text = f"{colour} BT 1 0 0 1 {x} {y} Tm {bold} {size} Tf {encode(words)} ET"
            stream = f"q {page['/Contents'].data.decode()} Q {text}"
            page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=stream.encode()))

        return self.change(change)

    def provide(self, kind, name, entries, content=None):
        """Add a resource, which is a stream if it has content."""

        def change(writer, page):
            resource = to_pdf_object(entries)
            if content is not None:
                resource = writer.add_object(generic.StreamObject(resource, stream_data=content))
            resources = page["/Resources"][kind]
            resources[name] = resource
            writer.update_container(resources)

        return self.change(change)

    def set(self, key, value):
        return self.change(lambda writer, page: page.__setitem__(key, to_pdf_object(value)))

    def place_picture(self, left, bottom, right, top):
        keys = {"/Subtype": "/Image", "/Width": 2, "/Height": 1, "/ColorSpace": "/DeviceGray", "/BitsPerComponent": 8}
        self.provide("/XObject", "/picture", keys, b"\x00\xff")
        return self.draw(f"{right - left:f} 0 0 {top - bottom:f} {left:f} {bottom:f} cm /picture Do")

    def change_the_bold_font(self, alter):
        """`alter` takes the PDF's font and its program, and changes either."""

        def change(writer, page):
            fonts = (get_font(page, name) for name in page["/Resources"]["/Font"])
            font = next(font for font in fonts if "Bold" in font["/BaseFont"])
            descendant = font["/DescendantFonts"][0].get_object()
            descriptor = descendant["/FontDescriptor"]
            program, saved = TTFont(BytesIO(descriptor["/FontFile2"].data)), BytesIO()
            alter(writer, font, program)
            program.save(saved)
            descriptor["/FontFile2"] = writer.add_object(generic.StreamObject(stream_data=saved.getvalue()))
            for changed in (font, descendant, descriptor):
                writer.update_container(changed)

        return self.change(change)


def get_font(page, name):
    return page["/Resources"]["/Font"][name]


def box(left, bottom, right, top, colour=WHITE):
    return f"{colour} {left:f} {bottom:f} {right - left:f} {top - bottom:f} re f"
