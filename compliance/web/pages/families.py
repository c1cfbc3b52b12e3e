"""The pages of families."""

from flask import Blueprint, abort

pages = Blueprint("families", __name__)


@pages.get("/families/new")
def new(**arguments: str) -> str:
    abort(501)
