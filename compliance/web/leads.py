"""Where a finding or a line of the status leads: to the page that settles it, in place of a command or of TOML."""

import re
import shlex
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flask import url_for

from compliance.base.wording import listed
from compliance.findings import Finding, Status
from compliance.instruments.starting import OUTPUT_OPTION
from compliance.records.dotted_keys import list_values
from compliance.records.kinds import KIND_TITLES
from compliance.records.lab import LAB_FILE
from compliance.records.reading.document import path_of
from compliance.records.reading.toml_document import read_toml
from compliance.reports.finding_groups import lines_to_add
from compliance.rules.verification_schedule import CHECK_TITLES
from compliance.scaffolds.lab_changes import show_value
from compliance.web.access import visitor
from compliance.web.register_tables import find_table, table_called
from compliance.web.site import view

# The page that does a command's work, by the command's first words.
PAGES = {
    "audit": ("the Audit page", "audit.index"),
    "history": ("the Changes page", "changes.index"),
    "import": ("the page “Bring in a test”", "intake.index"),
    "inspect": ("the page “Bring in a test”", "intake.index"),
    "new": ("the page “Enter a check”", "entry.choose"),
    "report": ("the Reports page", "reports.index"),
    "review": ("the Review page", "reviews.index"),
    "verify": ("the page “Verify a report”", "verify.index"),
}
_COMMAND = re.compile(rf"`compliance ({'|'.join(PAGES)})\b[^`]*`")


class Lead(NamedTuple):
    """A link, or plain words if it has no address."""

    text: str
    address: str = ""


def lead_of_command(command: str) -> Lead | None:
    """The form that a `compliance new` would write, filled with what the command says."""
    if not command or not visitor().may("technician"):
        return None
    kind, *words = shlex.split(command.rpartition(OUTPUT_OPTION)[0])[2:]
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}
    title = KIND_TITLES[kind]
    what = CHECK_TITLES.get(options.get("check", "")) or (title if title[1].isupper() else title.lower())
    of = f" of {options['instrument']}" if "instrument" in options else ""
    return Lead(f"Enter the {what}{of}", url_for("entry.new", kind=kind, **options))  # type: ignore[arg-type]


def leads_of(findings: Iterable[Finding], name: str | None = None) -> list[Lead]:
    """The forms that would settle these findings. `name` is that of the record which they are of."""
    unsettled = [finding for finding in findings if finding.status is not Status.PASS]
    if not unsettled or not visitor().may("technician"):
        return []
    leads = [lead for finding in unsettled if (lead := lead_of_command(finding.command))]
    for file, lines in lines_to_add(unsettled).items():
        leads += _lead_to_the_register(lines) if file == LAB_FILE else _lead_to_a_record(file, lines, name)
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
        else:
            wanted = _name_keys("\n".join(f"{key} =" for key in keys))
            yield Lead(f"Fill in {wanted} of {entry or f'the {table_called(name).noun}'}", address)
    if not entries:
        yield Lead("Open the lab's set-up", url_for("setup.index"))


def _lead_to_a_record(file: str, lines: str, name: str | None) -> Iterator[Lead]:
    """`file` is "the record", or another record's name or id."""
    records = view().records
    other = records.get(file) or next((one for one in records.values() if one.id == file), None)
    if (target := other.name if other else name) is None:
        return
    of = f" of {other.label}" if other and other.name != name else ""
    if lines.startswith("[corrective_action"):
        yield Lead(f"Record the corrective action{of}", url_for("changes.corrective_action", name=target))
    else:
        yield Lead(f"Fill in {_name_keys(lines)}{of}", url_for("entry.edit", name=target))


def _name_keys(lines: str) -> str:
    keys = list(dict.fromkeys(key.replace("_", " ") for key in re.findall(r"^([\w.]+) *=", lines, re.MULTILINE)))
    return listed(keys) if 0 < len(keys) <= 3 else "what is missing"


def link_commands(sentence: object) -> list[Lead]:
    """A sentence in pieces, with a link to its page in place of each command that has one."""
    pieces = _COMMAND.split(str(sentence).replace("Run `compliance check` on", "Open"))
    leads = []
    for position, piece in enumerate(pieces):
        if position % 2 == 0:
            leads.append(Lead(re.sub(r"\bwith $", "on ", piece) if position + 1 < len(pieces) else piece))
            continue
        text, endpoint = PAGES[piece]
        before = pieces[position - 1]
        begins = before.endswith(". ") or not before
        leads.append(Lead(text[0].upper() + text[1:] if begins else text, url_for(endpoint)))
    return leads
