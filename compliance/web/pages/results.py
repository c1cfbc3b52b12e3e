"""The pages of results."""

from flask import Blueprint, abort, render_template

from compliance.reports.views.findings import describe_finding
from compliance.web import leads
from compliance.web.site import record_called, view

pages = Blueprint("results", __name__)
for _function in (describe_finding, leads.lead_of_command, leads.leads_of, leads.link_commands):
    pages.add_app_template_global(_function)


@pages.get("/records/<path:name>")
def show(name: str) -> str:
    summary = record_called(name)
    return render_template("results/show.html", summary=summary, checked=view().check(name))


@pages.get("/explain/<path:name>")
def explain(**arguments: str) -> str:
    abort(501)


@pages.get("/files/<path:name>")
def lines(**arguments: str) -> str:
    abort(501)
