"""The uncertainty of an evaluation's results, for a person."""

from compliance.cli.terminal import heading, say, table
from compliance.evaluation.result import Evaluation
from compliance.reports.views import uncertainty as views
from compliance.reports.views.model import Table


def print_uncertainty(evaluation: Evaluation, verbose: bool) -> None:
    heading("Uncertainty")
    budgets = views.list_budgets(evaluation)
    if not budgets:
        say("No result of this record has an uncertainty budget.", 2)
        return
    _print_table(views.tabulate_results(budgets))
    shows_budgets = verbose or len(budgets) == 1
    more = "" if shows_budgets else " --verbose lists each result's whole budget."
    say(f"{views.METHOD} {views.describe_left_out(evaluation)}{more}", 1, "dim")
    if evaluation.conformities:
        heading("Beside the standards. This changes no verdict")
        _print_table(views.tabulate_conformities(evaluation))
    for budget in budgets if shows_budgets else ():
        heading(f"The budget of {budget.label}")
        _print_table(views.tabulate_budget(budget.uncertainty))
    if needs := views.list_not_stated(evaluation):
        heading("What the budget lacks")
        say(views.INCOMPLETE_BUDGET, 2)
        for need in needs:
            say(f"- {need}", 2, hang=2)


def _print_table(shown: Table) -> None:
    headers, *rows = (
        ["".join(run.text for run in cell.texts) for cell in row] for row in (shown.headings, *shown.rows)
    )
    table(headers, rows, numeric=[place for place, cell in enumerate(shown.headings) if cell.css_class == "number"])
