"""Where a finding or a line of the status leads: to the page that settles it, in place of a command or of TOML."""

import posixpath
import re
import shlex
from collections.abc import Iterable, Iterator
from typing import Any

from flask import url_for

from compliance.base.wording import listed
from compliance.evaluation.family import application
from compliance.findings import Finding, Status
from compliance.instruments.starting import OUTPUT_OPTION
from compliance.records.dotted_keys import list_values
from compliance.records.kinds import KIND_NAMES
from compliance.records.lab import LAB_FILE
from compliance.records.reading.document import path_of
from compliance.records.reading.toml_document import read_toml
from compliance.reports.finding_groups import lines_to_add
from compliance.rules.verification_schedule import CHECK_TITLES
from compliance.scaffolds.lab_changes import show_value
from compliance.web.access import visitor
from compliance.web.register.tables import find_table, table_called
from compliance.web.sentences import TABLE_OF_A_RECORD, Lead
from compliance.web.site import view

MOST_KEYS_NAMED = 3


def lead_of_command(command: str) -> Lead | None:
    """The form that a `compliance new` would write, filled with what the command says."""
    if not command or not visitor().may("technician"):
        return None
    kind, *words = shlex.split(command.rpartition(OUTPUT_OPTION)[0])[2:]
    flags = (flag.removeprefix("--").replace("-", "_") for flag in words[::2])
    options: dict[str, Any] = dict(zip(flags, words[1::2], strict=True))
    title = KIND_NAMES[kind].removeprefix("Instrument ")
    what = CHECK_TITLES.get(options.get("check", "")) or title[0].lower() + title[1:]
    of = f" of {options['instrument']}" if "instrument" in options else ""
    return Lead(f"Enter the {what}{of}", url_for("entry.new", kind=kind, **options))


def leads_of(findings: Iterable[Finding], name: str | None = None) -> list[Lead]:
    """The forms that would settle these findings. `name` is that of the record which they are of."""
    unsettled = [finding for finding in findings if finding.status not in (Status.PASS, Status.WAIVED)]
    if not unsettled or not visitor().may("technician"):
        return []
    leads = [lead for finding in unsettled if (lead := lead_of_command(finding.command))]
    for file, lines in lines_to_add(unsettled).items():
        leads += _lead_to_the_register(lines) if file == LAB_FILE else _lead_to(file, lines, name)
    if name and not leads and any(_is_lacking_in(posixpath.basename(name), finding) for finding in unsettled):
        leads.append(Lead("Correct the record", url_for("entry.edit", name=name)))
    return list(dict.fromkeys(leads))


def _lead_to_the_register(lines: str) -> Iterator[Lead]:
    """Each entry's form, with the wanted keys in sight. A new entry starts with what the lines say of it."""
    entries: dict[tuple[str, str], dict[str, str]] = {}
    for location, value in list_values(read_toml(LAB_FILE, lines.encode()).keys).items():
        table, entry = find_table(location)
        key = ".".join(path_of(location)[len(table.path_of("")) :])
        is_known = isinstance(value, str) and show_value(value)
        entries.setdefault((table.name, (entry or "").strip("…")), {})[key] = value if is_known else ""
    for (name, entry), keys in entries.items():
        known: dict[str, Any] = {key: value for key, value in keys.items() if value}
        address = url_for("setup.entry", table=name, id=entry or None, ask=list(keys), **known)
        if name == "limits":
            yield Lead(f"Confirm or replace the limit {entry}", address)
        elif entry and len(known) == len(keys):
            yield Lead(f"Add {entry} to the lab's set-up", address)
        else:
            yield Lead(f"Fill in {_name_keys(keys)} of {entry or f'the {table_called(name).noun}'}", address)
    if not entries:
        yield Lead("Open the lab's set-up", url_for("setup.index"))


def _is_lacking_in(file: str, finding: Finding) -> bool:
    source = finding.source.file if finding.source else ""
    return finding.status is Status.MISSING and (
        source.startswith(file) or bool(TABLE_OF_A_RECORD.search(finding.action))
    )


def _lead_to(file: str, lines: str, name: str | None) -> Iterator[Lead]:
    """`file` is "the record", or another record's name or id."""
    records, of = view().records, ""
    if file not in (Finding.add_to, name):
        other = records.get(file) or next((one for one in records.values() if one.id == file), None)
        name, of = (other.name, f" of {other.label}") if other else (None, "")
    if name and lines.startswith("[corrective_action"):
        yield Lead(f"Open the corrective action{of}", url_for("decisions.corrective_action", name=name))
    elif name and application.TABLE in lines:
        yield Lead("Answer the items of the application", url_for("families.edit", name=name, _anchor="application"))
    elif name:
        yield Lead(f"Fill in {_name_keys(_list_keys(lines))}{of}", url_for("entry.edit", name=name))


def _list_keys(lines: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"^([\w.]+) *=", lines, re.MULTILINE)))


def _name_keys(keys: Iterable[str]) -> str:
    words = [f"“{key.replace('_', ' ')}”" for key in keys]
    return listed(words) if 0 < len(words) <= MOST_KEYS_NAMED else "what is missing"
