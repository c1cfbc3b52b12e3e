"""The efficiency of a NOx analyzer's converter."""

from collections.abc import Iterator

from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.quantities.values import Value
from compliance.rules.traits import Trait


@check("analyzer.converter", "analyzer-check", unless=Trait.PART_1065)
def check_converter(case: AnyCase) -> Iterator[Finding]:
    """The NOx analyzer's converter turns enough of the NO2 into NO."""
    if not case.record.converter:
        return
    limit, efficiency = case.limits["analyzer.converter"], case.calculation.results["efficiency"]
    action = "Regenerate or replace the converter, and check it again."
    yield judge_value(limit, "analyzer.converter", case.record.instrument, "converter efficiency", efficiency, action)
    yield from report_impossible_efficiency(case, efficiency)


def report_impossible_efficiency(case: AnyCase, efficiency: Value) -> Iterator[Finding]:
    limit, action = case.limits["data.converter"], "Check the four readings."
    if not limit.holds(efficiency.number):
        yield judge_value(limit, "data.plausible", "converter", "converter efficiency", efficiency, action)
