"""The pages of reviews."""

from flask import Blueprint, abort

pages = Blueprint("reviews", __name__)


@pages.get("/reviews")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/reviews/sign")
def sign(**arguments: str) -> str:
    abort(501)
