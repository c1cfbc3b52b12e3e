"""An `analyzer-check` record."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import ANALYZER, PART_1065
from checks.converter import impossible_efficiency
from compliance.checking import Case, check
from compliance.findings import Finding, Status
from compliance.judging import judge_value
from compliance.procedures.part1065.upkeep import SECTIONS
from compliance.procedures.verifications import VerificationCalculation
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.upkeep import CHECK_TITLES

VerificationCase = Case[AnalyzerCheck, VerificationCalculation]


def _id_and_action(record: AnalyzerCheck) -> tuple[str, str]:
    action = f"Find and correct the cause; repeat the {CHECK_TITLES[record.check]}."
    return f"analyzer.{record.check.replace('-', '_')}", action


def _judged(case: VerificationCase) -> Iterator[Finding]:
    record, (finding_id, action) = case.record, _id_and_action(case.record)
    for number, outcome in enumerate(case.calculation.judged):
        own_id = f"{finding_id}.{outcome.name}" if number else finding_id
        what = f"the {outcome.value.name}{',' * (',' in outcome.value.name)}"
        source = case.in_record([*record.tables][-1 if number else 0])
        limit, cure = case.limits[outcome.limit], action
        if outcome.limit.startswith("points."):
            limit, cure = replace(limit, outside=Status.MISSING), "Check the curve at more gases, across the range."
        yield judge_value(limit, own_id, record.instrument, what, outcome.value, cure, source)


def _as_declared(case: VerificationCase, citation: str) -> Iterator[Finding]:
    record, (finding_id, action) = case.record, _id_and_action(case.record)
    if stated := record.declared:
        passes = stated.result == "pass"
        yield Finding(
            finding_id,
            Status.PASS if passes else Status.FAIL,
            record.instrument,
            f'The {CHECK_TITLES[record.check]} is declared a "{stated.result}", and is not recomputed. '
            f"Its basis: {stated.basis}",
            citation,
            source=case.in_record("declared", "result"),
            action="" if passes else action,
            declared=True,
        )


@check("analyzer.verification", ANALYZER, when=PART_1065)
def verification(case: VerificationCase) -> Iterator[Finding]:
    """A converter, leak, interference, quench, response or FID check meets its limits; any other is as declared."""
    record, citation = case.record, SECTIONS[case.record.check]
    yield from _judged(case)
    if efficiency := case.calculation.results.get("efficiency"):
        yield from impossible_efficiency(case, efficiency)
    if factor := case.calculation.results.get("response_factor") if not case.calculation.judged else None:
        message = f"The response factor is {factor.number:.4f}. It is declared the first, so nothing limits it."
        finding_id, source = _id_and_action(record)[0], case.in_record("response_factor", "first")
        yield Finding(
            finding_id, Status.PASS, record.instrument, message, citation, source=source, declared=True, basis=(factor,)
        )
    yield from _as_declared(case, citation)


@check("analyzer.limits", ANALYZER, unless=PART_1065)
def under_an_older_part(case: VerificationCase) -> Iterator[Finding]:
    """A leak, interference, quench, hang-up or curve check, and a converter's closing reading, meet their limits."""
    yield from (finding for finding in _judged(case) if finding.id != "analyzer.converter")
    yield from _as_declared(case, case.procedure.upkeep.checks[case.record.check])
