"""The keys of a new test or map that the lab already knows, from its engine's records and from its cell."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.importing.set_up import list_set_up
from compliance.parts import editions_of
from compliance.quantities.values import Source
from compliance.records.dates import When, parse_when, precedes
from compliance.records.dotted_keys import list_values, nest_values, value_at
from compliance.records.kinds import KINDS, MAP, TEST
from compliance.records.lab import FOR_NEW_TESTS, LAB_FILE, Lab
from compliance.records.names import is_same_name
from compliance.records.placeholders import PLACEHOLDER, Location, is_placeholder
from compliance.records.related import fold_serial
from compliance.records.summary import RecordSummary, read_text_value
from compliance.records.words import normalize_procedure
from compliance.scaffolds.request import procedures_with

# What goes with an engine from one test to the next, as long as the part is the same.
_OF_AN_ENGINE = ("cycle", "fuel", "limits", "charge_air", "cold_start", "warm_up")
_OF_ITS_CYCLE = ("deterioration", "catalyst", "regeneration")
_TAKEN_WHOLE = ("fuel", "customer", "regeneration")
ENGINE_TABLES = ("engine", "customer", "engine_map", *_OF_AN_ENGINE, *_OF_ITS_CYCLE)
# Engines of different makers or families may have the same serial number.
_IDENTITY = ("manufacturer", "family", "model")


def add_known_keys(draft: Draft, lab: Lab, filed: FiledRecords, like: RecordSummary | None) -> Draft:
    """Fills in what the draft leaves open. `like` is a record of this engine, or else adds to what its own say."""
    keys = draft.keys
    if keys["kind"] not in (TEST, MAP):
        return draft
    try:
        when = parse_when(keys["date"])
    except ValueError:
        return draft
    serial = read_text_value(value_at(keys, ("engine", "serial")))
    is_of_another = like and serial and fold_serial(serial) != fold_serial(like.serial or "")
    own = _choose_records(draft, filed, when) if is_of_another or not like else []
    for summary in own:
        draft = _take_engine(draft, summary, filed.keys_of(summary))
    if like and any(_is_of_another_family(filed.keys_of(summary), filed.keys_of(like)) for summary in own):
        draft = _remark(draft, f"Nothing is taken from {like.label}, which is of another family.")
    elif like:
        draft = _take_engine(draft, like, filed.keys_of(like))
    cell, fields = lab.cell(keys.get("cell")), KINDS[keys["kind"]].model_fields
    of_the_cell = {key: value for key in FOR_NEW_TESTS if key in fields and (value := getattr(cell, key))}
    if cell.instruments:
        of_the_cell["instruments"] = [name for name in cell.instruments if lab.instrument(name).in_use_on(when.day)]
        if not of_the_cell["instruments"]:
            draft = _remark(draft, f"By {LAB_FILE}, none of the cell's instruments was in use on {when.day}.")
    draft = _fill(draft, list_values(of_the_cell), Source(LAB_FILE))
    if keys["kind"] == TEST:
        draft = _name_map(_fill(draft, dict(_list_ranges(draft, lab)), Source(LAB_FILE)), filed, when)
        draft = _ask_for_regenerations(draft)
    return draft


def _remark(draft: Draft, remark: str) -> Draft:
    return replace(draft, remarks=(*draft.remarks, remark))


def _is_of_another_family(keys: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    first, second = (read_text_value(value_at(each, ("engine", "family"))) for each in (keys, other))
    return bool(first and second) and not is_same_name(first, second)


def _fill(draft: Draft, known: Mapping[Location, Any], origin: Source) -> Draft:
    values = list_values(draft.keys)
    added = {location: value for location, value in known.items() if is_placeholder(values.get(location, PLACEHOLDER))}
    return replace(draft, keys=nest_values(values | added), origins={**draft.origins, **dict.fromkeys(added, origin)})


def _list_records_of_engine(draft: Draft, filed: FiledRecords) -> list[RecordSummary]:
    engine = draft.keys.get("engine", {})
    if not (serial := read_text_value(engine.get("serial"))):
        return []
    records = filed.list_of_engine(serial)
    for key in _IDENTITY:
        named = {summary: read_text_value(value_at(filed.keys_of(summary), ("engine", key))) for summary in records}
        if wanted := read_text_value(engine.get(key)):
            records = [summary for summary, name in named.items() if not name or is_same_name(name, wanted)]
        elif len(names := {name.casefold(): name for name in named.values() if name}) > 1:
            raise InputError(
                f"{draft.name}: the lab has records of engine {serial} with the {key} {name_some(names.values())}. "
                f"Say which this is, like engine.{key}=…",
                fields=("values",),
            )
    return records


def _choose_records(draft: Draft, filed: FiledRecords, when: When) -> list[RecordSummary]:
    """The engine's latest test and its latest map, the later one first. A test of the same cycle is preferred."""
    own_id = read_text_value(draft.keys.get("id"))
    records = [summary for summary in _list_records_of_engine(draft, filed) if not is_same_name(summary.id, own_id)]
    tests = [summary for summary in records if summary.kind == TEST]
    alike = [summary for summary in tests if _is_same_cycle(draft, filed.keys_of(summary))]
    maps = [summary for summary in records if summary.kind == MAP]
    nearest = [_find_latest(some, when) or min(some, key=_by_date) for some in (alike or tests, maps) if some]
    return sorted(nearest, key=_by_date, reverse=True)


