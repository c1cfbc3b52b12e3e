"""The accounts with which people log in to a lab's web application. They are kept outside the lab."""

import hashlib
import os
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from compliance.signing.own_key import find_config_folder


class Role(StrEnum):
    """What an account may do. Each role may also do all that those before it may."""

    AUDITOR = "auditor"
    TECHNICIAN = "technician"
    REVIEWER = "reviewer"

    def covers(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


def find_private_folder(lab: Path) -> Path:
    """Where this computer keeps what must stay out of a lab's folder: its accounts, keys and drafts."""
    return find_config_folder() / "labs" / hashlib.sha256(os.fsencode(lab.resolve())).hexdigest()[:16]


@dataclass(frozen=True)
class Accounts:
    lab: Path
