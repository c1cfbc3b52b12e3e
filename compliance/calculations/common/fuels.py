"""The fuels that Parts 86 and 89 tell apart, and a fuel's composition."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from compliance.base.errors import InputError, suggest
from compliance.calculations.common.inputs import Inputs
from compliance.equations import flows
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, default, ruled
from compliance.records.kinds.emission_test import EmissionTest


@dataclass(frozen=True)
class FuelKind:
    """A fuel that Part 86 or 89 names."""

    name: str
    family: Literal["gasoline", "diesel", "gaseous", "methanol"]
    h_c: float | None = None
    """The H/C ratio that the rule assumes, if it does."""
    spellings: str = ""
    """A regular expression for its other names, in letters and digits."""

    @property
    def petroleum(self) -> bool:
        return self.family in ("gasoline", "diesel")


# The names of the fuels that Part 1065 also has, as `as_one_word` leaves them.
DIESEL_1 = "(no)?1d?diesel|diesel(no)?1d?|(type)?1d"
DIESEL_2 = "(no)?2d?diesel|diesel(no)?2d?|(type)?2d"
NATURAL_GAS = "naturalgas|[cl]?ng"
LPG = "lpg|propane|liqu[ei]fiedpetroleumgas"
# A diesel fuel of no stated grade is enough for all but the density of HC.
SOME_DIESEL = FuelKind("diesel", "diesel")
FUELS = (
    FuelKind("gasoline", "gasoline", 1.85, "petrol|indolene"),
    FuelKind("diesel-1", "diesel", 1.93, DIESEL_1),
    FuelKind("diesel-2", "diesel", 1.80, DIESEL_2),
    SOME_DIESEL,
    FuelKind("natural-gas", "gaseous", None, NATURAL_GAS),
    FuelKind("lpg", "gaseous", None, LPG),
    FuelKind("methanol", "methanol", None, "m85|m100"),
)


def as_one_word(typed: str | None) -> str:
    return re.sub(r"[^a-z0-9]", "", (typed or "").lower())


def kind_named(typed: str | None) -> FuelKind | None:
    word = as_one_word(typed)
    return next((kind for kind in FUELS if word and re.fullmatch(f"{kind.name}|{kind.spellings}", word)), None)


def need_fuel_type(choices: tuple[str, ...]) -> Need:
    problem = f"[fuel] type does not say which of {', '.join(choices)} the fuel is."
    return Need("fuel type", problem, "State it.", f'[fuel]\ntype = "…" # {", ".join(choices)}')


def find_fuel_kind(inputs: Inputs[EmissionTest]) -> FuelKind | None:
    """Find the kind of the record's fuel, and refuse one that its part does not have.

    It is None under a part that does not tell fuels apart, and where the fuel could be of several families.
    """
    typed = inputs.record.fuel.type
    choices = inputs.procedure.accepts.fuels
    if not choices:
        return None
    if typed is None:
        return SOME_DIESEL if all(name.startswith("diesel") for name in choices) else None
    kind = kind_named(typed)
    if kind is None or (kind.name not in choices and kind is not SOME_DIESEL):
        hint = suggest(typed, choices)
        raise InputError(f'{inputs.in_record("fuel", "type")}: {inputs.procedure.name} has no fuel "{typed}". {hint}')
    return kind


def find_fuel_ratios(inputs: Inputs[EmissionTest]) -> dict[str, Value]:
    """Find the fuel's H/C and O/C: as declared, or else as the rule assumes them."""
    fuel = inputs.record.fuel
    kind = find_fuel_kind(inputs)
    h_c = Value.absent("H/C", "", Need.key("fuel", "h_c", "…"))
    if fuel.h_c:
        h_c = declared("H/C", fuel.h_c, key=("fuel", "h_c"))
    elif kind and kind.h_c:
        h_c = ruled(f"H/C of {kind.name}", kind.h_c)
    o_c = default("O/C", 0)
    if fuel.o_c is not None:
        o_c = declared("O/C", fuel.o_c, key=("fuel", "o_c"))
    elif kind and kind.family == "methanol":
        o_c = Value.absent("O/C", "", Need.key("fuel", "o_c", "…"))
    return {"h_c": h_c, "o_c": o_c}


def calculate_fuel_by_carbon(name: str, inputs: Inputs[EmissionTest], emitted: Mapping[str, Value]) -> Value:
    """Calculate the fuel from the carbon in the exhaust, as a mass or a mass rate."""
    ratios = find_fuel_ratios(inputs)
    gases = {gas: emitted[gas] for gas in ("hc", "co", "co2")}
    carbon = step("carbon", flows.carbon_flow, **gases, h_c=ratios["h_c"])
    if stated := inputs.record.fuel.carbon_fraction:
        fraction = declared("R2", stated, key=("fuel", "carbon_fraction"))
    else:
        fraction = step("R2", flows.carbon_fraction, **ratios)
    return step(name, flows.fuel_flow_by_carbon, carbon=carbon, carbon_fraction=fraction)
