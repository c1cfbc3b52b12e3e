"""Searching, filtering and sorting all of a lab's records."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from compliance.actions.lab_reading import lab_or_empty
from compliance.actions.open_lab import LabView
from compliance.base.wording import capital
from compliance.formats.sheet_writer import Row, book_of
from compliance.lab.reviews import ReviewState
from compliance.quantities.channels import CHANNELS
from compliance.records.kinds import KIND_NAMES, KIND_TITLES
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name
from compliance.rules.verification_schedule import CHECK_TITLES

WAITING = "waiting"
ORDERS: dict[str, Callable[[RecordSummary], str] | None] = {
    "date": None,
    "id": lambda record: record.label.casefold(),
    "kind": lambda record: describe(record).casefold(),
    "instrument": lambda record: (record.instrument or record.cell or "").casefold(),
}


@dataclass(frozen=True)
class Query:
    """What is left empty keeps every record."""

    words: str = ""
    kind: str = ""
    verdict: str = ""
    cell: str = ""
    instrument: str = ""
    review: str = ""
    """A state of review, or `WAITING`."""
    first_day: date | None = None
    last_day: date | None = None
    order: str = "date"
    is_reversed: bool = True


@dataclass(frozen=True)
class Found:
    records: list[RecordSummary]
    unjudged: int = 0
    """How many more may have the verdict that is asked for, as theirs is still being worked out."""


def find_records(view: LabView, query: Query) -> Found:
    records = list(view.records.values())
    for keeps in _list_filters(view, query):
        records = list(filter(keeps, records))
    if key := ORDERS[query.order]:
        records.sort(key=key)
    if query.is_reversed:
        records.reverse()
    if query.order == "date":
        # A record without a date has a mistake, and must not be lost at the end of the list.
        records.sort(key=lambda record: record.when is not None)
    if not query.verdict:
        return Found(records)
    outcomes = view.outcomes_of([record.name for record in records])
    kept = [record for record, one in zip(records, outcomes, strict=True) if one and one.verdict == query.verdict]
    return Found(kept, outcomes.count(None))


def find_by_id(view: LabView, record_id: str) -> list[RecordSummary]:
    wanted = fold_name(record_id)
    return [record for record in view.records.values() if fold_name(record.label) == wanted]


def list_cells(view: LabView) -> list[str]:
    return _list_once([*lab_or_empty(view).cells, *(record.cell for record in view.records.values())])


def list_instruments(view: LabView) -> list[str]:
    sets = dict.fromkeys(record.instruments for record in view.records.values())
    return _list_once([*lab_or_empty(view).instruments, *(name for names in sets for name in names)])


def read_reviews(view: LabView) -> dict[str, ReviewState]:
    """A lab with a mistake in `lab.toml` cannot tell who its reviewers are."""
    return view.reviews if lab_or_empty(view).has_a_reviewer else {}


def describe(record: RecordSummary) -> str:
    """What sort of record it is, such as "NOx quench check"."""
    title = CHECK_TITLES.get(record.check or "") or KIND_NAMES.get(record.kind or "", "Unknown")
    return capital(f"{title} ({CHANNELS[record.measures].label})" if record.measures else title)


def make_workbook(view: LabView, records: Sequence[RecordSummary]) -> bytes:
    """The list for Excel. Its verdicts must have been worked out."""
    sheets = {"Records": _list_rows(view, records), "Summary": _list_facts(view, len(records))}
    return book_of(sheets, "Records", datetime.now())


def _list_rows(view: LabView, records: Sequence[RecordSummary]) -> Iterator[Row]:
    reviews, in_doubt = read_reviews(view), view.tests_in_doubt
    yield (
        *("Record", "Date", "Time", "Kind", "Procedure", "Cell", "Instruments", "Family", "Serial number"),
        *("Done by", "Verdict", "Remarks", "Review", "File"),
    )
    for record, outcome in zip(records, view.outcomes_of([record.name for record in records]), strict=True):
        when = record.when
        remarks = [*(outcome.caveats if outcome else ()), *["in doubt"] * (record.name in in_doubt)]
        yield (
            *(record.label, when and when.day, f"{when.moment:%H:%M}" if when and when.timed else None),
            *(describe(record), record.procedure, record.cell, ", ".join(record.instruments), record.family),
            *(record.serial, ", ".join(record.workers), outcome and outcome.verdict, ", ".join(remarks)),
            *(reviews[record.name].state if reviews else None, record.name),
        )


def _list_facts(view: LabView, count: int) -> Iterator[Row]:
    lab = lab_or_empty(view)
    yield "Item", "Value"
    yield "Lab", (lab.name or "not stated") + (" (simulated data)" if lab.simulated else "")
    yield "Listed on", date.today()
    yield "Records listed", count
    yield "Records in the lab", len(view.records)
    yield "This workbook", "A working paper, not signed."


def _list_filters(view: LabView, query: Query) -> Iterator[Callable[[RecordSummary], object]]:
    if query.kind:
        yield lambda record: record.kind == query.kind
    if first := query.first_day:
        yield lambda record: record.when and first <= record.when.day
    if last := query.last_day:
        yield lambda record: record.when and record.when.day <= last
    if instrument := fold_name(query.instrument):
        yield lambda record: instrument in map(fold_name, record.instruments)
    if cell := fold_name(query.cell):
        tests = (record for record in view.records.values() if fold_name(record.cell or "") == cell)
        its_own = lab_or_empty(view).cell(query.cell).instruments or {one for test in tests for one in test.instruments}
        of_the_cell = set(map(fold_name, its_own))
        yield lambda record: fold_name(record.cell or "") == cell or fold_name(record.instrument or "") in of_the_cell
    if query.review:
        reviews = read_reviews(view)
        states = ("unreviewed", "reopened") if query.review == WAITING else (query.review,)
        yield lambda record: (reviews[record.name].state if reviews else "unreviewed") in states
    if words := query.words.casefold().split():
        yield lambda record: _has_all(f"{view.words_of(record.name)} {_name_kind(record)}", words)


def _name_kind(record: RecordSummary) -> str:
    """As a page does, and as its report does."""
    return f"{describe(record)} {'' if record.check else KIND_TITLES.get(record.kind or '', '')}".casefold()


def _has_all(text: str, words: Sequence[str]) -> bool:
    return all(word in text for word in words)


def _list_once(names: Sequence[str | None]) -> list[str]:
    """In order, each under its first spelling."""
    spellings = {fold_name(name): name for name in reversed(dict.fromkeys(names)) if name}
    return sorted(spellings.values(), key=str.casefold)
