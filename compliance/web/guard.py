"""What every request must pass before a page sees it, and the headers of every answer."""

import secrets
from datetime import UTC, datetime
from urllib.parse import urlencode

from flask import Flask, abort, current_app, g, redirect, request, session, url_for
from flask_wtf.csrf import CSRFProtect
from werkzeug import Response
from werkzeug.exceptions import SecurityError

from compliance.actions.accounts import Role
from compliance.actions.authority import LOGGED_IN, Visitor
from compliance.web.site import site

POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
MOST_BYTES_OF_A_LOGIN = 10_000
_GONE = (
    "The lab's folder has gone or is empty, so nothing was saved. Connect its drive or put the folder back, and load "
    "this page again. If it has moved, start the program again with its new place."
)


def guard(app: Flask) -> None:
    app.before_request(_admit)
    CSRFProtect(app)
    app.add_template_global(locate_this_page)
    app.after_request(_add_headers)
    app.teardown_request(_forget_the_account)


def _admit() -> Response | None:
    if isinstance(request.routing_exception, SecurityError):
        return Response("This server does not answer to that name.\n", 400, mimetype="text/plain")
    if request.endpoint in ("static", "session.log_in"):
        request.max_content_length = MOST_BYTES_OF_A_LOGIN
    if (request.content_length or 0) > (request.max_content_length or 0):
        abort(413)
    if request.endpoint == "static":
        return None
    is_reading = request.method in ("GET", "HEAD")
    if not is_reading and request.origin not in (None, request.host_url.rstrip("/")):
        abort(403, "This came from a page of another site, so nothing was changed.")

    if logins := site().logins:
        # A browser marks what a person asked for. A page that refreshes itself must not keep them logged in.
        is_a_use = not is_reading or "Sec-Fetch-User" in request.headers
        if account := logins.resume(session.get("login", ""), datetime.now(UTC), is_a_use):
            g.visitor = Visitor(account.name, account.role)
            LOGGED_IN.set(g.visitor)
        elif request.endpoint == "session.log_in":
            return None
        elif is_reading:
            return redirect(url_for("session.log_in", next=locate_this_page()))
        else:
            abort(403, "You are logged out, so nothing was changed. Log in again in another tab, and then go back.")
    elif is_reading and _take_token():
        session["has_token"] = True
        return redirect(request.host_url.rstrip("/") + locate_this_page())
    elif session.get("has_token"):
        g.visitor = Visitor(session.get("name", ""), Role.REVIEWER)
    else:
        abort(403, "To open this lab, use the whole address that the program printed when it last started.")
    return _authorize(g.visitor, is_reading)


def _take_token() -> bool:
    given = request.args.get("token", "").encode()
    if site().tickets and secrets.compare_digest(given, site().tickets[0].encode()):
        site().tickets.clear()
        return True
    return secrets.compare_digest(given, site().token.encode())


def _authorize(visitor: Visitor, is_reading: bool) -> Response | None:
    if request.endpoint is None:
        return None
    page = current_app.view_functions[request.endpoint]
    role = getattr(page, "role", Role.AUDITOR if is_reading else None)
    if role is None or not visitor.may(role):
        abort(403, f"Your role, {visitor.role}, does not allow this.")
    if site().lab.is_set_up:
        site().was_set_up.set()
    elif site().was_set_up.is_set() and not any(site().lab.folder.glob("*")):
        abort(503, _GONE)
    elif request.endpoint != "setup.start" and request.blueprint != "session":
        if not visitor.may(Role.REVIEWER):
            abort(503, "The lab is not set up. A reviewer must log in and do that first.")
        return redirect(url_for("setup.start"))
    if getattr(page, "needs_a_name", False) and not visitor.name:
        return redirect(url_for("session.who", next=locate_this_page() if is_reading else None))
    return None


def locate_this_page() -> str:
    """Its path and its query, without the token."""
    query = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
    return "/" + request.base_url.removeprefix(request.host_url) + (f"?{query}" if query else "")


def _forget_the_account(error: BaseException | None) -> None:
    """The thread will answer somebody else next."""
    LOGGED_IN.set(None)


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response
