"""The fields of a record's form that its findings ask for."""

from dataclasses import dataclass

from compliance.findings import Finding, Status
from compliance.records.base import Record
from compliance.records.dotted_keys import locate
from compliance.records.kinds import KINDS
from compliance.records.reading.document import key_parts, path_of
from compliance.web.field_parts import Input, Part
from compliance.web.fields import Form


@dataclass(frozen=True)
class Asks:
    form: Form[Record]
    findings: list[Finding]
    """Those on what is typed that are not passes."""

    @property
    def to_fill(self) -> list[Part]:
        """The blank fields that the record or its findings ask for."""
        keys = {dotted for finding in self.findings for dotted in self._list_keys(finding)}
        blank = [part for part in self.form.parts if part.is_missing or (isinstance(part, Input) and part.is_blank)]
        wanted = [part for part in blank if part.dotted in keys]
        # A finding names one way to a value, such as the CVS's flow, where the form may ask for the readings behind it.
        tables = {part.path[:-1] for part in wanted if not part.is_asked}
        instead = [
            part for part in blank if part.is_asked and part.path[:-1] in tables - {()} and not part.title and part.key
        ]
        wanted = [*instead, *(part for part in wanted if part.is_asked or not instead)]
        return [part for part in blank if part.is_missing or any(part is one for one in wanted)]

    @property
    def not_shown(self) -> list[str]:
        """The keys that findings ask for, and that have no field yet."""
        shown = {part.dotted for part in self.form.parts}
        wanted = (dotted for finding in self.findings for dotted in self._list_keys(finding))
        return [dotted for dotted in dict.fromkeys(wanted) if dotted not in shown]

    @property
    def remarks(self) -> list[Finding]:
        """The findings that are not passes, worst first, but for those that only ask for a blank field."""
        blank = {part.dotted for part in self.form.parts if part.is_blank}
        return [
            finding
            for finding in sorted(self.findings, key=lambda finding: finding.status.rank)
            if finding.status is not Status.MISSING or not blank.intersection(self._list_keys(finding))
        ]

    def _list_keys(self, finding: Finding) -> list[str]:
        return list_asked_keys(self.form.keys["kind"], finding)


def list_asked_keys(kind: str, finding: Finding) -> list[str]:
    """The dotted keys that a finding would have its own record give."""
    table, keys = "", []
    for line in finding.add.splitlines() if finding.add_to == "the record" else ():
        if line.startswith("["):
            table = f"{line.partition(']')[0].strip('[')}."
        elif "=" in line:
            keys.append(".".join(key_parts(table + line.partition("=")[0])))
    return [dotted for dotted in keys if is_key(kind, dotted)]


def is_key(kind: str, dotted: str) -> bool:
    try:
        return ".".join(path_of(locate(KINDS[kind], dotted)[0])) == dotted
    except ValueError:
        return False
