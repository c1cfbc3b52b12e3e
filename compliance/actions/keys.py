"""Who signs a report, and how."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from asn1crypto.x509 import Certificate

from compliance.actions.files import File, FileInMemory, name_of, paths_among
from compliance.base.errors import InputError
from compliance.signing.certificates import parse_certificates
from compliance.signing.identity import AskPassword, Identity, open_key
from compliance.signing.own_key import list_own_files, load_own_identity
from compliance.signing.pades import SignatureOptions
from compliance.signing.revocation import RevocationList, parse_revocation_lists
from compliance.signing.tokens import SCHEME, open_token
from compliance.signing.trust import Trust


@dataclass(frozen=True)
class Signing:
    """How to sign. A bad role or address is refused at once."""

    key: File | None = None
    """A PKCS#12 file, or a token's PKCS#11 URI. By default, the user's own self-signed key."""
    role: str | None = None
    timestamp_url: str | None = None
    ask_password: AskPassword = None
    """Gives the key's password or the token's PIN. It is called only if one is needed."""
    chain: Sequence[File] = ()
    """The certificates of the key's issuers, where the key does not come with them."""
    crls: Sequence[File] = ()
    """Revocation lists, to check and embed."""
    fetch_revocation: bool = False
    """Whether to fetch revocation data too, from the servers that the certificates name."""
    options: SignatureOptions = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", SignatureOptions(self.role, self.timestamp_url))

    @property
    def token_uri(self) -> str | None:
        return self.key if isinstance(self.key, str) and self.key.startswith(SCHEME) else None

    @property
    def files(self) -> list[Path]:
        """The files that signing reads, which no output may replace."""
        keys = list_own_files() if self.key is None else [] if self.token_uri else paths_among(self.key)
        return [*keys, *paths_among(*self.chain, *self.crls)]

    @cached_property
    def trust(self) -> Trust:
        """What a new signature is checked with."""
        return Trust(read_certificates(self.chain, "chain"), (), read_crls(self.crls), self.fetch_revocation)

    @contextmanager
    def unlock(self, known: Sequence[Certificate] = ()) -> Iterator[Identity]:
        """Open the key, whose issuers may be among the `known`. A token stays logged in until the block ends."""
        issuers = [*self.trust.certificates, *known]
        if self.key is None:
            yield load_own_identity(self.ask_password)
        elif self.token_uri:
            with open_token(self.token_uri, self.ask_password, issuers) as identity:
                yield identity
        else:
            yield open_key(read_key_file(self.key, "key"), name_of(self.key), self.ask_password, issuers)


def read_certificates(files: Sequence[File], option: str = "trust") -> list[Certificate]:
    return [
        one for file in files for one in parse_certificates(read_key_file(file, "certificate"), name_of(file), option)
    ]


def read_crls(files: Sequence[File]) -> list[RevocationList]:
    return [
        one for file in files for one in parse_revocation_lists(read_key_file(file, "revocation list"), name_of(file))
    ]


def read_key_file(file: File, noun: str) -> bytes:
    """Read a key or a certificate. Unlike any other input it may come through a pipe, so as to stay off the disk."""
    if isinstance(file, FileInMemory):
        return file.content
    try:
        return Path(file).read_bytes()
    except OSError as error:
        sentence = f"{name_of(file)} cannot be opened ({error.strerror}). Check the path of the {noun}."
        raise InputError(sentence) from None
