"""The view model: all that a template gets, besides the user's own `record` and `lab`.

These classes are public, and a lab's templates rely on their names. They are frozen, and hold only text, numbers,
tuples and each other. Every number is already rounded, and written as it is to be printed.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

Style = Literal["plain", "strong", "quiet", "remark", "typed", "status", "break", "math"]


@dataclass(frozen=True)
class Text:
    """A run of text in one style."""

    text: str
    """The words, with any space that parts them from their neighbours."""
    style: Style = "plain"
    """One of `plain`, `strong`, `quiet` (grey), `remark` (grey and small), `typed` (its line breaks are kept), `status`
    (the text is a status or a verdict, to be shown as a badge), `break` (a new line, with no text) and `math`
    (the text is the HTML of an equation)."""
    link: str = ""
    """The id of the place on the same page that it leads to, or empty."""
    fingerprint: str = ""
    """For a calculated number, the name by which the web application finds its equation. Otherwise empty."""
    record: str = ""
    """The file of the other record that it names, or whose number it is. Otherwise empty."""


@dataclass(frozen=True)
class Paragraph:
    """An element that is a paragraph."""

    kind: ClassVar[str] = "paragraph"
    texts: tuple[Text, ...]
    """Its runs of text."""
    css_class: str = ""
    """Its classes in the style sheet."""


@dataclass(frozen=True)
class Facts:
    """An element that is a list of labelled facts."""

    kind: ClassVar[str] = "facts"
    pairs: tuple[tuple[str, str], ...]
    """Each label with its value."""


@dataclass(frozen=True)
class Cell:
    """One cell of a table."""

    texts: tuple[Text, ...]
    """Its runs of text."""
    css_class: str = ""
    """Its classes in the style sheet."""
    is_heading: bool = False
    """Whether it names its column or its row."""
    span: int = 1
    """The number of columns that it covers."""


@dataclass(frozen=True)
class Table:
    """An element that is a table."""

    kind: ClassVar[str] = "table"
    headings: tuple[Cell, ...]
    """The cells that name the columns. A table may have none."""
    rows: tuple[tuple[Cell, ...], ...]
    """The cells of each row."""
    css_class: str = ""
    """Its classes in the style sheet."""
    widths: tuple[int, ...] = ()
    """Each column's width in percent, with 0 for a column that takes what is left. Empty if the contents decide."""


@dataclass(frozen=True)
class Shape:
    """One SVG element of a chart."""

    tag: str
    """`path`, `rect`, `circle` or `text`."""
    attributes: tuple[tuple[str, str], ...]
    """Each SVG attribute's name and value."""
    text: str = ""
    """The words of a `text` element."""


@dataclass(frozen=True)
class Chart:
    """One vector picture, in black and grey."""

    title: str
    """What it shows."""
    width: int
    """In points."""
    height: int
    """In points."""
    css_class: str
    """How much of the page's width it takes: `wide`, `half` or `third`."""
    shapes: tuple[Shape, ...]
    """All that is drawn, from the back to the front."""


@dataclass(frozen=True)
class Figure:
    """An element that is one or more charts under one caption."""

    kind: ClassVar[str] = "figure"
    caption: str
    """How to read the charts."""
    charts: tuple[Chart, ...]
    """The charts, in order."""
    css_class: str = ""
    """`together` if it is small enough to be kept on one page."""


@dataclass(frozen=True)
class FindingRow:
    """An element that is one finding."""

    kind: ClassVar[str] = "finding"
    id: str
    """The requirement, such as `mode.speed`."""
    subject: str
    """What was judged, such as "mode 3"."""
    status: str
    """`pass`, `warn`, `waived`, `missing`, `error` or `fail`."""
    message: str
    """What was found, and in which file and lines."""
    action: str
    """What to do next, or empty."""
    citation: str
    """Who set the requirement: a paragraph of the CFR, the lab's policy or a default of the product. May be empty."""
    value: str
    """The value with its unit, or a dash."""
    limit: str
    """The limit in words, such as "at most 2 %", or a dash."""
    margin: str
    """The room left to the limit, which is negative outside it, or a dash."""
    is_declared: bool
    """Whether it rests on a statement in the records, and not on measured data."""
    is_unconfirmed: bool
    """Whether its limit could not be confirmed against the printed rule."""
    evidence: tuple["Element", ...] = ()
    """In an audit, the channels and the files behind it."""


@dataclass(frozen=True)
class Section:
    """An element that holds other elements, usually under a heading."""

    kind: ClassVar[str] = "section"
    title: str
    """Its heading, or empty."""
    elements: tuple["Element", ...]
    """What it holds."""
    level: int = 2
    """2 for a section, and 3 for a section within one."""
    remark: str = ""
    """What is printed in grey beside the heading, such as the paragraph that asks for it."""
    css_class: str = ""
    """Its classes in the style sheet."""


Element = Paragraph | Facts | Table | Figure | FindingRow | Section


@dataclass(frozen=True)
class FindingGroup:
    """The findings on one subject, such as the analyzers."""

    title: str
    """The subject."""
    status: str
    """The worst status among them."""
    summary: tuple[Text, ...]
    """How many have each status, such as "1 failed, 7 passed"."""
    findings: tuple[FindingRow, ...]
    """All of them. An audit lists only those that do not pass."""
    anchor: str = ""
    """In an audit, the id of the heading over its findings."""


