"""Who signed a report, and whether anybody signed it twice."""

from collections.abc import Sequence
from itertools import combinations

from asn1crypto import x509
from cryptography.hazmat.primitives.serialization import load_der_public_key
from pyhanko.sign.validation import EmbeddedPdfSignature

from compliance.reports.signatory import Signatory
from compliance.signing.certificates import Chain, build_chain, name_holder
from compliance.signing.lifetime import get_own_token


def read_chain(embedded: EmbeddedPdfSignature) -> Chain:
    return build_chain(embedded.signer_cert, embedded.other_embedded_certs)


def read_signatory(embedded: EmbeddedPdfSignature) -> Signatory:
    """Read from a signature what its maker knew of the signer when the pages were drawn."""
    return Signatory.of(*read_chain(embedded), timestamped=get_own_token(embedded) is not None)


def describe_repeats(chains: Sequence[Chain]) -> list[str]:
    """Say, as clauses, which approvers had signed before. The author's chain comes first."""
    clauses = []
    for (position, earlier), (_, later) in combinations(enumerate(chains), 2):
        who = f"{'an earlier approver' if position else 'the author'}, {name_holder(earlier[0])}"
        if _has_same_key(earlier[0], later[0]):
            clauses.append(f"{name_holder(later[0])} has the same key as {who}")
        elif earlier[0].subject == later[0].subject and any(map(_has_same_key, earlier[1:2], later[1:2])):
            clauses.append(f"{name_holder(later[0])} has the same name, from the same issuer, as {who}")
    return clauses


def _has_same_key(one: x509.Certificate, other: x509.Certificate) -> bool:
    # One key can be encoded in several ways.
    return load_der_public_key(one.public_key.dump()) == load_der_public_key(other.public_key.dump())