def _by_date(summary: RecordSummary) -> tuple[str, str]:
    return str(summary.when), summary.name


def _find_latest(records: Sequence[RecordSummary], when: When) -> RecordSummary | None:
    return max((summary for summary in records if not precedes(when, summary.when)), key=_by_date, default=None)


def _is_same_cycle(draft: Draft, keys: Mapping[str, Any]) -> bool:
    cycle = read_text_value(draft.keys.get("cycle"))
    return not cycle or is_same_name(cycle, read_text_value(keys.get("cycle")))


def _take_engine(draft: Draft, summary: RecordSummary, keys: dict[str, Any]) -> Draft:
    tables = ["engine", "customer"]
    kind, procedure = draft.keys["kind"], read_text_value(draft.keys.get("procedure")) or summary.procedure
    if normalize_procedure(procedure) == summary.procedure and summary.procedure in procedures_with(kind):
        tables.append("procedure")
    if kind == TEST and "procedure" in tables:
        tables += (*_OF_AN_ENGINE, *_OF_ITS_CYCLE) if _is_same_cycle(draft, keys) else _OF_AN_ENGINE
    if _is_of_another_family(draft.keys, keys):
        tables = [name for name in tables if name not in ("limits", *_OF_ITS_CYCLE)]
    if kind == TEST and "regeneration" in keys and not ("regeneration" in tables or _set_up_of(draft, "regeneration")):
        raise InputError(
            f"{draft.name}: this engine regenerates, but {summary.label} has its factors for another cycle, part "
            "or family. Give this one's, like regeneration.frequency=0.05 and regeneration.factors.nox.high=…",
            fields=("values",),
        )
    known = list_set_up(str(summary.kind), {name: table for name, table in keys.items() if name in tables})
    # One fuel's composition must not be given to another, nor one customer's address.
    for table in _TAKEN_WHOLE:
        if any(not is_same_name(str(value), str(known.get(at))) for at, value in _set_up_of(draft, table).items()):
            if any(location[0] == table for location in known):
                draft = _remark(draft, f"Its {table} is not that of {summary.label}, so nothing of that is taken.")
            known = {location: value for location, value in known.items() if location[0] != table}
    filled = _fill(draft, known, Source(summary.name))
    taken = [name for name in tables if filled.keys.get(name) != draft.keys.get(name)]
    return _remark(filled, f"From {summary.label}: {listed(taken)}.") if taken else draft


def _ask_for_regenerations(draft: Draft) -> Draft:
    """To leave `occurred` out is to say that there was no regeneration, and only the test can tell."""
    asked: list[Location] = []
    for number, kind in enumerate(draft.keys.get("regeneration", ())):
        modes: list[Location] = [("modes", mode) for mode in value_at(kind, ("modes",)) or ()]
        asked += (("regeneration", number, *segment, "occurred") for segment in modes or [()])
    return _fill(draft, dict.fromkeys(asked, PLACEHOLDER), Source(draft.name))


def _set_up_of(draft: Draft, table: str) -> dict[Location, Any]:
    stated = list_set_up(draft.keys["kind"], {table: draft.keys[table]} if table in draft.keys else {})
    return {location: value for location, value in stated.items() if not is_placeholder(value)}


def _list_ranges(draft: Draft, lab: Lab) -> Iterator[tuple[Location, str]]:
    """The full scale of each analyzer that has only one."""
    analyzers = draft.keys.get("analyzers")
    for gas, ranges in analyzers.items() if isinstance(analyzers, dict) else ():
        if len(scales := list_full_scales(lab, draft.keys.get("instruments", ()), gas)) == 1:
            yield from ((("analyzers", gas, entry, "range"), scales[0]) for entry in range(len(ranges)))


def list_full_scales(lab: Lab, instruments: Sequence[object], gas: str) -> Sequence[str]:
    """Those of a gas's analyzer, if the instruments have one for it alone."""
    of_gas = [one for name in instruments if gas in (one := lab.instrument(str(name))).measures]
    return of_gas[0].full_scale if len(of_gas) == 1 and len(of_gas[0].measures) == 1 else ()


def _name_map(draft: Draft, filed: FiledRecords, when: When) -> Draft:
    """Names the engine's latest map, whatever its verdict, if the part uses one."""
    stated = draft.keys.get("engine_map", {})
    with suppress(ValueError):
        takes_a_map = "record" in editions_of(normalize_procedure(draft.keys.get("procedure")))[-1].accepts.options
        maps = [summary for summary in _list_records_of_engine(draft, filed) if summary.kind == MAP]
        latest = _find_latest(maps, when)
        if takes_a_map and latest and not ("file" in stated or read_text_value(stated.get("record"))):
            named = _fill(draft, {("engine_map", "record"): latest.label}, Source(latest.name))
            return _remark(named, f"Its map is {latest.label}.")
    return draft
