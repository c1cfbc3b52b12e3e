"""The pages of results."""

from flask import Blueprint, abort

pages = Blueprint("results", __name__)


@pages.get("/records/<path:name>")
def show(**arguments: str) -> str:
    abort(501)


@pages.get("/explain/<path:name>")
def explain(**arguments: str) -> str:
    abort(501)


@pages.get("/files/<path:name>")
def lines(**arguments: str) -> str:
    abort(501)
