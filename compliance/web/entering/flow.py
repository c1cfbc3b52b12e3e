"""What a request to a record's form does: show it, judge what is typed, keep that as a draft, or save it."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from flask import abort, flash, g, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from compliance.actions.saving import changing, save_files
from compliance.actions.typed_records import Result
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.lab.tests_in_doubt import casts_doubt
from compliance.records.calibration import Calibration
from compliance.records.names import is_same_name
from compliance.web.access import visitor
from compliance.web.entering.correction import Correction
from compliance.web.entering.sitting import Sitting, Typed
from compliance.web.files import list_uploads
from compliance.web.refusals import status_of
from compliance.web.site import site, view

# Makes the form from what is typed and from the arguments of its address.
Opener = Callable[[Typed | None, Mapping[str, str]], Sitting]

_UPLOAD = ":upload:"


def spare_the_scan() -> None:
    """Scanning a large lab takes longer than a keystroke. The page asks again, with a scan, when the typing rests."""
    if request.form.get(":do") == "judge" and ":scan" not in request.form and (seen := site().lab.glance()):
        g.view, g.is_a_glance = seen, True


def answer(open_form: Opener) -> ResponseReturnValue:
    if request.method != "POST":
        sitting = open_form(None, request.args)
        draft = sitting.drafts.get(sitting.key)
        if not (draft and draft.typed):
            return _show(sitting)
        arguments = dict(parse_qsl(urlsplit(draft.address).query, keep_blank_values=True))
        return _show(open_form(MultiDict([(name, text) for name, text in draft.typed]), arguments), draft=draft)
    # The page outlasts a login, since it renews its token by itself.
    if not is_same_name(author := request.form.get(":by", visitor().name), visitor().name):
        abort(403, f"{author} opened this form, and only they can go on with it. Open a form of your own.")
    action = request.form.get(":do", "save")
    if action == "judge":
        return _judge(open_form(request.form.copy(), request.args))
    try:
        if action == "save":
            with changing(site().lab.folder):
                # An id is free only if it still is once nobody else can save.
                g.pop("view", None)
                return _save(open_form)
        return _put_aside(open_form, action)
    except InputError as error:
        sitting = open_form(g.get("typed") or request.form.copy(), request.args)
        _keep(sitting)
        sitting.form.problems += error.sentences
        return _show(sitting, status_of(error))


def _open_with_uploads(open_form: Opener) -> Sitting:
    g.typed = request.form.copy()
    for field in request.files:
        for upload in list_uploads(field):
            open_form(g.typed, request.args).attach(field.removeprefix(_UPLOAD), upload)
    return open_form(g.typed, request.args)


def _keep(sitting: Sitting) -> bool:
    with suppress(InputError):
        sitting.keep()
        return True
    return False


def _judge(sitting: Sitting) -> ResponseReturnValue:
    if ":scan" in request.form and (draft := sitting.drafts.get(sitting.key)):
        # Nothing new is typed here, and another tab may have gone on with the draft, or saved it.
        is_kept: bool | None = bool(draft.typed and draft.sitting == sitting.token) or None
    else:
        is_kept = _keep(sitting) if sitting.count else None
    panel = render_template("entry/live.html", sitting=sitting, is_kept=is_kept)
    proposed = getattr(sitting, "proposed", None)
    return jsonify(panel=panel, errors=sitting.errors, proposed=proposed, is_a_glance="is_a_glance" in g)


def _put_aside(open_form: Opener, action: str) -> ResponseReturnValue:
    sitting = _open_with_uploads(open_form)
    if action == "discard":
        sitting.close()
        flash("The draft is discarded.")
        return redirect(sitting.address, 303)
    wanted = sitting.asks.not_shown if action == "more" else []
    for dotted in wanted:
        sitting.typed.add(":ask", dotted)
    sitting.keep()
    fields = [*wanted, *(name.removeprefix(_UPLOAD) for name, file in request.files.items() if file.filename)]
    return redirect(sitting.address + "".join(f"#f-{name}" for name in fields[:1]), 303)


def _save(open_form: Opener) -> ResponseReturnValue:
    sitting = open_form(request.form.copy(), request.args)
    uploads = [file.filename for file in request.files.values()]
    digest = digest_of(json.dumps([sitting.sent, uploads], default=str).encode())
    draft = sitting.drafts.get(sitting.key)
    if draft and draft.saved and draft.saved[0] == digest:
        # The button was pressed twice, or in two tabs.
        return redirect(draft.saved[1], 303)
    if any(request.files.values()):
        sitting = _open_with_uploads(open_form)
    _keep(sitting)
    if sitting.newer:
        return _show(sitting, 409)
    if not sitting.may_be_saved():
        return _show(sitting, 422)
    assert sitting.edits
    save_files(view().folder, sitting.edits, visitor().name, sitting.note, reason=sitting.reason)
    flash(f"{sitting.form.keys['id']} is saved.")
    address = find_next_page(sitting.name, sitting.result)
    with suppress(InputError):
        sitting.close((digest, address))
    return redirect(address, 303)


def find_next_page(name: str, result: Result | None) -> str:
    """A failure leads to its corrective action, and any other record to its own page."""
    record = result.evaluation.record if result else None
    is_open = isinstance(record, Calibration) and not (record.corrective_action or record.void)
    has_failed = is_open and result and casts_doubt(result.evaluation.findings)
    return url_for("decisions.corrective_action" if has_failed else "results.show", name=name)


def _show(sitting: Sitting, status: int = 200, **context: Any) -> ResponseReturnValue:
    if isinstance(sitting, Correction) and sitting.newer:
        context["theirs"] = sitting.their_differences
        sitting = Correction(sitting.summary, sitting.carry_over())
    _ = sitting.result
    if status != 422:
        # Nobody is told off for what they have not typed yet.
        for part in sitting.form.parts:
            part.error = "" if part.is_missing else part.error
    context = {"draft": None, "theirs": None, "is_kept": None, "is_refused": status != 200, **context}
    return render_template("entry/form.html", sitting=sitting, **context), status
