"""What the terminal says of a report that was verified."""

from compliance.base.wording import counted, listed, utc_minute
from compliance.cli.options import flag_of
from compliance.cli.printing.evaluation import print_findings
from compliance.cli.printing.signatures import print_signatures
from compliance.cli.terminal import heading, headline, print_errors, say
from compliance.findings import Status
from compliance.reports.evidence.release import product_version
from compliance.verification.outcome import Appearance, Change, Compared, Difference, Outcome, Verification
from compliance.verification.verifying import MOST_NAMES_SHOWN

SENTENCES = {
    Outcome.INTACT: "Unchanged since it was signed, by a trusted signer; its results and pages follow from its data.",
    Outcome.UNTRUSTED: "Unchanged since it was signed, but a signer is not trusted.",
    Outcome.UNCONFIRMED: "Unchanged since it was signed, but a part could not be confirmed.",
    Outcome.DIFFERENT: "What was signed does not follow from the report's data. Do not rely on it.",
    Outcome.ALTERED: "This is not the file that was signed. Do not rely on it.",
}
OTHER_FILES = (
    "The report is unchanged since it was signed, and nothing false was found in it. The folder differs from it."
)
PAGES_SENTENCES = {
    Compared.ALL_TEXT: "All the text on its pages follows from its data, and can be seen.",
    Compared.FINDINGS: "Its pages show its verdict, results and findings. Their other text was not compared.",
    Compared.RESULTS: "Its pages show its verdict and results. The rest of them is in a layout of their own.",
}
# What each option of `verify` takes, for a report that could be confirmed with it.
CURES = {
    "trust": "name a certificate that you trust",
    "trust_timestamps": "name a timestamp authority that you trust",
    "crl": "name a revocation list that its issuer signed",
    "inputs": "name the folder of the input files",
    "templates": "name a copy of the lab's templates",
}


def print_verification(verification: Verification) -> None:
    headline(verification.outcome, verification.path)
    is_only_the_folder = verification.changed_inputs and not verification.is_false
    for sentence in (
        OTHER_FILES if is_only_the_folder else SENTENCES.get(verification.outcome),
        *verification.problems,
    ):
        if sentence:
            say(sentence, 2)
    for field in dict.fromkeys(verification.fields):
        say(f"To {CURES[field]}, use {flag_of(field)}.", 2)
    if verification.differences and verification.evidence:
        versions = (
            f"signed by release {verification.evidence.manifest.product.version}, recomputed by {product_version()}"
        )
        heading(f"{counted(len(verification.differences), 'difference')} ({versions})")
        for difference in verification.differences:
            say(_describe_difference(difference), 2, hang=2)
    if len(verification.changed_inputs) > MOST_NAMES_SHOWN:
        heading("Files in the folder that are not those signed")
        for changed in verification.changed_inputs:
            say(changed.name.removeprefix("SHA-256 of "), 2)
    _print_changes(verification)
    _print_content(verification)
    print_signatures(verification)
    if verification.outcome.exit_status != 1:
        say()
        say("This judges the document, not the engine. It cannot show that the data were honest before signing.")


def _print_changes(verification: Verification) -> None:
    """Print what has changed since the release that signed."""
    if verification.explained:
        heading("Numbers that this release gives otherwise")
    for reason in dict.fromkeys(explained.reason for explained in verification.explained):
        say(reason, 2)
        for explained in verification.explained:
            if explained.reason == reason:
                say(_describe_difference(explained.difference), 4, hang=2)
    if verification.changed_findings:
        heading("Findings that today's checks change")
    reworded = [change.id for change in verification.changed_findings if change.change is Change.WORDING]
    for change in verification.changed_findings:
        if change.change is not Change.WORDING:
            then, now = ((status or "absent").upper() for status in (change.signed, change.today))
            how = f"signed {then}, now {now}" if change.change is Change.STATUS else f"still {now}, with other numbers"
            say(f"{change.id}, {change.subject}: {how}", 2, hang=2)
            if change.message:
                say(change.message, 4)
    if reworded:
        say(f"Worded otherwise, with the same status and numbers: {listed(dict.fromkeys(reworded))}.", 2, hang=2)
    objections = [finding for finding in verification.new_findings if finding.status is not Status.PASS]
    print_findings("Findings that the signing release lacked, with today's outcome", objections)
    if passed := dict.fromkeys(finding.id for finding in verification.new_findings if finding.status is Status.PASS):
        heading("New findings that pass")
        say(listed(passed), 2)


def _describe_difference(difference: Difference) -> str:
    def show(value: float | str | None) -> str:
        if isinstance(value, float):
            return f"{value:.12g} {difference.unit}".strip()
        return "absent" if value is None else value

    return f"{difference.name}: signed {show(difference.signed)}, now {show(difference.recomputed)}"


def _print_content(verification: Verification) -> None:
    if verification.evidence is None or verification.signed is None:
        return
    manifest, signed = verification.evidence.manifest, verification.signed
    heading(f"Report {manifest.report.id}")
    say(f"Of {signed.id} ({signed.kind}); it states the verdict {signed.verdict.upper()}.", 2)
    say(f"Issued {utc_minute(manifest.report.issued)}, by release {manifest.product.version}.", 2)
    if replaced := manifest.report.replaces:
        say(f"It replaces {replaced.id}: {replaced.reason}", 2)
    if verification.recomputed:
        values = len(signed.results) + sum(len(interval.results) for interval in signed.intervals)
        files = counted(len(verification.inputs), "file")
        compared = f"{counted(values, 'result')} and {counted(len(signed.findings), 'finding')}"
        if verification.differences or verification.explained:
            equal = "not all equal"
        elif verification.changed_findings:
            equal = "equal but for the findings above"
        elif verification.lacks_checks:
            equal = "equal as far as repeated"
        else:
            equal = "equal"
        say(f"Recomputed by release {product_version()} from {files}: {compared}, {equal}.", 2)
        say(f"With today's checks, the verdict is {str(verification.verdict_today).upper()}.", 2, "bold")
    if manifest.audit and manifest.audit.inquiry.findings:
        say("Its findings on the lab's history are taken as they were signed. To repeat them, audit the lab.", 2)
    if statements := (*manifest.report.remarks, *manifest.report.reviews):
        say("It also states this of its lab, which its data cannot confirm:", 2)
    for statement in statements:
        say(statement, 4, hang=2)
    if verification.appearance is Appearance.CONFIRMED and verification.pages_compared:
        say(PAGES_SENTENCES[verification.pages_compared], 2)


def print_extraction(verification: Verification) -> None:
    say()
    if verification.errors:
        print_errors(verification.errors)
    elif verification.extracted_to is None:
        say("Nothing was extracted: the file has no evidence that its signature covers.", style="bold")
    elif not verification.has_all_inputs:
        folder = verification.extracted_to
        say(f"Extracted the manifest and result, but not all the inputs, to {folder}", style="bold", wrap=False)
    else:
        say(
            f"Restored {counted(len(verification.inputs), 'input')} to {verification.extracted_to}",
            style="bold",
            wrap=False,
        )
        say(f"To repeat the calculation: compliance check {verification.extracted_to}", wrap=False)
