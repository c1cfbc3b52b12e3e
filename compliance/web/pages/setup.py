"""The pages of setup."""

from flask import Blueprint, abort

pages = Blueprint("setup", __name__)


@pages.get("/start")
def start(**arguments: str) -> str:
    abort(501)


@pages.get("/lab")
def index(**arguments: str) -> str:
    abort(501)


@pages.get("/lab/<table>/entry")
def entry(**arguments: str) -> str:
    abort(501)
