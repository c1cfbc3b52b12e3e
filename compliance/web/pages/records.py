"""The pages of records."""

from flask import Blueprint, abort

pages = Blueprint("records", __name__)


@pages.get("/records")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/id/<path:record_id>")
def by_id(**arguments: str) -> str:
    abort(501)
