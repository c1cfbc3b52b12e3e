"""The pages of audit."""

from flask import Blueprint, abort

pages = Blueprint("audit", __name__)


@pages.get("/audit")
def index(**arguments: str) -> str:
    abort(501)
