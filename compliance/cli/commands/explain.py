"""`compliance explain`."""

from typing import Annotated

import typer

from compliance.cli.options import AsJson, LabFolder, RecordPath, input_errors


def explain(
    record: RecordPath,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A result (nox), a value (kh) or a finding (cvs.kv).")],
    interval: Annotated[str | None, typer.Option(metavar="N", help="Follow only this mode or point.")] = None,
    lab: LabFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how a result or a finding was reached, back to the lines of the files."""
    from compliance.actions.explain import explain_result
    from compliance.cli.printing.explanation import print_explanation
    from compliance.cli.terminal import print_json, print_warnings

    with input_errors(record if as_json else None):
        explained = explain_result(record, name, interval, lab)
    if as_json:
        print_json(explained.explanation.to_json())
    else:
        print_explanation(explained)
    print_warnings(explained.not_entered)
