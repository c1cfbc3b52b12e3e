"""The keys that a server keeps for a lab's people, each under its owner's password and outside the lab.

A key is its owner's because `lab.toml` lists its fingerprint for them, so the lab's history shows every change of key.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from asn1crypto import pem

from compliance.actions.accounts import find_private_folder, require_long_enough
from compliance.actions.files import FileInMemory
from compliance.actions.keys import read_certificates
from compliance.actions.saving import Edit, changing, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import find_listed_name, is_same_person
from compliance.records.people import Person
from compliance.records.placeholders import Location
from compliance.records.reading.parse import parse_lab
from compliance.records.toml_editing import change_keys
from compliance.records.words import says_nothing
from compliance.reports.signatory import Signatory
from compliance.signing.identity import change_password, open_key
from compliance.signing.own_key import generate_key
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

# X.509 allows no more.
MOST_BYTES_OF_A_NAME = 64
A_KEY_IS_NEWS = timedelta(days=30)


@dataclass(frozen=True)
class KeptKey:
    owner: str
    file: Path
    certificate: bytes
    """In PEM."""
    since: datetime
    replaces_another: bool

    @property
    def fingerprint(self) -> str:
        return self.file.stem

    @property
    def signatory(self) -> Signatory:
        return Signatory.of(*read_certificates([FileInMemory(self.owner, self.certificate)]))

    @property
    def is_news(self) -> bool:
        """Whether the lab is still told of it."""
        return datetime.now().astimezone() - self.since < A_KEY_IS_NEWS

    def unlock(self, password: str) -> FileInMemory:
        """The key without its password, for one signing. It must never reach the disk."""
        if content := change_password(read_file(self.file, "Your key"), password, None):
            return FileInMemory("Your key", content)
        sentence = f"Wrong password. Your key is the one of {self.since:%Y-%m-%d at %H:%M}."
        raise InputError(sentence, fields=("password",))


@dataclass(frozen=True)
class Applicant:
    """Somebody who wants a key kept for them."""

    name: str
    reviews: bool = False
    """Whether they are also to be listed as a reviewer."""
    reason: str = ""
    """Why they need another key, or why they are to be listed, or listed as a reviewer."""


def list_kept_keys(folder: Path, lab: Lab) -> list[KeptKey]:
    """Each person's keys, oldest first."""
    keys, private = [], find_private_folder(folder) / "keys"
    for name, person in lab.people.items():
        for position, fingerprint in enumerate(person.certificates):
            file = private / f"{fingerprint}.p12"
            with suppress(OSError):
                since = datetime.fromtimestamp(file.stat().st_mtime).astimezone()
                keys.append(KeptKey(name, file, file.with_suffix(".pem").read_bytes(), since, position > 0))
    return keys


def find_kept_key(folder: Path, lab: Lab, name: str) -> KeptKey | None:
    """The key with which a person signs: their latest. One who has left has none."""
    owner = find_listed_name(name, lab.list_people_on(date.today()))
    return next((key for key in reversed(list_kept_keys(folder, lab)) if key.owner == owner), None)


def make_key(folder: Path, applicant: Applicant, password: str) -> None:
    """Make a self-signed key in a person's name."""
    require_long_enough(password)
    if "\0" in password:
        raise InputError("The password has a character that cannot be typed. Choose another.", fields=("new_password",))
    if len(applicant.name.encode()) > MOST_BYTES_OF_A_NAME:
        raise InputError("Your name is too long for a certificate. Shorten it in the lab's set-up.")
    _keep(folder, applicant, FileInMemory("The new key", generate_key(applicant.name)), None, password)


def bring_key(
    folder: Path, applicant: Applicant, file: FileInMemory, password: str, issuers: Sequence[FileInMemory] = ()
) -> None:
    """Keep a person's own PKCS#12 file, under the password that it has."""
    if change_password(file.content, None, None):
        sentence = f"{file.name} has no password, so anybody with a copy can sign with it. Make a new key instead."
        raise InputError(sentence, fields=("key",))
    _keep(folder, applicant, file, password, password, issuers)


