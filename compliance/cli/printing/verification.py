"""What the terminal says of a report that was verified or renewed."""

from pathlib import Path
from typing import TYPE_CHECKING

from compliance.base.wording import counted
from compliance.cli.options import flag_of
from compliance.cli.printing.evaluation import print_findings
from compliance.cli.terminal import heading, headline, print_errors, say
from compliance.verification.account import give_account
from compliance.verification.outcome import Verification

if TYPE_CHECKING:
    from compliance.actions.renew import Renewal

# What each option of `verify` takes, for a report that could be confirmed with it.
CURES = {
    "trust": "name a certificate that you trust",
    "trust_timestamps": "name a timestamp authority that you trust",
    "crl": "name a revocation list that its issuer signed",
    "inputs": "name the folder of the input files",
    "templates": "name a copy of the lab's templates",
}


def print_verification(verification: Verification) -> None:
    account = give_account(verification)
    headline(account.outcome, account.path)
    for sentence in account.sentences:
        say(sentence, 2)
    for field in account.fields:
        say(f"To {CURES[field]}, use {flag_of(field)}.", 2)
    for passage in account.passages:
        if passage.findings:
            print_findings(passage.title, list(passage.findings))
        else:
            heading(passage.title)
        for statement in passage.statements:
            say(statement.text, 2, "bold" if statement.is_stressed else "", hang=2 * passage.is_a_list)
            for detail in statement.details:
                say(detail, 4)
    if account.caution:
        say()
        say(account.caution)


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


def print_renewal(renewal: "Renewal", file: Path) -> None:
    say()
    if renewal.until is None:
        say("Not renewed: only a report that verifies can be renewed. Nothing was written.", style="bold")
        return
    say(f"Wrote {file}, which can be verified until {renewal.until:%Y-%m-%d}.", style="bold", wrap=False)
    if renewal.until == renewal.until_before:
        say("That is no later than before. To gain time, use a server whose certificate expires later.")
    say("Keep the timestamp authority's certificate: whoever verifies the report needs it, for --trust-timestamps.")
    if renewal.verification.outcome.exit_status != 0:
        say("Not all of the report could be confirmed here; read the above before you rely on it.")
