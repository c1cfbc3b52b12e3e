"""From a file's bytes to a record, or to sentences that say all that is wrong with it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from compliance.base.bundle import UNOPENED
from compliance.base.errors import InputError, suggest
from compliance.records.base import Record
from compliance.records.kinds import KINDS, LAB, PROFILE, kind_in
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.placeholders import UNREAD, Location, find_open_values, find_placeholders, is_placeholder
from compliance.records.reading.document import Document, Mistake, path_of
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.reading.spelling import Spelled
from compliance.records.reading.toml_document import read_toml
from compliance.records.shapes import Shape

M = TypeVar("M", bound=BaseModel)
# Finds problems in a record's keys that its model cannot see. Each problem follows its key's name.
ProblemFinder = Callable[[Mapping[str, Any]], Iterable[tuple[Location, str]]]

_EXPECTED = {
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": 'must be a list, written like ["first", "second"]',
    "string_too_short": "is empty; fill it in or remove it",
    "string_type": "must be text in quotes",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
}


# Cached, since each finding that cites a key asks for it. A whole batch of records fits.
@lru_cache(maxsize=128)
def read_document(name: str, content: bytes) -> Document:
    """Reads a TOML file or a form, without validating it."""
    if is_workbook_name(name):
        # A TOML record has no use for the readers of workbooks.
        from compliance.records.reading.form_document import read_form

        return read_form(name, content)
    return read_toml(name, content)


def parse_record(name: str, content: bytes, find_problems: ProblemFinder = lambda keys: ()) -> Record:
    """Reads a record, or raises an InputError that lists all its mistakes.

    What `find_problems` finds is listed with them, but is not by itself a reason to refuse the record.
    """
    if content == UNOPENED:
        raise InputError(
            f"{name} cannot be opened. Check its permissions and those of its folder, and close it elsewhere."
        )
    return validate_record(read_document(name, content), find_problems)


def validate_record(document: Document, find_problems: ProblemFinder = lambda keys: ()) -> Record:
    name, kind = document.name, kind_in(document.keys)
    if kind == PROFILE:
        raise InputError(f"{name} is a profile, which `compliance import` uses. Name one of the lab's records.")
    if kind == LAB:
        if is_workbook_name(name):
            raise InputError(f"{name}: a lab is described in {LAB_FILE}, and never in a form. Correct the form's kind.")
        raise InputError(f"{name} describes a lab, not a test or a calibration. Name one of the lab's records.")
    if isinstance(kind, str) and kind in KINDS:
        return validate_document(KINDS[kind], document, find_problems)
    keys = Spelled.of(Record, document.keys).keys
    problems = [*_find_placeholders(keys), *find_problems(keys)]
    if not (is_placeholder(kind) or (kind is None and document.partial)):
        typed = kind if isinstance(kind, str) else ""
        problem = "is missing." if kind is None else f'"{typed}" is not known.'
        problems.append((("kind",), f" {problem} {suggest(typed, KINDS)}"))
    raise build_input_error(document, problems)


# Cached, since each of a test's calibrations comes with the same file.
@lru_cache(maxsize=8)
def parse_lab(name: str, content: bytes, find_problems: ProblemFinder = lambda keys: ()) -> Lab:
    """Reads `lab.toml`, in the same way."""
    return validate_document(Lab, read_toml(name, content), find_problems)


def spell_keys(document: Document) -> dict[str, Any]:
    """A document's keys as the models spell them."""
    kind = kind_in(document.keys)
    return Spelled.of(KINDS.get(kind, Record) if isinstance(kind, str) else Record, document.keys).keys


def build_input_error(document: Document, problems: Iterable[tuple[Location, str]]) -> InputError:
    """The error that lists a document's mistakes and these problems, in the order of the file."""
    mistakes: list[Mistake] = [*document.mistakes, *(document.describe_mistake(*problem) for problem in problems)]
    mistakes.sort(key=lambda mistake: mistake.line)
    return InputError(*dict.fromkeys(mistake.sentence for mistake in mistakes))


def _find_placeholders(keys: dict[str, Any]) -> list[tuple[Location, str]]:
    return [(location, " still has its placeholder; fill it in or remove it.") for location in find_placeholders(keys)]


def validate_document(model: type[M], document: Document, find_problems: ProblemFinder = lambda keys: ()) -> M:
    spelled = Spelled.of(model, document.keys)
    problems = [*spelled.problems, *_find_placeholders(spelled.keys)]
    try:
        valid = model.model_validate(spelled.keys)
        if not problems and not document.mistakes:
            return valid
    except ValidationError as error:
        details = error.errors()
        still_open = [location for location, _ in find_open_values(spelled.keys)]
        for detail in details:
            if not _follows_from_another(detail, details, still_open, document.partial):
                problems.append((detail["loc"], _describe_problem(model, detail)))
    raise build_input_error(document, [*problems, *find_problems(spelled.keys)])


def _follows_from_another(
    detail: ErrorDetails, details: Sequence[ErrorDetails], still_open: Sequence[Location], partial: bool
) -> bool:
    location, kind = detail["loc"], detail["type"]
    if kind == "extra_forbidden":
        return detail["input"] is UNREAD or any(map(is_placeholder, location))
    if kind == "missing":
        return partial
    if kind == "too_short":
        # A list whose only entry is wrong is also reported as too short.
        return any(inner is not detail and _is_within(inner["loc"], location) for inner in details)
    compares_keys = kind == "value_error" and isinstance(detail["input"], dict | list)
    if compares_keys and (partial or any(_is_within(place, location) for place in still_open)):
        return True
    return any(_is_within(location, place) for place in still_open)


def _is_within(inner: Location, outer: Location) -> bool:
    return inner[: len(outer)] == outer


def _describe_problem(model: type[BaseModel], detail: ErrorDetails) -> str:
    if detail["type"] == "extra_forbidden":
        *table, key = path_of(detail["loc"]) or [""]
        shape = Shape(model).at(table)
        return f" is not a known key. {suggest(key, ((shape and shape.model) or model).model_fields)}"
    if detail["type"] == "missing":
        return " is missing. Add it."
    if detail["type"] in _EXPECTED:
        return f" {_EXPECTED[detail['type']]}."
    problem = detail["msg"].removeprefix("Value error, ").replace("Tuple should", "It should")
    typed = repr(detail["input"]) if isinstance(detail["input"], str) else detail["input"]
    problem = problem.replace("Input should", f"{typed} should").replace(" after validation", "")
    return f": {problem}{'' if problem.endswith(('.', '?')) else '.'}"
