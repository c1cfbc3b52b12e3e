"""The procedures, and the choice of one for a record."""

from collections.abc import Iterable, Iterator
from datetime import date

from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.parts import part91, part1039, part1045, part1054
from compliance.parts.part86 import procedure as part86
from compliance.parts.part89 import procedure as part89
from compliance.parts.part90 import procedure as part90
from compliance.parts.part1065 import procedure as part1065
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import STANDARD_VOLUMES
from compliance.quantities.units import GAS_FLOW
from compliance.records.base import Record
from compliance.records.calibrations import PropaneCheck
from compliance.records.emission_test import EmissionTest
from compliance.rules.cycle import NO_CYCLE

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


def edition_on(name: str, day: date) -> Procedure:
    return [procedure for procedure in editions_of(name) if procedure.starts <= day][-1]


def edition_in_force(record: Record) -> Procedure:
    return edition_on(record.procedure, record.date.day)


def wrong_choices(
    kind: str, name: str, edition: str = "", cycle: str = "", sampling: str = ""
) -> Iterator[tuple[str, str]]:
    """Each key of a record that chooses what its procedure lacks, with a sentence. An empty word is not judged.

    Without a procedure that has the kind, only a cycle that no procedure has is wrong.
    """
    try:
        editions = editions_of(name) if name else []
    except ValueError as error:
        editions = []
        yield "procedure", str(error)
    if editions and edition and edition not in (known := [one.edition for one in editions]):
        cure = f"Use one of {', '.join(known)}, or leave it out so that the date decides."
        yield "edition", f'{name} has no edition "{edition}". {cure}'
    if editions and kind and kind not in editions[-1].kinds:
        others = dict.fromkeys(one.name for one in PROCEDURES if kind in one.kinds)
        editions = []
        yield "procedure", f"{name} has no {kind}. Use one of: {', '.join(others)}."
    cycles = {NO_CYCLE, *(word for one in editions or PROCEDURES for word in one.cycles)}
    if cycle and cycle.lower() not in map(str.lower, cycles):
        lacks = f"{name} has no" if editions else "no procedure has a"
        yield "cycle", f'{lacks} cycle "{cycle}". {suggest(cycle, cycles)}'
    samplings = dict.fromkeys(word for one in editions for word in one.accepts.samplings)
    if editions and sampling and sampling not in samplings:
        yield "sampling", f'{name} has no "{sampling}". Use one of: {", ".join(samplings)}.'


def _refuse(file: str, problems: Iterable[tuple[str, str]]) -> None:
    if sentences := [f"{file}: {key}: {problem}" for key, problem in problems]:
        raise InputError(*sentences)


def procedure_for(file: str, record: Record) -> Procedure:
    _refuse(file, wrong_choices("", record.procedure, record.edition or ""))
    named = (procedure for procedure in editions_of(record.procedure) if procedure.edition == record.edition)
    return next(named, None) or edition_in_force(record)


def require_fitting(file: str, record: Record, procedure: Procedure) -> None:
    """Refuse a record whose kind, cycle or sampling the procedure lacks. That need not be the record's own."""
    cycle, sampling = (record.cycle, record.sampling) if isinstance(record, EmissionTest) else ("", "")
    _refuse(file, wrong_choices(record.kind, procedure.name, cycle=cycle, sampling=sampling))


def require_reference_temperature(file: str, record: Record, calculation: Calculation) -> None:
    """By the record's own procedure, also where it is recomputed under another's."""
    standard = (channel for channel in calculation.channels if channel in STANDARD_VOLUMES)
    volumes = [channel for channel in standard if not calculation.measurements.states_reference(channel)]
    if isinstance(record, PropaneCheck) and (orifice := record.tracer.orifice) and orifice.flow.dimension is GAS_FLOW:
        volumes.append("the orifice's flow")
    must_state = any(one.accepts.states_reference_temperature for one in PROCEDURES if one.name == record.procedure)
    if volumes and must_state and record.method.standard_temperature is None:
        raise InputError(
            f"{file}: [method] has no standard_temperature for {listed(volumes)}. {record.procedure} has volumes at "
            "0 °C and densities at 20 °C, and a mix-up changes a mass by 7 %. Add the one that the lab used, as "
            'standard_temperature = "0 degC" or "20 degC".'
        )
