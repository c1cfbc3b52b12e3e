"""The list of all the lab's records."""

from contextlib import suppress
from datetime import date
from functools import partial
from urllib.parse import urlencode

from flask import Blueprint, abort, redirect, render_template, request, url_for
from werkzeug import Response

from compliance.actions import finding
from compliance.actions.finding import WAITING
from compliance.base.errors import InputError
from compliance.base.patience import NotReadyError
from compliance.findings.finding import Verdict
from compliance.records.kinds import KIND_NAMES, KINDS
from compliance.web.files import download
from compliance.web.paging import Page
from compliance.web.record_query import read_query
from compliance.web.site import view

pages = Blueprint("records", __name__)
pages.add_app_template_global(KIND_NAMES.get, "title_of_kind")

FILTERS = ("q", "kind", "verdict", "cell", "instrument", "from", "to", "review")
REVIEWS = {WAITING: "Waiting", "unreviewed": "Never reviewed", "reopened": "Reopened", "reviewed": "Reviewed"}


@pages.get("/records")
def index() -> tuple[str, int]:
    lab, (query, errors) = view(), read_query()
    found = finding.find_records(lab, query)
    page = Page(found.records)
    lab_problems: tuple[str, ...] = ()
    try:
        has_reviews = lab.lab.has_a_reviewer
    except InputError as error:
        has_reviews, lab_problems = False, tuple(error.sentences)
    reviews = in_doubt = None
    with suppress(NotReadyError):
        reviews = finding.read_reviews(lab)
    with suppress(NotReadyError):
        in_doubt = lab.tests_in_doubt
    choices = {
        "kind": {kind: KIND_NAMES[kind] for kind in sorted(KINDS, key=KIND_NAMES.__getitem__)},
        "verdict": {verdict.value: verdict.capitalize() for verdict in Verdict},
        "cell": {name: name for name in lab.derive("cells", partial(finding.list_cells, lab))},
        "instrument": {name: name for name in lab.derive("instruments", partial(finding.list_instruments, lab))},
        "review": REVIEWS if has_reviews else {},
    }
    return render_template(
        "records/index.html",
        query=query,
        errors=errors,
        found=found,
        page=page,
        outcomes=lab.outcomes_of([record.name for record in page.rows]),
        has_reviews=has_reviews,
        reviews=reviews,
        in_doubt=in_doubt,
        lab_problems=lab_problems,
        choices={name: _offer(name, labels) for name, labels in choices.items()},
        is_filtered=any(map(request.args.get, FILTERS)),
        describe=finding.describe,
        address=_address,
    ), 422 if errors else 200


@pages.get("/records.xlsx")
def workbook() -> Response | str:
    """The list as a file or, while its verdicts are being worked out, a page that then offers it."""
    lab, (query, errors) = view(), read_query()
    if errors:
        raise InputError(*errors.values())
    found = finding.find_records(lab, query)
    unjudged = found.unjudged + lab.outcomes_of([record.name for record in found.records]).count(None)
    is_ready = False
    with suppress(NotReadyError):
        is_ready = not unjudged and None not in (lab.tests_in_doubt, finding.read_reviews(lab))
    if "waits" in request.args:
        return render_template("records/workbook.html", unjudged=unjudged, is_ready=is_ready, address=_address)
    if not is_ready:
        return redirect(_address("records.workbook", waits="yes"))
    return download(finding.make_workbook(lab, found.records), f"Records {date.today()}.xlsx")


@pages.get("/id/<path:record_id>")
def by_id(record_id: str) -> Response:
    records = finding.find_by_id(view(), record_id)
    if not records:
        abort(404, f'The lab has no record with the id "{record_id}". Search for a part of it.')
    if len(records) > 1:
        return redirect(url_for("records.index", q=record_id))
    return redirect(url_for("results.show", name=records[0].name))


def _offer(name: str, labels: dict[str, str]) -> list[tuple[str, str]]:
    """A filter's choices. What the address asks for is among them, so that the form shows what is in force."""
    asked = request.args.get(name, "")
    return list(({"": "Any"} | labels | ({} if asked in labels or not asked else {asked: asked})).items())


def _address(endpoint: str, **changes: str) -> str:
    """That of a page with the same filters and order."""
    kept = {name: request.args[name] for name in (*FILTERS, "sort") if request.args.get(name)}
    return f"{url_for(endpoint)}?{urlencode(kept | changes)}".rstrip("?")
