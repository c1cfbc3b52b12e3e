"""Limits: their bounds and owners, the comparison that all checks use, and what a lab's policy may change."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, Unpack

import numpy as np

from compliance.base.wording import amount, amount_beside, capital
from compliance.findings.finding import Details, Finding, Status
from compliance.quantities.units import Dimension
from compliance.quantities.values import Source
from compliance.records.fields import parse_quantity
from compliance.records.lab import LAB_FILE, LimitPolicy

# A value typed exactly on a limit must not fall outside it through binary rounding.
ROUNDING_NOISE = 1e-9
HOUR = 3600


def in_full(citation: str) -> str:
    """Write a citation as reports print it: "90.424(e)" becomes "40 CFR 90.424(e)"."""
    part, dot, _ = citation.partition(".")
    return f"40 CFR {citation}" if dot and part.isdigit() else citation


class Owner(StrEnum):
    """Who set a limit."""

    RULE = "rule"
    DEFAULT = "product default"
    LAB = "lab policy"


@dataclass(frozen=True)
class Limit:
    """The bounds that a quantity must keep, and who set them."""

    key: str
    """Its name in `case.limits` and in a lab's policy."""
    title: str
    dimension: Dimension
    low: float = -math.inf
    high: float = math.inf
    citation: str = ""
    owner: Owner = Owner.RULE
    confirmed: bool = True
    """Whether it was read in the printed rule. Outside an unconfirmed limit, a value is only `missing`."""
    strict: bool = False
    """Whether a value exactly on a bound is outside."""
    outside: Status = Status.FAIL
    """The status of a value that is outside."""
    loosest: float = math.inf
    """The highest that a lab may set a default through which it could otherwise loosen a limit of the rule."""
    spare: float = 0
    """The percentage of a series of samples that may be outside."""

    @property
    def unit(self) -> str:
        return self.dimension.unit

    @property
    def authority(self) -> str:
        """What a finding cites for it: the rule's paragraph, or else its owner."""
        if self.owner is Owner.RULE:
            return in_full(self.citation)
        if self.citation[:1] in ("", "("):
            return f"{self.owner} {self.citation}".strip()
        return f"{self.owner}, under {in_full(self.citation)}"

    @property
    def text(self) -> str:
        """The bounds in words, such as "at most 5 %"."""
        low, high = amount(self.low, self.unit, 5), amount(self.high, self.unit, 5)
        if math.isinf(self.low):
            return f"{'under' if self.strict else 'at most'} {high}"
        if math.isinf(self.high):
            return f"{'over' if self.strict else 'at least'} {low}"
        if self.low == -self.high:
            return f"under ±{high}" if self.strict else f"±{high}"
        if self.strict:
            return f"over {low} and under {high}"
        unit_shown = high.partition(" ")[2]
        return f"{low.removesuffix(unit_shown).strip()} to {high}"

    @property
    def widened(self) -> tuple[float, float]:
        """The bounds as inclusive ones, with room for binary rounding."""
        outward = -ROUNDING_NOISE if self.strict else ROUNDING_NOISE
        low, high = (outward * abs(bound) if math.isfinite(bound) else 0.0 for bound in (self.low, self.high))
        return self.low - low, self.high + high

    def holds(self, values: Any) -> Any:
        """Whether a number, or each number of an array, is inside. NaN never is."""
        low, high = self.widened
        return (values >= low) & (values <= high)

    def margin(self, values: Any) -> Any:
        """The room to the nearer bound, which is negative outside."""
        return np.minimum(values - self.low, self.high - values)

    def scaled(self, factor: float, dimension: Dimension) -> "Limit":
        """The same limit with both bounds multiplied, as when a percentage of full scale becomes a reading."""
        return replace(self, low=self.low * factor, high=self.high * factor, dimension=dimension)

    def judge(
        self,
        finding_id: str,
        subject: str,
        what: str,
        value: float,
        action: str = "",
        source: Source | None = None,
        *,
        remark: str = "",
        **details: Unpack[Details],
    ) -> Finding:
        """Compare a number with this limit. One that is not finite is `missing`.

        `what` names the number in the message, and `remark` is a sentence to end the message with.
        The `action`, and any lines to `add`, are shown only if it is not a pass.
        """
        if not math.isfinite(value):
            message = f"{capital(what)} cannot be determined from the data."
            unknown = Finding(finding_id, Status.MISSING, subject, message, self.authority, **details)
            return replace(unknown, source=source, action=action, what=what).with_remark(remark)
        bound = self.low if value - self.low < self.high - value else self.high
        found, allowed = amount_beside(value, bound, self.unit), self.text
        if self.unit == "s" and HOUR < self.high < math.inf:
            found += f" ({amount_beside(value / HOUR, self.high / HOUR, 'h')})"
            allowed += f" ({amount(self.high / HOUR, 'h')})"
        message = f"{capital(what)} is {found}; the limit is {allowed}."
        if not self.confirmed:
            message += " This limit is unconfirmed."
        margin = float(self.margin(value))
        finding = Finding(
            finding_id,
            self.outside,
            subject,
            message,
            self.authority,
            value=float(value),
            unit=self.unit,
            limit=bound,
            limit_text=self.text,
            margin=margin,
            bounds=(self.low, self.high),
            what=what,
            source=source,
            action=action,
            unconfirmed=not self.confirmed,
            **details,
        ).with_remark(remark)
        if self.holds(value):
            return replace(finding, status=Status.PASS, margin=max(margin, 0.0), action="", add="")
        return finding if self.confirmed else self.to_confirm(finding)

    def to_confirm(self, finding: Finding) -> Finding:
        """Turn a finding outside this unconfirmed limit into a request to confirm the limit."""
        return replace(
            finding,
            status=Status.MISSING,
            action="Check the limit against the regulation; then confirm or replace it in the lab's policy.",
            add=f'[policy.limits."{self.key}"]\nconfirmed = true',
            add_to=LAB_FILE,
        )

    def under_policy(self, policy: LimitPolicy) -> "tuple[Limit, bool]":
        """The limit that applies in a lab, and whether the lab asked to loosen one that it may only tighten."""
        low, high = (
            parse_quantity(typed, self.dimension).value if typed is not None else bound
            for typed, bound in ((policy.min, self.low), (policy.max, self.high))
        )
        if self.low == -self.high and policy.min is None:
            low = -high
        binding = self.owner is Owner.RULE and self.confirmed
        lowest, highest = (self.low, self.high) if binding else (-math.inf, self.loosest)
        refused = low < lowest or high > highest
        low, high = max(low, lowest), min(high, highest)
        if (low, high) == (self.low, self.high) and (self.confirmed or not policy.confirmed):
            return self, refused
        citation = f"{self.citation} ({policy.source})".strip() if policy.source else self.citation
        return replace(self, low=low, high=high, owner=Owner.LAB, confirmed=True, citation=citation), refused

    def tightened_by(self, policy: LimitPolicy) -> "Limit":
        """The limit under a policy written for all procedures. Such a policy neither loosens nor confirms it."""
        binding = replace(self, owner=Owner.RULE, confirmed=True)
        tightened, _ = binding.under_policy(policy)
        return self if tightened is binding else tightened


