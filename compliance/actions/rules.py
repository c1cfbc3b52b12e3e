"""The use case `rules`: the checks, limits, cycles and standards, listed from the code that applies them."""

import math
from typing import Any

from compliance.base.errors import InputError
from compliance.checking.discovery import installed_checks
from compliance.evaluation.result import JSON_FORMAT
from compliance.findings.limit import Limit, in_full
from compliance.parts import PROCEDURES, editions_of
from compliance.parts.procedure import Procedure
from compliance.records.words import normalize_procedure
from compliance.rules.cycle import Cycle, Mode
from compliance.rules.fuels import FuelSpecification
from compliance.rules.traits import Trait

# A procedure may have both of these traits, though no one test has.
KINDS_OF_CYCLE = {Trait.MODAL, Trait.TRANSIENT}


def list_rules(name: str | None = None) -> dict[str, Any]:
    """The rules of one procedure, or of all, as an object for JSON."""
    try:
        procedures = editions_of(normalize_procedure(name)) if name else PROCEDURES
    except ValueError as error:
        raise InputError(str(error)) from None
    registry = installed_checks()
    traits = [set(procedure.traits) for procedure in procedures]
    never_held = {trait for procedure in PROCEDURES for trait in procedure.traits} - set.union(*traits)
    always_held = set.intersection(*traits) - KINDS_OF_CYCLE
    return {
        "format": JSON_FORMAT,
        "checks": [
            {"id": check.id, "kinds": list(check.kinds), "summary": check.summary, "package": check.package or None}
            for check in registry.checks
            if check.when not in never_held and check.unless not in always_held
        ],
        "procedures": [_describe_procedure(procedure) for procedure in procedures],
        "errors": [failure.message for failure in registry.failures],
    }


def _describe_procedure(procedure: Procedure) -> dict[str, Any]:
    return {
        "name": procedure.name,
        "edition": procedure.edition,
        "title": f"{procedure.label}: {procedure.title}",
        "limits": [_describe_limit(limit) for _, limit in sorted(procedure.limits.items())],
        "test_fuels": [_describe_fuel(named.specification) for named in procedure.test_fuels],
        "cycles": [_describe_cycle(cycle) for name, cycle in procedure.cycles.items() if name == cycle.name],
        "unit": procedure.standards.unit,
        "standards": [{"engine": engine, "limits": limits} for engine, limits in procedure.standards.table],
    }


def _describe_limit(limit: Limit) -> dict[str, Any]:
    return {
        "key": limit.key,
        "title": limit.title,
        "min": limit.low if math.isfinite(limit.low) else None,
        "max": limit.high if math.isfinite(limit.high) else None,
        "unit": limit.unit,
        "text": limit.text,
        "citation": limit.authority,
        "confirmed": limit.confirmed,
    }


def _describe_fuel(fuel: FuelSpecification) -> dict[str, Any]:
    return {"specification": fuel.name, "limits": fuel.describe_limits(), "citation": in_full(fuel.citation)}


def _describe_cycle(cycle: Cycle) -> dict[str, Any]:
    if cycle.segments:
        modes = [f"{seconds:g}s@{_describe_mode(mode)}" for seconds, mode in cycle.segments]
    else:
        modes = [*cycle.phases, *map(_describe_mode, cycle.modes)]
    weights = {variant or "all": list(weights) for variant, weights in cycle.weights.items()}
    return {"name": cycle.name, "modes": modes, "weights": weights}


def _describe_mode(mode: Mode) -> str:
    if mode.idle:
        return "idle"
    speed = "intermediate" if mode.speed_key == "intermediate_speed" else f"{mode.speed or 0:g}"
    return f"{speed}/{mode.load:g}"
