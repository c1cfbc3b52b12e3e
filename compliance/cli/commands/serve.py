"""`compliance serve`."""

from typing import Annotated

import typer

from compliance.cli.options import LabPath


def serve(
    lab: LabPath,
    port: Annotated[int, typer.Option(metavar="N", help="The port.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open a lab in the browser."""
    from compliance.actions.open_lab import OpenLab
    from compliance.cli.terminal import say
    from compliance.web.jobs import Jobs
    from compliance.web.server import listening
    from compliance.web.site import Site

    site = Site(OpenLab(lab), Jobs())
    with listening(site, port=port) as server:
        say(f"http://127.0.0.1:{server.bind_addr[1]}/?token={site.token}", wrap=False)
        server.serve()
