"""`compliance account`."""

from enum import StrEnum
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.cli.options import LabPath, ask_password, input_errors

PASSWORD_VARIABLE = "COMPLIANCE_ACCOUNT_PASSWORD"


class _Role(StrEnum):
    """The roles of `actions.accounts`, which is too slow to import for `--help`."""

    AUDITOR = "auditor"
    TECHNICIAN = "technician"
    REVIEWER = "reviewer"


def account(
    lab: LabPath,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="As the lab's records write it.")] = None,
    role: Annotated[_Role | None, typer.Option(help="Make the account with this role, or change its role.")] = None,
    new_password: Annotated[bool, typer.Option("--new-password", help="Give the account a new password.")] = False,
    close: Annotated[bool, typer.Option("--close", help="Close the account. A new password opens it again.")] = False,
) -> None:
    """List, make or change the accounts with which people log in to `serve` on a network.

    A password is taken from COMPLIANCE_ACCOUNT_PASSWORD, or else asked for.
    """
    from compliance.actions.accounts import Accounts, Role
    from compliance.actions.files import find_lab_to_open
    from compliance.cli.terminal import say, table

    with input_errors():
        accounts = Accounts(find_lab_to_open(lab))
        if bool(name) != bool(role or new_password or close) or (close and (role or new_password)):
            raise InputError("Give a name with --role, --new-password or --close; or nothing, to list the accounts.")
        if name and close:
            accounts.close(name)
        elif name:
            is_known = accounts.find(name) is not None
            password = _ask_password() if (new_password if is_known else role) else None
            accounts.save(name, Role(role) if role else None, password)
        rows = [(one.name, one.role, "open" if one.password_hash else "closed") for one in accounts.read().values()]
    if rows:
        table(("Name", "Role", "State"), rows)
    else:
        say(f"{lab} has no accounts on this computer.", wrap=False)
    say(f"The lab's private folder is {accounts.file.parent}", wrap=False)


def _ask_password() -> str:
    if password := ask_password(PASSWORD_VARIABLE, "New password", twice=True):
        return password
    raise InputError(f"There is no terminal to ask for the password. Put it in {PASSWORD_VARIABLE}.")
