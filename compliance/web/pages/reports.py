"""The pages of reports."""

from flask import Blueprint, abort

pages = Blueprint("reports", __name__)


@pages.get("/reports")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/report/<path:name>")
def make(**arguments: str) -> str:
    abort(501)
