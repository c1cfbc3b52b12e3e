"""The keys of a record that an export holds in its header lines, or in columns that have one value."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice

import tomlkit

from compliance.base.errors import InputError
from compliance.base.wording import quoted
from compliance.formats.decoding import detect_codec, open_text
from compliance.formats.recordings import is_recording
from compliance.formats.workbooks import is_workbook, open_workbook
from compliance.importing.drafting.parts import Sheet, inline
from compliance.parts import PROCEDURES
from compliance.quantities.channels import LABEL_CHANNELS
from compliance.records.names import is_same_name
from compliance.records.numbers import leading_number
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.places import KeySource
from compliance.records.words import normalize_cycle
from compliance.tables.entries import Entry
from compliance.tables.headers import parse_columns
from compliance.tables.heading import ROWS_SEARCHED
from compliance.tables.moments import parse_moment, parse_time_of_day
from compliance.tables.proposing import writing
from compliance.tables.proposing.hints import LIKELY, matches
from compliance.tables.proposing.proposal import name_to_map
from compliance.tables.proposing.words import plain_words
from compliance.tables.sources import TIME, SourceReader

_NUMBER = "( (no|nr|num|number|id))?"
_OF_ANY_RECORD = {
    "date": "((test|start|run|cal|calibration) )?(date( (and )?time)?( of test)?|time ?stamp)|started|(start )?time",
    TIME: "((test|start) )*time( of day)?",
    "operator": "(test )?(operator|technician|tester|user)( name)?|(tested|calibrated|performed|run) by",
    "customer.name": "(customer|client)( name)?",
}
_OF_AN_ENGINE = {
    "engine.serial": f"((eng|engine|uut) )?(s n|sn|serial){_NUMBER}|esn|(eng|engine) (no|nr|number|id)",
    "engine.family": "((eng|engine) )?family( name)?",
    "engine.model": "((eng|engine) )?model( name)?",
    "cycle": "((test|duty) )?cycle( name)?",
    "engine.hours": "(eng|engine|service) (hours|hrs)|hour meter",
    "engine.manufacturer": "((eng|engine) )?(manufacturer|make|mfr)",
}
_OF_AN_INSTRUMENT = {"instrument": f"(instrument|device|asset|equipment|sensor|analy[sz]er|tag){_NUMBER}"}
_NO_CONSTANTS = ("time", "speed", "torque", "power", "speed_ref", "torque_ref", "throttle", *LABEL_CHANNELS)
_DAY_AND_MONTH = re.compile(r"\d\d?([-./])\d\d?\1(\d{4}|\d\d)(?!\d)")


@dataclass(frozen=True)
class FoundKey:
    key: str
    place: dict[str, str]
    text: str
    """The value that this export has."""
    remark: str = ""

    def write(self) -> list[str]:
        place: dict[str, object] = {**self.place}
        if self.key in ("operator", "customer.name"):
            place["optional"] = True
        remark = "; ".join(filter(None, [f"here {quoted(self.text[:40])}", self.remark]))
        return writing.line(tomlkit.key(self.key).as_string(), inline(place), remark)


def find_keys(sheet: Sheet, of_an_engine: bool, is_read: bool, channels: Collection[str]) -> Iterator[FoundKey]:
    """`is_read` tells whether the sheet's table gives readings. No constant is offered for one of `channels`."""
    names = _OF_ANY_RECORD | (_OF_AN_ENGINE if of_an_engine else _OF_AN_INSTRUMENT)
    reader = SourceReader(lambda _: sheet.content)
    columns = [
        ("column", name_to_map(signal, sheet.signals), signal.column.name)
        for signal in sheet.signals
        if is_read or _is_one_row_of_keys(sheet)
    ]
    labels = [("label", label, parse_columns([label], [])[0].name) for label in list_labels(sheet, is_read)]
    for where, typed, name in (*columns, *labels):
        keys = [key for key, pattern in names.items() if re.fullmatch(pattern, plain_words(name))]
        may_be_constant = of_an_engine and (where == "label" or not is_read)
        if not (keys or may_be_constant):
            continue
        source = KeySource.model_validate({"file": "export", "sheet": sheet.name, where: typed})
        with suppress(InputError):
            for entry in reader.list_entries("date", source, only_first=True, timed=True):
                found = (_read_key(key, {where: typed}, entry) for key in keys)
                yield from filter(None, found if keys else [_read_constant({where: typed}, name, entry, channels)])


