"""Verifying a report in a lab that is open, which knows its own people's certificates."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from compliance.actions.files import File, FileInMemory, name_of, read_pdf
from compliance.actions.keys import read_certificates
from compliance.actions.verify import VerifyOptions, verify_report
from compliance.records.lab import Lab
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.open_pdf import opened
from compliance.signing.own_key import find_own_certificates
from compliance.signing.validation import Signature
from compliance.verification.account import Account, give_account


@dataclass(frozen=True)
class Ground:
    """On what the trust in one signer rests."""

    signer: str
    is_trusted: bool
    sentence: str


@dataclass(frozen=True)
class Stated:
    """What a report says of its record."""

    record_id: str
    imprint: Imprint
    verdict: str
    verdict_today: str | None
    """With today's checks."""


@dataclass(frozen=True)
class Verified:
    account: Account
    grounds: tuple[Ground, ...]
    stated: Stated | None
    """None for a report that cannot be relied on at all."""


def verify_in_lab(report: File, options: VerifyOptions, lab: Lab | None) -> Verified:
    """Verify a report with the certificates that are given and, if there is a `lab`, those that are known here.

    That is the lab which is open. The one that a report embeds could list anybody, and gives no trust.
    """
    trusted: list[tuple[File, str]] = [(file, f"It is in {name_of(file)}, which you gave.") for file in options.trust]
    if lab:
        trusted += find_people(read_pdf(report), lab)
        trusted += ((file, "It is that of this computer's own key.") for file in find_own_certificates())
    reasons = {one.sha256.hex(): reason for file, reason in reversed(trusted) for one in read_certificates([file])}
    verification = verify_report(report, replace(options, trust=[file for file, _ in trusted]))
    grounds = (Ground(one.signer, one.trusted, _explain(one, reasons)) for one in verification.signatures)
    stated = None
    if (signed := verification.signed) and verification.evidence and verification.outcome.exit_status != 1:
        stated = Stated(signed.id, verification.evidence.manifest.report, signed.verdict, verification.verdict_today)
    # A signature that does not cover this file vouches for nothing in it, whoever made it.
    return Verified(give_account(verification), () if verification.refusal else tuple(grounds), stated)


def find_people(pdf: bytes, lab: Lab) -> Iterator[tuple[File, str]]:
    """Each signature holds its certificate, which the lab's fingerprint of it confirms."""
    # A damaged file can fail anywhere in the parser. Verifying it says what is wrong.
    with suppress(Exception):
        for signature in opened(pdf).embedded_regular_signatures:
            certificate, stated = signature.signer_cert, signature.self_reported_timestamp
            name = lab.holder_of(certificate.sha256.hex())
            if name and lab.people[name].is_in_the_lab_on(stated.date() if stated else date.today()):
                last_day = lab.people[name].last_day
                leaving = f" Their last day in the lab is {last_day.day}." if last_day else ""
                yield FileInMemory(name, certificate.dump()), f"This lab's set-up lists it for {name}.{leaving}"


def _explain(signature: Signature, reasons: Mapping[str, str]) -> str:
    reason = reasons.get(signature.fingerprint)
    if signature.trusted:
        return reason or f"It was issued under the trusted certificate of {signature.trusted_through}."
    return f"{reason} But it does not hold for this signature." if reason else "Nothing that is trusted vouches for it."
