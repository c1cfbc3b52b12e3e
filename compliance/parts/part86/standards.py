"""The standards of heavy-duty highway engines over the transient cycle, by model year, in g/bhp-hr."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.fuels import FuelKind, kind_named
from compliance.calculations.standards.comparison import limits_text
from compliance.calculations.standards.family_limits import family_limits, raised, superseded_by, with_family_limits
from compliance.findings.limit import Limit, at_most, recalled
from compliance.parts.part86.citations import SUMMARY
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import PER_HORSEPOWER_HOUR
from compliance.quantities.values import Need
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.standards import Classification, Standard
from compliance.rules.traits import Trait

UNIT = "g/bhp-hr"
CLASSIFIED_BY = (
    "model_year",
    "aftertreatment",
    "urban_bus",
    "over_14000_lb",
    "phase_out",
    "early_opt_in",
    "nmhc_option",
)
CYCLE_NAMES = {"compression": "Diesel", "spark": "Otto"}
AVERAGED = ("nox", "nmhc_nox", "nmhce_nox", "pm")
OF_METHANOL = {"hc": "thce", "nmhc": "nmhce", "nmhc_nox": "nmhce_nox"}
PART_1036_FROM = 2027


@dataclass(frozen=True)
class Row:
    """The standards from one model year on."""

    first_year: int
    citation: str
    limits: dict[str, str]
    """As text, because their digits decide the rounding. A star marks an unconfirmed value."""
    heavier: dict[str, str] = field(default_factory=dict)
    """Those that replace them for an engine that is used only in vehicles over 14,000 lb."""
    caps: dict[str, float] = field(default_factory=dict)
    """The highest family limits."""


def _diesel(year: int, nox: str, pm: str = "", citation: str = SUMMARY) -> Row:
    return Row(year, citation, {"hc": "1.3", "nox": nox, "co": "15.5"} | ({"pm": pm} if pm else {}))


def _otto(year: int, nox: str) -> Row:
    return Row(year, SUMMARY, {"hc": "1.1", "nox": nox, "co": "14.4"}, {"hc": "1.9*", "co": "37.1*"})


_FROM_2007 = {"nmhc": "0.14", "nox": "0.20", "co": "15.5", "pm": "0.01"}
ROWS = {
    "compression": (
        _diesel(1985, "10.7"),
        _diesel(1988, "10.7", "0.60"),
        _diesel(1990, "6.0", "0.60"),
        _diesel(1991, "5.0", "0.25"),
        _diesel(1994, "5.0", "0.10", "86.094-11(a)(1)"),
        _diesel(1998, "4.0", "0.10"),
        Row(
            2004, "86.004-11(a)(1)", {"nmhc_nox": "2.4", "co": "15.5", "pm": "0.10"}, caps={"nmhc_nox": 4.5, "pm": 0.25}
        ),
        Row(2007, "86.007-11(a)(1)", _FROM_2007, caps={"nox": 2.00, "pm": 0.02}),
        Row(2010, "86.007-11(a)(1)", _FROM_2007, caps={"nox": 0.50, "pm": 0.02}),
    ),
    "spark": (
        _otto(1987, "10.6"),
        _otto(1990, "6.0"),
        _otto(1991, "5.0"),
        Row(1998, "86.098-10(a)(1)", {"hc": "1.1", "nox": "4.0", "co": "14.4"}, {"hc": "1.9", "co": "37.1"}),
        Row(2005, "86.005-10(a)(1)", {"nmhc_nox": "1.0", "co": "14.4"}, {"co": "37.1"}),
        Row(2008, "86.008-10(a)(1)", {"nmhc": "0.14", "nox": "0.20", "co": "14.4", "pm": "0.01"}),
    ),
}
OTTO_NATURAL_GAS = Row(
    1998, "86.098-10(a)(1)(v), (vi)", {"nmhc": "0.9", "nox": "5.0", "co": "14.4"}, {"nmhc": "1.7", "co": "37.1"}
)
OTTO_EARLY = Row(2003, "86.005-10(f)", {"nmhc_nox": "1.5", "co": "14.4"}, {"co": "37.1"})
DIESEL_NATURAL_GAS_NMHC = "1.2"
DIESEL_ALTERNATIVE = {"nmhc_nox": "2.5", "nmhc": "0.5"}
# By first model year, up to 2006. The first three years are recalled.
URBAN_BUS_PM = {1993: "0.10*", 1994: "0.07*", 1996: "0.05*", 2004: "0.05"}
# For each option of [engine]: the ignitions and the model years that have it.
OPTION_YEARS = {
    "phase_out": {"compression": range(2007, 2010), "spark": range(2008, 2009)},
    "early_opt_in": {"spark": range(2003, 2008)},
}


def _name_policy_key(pollutant: str, limit: str) -> str:
    return f"standard.{'bus' if pollutant == 'pm' else 'heavier'}.{pollutant}_{limit.rstrip('*').replace('.', '_')}"


def list_recalled_standards() -> Iterator[Limit]:
    starred = [("pm", limit, f"an urban bus from {year}") for year, limit in URBAN_BUS_PM.items()]
    starred += [
        (gas, limit, "an Otto engine over 14,000 lb, to 1997") for gas, limit in ROWS["spark"][0].heavier.items()
    ]
    for gas, limit, engine in starred:
        if limit.endswith("*"):
            title = f"{RESULT_LABELS[gas]} of {engine}"
            yield recalled(
                "part86", at_most(_name_policy_key(gas, limit), title, float(limit[:-1]), PER_HORSEPOWER_HOUR, SUMMARY)
            )


def tabulate_standards() -> Iterator[tuple[str, str]]:
    named = [(CYCLE_NAMES[ignition], row) for ignition, rows in ROWS.items() for row in rows]
    for name, row in (
        *named,
        ("Otto on natural gas (to 2004)", OTTO_NATURAL_GAS),
        ("Otto, opted in (to 2007),", OTTO_EARLY),
    ):
        yield (
            f"{name} from {row.first_year}",
            limits_text(row.limits) + (f"; over 14,000 lb {limits_text(row.heavier)}" if row.heavier else ""),
        )
    yield "Diesel, 2004 to 2006, instead", limits_text(DIESEL_ALTERNATIVE)
    yield "Diesel, natural gas, 1994 to 2003", f"NMHC {DIESEL_NATURAL_GAS_NMHC} in the place of HC"
    yield "Urban bus, to 2006", "PM " + ", ".join(f"{limit} from {year}" for year, limit in URBAN_BUS_PM.items())
    yield "*", "recalled, and unconfirmed"


def classify(test: EmissionTest, mapped_power: float | None = None) -> Classification:
    engine, fuel = test.engine, kind_named(test.fuel.type)
    families = list(family_limits(test, "86.004-28(c)(4)", deteriorated=True, unit=UNIT))
    year, ignition = engine.model_year, engine.ignition
    era = (Trait.FROM_2007 if (year or test.date.day.year) >= 2007 else Trait.BEFORE_2007,)
    if year is None or ignition is None or year < ROWS[ignition][0].first_year:
        return Classification(
            standards=tuple(families),
            needs=tuple(_list_unknowns(engine)),
            factor_form=None,
            traits=era,
        )
    row = _find_row(engine, ignition, year, fuel)
    standards = list(_list_standards(row, engine, fuel, f"{year} standard"))
    averaged = [
        standard
        for standard in standards
        if standard.pollutant in AVERAGED or (ignition == "spark" and year >= 2008 and standard.pollutant != "co")
    ]
    caps = {_measured_as(gas, fuel): cap for gas, cap in row.caps.items()}
    alternative: tuple[Standard, ...] = ()
    if ignition == "compression" and "nmhc_nox" in row.limits and not test.limits.keys() - {"pm", "co"}:
        alternative = tuple(
            _list_standards(replace(row, limits=DIESEL_ALTERNATIVE), engine, fuel, f"{year} alternative standard")
        )
    label = f"{CYCLE_NAMES[ignition]}-cycle heavy-duty engine"
    otto_form: Literal["multiply", "add"] = "multiply" if engine.aftertreatment else "add"
    return Classification(
        label=f"{label}, urban bus" if engine.urban_bus else label,
        standards=with_family_limits(standards, families, averaged, "NOx, NMHC+NOx and PM"),
        alternative=alternative,
        needs=tuple(_object_to_options(engine, ignition, year)),
        factor_form=None if ignition == "compression" else otto_form,
        family_limit_caps={
            gas: at_most("standard.family_limit", "", cap, PER_HORSEPOWER_HOUR, row.citation)
            for gas, cap in caps.items()
        },
        uncapped=raised((standard for standard in averaged if standard.pollutant not in caps), families),
        superseded=superseded_by("1036", year) if year >= PART_1036_FROM else None,
        traits=era,
    )


def _list_unknowns(engine: Engine) -> Iterator[Need]:
    if engine.model_year is None:
        yield Need.key("engine", "model_year", "…")
    if engine.ignition is None:
        yield NEEDS_IGNITION
    elif engine.model_year is not None:
        problem = (
            f"No standard is known for this kind of engine before model year {ROWS[engine.ignition][0].first_year}."
        )
        yield Need("engine", problem, "Check the model year.")


def _takes_option(option: str, engine: Engine, ignition: str, year: int) -> bool:
    return getattr(engine, option) and year in OPTION_YEARS[option].get(ignition, ())


def _object_to_options(engine: Engine, ignition: str, year: int) -> Iterator[Need]:
    for option in OPTION_YEARS:
        if getattr(engine, option) and not _takes_option(option, engine, ignition, year):
            yield Need(
                option, f"{CYCLE_NAMES[ignition]}-cycle engines of {year} have no {option} option.", "Remove it."
            )


def _find_row(engine: Engine, ignition: str, year: int, fuel: FuelKind | None) -> Row:
    *_, before, row = [ROWS[ignition][0], *(row for row in ROWS[ignition] if year >= row.first_year)]
    natural_gas = fuel is not None and fuel.name == "natural-gas"
    if ignition == "spark":
        if _takes_option("phase_out", engine, ignition, year):
            return replace(before, citation="86.008-10(f)(1)")
        if _takes_option("early_opt_in", engine, ignition, year):
            return OTTO_EARLY
        return OTTO_NATURAL_GAS if natural_gas and row.first_year == OTTO_NATURAL_GAS.first_year else row
    limits = dict(row.limits)
    if _takes_option("phase_out", engine, ignition, year):
        limits = {"nmhc_nox": before.limits["nmhc_nox"], "co": limits["co"], "pm": limits["pm"]}
        return Row(year, "86.007-11(g)(1)", limits, caps={**before.caps, "pm": row.caps["pm"]})
    if natural_gas and "hc" in limits and (year >= 1997 or (year >= 1994 and engine.nmhc_option)):
        limits = {"nmhc": DIESEL_NATURAL_GAS_NMHC} | {gas: limit for gas, limit in limits.items() if gas != "hc"}
    if engine.urban_bus and min(URBAN_BUS_PM) <= year < 2007:
        limits["pm"] = [limit for first, limit in URBAN_BUS_PM.items() if year >= first][-1]
    return replace(row, limits=limits)


def _measured_as(pollutant: str, fuel: FuelKind | None) -> str:
    return OF_METHANOL.get(pollutant, pollutant) if fuel and fuel.family == "methanol" else pollutant


def _list_standards(row: Row, engine: Engine, fuel: FuelKind | None, basis: str) -> Iterator[Standard]:
    of_row = {"basis": basis, "citation": row.citation, "deteriorated": True, "unit": UNIT}
    for gas, limit in (row.limits | (row.heavier if engine.over_14000_lb else {})).items():
        yield Standard.tabled(_measured_as(gas, fuel), limit, _name_policy_key(gas, limit), **of_row)