def explain_ineligibility(lab: Lab, name: str) -> str | None:
    """Why no key can be kept for this person, if none can. Somebody who is new to the lab is listed with their key."""
    if listed := find_listed_name(name, lab.people):
        is_here = lab.people[listed].is_in_the_lab_on(date.today())
        return None if is_here else f"The lab's set-up says that {listed} has left."
    if namesake := next((one for one in lab.people if is_same_person(one, name)), None):
        return f"The lab lists {namesake}, and not {name}. If that is you, work under that name."
    return None


def _keep(
    folder: Path,
    applicant: Applicant,
    file: FileInMemory,
    old: str | None,
    new: str,
    issuers: Sequence[FileInMemory] = (),
) -> None:
    identity = open_key(file.content, file.name, lambda: old, read_certificates(issuers, "chain"))
    signatory, locked = identity.signatory, change_password(file.content, old, new, identity.chain[1:])
    assert locked
    with changing(folder):
        content = read_file(folder / LAB_FILE, LAB_FILE)
        lab = parse_lab(LAB_FILE, content)
        if refusal := explain_ineligibility(lab, applicant.name):
            raise InputError(refusal)
        owner = find_listed_name(applicant.name, lab.people) or applicant.name
        _require_own(lab, owner, signatory)
        person = lab.people.get(owner) or Person()
        if (question := _ask_for_a_reason(lab, owner, applicant, signatory)) and says_nothing(applicant.reason):
            raise InputError(f"Say why {question}. The lab's history keeps it.", fields=("reason",))
        kept = find_private_folder(folder) / "keys" / f"{signatory.fingerprint}.p12"
        # The key comes first: one that is not listed signs nothing.
        write_whole(kept.with_suffix(".pem"), pem.armor("CERTIFICATE", identity.certificate.dump()), mode=0o600)
        write_whole(kept, locked, mode=0o600)
        changes: dict[Location, list[str]] = {}
        if person.certificates[-1:] != (signatory.fingerprint,):
            earlier = (one for one in person.certificates if one != signatory.fingerprint)
            changes["people", owner, "certificates"] = [*earlier, signatory.fingerprint]
        if applicant.reviews and "reviewer" not in person.roles:
            changes["people", owner, "roles"] = [*person.roles, "reviewer"]
        if changes:
            edit = Edit(LAB_FILE, change_keys(LAB_FILE, content, Lab, changes), digest_of(content))
            save_files(folder, [edit], owner, _describe_key(owner, person, signatory), reason=applicant.reason)


def _require_own(lab: Lab, owner: str, signatory: Signatory) -> None:
    """A report shows the name in the certificate, so that may not be a colleague's."""
    namesakes = [name for name in lab.people if is_same_person(name, signatory.name)]
    named = find_listed_name(signatory.name, namesakes) or (
        owner if owner in namesakes else next(iter(namesakes), None)
    )
    if colleague := next(
        (name for name in (lab.holder_of(signatory.fingerprint), named) if name and name != owner), ""
    ):
        raise InputError(f"This key is {colleague}'s, or is in their name. Bring your own.", fields=("key",))


def _ask_for_a_reason(lab: Lab, owner: str, applicant: Applicant, signatory: Signatory) -> str | None:
    """An audit asks about every change of the lab's people, but for the first person and a person's first key."""
    person = lab.people.get(owner)
    if person is None:
        return "you are to be listed among the lab's people" if lab.people else None
    if person.certificates and person.certificates[-1] != signatory.fingerprint:
        return "you need another key"
    return "you are to be a reviewer" if applicant.reviews and "reviewer" not in person.roles else None


def _describe_key(owner: str, person: Person, signatory: Signatory) -> str:
    key = f'the certificate of "{signatory.name}", SHA-256 {signatory.fingerprint}'
    if not person.certificates or signatory.fingerprint == person.certificates[-1]:
        return f"{owner} signs with {key}."
    return f"The key of {owner} is replaced by one with {key}."
