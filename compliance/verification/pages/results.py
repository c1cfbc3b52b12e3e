"""Whether the pages show the results and the findings that were signed, in the form that every release gives them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from textwrap import shorten

from compliance.base.wording import printable
from compliance.findings import Finding, Status
from compliance.reports.finding_groups import STATUS_WORDS
from compliance.reports.headline import STATUS_COLOURS, Headline, badge_word
from compliance.reports.reservations import TITLES, merge_messages, name_by_topic
from compliance.verification.pages.colours import PAPER, is_green, to_hex
from compliance.verification.pages.document import Document
from compliance.verification.pages.text import Match, Placed, Text, is_level, is_reordered, list_pieces
from compliance.verification.pages.verdict import has_its_colours
from compliance.verification.signed import SignedFinding, SignedResult

TEXT_COLOURS = ("#111111", "#444444", "#000000")
# In points. The product prints its results at 7.5 or more.
SMALLEST_RESULT = 7
LONGEST_QUOTED = 200
_STATUSES = {badge_word(status): status for status in STATUS_COLOURS}
TALLY = re.compile(rf"(\d+) ({'|'.join(STATUS_WORDS.values())})\b")


def list_absent_results(document: Document, headline: Headline, has_own_layout: bool) -> Iterator[str]:
    """Quote each result and each row of a standard that the summary does not show."""
    summary = Text(document.summary_pieces)
    # A lab's own layout need not give the uncertainties here.
    expanded = {} if has_own_layout else headline.uncertainties
    results = ((*cells, expanded[name]) if name in expanded else cells for name, cells in headline.results.items())
    for cells in (*headline.standards.values(), *results):
        if not any(is_plainly_shown(match, cells, has_own_layout) for match in summary.find(*cells)):
            yield quote(cells)


def describe_small_print(document: Document, headline: Headline) -> Iterator[str]:
    """Describe each result that is shown, but so small that a reader may take other text for it."""
    summary = Text(document.summary_pieces)
    for cells in (*headline.standards.values(), *headline.results.values()):
        if _is_in_small_print(summary, cells):
            yield f"The summary shows {quote(cells)} only in small print."


def describe_other_results(
    document: Document, headline: Headline, unsigned: Sequence[tuple[str, str]]
) -> Iterator[str]:
    """Describe each number in the summary that has a result's label and unit, or stands as a standard's row does."""
    lines = "\n".join(piece.run.text for piece in document.summary_pieces)
    summary = Text(document.summary_pieces)
    for label, amount in (*headline.results.values(), *unsigned):
        number, _, unit = amount.partition(" ")
        is_small = _is_in_small_print(summary, (label, amount))
        for found in re.finditer(rf"(?m)^{re.escape(label)}(\s+)(-?\d*\.?\d+)(\s*){re.escape(unit)}$", lines):
            other = found[2]
            # A reading that a lab typed can have the same label. It stands beside that, in one run with its unit.
            pairs = (match.cells for match in summary.find(label, f"{other} {unit}"))
            is_under = any(not is_level(above[-1].run, below[0].run) for above, below in pairs)
            is_a_result = found[1] == found[3] == "\n" or is_under
            if other != number and (is_a_result or (is_small and not _is_rounded_from(other, number))):
                yield f'The summary also shows "{label} {other} {unit}".'
    for label, *cells in headline.standards.values():
        row = rf"(?m)^{re.escape(label)}\s([\d.]+)\s([\d.]+ \S+)\s(-?[\d.]+)\s([A-Z]+)$"
        for other in re.findall(row, lines):
            if list(other) != cells:
                yield f"The summary also shows {quote((label, *other))}."


def list_absent_modes(document: Document, headline: Headline, has_own_layout: bool) -> Iterator[str]:
    """Quote each row of results by mode or phase that is not shown. A lab may leave such a row out altogether."""
    text = document.text
    for cells in headline.modes:
        if not any(is_plainly_shown(match, cells, has_own_layout) for match in text.find(*cells)):
            has_label = any(match.pieces[0].run.text == cells[0] for match in text.find(cells[0]))
            if not has_own_layout or (has_label and _is_a_mass(cells[0])):
                yield quote(cells)


def list_absent_findings(
    document: Document, signed: SignedResult, has_own_layout: bool, is_short: bool
) -> Iterator[str]:
    """Quote each finding that is not shown. A lab may word one its own way, but may not hide one that it draws."""
    text = document.text if has_own_layout else document.body
    for finding in signed.findings:
        absent = (cells for cells in list_forms(finding, signed.kind, is_short) if _lacks(text, cells, has_own_layout))
        yield from map(quote, islice(absent, 1))
    if is_short and has_own_layout:
        yield from list_untold(signed, document.shows)
    if is_short and signed.kind != "audit":
        yield from (quote([words]) for words in _word_gaps(signed) if _lacks(text, [words], has_own_layout))


def list_untold(signed: SignedResult, is_told: Callable[[str], bool]) -> Iterator[str]:
    """Quote each finding that does not pass, and of which a lab's layout gives neither the name nor the message."""

    def has_any(*forms: str) -> bool:
        return any(is_reordered(form) or is_told(form) for form in forms if form.strip())

    # Missing findings may share their sentences.
    told = (Status.PASS, Status.MISSING) if all(map(has_any, _word_gaps(signed))) else (Status.PASS,)
    for finding in signed.findings if signed.kind != "audit" else ():
        if finding.status not in told and not has_any(_name(finding), printable(getattr(finding, "message", ""))):
            yield quote((badge_word(finding.status), _name(finding)))


