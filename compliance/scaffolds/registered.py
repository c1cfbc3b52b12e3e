"""A new record of one instrument, with what `lab.toml` says of that instrument filled in."""

from dataclasses import dataclass, replace
from typing import Any

from compliance.base.errors import InputError
from compliance.instruments.starting import ANY_CHARACTER
from compliance.lab.owed import find_cells_of
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.base import parse_for_channel
from compliance.records.fields import Quantity
from compliance.records.kinds import FLOW_METER_KINDS, INSTRUMENT_KINDS
from compliance.records.lab import Instrument, Lab
from compliance.records.names import find_listed_name
from compliance.records.shapes import Shape
from compliance.scaffolds.outline import Outline
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import ANALYZER_CHECK, MODELS, PROPANE_CHECK, Choice, Request, choose, find_kind

# On a sheet of a cell's workbook, it stands for a value that the register has by the time of the import.
AS_REGISTERED = "as in the register"


@dataclass(frozen=True)
class Subject:
    """What a calibration or a check is of, as typed."""

    instrument: str
    full_scale: str | None = None
    venturi: str | None = None


def outline_of_instrument(request: Request, subject: Subject, lab: Lab) -> Outline:
    name = _find_instrument(subject.instrument, lab)
    registered = lab.instrument(name)
    choice = choose(_complete(request, name, lab))
    scales = _list_full_scales(choice, subject, registered)
    outline = make_outline(replace(choice, unit=scales[0].unit if scales else ""))
    outline.put("instrument", name)
    if len(scales) == 1:
        for key in list_range_keys(outline):
            outline.put(key, str(scales[0]))
    if subject.venturi:
        outline.put("method.venturi", subject.venturi)
    elif registered.venturis and outline.shows("method.venturi"):
        outline.ask("method.venturi")
        outline.choices["method.venturi"] = registered.venturis
    return outline


def list_range_keys(outline: Outline) -> list[str]:
    """The keys in which a new record states the range that it is of."""
    shape = Shape(MODELS[outline.choice.kind])
    tables: dict[str, Any] = {name: table for name, table in outline.live.items() if isinstance(table, dict)}
    keys = ["full_scale", *(f"{name}.range" for name in tables)]
    return [key for key in keys if shape.at(key.split(".")) and outline.shows(key)]


def _find_instrument(typed: str, lab: Lab) -> str:
    """The id as the lab lists it. A finding's command has a wildcard for each character that cannot be quoted."""
    fitting = [
        name
        for name in lab.instruments
        if len(name) == len(typed)
        and all(ours in (theirs, ANY_CHARACTER) for ours, theirs in zip(typed, name, strict=True))
    ]
    return find_listed_name(typed, lab.instruments) or (fitting[0] if len(fitting) == 1 else typed)


def _complete(request: Request, name: str, lab: Lab) -> Request:
    """Take from the register what the request leaves out."""
    if request.kind is None:
        return request
    kind, registered = find_kind(request.kind), lab.instrument(name)
    if kind not in INSTRUMENT_KINDS:
        raise InputError(
            f"An instrument is named for its own records, not for {kind}. Leave it out.", fields=("instrument",)
        )
    meter = registered.type if registered.type in FLOW_METER_KINDS else None
    if meter and kind in FLOW_METER_KINDS.values() and kind != FLOW_METER_KINDS[meter]:
        raise InputError(f'{name} has the type "{meter}". Ask for a {FLOW_METER_KINDS[meter]}.')
    channels = [channel for channel in registered.channels if channel in GASES or kind != ANALYZER_CHECK]
    has_one_channel = len(channels) == 1 and "measures" in MODELS[kind].model_fields
    parts = {cell.procedure for cell in find_cells_of(lab, name)}
    return replace(
        request,
        procedure=request.procedure or (parts.pop() if len(parts) == 1 else None),
        measures=request.measures or (channels[0] if has_one_channel else None),
        cvs=request.cvs or (meter if kind == PROPANE_CHECK else None),
    )


def _list_full_scales(choice: Choice, subject: Subject, registered: Instrument) -> list[Quantity]:
    if subject.full_scale is None:
        return registered.ranges(choice.measures) if choice.measures else []
    if not choice.measures:
        raise InputError("A full scale is that of one channel. Name it.", fields=("measures",))
    try:
        return [parse_for_channel(subject.full_scale, CHANNELS[choice.measures], positive=True)]
    except ValueError as error:
        raise InputError(f"The full scale cannot be read: {error}.", fields=("full_scale",)) from None
