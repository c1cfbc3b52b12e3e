"""The manual's table of where Parts 86 and 89 print each equation."""

import re
from pathlib import Path

import compliance.equations
from compliance.equations.equation import Equation
from compliance.parts.part86 import procedure as part86
from compliance.parts.part89 import procedure as part89

PAGE = (Path(__file__).parents[1] / "docs" / "reference" / "parts-86-89.md").read_text(encoding="utf-8")


def test_the_manual_maps_every_equation_that_these_parts_cite():
    named = re.findall(r"`(\w+)\.(\w+)`", PAGE[PAGE.index("## Where each") : PAGE.index("## Readings")])
    mapped = {getattr(getattr(compliance.equations, module), function) for module, function in named}
    modules = {getattr(compliance.equations, module) for module, _ in named}
    equations = {equation for module in modules for equation in vars(module).values() if isinstance(equation, Equation)}
    cited = {
        equation
        for equation in equations
        for part in (part86, part89)
        if part.PROCEDURE.citations.printing(equation).citation.startswith("8")
    }
    assert {equation.function.__name__ for equation in cited - mapped} == set()
