"""The verdict and the results as every report prints them, in runs of text that any later release can look for.

They are made from the result's JSON alone. Signed reports hold these runs, so their form and colours must not change.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from compliance.base.wording import figure
from compliance.quantities.channels import RESULT_LABELS, UNCORRECTED

LABELS = RESULT_LABELS | {
    "bsfc_carbon_balance": "BSFC (carbon)",
    "kv": "Kv",
    "kv_deviation": "Deviation of Kv",
    "points": "Points used",
    "r2": "r²",
    "co2_quench": "CO2 quench",
    "nlo": "nlo",
    "nhi": "nhi",
    **{f"speed_{letter}": f"Speed {letter.upper()}" for letter in "abcd"},
    **{f"deterioration_{name}": f"Factor of {label}" for name, label in RESULT_LABELS.items()},
}
MODE_LABELS = {
    **{name: RESULT_LABELS[name] for name in ("hc", "nmhc", "ch4", "co", "co2", "n2o", "pm")},
    "nox": "NOx, corrected by KH",
    "bsfc": "BSFC",
    "power": "Power",
    "work": "Work",
}
MODES_IN_A_ROW = 8
STAND_IN = "*"
NO_STATEMENT = "incomplete budget"
# The colour of each status, and that of its ground.
STATUS_COLOURS = {
    "pass": ("#14532d", "#ffffff"),
    **dict.fromkeys(("fail", "error", "unreadable"), ("#ffffff", "#991b1b")),
    **dict.fromkeys(("incomplete", "missing"), ("#111111", "#fcd34d")),
    **dict.fromkeys(("waived", "warn"), ("#111111", "#dbeafe")),
}
BANNER_COLOURS = {"pass": ("#14532d", "#ecfdf3")}
_COUNTS = ("points", "cycles", "order", "records", "pass", "fail", "incomplete", "unreadable")
_DIGITS = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_STANDARD = re.compile(r"at most (\d+(?:\.\d+)?) (\S+)")


@dataclass(frozen=True)
class Headline:
    """The cells that a report prints one after the other."""

    verdict: str
    results: Mapping[str, tuple[str, str]]
    """By the result's name: its label, and its value with the unit."""
    standards: Mapping[str, tuple[str, str, str, str, str]]
    """By pollutant: its label, the final result, the standard with its unit, the margin and the status."""
    modes: tuple[tuple[str, ...], ...]
    """The rows of a test's results by mode or phase: a label with its unit, and the values."""
    uncertainties: Mapping[str, str]
    """By the result's name: what is printed under its value, such as "± 0.12"."""
    conformities: Mapping[str, tuple[str, str]]
    """By pollutant: the uncertainty and the statement by ILAC G8, which end the row of its standard."""


def headline_of(result: Mapping[str, Any]) -> Headline:
    """Make the headline of an evaluation's JSON."""
    results = {
        name: (LABELS.get(name, name.replace("_", " ").capitalize()), _format(name, value["value"], value["unit"]))
        for name, value in result["results"].items()
        if not name.endswith(UNCORRECTED)
    }
    standards = {}
    for finding in result["findings"]:
        pollutant = finding["id"].removeprefix("standard.")
        limit = _STANDARD.fullmatch(finding.get("limit_text") or "")
        if pollutant != finding["id"] and pollutant in RESULT_LABELS and limit and finding.get("value") is not None:
            standard, unit = limit.groups()
            decimals = len(standard.partition(".")[2])
            final = Decimal(f"{finding['value']:.{decimals}f}")
            if _DIGITS.fullmatch(rounded := str(finding.get("value_text"))) and float(rounded) == finding["value"]:
                final = Decimal(rounded)
            cells = (f"{final:f}", f"{standard} {unit}", f"{Decimal(standard) - final:f}")
            standards[pollutant] = (RESULT_LABELS[pollutant], *cells, finding["status"].upper())
    uncertainties = {
        name: write_plus_or_minus(stated["expanded"], bool(stated.get("complete")))
        for name, value in result["results"].items()
        if isinstance(stated := value.get("uncertainty"), Mapping) and isinstance(stated.get("expanded"), int | float)
    }
    conformities = {
        pollutant: (write_plus_or_minus(expanded, bool(statement)), str(statement or NO_STATEMENT))
        for pollutant, stated in result.get("conformity", {}).items()
        for expanded, statement in [(stated.get("expanded"), stated.get("statement"))]
        if isinstance(expanded, int | float)
    }
    modes = tuple(_list_mode_rows(result))
    return Headline(verdict_line(result["verdict"]), results, standards, modes, uncertainties, conformities)


def write_plus_or_minus(expanded: float, is_complete: bool) -> str:
    """Two significant figures, as the GUM asks (7.2.6), and a mark if it rests on stand-ins."""
    return f"± {figure(expanded, 2)}{'' if is_complete else STAND_IN}"


def badge_word(status: str) -> str:
    return "NOTE" if status == "warn" else status.upper()


def _list_mode_rows(result: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    intervals = result["intervals"] if result["kind"] == "emission-test" else []
    for start in range(0, len(intervals), MODES_IN_A_ROW):
        for name, label in MODE_LABELS.items():
            values = [interval["results"].get(name) for interval in intervals[start : start + MODES_IN_A_ROW]]
            if first := next(filter(None, values), None):
                yield f"{label}, {first['unit']}", *(figure(value["value"]) if value else "–" for value in values)


def verdict_line(verdict: str) -> str:
    return f"Verdict: {verdict.upper()}"


def _format(name: str, number: float, unit: str) -> str:
    return f"{number:.0f}" if name in _COUNTS else f"{figure(number, 5)} {unit}".strip()