Limits = Mapping[str, Limit]


def within(key: str, title: str, bound: float, dimension: Dimension, citation: str = "", **options: Any) -> Limit:
    return Limit(key, title, dimension, -bound, bound, citation, **options)


def at_most(key: str, title: str, bound: float, dimension: Dimension, citation: str = "", **options: Any) -> Limit:
    return Limit(key, title, dimension, high=bound, citation=citation, **options)


def at_least(key: str, title: str, bound: float, dimension: Dimension, citation: str = "", **options: Any) -> Limit:
    return Limit(key, title, dimension, low=bound, citation=citation, **options)


def recalled(procedure: str, limit: Limit) -> Limit:
    """Mark a limit as unconfirmed. Its key gains the procedure's name, so that confirming it affects no other."""
    return replace(limit, key=f"{procedure}.{limit.key}", confirmed=False)


def by_name(procedure: str, limits: Iterable[Limit]) -> dict[str, Limit]:
    """Index limits by the names that the checks use, which are the same in every procedure."""
    return {limit.key.removeprefix(f"{procedure}."): limit for limit in limits}


def as_product_default(limit: Limit) -> Limit:
    """Mark a limit as the product's default on a matter that a part leaves open. No test fails on it alone."""
    return replace(limit, owner=Owner.DEFAULT, outside=Status.MISSING)
