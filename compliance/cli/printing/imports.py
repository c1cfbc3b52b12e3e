"""What an import did, and each record's verdict."""

from collections import Counter
from collections.abc import Sequence

from compliance.actions.import_workbook import ImportedWorkbook
from compliance.actions.imports import Imported
from compliance.cli.printing import evaluation as printing
from compliance.cli.terminal import headline, print_errors, say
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


def print_imported(imported: Imported) -> None:
    say(f"{imported.name}: {_WORDS[imported.outcome]}.", style="bold")
    for remark in imported.remarks:
        say(remark, 2)
    checked = imported.checked
    if imported.outcome is Outcome.PRESENT and checked.evaluation.verdict is Verdict.PASS and not checked.doubts:
        printing.print_verdict(checked.evaluation)
        say()
    else:
        printing.print_evaluation(checked.evaluation, False, checked.in_doubt, checked.lab, checked.doubts)


def print_workbook(workbook: ImportedWorkbook) -> None:
    """A workbook has many sheets, so one that passed with nothing to note gets a single line."""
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
    for imported in workbook.sheets:
        evaluation = imported.checked.evaluation
        if evaluation.verdict is Verdict.PASS and not evaluation.with_status(Status.WARN):
            headline(Verdict.PASS, f"{imported.name}: {_WORDS[imported.outcome]}, as {evaluation.path}")
        else:
            print_imported(imported)
    if any(imported.outcome is Outcome.PRESENT for imported in workbook.sheets):
        say("Readings are imported once. For new work with the same readings, give the date on its own sheet.")


def print_totals(outcomes: Sequence[tuple[Outcome, Verdict]], in_doubt: int) -> None:
    counts = Counter(outcome for outcome, _ in outcomes)
    say("; ".join(f"{counts[outcome]} {words}" for outcome, words in _WORDS.items() if counts[outcome]))
    if verdicts := [verdict for outcome, verdict in outcomes if outcome is not Outcome.REFUSED]:
        printing.print_totals(verdicts, in_doubt)