def _is_one_row_of_keys(sheet: Sheet) -> bool:
    """Two columns are rather keys beside their values, unless a row of types stands below the names."""
    types = [signal.column.row_unit.lower() for signal in sheet.signals]
    return sheet.rows == 1 and (len(types) > 2 or "text" in types)


def list_labels(sheet: Sheet, is_read: bool) -> list[str]:
    """The texts that could be labels: above a table that is read, or anywhere in a list of keys and values."""
    if is_recording(sheet.content):
        return []
    layout = sheet.table.layouts[0] if sheet.table else None
    is_a_table = layout and (is_read or len(layout.columns) > 3 or _is_one_row_of_keys(sheet))
    last = layout.header_line - 1 if layout and is_a_table else ROWS_SEARCHED
    if is_workbook(sheet.content):
        workbook = open_workbook(sheet.path.name, sheet.content)
        rows = islice(workbook.rows(sheet.name or (layout and layout.part) or workbook.sheets[0]), last)
        fields = [cell for line, cells in rows if line <= last for cell in cells if isinstance(cell, str)]
    else:
        lines = islice(open_text(sheet.content, detect_codec(sheet.content)), last)
        fields = [field for line in lines for field in re.split(r"[\t;|,]|  +", line[:2000])]
    labels = (re.split("[:=]", field)[0].strip('#" \r\n') for field in fields)
    return [label for label in dict.fromkeys(labels) if label[:1].isalpha() and label.isprintable() and len(label) < 60]


def _read_key(key: str, place: dict[str, str], entry: Entry) -> FoundKey | None:
    if key == "date":
        return _read_date(place, entry.text)
    if key == TIME:
        # A log's clock that starts at 0:00:00 is not the time of day.
        with suppress(ValueError):
            is_of_day = (
                re.fullmatch(r"(?i)\d\d?:\d\d\S*( [ap]m)?", entry.text) and parse_time_of_day(entry.text, None).hour
            )
            return FoundKey(key, place, entry.text) if is_of_day else None
        return None
    if key == "engine.hours":
        is_bare = not entry.unit and entry.text[-1].isdigit()
        of_a_log = {"take": "first"} if "column" in place else {}
        return FoundKey(key, place | of_a_log | ({"unit": "h"} if is_bare else {}), entry.text)
    if key == "cycle":
        is_known = any(is_same_name(normalize_cycle(entry.text), name) for each in PROCEDURES for name in each.cycles)
        return FoundKey(key, place, entry.text) if is_known else None
    return FoundKey(key, place, entry.text)


def _read_date(place: dict[str, str], text: str) -> FoundKey | None:
    """A date's order of day and month is stated, since the next export's may be in doubt even if this one's is not."""
    if written := _DAY_AND_MONTH.match(text):
        year = "%Y" if len(written[2]) == 4 else "%y"
        forms = [written[1].join([*order, year]) for order in (("%m", "%d"), ("%d", "%m"))]
        fitting = [form for form in forms if _parse_date(text, form)]
        if len(fitting) == 2:
            return FoundKey("date", place | {"format": PLACEHOLDER}, text, f"write {forms[0]} or {forms[1]}")
        return FoundKey("date", place | {"format": fitting[0]}, text) if fitting else None
    moment = _parse_date(text, None)
    # Seconds that have elapsed may look like a spreadsheet's date.
    return FoundKey("date", place, str(moment)) if moment and 1990 <= moment.year < 2050 else None


def _parse_date(text: str, form: str | None) -> date | None:
    with suppress(ValueError):
        return parse_moment(text, form)
    return None


def has_time_of_day(found: FoundKey) -> bool:
    return ":" in found.text or isinstance(_parse_date(found.text, None), datetime)


def _read_constant(place: dict[str, str], name: str, entry: Entry, channels: Collection[str]) -> FoundKey | None:
    """A reading that stands once for the whole test, such as the barometer or a filter's weight."""
    number = leading_number(entry.text)
    if unit := number and (number[1] or entry.unit):
        for match in matches(parse_columns([name], [unit])[0])[:1]:
            if match.points >= LIKELY - 0.5 and match.channel not in (*channels, *_NO_CONSTANTS):
                return FoundKey(f"constants.{match.channel}", place, entry.text)
    return None
