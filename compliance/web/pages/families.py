"""Putting an engine family together from its tests."""

import posixpath
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions import families
from compliance.actions.accounts import Role
from compliance.actions.families import USES, Candidate
from compliance.actions.lab_reading import read_content
from compliance.actions.typed_records import is_free, propose_ids
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.evaluation.family.application import AnsweredItem
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.importing.record_text import write_keys
from compliance.lab.history.differences import find_differences
from compliance.records.kinds import FAMILY
from compliance.records.kinds.family import Family
from compliance.records.names import is_same_name
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.summary import RECORD_FILE, RecordSummary
from compliance.records.words import fold_name, says_nothing
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import Request, choose
from compliance.web.access import needs, visitor
from compliance.web.entering.answers import read_answers, with_answers
from compliance.web.fields import Form
from compliance.web.paging import Page
from compliance.web.site import record_called, view

pages = Blueprint("families", __name__)
# The first four have their own parts of the form. The others are settled already, have their own pages, or name files.
_NOT_ASKED = (*USES, "deviations", "application", "kind", "name", "procedure", "void", "attachments", "sources")


@pages.route("/families/new", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def new() -> ResponseReturnValue:
    known = families.list_engine_families(view())
    if "family" not in request.args:
        wanted = fold_name(request.args.get("q", ""))
        return render_template(
            "families/choose.html", page=Page([one for one in known if wanted in fold_name(one.name)])
        )
    named = [one for one in known if is_same_name(one.name, request.args["family"])]
    family = next((one for one in named if request.args.get("procedure", one.procedure) == one.procedure), None)
    if family is None:
        abort(404, "No test of the lab names this engine family.")
    keys = families.propose_keys(view(), family)
    ids = propose_ids("FAMILY", family.name, str(keys.get("model_year", "")))
    keys |= {"id": next(one for one in ids if is_free(view(), FAMILY, one)), "date": date.today()}
    return _put_together(keys | {"operator": visitor().name}, family.procedure, None)


@pages.route("/families/edit/<path:name>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def edit(name: str) -> ResponseReturnValue:
    summary = record_called(name)
    if summary.kind != FAMILY:
        abort(404, "This record is not an engine family.")
    if summary.broken or is_workbook_name(name):
        return redirect(url_for("entry.edit", name=name))
    return _put_together(families.read_keys(view(), summary), summary.procedure, summary)


def _put_together(keys: Mapping[str, Any], procedure: str | None, stored: RecordSummary | None) -> ResponseReturnValue:
    posted = request.form if request.method == "POST" else None
    outline = make_outline(choose(Request(FAMILY, procedure)))
    candidates = families.list_candidates(view(), keys)
    if posted:
        _read_uses(candidates)
    application = outline.choice.procedure.standards.application
    answers = read_answers(application.items if application else (), keys, _list_files_beside(stored))
    values = {
        "procedure": outline.choice.procedure.name,
        **families.account_for(with_answers(keys, answers), candidates),
    }
    form = Form(Family, values, posted, outline, ask=["operator"], without=_NOT_ASKED + ("id",) * bool(stored))
    content = read_content(view(), stored.name) if stored else b""
    errors: dict[str, str] = {}
    is_conflict = bool(posted and stored and request.form.get("was") != digest_of(content))
    if posted and not is_conflict:
        errors = dict(_find_errors(candidates, stored))
        errors |= {one.item.name: f"{one.item.label}: {one.error}" for one in answers if one.error}
        _validate(form, candidates, stored)
        if errors:
            # The model would only repeat what is told at the tests and the items.
            form.problems.clear()
        elif not form.has_errors:
            files = {file: upload for answer in answers for file, upload in answer.uploads.items()}
            try:
                if stored:
                    name = families.save_changes(view(), stored, form.keys, files, visitor().name, request.form["why"])
                else:
                    name = families.save_new(view().folder, form.keys, files, visitor().name)
                flash("The family is saved. Once its verdict is as you expect, make its package.")
                return redirect(url_for("results.show", name=name), 303)
            except InputError as error:
                form.blame(error)
    names = [one.summary.name for one in candidates if one.summary]
    page = render_template(
        "families/form.html",
        form=form,
        stored=stored,
        name=keys.get("name"),
        procedure=outline.choice.procedure,
        candidates=candidates,
        outcomes=dict(zip(names, view().outcomes_of(names), strict=True)),
        was=digest_of(content),
        differences=find_differences(RECORD_FILE, content, write_keys(form.keys)) if is_conflict and stored else None,
        errors=errors,
        answers=answers,
        states=_find_states(stored) if stored and answers else {},
    )
    return page, 409 if is_conflict else 422 if posted else 200


def _list_files_beside(stored: RecordSummary | None) -> list[str]:
    files = map(posixpath.split, view().files)
    return [name for folder, name in files if folder == posixpath.dirname(stored.name)] if stored else []


def _find_states(stored: RecordSummary) -> dict[str, AnsweredItem]:
    calculation = view().check(stored.name).evaluation.calculation
    items = calculation.application if isinstance(calculation, FamilyCalculation) else ()
    return {answered.item.name: answered for answered in items}


def _read_uses(candidates: list[Candidate]) -> None:
    """A test that came after the form was shown stays as the record has it."""
    for candidate in candidates:
        if f"reason:{candidate.id}" in request.form:
            candidate.uses = [use for use in USES if candidate.id in request.form.getlist(use)]
            candidate.reason = as_typed(request.form[f"reason:{candidate.id}"])
            candidate.approved_by = as_typed(request.form.get(f"approved_by:{candidate.id}"))


def _find_errors(candidates: list[Candidate], stored: RecordSummary | None) -> Iterator[tuple[str, str]]:
    """Those outside the model's own fields, by their names."""
    if stored and says_nothing(request.form.get("why")):
        yield "why", "Say why the family is changed."
    for one in (one for one in candidates if one.is_left_out and (one.reason or one.approved_by)):
        if says_nothing(one.reason):
            yield f"reason:{one.id}", "Say why this test does not represent the family."
        if says_nothing(one.approved_by):
            yield f"approved_by:{one.id}", "Name who approved leaving it out."
    if not any("tests" in one.uses for one in candidates):
        yield "tests", "Tick at least one emission-data test."


def _validate(form: Form[Family], candidates: list[Candidate], stored: RecordSummary | None) -> None:
    family = form.validate()
    if family is None:
        return
    if not stored and not is_free(view(), FAMILY, family.id):
        form["id"].error = "Another record has this id. Choose another."
    used = (one.summary for one in candidates if one.uses and one.summary)
    days = {test.when.day: test.label for test in used if test.when}
    if days and (last := max(days)) > family.date.day:
        form["date"].error = f"{days[last]} is of {last}. Give the family that date, or a later one."
