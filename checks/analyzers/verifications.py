"""An `analyzer-check` record: a leak, interference, response or other verification meets its limits."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.converter import report_impossible_efficiency
from compliance.calculations.calibrations.analyzer.plausibility import signs_of
from compliance.calculations.calibrations.analyzer.shared import Outcome, VerificationCalculation
from compliance.checking import check
from compliance.checking.model import Case
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import Owner
from compliance.parts.part1065.verification_schedule import SECTIONS
from compliance.quantities.values import Need
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

VerificationCase = Case[AnalyzerCheck, VerificationCalculation]

# By check, the record's table that holds its readings; before Part 1065, also the key of its limit.
_TABLES_1065 = {
    "oxygen-interference": "oxygen_blends",
    "dryer": "dryer",
    "no2-penetration": "penetration",
    "cutter": "cutter",
}
_TABLES_PRE1065 = {
    "interference": ("interference", "analyzer.interference.co.low"),
    "oxygen-interference": ("oxygen", "analyzer.oxygen"),
}
_LINES_TO_ADD = {
    "interference": 'response = "… ppm"',
    "nduv": 'nduv = "… ppm"\ncld = "… ppm"\nhc = "… ppmC"\nhc_expected = "… ppmC"\nexpected = "… ppm"',
    "oxygen": 'check_gas = "… ppmC"\nreading = "… ppmC"',
    "oxygen_blends": 'span_gas = "… ppmC"\ngases = ["… ppmC"]\nreadings = ["… ppmC"]\nzeros = ["… ppmC"]',
    "dryer": 'specified_dewpoint = "… degC"\npressure = "… kPa"\ninlet_dewpoint = "… degC"\noutlet_dewpoint = "… degC"',
    "penetration": 'no2_gas = "… ppm"\nnox_before = "… ppm"\nnox_after = "… ppm"\noutlet_temperature = "… degC"\n'
    'outlet_pressure = "… kPa"',
    "cutter": 'setup = "…" # d, e or f of 1065.365\nethane_reading = "… ppmC"\nethane_gas = "… ppmC"',
}
_ACTIONS = {
    "analyzer.leak.resolution": "Give the pressures with all their digits, or pressure_resolution; or wait longer "
    "(1065.345(e)(3)).",
    "analyzer.leak.vacuum": "Give absolute pressures. Draw a vacuum, and take the second reading while it lasts.",
    "analyzer.response.alike": "Check each time and its unit. If they are right, repeat the check.",
}


@check("analyzer.verification", "analyzer-check", when=Trait.PART_1065)
def check_verification_1065(case: VerificationCase) -> Iterator[Finding]:
    """A check of an analyzer, a dryer or a cutter meets its limits.

    It may be declared a pass, without readings, only where the rule prints no number for it.
    """
    record, calculation, citation = case.record, case.calculation, SECTIONS[case.record.check]
    for finding in _judge_outcomes(case):
        if record.response and record.response.compensated:
            # 1065.309 repeats these limits of 1065.308 under the same paragraphs.
            finding = replace(finding, citation=finding.citation.replace(".308", ".309"))
        yield finding
    if efficiency := calculation.results.get("efficiency"):
        yield from report_impossible_efficiency(case, efficiency)
    if not calculation.judged and (factor := calculation.results.get("response_factor")):
        message = f"The response factor is {factor.number:.4f}. It is declared the first, so nothing limits it."
        source = case.in_record("response_factor", "first")
        yield passed(
            _name_finding(record), record.instrument, message, citation, source, declared=True, basis=(factor,)
        )
    yield from _judge_declared_result(case, citation)


@check("analyzer.limits", "analyzer-check", unless=Trait.PART_1065)
def check_verification_pre1065(case: VerificationCase) -> Iterator[Finding]:
    """A leak, interference, quench, hang-up or curve check, and a converter's closing reading, meet their limits."""
    yield from (finding for finding in _judge_outcomes(case) if finding.id != "analyzer.converter")
    yield from _judge_declared_result(case, case.procedure.schedule.checks[case.record.check])


@check("analyzer.plausible", "analyzer-check")
def check_readings_are_plausible(case: VerificationCase) -> Iterator[Finding]:
    """An analyzer check's readings are possible, fit each other, and could have shown a failure."""
    by_subject: dict[str, list[Finding]] = {}
    for table, sign in signs_of(case.record):
        action = _ACTIONS.get(sign.limit, f"Check {sign.name} and its unit. If they are right, repeat the check.")
        limit, source = case.limits[sign.limit], case.in_record(table, sign.name.split()[0])
        finding = judge_value(limit, "analyzer.plausible", sign.name, _describe(sign), sign.value, action, source)
        by_subject.setdefault(sign.name, []).append(finding)
    yield from map(worst, by_subject.values())


def _name_finding(record: AnalyzerCheck) -> str:
    return f"analyzer.{record.check.replace('-', '_')}"


def _ask_to_repeat(record: AnalyzerCheck) -> str:
    return f"Find and correct the cause; repeat the {CHECK_TITLES[record.check]}."


def _describe(outcome: Outcome) -> str:
    name = outcome.value.name
    return f"the {name}," if "," in name else f"the {name}"


def _judge_outcomes(case: VerificationCase) -> Iterator[Finding]:
    """Judge each calculated outcome. The first is the check's main result, and has the plain id."""
    record, tables = case.record, list(case.record.tables)
    for index, outcome in enumerate(case.calculation.judged):
        finding_id = f"{_name_finding(record)}.{outcome.name}" if index else _name_finding(record)
        source = case.in_record(tables[-1] if index else tables[0])
        limit, action = case.limits[outcome.limit], _ask_to_repeat(record)
        if outcome.limit.startswith("points."):
            limit = replace(limit, outside=Status.MISSING)
            action = "Check the curve at more gases, across the range."
        yield judge_value(limit, finding_id, record.instrument, _describe(outcome), outcome.value, action, source)


def _judge_declared_result(case: VerificationCase, citation: str) -> Iterator[Finding]:
    record = case.record
    if not record.declared:
        return
    finding_id, result, title = _name_finding(record), record.declared.result, CHECK_TITLES[record.check]
    message = f'The {title} is declared a "{result}", and is not recomputed. Its basis: {record.declared.basis}'
    source = case.in_record("declared", "result")
    if result != "pass":
        yield failed(finding_id, record.instrument, message, citation, _ask_to_repeat(record), source, declared=True)
        return
    yield passed(finding_id, record.instrument, message, citation, source, declared=True)
    if table := _find_required_table(case):
        problem = f"The rule judges the {title} by its readings, and the record has none."
        need = Need(table, problem, f"Replace [declared] with [{table}].", f"[{table}]\n{_LINES_TO_ADD[table]}")
        yield lacking(f"{finding_id}.readings", record.instrument, [need], citation)


def _find_required_table(case: VerificationCase) -> str:
    """Name the table of readings that must replace a declared result, or return "" if the rule prints no number."""
    record = case.record
    if Trait.PART_1065 in case.calculation.traits:
        of_gas = {"nox": "nduv", "o2": ""}.get(record.measures or "", "interference")
        return of_gas if record.check == "interference" else _TABLES_1065.get(record.check, "")
    table, key = _TABLES_PRE1065[record.check]
    return table if case.procedure.limits[key].owner is Owner.RULE and record.measures in (None, "co", "hc") else ""
