"""The limits, cycles and standards. What several parts share stands once, under all of them."""

import json
import re
from collections.abc import Iterator
from operator import attrgetter
from typing import Any

from typer.testing import CliRunner

from compliance.cli import app
from compliance.findings import Status
from compliance.findings.limit import Limit
from compliance.parts import PROCEDURES
from compliance.parts.procedure import Procedure
from tests.tools.manual.markdown import code, paragraphs, table

Row = tuple[str, ...]
LIMIT_HEADER = ("Key", "What is limited", "Limit", "Source", "Status outside the limit")
CYCLE_HEADER = ("Cycle", "For which engines", "Modes or phases", "Weighting factors")


def cited(citation: str) -> str:
    return citation.replace("40 CFR ", "")


def _sections() -> dict[str, list[Procedure]]:
    """The procedures that each heading covers, the widest first."""
    sections = {
        "Every part": [*PROCEDURES],
        "Part 1065": [procedure for procedure in PROCEDURES if "part-1065" in procedure.traits],
    }
    for part in sorted(
        {procedure.part for procedure in PROCEDURES} - {"1065"}, key=lambda part: (len(part) < 4, int(part))
    ):
        if part == "90":
            sections["Parts 90 and 91"] = [procedure for procedure in PROCEDURES if procedure.part in ("90", "91")]
        sections[f"Part {part}"] = editions = [procedure for procedure in PROCEDURES if procedure.part == part]
        sections |= {
            f"Part {part}, edition {procedure.edition}": [procedure] for procedure in editions if len(editions) > 1
        }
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
        (code(cycle["name"]), engines, ", ".join(cycle["modes"]), ", ".join(f"{weight:.4g}" for weight in weights))
        for cycle in described["cycles"]
        for engines, weights in cycle["weights"].items()
    ]
    return {
        LIMIT_HEADER: [_limit(procedure, limit) for limit in sorted(procedure.limits.values(), key=attrgetter("key"))],
        CYCLE_HEADER: cycles,
        ("Engine", f"Standards in {procedure.standards.unit}"): [*procedure.standards.table],
    }


def _pieces() -> Iterator[str]:
    described = json.loads(CliRunner().invoke(app, ["rules", "--json"]).stdout)["procedures"]
    left = {procedure: _tables(procedure, rules) for procedure, rules in zip(PROCEDURES, described, strict=True)}
    for heading, procedures in _sections().items():
        yield f"## {heading}"
        for header, rows in left[procedures[0]].items():
            if shared := [
                row for row in rows if all(row in left[procedure].get(header, ()) for procedure in procedures)
            ]:
                yield table(header, shared)
                for procedure in procedures:
                    left[procedure][header] = [row for row in left[procedure][header] if row not in shared]


def limits() -> str:
    return paragraphs(*_pieces())
