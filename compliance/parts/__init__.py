"""The parts of the CFR, each as a procedure, and the choice of one for a record.

A part is a module `partNNN.py` here, or a package `partNNN` with a module `procedure.py`. It is found by that name.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from importlib import import_module
from pkgutil import iter_modules

from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed
from compliance.calculations.common.calculation import Calculation
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import STANDARD_VOLUMES
from compliance.quantities.units import GAS_FLOW
from compliance.records.base import Record
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.rules.cycle import NO_CYCLE

# Parts that a record may well name, so that their absence is not taken for a typing error.
NOT_IMPLEMENTED = ("part1036", "part1048")


def _load_parts() -> Iterator[Procedure]:
    """Load every part in the order of their numbers, and its editions oldest first."""
    modules = [module for module in iter_modules(__path__) if module.name.removeprefix("part").isdigit()]
    for _, name, is_package in sorted(modules, key=lambda module: int(module.name.removeprefix("part"))):
        module = import_module(f"{__name__}.{name}.procedure" if is_package else f"{__name__}.{name}")
        editions = {value for value in vars(module).values() if isinstance(value, Procedure) and value.name == name}
        if not editions:
            raise ValueError(f'{module.__name__} defines no Procedure with the name "{name}".')
        yield from sorted(editions, key=lambda edition: edition.starts)


PROCEDURES = tuple(_load_parts())


def editions_of(name: str) -> list[Procedure]:
    """List a procedure's editions, oldest first. Raises ValueError, with a sentence, for a name that is not known."""
    known = sorted({procedure.name for procedure in PROCEDURES})
    if name not in known and name in NOT_IMPLEMENTED:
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
    """List each key of a record whose value its procedure does not have, with a sentence. Empty ones are skipped.

    Without a procedure that has the kind, only a cycle that no procedure has is wrong.
    """
    try:
        editions = editions_of(name) if name else []
    except ValueError as error:
        editions = []
        yield "procedure", str(error)
    if editions and edition and edition not in (known := [procedure.edition for procedure in editions]):
        cure = f"Use one of {', '.join(known)}, or leave it out so that the date decides."
        yield "edition", f'{name} has no edition "{edition}". {cure}'
    if editions and kind and kind not in editions[-1].kinds:
        having = dict.fromkeys(procedure.name for procedure in PROCEDURES if kind in procedure.kinds)
        editions = []
        yield "procedure", f"{name} has no {kind}. Use one of: {', '.join(having)}."
    cycles = {NO_CYCLE, *(word for procedure in editions or PROCEDURES for word in procedure.cycles)}
    if cycle and cycle.lower() not in map(str.lower, cycles):
        lacks = f"{name} has no" if editions else "no procedure has a"
        yield "cycle", f'{lacks} cycle "{cycle}". {suggest(cycle, cycles)}'
    samplings = dict.fromkeys(word for procedure in editions for word in procedure.accepts.samplings)
    if editions and sampling and sampling not in samplings:
        yield "sampling", f'{name} has no "{sampling}". Use one of: {", ".join(samplings)}.'


def _refuse(file: str, problems: Iterable[tuple[str, str]]) -> None:
    if sentences := [f"{file}: {key}: {problem}" for key, problem in problems]:
        raise InputError(*sentences)


def procedure_for(file: str, record: Record) -> Procedure:
    """Find the edition that a record names, or else the one in force on its date."""
    _refuse(file, wrong_choices("", record.procedure, record.edition or ""))
    named = (procedure for procedure in editions_of(record.procedure) if procedure.edition == record.edition)
    return next(named, None) or edition_in_force(record)


def require_fitting(file: str, record: Record, procedure: Procedure) -> None:
    """Refuse a record whose kind, cycle or sampling the procedure lacks. It need not be the record's own procedure."""
    cycle, sampling = (record.cycle, record.sampling) if isinstance(record, EmissionTest) else ("", "")
    _refuse(file, wrong_choices(record.kind, procedure.name, cycle=cycle, sampling=sampling))


def require_reference_temperature(file: str, record: Record, calculation: Calculation) -> None:
    """Refuse standard volumes whose reference temperature is not stated, if the record's part needs it stated.

    The record's own part decides, even where it is recomputed under another.
    """
    standard = (channel for channel in calculation.channels if channel in STANDARD_VOLUMES)
    volumes = [channel for channel in standard if not calculation.measurements.states_reference(channel)]
    if isinstance(record, PropaneCheck) and (orifice := record.tracer.orifice) and orifice.flow.dimension is GAS_FLOW:
        volumes.append("the orifice's flow")
    must_state = any(
        procedure.accepts.states_reference_temperature for procedure in PROCEDURES if procedure.name == record.procedure
    )
    if volumes and must_state and record.method.standard_temperature is None:
        raise InputError(
            f"{file}: [method] has no standard_temperature for {listed(volumes)}. {record.procedure} has volumes at "
            "0 °C and densities at 20 °C, and a mix-up changes a mass by 7 %. Add the one that the lab used, as "
            'standard_temperature = "0 degC" or "20 degC".'
        )
