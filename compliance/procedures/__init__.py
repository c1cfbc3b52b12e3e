"""The procedures, and the choice of one for a record."""

from collections.abc import Callable
from typing import Any

from compliance.channels import STANDARD_VOLUMES
from compliance.errors import InputError, suggest
from compliance.procedures import part86, part89, part90, part91, part1039, part1045, part1054
from compliance.procedures.calculation import Calculation, Inputs
from compliance.procedures.model import Procedure
from compliance.procedures.part1065 import procedure as part1065
from compliance.records.base import Record
from compliance.records.calibrations import PropaneCheck
from compliance.units import GAS_FLOW
from compliance.wording import listed

PROCEDURES = (
    part86.PROCEDURE,
    part89.PROCEDURE,
    part90.EDITION_2000,
    part90.EDITION_2005,
    part91.PROCEDURE,
    part1039.PROCEDURE,
    part1045.PROCEDURE,
    part1054.PROCEDURE,
    part1065.PROCEDURE,
)
NOT_IMPLEMENTED = ("part1036", "part1048")


def editions_of(name: str) -> list[Procedure]:
    """Oldest first. Raises ValueError, with a sentence, for a name that is not known."""
    known = sorted({procedure.name for procedure in PROCEDURES})
    if name in NOT_IMPLEMENTED:
        raise ValueError(f"This release does not implement {name}. It has {listed(known)}.")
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


def calculator_for(file: str, record: Record, procedure: Procedure) -> Callable[[Inputs[Any]], Calculation]:
    if record.kind not in procedure.calculators:
        others = dict.fromkeys(one.name for one in PROCEDURES if record.kind in one.calculators)
        raise InputError(f"{file}: procedure: {procedure.name} has no {record.kind}. Use one of: {', '.join(others)}.")
    return procedure.calculators[record.kind]


def require_reference_temperature(file: str, record: Record, calculation: Calculation) -> None:
    """By the record's own procedure, also where it is recomputed under another's."""
    standard = (channel for channel in calculation.channels if channel in STANDARD_VOLUMES)
    volumes = [channel for channel in standard if not calculation.measurements.states_reference(channel)]
    if isinstance(record, PropaneCheck) and (orifice := record.tracer.orifice) and orifice.flow.dimension is GAS_FLOW:
        volumes.append("the orifice's flow")
    must_state = any(one.states_reference_temperature for one in PROCEDURES if one.name == record.procedure)
    if volumes and must_state and record.method.standard_temperature is None:
        raise InputError(
            f"{file}: [method] has no standard_temperature for {listed(volumes)}. {record.procedure} has volumes at "
            "0 °C and densities at 20 °C, and a mix-up changes a mass by 7 %. Add the one that the lab used, as "
            'standard_temperature = "0 degC" or "20 degC".'
        )
