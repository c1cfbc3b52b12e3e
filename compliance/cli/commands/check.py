"""`compliance check`."""

from typing import Annotated

import typer

from compliance.cli.options import AsJson, LabFolder


def check(
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="Record files, or their folders.")],
    lab: LabFolder = None,
    as_json: AsJson = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="List the checks that pass, too.")] = False,
    uncertainty: Annotated[bool, typer.Option("--uncertainty", help="Give each result's uncertainty.")] = False,
) -> None:
    """Validate records and calculate their results.

    With several records, the exit status is that of the worst.
    """
    from compliance.actions.check import check_records
    from compliance.cli.printing.evaluation import print_evaluation, print_totals
    from compliance.cli.terminal import print_json, print_warnings
    from compliance.findings.finding import Verdict

    verdicts = []
    in_doubt = 0
    not_entered: dict[str, None] = {}
    for checked in check_records(records, lab, uncertainty=uncertainty):
        verdicts.append(checked.evaluation.verdict)
        in_doubt += bool(checked.doubts)
        not_entered |= dict.fromkeys(checked.not_entered)
        if as_json:
            print_json(checked.to_json())
        else:
            print_evaluation(checked.evaluation, verbose, checked.in_doubt, checked.lab, checked.doubts)
    if len(verdicts) > 1 and not as_json:
        print_totals(verdicts, in_doubt)
    print_warnings(not_entered)
    raise typer.Exit(min(verdicts, key=list(Verdict).index).exit_status)
