"""The pages of today."""

from flask import Blueprint, abort

pages = Blueprint("today", __name__)


@pages.get("/")
def show(**arguments: str) -> str:
    abort(501)
