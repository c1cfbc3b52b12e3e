"""The checks, limits, cycles and standards, for a person."""

from typing import Any

from compliance.checking.plugins import cited
from compliance.cli.terminal import heading, say, table

Listing = dict[str, Any]


def print_rules(listing: Listing) -> None:
    say("Checks", style="bold underline")
    rows = [(check["id"], cited(check["summary"], check["package"] or "")) for check in listing["checks"]]
    table(["Check", "Judges that"], rows)
    for error in listing["errors"]:
        say(error, style="bold red")
    previous: Listing = {}
    for procedure in listing["procedures"]:
        heading(procedure["title"])
        if procedure["name"] == previous.get("name"):
            say(f'As edition "{previous["edition"]}", but for its NOx humidity factor and these limits.')
            _print_procedure(procedure, already_shown=previous)
        elif base := next((base for base in listing["procedures"] if _builds_on(procedure, base)), None):
            say(f"As {base['name']}, with these besides.")
            _print_procedure(procedure, already_shown=base)
        else:
            _print_procedure(procedure, already_shown={})
        previous = procedure


def _builds_on(procedure: Listing, base: Listing) -> bool:
    return not base["cycles"] and base is not procedure and all(row in procedure["limits"] for row in base["limits"])


def _print_procedure(procedure: Listing, already_shown: Listing) -> None:
    limits, fuels, cycles, standards = (
        [row for row in procedure[part] if row not in already_shown.get(part, ())]
        for part in ("limits", "test_fuels", "cycles", "standards")
    )
    table(["Key", "Of", "Limit", "Set by"], map(_limit_row, limits))
    if fuels:
        say()
        table(["Test fuel", "Limits", "Set by"], map(_fuel_row, fuels))
    if cycles:
        rows = [
            (cycle["name"], variant, " ".join(cycle["modes"]), " ".join(f"{weight:.4g}" for weight in weights))
            for cycle in cycles
            for variant, weights in cycle["weights"].items()
        ]
        say()
        table(["Cycle", "Engines", "% of test speed / % load", "Weights"], rows)
    if standards:
        say()
        table(["Engine", f"Standards, {procedure['unit']}"], [(row["engine"], row["limits"]) for row in standards])


def _fuel_row(fuel: Listing) -> tuple[str, ...]:
    return fuel["specification"], "\n".join(f"{key}: {text}" for key, text in fuel["limits"].items()), fuel["citation"]


def _limit_row(limit: Listing) -> tuple[str, ...]:
    text = limit["text"] if limit["confirmed"] else f"{limit['text']} (unconfirmed)"
    return limit["key"], limit["title"], text, limit["citation"]
