"""The limits, cycles and standards. What several parts share stands once, under all of them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from typer.testing import CliRunner

from compliance.cli import app
from compliance.findings import Status
from compliance.findings.limit import Limit
from compliance.parts import PROCEDURES
from compliance.parts.procedure import Procedure
from tests.tools.manual.markdown import code, paragraphs, table

Row = tuple[str, ...]
LIMIT_HEADER = ("Key", "Of", "Limit", "Set by", "Outside it")
CYCLE_HEADER = ("Cycle", "Engines", "Modes or phases", "Weights")


def cited(citation: str) -> str:
    return citation.replace("40 CFR ", "")


def _sections() -> dict[str, list[Procedure]]:
    """The widest first."""
    sections = {"Every part": [*PROCEDURES], "Part 1065": [one for one in PROCEDURES if "part-1065" in one.traits]}
    for part in sorted({one.part for one in PROCEDURES} - {"1065"}, key=lambda part: (len(part) < 4, int(part))):
        if part == "90":
            sections["Parts 90 and 91"] = [one for one in PROCEDURES if one.part in ("90", "91")]
        sections[f"Part {part}"] = editions = [one for one in PROCEDURES if one.part == part]
        sections |= {f"Part {part}, edition {one.edition}": [one] for one in editions if len(editions) > 1}
    return sections


def _limit(procedure: Procedure, limit: Limit) -> Row:
    authority = cited(limit.authority)
    if procedure.part in ("90", "91"):
        authority = re.sub(rf"\b{procedure.part}\.(?=\d)", "90/91.", authority)
    if not limit.confirmed:
        return code(limit.key), limit.title, limit.text, f"{authority} (unconfirmed)", Status.MISSING
    return code(limit.key), limit.title, limit.text, authority, limit.outside


def _tables(procedure: Procedure, described: dict[str, Any]) -> dict[Row, list[Row]]:
    cycles = [
        (code(one["name"]), engines, " ".join(one["modes"]), " ".join(f"{weight:.4g}" for weight in weights))
        for one in described["cycles"]
        for engines, weights in one["weights"].items()
    ]
    return {
        LIMIT_HEADER: sorted(_limit(procedure, limit) for limit in procedure.limits.values()),
        CYCLE_HEADER: cycles,
        ("Engine", f"Standards, {procedure.standards.unit}"): [*procedure.standards.table],
    }


def _pieces() -> Iterator[str]:
    described = json.loads(CliRunner().invoke(app, ["rules", "--json"]).stdout)["procedures"]
    left = {one: _tables(one, its) for one, its in zip(PROCEDURES, described, strict=True)}
    for heading, procedures in _sections().items():
        yield f"## {heading}"
        for header, rows in left[procedures[0]].items():
            if shared := [row for row in rows if all(row in left[one].get(header, ()) for one in procedures)]:
                yield table(header, shared)
                for one in procedures:
                    left[one][header] = [row for row in left[one][header] if row not in shared]


def limits() -> str:
    return paragraphs(*_pieces())
