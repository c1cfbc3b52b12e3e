"""Short ways to make the view model's texts, cells, tables and sections, and to write a value for them."""

import re
from collections.abc import Iterable, Sequence

from compliance.base.wording import figure
from compliance.findings import Finding
from compliance.quantities.values import Value
from compliance.records.fields import Quantity
from compliance.reports.views.model import Cell, Element, Facts, Paragraph, Section, Style, Table, Text

NOT_STATED = "not stated"
DASH = "–"
BREAK = Text("", "break")
# Such an id may be broken anywhere, or it would push its table off the page.
LONG_WORD = re.compile(r"\w{24}")

Words = str | Text


def strong(text: str) -> Text:
    return Text(text, "strong")


def quiet(text: str) -> Text:
    return Text(text, "quiet")


def badge(status: str) -> Text:
    return Text(str(status), "status")


def traced(text: str, to: Value | Finding | None, style: Style = "plain", record: str = "") -> Text:
    """A number's text, with the way to the value or the finding that it shows. `record` is that one's, if another."""
    return Text(text, style, fingerprint=to.fingerprint, record=record) if to and text != DASH else Text(text, style)


def texts(*words: Words) -> tuple[Text, ...]:
    return tuple(part if isinstance(part, Text) else Text(str(part)) for part in words if part)


def separated(parts: Iterable[Words], separator: Words) -> list[Words]:
    """The parts with the separator between them, as `str.join` gives for plain text."""
    return [words for part in parts for words in (separator, part)][1:]


def paragraph(*words: Words, css_class: str = "") -> Paragraph:
    return Paragraph(texts(*words), css_class)


def footnote(text: str) -> Paragraph:
    return paragraph(text, css_class="small quiet")


def legend(text: str) -> Paragraph:
    return paragraph(text, css_class="legend")


def section(title: str, *elements: Element, level: int = 2, remark: str = "", css_class: str = "") -> Section:
    return Section(title, elements, level, remark, css_class)


def facts(*pairs: tuple[str, object]) -> Facts:
    return Facts(tuple((label, stated(value)) for label, value in pairs))


def stated_facts(*pairs: tuple[str, object]) -> Facts:
    """Only the facts that the records state. The particulars name the others, once."""
    return Facts(tuple((label, as_printed(value)) for label, value in pairs if value is not None and value != ""))


def cell(*words: Words, css_class: str = "", span: int = 1) -> Cell:
    runs = texts(*words)
    if any(LONG_WORD.search(run.text) for run in runs):
        css_class = f"{css_class} id".lstrip()
    return Cell(runs, css_class, span=span)


def number_cell(*words: Words) -> Cell:
    return cell(*words, css_class="number")


def heading(text: str, css_class: str = "", span: int = 1) -> Cell:
    return Cell(texts(text), css_class, is_heading=True, span=span)


def subhead(title: str, span: int = 1, css_class: str = "") -> Cell:
    """A shaded heading inside a table."""
    return heading(title, f"subhead {css_class}".strip(), span)


def number_headings(*titles: str) -> list[Cell]:
    return [heading(title, "number") for title in titles]


def table(
    headings: Iterable[str | Cell],
    rows: Iterable[Iterable[str | Cell]],
    css_class: str = "",
    widths: Sequence[int] = (),
) -> Table:
    """A table in which plain text stands for a plain cell."""
    return Table(
        tuple(title if isinstance(title, Cell) else heading(title) for title in headings),
        tuple(tuple(entry if isinstance(entry, Cell) else cell(entry) for entry in row) for row in rows),
        css_class,
        tuple(widths),
    )


def scrolling(wide: Table) -> Section:
    """A table that a narrow screen scrolls sideways."""
    return section("", wide, css_class="scrolls")


def stated(value: object) -> str:
    """A value from a record as text, or "not stated"."""
    return NOT_STATED if value is None or value == "" else str(value)


def as_printed(value: object) -> str:
    """A value from a record as text, with a unit that was typed in plain letters in its usual signs."""
    text = str(value)
    return text.replace("deg", "°").replace("*", "·").replace("m3", "m³") if isinstance(value, Quantity) else text


def join_stated(*parts: object) -> str:
    """The parts that a record states, with commas between them."""
    return ", ".join(as_printed(part) for part in parts if part)


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def significant(value: Value | None, digits: int = 4) -> str:
    """A value to this many significant figures. An unknown value is a dash."""
    return figure(value.number, digits) if value and value.known else DASH


def fixed(value: Value | None, decimals: int, scale: float = 1) -> str:
    """A value over `scale`, to this many decimals. An unknown value is a dash."""
    return f"{value.number / scale:z.{decimals}f}" if value and value.known else DASH
