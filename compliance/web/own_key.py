"""The visitor's key, for any page that signs. `templates/keys/parts.html` asks for its password."""

from flask import request

from compliance.actions.kept_keys import KeptKey, find_kept_key
from compliance.actions.keys import Signing
from compliance.actions.shown import NotAsShownError
from compliance.base.errors import InputError
from compliance.web.access import visitor
from compliance.web.attempts import TooManyAttemptsError
from compliance.web.site import site, view


def find_own_key() -> KeptKey | None:
    return find_kept_key(site().lab.folder, view().lab, visitor().name) if visitor().may("reviewer") else None


def unlock_own_key() -> Signing:
    """How to sign, by the posted `password` and `role`. It can be given to a job, and holds no password."""
    key, password = find_own_key(), request.form.get("password", "")
    if key is None:
        raise InputError("You have no key yet, so nothing was signed.")
    if not password:
        raise InputError("Type your key's password.", fields=("password",))
    with site().attempts.at("key", key.fingerprint):
        unlocked = key.unlock(password)
    return Signing(unlocked, request.form.get("role", "").strip() or None)


def place_error(error: InputError, *fields: str) -> dict[str, str]:
    """An error by the first of its fields that the form has, or else by ""."""
    return {next((field for field in error.fields if field in ("password", "role", *fields)), ""): str(error)}


def status_of(error: InputError) -> int:
    return {TooManyAttemptsError: 429, NotAsShownError: 409}.get(type(error), 422)
