"""The jinja2 environment. A lab's templates run in it too, so it lets a template read values and do nothing else."""

import traceback
from collections.abc import Mapping
from datetime import date
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from markupsafe import Markup

from compliance.base.errors import InputError
from compliance.base.wording import listed, printable
from compliance.records.lab import TEMPLATE_SUFFIXES
from compliance.reports.views.elements import NOT_STATED

TEMPLATES = "compliance.templates"
PRODUCT_PREFIX = "product/"
# A server may make reports for many labs, and compiled templates are kept for this many of them.
MOST_ENVIRONMENTS = 8
_PLAIN_TYPES = (str, dict, list, tuple, date)


def read_asset(name: str) -> bytes:
    """A template, style sheet, script or font that comes with the product."""
    return files(TEMPLATES).joinpath(name).read_bytes()


@cache
def _product_templates() -> Mapping[str, str]:
    names = (file.name for file in files(TEMPLATES).iterdir())
    return {name: read_asset(name).decode() for name in names if name.endswith(TEMPLATE_SUFFIXES)}


class _Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_callable(self, obj: Any) -> bool:
        """Allows macros, jinja2's own helpers and the methods of plain values. A model's methods can read files."""
        function = getattr(obj, "__wrapped__", obj)
        is_of_jinja = (getattr(function, "__module__", None) or "").startswith("jinja2.")
        return is_of_jinja or function is dict or isinstance(getattr(function, "__self__", None), _PLAIN_TYPES)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        return not type(obj).__module__.startswith("numpy") and super().is_safe_attribute(obj, attr, value)


def _finalize(value: Any) -> Any:
    """What a template prints for a value."""
    # An inline "if" with no "else" gives a plain Undefined, which prints as nothing.
    if isinstance(value, jinja2.Undefined | Markup):
        return value
    if value is None:
        return NOT_STATED
    return printable(str(value)).replace(" %", "\N{NO-BREAK SPACE}%")


@lru_cache(maxsize=MOST_ENVIRONMENTS)
def _environment(lab_templates: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    replacements = dict(lab_templates)

    def load(name: str) -> tuple[str, str, None] | None:
        """A template's text, and the file name by which a traceback tells the lab's from the product's."""
        if name in replacements:
            return replacements[name], name, None
        text = _product_templates().get(name.removeprefix(PRODUCT_PREFIX))
        return None if text is None else (text, f"{PRODUCT_PREFIX}{name}", None)

    return _Sandbox(
        loader=jinja2.FunctionLoader(load),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def has_template(name: str, lab_templates: Mapping[str, str]) -> bool:
    return name in lab_templates or name in _product_templates()


def style_sheet(lab_templates: Mapping[str, str], *names: str) -> Markup:
    """These style sheets, the lab's or else the product's, for a <style> element."""
    text = "\n".join(lab_templates.get(name, _product_templates().get(name, "")) for name in names)
    return Markup(text.replace("</", "<\\/"))


def render(name: str, lab_templates: Mapping[str, str], /, **context: Any) -> str:
    """Renders a template. Each of the lab's goes before the product's of the same name."""
    try:
        return _environment(tuple(lab_templates.items())).get_template(name).render(**context)
    except Exception as error:
        if not lab_templates:
            raise
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in lab_templates]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else listed(lab_templates, "or")
        problem = str(error).rstrip(".")
        if isinstance(error, jinja2.TemplateNotFound):
            problem = f"it names the template {error}, which is not there"
        raise InputError(f"The lab's template {place} cannot be used: {problem}. Correct it.") from None
