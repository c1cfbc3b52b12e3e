"""The keys with which the lab's people sign, and their certificates."""

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import SHORTEST_PASSWORD, Role
from compliance.actions.kept_keys import (
    Applicant,
    KeptKey,
    bring_key,
    explain_ineligibility,
    list_kept_keys,
    make_key,
)
from compliance.base.errors import InputError
from compliance.records.names import find_listed_name, name_for_a_file
from compliance.web.access import go_on, needs, read_new_password, visitor
from compliance.web.files import download, list_uploads
from compliance.web.own_key import KEY_FIELDS, find_own_key
from compliance.web.refusals import place_error
from compliance.web.site import site, view

pages = Blueprint("keys", __name__)
pages.add_app_template_global(find_own_key, "own_key")


@pages.app_template_global()
def kept_keys() -> list[KeptKey]:
    return list_kept_keys(site().lab.folder, view().lab)


@pages.get("/keys")
def index() -> str:
    return render_template("keys/index.html", people=view().lab.people, kept={k.fingerprint: k for k in kept_keys()})


@pages.get("/keys/<fingerprint>.pem")
def certificate(fingerprint: str) -> ResponseReturnValue:
    key = next((key for key in kept_keys() if key.fingerprint == fingerprint), None)
    if key is None:
        abort(404, "This server keeps no such certificate.")
    return download(key.certificate, f"{name_for_a_file(key.owner, fingerprint[:8])}.pem")


@pages.route("/keys/new", methods=["GET", "POST"])
@needs(Role.REVIEWER)
def new() -> ResponseReturnValue:
    lab, errors = view().lab, {}
    name = find_listed_name(visitor().name, lab.people) or visitor().name
    if request.method == "POST":
        try:
            _keep(Applicant(name, "reviews" in request.form, request.form.get("reason", "")))
            flash("Your key is ready. You will be asked for its password each time that you sign.")
            return go_on() if "next" in request.args else redirect(url_for("keys.index"), 303)
        except InputError as error:
            fields = ("key", "chain") if "bring" in request.args else ("new_password", "again")
            errors = place_error(error, (*KEY_FIELDS, "reason", *fields))
    page = render_template(
        "keys/new.html",
        lab=lab,
        owner=lab.people.get(name),
        refusal=explain_ineligibility(lab, name),
        shortest=SHORTEST_PASSWORD,
        errors=errors,
    )
    return page, 422 if errors else 200


def _keep(applicant: Applicant) -> None:
    folder = site().lab.folder
    if "bring" not in request.args:
        make_key(folder, applicant, read_new_password())
    elif files := list_uploads("key"):
        bring_key(folder, applicant, files[0], request.form.get("password", ""), list_uploads("chain"))
    else:
        raise InputError("Choose your key's file.", fields=("key",))
