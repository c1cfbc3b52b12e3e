"""The uncertainty of an evaluation's results, for a person."""

from compliance.base.wording import amount, figure
from compliance.cli.terminal import heading, say, table
from compliance.evaluation.result import Evaluation
from compliance.reports.views.uncertainty import (
    INCOMPLETE_BUDGET,
    METHOD,
    describe_left_out,
    list_budgets,
    list_not_stated,
    name_source,
    tabulate_conformities,
    write_expanded,
)
from compliance.uncertainty.budget import Uncertainty

LARGEST_SHOWN = 3


def print_uncertainty(evaluation: Evaluation, verbose: bool) -> None:
    heading("Uncertainty")
    budgets = list_budgets(evaluation)
    if not budgets:
        say("No result of this record has an uncertainty budget.", 2)
        return
    rows = [
        (label, number, write_expanded(one), one.unit, f"{one.coverage_factor:.2f}", _name_largest(one))
        for label, (number, one) in budgets.items()
    ]
    table(["", "Value", "U", "Unit", "k", "Largest shares of the variance"], rows, numeric=[1, 2, 4])
    say(f"{METHOD} {describe_left_out(evaluation)}", 1, "dim")
    _print_conformities(evaluation)
    if verbose or len(budgets) == 1:
        for label, (_, uncertainty) in budgets.items():
            _print_budget(label, uncertainty)
    else:
        say("--verbose lists each result's whole budget.", 1, "dim")
    if needs := list_not_stated(evaluation):
        heading("What the budget lacks")
        say(INCOMPLETE_BUDGET, 2)
        for need in needs:
            say(f"- {need.problem} {need.action}", 2)


def _name_largest(uncertainty: Uncertainty) -> str:
    shares = list(uncertainty.shares_by_instrument.items())[:LARGEST_SHOWN]
    return ", ".join(f"{name} {100 * share:.0f} %" for name, share in shares)


def _print_conformities(evaluation: Evaluation) -> None:
    if evaluation.conformities:
        heading("Beside the standards. This changes no verdict")
        shown = tabulate_conformities(evaluation)
        headers, *rows = ([cell.texts[0].text for cell in row] for row in (shown.headings, *shown.rows))
        table(headers, rows, numeric=[1, 3])


def _print_budget(label: str, uncertainty: Uncertainty) -> None:
    heading(f"The budget of {label}")
    rows = [
        (
            name_source(line.source),
            amount(line.source.size, line.source.unit, 2),
            figure(abs(line.standard), 2),
            f"{100 * uncertainty.share_of(line):.1f}",
            line.source.basis,
        )
        for line in uncertainty.budget
    ]
    headers = ["Source", "Standard\nuncertainty", f"Contribution\n{uncertainty.unit}", "Share\n%", "From"]
    table(headers, rows, numeric=[1, 2, 3])
