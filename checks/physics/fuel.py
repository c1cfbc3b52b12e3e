"""A fuel's composition and density against what its type can have."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from checks.cases import TEST, EmissionCase
from checks.physics.doubts import IF_RIGHT, fuel_ratio, objections_or_closest
from compliance.calculations.part1065.fuels import Family, family_named
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.limit import Limit, Owner
from compliance.quantities.units import DENSITY, NUMBER
from compliance.quantities.values import Origin

Bounds = tuple[float, float]


@dataclass(frozen=True)
class Usual:
    """Densities are in kg/L."""

    h_c: Bounds
    o_c: Bounds
    density: Bounds = (0, 1.1)


# Wide enough for blends: gasoline to E25, diesel to pure biodiesel or paraffins, and gas with some CO2.
USUAL: dict[Family | None, Usual] = {
    "gasoline": Usual((1.65, 2.25), (0, 0.1), (0.68, 0.80)),
    "diesel": Usual((1.65, 2.2), (0, 0.13), (0.75, 0.92)),
    "lpg": Usual((2.3, 2.75), (0, 0.02), (0.48, 0.60)),
    "natural-gas": Usual((3.2, 4.1), (0, 0.15)),
    "alcohol": Usual((1.9, 4.1), (0.05, 1.05), (0.72, 0.83)),
}
ANY_FUEL = Usual((1.5, 4.1), (0, 1.05))
ANY_SULFUR, ANY_NITROGEN = (0, 0.02), (0, 0.4)


def oxygen_of_blend(ethanol: float) -> float:
    """O/C from ethanol's share of the volume. A litre holds 17.1 mol of ethanol, or 53.5 mol of gasoline's carbon."""
    return 17.1 * ethanol / (2 * 17.1 * ethanol + 53.5 * (1 - ethanol))


def usual_for(typed: str | None) -> Usual:
    usual = USUAL.get(family_named(typed), ANY_FUEL)
    if blend := re.search(r"(?i)\be[- ]?(100|[1-9]\d?)\b", typed or ""):
        ethanol = int(blend[1]) / 100
        # E85 is sold with as little as 51 % of ethanol, and a test fuel called E10 with 9.6 %.
        least, most = (0.6 if ethanol > 0.5 else 0.7) * ethanol, min(1.25 * ethanol, 1.05)
        usual = USUAL["alcohol"] if ethanol > 0.25 else usual
        return replace(usual, o_c=(round(oxygen_of_blend(least), 4), round(oxygen_of_blend(most), 4)))
    return usual


@check("fuel.usual", TEST)
def composition(case: EmissionCase) -> Iterator[Finding]:
    """The fuel's atomic ratios and density, as typed or by default, are those of a fuel of its type."""
    fuel, findings = case.record.fuel, []
    usual, name = usual_for(fuel.type), fuel.type or "any fuel"
    ratios = {
        "h_c": ("H/C", usual.h_c),
        "o_c": ("O/C", usual.o_c),
        "s_c": ("S/C", ANY_SULFUR),
        "n_c": ("N/C", ANY_NITROGEN),
    }
    for key, (label, bounds) in ratios.items():
        if (ratio := fuel_ratio(case, label)) and ratio.origin is not Origin.RULE:
            limit = Limit("fuel.usual", "", NUMBER, *bounds, owner=Owner.DEFAULT, outside=Status.MISSING)
            action = f"Check the fuel's type, and take {key} from its analysis. {IF_RIGHT}"
            source = case.source_of(ratio) or case.in_record("fuel")
            finding = limit.judge(limit.key, key, f"the {label} of {name}", ratio.number, action, source)
            is_absent = finding.status is not Status.PASS and not ratio.key
            findings.append(replace(finding, add=f"[fuel]\n{key} = …") if is_absent else finding)
    if fuel.density:
        scale = DENSITY.conversion("kg/L").scale
        limit = Limit("fuel.usual", "", NUMBER, *usual.density, owner=Owner.DEFAULT, outside=Status.MISSING)
        action, source = f"Check the density and its unit. {IF_RIGHT}", case.in_record("fuel", "density")
        what = f"the density of {name}"
        findings.append(
            limit.scaled(scale, DENSITY).judge(limit.key, "density", what, fuel.density.value, action, source)
        )
    yield from objections_or_closest(findings)
