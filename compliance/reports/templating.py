"""The jinja2 environment. A lab's templates run in it too, so it lets a template read values and do nothing else."""

import traceback
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from compliance.base import wording
from compliance.base.errors import InputError
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.regression import STATISTICS
from compliance.findings import Status
from compliance.findings.finding import naming
from compliance.formats.decoding import decode
from compliance.parts.part1065.verification_schedule import SECTIONS
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.quantities.values import Value
from compliance.records.lab import TEMPLATE_SUFFIXES
from compliance.reports.views.particulars import NOT_STATED, SAMPLINGS, stated_rows
from compliance.rules.verification_schedule import CHECK_TITLES

TEMPLATES = "compliance.templates"
PRODUCT_PREFIX = "product/"
_HARMLESS_TYPES = (str, Mapping, list, tuple, date)
_HARMLESS_MODULES = ("jinja2.", "compliance.")


def read_asset(name: str) -> bytes:
    return files(TEMPLATES).joinpath(name).read_bytes()


def _product_template(name: str) -> str | None:
    name = name.removeprefix(PRODUCT_PREFIX)
    shipped = {one.name for one in files(TEMPLATES).iterdir() if one.name.endswith(TEMPLATE_SUFFIXES)}
    return decode(read_asset(name))[0] if name in shipped else None


class _Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_callable(self, obj: Any) -> bool:
        """Libraries' methods are refused: an array, for one, can write itself to a file."""
        obj = getattr(obj, "__wrapped__", obj)
        of_the_product = (getattr(obj, "__module__", None) or "").startswith(_HARMLESS_MODULES)
        return of_the_product or obj is dict or isinstance(getattr(obj, "__self__", None), _HARMLESS_TYPES)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        return not type(obj).__module__.startswith("numpy") and super().is_safe_attribute(obj, attr, value)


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
def _environment(own: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    def source(name: str) -> tuple[str, str, None] | None:
        text = dict(own).get(name, _product_template(name))
        return None if text is None else (text, name if name in dict(own) else f"{PRODUCT_PREFIX}{name}", None)

    environment = _Sandbox(
        loader=jinja2.FunctionLoader(source),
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
        "stated_rows": stated_rows,
        "utc_minute": wording.utc_minute,
        "value_of": IntervalResult.get,
    }
    environment.tests["under"] = lambda finding_id, *ids: any(f"{finding_id}.".startswith(f"{one}.") for one in ids)
    environment.globals |= {
        "CHECKS": {name: (title, SECTIONS.get(name, "")) for name, title in CHECK_TITLES.items()},
        "Status": Status,
        "LABELS": RESULT_LABELS,
        "CHANNELS": CHANNELS,
        "SAMPLINGS": SAMPLINGS,
        "STATISTICS": STATISTICS,
        "naming": naming,
    }
    return environment


def style_sheet(own: Mapping[str, str], *names: str) -> Markup:
    """These style sheets, the lab's or else the product's, for a <style> element."""
    text = "\n".join(own.get(name, _product_template(name) or "") for name in names)
    return Markup(text.replace("</", "<\\/"))


def render(name: str, own: Mapping[str, str], /, **context: Any) -> str:
    """`own` are the lab's templates, which go before the product's of the same name."""
    try:
        return _environment(tuple(own.items())).get_template(name).render(**context)
    except Exception as error:
        if not own:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in own]
        where = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else wording.listed(own, "or")
        problem = (
            f"it names the template {error}, which is not there"
            if isinstance(error, jinja2.TemplateNotFound)
            else error
        )
        raise InputError(f"The lab's template {where} cannot be used: {problem}. Correct it.") from None
