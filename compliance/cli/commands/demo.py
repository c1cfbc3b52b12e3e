"""`compliance demo`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import Force, input_errors


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to put the lab. By default, a new folder here.")
    ] = None,
    force: Force = False,
) -> None:
    """Try it all on a simulated lab.

    This copies the example lab to DIR, checks it, and writes signed reports.
    """
    from compliance.actions.demo import run_demo
    from compliance.cli.printing.demo import print_demo

    with input_errors():
        print_demo(run_demo(folder, force))
