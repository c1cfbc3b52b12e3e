"""The results that the lab claimed, against those that its data give."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase
from compliance.base.wording import amount
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.findings.limit import Limit
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need


@check("claim", "emission-test")
def check_claims(case: EmissionCase) -> Iterator[Finding]:
    """Each result that the lab reported, before deterioration, agrees with the one recomputed from its data."""
    tolerance = case.limits["claim"]
    for name, claimed in case.record.claimed.items():
        finding_id, result = f"claim.{name}", case.calculation.results.get(name)
        if result is None or not result.known:
            unavailable = Need(name, f"This test gives no weighted {RESULT_LABELS[name]}.", "Remove the claim.")
            yield lacking(finding_id, name, result.needs if result else [unavailable])
            continue
        last_digit = claimed.last_digit / BRAKE_SPECIFIC.conversion(result.unit).scale
        allowed = abs(result.number) * tolerance.high / 100 + last_digit / 2
        limit = Limit("claim", "", replace(BRAKE_SPECIFIC, unit=result.unit), -allowed, allowed, owner=tolerance.owner)
        what = f"the claimed {claimed} less the recomputed {amount(result.number, result.unit, 5)}"
        action = "Find where the lab's calculation differs, and correct the reported figure."
        reading = claimed.in_unit(result.unit, f"claimed {name}", "claimed", name)
        difference = step("difference", instruments.error, reading=reading, reference=result)
        yield judge_value(limit, finding_id, name, what, difference, action, case.source_of(reading))