def list_absent_reservations(document: Document, signed: SignedResult, has_own_layout: bool) -> Iterator[str]:
    """Quote each declaration and unconfirmed limit that the summary does not name, on the same terms as findings."""
    text = document.text if has_own_layout else document.summary_body
    for mark, title in TITLES.items():
        topics = name_by_topic(finding for finding in signed.findings if getattr(finding, mark, False))
        words = printable(" ".join((title, *map(" ".join, topics))))
        if topics and signed.kind != "audit" and _lacks(text, [words], has_own_layout):
            yield quote([shorten(words, LONGEST_QUOTED, placeholder=" …")])


def list_absent_caveats(document: Document, signed: SignedResult, remarks: Sequence[str]) -> Iterator[str]:
    """Quote each open doubt, and each waived or declared record behind the verdict, that the summary does not show."""
    for words in map(printable, (*signed.get_records_behind(), *remarks)):
        if not (is_reordered(words) or any(match.is_shown for match in document.summary_body.find(words))):
            yield quote([shorten(words, LONGEST_QUOTED, placeholder=" …")])


def list_absent_records(document: Document, signed: SignedResult) -> Iterator[str]:
    """Quote each record of an audit that is not shown in a row with its verdict."""
    for record in signed.get_entries("records"):
        name, verdict = printable(str(record.get("id"))), str(record.get("verdict"))
        starts = (match.pieces[0] for match in document.body.find(name) if match.is_shown)
        badges = (
            Match([[Placed(sheet, other)]], has_whole_numbers=True)
            for sheet, run in starts
            for other in sheet.find_runs_in(run.body._replace(right=sheet.box.right))
            if other.text == badge_word(verdict)
        )
        # A record that could not be read may have no id.
        is_due = record.get("id") is not None and not is_reordered(name)
        if is_due and not any(is_plainly_shown(badge, [verdict.upper()], has_own_layout=False) for badge in badges):
            yield quote((name, verdict.upper()))


def describe_green_failures(document: Document) -> Iterator[str]:
    """Look at every badge, also in the tables that the signed result does not give."""
    for sheet, run in list_pieces(document.pages):
        is_of_a_fault = _STATUSES.get(run.text, "pass") != "pass"
        if is_of_a_fault and any(map(is_green, (run.colour or PAPER, *sheet.find_grounds(run)))):
            yield f'The pages show "{run.text}" in green.'


def describe_other_statuses(document: Document, signed: SignedResult) -> Iterator[str]:
    """Describe each finding that is listed as a pass, though no finding of that name is one."""
    names = {_name(finding): set[str]() for finding in signed.findings}
    for finding in signed.findings:
        names[_name(finding)].add(badge_word(finding.status))
    text = document.text
    for name, words in names.items():
        if "PASS" not in words and any(text.find(name, "PASS")):
            yield f'The pages show "{name} PASS".'


