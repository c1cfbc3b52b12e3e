"""The checks, limits, cycles and standards, listed from the code that applies them."""

import math
from typing import Any

from compliance.base.errors import InputError
from compliance.checking import installed_checks
from compliance.checking.plugins import cited
from compliance.cli.terminal import heading, say, table
from compliance.findings.limit import Limit
from compliance.parts import PROCEDURES, editions_of
from compliance.parts.procedure import Procedure
from compliance.records.words import procedure_name
from compliance.rules.cycle import Cycle, Mode

# A procedure may have both of these traits, though no one test has.
SHAPES = {"modal", "transient"}


def listing(name: str | None) -> dict[str, Any]:
    try:
        procedures = editions_of(procedure_name(name)) if name else PROCEDURES
    except ValueError as error:
        raise InputError(str(error)) from None
    registry = installed_checks()
    foreign = {word for one in PROCEDURES for word in one.traits} - {word for one in procedures for word in one.traits}
    universal = set.intersection(*(set(one.traits) for one in procedures))
    return {
        "format": 1,
        "checks": [
            {"id": one.id, "kinds": list(one.kinds), "summary": one.summary, "package": one.package or None}
            for one in registry.checks
            if one.when not in foreign and one.unless not in universal - SHAPES
        ],
        "procedures": [_procedure(procedure) for procedure in procedures],
        "errors": [failure.message for failure in registry.failures],
    }


def _procedure(procedure: Procedure) -> dict[str, Any]:
    return {
        "name": procedure.name,
        "edition": procedure.edition,
        "title": f"{procedure.label}: {procedure.title}",
        "limits": [_limit(procedure, limit) for _, limit in sorted(procedure.limits.items())],
        "cycles": [_cycle(cycle) for name, cycle in procedure.cycles.items() if name == cycle.name],
        "unit": procedure.standards.unit,
        "standards": [{"engine": engine, "limits": limits} for engine, limits in procedure.standards.table],
    }


def _limit(procedure: Procedure, limit: Limit) -> dict[str, Any]:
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


def _cycle(cycle: Cycle) -> dict[str, Any]:
    return {
        "name": cycle.name,
        "modes": [f"{seconds:g}s@{_mode(mode)}" for seconds, mode in cycle.segments]
        or [*cycle.phases, *map(_mode, cycle.modes)],
        "weights": {variant or "all": list(weights) for variant, weights in cycle.weights.items()},
    }


def _mode(mode: Mode) -> str:
    speed = "intermediate" if mode.speed_key == "intermediate_speed" else f"{mode.speed or 0:g}"
    return "idle" if mode.idle else f"{speed}/{mode.load:g}"


def _builds_on(procedure: dict[str, Any], other: dict[str, Any]) -> bool:
    return not other["cycles"] and other is not procedure and all(row in procedure["limits"] for row in other["limits"])


def print_listing(found: dict[str, Any]) -> None:
    say("Checks", style="bold underline")
    table(
        ["Check", "Judges that"], [(one["id"], cited(one["summary"], one["package"] or "")) for one in found["checks"]]
    )
    for error in found["errors"]:
        say(error, style="bold red")
    earlier: dict[str, Any] = {}
    for procedure in found["procedures"]:
        heading(procedure["title"])
        if procedure["name"] == earlier.get("name"):
            say(f'As edition "{earlier["edition"]}", but for its NOx humidity factor and these limits.')
        elif base := next((one for one in found["procedures"] if _builds_on(procedure, one)), None):
            say(f"As {base['name']}, with these besides.")
            earlier = base
        else:
            earlier = {"limits": [], "cycles": [], "standards": []}
        new = {
            part: [row for row in procedure[part] if row not in earlier[part]]
            for part in ("limits", "cycles", "standards")
        }
        rows = [
            (one["key"], one["title"], one["text"] + ("" if one["confirmed"] else " (unconfirmed)"), one["citation"])
            for one in new["limits"]
        ]
        table(["Key", "Of", "Limit", "Set by"], rows)
        if new["cycles"]:
            rows = [
                (one["name"], variant, " ".join(one["modes"]), " ".join(f"{weight:.4g}" for weight in weights))
                for one in new["cycles"]
                for variant, weights in one["weights"].items()
            ]
            say()
            table(["Cycle", "Engines", "% of test speed / % load", "Weights"], rows)
        if new["standards"]:
            say()
            table(
                ["Engine", f"Standards, {procedure['unit']}"],
                [(one["engine"], one["limits"]) for one in new["standards"]],
            )
        earlier = procedure
