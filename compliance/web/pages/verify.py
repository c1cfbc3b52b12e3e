"""The pages of verify."""

from flask import Blueprint, abort

pages = Blueprint("verify", __name__)


@pages.get("/verify")
def index(**arguments: str) -> str:
    abort(501)
