"""A fuel's composition and density against what its type can have."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from checks.cases import EmissionCase
from checks.physics.doubts import IF_RIGHT, keep_objections_or_closest
from checks.physics.quantities import find_fuel_ratio
from compliance.calculations.part1065.fuels import Family, family_named
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.limit import Limit, as_product_default
from compliance.quantities.units import DENSITY, NUMBER
from compliance.quantities.values import Origin

ID = "fuel.usual"
Bounds = tuple[float, float]


@dataclass(frozen=True)
class UsualFuel:
    """The lowest and the highest that a type of fuel can have of each property."""

    h_c: Bounds
    o_c: Bounds
    density: Bounds = (0, 1.1)
    """In kg/L."""
    s_c: Bounds = (0, 0.02)
    n_c: Bounds = (0, 0.4)


# Wide enough for blends: gasoline to E25, diesel to pure biodiesel or paraffins, and gas with some CO2.
USUAL: dict[Family | None, UsualFuel] = {
    "gasoline": UsualFuel((1.65, 2.25), (0, 0.1), (0.68, 0.80)),
    "diesel": UsualFuel((1.65, 2.2), (0, 0.13), (0.75, 0.92)),
    "lpg": UsualFuel((2.3, 2.75), (0, 0.02), (0.48, 0.60)),
    "natural-gas": UsualFuel((3.2, 4.1), (0, 0.15)),
    "alcohol": UsualFuel((1.9, 4.1), (0.05, 1.05), (0.72, 0.83)),
}
ANY_FUEL = UsualFuel((1.5, 4.1), (0, 1.05))


@check(ID, "emission-test")
def check_fuel_is_usual(case: EmissionCase) -> Iterator[Finding]:
    """The fuel's atomic ratios and density, as typed or by default, are those of a fuel of its type."""
    fuel = case.record.fuel
    usual, name = _find_usual(fuel.type), fuel.type or "any fuel"
    findings = []
    for key, symbol, bounds in (
        ("h_c", "H/C", usual.h_c),
        ("o_c", "O/C", usual.o_c),
        ("s_c", "S/C", usual.s_c),
        ("n_c", "N/C", usual.n_c),
    ):
        if (ratio := find_fuel_ratio(case, symbol)) and ratio.origin is not Origin.RULE:
            what = f"the {symbol} of {name}"
            action = f"Check the fuel's type, and take {key} from its analysis. {IF_RIGHT}"
            source = case.source_of(ratio) or case.in_record("fuel")
            lines = "" if ratio.key else f"[fuel]\n{key} = …"
            findings.append(_make_limit(bounds).judge(ID, key, what, ratio.number, action, source, add=lines))
    if fuel.density:
        limit = _make_limit(usual.density).scaled(DENSITY.conversion("kg/L").scale, DENSITY)
        action, source = f"Check the density and its unit. {IF_RIGHT}", case.in_record("fuel", "density")
        findings.append(limit.judge(ID, "density", f"the density of {name}", fuel.density.value, action, source))
    yield from keep_objections_or_closest(findings)


def _make_limit(bounds: Bounds) -> Limit:
    return as_product_default(Limit(ID, "", NUMBER, *bounds))


def _find_usual(fuel_type: str | None) -> UsualFuel:
    """Find the bounds for a type of fuel. A blend such as "E10" has the oxygen of its ethanol."""
    usual = USUAL.get(family_named(fuel_type), ANY_FUEL)
    if blend := re.search(r"(?i)\be[- ]?(100|[1-9]\d?)\b", fuel_type or ""):
        ethanol = int(blend[1]) / 100
        # E85 is sold with as little as 51 % of ethanol, and a test fuel called E10 with 9.6 %.
        least, most = (0.6 if ethanol > 0.5 else 0.7) * ethanol, min(1.25 * ethanol, 1.05)
        usual = USUAL["alcohol"] if ethanol > 0.25 else usual
        return replace(usual, o_c=(round(_oxygen_of_blend(least), 4), round(_oxygen_of_blend(most), 4)))
    return usual


def _oxygen_of_blend(ethanol: float) -> float:
    """O/C from ethanol's share of the volume. A litre holds 17.1 mol of ethanol, or 53.5 mol of gasoline's carbon."""
    return 17.1 * ethanol / (2 * 17.1 * ethanol + 53.5 * (1 - ethanol))
