"""What an import did, and each record's verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from compliance.actions.check import Checked
from compliance.actions.files import shorten_path
from compliance.actions.import_workbook import ImportedWorkbook
from compliance.actions.imports import Imported
from compliance.base.wording import capital, name_some
from compliance.cli.options import add_flags
from compliance.cli.printing import evaluation as printing
from compliance.cli.printing.commands import print_next
from compliance.cli.terminal import heading, headline, print_errors, print_json, print_warnings, say
from compliance.evaluation.result import Evaluation
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.importing.filing import Outcome
from compliance.records.kinds import MAP, TEST
from compliance.records.summary import RECORD_FILE

_WORDS = {
    Outcome.NEW: "imported",
    Outcome.PRESENT: "in the lab already",
    Outcome.EXTENDED: "in the lab already, and given its later files",
    Outcome.REMADE: "imported again",
    Outcome.REFUSED: "not imported",
}
_NEXT = {"cycle": "To write the cycle that the cell is to play:", "report": "To issue its signed report:"}
_MOST_IN_FULL = 3


class ImportPrinter:
    """Prints each result of an import as it comes, and at last the totals and what to do next.

    `options` are those that the import was given, apart from --force.
    """

    def __init__(self, as_json: bool, options: Sequence[str] = ()) -> None:
        self._as_json = as_json
        self._options = options
        self._outcomes = Counter[Outcome]()
        self._verdicts: dict[str, Verdict] = {}
        self._not_passed: dict[tuple[Verdict, str], list[str]] = {}
        self._first_with: dict[frozenset[str], str] = {}
        self._completions: dict[tuple[object, ...], list[list[str]]] = {}
        self._next: list[str] = []
        self._in_doubt = 0
        self._not_entered: list[str] = []
        self.worst_verdict = Verdict.PASS

    def print_records(self, results: Iterator[Imported]) -> None:
        first = list(islice(results, _MOST_IN_FULL + 1))
        are_many = len(first) > _MOST_IN_FULL
        for imported in chain(first, results):
            self._print_record(imported, briefly=are_many)
            self._note_open_keys(imported)
        # Tests come last, after the maps that they rest on.
        if first and not are_many:
            self._next = _propose_next(first[-1].checked)

    def print_workbook(self, workbook: ImportedWorkbook) -> None:
        self._note(Verdict.UNREADABLE if workbook.errors else Verdict.PASS, workbook.register.not_entered)
        if self._as_json:
            print_json(workbook.to_json())
        else:
            _print_register(workbook)
        for imported in workbook.sheets:
            self._print_record(imported, briefly=True)
        if not self._as_json and any(imported.outcome is Outcome.PRESENT for imported in workbook.sheets):
            say("Readings are imported once. For new work with the same readings, give the date on its own sheet.")

    def print_totals(self) -> None:
        if not self._as_json:
            self._print_counts()
            self._print_next_steps()
        print_warnings(dict.fromkeys(self._not_entered))

    def _print_record(self, imported: Imported, briefly: bool) -> None:
        """`briefly`, one with nothing to note, or with the same as an earlier one, gets only its verdict."""
        checked, title = imported.checked, f"{imported.name}: {_WORDS[imported.outcome]}"
        evaluation = checked.evaluation
        name = evaluation.record.id if evaluation.record else imported.name
        self._count(imported, name)
        messages = frozenset(finding.message for finding in evaluation.findings if finding.status is not Status.PASS)
        is_known = briefly and (not messages or messages in self._first_with)
        alike = self._first_with.setdefault(messages, name) if messages and briefly else name
        is_old = imported.outcome is Outcome.PRESENT and evaluation.verdict is Verdict.PASS
        is_plain = not (checked.doubts or checked.in_doubt) and (is_old or is_known)
        if self._as_json:
            print_json(imported.to_json())
        elif imported.outcome is Outcome.REFUSED:
            headline(evaluation.verdict, title)
            for sentence in add_flags(evaluation.errors, evaluation.error_fields):
                rest = sentence.removeprefix(f"{imported.name}: ")
                say(capital(rest) if rest.startswith(("the ", "this ", "no ")) else rest, 2, wrap=False)
            say()
        elif is_plain:
            printing.print_verdict(evaluation)
            same = [f"Its findings are those of {alike}."] if alike != name else []
            say(" ".join([f"{title}.", *imported.remarks, *same]), 2)
        else:
            say(f"{title}.", style="bold")
            for remark in imported.remarks:
                say(remark, 2)
            printing.print_evaluation(evaluation, False, checked.in_doubt, checked.lab, checked.doubts)

    def _count(self, imported: Imported, name: str) -> None:
        checked, evaluation = imported.checked, imported.checked.evaluation
        self._outcomes[imported.outcome] += 1
        self._note(evaluation.verdict, checked.not_entered)
        # Two exports may be of one record.
        if evaluation.path in self._verdicts:
            return
        if imported.outcome is not Outcome.REFUSED:
            self._verdicts[evaluation.path] = evaluation.verdict
        self._in_doubt += bool(checked.doubts)
        if evaluation.verdict is not Verdict.PASS or checked.doubts:
            self._not_passed.setdefault((evaluation.verdict, _say_why(evaluation)), []).append(name)

    def _note(self, verdict: Verdict, not_entered: tuple[str, ...]) -> None:
        self.worst_verdict = min(self.worst_verdict, verdict, key=list(Verdict).index)
        self._not_entered += not_entered

    def _note_open_keys(self, imported: Imported) -> None:
        if imported.path and (keys := imported.open_keys):
            engine = getattr(imported.checked.evaluation.record, "engine", None)
            values = (word for key, value in keys.items() for word in ("--set", f"{key}={value}"))
            command = ["import", shorten_path(imported.path), *self._options, "--force", *values]
            self._completions.setdefault((engine and engine.serial, *keys), []).append(command)

    def _print_counts(self) -> None:
        if (counts := self._outcomes).total() < 2:
            return
        say("; ".join(f"{counts[outcome]} {words}" for outcome, words in _WORDS.items() if counts[outcome]))
        if self._verdicts:
            printing.print_totals(list(self._verdicts.values()), self._in_doubt)
        for verdict, why in sorted(self._not_passed, key=lambda pair: list(Verdict).index(pair[0])):
            headline(verdict, f"{name_some(self._not_passed[verdict, why], 10)}: {why}", 2)

    def _print_next_steps(self) -> None:
        if self._completions:
            heading("To give what is missing, fill in each …, leave out what does not apply, and run")
        for first, *_ in self._completions.values():
            print_next(*first)
        if any(others for _, *others in self._completions.values()):
            say("Then import the others with --force. Each takes what is known of its engine, and asks for the rest.")
        if self._next:
            say(_NEXT[self._next[0]])
            print_next(*self._next)


def _say_why(evaluation: Evaluation) -> str:
    findings = evaluation.with_status(Status.FAIL, Status.ERROR) or evaluation.with_status(Status.MISSING)
    subjects = name_some(dict.fromkeys(finding.id for finding in findings), 3)
    return _WORDS[Outcome.REFUSED] if evaluation.errors else subjects or "in doubt"


def _propose_next(checked: Checked) -> list[str]:
    evaluation = checked.evaluation
    folder = Path(evaluation.path.removesuffix(RECORD_FILE))
    if evaluation.record and evaluation.record.kind == MAP and evaluation.verdict in (Verdict.PASS, Verdict.INCOMPLETE):
        return ["cycle", str(folder), "--cycle", "NAME", "-o", "reference.csv"]
    if evaluation.record and evaluation.record.kind == TEST and evaluation.verdict is Verdict.PASS:
        return ["report", str(folder), "-o", f"{folder.name}.pdf"]
    return []


def _print_register(workbook: ImportedWorkbook) -> None:
    register = workbook.register
    print_errors(workbook.errors)
    if register.changes:
        say(f"{'Wrote' if register.is_new else 'Changed'} {register.file}:", style="bold", wrap=False)
    elif not (workbook.errors or workbook.sheets):
        say(f"{workbook.name} changes nothing in {register.file}.", wrap=False)
    for change in register.changes:
        say(str(change), 2, wrap=False)
    if workbook.skipped:
        say(f"Skipped, since they have no readings: {'; '.join(workbook.skipped)}.")
    if workbook.sheets:
        say()
