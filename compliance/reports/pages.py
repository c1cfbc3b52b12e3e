"""An evaluation as HTML, through the templates. Nothing is calculated here."""

from collections.abc import Iterable
from datetime import datetime
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from compliance import summary, wording
from compliance.channels import CHANNELS, RESULT_LABELS
from compliance.equations.equation import Equation
from compliance.evaluation import Evaluation
from compliance.findings import Status
from compliance.procedures.calculation import IntervalResult
from compliance.reports.identity import Identity
from compliance.steps import Value

TEMPLATES = "compliance.templates"
NOT_STATED = "not stated"


def asset(name: str) -> bytes:
    return files(TEMPLATES).joinpath(name).read_bytes()


def _shown(value: Any) -> Any:
    if isinstance(value, jinja2.Undefined):
        # An inline "if" with no "else" gives a plain Undefined, which prints as nothing.
        return value
    if value is None:
        return NOT_STATED
    return value if isinstance(value, Markup) else wording.printable(str(value)).replace(" %", "\N{NO-BREAK SPACE}%")


def _figure(value: Value | None, digits: int = 4, scale: float = 1) -> str:
    return wording.figure(value.number / scale, digits) if value and value.known else "–"


def _fixed(value: Value | None, decimals: int, scale: float = 1) -> str:
    return f"{value.number / scale:z.{decimals}f}" if value and value.known else "–"


def _decimals(values: Iterable[Value], digits: int) -> int:
    """The decimals that give the largest of a column's values this many significant figures."""
    largest = max((abs(value.number) for value in values if value.known), default=0)
    return len(wording.figure(largest, digits).partition(".")[2])


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: asset(name).decode()),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "amount": wording.amount,
        "beside": wording.amount_beside,
        "capital": wording.capital,
        "decimals": _decimals,
        "figure": _figure,
        "fixed": _fixed,
        "value_of": IntervalResult.get,
    }
    environment.globals |= {"Status": Status, "LABELS": RESULT_LABELS, "CHANNELS": CHANNELS, "naming": summary.naming}
    return environment


def _equations(values: Iterable[Value]) -> list[Equation[...]]:
    return list(
        dict.fromkeys(value.equation for value in values if value.known and value.equation and value.equation.citation)
    )


def render_html(evaluation: Evaluation, identity: Identity, issued: datetime) -> str:
    case = evaluation.case
    assert case is not None
    template = _environment().get_template(f"{case.record.kind.replace('-', '_')}.html")
    return template.render(
        **vars(case),
        evaluation=evaluation,
        verdict=evaluation.verdict.value,
        title=summary.KIND_TITLES[case.record.kind],
        families=summary.families(evaluation.findings),
        gaps=summary.gaps(evaluation.findings),
        tally=summary.tally(evaluation.findings),
        equations=_equations(case.calculation.values),
        identity=identity,
        issued=issued,
        version=version("engine-compliance"),
    )
