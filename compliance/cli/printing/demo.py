"""What the terminal says of the example lab."""

import os

from compliance.actions.demo import Demo
from compliance.cli.printing.evaluation import print_evaluation, print_totals, print_verdict
from compliance.cli.printing.report import print_issued
from compliance.cli.terminal import as_argument, heading, say
from compliance.findings.finding import Verdict

FAMILY = "EXAMPLE-390B"
LAST_DAY = "2026-03-27"


def print_demo(demo: Demo) -> None:
    say(f"Copied the example lab to {demo.folder}. All of its data are simulated.", wrap=False)
    heading("Its tests")
    for checked in demo.tests:
        print_verdict(checked.evaluation, bool(checked.doubts))
    heading("Its calibrations, checks and other records")
    print_totals([checked.evaluation.verdict for checked in demo.other_records])
    for checked in demo.other_records:
        if checked.evaluation.verdict is not Verdict.PASS or checked.doubts:
            print_verdict(checked.evaluation, bool(checked.doubts))
    say()
    for report in demo.reports.values():
        print_evaluation(report.evaluation, verbose=False, doubts=report.doubts)
    *first_files, last_file = demo.reports
    for file in first_files:
        say(f"Wrote {file}", style="bold", wrap=False)
    print_issued(demo.reports[last_file], last_file)
    _print_next_commands(demo)


def _print_next_commands(demo: Demo) -> None:
    heading("Try next")
    # The run script names itself here, as it does not put the command on the path.
    command = os.environ.get("COMPLIANCE_COMMAND", "compliance")
    pdf, report = next(iter(demo.reports.items()))
    record = as_argument(report.evaluation.path)
    lab = as_argument(demo.folder)
    for arguments in (
        f"verify {as_argument(pdf)}",
        f"explain {record} nox --interval 1",
        f"check --verbose {record}",
        f"status {lab} --on {LAST_DAY}",
        f"audit {lab}",
        f"history {lab}",
        f"check {as_argument(demo.folder / 'families' / FAMILY)}",
    ):
        say(f"{command} {arguments}", 2, wrap=False)
    heading("Open the example lab in your browser")
    say(f"{command} serve {lab}", 2, style="bold", wrap=False)
