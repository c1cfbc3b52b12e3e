"""The test fuels that each part names, and their specifications."""

import math

from compliance.parts import PROCEDURES
from compliance.parts.shared.fuels import SPECIFICATIONS
from compliance.rules.fuels import FuelSpecification, NamedFuel
from tests.tools.manual.markdown import code, table


def _name(named: NamedFuel) -> str:
    first, last = named.model_years
    years = ("" if math.isinf(first) else f" from {first}") + ("" if math.isinf(last) else f" until {last}")
    return code(named.specification.name) + (f" (model years{years})" if years else "")


def named_fuels() -> str:
    fuels = {procedure.part: procedure.test_fuels for procedure in PROCEDURES if procedure.test_fuels}
    rows = (
        (part, ", ".join(map(_name, fuels[part])), "; ".join(dict.fromkeys(named.citation for named in fuels[part])))
        for part in sorted(fuels, key=int)
    )
    return table(("Part", "Specifications", "Source"), rows)


def _list_limits(specification: FuelSpecification) -> str:
    """A specification with the same properties as an earlier one, and most of its limits, is a variant of that."""
    limits = specification.bounds.items()
    base = next(
        other
        for other in SPECIFICATIONS.values()
        if other.bounds.keys() == specification.bounds.keys() and len(limits - other.bounds.items()) < len(limits) / 3
    )
    texts, shared = specification.describe_limits(), {} if base is specification else base.describe_limits()
    own = (f"{code(key)} {text}" for key, text in texts.items() if text != shared.get(key))
    return ("" if base is specification else f"As {code(base.name)}, but ") + "; ".join(own) + "."


def specifications() -> str:
    rows = ((code(name), one.citation, _list_limits(one)) for name, one in SPECIFICATIONS.items())
    return table(("Specification", "Source", "Limits"), rows)
