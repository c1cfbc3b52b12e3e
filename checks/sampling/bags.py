"""How soon after a test under Part 1065 its bags were read (1065.530)."""

from collections.abc import Iterator

from checks.cases import Part1065Case
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.quantities.channels import GASES
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.traits import Trait


@check("sampling.bags", "emission-test", when=Trait.PART_1065)
def check_bags_are_read_in_time(case: Part1065Case) -> Iterator[Finding]:
    """Gases that were not logged were read within 30 minutes of the cycle's end, and backgrounds within 60."""
    intervals = [result.interval for result in case.calculation.intervals]
    bagged = {name for name in case.calculation.channels if not all(interval.is_logged(name) for interval in intervals)}
    waits = []
    if bagged.intersection(GASES):
        waits.append(("zero_and_span_after", "sampling.bags", "zero and span", "the analyzers were zeroed and spanned"))
        waits.append(("samples_read_after", "sampling.bags", "samples", "the samples were read"))
    if bagged.intersection(f"{gas}{BACKGROUND}" for gas in GASES):
        waits.append(("backgrounds_read_after", "sampling.bags.background", "backgrounds", "the backgrounds were read"))
    for key, limit_key, subject, event in waits:
        typed: Quantity | None = getattr(case.record.bags, key)
        need = Need.key("bags", key, '"… min" # from the end of the duty cycle')
        wait = typed.named(key, "bags", key) if typed else Value.absent(key, "s", need)
        yield judge_value(
            case.limits[limit_key],
            "sampling.bags",
            subject,
            f"the time until {event}",
            wait,
            "Repeat the test, and read its bags sooner.",
            case.source_of(wait),
            declared=typed is not None,
        )
