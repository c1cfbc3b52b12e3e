"""What an import did, and each record's verdict."""

from collections import Counter

from compliance.actions.import_workbook import ImportedWorkbook
from compliance.actions.imports import Imported
from compliance.cli.printing import evaluation as printing
from compliance.cli.terminal import headline, print_errors, print_json, print_warnings, say
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.importing.filing import Outcome

_WORDS = {
    Outcome.NEW: "imported",
    Outcome.PRESENT: "in the lab already",
    Outcome.EXTENDED: "in the lab already, and given its later files",
    Outcome.REMADE: "imported again",
    Outcome.REFUSED: "not imported",
}


class ImportPrinter:
    """Prints each result of an import as it comes, and at last the totals."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._outcomes: list[tuple[Outcome, Verdict]] = []
        self._in_doubt = 0
        self._not_entered: list[str] = []
        self.worst_verdict = Verdict.PASS

    def print_record(self, imported: Imported, briefly: bool = False) -> None:
        """`briefly`, one that passed with nothing to note gets a single line."""
        evaluation = imported.checked.evaluation
        self._outcomes.append((imported.outcome, evaluation.verdict))
        self._in_doubt += bool(imported.checked.doubts)
        self._note(evaluation.verdict, imported.checked.not_entered)
        is_plain = evaluation.verdict is Verdict.PASS and not (evaluation.with_status(Status.WARN) or imported.remarks)
        if self._as_json:
            print_json(imported.to_json())
        elif briefly and is_plain:
            headline(Verdict.PASS, f"{imported.name}: {_WORDS[imported.outcome]}, as {evaluation.path}")
        else:
            _print_in_full(imported)

    def print_workbook(self, workbook: ImportedWorkbook) -> None:
        self._note(Verdict.UNREADABLE if workbook.errors else Verdict.PASS, workbook.register.not_entered)
        if self._as_json:
            print_json(workbook.to_json())
        else:
            _print_register(workbook)
        for imported in workbook.sheets:
            self.print_record(imported, briefly=True)
        if not self._as_json and any(imported.outcome is Outcome.PRESENT for imported in workbook.sheets):
            say("Readings are imported once. For new work with the same readings, give the date on its own sheet.")

    def print_totals(self) -> None:
        if len(self._outcomes) > 1 and not self._as_json:
            counts = Counter(outcome for outcome, _ in self._outcomes)
            say("; ".join(f"{counts[outcome]} {words}" for outcome, words in _WORDS.items() if counts[outcome]))
            if verdicts := [verdict for outcome, verdict in self._outcomes if outcome is not Outcome.REFUSED]:
                printing.print_totals(verdicts, self._in_doubt)
        print_warnings(dict.fromkeys(self._not_entered))

    def _note(self, verdict: Verdict, not_entered: tuple[str, ...]) -> None:
        self.worst_verdict = min(self.worst_verdict, verdict, key=list(Verdict).index)
        self._not_entered += not_entered


def _print_in_full(imported: Imported) -> None:
    say(f"{imported.name}: {_WORDS[imported.outcome]}.", style="bold")
    for remark in imported.remarks:
        say(remark, 2)
    checked = imported.checked
    if imported.outcome is Outcome.PRESENT and checked.evaluation.verdict is Verdict.PASS and not checked.doubts:
        printing.print_verdict(checked.evaluation)
        say()
    else:
        printing.print_evaluation(checked.evaluation, False, checked.in_doubt, checked.lab, checked.doubts)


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
