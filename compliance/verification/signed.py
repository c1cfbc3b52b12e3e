"""The result that a report embeds, as far as every release must be able to read it."""

from typing import Any

from pydantic import BaseModel, ConfigDict

from compliance.findings import Status, Verdict


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, strict=True, defer_build=True)


class SignedValue(_Part):
    value: float
    unit: str


class SignedInterval(_Part):
    name: str
    results: dict[str, SignedValue]


class SignedFinding(_Part):
    id: str
    subject: str
    status: Status
    check: str
    value: float | None
    limit: float | None
    margin: float | None
    unit: str
    limit_text: str


class SignedResult(_Part):
    id: str
    kind: str
    procedure: str
    edition: str
    verdict: Verdict
    results: dict[str, SignedValue]
    intervals: list[SignedInterval]
    findings: list[SignedFinding]

    def listed(self, key: str) -> list[dict[str, Any]]:
        """What only some kinds have, such as an audit's `records`."""
        entries = (self.model_extra or {}).get(key)
        return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []
