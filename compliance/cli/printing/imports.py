"""What an import did, and each record's verdict."""

from collections import Counter
from collections.abc import Sequence

from compliance.actions.imports import Imported
from compliance.cli.printing import evaluation as printing
from compliance.cli.terminal import say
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
    if imported.outcome is Outcome.PRESENT and not imported.checked.evaluation.errors:
        printing.print_verdict(imported.checked.evaluation)
        say()
    else:
        printing.print_evaluation(imported.checked.evaluation, False, imported.checked.in_doubt)


def print_totals(outcomes: Sequence[tuple[Outcome, Verdict]]) -> None:
    counts = Counter(outcome for outcome, _ in outcomes)
    say("; ".join(f"{counts[outcome]} {words}" for outcome, words in _WORDS.items() if counts[outcome]))
    if verdicts := [verdict for outcome, verdict in outcomes if outcome is not Outcome.REFUSED]:
        printing.print_totals(verdicts)
