"""The accounts with which people log in to a lab's web application. They are kept outside the lab."""

import os
import secrets
import threading
import unicodedata
from enum import StrEnum
from functools import cache
from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from werkzeug.security import check_password_hash, generate_password_hash

from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.wording import as_typed, printable
from compliance.records.names import find_listed_name
from compliance.records.words import says_nothing
from compliance.signing.own_key import FOLDER_VARIABLE, find_config_folder
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

SHORTEST_PASSWORD = 10
LONGEST_NAME = 100
_CHANGING = threading.Lock()


class Role(StrEnum):
    """What an account may do. Each role may also do all that those before it may."""

    AUDITOR = "auditor"
    TECHNICIAN = "technician"
    REVIEWER = "reviewer"

    def covers(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


class Account(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow")

    name: str
    role: Role
    password_hash: str | None = Field(repr=False)
    """None once the account is closed."""


class _AccountsFile(BaseModel):
    format: int = 1
    accounts: list[Account] = []


def find_private_folder(lab: Path) -> Path:
    """Where this computer keeps what must stay out of a lab's folder: its accounts, keys and drafts."""
    config = find_config_folder()
    folder = config / "labs" / digest_of(os.fsencode(lab.resolve()))[:16]
    if folder.resolve().is_relative_to(lab.resolve()):
        raise InputError(
            f"{config} would keep passwords and keys, and it is inside the lab. Give the lab a folder of its own, or "
            f"set {FOLDER_VARIABLE} to a folder outside it."
        )
    try:
        for level in (config, folder):
            level.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made ({error.strerror}). Set {FOLDER_VARIABLE} to another folder."
        ) from None
    return folder


def read_name(typed: str) -> str:
    """A person's name, as it is entered in the history."""
    name = " ".join(as_typed(typed).split())
    if says_nothing(name) or name != printable(name) or len(name) > LONGEST_NAME:
        sentence = f"Give the person's name as the lab's records write it, in at most {LONGEST_NAME} characters."
        raise InputError(sentence, fields=("name",))
    return name


def require_long_enough(password: str) -> None:
    if len(password) < SHORTEST_PASSWORD:
        sentence = f"A password has at least {SHORTEST_PASSWORD} characters. Choose a longer one."
        raise InputError(sentence, fields=("new_password",))


class Accounts:
    """The file is read at each question, so a change holds at once for those who are logged in."""

    def __init__(self, lab: Path) -> None:
        self.file = find_private_folder(lab) / "accounts.json"

    def read(self) -> dict[str, Account]:
        if not os.path.lexists(self.file):
            return {}
        try:
            stored = _AccountsFile.model_validate_json(read_file(self.file, self.file.name))
        except ValidationError:
            raise InputError(f"The server's {self.file.name} is damaged. Put it back from a backup.") from None
        return {account.name: account for account in stored.accounts}

    def find(self, name: str) -> Account | None:
        accounts = self.read()
        return accounts.get(find_listed_name(name, accounts) or "")

    def authenticate(self, name: str, password: str) -> Account:
        account = self.find(name)
        # An unknown name takes as long as a known one.
        is_right = check_password_hash((account and account.password_hash) or _decoy(), _normalize(password))
        if not (account and is_right):
            raise InputError("The name or the password is wrong.", fields=("password",))
        return account

    def save(self, name: str, role: Role | None = None, password: str | None = None) -> Account:
        """Make an account, or change its role or its password. A password opens one that was closed."""
        if password is not None:
            require_long_enough(password)
        hashed = password and generate_password_hash(_normalize(password))
        with _CHANGING:
            if account := self.find(name):
                changes = {"role": role or account.role, "password_hash": hashed or account.password_hash}
                return self._write(account.model_copy(update=changes))
            if not role:
                raise InputError(f'There is no account "{name}". To make it, give its role.', fields=("role",))
            if not hashed:
                raise InputError("A new account needs a password.", fields=("new_password",))
            return self._write(Account(name=read_name(name), role=role, password_hash=hashed))

    def close(self, name: str) -> Account:
        with _CHANGING:
            if account := self.find(name):
                return self._write(account.model_copy(update={"password_hash": None}))
        raise InputError(f'There is no account "{name}". Check the name.')

    def _write(self, account: Account) -> Account:
        stored = _AccountsFile(accounts=[*(self.read() | {account.name: account}).values()])
        write_whole(self.file, stored.model_dump_json(indent=1).encode(), mode=0o600)
        return account


def _normalize(password: str) -> str:
    """Keyboards differ in how they send a letter with an accent."""
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return generate_password_hash(secrets.token_hex())
