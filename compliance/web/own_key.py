"""The visitor's key, for any page that signs. `templates/keys/parts.html` asks for its password."""

from flask import request

from compliance.actions.kept_keys import KeptKey, find_kept_key
from compliance.actions.keys import Signing
from compliance.base.errors import InputError
from compliance.web.access import visitor
from compliance.web.site import site, view

KEY_FIELDS = ("password", "role")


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
