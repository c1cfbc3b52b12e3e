"""The pages of instruments."""

from flask import Blueprint, abort

pages = Blueprint("instruments", __name__)


@pages.get("/instruments")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/instruments/<path:instrument>")
def show(**arguments: str) -> str:
    abort(501)
