"""An evaluation for a person: the verdict, what is wrong or missing, then the results."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from compliance.base.wording import amount, capital, counted, figure
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.cli.options import add_flags
from compliance.cli.printing.commands import print_command
from compliance.cli.terminal import heading, headline, say, table
from compliance.evaluation.family import application
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict, naming
from compliance.lab.corrective_actions import OpenDoubt
from compliance.lab.tests_in_doubt import TestsInDoubt
from compliance.quantities.channels import RESULT_LABELS, UNCORRECTED
from compliance.records.kinds import KIND_TITLES
from compliance.records.kinds.maintenance import Maintenance
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_files import is_workbook_name
from compliance.reports import finding_groups

LABELS = RESULT_LABELS | {
    "bsfc_carbon_balance": "BSFC by carbon balance",
    "fuel_flow": "fuel",
    "kv": "Kv",
    "kv_deviation": "standard deviation of Kv",
    "cd": "Cd",
    "r2": "r²",
    "co2_quench": "CO2 quench",
    **{f"speed_{letter}": f"speed {letter.upper()}" for letter in "abcd"},
}
MODE_COLUMNS = (
    "speed",
    "torque",
    "power",
    "work",
    "fuel_flow",
    "fuel",
    "hc",
    "nmhc",
    "thce",
    "nox",
    "co",
    "co2",
    "pm",
    "bsfc",
)


def print_evaluation(
    evaluation: Evaluation,
    verbose: bool,
    in_doubt: TestsInDoubt | None = None,
    lab: Path | None = None,
    doubts: Sequence[OpenDoubt] = (),
) -> None:
    print_verdict(evaluation, bool(doubts))
    for sentence in add_flags(evaluation.errors, evaluation.error_fields):
        say(sentence, 2, wrap=False)
    if case := evaluation.case:
        say(f"{KIND_TITLES[case.record.kind]} of {case.record.date}, under {case.procedure.label}")
        folded = " (--verbose lists the passes)" if not verbose and evaluation.with_status(Status.PASS) else ""
        say(f"Checks: {finding_groups.tally(evaluation.findings)}{folded}")
        if evaluation.not_shown:
            say(f"Not checked, for want of evidence: {'; '.join(evaluation.not_shown)}.")
        if doubts:
            heading("In doubt")
        for doubt in doubts:
            say(f"{doubt} The decision goes in the corrective action of {doubt.action.in_doubt.failed.entry.name}.", 2)
        print_findings("Failures", evaluation.with_status(Status.FAIL, Status.ERROR), lab=lab)
        _print_gaps(evaluation, lab)
        print_findings("Approved deviations", evaluation.with_status(Status.WAIVED))
        print_findings("To note", evaluation.with_status(Status.WARN))
        if in_doubt:
            heading("Tests since the last good check")
            say(in_doubt.message, 2)
        if isinstance(case.calculation, FamilyCalculation):
            _print_family(case.calculation)
        else:
            _print_results(case.calculation)
        if evaluation.states_uncertainty:
            from compliance.cli.printing.uncertainty import print_uncertainty

            print_uncertainty(evaluation, verbose)
        if isinstance(case.record, Maintenance) and not verbose:
            print_findings("Its effect", [finding for finding in evaluation.findings if finding.id == "maintenance"])
        if verbose:
            print_findings("Passed", evaluation.with_status(Status.PASS))
            notes = evaluation.notes
        else:
            of_the_map = [passed.message for passed in evaluation.with_status(Status.PASS) if passed.id == "cycle.map"]
            notes = [*of_the_map, *case.calculation.remarks]
        if notes:
            heading("Notes")
            for note in notes:
                say(note, 2)
    say()


def print_verdict(evaluation: Evaluation, is_in_doubt: bool = False) -> None:
    name = f"{evaluation.record.id}  ({evaluation.path})" if evaluation.record else evaluation.path
    caveats = [*(["in doubt"] if is_in_doubt else []), *finding_groups.caveats(evaluation)]
    headline(evaluation.verdict, f"{name}  {', '.join(caveats)}".strip())


def print_totals(verdicts: list[Verdict], in_doubt: int = 0) -> None:
    counts = Counter(verdicts)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    say(f"{counted(len(verdicts), 'record')}: {tally}" + f"; {in_doubt} in doubt" * bool(in_doubt))


def print_findings(title: str, findings: list[Finding], margins: bool = False, lab: Path | None = None) -> None:
    if findings:
        heading(title)
    for finding in findings:
        headline(finding.status, f"{finding.id}, {finding.subject}{' (declared)' if finding.declared else ''}", 2)
        say(finding.message, 4)
        if finding.value is not None and finding.limit_text and finding.limit_text not in finding.message:
            say(f"Value: {amount(finding.value, finding.unit, 6)}. Limit: {finding.limit_text}.", 4)
        if margins and finding.margin is not None:
            say(f"Margin: {amount(finding.margin, finding.unit)}", 4)
        for label, text in (("Rule", finding.citation), ("Data", finding.source), ("Next", finding.action)):
            if text:
                say(f"{label}: {text}", 4)
        if finding.command:
            print_command(finding.command, lab, 4)


def _print_gaps(evaluation: Evaluation, lab: Path | None) -> None:
    gaps = finding_groups.gaps(finding for finding in evaluation.findings if finding.id != application.FINDING)
    if gaps:
        heading("Missing evidence")
    for number, gap in enumerate(gaps, start=1):
        say(f"{number}. {gap.action or 'Supply what is missing.'}", 2, "bold")
        for message, findings in gap.entries:
            places = dict.fromkeys(str(finding.source) for finding in findings if finding.source)
            say(f"{message} ({'; '.join(places)})" if places else message, 5)
        findings = tuple(finding for _, members in gap.entries for finding in members)
        rules = "; ".join(dict.fromkeys(finding.citation for finding in findings if finding.citation))
        say(f"For: {naming(findings)}" + (f"\nRule: {rules}" if rules else ""), 5, "dim")
        for command in gap.commands:
            print_command(command, lab, 5)
    if isinstance(evaluation.calculation, FamilyCalculation):
        _print_items(evaluation.calculation.application)
    for file, lines in finding_groups.lines_to_add(evaluation.with_status(Status.MISSING)).items():
        if file != LAB_FILE and evaluation.case and is_workbook_name(evaluation.case.bundle.record):
            from compliance.records.reading.form_advice import reword_as_form_rows

            heading("Rows to fill in on the form, or to add at its foot, with each … filled in")
            say(reword_as_form_rows(lines), 2, wrap=False)
        else:
            heading(f"Lines to add to {file}, with each … filled in")
            say(lines, 2, wrap=False)


def _print_items(items: Sequence[application.AnsweredItem]) -> None:
    """An item that only lacks its answer is not named here, since it has one of the lines to add."""
    if not items:
        return
    heading("Items of the application")
    say(f"{application.tally(items)}.", 2)
    for answered in items:
        if answered.problem:
            say(f"{answered.item.label}: {answered.problem}", 2)
    if any(gap.takes_words for answered in items for gap in answered.gaps):
        say("In place of text, or beside it, an item takes attachments: the names of files beside the record.", 2)
        say('One that is marked "if it applies" may instead take not_applicable, with the reason.', 2)


def _print_results(calculation: Calculation) -> None:
    results = {name: value for name, value in calculation.results.items() if value.known}
    uncorrected = finding_groups.before_drift(results)
    if results:
        heading("Results, before deterioration" if isinstance(calculation, EmissionCalculation) else "Results")
        headers = ["", "Value", "Unit"]
        if uncorrected:
            headers.append("Before drift correction")
        rows = []
        for name, value in results.items():
            if name.endswith(UNCORRECTED):
                continue
            number = figure(value.number, 5) if value.unit else amount(value.number, "", 5)
            row = [LABELS.get(name, name.replace("_", " ")), number, value.unit]
            if uncorrected:
                row.append(figure(uncorrected[name].number, 5) if name in uncorrected else "")
            rows.append(row)
        table(headers, rows, numeric=[1, 3])
    if isinstance(calculation, EmissionCalculation):
        _print_standards(calculation)
        _print_modes(calculation)


def _print_family(calculation: FamilyCalculation) -> None:
    from compliance.reports.views.carried import group_by_tests
    from compliance.reports.views.family import entries

    heading("Its tests")
    rows = []
    for test in calculation.members:
        hours = test.case.record.engine.hours if test.case else None
        day = str(test.heading.when or "")
        rows.append((test.id, day, test.heading.serial or "", str(hours or ""), test.role, test.validity))
    table(["Test", "Date", "Engine", "Hours", "Role", "Validity"], rows, numeric=[3])
    if groups := list(group_by_tests(calculation)):
        heading("What its tests rest on")
    for title, topics in groups:
        say(" ".join((title, *map(" ".join, topics))), 2)
    figures = [
        (entry.pollutant, entry.test, entry.measured, entry.factor, entry.final, entry.limit, entry.unit, entry.basis)
        for entry in entries(calculation)
        if entry.worst
    ]
    if figures:
        heading("The worst case against the standards")
        headers = ["", "Test", "Measured", "Deterioration", "Result", "Limit", "Unit", "Basis"]
        table(headers, figures, numeric=[2, 3, 4, 5])
    if added := [
        f"{one.pollutant} {one.regeneration}" for one in entries(calculation) if one.worst and one.regeneration
    ]:
        say(f"Added first, for regeneration: {'; '.join(added)}.", 1)


def _print_standards(calculation: EmissionCalculation) -> None:
    rows = [
        (
            RESULT_LABELS[comparison.standard.pollutant],
            comparison.factor_text,
            f"{comparison.rounded:f}",
            f"{comparison.standard.limit:f}",
            f"{comparison.margin:f}",
            comparison.standard.unit,
            comparison.standard.basis,
        )
        for comparison in calculation.comparisons
        if comparison.final.known
    ]
    if rows:
        heading("Against the standards")
        table(["", "Deterioration", "Result", "Limit", "Margin", "Unit", "Basis"], rows, numeric=[1, 2, 3, 4])
    adjustments = [
        f"{RESULT_LABELS[comparison.standard.pollutant]} {comparison.adjustment_text}"
        for comparison in calculation.comparisons
        if comparison.adjustments
    ]
    if adjustments:
        say(f"Added first, for regeneration: {'; '.join(adjustments)}.", 1)


def _print_modes(calculation: EmissionCalculation) -> None:
    modes = [
        (mode.interval.name, {name: value for name, value in mode.results.items() if value.known})
        for mode in calculation.intervals
    ]
    units = {name: results[name].unit for name in MODE_COLUMNS for _, results in modes if name in results}
    if units:
        heading(f"{capital(calculation.noun)}s")
        rows = [
            [mode, *(figure(results[name].number) if name in results else "-" for name in units)]
            for mode, results in modes
        ]
        headers = [capital(calculation.noun), *(f"{LABELS.get(name, name)}\n{unit}" for name, unit in units.items())]
        table(headers, rows, numeric=range(len(headers)))
