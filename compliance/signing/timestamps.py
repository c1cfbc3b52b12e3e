"""RFC 3161 timestamps: asking an authority for one, and examining one."""

import asyncio
import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, ClassVar

from asn1crypto import cms, core, tsp
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.timestamps import TimeStamper
from pyhanko.sign.validation.generic_cms import validate_tst_signed_data
from pyhanko.sign.validation.status import TimestampSignatureStatus

from compliance.base.errors import InputError
from compliance.reports.signatory import is_valid_at
from compliance.signing.certificates import (
    BROKEN_DIGESTS,
    build_chain,
    describe_fault,
    find_expiry,
    may_timestamp,
    name_holder,
)
from compliance.signing.network import NoAnswerError, ask_server, parse_host
from compliance.signing.trust import Checker, Trust

DIGEST = "sha256"


@dataclass(frozen=True)
class Timestamp:
    """One timestamp, as examined. The time and the authority are empty if it cannot be read."""

    time: str
    authority: str
    intact: bool
    trusted: bool
    expired: bool = False
    """Whether its authority's certificate expired before a trusted timestamp renewed it."""
    revoked: bool = False
    """Whether that certificate was revoked before then."""


def request_timestamp(content: bytes, url: str) -> bytes:
    """Get a token, in DER, over the SHA-256 digest of the content."""
    token: bytes = TimestampServer(url).stamp(hashlib.sha256(content).digest(), DIGEST).dump()
    return token


def examine_timestamp_token(token: bytes, content: bytes, trust: Trust, now: datetime | None = None) -> Timestamp:
    """Examine a token that is kept outside any PDF. This never raises."""
    checker = Checker(trust, now or datetime.now(UTC))
    try:
        signed_data = cms.ContentInfo.load(token, strict=True)["content"]
        return examine_token(signed_data, lambda digest: hashlib.new(digest, content).digest(), checker, checker.now)
    except Exception:
        # A damaged token can fail anywhere in a parser, with any exception.
        return Timestamp("", "", intact=False, trusted=False)


def examine_token(token: Any, digest_of: Callable[[str], bytes], checker: Checker, existed_at: datetime) -> Timestamp:
    """Examine a token's signed data, which is known to have existed at that moment.

    Whoever gets the key of an expired or revoked authority can state any time. So its certificate must stand then.
    Only a user who names that very certificate vouches for the key after its expiry.
    """
    time, enclosed = read_time(token), extract_certificate_info(token)
    authority, moment = enclosed.signer_cert, max(time, existed_at)
    is_named = any(one.sha256 == authority.sha256 for one in checker.trust.for_timestamps)
    context = checker.make_context(authority, time if is_named else moment, of_timestamp=True)
    status = TimestampSignatureStatus(**asyncio.run(validate_tst_signed_data(token, context, digest_of)))
    standing = checker.look_up(status, enclosed.other_certs)
    revoked = standing.revoked_at is not None and standing.revoked_at <= moment
    intact = bool(status.intact and status.valid)
    trusted = (
        intact
        and status.trusted
        and may_timestamp(authority)
        and is_valid_at(authority, time)
        and not revoked
        and _read_statement(token)["message_imprint"]["hash_algorithm"]["algorithm"].native not in BROKEN_DIGESTS
    )
    expired = find_expiry(standing.chain) < moment
    return Timestamp(time.isoformat(), name_holder(authority), intact, bool(trusted), expired, revoked)


def read_time(token: Any) -> datetime:
    time: datetime = _read_statement(token)["gen_time"].native
    return time


def _read_statement(token: Any) -> Any:
    return token["encap_content_info"]["content"].parsed


def require_timestamp_address(url: str) -> None:
    if not parse_host(url):
        raise _refuse("The address of an RFC 3161 timestamp server must start with http:// or https://.")


class _Reply(core.Sequence):  # type: ignore[misc]
    """RFC 3161's TimeStampResp. That of asn1crypto demands a token, which a rejection does not have."""

    _fields: ClassVar[list[Any]] = [("status", tsp.PKIStatusInfo), ("token", cms.ContentInfo, {"optional": True})]


class TimestampServer(TimeStamper):
    """Gives only tokens that would verify were their authority trusted. Anything else is an InputError."""

    def __init__(self, url: str) -> None:
        require_timestamp_address(url)
        super().__init__()  # type: ignore[no-untyped-call]
        self.url, self.name = url, f"The timestamp server {parse_host(url)}"

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> Any:
        return self.stamp(message_digest, md_algorithm)

    def stamp(self, digest: bytes, algorithm: str) -> Any:
        nonce, request = self.request_cms(digest, algorithm)  # type: ignore[no-untyped-call]
        try:
            token = self._read_token(ask_server(self.url, request.dump(), "application/timestamp-query"))
            # Checking the token runs an event loop, which cannot start inside pyHanko's.
            with ThreadPoolExecutor(1) as thread:
                fault = thread.submit(self._describe_fault, token["content"], digest, nonce).result()
        except NoAnswerError as error:
            raise _refuse(f"{self.name} gave no timestamp ({error}). Check its address and the network.") from None
        except InputError:
            raise
        except Exception:
            raise _refuse(
                f"{self.name} gave no timestamp (its answer does not follow RFC 3161). Check its address."
            ) from None
        if fault:
            raise _refuse(f"{self.name} gave a timestamp that would not verify: {fault}. Use another server.")
        return token

    def _read_token(self, answer: bytes) -> Any:
        reply = _Reply.load(answer)
        status = reply["status"].native
        if status["status"] not in ("granted", "granted_with_mods"):
            codes = (str(code).replace("_", " ") for code in status["fail_info"] or ())
            reason = "; ".join([*(status["status_string"] or ()), *sorted(codes)]) or "it gave no reason"
            raise _refuse(f"{self.name} refused the request ({reason[:200]}). Try again later, or use another server.")
        return reply["token"]

    def _describe_fault(self, token: Any, digest: bytes, nonce: int) -> str | None:
        enclosed, now = extract_certificate_info(token), datetime.now(UTC)
        chain = build_chain(enclosed.signer_cert, enclosed.other_certs)
        algorithm = token["signer_infos"][0]["digest_algorithm"]["algorithm"].native
        if algorithm in BROKEN_DIGESTS:
            return f"it signs with {algorithm}, which is broken"
        if not may_timestamp(chain[0]):
            return "its certificate is not one for timestamps"
        if fault := describe_fault(chain, read_time(token)) or describe_fault(chain, max(now, read_time(token))):
            return fault
        timestamp = examine_token(token, lambda _: digest, Checker(Trust([], chain[:1]), now), now)
        if not timestamp.trusted or _read_statement(token)["nonce"].native != nonce:
            return "it is damaged, or answers another request"
        return None


def _refuse(sentence: str) -> InputError:
    return InputError(sentence, fields=("timestamp",))
