"""The reference cycle of a map."""

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from compliance.actions.cycle import LONGEST_MODE, MODE_HEADINGS, MODE_SECONDS, RATES, list_cycles, make_cycle
from compliance.base.errors import InputError
from compliance.records.kinds import MAP
from compliance.records.names import name_for_a_file
from compliance.records.numbers import leading_number
from compliance.reports.charts.previews import draw_playback
from compliance.web.files import download
from compliance.web.refusals import place_error
from compliance.web.site import record_called, view

pages = Blueprint("cycles", __name__)


@pages.get("/cycle/<path:name>")
def show(name: str) -> ResponseReturnValue:
    summary, asked = record_called(name), request.args
    if summary.kind != MAP:
        abort(404, "A reference cycle is made from an engine map, and this record is none.")
    checked = view().check(name)
    if checked.evaluation.case is None:
        raise InputError("No cycle is made, since the map cannot be read.", *checked.evaluation.errors)
    bundle = checked.evaluation.case.bundle
    cycles = list_cycles(bundle)
    made, errors = None, {}
    if chosen := asked.get("cycle"):
        has_modes = any(each.modes for each in cycles if each.name == chosen)
        try:
            seconds = _read_number("mode_time", "s", MODE_SECONDS) if has_modes else None
            if seconds is not None and not seconds.is_integer():
                raise InputError("Give whole seconds.", fields=("mode_time",))
            made = make_cycle(bundle, chosen, _read_number("rate", "Hz", 1), None if seconds is None else int(seconds))
        except InputError as error:
            errors = place_error(error, ("cycle", "rate", "mode_time"))
    if made and made.document and "download" in asked:
        return download(made.document.content, f"{name_for_a_file(summary.label, chosen)}.csv")
    page = render_template(
        "cycles/show.html",
        summary=summary,
        checked=checked,
        cycles=cycles,
        made=made,
        figure=draw_playback(made.playback) if made and made.playback else None,
        errors=errors,
        limits={"rates": RATES, "usual": MODE_SECONDS, "longest": LONGEST_MODE, "headings": MODE_HEADINGS},
    )
    return page, 422 if errors else 200


def _read_number(field: str, unit: str, default: float) -> float:
    if not (typed := request.args.get(field, "").strip()):
        return float(default)
    try:
        number = leading_number(typed)
    except ValueError as error:
        raise InputError(f"{error}.", fields=(field,)) from None
    if not number or number[1].casefold() not in ("", unit.casefold()):
        raise InputError(f"Give a number, in {unit}.", fields=(field,))
    return float(number[0])
