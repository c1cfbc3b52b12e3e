"""A record's result, and what stands behind it: traces, equations and the files' own lines."""

import math
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from compliance.actions.lab_reading import read_in_lab
from compliance.base.errors import InputError
from compliance.base.wording import place
from compliance.evaluation.family.application import fold_items
from compliance.findings import Finding
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.quantities.values import needs_of
from compliance.records.kinds import KIND_NAMES
from compliance.records.lab import LAB_FILE
from compliance.reports import explanation, finding_groups
from compliance.reports.charts.stretches import Log, Stretch
from compliance.reports.derivation import drop_repeats
from compliance.reports.typesetting import set_step, set_symbol
from compliance.reports.unfolding import Placed, find_by_fingerprint
from compliance.reports.views.findings import describe_finding
from compliance.reports.views.report import build_short_view
from compliance.reports.views.uncertainty import describe_conformities, describe_uncertainty, list_not_stated
from compliance.tables.excerpts import read_excerpt
from compliance.uncertainty.estimate import ESTIMATES
from compliance.web import leads
from compliance.web.files import download
from compliance.web.record_links import RecordLinks
from compliance.web.sentences import link_commands
from compliance.web.site import record_called, view

LINES_ON_A_PAGE = 150
LINES_BEFORE_A_MARK = 3
MOST_SAMPLES_LISTED = 40
CHANGED = "The record has changed since this link was made. Open the record, and choose the number again."

pages = Blueprint("results", __name__)
for _function in (describe_finding, leads.lead_of_command, leads.leads_of, link_commands):
    pages.add_app_template_global(_function)


def _open(name: str) -> dict[str, Any]:
    """What each page of a record is given."""
    summary = record_called(name)
    checked = view().check(name)
    return {
        "summary": summary,
        "checked": checked,
        "links": RecordLinks(summary, checked.evaluation),
        "caveats": finding_groups.caveats(checked.evaluation),
        "labels": {name: channel.label for name, channel in CHANNELS.items()} | RESULT_LABELS,
    }


@pages.get("/records/<path:name>")
def show(name: str) -> str:
    opened = _open(name)
    evaluation, doubts = opened["checked"].evaluation, tuple(map(str, opened["checked"].doubts))
    return render_template(
        "results/show.html",
        **opened,
        title=KIND_NAMES.get(opened["summary"].kind, "Record"),
        report=build_short_view(evaluation, evaluation.case, doubts) if evaluation.case else None,
        has_uncertainty=opened["summary"].kind in ESTIMATES,
        gaps=finding_groups.gaps(fold_items(evaluation.findings)),
        groups=finding_groups.group_by_subject(evaluation.findings),
        tally=finding_groups.tally(evaluation.findings),
    )


@pages.get("/uncertainty/<path:name>")
def uncertainty(name: str) -> str:
    opened = _open(name)
    evaluation = replace(opened["checked"].evaluation, states_uncertainty=True)
    if evaluation.case is None:
        raise InputError(*evaluation.errors)
    sections = (*describe_conformities(evaluation), *describe_uncertainty(evaluation, is_full=True))
    return render_template("results/uncertainty.html", **opened, sections=sections, needs=list_not_stated(evaluation))


@pages.get("/traces/<path:name>")
def traces(name: str) -> str:
    opened = _open(name)
    links: RecordLinks = opened["links"]
    number = request.args.get("log", 0, type=int)
    if number not in range(len(links.logs)):
        raise InputError(*links.evaluation.errors or ["This record has no such log, so there is no trace to show."])
    log = links.logs[number]
    channels = [name for name in log.channels if name in request.args.getlist("channel")] or log.first_channels
    stretch = log.fit(*(request.args.get(end, type=_read_number) for end in ("from", "to")))
    rows = range(len(log.clock.xs))[log.rows_in(stretch)]
    return render_template(
        "results/traces.html",
        **opened,
        number=number,
        log=log,
        channels=channels,
        units={name: CHANNELS[name].unit for name in channels},
        stretch=stretch,
        moves={move: links.to_stretch(number, channels, to) for move, to in _list_moves(log, stretch).items()},
        rows=rows,
        lists_samples=len(rows) <= MOST_SAMPLES_LISTED,
    )


