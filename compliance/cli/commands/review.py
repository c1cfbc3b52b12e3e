"""`compliance review`."""

from typing import Annotated

import typer

from compliance.cli.options import Key, input_errors, make_password_prompt


def review(
    records: Annotated[list[str], typer.Argument(metavar="RECORD...", help="Record files, or their folders.")],
    key: Key = None,
    comment: Annotated[str | None, typer.Option(metavar="TEXT", help="A remark, which reports show.")] = None,
) -> None:
    """Sign that you have reviewed records, and all that they rest on.

    lab.toml must list you as a reviewer, and nobody reviews their own work. A review changes no verdict, and any
    change reopens it.
    """
    from compliance.actions.keys import Signing
    from compliance.actions.review import review_records
    from compliance.cli.printing.evaluation import print_verdict
    from compliance.cli.terminal import print_warnings, say

    with input_errors():
        reviews = review_records(records, Signing(key, ask_password=make_password_prompt(key)), comment)
    for reviewed in reviews.reviewed:
        print_verdict(reviewed.evaluation)
        say(f"Reviewed by {reviewed.reviewer}. Wrote {reviewed.file}", 2, wrap=False)
    print_warnings(reviews.not_entered)
