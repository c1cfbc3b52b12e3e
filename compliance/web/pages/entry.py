"""The pages of entry."""

from flask import Blueprint, abort

pages = Blueprint("entry", __name__)


@pages.get("/enter")
def choose(**arguments: str) -> str:
    abort(501)


@pages.get("/enter/<kind>")
def new(**arguments: str) -> str:
    abort(501)


@pages.get("/edit/<path:name>")
def edit(**arguments: str) -> str:
    abort(501)
