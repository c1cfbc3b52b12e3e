"""`compliance demo`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import Force, input_errors


def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to put the lab. By default, a new folder here.")
    ] = None,
    exports: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also put a cell's exports in this folder, to try `import` on.")
    ] = None,
    force: Force = False,
) -> None:
    """Try it all on a simulated lab.

    This copies the example lab to DIR, checks it, and writes signed reports.
    """
    from compliance.actions.demo import copy_exports, run_demo
    from compliance.cli.printing.demo import print_demo
    from compliance.cli.terminal import say

    with input_errors():
        copied = copy_exports(exports, force) if exports else []
        print_demo(run_demo(folder, force))
    if copied:
        say(f"The exports of Cell 4 are in {exports}.", wrap=False)
