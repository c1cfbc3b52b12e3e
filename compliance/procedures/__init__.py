"""The procedures, and the choice of one for a record."""

from compliance.errors import InputError, suggest
from compliance.procedures import part90, part91
from compliance.procedures.model import Procedure
from compliance.records.base import Record

PROCEDURES = (part90.EDITION_2000, part90.EDITION_2005, part91.PROCEDURE)
NOT_IMPLEMENTED = ("part86", "part89", "part1039", "part1045", "part1054", "part1065")


def editions_of(name: str) -> list[Procedure]:
    """Oldest first. Raises ValueError, with a sentence, for a name that is not known."""
    known = sorted({procedure.name for procedure in PROCEDURES})
    if name in NOT_IMPLEMENTED:
        raise ValueError(f"This release does not implement {name}. It has {' and '.join(known)}.")
    if name not in known:
        raise ValueError(f'"{name}" is not a known procedure. {suggest(name, known)}')
    return [procedure for procedure in PROCEDURES if procedure.name == name]


def edition_in_force(record: Record) -> Procedure:
    return [procedure for procedure in editions_of(record.procedure) if procedure.starts <= record.date.day][-1]


def procedure_for(file: str, record: Record) -> Procedure:
    try:
        editions = {procedure.edition: procedure for procedure in editions_of(record.procedure)}
    except ValueError as error:
        raise InputError(f"{file}: procedure: {error}") from None
    if record.edition is None:
        return edition_in_force(record)
    if record.edition not in editions:
        raise InputError(
            f'{file}: edition: {record.procedure} has no edition "{record.edition}". Use one of '
            f"{', '.join(editions)}, or leave it out so that the date decides."
        )
    return editions[record.edition]
