"""`compliance serve`."""

from pathlib import Path
from typing import Annotated

import typer

from compliance.cli.options import input_errors


def serve(
    lab: Annotated[str, typer.Argument(metavar="LAB", help="The lab's folder, or an empty one to set a lab up in.")],
    port: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=65535, help="By default 8065, or any that is free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    accounts: Annotated[
        bool, typer.Option("--accounts", help="Have people log in, as they always must on a network.")
    ] = False,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen: 0.0.0.0 is all networks, and needs TLS and accounts."),
    ] = "127.0.0.1",
    tls_cert: Annotated[Path | None, typer.Option(metavar="CERT.pem", help="The server's certificate.")] = None,
    tls_key: Annotated[Path | None, typer.Option(metavar="KEY.pem", help="The key of that certificate.")] = None,
) -> None:
    """Open a lab in the browser.

    It runs until you press Ctrl-C. By default, only this computer can reach it.
    """
    import threading
    import webbrowser

    from compliance.cli.process import running_until_stopped
    from compliance.cli.terminal import say
    from compliance.web.server import Listener, listening, make_site

    listener = Listener(host, port, tls_cert, tls_key)
    with input_errors():
        site = make_site(lab, listener, accounts)
        with running_until_stopped(), listening(site, listener) as (server, address):
            say(f"The lab in {lab} is open at this address:", wrap=False)
            say(f"{address}/" if site.logins else f"{address}/?token={site.token}", 2, style="bold", wrap=False)
            say("Keep this window open. Press Ctrl-C to stop.")
            if not no_browser:
                start = f"{address}/" if site.logins else f"{address}/?token={site.tickets[0]}"
                threading.Thread(target=webbrowser.open, args=[start], daemon=True).start()
            site.lab.warm_up()
            server.serve()
    say("Stopped.")
