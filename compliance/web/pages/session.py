"""Saying who is working: by name with the token, and by logging in with an account."""

from datetime import date

from flask import Blueprint, abort, flash, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import SHORTEST_PASSWORD, Account, Role, read_name
from compliance.actions.lab_reading import lab_or_empty
from compliance.base.errors import InputError
from compliance.records.names import find_listed_name
from compliance.records.words import fold_name
from compliance.web.access import go_on, needs, read_new_password, visitor
from compliance.web.logins import Logins
from compliance.web.refusals import place_error, status_of
from compliance.web.site import site, view

pages = Blueprint("session", __name__)


@pages.route("/who", methods=["GET", "POST"])
@needs(Role.AUDITOR)
def who() -> ResponseReturnValue:
    if site().logins:
        return redirect(url_for("session.account"))
    people = lab_or_empty(view()).list_people_on(date.today()) if site().lab.is_set_up else []
    if request.method == "GET":
        return render_template("session/who.html", people=people, error=None)
    try:
        name = read_name(request.form.get("name", ""))
    except InputError as error:
        return render_template("session/who.html", people=people, error=error), 422
    session["name"] = find_listed_name(name, people) or name
    return go_on()


@pages.route("/login", methods=["GET", "POST"])
@needs(Role.AUDITOR)
def log_in() -> ResponseReturnValue:
    logins = _require_logins()
    if request.method == "GET":
        return render_template("session/log_in.html", error=None)
    try:
        account = _authenticate(logins, request.form.get("name", ""))
    except InputError as error:
        return render_template("session/log_in.html", error=error), status_of(error)
    logins.end(session.get("login", ""))
    session.clear()
    session["login"] = logins.begin(account)
    return go_on()


@pages.post("/logout")
@needs(Role.AUDITOR)
def log_out() -> ResponseReturnValue:
    _require_logins().end(session["login"])
    session.clear()
    return redirect(url_for("session.log_in"), 303)


@pages.route("/account", methods=["GET", "POST"])
@needs(Role.AUDITOR)
def account() -> ResponseReturnValue:
    logins, errors = _require_logins(), {}
    if request.method == "POST":
        try:
            _authenticate(logins, visitor().name)
            session["login"] = logins.begin(logins.accounts.save(visitor().name, password=read_new_password()))
            flash("Your password is changed. You are logged out everywhere else.")
            return redirect(url_for("session.account"), 303)
        except InputError as error:
            errors = place_error(error, ("password", "again"), "new_password")
    return render_template("session/account.html", errors=errors, shortest=SHORTEST_PASSWORD), 422 if errors else 200


def _require_logins() -> Logins:
    return site().logins or abort(404, "This server was started without accounts.")


def _authenticate(logins: Logins, name: str) -> Account:
    attempts = site().attempts
    with attempts.from_computer(request.remote_addr or ""), attempts.at("login", fold_name(name)):
        return logins.accounts.authenticate(name, request.form.get("password", ""))
