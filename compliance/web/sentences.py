"""A use case's sentence in a page's words, with links in place of commands and labels in place of TOML."""

import re
from typing import NamedTuple

from flask import url_for

from compliance.base.wording import capital
from compliance.records.kinds import KINDS
from compliance.records.lab import LAB_FILE
from compliance.scaffolds.labels import label_key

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
    LAB_FILE: ("the lab's set-up", "setup.index"),
}
_MENTION = re.compile(rf"`compliance ({'|'.join(PAGES)})\b[^`]*`|(?<![\w/\\\"'.-])(lab\.toml)\b(?!, line|:)")
_TABLES = "|".join(sorted({key for model in KINDS.values() for key in model.model_fields}))
# A table of a record, with the key that follows it. After a file's name, brackets hold a sheet.
TABLE_OF_A_RECORD = re.compile(
    rf"(?P<file>\w\.\w+ )?(?<![\w\"])\[\[?(?P<table>{_TABLES})(?:\.(?P<entry>[^]]+))?\]\]?"
    r"(?:(?:(?P<lacks> has no )| (?=[a-z]+_))(?P<key>[a-z]\w*))?"
)


class Lead(NamedTuple):
    """A link, or plain words if it has no address."""

    text: str
    address: str = ""


def _name_as_on_the_form(mention: re.Match[str]) -> str:
    if mention["file"]:
        return mention[0]
    table, key = mention["table"], mention["key"]
    words = f"“{' '.join(filter(None, (label_key([table]), mention['entry'])))}”"
    if not key:
        return words
    label = f"“{label_key([table, key])}”"
    return f"{words} has no {label}" if mention["lacks"] else f"{label} under {words}"


def link_commands(sentence: object) -> list[Lead]:
    """A sentence in pieces, with a link to its page in place of each command that has one, and of `lab.toml`."""
    words = str(sentence).replace("Run `compliance check` on", "Open")
    words = words.replace("under [corrective_action]", "in the corrective action")
    # These quote a line of a file, which is mended as text.
    if "is not valid TOML" not in words and not words.startswith("lab.toml, line"):
        words = TABLE_OF_A_RECORD.sub(_name_as_on_the_form, words)
    pieces, done = [], 0
    for mention in _MENTION.finditer(words):
        before, done = words[done : mention.start()], mention.end()
        text, endpoint = PAGES[mention[1] or mention[2]]
        begins = before.endswith(". ") or not mention.start()
        pieces += [Lead(re.sub(r"\bwith $", "on ", before) if mention[1] else before)]
        pieces += [Lead(capital(text) if begins else text, url_for(endpoint))]
    return [*pieces, Lead(words[done:])]
