"""An `analyzer-check` record under Part 1065."""

from collections.abc import Iterator

from checks.analyzers import impossible_efficiency
from checks.cases import ANALYZER, PART_1065
from compliance.checking import Case, check
from compliance.findings import Finding, Status
from compliance.judging import judge_value
from compliance.procedures.part1065.analyzer_checks import CHECKS, VerificationCalculation
from compliance.records.analyzer_checks import AnalyzerCheck


@check("analyzer.verification", ANALYZER, when=PART_1065)
def verification(case: Case[AnalyzerCheck, VerificationCalculation]) -> Iterator[Finding]:
    """A converter, leak, interference, quench, response or FID check meets its limits; any other is as declared."""
    record, (title, citation) = case.record, CHECKS[case.record.check]
    finding_id, action = (
        f"analyzer.{record.check.replace('-', '_')}",
        f"Find and correct the cause; repeat the {title}.",
    )
    for number, outcome in enumerate(case.calculation.judged):
        own_id = f"{finding_id}.{outcome.name}" if number else finding_id
        what = f"the {outcome.value.name}{',' * (',' in outcome.value.name)}"
        source = case.in_record(*record.tables)
        yield judge_value(case.limits[outcome.limit], own_id, record.instrument, what, outcome.value, action, source)
    if efficiency := case.calculation.results.get("efficiency"):
        yield from impossible_efficiency(case, efficiency)
    if factor := case.calculation.results.get("response_factor") if not case.calculation.judged else None:
        message = f"The response factor is {factor.number:.4f}. It is declared the first, so nothing limits it."
        source = case.in_record("response_factor", "first")
        yield Finding(
            finding_id, Status.PASS, record.instrument, message, citation, source=source, declared=True, basis=(factor,)
        )
    if stated := record.declared:
        passes = stated.result == "pass"
        yield Finding(
            finding_id,
            Status.PASS if passes else Status.FAIL,
            record.instrument,
            f'The {title} is declared a "{stated.result}", and is not recomputed. Its basis: {stated.basis}',
            citation,
            source=case.in_record("declared", "result"),
            action="" if passes else action,
            declared=True,
        )
