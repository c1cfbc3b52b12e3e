"""How a page answers when a use case refuses what was posted."""

from collections.abc import Collection

from compliance.actions.saving import ConflictError
from compliance.actions.shown import NotAsShownError
from compliance.base.errors import InputError
from compliance.web.attempts import TooManyAttemptsError

Errors = dict[str, InputError]


def place_error(error: InputError, fields: Collection[str], otherwise: str = "") -> Errors:
    """An error by the first of its own fields that is among the form's. Under "", it stands above the form."""
    return {next((field for field in error.fields if field in fields), otherwise): error}


def status_of(error: InputError) -> int:
    return {TooManyAttemptsError: 429, NotAsShownError: 409, ConflictError: 409}.get(type(error), 422)
