"""Whom the user trusts, and whether a certificate of theirs still stood at a given moment."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from asn1crypto import x509
from pyhanko_certvalidator import ValidationContext

from compliance.reports.signatory import get_common_name, is_valid_at
from compliance.signing.certificates import Chain, build_chain, may_issue, name_holder
from compliance.signing.network import NoAnswerError
from compliance.signing.revocation import Answer, RevocationList, Statement, fetch_statements


@dataclass(frozen=True)
class Trust:
    """What the user brings to a verification."""

    certificates: Sequence[x509.Certificate]
    """Of signers, of their issuers, or of timestamp authorities."""
    timestamps_only: Sequence[x509.Certificate] = ()
    """Trusted for timestamps, and never for a signer."""
    revocation_lists: Sequence[RevocationList] = ()
    fetch_revocation: bool = False
    """Whether the servers that trusted certificates name may be asked. Nothing else uses the network."""

    @property
    def for_timestamps(self) -> list[x509.Certificate]:
        return [*self.certificates, *self.timestamps_only]

    def __or__(self, other: "Trust") -> "Trust":
        return Trust(
            [*self.certificates, *other.certificates],
            [*self.timestamps_only, *other.timestamps_only],
            [*self.revocation_lists, *other.revocation_lists],
            self.fetch_revocation or other.fetch_revocation,
        )


@dataclass(frozen=True)
class ValidationData:
    """What a PDF holds, beside its signatures, to check them with. None of it is trusted for being there."""

    certificates: Sequence[x509.Certificate] = ()
    statements: Sequence[Statement] = ()


@dataclass(frozen=True)
class Standing:
    """What is known of a certificate and of its issuers'."""

    chain: Chain
    revoked_at: datetime | None
    """When the first of them was revoked."""
    checked_at: datetime | None
    """The date of the issuer's latest statement on the certificate itself."""


@dataclass
class Checker:
    """Checks the certificates of one file, and remembers which revocation data it could use."""

    trust: Trust
    now: datetime
    embedded: ValidationData = field(default_factory=ValidationData, init=False)
    chains: list[Chain] = field(default_factory=list, init=False)
    used: list[Statement] = field(default_factory=list, init=False)
    _unconfirmed: dict[Statement, str] = field(default_factory=dict, init=False)
    _fetched: dict[bytes, list[Statement]] = field(default_factory=dict, init=False)
    _failures: list[str] = field(default_factory=list, init=False)

    @property
    def known(self) -> list[x509.Certificate]:
        return [*self.embedded.certificates, *self.trust.for_timestamps]

    def make_context(self, holder: x509.Certificate, moment: datetime, of_timestamp: bool = False) -> Any:
        """Make a context in which an authority's certificate is a root, and a person's is good only for that person.

        Left to itself, pyHanko lets any trusted certificate issue others, for ever.
        """
        trusted = self.trust.for_timestamps if of_timestamp else self.trust.certificates
        roots = [one for one in trusted if is_valid_at(one, moment) and (may_issue(one) or one.sha256 == holder.sha256)]
        return ValidationContext(roots, other_certs=self.embedded.certificates, moment=moment, allow_fetching=False)

    def look_up(self, status: Any, enclosed: Iterable[x509.Certificate]) -> Standing:
        """Look up the signer of what pyHanko has validated. `enclosed` are the certificates that came with it."""
        path = [*status.validation_path.iter_certs(include_root=True)] if status.trusted else [status.signing_cert]
        # The path ends at a trusted certificate, which its own issuer may have revoked.
        chain = [*reversed(path[1:]), *build_chain(path[0], [*enclosed, *self.known])]
        self.chains.append(chain)
        issuers = [*chain[1:], chain[-1] if chain[-1].self_issued else None]
        # Any other certificate could be a stranger's, and name any address.
        trusted = {one.sha256 for one in (*path, *self.trust.for_timestamps)} if status.trusted else set()
        answers = [self._ask(one, issuer, one.sha256 in trusted) for one, issuer in zip(chain, issuers, strict=True)]
        return Standing(
            chain,
            min((one.revoked_at for some in answers for one in some if one.revoked_at), default=None),
            max((one.given_at for one in answers[0]), default=None),
        )

    def describe_doubts(self) -> list[str]:
        """Say what the user asked to be checked, and could not be."""
        given = [*self.trust.revocation_lists, *(one for some in self._fetched.values() for one in some)]
        cure = "Get the issuer's own revocation list, and its certificate."
        return [*self._failures, *(f"{sentence} {cure}" for sentence in self._describe_unconfirmed(given))]

    def describe_unrelated(self) -> list[str]:
        """Name each of the user's files that has no list from any issuer."""
        related = {statement.source for statement in (*self.used, *self._unconfirmed)}
        return [
            f"{source} is not from the issuer of any certificate in the report."
            for source in dict.fromkeys(one.source for one in self.trust.revocation_lists)
            if source not in related
        ]

    def describe_ignored(self) -> list[str]:
        """Say which data played no part. Anybody can append data to a file, so that is no ground for doubt."""
        sentences = (*self.describe_unrelated(), *self._describe_unconfirmed(self.embedded.statements))
        return [f"{sentence} It was ignored." for sentence in sentences]

    def _describe_unconfirmed(self, statements: Iterable[Statement]) -> list[str]:
        unused = (one for one in statements if one in self._unconfirmed and one not in self.used)
        return list(dict.fromkeys(self._unconfirmed[one] for one in unused))

    def _ask(self, certificate: x509.Certificate, issuer: x509.Certificate | None, may_fetch: bool) -> list[Answer]:
        fetched = self._fetch(certificate, issuer) if may_fetch and self.trust.fetch_revocation else []
        name, answers = get_common_name(certificate.issuer), []
        for statement in (*self.trust.revocation_lists, *self.embedded.statements, *fetched):
            if statement not in fetched and not statement.concerns(certificate):
                continue
            if issuer is None:
                self._unconfirmed[statement] = (
                    f"{statement.source} cannot be checked without the certificate of {name}."
                )
            elif answer := statement.answer(certificate, issuer):
                answers.append(answer)
                self.used.append(statement)
            else:
                self._unconfirmed[statement] = f"{statement.source} is not a statement that {name} signed."
        return answers

    def _fetch(self, certificate: x509.Certificate, issuer: x509.Certificate | None) -> list[Statement]:
        if certificate.sha256 not in self._fetched and issuer is not None and not certificate.self_issued:
            self._fetched[certificate.sha256] = []
            try:
                self._fetched[certificate.sha256] = fetch_statements(certificate, issuer)
            except NoAnswerError as error:
                # An issuer need not answer for a certificate that has expired.
                if self.now <= certificate.not_valid_after:
                    self._failures.append(
                        f"Whether the certificate of {name_holder(certificate)} is revoked could not be fetched "
                        f"({error}). Check the network, or name a copy of its issuer's revocation list."
                    )
        return self._fetched.get(certificate.sha256, [])
