"""The lab's accounts. Only whoever started the server keeps them, so that no account can take over another."""

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import SHORTEST_PASSWORD, Accounts, Role
from compliance.actions.lab_reading import lab_or_empty
from compliance.base.errors import InputError
from compliance.web.access import needs, read_new_password
from compliance.web.refusals import place_error
from compliance.web.site import site, view

pages = Blueprint("accounts", __name__)


@pages.before_request
def _require_token() -> None:
    if site().logins:
        abort(403, "Accounts are kept on the server's own computer. Ask whoever started the program there.")


@pages.route("/accounts", methods=["GET", "POST"])
@needs(Role.REVIEWER, name=False)
def index() -> ResponseReturnValue:
    accounts, errors = Accounts(site().lab.folder), {}
    name = request.values.get("name", "")
    if request.method == "POST":
        try:
            if "close" in request.form:
                flash(f"The account of {accounts.close(name).name} is closed.")
            else:
                role = next((role for role in Role if role == request.form.get("role")), None)
                flash(f"The account of {accounts.save(name, role, read_new_password() or None).name} is saved.")
            return redirect(url_for("accounts.index"), 303)
        except InputError as error:
            errors = place_error(error, ("role", "new_password", "again"), "name")
    return render_template(
        "accounts/index.html",
        accounts=accounts.read().values(),
        chosen=accounts.find(name),
        people=list(lab_or_empty(view()).people),
        errors=errors,
        shortest=SHORTEST_PASSWORD,
    ), 422 if errors else 200
