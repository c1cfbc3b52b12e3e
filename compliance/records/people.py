"""`[people]` in `lab.toml`: who works in the lab, in which roles, and with which certificates."""

import re
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator

from compliance.records.fields import Model, Moment, OneOrMany, Text, set_up

Role = Literal["technician", "reviewer", "approver"]


def _read_fingerprint(typed: str) -> str:
    digits = re.sub(r"[\s:]", "", typed).lower()
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise ValueError(
            f'"{typed}" is not a SHA-256 fingerprint, which has 64 digits and letters; `compliance review` prints it'
        )
    return digits


class Person(Model):
    roles: Annotated[tuple[Role, ...], OneOrMany] = set_up("What the person may do", default=())
    certificates: Annotated[tuple[Annotated[Text, AfterValidator(_read_fingerprint)], ...], OneOrMany] = set_up(
        "The SHA-256 fingerprint of each certificate that the person signs or signed with", default=()
    )
    last_day: Moment | None = set_up(
        "The person's last day in the lab. Keep the entry, so that their reviews still count", default=None
    )

    def is_in_the_lab_on(self, day: date) -> bool:
        return self.last_day is None or day <= self.last_day.day