def _read_number(typed: str) -> float:
    if not math.isfinite(number := float(typed.replace("−", "-"))):
        raise ValueError(typed)
    return number


def _list_moves(log: Log, stretch: Stretch) -> dict[str, Stretch | None]:
    start, end = stretch
    half = (end - start) / 2
    return {
        "in": log.fit(start + half / 2, end - half / 2),
        "out": log.fit(start - half, end + half),
        "earlier": log.fit(start - half, end - half),
        "later": log.fit(start + half, end + half),
        "whole": None,
    }


@pages.get("/explain/<path:name>")
def explain(name: str) -> str:
    opened = _open(name)
    evaluation = replace(opened["checked"].evaluation, path=opened["summary"].label)
    if (case := evaluation.case) is None:
        raise InputError(*evaluation.errors)
    of, interval = request.args.get("of", ""), request.args.get("interval")
    findings: Sequence[Finding] = ()
    steps, placed = [], []
    if fingerprint := request.args.get("number"):
        found = find_by_fingerprint(evaluation, fingerprint, request.args.get("within", "")) or abort(404, CHANGED)
        if isinstance(found, Finding):
            findings, placed = [found], [Placed(value, case) for value in found.basis]
        else:
            placed = [found]
    elif values := explanation.find_named(evaluation, of, interval):
        placed = [Placed(value, case) for value in values]
    else:
        explained = explanation.explain(evaluation, of, interval)
        findings, steps = explained.findings, list(explained.steps)
    is_whole = "steps" in request.args
    steps += drop_repeats(step for one in placed for step in one.unfold(is_whole))
    return render_template(
        "results/explain.html",
        **opened,
        findings_shown=findings,
        steps=steps,
        gases=RESULT_LABELS,
        set_step=set_step,
        set_symbol=set_symbol,
        needs=() if findings else needs_of(one.value for one in placed),
        is_whole=is_whole or not placed,
    )


@pages.get("/files/<path:name>")
def lines(name: str) -> ResponseReturnValue:
    records = view().records
    owner = records.get(request.args.get("record", "")) or records.get(name)
    is_listed = name == LAB_FILE or name in records
    if not (is_listed or owner):
        owner = next((summary for summary in records.values() if name in summary.files), None)
    is_listed = is_listed or bool(owner and name in owner.files)
    # Evaluating takes time, and only a map's file or scattered lines need it.
    links = _open(owner.name)["links"] if owner and (not is_listed or "number" in request.args) else None
    if not (is_listed or (links and name in links.files.values())):
        abort(404, "No record of the lab has such a file.")
    content = read_in_lab(view(), name)
    if "download" in request.args:
        return download(content, posixpath.basename(name))

    marks = _find_marks(links)
    start = max(request.args.get("line", marks[0][0] - LINES_BEFORE_A_MARK if marks else 1, type=int), 1)
    wanted = range(start, start + LINES_ON_A_PAGE)
    try:
        excerpt = read_excerpt(name, content, wanted, request.args.get("part", ""), as_text="text" in request.args)
        problems: tuple[str, ...] = ()
    except InputError as error:
        excerpt, problems = None, error.sentences
    following = next((first for first, _ in marks if first >= wanted.stop), None)
    return render_template(
        "results/lines.html",
        name=name,
        owner=owner,
        excerpt=excerpt,
        problems=problems,
        wanted=wanted,
        marks=marks,
        marks_in_words=place("", marks).removeprefix(", ").replace("line", excerpt.noun if excerpt else "line"),
        marked={line for first, last in marks for line in range(max(first, start), min(last + 1, wanted.stop))},
        next_mark=following and following - LINES_BEFORE_A_MARK,
    )


def _find_marks(links: RecordLinks | None) -> tuple[tuple[int, int], ...]:
    """The ranges of lines that the address asks to have marked."""
    if links and (fingerprint := request.args.get("number")):
        found = find_by_fingerprint(links.evaluation, fingerprint, request.args.get("within", "")) or abort(
            404, CHANGED
        )
        source = found.source if isinstance(found, Finding) else found.case.source_of(found.value)
        return source.lines if source else ()
    first = request.args.get("from", type=int)
    return () if first is None else ((first, max(first, request.args.get("to", first, type=int))),)
