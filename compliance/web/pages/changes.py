"""The pages of changes."""

from flask import Blueprint, abort

pages = Blueprint("changes", __name__)


@pages.get("/changes")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/changes/<path:name>")
def of_record(**arguments: str) -> str:
    abort(501)


@pages.get("/void/<path:name>")
def void(**arguments: str) -> str:
    abort(501)


@pages.get("/corrective-action/<path:name>")
def corrective_action(**arguments: str) -> str:
    abort(501)