@dataclass(frozen=True)
class Result:
    """One result of the record."""

    label: str
    """Its name, such as "NOx"."""
    number: str
    """To five significant figures, unless it is a count."""
    unit: str
    """Empty for a count or a ratio."""
    name: str = ""
    """Its key in the JSON, such as `nox`."""
    uncertainty: str = ""
    """Its expanded uncertainty in the same unit, such as "± 0.12", starred if the budget is incomplete. Or empty."""


@dataclass(frozen=True)
class Reissue:
    """The earlier report that this one replaces."""

    id: str
    """The earlier report's id."""
    reason: str
    """Why it is replaced."""
    sha256: str
    """The digest of its file. Empty if it was named only by its id."""


@dataclass(frozen=True)
class Signer:
    """Who signs a PDF as its author."""

    name: str
    """The name in the certificate."""
    is_self_signed: bool
    """Whether the certificate comes from no authority."""
    fingerprint: str
    """The certificate's SHA-256 digest."""
    renew_by: str
    """The day on which the certificate expires, if that is within eight years and there is no timestamp. Else empty."""


@dataclass(frozen=True, kw_only=True)
class ReportView:
    """One report. A template has it as `report`."""

    id: str
    """The report's unique id."""
    title: str
    """The kind of record, such as "Emission test"."""
    rules: str
    """The part, its edition and its title."""
    issued: str
    """When it was issued, to the minute, in UTC."""
    issued_on: str
    """The day on which it was issued."""
    issued_iso: str
    """When it was issued, in the form of ISO 8601."""
    version: str
    """The version of the product."""
    replaces: Reissue | None
    """None, unless this is a reissue."""
    signer: Signer | None
    """None on a web page, which is not signed."""
    embeds_inputs: bool
    """Whether the input files are embedded in the PDF, and not only their digests."""
    is_full: bool
    """Whether it was asked to add the traces, every check and the working."""
    is_annex: bool = False
    """Whether it goes inside a family's package, without a letterhead, a verdict's banner or signatures."""
    logo: str
    """The lab's logo as a `data:` address, or empty."""
    styles: str
    """The style sheets, with `lab.css` last, for a `<style>` element."""

    verdict: str
    """`pass`, `fail` or `incomplete`."""
    verdict_line: str
    """Such as "Verdict: PASS, as declared". It must be at the head of every page, and again on the first."""
    verdict_words: tuple[Text, ...] = ()
    """In an audit, what the verdict means."""
    caveats: tuple[str, ...]
    """A sentence for the waived records, and one for the declared records, that the verdict rests on."""
    remarks: tuple[str, ...]
    """Sentences on what was open in the lab when the report was issued, such as a doubt on the test."""
    reviews: tuple[str, ...]
    """Sentences on the record's reviews."""
    history: tuple[str, ...]
    """The heads of the lab's history, if it has one."""
    identity: tuple[Element, ...] = ()
    """What was tested or calibrated, when and for whom."""
    setup: tuple[Element, ...] = ()
    """For a calibration, the facts that only its kind has, such as the tracer gas."""
    reference: tuple[Element, ...] = ()
    """For a calibration, its reference standard and any corrective action."""
    headline: tuple[Element, ...] = ()
    """The results against their standards or limits. They must be printed ahead of the signatures."""
    results: tuple[Result, ...]
    """The record's results. They must be printed ahead of the signatures."""
    groups: tuple[FindingGroup, ...]
    """Every finding, by subject."""

    failures: tuple[FindingRow, ...]
    """The findings that failed, and then the checks that could not run."""
    gaps: tuple[Element, ...]
    """The evidence that is missing, grouped by what would supply it."""
    deviations: tuple[FindingRow, ...]
    """The findings that an approved deviation waives."""
    warnings: tuple[FindingRow, ...]
    """The findings to note, which do not change the verdict."""
    reservations: tuple[Element, ...] = ()
    """The names of the findings that rest on a declaration, and of the rules that are unconfirmed."""
    figures: tuple[Figure, ...]
    """The pictures of the results."""
    details: tuple[Element, ...] = ()
    """The modes, phases or calibration points. For a family, its tests; for an audit, its records."""
    cycle: tuple[Element, ...] = ()
    """For a test, how the engine followed its cycle."""
    uncertainty: tuple[Element, ...] = ()
    """The results' uncertainties, with their budgets."""
    traces: tuple[Figure, ...]
    """Each log's channels over time. A short report has only those with a fault."""
    instruments: tuple[Element, ...] = ()
    """For a test or a family, the instruments and the calibrations that govern them."""
    calibration_figures: tuple[Figure, ...]
    """In a full report, the pictures of the calibrations that the record relies on."""
    notes: tuple[str, ...]
    """The misprints, choices and unconfirmed rules that bear on the results."""
    particulars: tuple[Element, ...]
    """What 40 CFR 1065.695(c) and clause 7.8 of ISO/IEC 17025 ask a report to state."""
    decision_rule: str
    """How a value is judged against its limit."""
    unchecked: str
    """The requirements that no check covers, or empty."""
    inputs: tuple[tuple[str, str], ...]
    """Each input file's name and SHA-256 digest."""
    derivation: tuple[Element, ...]
    """In a full report, the steps from the files to the results, with their equations."""
