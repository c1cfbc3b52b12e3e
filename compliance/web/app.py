"""The Flask application."""

import importlib
import os
import pkgutil
import secrets
from contextlib import suppress
from typing import Any

from flask import Flask, g, render_template
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from compliance.base import wording
from compliance.base.errors import InputError
from compliance.web import pages
from compliance.web.files import MOST_UPLOADED_MIB
from compliance.web.guard import guard
from compliance.web.site import Site, site, view

MOST_TYPED_BYTES = 4 * 2**20
MOST_FIELDS = 20_000


def create_app(served: Site) -> Flask:
    app = Flask("compliance.web")
    app.extensions["site"] = served
    app.config.update(
        SECRET_KEY=secrets.token_bytes(),
        TRUSTED_HOSTS=list(served.hosts),
        MAX_CONTENT_LENGTH=MOST_UPLOADED_MIB * 2**20,
        MAX_FORM_MEMORY_SIZE=MOST_TYPED_BYTES,
        MAX_FORM_PARTS=MOST_FIELDS,
        # Browsers share cookies between the ports of one computer, on which several labs may be open.
        SESSION_COOKIE_NAME=f"compliance-{secrets.token_hex(4)}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=served.has_tls,
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True, "finalize": _shown}
    for name in ("amount", "capital", "counted", "figure", "listed", "name_some"):
        app.add_template_filter(getattr(wording, name), name)
    app.add_template_filter(_in_the_lab, "in_the_lab")
    app.add_template_global(MOST_UPLOADED_MIB, "most_uploaded_mib")  # type: ignore[arg-type]
    app.add_template_global(view, "view")
    app.add_template_global(lambda: g.get("visitor"), "visitor")
    app.add_template_global(_name_the_lab, "lab_name")
    guard(app)
    for module in pkgutil.iter_modules(pages.__path__):
        app.register_blueprint(importlib.import_module(f"{pages.__name__}.{module.name}").pages)
    app.register_error_handler(InputError, _show_input_error)
    app.register_error_handler(HTTPException, _show_refusal)
    return app


def _shown(value: Any) -> Any:
    return "" if value is None else value


def _in_the_lab(sentence: object) -> str:
    """A sentence without the server's own path to the lab."""
    folder = str(site().lab.folder)
    return str(sentence).replace(folder + os.sep, "").replace(folder, "the lab")


def _name_the_lab() -> str:
    with suppress(InputError):
        if "visitor" in g and site().lab.is_set_up:
            return view().lab.name or ""
    return ""


def _show_input_error(error: InputError) -> tuple[str, int]:
    return render_template("problem.html", title="This could not be done", sentences=error.sentences), 422


def _show_refusal(error: HTTPException) -> tuple[str, int]:
    return render_template("problem.html", title=error.name, sentences=[error.description]), error.code or 500