def describe_false_tallies(document: Document, signed: SignedResult, is_short: bool) -> Iterator[str]:
    """Hold the summary's table of checks against the findings. Their grouping may differ between releases."""
    counts: Counter[str] = Counter()
    pieces = document.summary_pieces
    for index, badge in enumerate(pieces[:-1]):
        tally = pieces[index + 1]
        if badge.run.text in _STATUSES and TALLY.match(tally.run.text):
            found = {word: int(count) for count, word in TALLY.findall(_read_cell(pieces[index + 1 :]))}
            worst = min((status for status, word in STATUS_WORDS.items() if word in found), key=lambda one: one.rank)
            row = Match([[badge], [tally]], has_whole_numbers=True)
            is_coloured = has_its_colours(badge, worst, has_own_layout=False)
            if badge_word(worst) == badge.run.text and row.reads_as_written and is_coloured:
                counts.update(found)
    # A calibration's short report has no such table if all of it passes.
    is_needless = is_short and not counts and all(finding.status is Status.PASS for finding in signed.findings)
    is_due = signed.kind != "audit" and not is_needless
    if is_due and counts != Counter(STATUS_WORDS[finding.status] for finding in signed.findings):
        yield "The summary's table of checks does not show the statuses of the report's own findings."


def list_forms(finding: SignedFinding, kind: str, is_short: bool = False) -> list[tuple[str, ...]]:
    """List the cells that show a finding: among the failures, and in a full report's table of every check."""
    name, word, message = _name(finding), badge_word(finding.status), printable(getattr(finding, "message", ""))
    if kind == "audit":
        is_listed = finding.status is not Status.PASS and finding.id != "audit.records"
        return [(word, name), (message,)] if is_listed else []
    said = [(message,)] if message.strip() else []
    if not is_short:
        failure = [(word, name)] if finding.status in (Status.FAIL, Status.ERROR, Status.WAIVED) else []
        return [*failure, (name, word), *said]
    if finding.status is Status.MISSING:
        return [(printable(finding.id),)]
    return [] if finding.status is Status.PASS else [(word, name), *said]


def _lacks(text: Text, cells: Sequence[str], has_own_layout: bool) -> bool:
    matches = list(text.find(*cells))
    is_due = bool(matches) or not (has_own_layout or is_reordered("".join(cells)))
    return is_due and not any(is_plainly_shown(match, cells, has_own_layout, is_a_row=False) for match in matches)


def _word_gaps(signed: SignedResult) -> list[str]:
    """List the messages of the missing findings, as a short report merges those that share an action."""
    by_action: dict[str, list[Finding]] = {}
    for finding in signed.findings:
        if finding.status is Status.MISSING:
            by_action.setdefault(str(getattr(finding, "action", "")), []).append(_restate(finding))
    return [printable(words) for gap in by_action.values() for words in merge_messages(gap) if words.strip()]


def _restate(finding: SignedFinding) -> Finding:
    return Finding(finding.id, finding.status, finding.subject, str(getattr(finding, "message", "")))


def _read_cell(pieces: Sequence[Placed]) -> str:
    """Join the first run with the lines that go on under it."""
    lines = takewhile(lambda piece: abs(piece.run.body.left - pieces[0].run.body.left) < 1, pieces)
    return " ".join(piece.run.text for piece in lines)


def _is_in_small_print(text: Text, cells: Sequence[str]) -> bool:
    """Whether the number after a label is shown, but nowhere in the usual size."""
    sizes = (match.cells[1][0].run.size for match in text.find(*cells) if match.reads_as_written)
    return 0 < round(max(sizes, default=0), 1) < SMALLEST_RESULT


def _is_rounded_from(short: str, number: str) -> bool:
    """A sentence may give a result with fewer digits. `number` is rounded too, so a half can go either way."""
    return abs(float(short) - float(number)) <= 0.56 * 10.0 ** -len(short.partition(".")[2])


def _name(finding: SignedFinding) -> str:
    return printable(f"{finding.id}, {finding.subject}")


def _is_a_mass(label: str) -> bool:
    """Whether a row's label is its alone. A chart's axis can have that of the speed or the power."""
    return label.endswith((", g", ", g/h"))


def is_plainly_shown(match: Match, cells: Sequence[str], has_own_layout: bool, is_a_row: bool = True) -> bool:
    if not (match.reads_as_written if is_a_row else match.is_shown):
        return False
    for cell, pieces in zip(cells, match.cells, strict=True):
        if status := _STATUSES.get(cell):
            alone = Match([pieces], has_whole_numbers=True).reads_as_written
            if not alone or not all(has_its_colours(piece, status, has_own_layout) for piece in pieces):
                return False
        elif not has_own_layout and any(to_hex(piece.run.colour or ()) not in TEXT_COLOURS for piece in pieces):
            return False
    return True


def quote(cells: Sequence[str]) -> str:
    return f'"{" ".join(cells)}"'
