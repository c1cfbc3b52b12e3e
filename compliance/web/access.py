"""Who is asking and what they may do, and what the pages that ask for a name or a password share."""

import re
from collections.abc import Callable
from typing import TypeVar

from flask import g, redirect, request, url_for
from werkzeug import Response

from compliance.actions.accounts import Role
from compliance.actions.authority import Visitor
from compliance.base.errors import InputError

View = TypeVar("View", bound=Callable[..., object])


def visitor() -> Visitor:
    found: Visitor = g.visitor
    return found


def needs(role: Role, name: bool = True) -> Callable[[View], View]:
    """Keep a page for a role and those above it. A page without this can be read by all, and takes no POST.

    Unless `name` is false, a technician's or a reviewer's page first asks who is working, if that is not known.
    """

    def mark(page: View) -> View:
        vars(page).update(role=role, needs_a_name=name and role is not Role.AUDITOR)
        return page

    return mark


def read_new_password() -> str:
    password = request.form.get("new_password", "")
    if password != request.form.get("again", ""):
        raise InputError("The two passwords differ. Type them again.", fields=("again",))
    return password


def go_on() -> Response:
    """To the page that was asked for, if it is one of this site."""
    wanted = request.args.get("next", "")
    return redirect(wanted if re.fullmatch(r"/(?![/\\])[!-~]*", wanted) else url_for("today.show"), 303)
