"""What one running server has, and how a page gets at it."""

import secrets
import threading
from dataclasses import dataclass, field

from flask import abort, current_app, g

from compliance.actions.open_lab import LabView, OpenLab
from compliance.actions.waiting_exports import Drop, find_drop
from compliance.records.summary import RecordSummary
from compliance.web.attempts import Attempts
from compliance.web.jobs import Jobs
from compliance.web.logins import Logins
from compliance.web.odd_names import take_back_stand_ins

LOOPBACK = ("127.0.0.1", "localhost")


@dataclass(frozen=True)
class Site:
    lab: OpenLab
    jobs: Jobs
    logins: Logins | None = None
    """With accounts, people log in. Without, the token lets them in."""
    hosts: tuple[str, ...] = LOOPBACK
    """The names by which a browser may ask for this server."""
    has_tls: bool = False
    token: str = field(default_factory=secrets.token_urlsafe, repr=False)
    tickets: list[str] = field(default_factory=lambda: [secrets.token_urlsafe()], repr=False)
    """A token for one use, to start the browser with. Other users of a computer can read its command lines."""
    attempts: Attempts = field(default_factory=Attempts)
    was_set_up: threading.Event = field(default_factory=threading.Event)


def site() -> Site:
    found: Site = current_app.extensions["site"]
    return found


def view() -> LabView:
    """The lab as it was when this request first asked."""
    if "view" not in g:
        g.view = site().lab.look()
    seen: LabView = g.view
    return seen


def record_called(name: str) -> RecordSummary:
    """The record that an address names. An address is only ever looked up, so it cannot lead out of the lab."""
    found = view().records.get(take_back_stand_ins(name))
    return found or abort(404, "The lab has no such record. It may have been moved: search for it.")


def drop_called(name: str) -> Drop:
    gone = "These files are not waiting any more. They were brought in, or thrown away."
    return find_drop(site().lab.folder, name) or abort(404, gone)
