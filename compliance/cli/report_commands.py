"""The commands that write, sign and verify reports."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from compliance.base.progress import announce, pause
from compliance.cli.options import AsJson, Force, LabFolder, RecordPath, input_errors

ReportPath = Annotated[str, typer.Argument(metavar="FILE.pdf", help="A signed report.")]
Key = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.p12",
        help="The signing key: a PKCS#12 file, or a pkcs11: URI. Its password or PIN: COMPLIANCE_KEY_PASSWORD, or a "
        "prompt. Default: your own self-signed key.",
    ),
]
Role = Annotated[str | None, typer.Option(metavar="TEXT", help="The signer's role, shown in the signature block.")]
TimestampUrl = Annotated[
    str | None, typer.Option("--timestamp", metavar="URL", help="An RFC 3161 server, to timestamp the signature.")
]
DigestsOnly = Annotated[bool, typer.Option("--digests-only", help="Embed the inputs' digests, and not the inputs.")]
Trust = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="CERT.pem",
        help="A signer, issuer or timestamp authority to trust; may be repeated. Default: only your own.",
    ),
]
TrustTimestamps = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="CERT.pem", help="An authority to trust for timestamps, and not for signers; may be repeated."
    ),
]
InputsFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The folder of the inputs, for a report that embeds digests only.")
]
TemplatesFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="A copy of the lab's own templates that you have read, to draw the pages with."),
]


def password_prompt(key: str | None) -> Callable[[], str] | None:
    question = "PIN of the token" if key and key.startswith("pkcs11:") else f"Password of {key}"

    def ask() -> str:
        pause()
        password = str(typer.prompt(question, hide_input=True, err=True))
        announce("Working")
        return password

    return ask if sys.stdin and sys.stdin.isatty() else None


def report(
    record: RecordPath,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf (signed), .html, .xlsx or .json file.")
    ],
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    digests_only: DigestsOnly = False,
    replaces: Annotated[
        str | None, typer.Option(metavar="FILE.pdf", help="The report that this one replaces, or its id.")
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why it is replaced.")] = None,
    lab: LabFolder = None,
    force: Force = False,
) -> None:
    """Write a signed PDF, a web page, a workbook or JSON.

    A failed or incomplete record gets a report too. The exit status is the verdict's.
    """
    from compliance.actions.report import Issuing, issue_report
    from compliance.cli import documents, evaluations
    from compliance.signing.pades import Signing

    with input_errors():
        options = Issuing(Signing(key, role, timestamp), digests_only, replaces, reason)
        issued = issue_report(record, output, lab, options, force, password_prompt(key))
    evaluations.print_evaluation(issued.evaluation, verbose=False, in_doubt=issued.in_doubt)
    documents.print_issued(issued)
    raise typer.Exit(issued.evaluation.verdict.exit_status)


def verify(
    file: ReportPath,
    trust: Trust = None,
    trust_timestamps: TrustTimestamps = None,
    inputs: InputsFolder = None,
    templates: TemplatesFolder = None,
    extract: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Restore the embedded files into this new or empty folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a report's signatures, recompute it, and confirm its pages.

    Exit status: 0 intact, trusted and equal; 1 altered, unsigned or different; 3 intact, but the signer is unknown or
    a part is unconfirmed. It judges the document, not the engine.
    """
    from compliance.cli import documents, terminal
    from compliance.reports.open_pdf import read_pdf
    from compliance.verification.verifying import Verifying, verify_report

    given = Verifying(trust or (), inputs, templates, trust_timestamps or ())
    with input_errors(file if as_json else None):
        found = verify_report(file, read_pdf(file), given, extract)
    if as_json:
        terminal.print_json(found.to_json())
    else:
        documents.print_verification(found)
        if extract:
            documents.print_extraction(found)
    raise typer.Exit(found.exit_status)


def sign(
    file: ReportPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The PDF with both signatures.")],
    key: Key = None,
    role: Role = None,
    timestamp: TimestampUrl = None,
    trust: Trust = None,
    trust_timestamps: TrustTimestamps = None,
    inputs: InputsFolder = None,
    templates: TemplatesFolder = None,
    force: Force = False,
) -> None:
    """Add an approver's signature to a report.

    The report is verified first. Exit status: 0 signed; 1 refused, being altered, unsigned or different.
    """
    from compliance.actions.sign import approve_report
    from compliance.cli import documents
    from compliance.signing.pades import Signing
    from compliance.verification.verifying import Verifying

    given = Verifying(trust or (), inputs, templates, trust_timestamps or ())
    with input_errors():
        approval = approve_report(file, output, Signing(key, role, timestamp), given, force, password_prompt(key))
    documents.print_verification(approval.verification)
    documents.print_approval(approval)
    raise typer.Exit(0 if approval.signer else 1)
