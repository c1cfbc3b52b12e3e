"""What Parts 1039, 1045 and 1054 do alike in finding an engine's standards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from compliance.base.wording import listed
from compliance.calculations.part1065.fuels import family_of
from compliance.calculations.standards.family_limits import family_limits, with_family_limits
from compliance.findings.limit import Limit, at_most, unruled
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC, PERCENT
from compliance.quantities.values import Need
from compliance.records.emission_test import EmissionTest
from compliance.rules.standards import Classification, Standard

NEEDS_FUEL_TYPE = Need(
    "fuel type",
    "[fuel] type does not say what kind of fuel this is, which decides the hydrocarbons that count.",
    "State it.",
    '[fuel]\ntype = "…" # gasoline, E10, diesel-2, natural-gas, lpg, E85',
)
NEEDS_THCE = Need(
    "thce",
    "An engine on alcohol fuel is judged on THCE, by 1065.665, which is not implemented.",
    "Check the fuel; if it is right, calculate THCE by other means.",
)


def absent_keys(test: EmissionTest, examples: Mapping[str, str]) -> list[Need]:
    return [Need.key("engine", key, example) for key, example in examples.items() if getattr(test.engine, key) is None]


def other_ignition(test: EmissionTest, part: str, ignition: str) -> list[Need]:
    problem = f"Part {part} covers {ignition}-ignition engines only."
    return [Need("engine", problem, "Check the procedure.")] * (test.engine.ignition not in (None, ignition))


def hydrocarbons_with_nox(test: EmissionTest) -> str:
    """The sum that a spark-ignition engine is judged on."""
    return "nmhc_nox" if family_of(test.fuel) == "natural-gas" else "hc_nox"


def _families(test: EmissionTest, part: str) -> list[Standard]:
    return list(family_limits(test, f"{part}.240(a)", deteriorated=True))


def _fuel_needs(test: EmissionTest) -> list[Need]:
    return {None: [NEEDS_FUEL_TYPE], "alcohol": [NEEDS_THCE]}.get(family_of(test.fuel), [])


def unclassed(test: EmissionTest, part: str, found: Classification, needs: Sequence[Need]) -> Classification:
    """Without its class, an engine is judged only on the limits that its record gives."""
    return replace(found, standards=tuple(_families(test, part)), needs=(*needs, *_fuel_needs(test)))


def uncovered(
    test: EmissionTest, part: str, found: Classification, problem: str, wanted: Sequence[Sequence[str]]
) -> Classification:
    """For an engine that no row of the tables is for. Of each group in `wanted`, the record must give one limit."""

    def requests() -> Iterator[Need]:
        for choices in (choices for choices in wanted if not test.limits.keys() & set(choices)):
            action = "Check the engine's data. If they are right, give the limits that apply to it."
            asked = f"[limits] has no {listed(choices, 'or')}."
            yield Need(choices[0], f"{problem} {asked}", action, f'[limits]\n{choices[0]} = "… g/kWh"')

    found = unclassed(test, part, found, list(requests()))
    standards = tuple(replace(one, basis="limit that the record gives") for one in found.standards)
    return replace(
        found, standards=standards, notes=(*found.notes, f"{problem} Only the record's [limits] are judged.")
    )


def judged_by(
    test: EmissionTest,
    part: str,
    found: Classification,
    standards: Sequence[Standard],
    caps: Mapping[str, Limit],
) -> Classification:
    """Only a standard that has a cap can be averaged. On alcohol, none of hydrocarbons can be judged."""
    needs = _fuel_needs(test)
    own = [one for one in standards if NEEDS_THCE not in needs or "hc" not in one.pollutant]
    averaged = [one for one in own if one.pollutant in caps]
    only = listed(RESULT_LABELS[name] for name in caps) or "none of this engine's standards"
    return replace(
        found,
        standards=with_family_limits(own, _families(test, part), averaged, only),
        family_limit_caps={name: cap for name, cap in caps.items() if name not in found.uncapped},
        needs=(*found.needs, *needs),
    )


def likely_power(part: str, low: float, high: float) -> Limit:
    title = "The power that decides the standards, of one that would give others"
    return unruled(Limit(f"part{part}.engine.power", title, PERCENT, low, high))


def cap(limit: float, citation: str, confirmed: bool = True) -> Limit:
    return at_most("standard.family_limit", "", limit, BRAKE_SPECIFIC, citation, confirmed=confirmed)
