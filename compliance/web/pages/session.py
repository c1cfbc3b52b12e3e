"""Saying who is working."""

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.web.access import needs

pages = Blueprint("session", __name__)


@pages.route("/who", methods=["GET", "POST"])
@needs(Role.AUDITOR)
def who() -> ResponseReturnValue:
    if request.method == "POST":
        session["name"] = request.form["name"]
        return redirect(url_for("session.who"))
    return render_template("session/who.html")
