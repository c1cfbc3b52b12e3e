"""Entering a calibration, a check or maintenance, and correcting any record."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import partial

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from compliance.actions.accounts import Role
from compliance.actions.drafts import Draft, Drafts
from compliance.actions.import_workbook import is_a_workbook_to_import
from compliance.actions.lab_reading import read_in_lab, read_register
from compliance.actions.typed_records import ask_as_in, find_main_limit
from compliance.actions.uploaded_workbook import take_workbook
from compliance.base.errors import InputError
from compliance.base.patience import NotReadyError
from compliance.base.wording import capital
from compliance.instruments.validity import State
from compliance.lab.due import Line
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.kinds import FAMILY, FLOW_METER_KINDS, INSTRUMENT_KINDS, KINDS, MAINTENANCE
from compliance.records.lab import Instrument, Lab
from compliance.records.names import name_for_a_file
from compliance.records.reading.form_files import is_form, is_workbook_name
from compliance.records.words import fold_name
from compliance.reports.finding_groups import caveats
from compliance.rules.verification_schedule import CHECK_TITLES
from compliance.scaffolds.labels import label_choice, reword_for_a_page
from compliance.scaffolds.request import ANALYZER_CHECK, PROPANE_CHECK, procedures_with
from compliance.scaffolds.scaffold import Scaffold
from compliance.web.access import needs, visitor
from compliance.web.entering import flow
from compliance.web.entering.correction import Correction
from compliance.web.entering.new_record import OPTIONS, NewRecordForm, name_work, start
from compliance.web.entering.whole_file import file_form, replace_record
from compliance.web.files import download, list_uploads
from compliance.web.leads import lead_of_command
from compliance.web.paging import Page
from compliance.web.site import record_called, view
from compliance.web.slow_work import outcome_of, start_job

pages = Blueprint("entry", __name__)
pages.context_processor(
    lambda: {"caveats": caveats, "find_main_limit": find_main_limit, "on_a_page": reword_for_a_page}
)


pages.before_request(flow.spare_the_scan)


@pages.get("/enter")
@needs(Role.TECHNICIAN)
def choose() -> str:
    return _show_choices()


def _show_choices(refusals: tuple[str, ...] = ()) -> str:
    lab, problems = read_register(view())
    owed: dict[str, list[tuple[Line, str]]] = {
        name: [] for name in lab.instruments if lab.instrument(name).in_use_on(date.today())
    }
    try:
        lines, is_waiting = () if problems else view().status(date.today()).lines, False
    except NotReadyError:
        lines, is_waiting = (), True
    for line in lines:
        if address := _find_form(line):
            owed.setdefault(line.instrument, []).append((line, address))
    words, cell = fold_name(request.args.get("q", "")), request.args.get("cell")
    rows = [
        (name, lab.instrument(name), checks)
        for name, checks in owed.items()
        if words
        in fold_name(" ".join([name, lab.instrument(name).description or "", *(one.check for one, _ in checks)]))
        and (not cell or fold_name(name) in map(fold_name, lab.cell(cell).instruments))
    ]
    rows.sort(key=lambda row: min((line.urgency[0] for line, _ in row[2]), default=len(State)))
    return render_template(
        "entry/choose.html",
        is_waiting=is_waiting,
        drafts=Drafts(view().folder, visitor().name).list_open(),
        kinds=list(_list_kinds()),
        page=Page(rows),
        has_instruments=bool(owed),
        cells=[name for name, listed in lab.cells.items() if listed.instruments],
        problems=problems,
        refusals=refusals,
    )


def _find_form(line: Line) -> str:
    if lead := lead_of_command(line.command):
        return lead.address
    record = view().records.get(line.file or "")
    is_a_check = record and record.kind in INSTRUMENT_KINDS and record.kind != MAINTENANCE
    return url_for("entry.new", kind=record.kind, like=record.name) if record and is_a_check else ""


def _list_kinds() -> Iterator[tuple[str, str]]:
    """The title and the address of each form."""
    for kind in sorted(INSTRUMENT_KINDS - {ANALYZER_CHECK}, key=lambda kind: (kind == MAINTENANCE, name_work(kind))):
        yield capital(name_work(kind)), url_for("entry.new", kind=kind)
    for check, title in CHECK_TITLES.items():
        yield capital(title), url_for("entry.new", kind=ANALYZER_CHECK, check=check)


def _read_options(kind: str, arguments: Mapping[str, str]) -> dict[str, str]:
    """What the address asks for. With `like`, that record supplies what it leaves out."""
    if kind not in KINDS:
        abort(404, "There is no such kind of record.")
    options = {name: typed for name in OPTIONS if (typed := " ".join(arguments.get(name, "").split()))}
    like = view().records.get(arguments.get("like", ""))
    if like and like.kind == kind and "instrument" not in options:
        options = ask_as_in(view(), like) | options
    if "like" in arguments:
        options["like"] = like.name if like and like.kind == kind else ""
    return options


@pages.route("/enter/<kind>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def new(kind: str) -> ResponseReturnValue:
    if kind == FAMILY:
        return redirect(url_for("families.new"))
    options = _read_options(kind, request.args)
    if kind in INSTRUMENT_KINDS and request.method != "POST":
        try:
            if _is_open(kind, options):
                return _ask_which(kind, options)
        except InputError as error:
            return _ask_which(kind, options, error.sentences), 422
    return flow.answer(lambda typed, arguments: NewRecordForm(kind, _read_options(kind, arguments), typed))


def _is_open(kind: str, options: Mapping[str, str]) -> bool:
    """Whether more must be known before the right fields can be shown."""
    if "instrument" not in options or (kind == ANALYZER_CHECK and "check" not in options):
        return True
    choice = start(kind, options).outline.choice
    field = KINDS[kind].model_fields.get("measures")
    return bool(field and not choice.measures and (field.is_required() or choice.check in ("interference", "curve")))


def _ask_which(kind: str, options: Mapping[str, str], problems: tuple[str, ...] = ()) -> str:
    lab, _ = read_register(view())
    chosen = options.get("instrument", "")
    channels = lab.instrument(chosen).channels or (
        GASES if kind == ANALYZER_CHECK else CHANNELS.keys() - {"time", "mode", "phase"}
    )
    return render_template(
        "entry/which.html",
        kind=kind,
        title=capital(name_work(kind, options.get("check", ""))),
        options=options,
        problems=list(map(reword_for_a_page, problems)),
        instruments=_list_instruments(lab, kind, chosen),
        checks=[(check, capital(title)) for check, title in CHECK_TITLES.items()] if kind == ANALYZER_CHECK else [],
        channels=sorted(((one, label_choice(one, True)) for one in channels), key=lambda pair: pair[1].casefold())
        if chosen and "measures" in KINDS[kind].model_fields
        else [],
        procedures=[(name, label_choice(name)) for name in procedures_with(kind)],
    )


def _list_instruments(lab: Lab, kind: str, chosen: str) -> list[tuple[str, str]]:
    """Those that could have a record of this kind, the ones in use first. If there are none, any id can be typed."""
    fitting = {name: one for name, one in lab.instruments.items() if _could_have(one, kind)}
    in_use = {name: one.in_use_on(date.today()) for name, one in fitting.items()}
    labels = {
        name: ", ".join(filter(None, (name, fitting[name].description, None if in_use[name] else "not in use")))
        for name in sorted(fitting, key=lambda name: not in_use[name])
    }
    return list((({chosen: chosen} if chosen else {}) | labels).items()) if labels else []


def _could_have(instrument: Instrument, kind: str) -> bool:
    if kind in FLOW_METER_KINDS.values():
        return instrument.is_a_cvs and FLOW_METER_KINDS.get(instrument.type or "", kind) == kind
    return instrument.is_a_cvs or kind != PROPANE_CHECK


@pages.get("/enter/<kind>/blank")
@needs(Role.TECHNICIAN)
def blank(kind: str) -> ResponseReturnValue:
    """The same form as a workbook, for paper or Excel."""
    options = _read_options(kind, request.args)
    scaffold = Scaffold(start(kind, options).outline)
    words = (options.get(name) for name in ("instrument", "check", "measures"))
    content = scaffold.form({sheet: sheet.name for sheet in scaffold.sheets if sheet not in scaffold.titles})
    return download(content, f"{name_for_a_file(*words, kind).lower()}.xlsx")


@pages.post("/drafts/discard")
@needs(Role.TECHNICIAN)
def discard() -> ResponseReturnValue:
    drafts = Drafts(view().folder, visitor().name)
    if draft := drafts.get(request.form["key"]):
        drafts.keep(Draft(draft.key, draft.title, draft.address, draft.time, sitting=""))
        flash(f"The draft “{draft.title}” is discarded.")
    return redirect(url_for("entry.choose"), 303)


@pages.post("/enter")
@needs(Role.TECHNICIAN)
def upload() -> ResponseReturnValue:
    files = list_uploads("workbook")
    workbooks = [file for file in files if is_a_workbook_to_import(file) or is_form(file.name, file.content)]
    try:
        if len(workbooks) != 1:
            raise InputError("Choose one filled workbook: a form that was downloaded here, or a cell's workbook.")
        if is_a_workbook_to_import(workbooks[0]):
            work = partial(take_workbook, view().folder, workbooks[0], visitor().name, request.form.get("reason", ""))
            return start_job(f"Reading {workbooks[0].name}", work, "entry.imported")
        return file_form(workbooks[0], files)
    except InputError as error:
        return _show_choices(error.sentences), 422


@pages.get("/entered/<job>")
@needs(Role.TECHNICIAN)
def imported(job: str) -> str:
    outcome = outcome_of(job)
    names = [sheet.name for sheet in outcome.sheets if sheet.name in view().records]
    verdicts = {name: view().verdict_of(name) for name in names}
    return render_template("entry/workbook.html", outcome=outcome, verdicts=verdicts)


@pages.route("/edit/<path:name>", methods=["GET", "POST"])
@needs(Role.TECHNICIAN)
def edit(name: str) -> ResponseReturnValue:
    summary = record_called(name)
    is_whole = is_workbook_name(name) or summary.broken or summary.kind is None or "text" in request.values
    return replace_record(summary) if is_whole else flow.answer(lambda typed, _: Correction(summary, typed))


@pages.get("/workbook/<path:name>")
@needs(Role.TECHNICIAN)
def workbook(name: str) -> ResponseReturnValue:
    """A record that is a workbook form, to be corrected in Excel."""
    summary = record_called(name)
    return download(read_in_lab(view(), name), f"{name_for_a_file(summary.label)}.{name.rpartition('.')[2]}")
