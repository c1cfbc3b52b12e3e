"""The pages of intake."""

from flask import Blueprint, abort

pages = Blueprint("intake", __name__)


@pages.get("/import")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/cycle/<path:name>")
def cycle(**arguments: str) -> str:
    abort(501)
