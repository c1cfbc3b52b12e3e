"""What every request must pass before a page sees it, and the headers of every answer."""

import secrets
from urllib.parse import urlencode

from flask import Flask, abort, current_app, g, redirect, request, session, url_for
from flask_wtf.csrf import CSRFProtect
from werkzeug import Response

from compliance.actions.accounts import Role
from compliance.web.access import Visitor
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


def guard(app: Flask) -> None:
    app.before_request(_admit)
    CSRFProtect(app)
    app.after_request(_add_headers)


def _admit() -> Response | None:
    if request.endpoint == "static":
        return None
    if secrets.compare_digest(request.args.get("token", "").encode(), site().token.encode()):
        session["has_token"] = True
        others = urlencode([pair for pair in request.args.items(multi=True) if pair[0] != "token"])
        return redirect(request.base_url + (f"?{others}" if others else ""))
    if not session.get("has_token"):
        abort(403, "Open the address that the program printed when it started. It ends with a token.")
    g.visitor = Visitor(session.get("name", ""), Role.REVIEWER)
    if request.endpoint is None:
        return None
    page = current_app.view_functions[request.endpoint]
    role = getattr(page, "role", Role.AUDITOR if request.method in ("GET", "HEAD") else None)
    if role is None or not g.visitor.may(role):
        abort(403, "Your role does not allow this.")
    if not site().lab.is_set_up and request.endpoint not in ("setup.start", "session.who"):
        return redirect(url_for("setup.start"))
    if getattr(page, "needs_a_name", False) and not g.visitor.name:
        return redirect(url_for("session.who", next=request.full_path if request.method == "GET" else None))
    return None


def _add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store"
    return response
