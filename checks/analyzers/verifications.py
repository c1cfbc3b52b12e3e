"""An `analyzer-check` record."""

from collections.abc import Iterator
from dataclasses import replace

from checks.analyzers.converter import impossible_efficiency
from checks.cases import ANALYZER
from compliance.calculations.calibrations.analyzer.plausibility import signs_of
from compliance.calculations.calibrations.analyzer.shared import Outcome, VerificationCalculation
from compliance.checking import Case, check
from compliance.findings import Finding, Status, worst
from compliance.findings.compare import judge_value
from compliance.findings.limit import Owner
from compliance.parts.part1065.verification_schedule import SECTIONS
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import CHECK_TITLES

VerificationCase = Case[AnalyzerCheck, VerificationCalculation]

_MOLAR_TABLES = {
    "oxygen-interference": "oxygen_blends",
    "dryer": "dryer",
    "no2-penetration": "penetration",
    "cutter": "cutter",
}
_OLDER_TABLES = {
    "interference": ("interference", "analyzer.interference.co.low"),
    "oxygen-interference": ("oxygen", "analyzer.oxygen"),
}
_LINES = {
    "interference": 'response = "… ppm"',
    "nduv": 'nduv = "… ppm"\ncld = "… ppm"\nhc = "… ppmC"\nhc_expected = "… ppmC"\nexpected = "… ppm"',
    "oxygen": 'check_gas = "… ppmC"\nreading = "… ppmC"',
    "oxygen_blends": 'span_gas = "… ppmC"\ngases = ["… ppmC"]\nreadings = ["… ppmC"]\nzeros = ["… ppmC"]',
    "dryer": 'specified_dewpoint = "… degC"\npressure = "… kPa"\ninlet_dewpoint = "… degC"\noutlet_dewpoint = "… degC"',
    "penetration": 'no2_gas = "… ppm"\nnox_before = "… ppm"\nnox_after = "… ppm"\noutlet_temperature = "… degC"\n'
    'outlet_pressure = "… kPa"',
    "cutter": 'setup = "…" # d, e or f of 1065.365\nethane_reading = "… ppmC"\nethane_gas = "… ppmC"',
}
_CURES = {
    "analyzer.leak.resolution": "Give the pressures with all their digits, or pressure_resolution; or wait longer "
    "(1065.345(e)(3)).",
    "analyzer.leak.vacuum": "Give absolute pressures. Draw a vacuum, and take the second reading while it lasts.",
    "analyzer.response.alike": "Check each time and its unit. If they are right, repeat the check.",
}


def _id_and_action(record: AnalyzerCheck) -> tuple[str, str]:
    action = f"Find and correct the cause; repeat the {CHECK_TITLES[record.check]}."
    return f"analyzer.{record.check.replace('-', '_')}", action


def _what(outcome: Outcome) -> str:
    return f"the {outcome.value.name}{',' * (',' in outcome.value.name)}"


def _judged(case: VerificationCase) -> Iterator[Finding]:
    record, (finding_id, action) = case.record, _id_and_action(case.record)
    for number, outcome in enumerate(case.calculation.judged):
        own_id = f"{finding_id}.{outcome.name}" if number else finding_id
        source = case.in_record([*record.tables][-1 if number else 0])
        limit, cure = case.limits[outcome.limit], action
        if outcome.limit.startswith("points."):
            limit, cure = replace(limit, outside=Status.MISSING), "Check the curve at more gases, across the range."
        yield judge_value(limit, own_id, record.instrument, _what(outcome), outcome.value, cure, source)


def _readings_owed(case: VerificationCase) -> str:
    """The table that would show a declared result, if the rule prints a number for it."""
    record = case.record
    if Trait.PART_1065 in case.calculation.traits:
        of_gas = {"nox": "nduv", "o2": ""}.get(record.measures or "", "interference")
        return of_gas if record.check == "interference" else _MOLAR_TABLES.get(record.check, "")
    table, key = _OLDER_TABLES[record.check]
    return table if case.procedure.limits[key].owner is Owner.RULE and record.measures in (None, "co", "hc") else ""


def _as_declared(case: VerificationCase, citation: str) -> Iterator[Finding]:
    record, (finding_id, action) = case.record, _id_and_action(case.record)
    if not record.declared:
        return
    result, title = record.declared.result, CHECK_TITLES[record.check]
    finding = Finding(
        finding_id,
        Status.PASS if result == "pass" else Status.FAIL,
        record.instrument,
        f'The {title} is declared a "{result}", and is not recomputed. Its basis: {record.declared.basis}',
        citation,
        source=case.in_record("declared", "result"),
        action="" if result == "pass" else action,
        declared=True,
    )
    yield finding
    if result == "pass" and (table := _readings_owed(case)):
        message = f"The rule judges the {title} by its readings, and the record has none."
        action, add = f"Replace [declared] with [{table}].", f"[{table}]\n{_LINES[table]}"
        yield Finding(
            f"{finding_id}.readings", Status.MISSING, record.instrument, message, citation, action=action, add=add
        )


@check("analyzer.verification", ANALYZER, when=Trait.PART_1065)
def verification(case: VerificationCase) -> Iterator[Finding]:
    """A check of an analyzer, a dryer or a cutter meets its limits. Only one without a number may be declared."""
    record, citation = case.record, SECTIONS[case.record.check]
    for finding in _judged(case):
        # 1065.309 repeats these limits of 1065.308 under the same paragraphs.
        compensated = record.response and record.response.compensated
        yield replace(finding, citation=finding.citation.replace(".308", ".309")) if compensated else finding
    if efficiency := case.calculation.results.get("efficiency"):
        yield from impossible_efficiency(case, efficiency)
    if factor := case.calculation.results.get("response_factor") if not case.calculation.judged else None:
        message = f"The response factor is {factor.number:.4f}. It is declared the first, so nothing limits it."
        finding_id, source = _id_and_action(record)[0], case.in_record("response_factor", "first")
        yield Finding(
            finding_id, Status.PASS, record.instrument, message, citation, source=source, declared=True, basis=(factor,)
        )
    yield from _as_declared(case, citation)


@check("analyzer.limits", ANALYZER, unless=Trait.PART_1065)
def under_an_older_part(case: VerificationCase) -> Iterator[Finding]:
    """A leak, interference, quench, hang-up or curve check, and a converter's closing reading, meet their limits."""
    yield from (finding for finding in _judged(case) if finding.id != "analyzer.converter")
    yield from _as_declared(case, case.procedure.schedule.checks[case.record.check])


@check("analyzer.plausible", ANALYZER)
def plausible(case: VerificationCase) -> Iterator[Finding]:
    """An analyzer check's readings are possible, fit each other, and could have shown a failure."""
    findings = list(_signs(case))
    for subject in dict.fromkeys(finding.subject for finding in findings):
        yield worst(finding for finding in findings if finding.subject == subject)


def _signs(case: VerificationCase) -> Iterator[Finding]:
    for table, sign in signs_of(case.record):
        action = _CURES.get(sign.limit, f"Check {sign.name} and its unit. If they are right, repeat the check.")
        source = case.in_record(table, sign.name.split()[0])
        yield judge_value(
            case.limits[sign.limit], "analyzer.plausible", sign.name, _what(sign), sign.value, action, source
        )
