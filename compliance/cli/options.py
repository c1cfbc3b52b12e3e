"""The options that several commands share, and how an error names them."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from compliance.base.errors import InputError
from compliance.base.progress import announce, pause
from compliance.base.wording import listed

UNUSABLE_INPUT = 2
PASSWORD_VARIABLE = "COMPLIANCE_KEY_PASSWORD"
# The fields of the use cases whose flags are not just their names.
FLAGS = {
    "values": "--set",
    "output": "-o",
    "as_form": "--xlsx",
    "day": "--on",
    "first_day": "--from",
    "last_day": "--to",
}

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that exist. Inputs are never replaced.")]
RecordPath = Annotated[str, typer.Argument(metavar="RECORD", help="A record file, or its folder.")]
ReportPath = Annotated[str, typer.Argument(metavar="FILE.pdf", help="A signed report.")]
LabPath = Annotated[str, typer.Argument(metavar="LAB", help="The folder with lab.toml.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="Use the files that the lab's history had at the end of this day.")
]
LabFolder = Annotated[
    Path | None,
    typer.Option("--lab", metavar="DIR", help="The folder with lab.toml. By default, the nearest above the record."),
]
Key = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.p12",
        help="The key to sign with: a PKCS#12 file, or a pkcs11: URI. Its password or PIN is taken from "
        f"{PASSWORD_VARIABLE}, or else asked for. By default, your own self-signed key.",
    ),
]
Role = Annotated[str | None, typer.Option(metavar="TEXT", help="The signer's role, shown in the signature block.")]
TimestampUrl = Annotated[
    str | None, typer.Option("--timestamp", metavar="URL", help="An RFC 3161 server, to timestamp the signature.")
]
IssuerChain = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="CERT.pem", help="The certificate of the key's issuer, if the key lacks it. It may be repeated."
    ),
]
RevocationLists = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A list of revoked certificates (CRL), in PEM or DER. It may be repeated."),
]
FetchRevocation = Annotated[
    bool,
    typer.Option("--fetch-revocation", help="Use the network to ask the certificates' issuers which are revoked."),
]
DigestsOnly = Annotated[
    bool, typer.Option("--digests-only", help="Embed only the digests of the input files, and not the files.")
]
Trust = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="CERT.pem",
        help="The certificate of a signer, issuer or timestamp authority that you trust. It may be repeated. By "
        "default, only your own is trusted.",
    ),
]
TrustTimestamps = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="CERT.pem", help="An authority that you trust for timestamps, but not for signers. It may be repeated."
    ),
]
InputsFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder of the input files, for a report that embeds only their digests."),
]
TemplatesFolder = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="A copy of the lab's own templates that you have read, to compare the pages with."
    ),
]


def parse_day(typed: str | None, field: str) -> date | None:
    from compliance.records.dates import parse_when

    try:
        return None if typed is None else parse_when(typed).day
    except ValueError:
        raise InputError(f'"{typed}" is not a date. Write it like 2026-03-09.', fields=(field,)) from None


def make_password_prompt(key: str | None) -> Callable[[], str | None]:
    """A function that gives the password in the environment, or else asks for it if there is a terminal."""
    question = "PIN of the token" if key and key.startswith("pkcs11:") else f"Password of {key or 'your own key'}"
    return partial(ask_password, PASSWORD_VARIABLE, question)


def ask_password(variable: str, question: str, twice: bool = False) -> str | None:
    """The password in that variable of the environment, or else the answer at the terminal if there is one."""
    if password := os.environ.get(variable):
        return password
    if not (sys.stdin and sys.stdin.isatty()):
        return None
    pause()
    password = str(typer.prompt(question, hide_input=True, confirmation_prompt=twice, err=True))
    announce("Working")
    return password


def flag_of(field: str) -> str:
    return FLAGS.get(field, f"--{field.replace('_', '-')}")


def add_flags(sentences: Sequence[str], fields: Sequence[str]) -> list[str]:
    """Name an error's fields as flags, after the cure with which it ends: "Name the lab's folder (--lab)."."""
    if not fields:
        return list(sentences)
    *earlier, last = sentences
    if flags := [flag_of(field) for field in fields if field not in ("password", "name")]:
        ending = "?" if last.endswith("?") else "."
        last = f"{last.removesuffix(ending)} ({listed(flags)}){ending}"
    if "password" in fields:
        last += f" Put it in {PASSWORD_VARIABLE}."
    return [*earlier, last]


@contextmanager
def input_errors(json_path: str | None = None) -> Iterator[None]:
    """End the command on bad input, with the exit status 2. With `json_path`, the errors are printed as JSON."""
    try:
        yield
    except InputError as error:
        from compliance.cli import terminal

        sentences = add_flags(error.sentences, error.fields)
        if json_path is None:
            terminal.print_errors(sentences)
        else:
            terminal.print_json({"format": 1, "path": json_path, "errors": sentences})
        raise typer.Exit(UNUSABLE_INPUT) from None
