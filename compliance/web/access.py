"""Who is asking, and what they may do."""

from collections.abc import Callable
from typing import TypeVar

from flask import g

from compliance.actions.accounts import Role
from compliance.actions.authority import Visitor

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
