"""The manifest, format 1. Reports are kept for years: keys may be added here, and none may change its meaning."""

import secrets
from datetime import UTC, datetime
from typing import Annotated, Self

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, model_validator

from compliance.base.bundle import stays_inside
from compliance.lab.audit.scope import Scope
from compliance.store.extracted_report import MANIFEST_FILE

MANIFEST_FORMAT = 1
RESULT_FILE, EXPECTATIONS_FILE = "report-result.json", "report-expectations.json"
WORKBOOK_FILE = "report-application.xlsx"
OWN_FILES = (MANIFEST_FILE, RESULT_FILE, EXPECTATIONS_FILE, WORKBOOK_FILE)
MOST_INPUTS = 50_000
MOST_INPUT_BYTES = 512 * 2**20
MOST_JSON_BYTES = 32 * 2**20


def _require_plain_name(name: str) -> str:
    if not stays_inside(name):
        raise ValueError(f'"{name}" is not a plain relative name')
    return name


Name = Annotated[str, AfterValidator(_require_plain_name)]
Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)


class Replaced(_Model):
    """The report that a reissue replaces."""

    id: str
    reason: str
    sha256: Digest | None = None
    """Of the replaced PDF, if that was at hand."""


class Imprint(_Model):
    """What the pages say of the report itself, as against the record."""

    id: str
    issued: Annotated[
        AwareDatetime,
        Field(gt=datetime(2000, 1, 1, tzinfo=UTC), lt=datetime(9999, 1, 1, tzinfo=UTC)),
        AfterValidator(lambda moment: moment.astimezone(UTC)),
    ]
    replaces: Replaced | None = None
    # It is part of format 1, and only releases before 0.8.0 filled it in.
    certificate_file: str | None = None
    history: tuple[Annotated[str, Field(pattern=r"^[0-9a-f]{40}$")], ...] = ()
    """The heads of the lab's history, if it had one."""
    reviews: tuple[str, ...] = ()
    """Sentences on the record's reviews."""
    remarks: tuple[str, ...] = ()
    """Sentences on what was open in the lab, such as a doubt on a test. Its inputs do not show these."""
    full: bool = True
    """Whether the pages list the checks that pass, too, as they all did before this key was written."""

    @classmethod
    def new(cls, replaces: Replaced | None = None) -> "Imprint":
        now = datetime.now(UTC).replace(microsecond=0)
        report_id = f"R-{now:%Y%m%d}-{secrets.token_hex(5).upper()}"
        return cls(id=report_id, issued=now, replaces=replaces)


class Product(_Model):
    """The software that made a report. `code` and `templates` are digests, which tell two builds apart."""

    name: str
    version: str
    code: str
    templates: str


class Listed(_Model):
    """A file that the manifest lists."""

    name: Name
    size: int = Field(ge=0)
    sha256: Digest
    attachment: str | None
    """The name under which it is attached, or None if only its digest is given."""


class Manifest(_Model):
    format: int = Field(ge=1)
    product: Product
    renderer: dict[str, str]
    report: Imprint
    record: Name
    lab: Name | None
    checks: tuple[str, ...]
    checks_applied: tuple[str, ...]
    inputs: tuple[Listed, ...] = Field(max_length=MOST_INPUTS)
    result: Listed
    expectations: Listed
    workbook: Listed | None = None
    audit: Scope | None = None

    @property
    def embeds_inputs(self) -> bool:
        return all(file.attachment for file in self.inputs)

    @model_validator(mode="after")
    def _require_distinct_names(self) -> Self:
        names = {file.name for file in self.inputs}
        folders = {name[:end] for name in names for end, character in enumerate(name) if character == "/"}
        if len(names) < len(self.inputs) or names & folders or (names | folders) & set(OWN_FILES):
            raise ValueError("two of its files have one name")
        if not {self.record, self.lab or self.record} <= names:
            raise ValueError("the record or the lab is not among the inputs")
        return self
