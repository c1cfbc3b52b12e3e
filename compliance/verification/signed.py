"""The result that a report embeds, as far as every release must be able to read it."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from compliance.findings import Status
from compliance.findings.finding import Verdict


class _Lenient(BaseModel):
    """Keeps the keys that it does not know, so that they can be compared too."""

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, strict=True, defer_build=True)


class SignedValue(_Lenient):
    value: float
    unit: str
    uncertainty: dict[str, Any] = {}


class SignedInterval(_Lenient):
    name: str
    results: dict[str, SignedValue]


class SignedFinding(_Lenient):
    id: str
    subject: str
    status: Status
    check: str
    value: float | None
    limit: float | None
    margin: float | None
    unit: str
    limit_text: str

    @property
    def is_of_a_standard(self) -> bool:
        return self.id.startswith("standard.")


class SignedResult(_Lenient):
    id: str
    kind: str
    procedure: str
    edition: str
    verdict: Verdict
    results: dict[str, SignedValue]
    conformity: dict[str, dict[str, Any]] = {}
    intervals: list[SignedInterval]
    findings: list[SignedFinding]
    annexes: "list[SignedResult]" = []
    """For a family, the results of the tests whose reports its pages hold."""

    def get_entries(self, key: str) -> list[dict[str, Any]]:
        """Get a list that only some kinds of result have, such as an audit's `records`."""
        entries = (self.model_extra or {}).get(key)
        return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []

    def get_records_behind(self) -> list[str]:
        """Get the ids of the waived and the declared records that the verdict rests on."""
        by_kind = (self.model_extra or {}).get("rests_on")
        lists = by_kind.values() if isinstance(by_kind, dict) else ()
        return [str(name) for names in lists if isinstance(names, list) for name in names]
