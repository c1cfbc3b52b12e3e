"""Why a signature is not trusted, in words."""

from datetime import datetime

from compliance.base.wording import listed
from compliance.signing.validation import Signature


def describe_distrust(signature: Signature) -> tuple[str, str | None]:
    """Say why a signature is not trusted, and which field of the use case could change that."""
    certificate = f"The certificate of {signature.signer}, or its issuer's,"
    if _ended_before_proof(signature, signature.revoked_at):
        return _describe_end(signature, f"{certificate} was revoked on", signature.revoked_at or "")
    if signature.expired and _ended_before_proof(signature, signature.expires_at):
        return _describe_end(signature, f"{certificate} has expired, on", signature.expires_at)
    when = " at the time of signing" if signature.timestamps else ""
    return (
        f"No trusted certificate identifies {signature.signer} as a signer{when}. Get their certificate, or their "
        "issuer's, by a route that you trust, and name it as trusted."
    ), "trust"


def _ended_before_proof(signature: Signature, end: str | None) -> bool:
    return end is not None and (signature.proven_at is None or not _is_before(signature.proven_at, end))


def _describe_end(signature: Signature, opening: str, end: str) -> tuple[str, str | None]:
    ended = f"{opening} {datetime.fromisoformat(end):%Y-%m-%d}"
    earlier = [timestamp for timestamp in signature.timestamps if _is_before(timestamp.time, end)]
    if not earlier:
        return f"{ended}, and no timestamp shows that it was valid at signing.", None
    if unknown := [one for one in signature.timestamps if not (one.trusted or one.expired or one.revoked)]:
        # An earlier authority counts as expired for as long as the one that renewed it is not trusted.
        names = dict.fromkeys(one.authority for one in (*earlier, *unknown) if not one.trusted)
        cure = f"name {listed(list(names))} among the authorities that you trust for timestamps"
        return f"{ended}. A timestamp could show that it was valid at signing: {cure}.", "trust_timestamps"
    if any(timestamp.revoked for timestamp in earlier):
        return f"{ended}. The certificate of its timestamp was revoked before the report was renewed.", None
    return (
        f"{ended}. The certificate of its timestamp has expired too, and the report was not renewed in time. If you "
        f"know that the key of {earlier[0].authority} has stayed safe, name that authority's own certificate."
    ), "trust_timestamps"


def _is_before(one: str, other: str) -> bool:
    return datetime.fromisoformat(one) < datetime.fromisoformat(other)
