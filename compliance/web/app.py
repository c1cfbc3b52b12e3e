"""The Flask application."""

import errno
import importlib
import mimetypes
import os
import pkgutil
import re
import secrets
from contextlib import suppress
from typing import Any

from flask import Flask, g, render_template
from flask_wtf.csrf import CSRFError
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException, InternalServerError, NotFound, RequestEntityTooLarge

from compliance.base import wording
from compliance.base.errors import InputError
from compliance.base.patience import NotReadyError, in_a_hurry
from compliance.web import pages
from compliance.web.files import MOST_UPLOADED_MIB
from compliance.web.guard import guard
from compliance.web.odd_names import allow_odd_names
from compliance.web.site import Site, site, view

MOST_TYPED_BYTES = 4 * 2**20
MOST_FIELDS = 20_000
_ID_OR_DATE = re.compile(r"(?<![\w-])(?=[A-Z\d]+-[A-Z\d])([A-Z\d-]{3,24})(?![\w-])")
_TITLES: dict[int | None, str] = {
    400: "Not understood",
    403: "Not allowed",
    404: "Not found",
    405: "Not allowed",
    503: "No lab",
}
# Python takes these from the registry on Windows, where other programs change them. A browser then refuses the file.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_REFUSALS = {
    CSRFError: ("This page was too old", "Nothing was changed. Go back, load the page again, and repeat the step."),
    RequestEntityTooLarge: (
        "Too much at once",
        f"Nothing was changed. One upload may hold {MOST_UPLOADED_MIB} MiB, and one form "
        f"{MOST_TYPED_BYTES // 2**20} MiB of typed text. Send less at a time.",
    ),
    InternalServerError: (
        "Something went wrong",
        "This is a fault of the program. Look whether your change was saved before you repeat it. The window in which "
        "the program was started has the details: please report them.",
    ),
}


def create_app(served: Site) -> Flask:
    for suffix, kind in _STATIC_TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask("compliance.web")
    app.extensions["site"] = served
    app.config.update(
        SECRET_KEY=secrets.token_bytes(),
        TRUSTED_HOSTS=list(served.hosts),
        MAX_CONTENT_LENGTH=MOST_UPLOADED_MIB * 2**20,
        MAX_FORM_MEMORY_SIZE=MOST_TYPED_BYTES,
        MAX_FORM_PARTS=MOST_FIELDS,
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=served.has_tls,
        WTF_CSRF_TIME_LIMIT=None,
    )
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True, "finalize": _shown}
    for name in ("amount", "capital", "counted", "figure", "listed", "name_some"):
        app.add_template_filter(getattr(wording, name), name)
    app.add_template_filter(_in_the_lab, "in_the_lab")
    app.add_template_filter(_without_noise, "without_noise")
    app.add_template_filter(lambda words: _ID_OR_DATE.split(str(words)), "split_at_ids")
    app.jinja_env.globals.update(most_uploaded_mib=MOST_UPLOADED_MIB, has_logins=served.logins is not None)
    app.add_template_global(view, "view")
    app.add_template_global(lambda: g.get("visitor"), "visitor")
    app.add_template_global(_name_the_lab, "lab_name")
    allow_odd_names(app)
    guard(app)
    _hurry_the_reading(app)
    for module in pkgutil.iter_modules(pages.__path__):
        app.register_blueprint(importlib.import_module(f"{pages.__name__}.{module.name}").pages)
    app.register_error_handler(InputError, _show_input_error)
    app.register_error_handler(OSError, _show_full_disk)
    app.register_error_handler(HTTPException, _show_refusal)
    return app


def _hurry_the_reading(app: Flask) -> None:
    """A page that is only read says so if a large lab is not ready. What was posted waits, and is not lost."""
    answer = app.wsgi_app

    def answer_in_time(environ: Any, start_response: Any) -> Any:
        with in_a_hurry(environ["REQUEST_METHOD"] in ("GET", "HEAD")):
            return answer(environ, start_response)

    app.wsgi_app = answer_in_time  # type: ignore[method-assign]
    app.register_error_handler(NotReadyError, lambda doing: (render_template("not_ready.html", doing=doing), 202))


def _shown(value: Any) -> Any:
    return "" if value is None else value


def _without_noise(number: str) -> str:
    """What is zero but for rounding. Reports keep all its zeros, since `verify` compares what they print."""
    return re.sub(r"^-?0\.0{12}\b", "0", number)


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


def _show_full_disk(error: OSError) -> tuple[str, int]:
    """An upload is put into a temporary file before any page sees it."""
    if error.errno not in (errno.ENOSPC, errno.EFBIG):
        raise error
    sentence = "Nothing was kept. Make room on the computer that runs the program, and send it again."
    return render_template("problem.html", title="The disk is full", sentences=[sentence]), 507


def _show_refusal(error: HTTPException) -> tuple[str, int]:
    title, sentence = _REFUSALS.get(type(error), (_TITLES.get(error.code, error.name), error.description))
    if error.description == NotFound.description:
        sentence = "There is no page at this address."
    return render_template("problem.html", title=title, sentences=[sentence]), error.code or 500
