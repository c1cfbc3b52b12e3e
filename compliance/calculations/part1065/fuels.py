"""What a fuel is made of, and which kind it is (1065.655(d), (e))."""

import re
from dataclasses import dataclass
from typing import Literal

from compliance.calculations.common.fuels import DIESEL_1, DIESEL_2, LPG, NATURAL_GAS, as_one_word
from compliance.equations import molar
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, default, ruled
from compliance.records.fuels import Fuel

Family = Literal["gasoline", "diesel", "natural-gas", "lpg", "alcohol", "carbon-free"]
RATIOS = {"h_c": "H/C", "o_c": "O/C", "s_c": "S/C", "n_c": "N/C"}
MOST_H_C = 6
# Above this O/C, about that of E25, a spark-ignition fuel is not taken for gasoline.
ALCOHOL_FROM = 0.1


@dataclass(frozen=True)
class DefaultFuel:
    spellings: str
    h_c: float
    o_c: float = 0


# Table 2 of 1065.655, as in the 2015 edition.
DEFAULT_FUELS = {
    "gasoline": DefaultFuel("gasoline|petrol|indolene|e0", 1.85),
    "E10": DefaultFuel("(gasoline)?e10(gasoline)?", 1.92, 0.03),
    "E15": DefaultFuel("(gasoline)?e15(gasoline)?", 1.95, 0.05),
    "E85": DefaultFuel("e85", 2.73, 0.38),
    "E100": DefaultFuel("e100|ethanol", 3, 0.5),
    "M100": DefaultFuel("m100|methanol", 4, 1),
    "diesel-1": DefaultFuel(DIESEL_1, 1.93),
    "diesel-2": DefaultFuel(DIESEL_2, 1.80),
    "LPG": DefaultFuel(LPG, 2.64),
    "natural-gas": DefaultFuel(NATURAL_GAS, 3.78, 0.016),
}
# The first that is found in a fuel's name decides.
FAMILY_WORDS: dict[Family, str] = {
    "carbon-free": r"hydrogen|ammonia|^h2$|^nh3$",
    "natural-gas": r"naturalgas|methane|^[cl]?ng$",
    "lpg": r"lpg|propane|petroleumgas",
    "diesel": r"diesel|ulsd|^(type)?[12]d$",
    "gasoline": r"gasoline|petrol|indolene|e(0|10|15)(?!\d)",
    "alcohol": r"alcohol|anol|[em]\d\d",
}


def family_named(typed: str | None) -> Family | None:
    return next((family for family, words in FAMILY_WORDS.items() if re.search(words, as_one_word(typed))), None)


NOT_COVERED = Need(
    "fuel",
    "A carbon-free fuel, or a mixture with an H/C above 6, needs the balance of 1065.656, which is not implemented.",
    "Check the fuel; if it is right, calculate this test by other means.",
)


def family_of(fuel: Fuel) -> Family | None:
    """The family of a fuel, by its name and its oxygen."""
    named = family_named(fuel.type)
    oxygenated = _find_ratios(fuel)["o_c"].number > ALCOHOL_FROM
    return "alcohol" if oxygenated and named in (None, "gasoline") else named


def _find_ratios(fuel: Fuel) -> dict[str, Value]:
    """Find a fuel's atomic ratios: from its mass fractions, or else as declared, or else from the rule's table."""
    if fractions := fuel.mass_fractions:
        stated = {
            element: declared(f"mass fraction of {element.upper()}", share, key=("fuel", "mass_fractions", element))
            for element, share in fractions
        }
        return {
            key: step(
                label,
                molar.atomic_ratio,
                fraction=stated[key[0]],
                carbon=stated["c"],
                atomic_mass=ruled(f"M of {label[0]}", molar.ATOMIC_MASSES[key[0]], "g/mol"),
            )
            for key, label in RATIOS.items()
        }
    ratios = {key: default(label, 0) for key, label in RATIOS.items()}
    ratios["h_c"] = Value.absent("H/C", "", Need.key("fuel", "h_c", "…"))
    for name, tabled in DEFAULT_FUELS.items():
        if re.fullmatch(tabled.spellings, as_one_word(fuel.type)):
            ratios |= {"h_c": ruled(f"H/C of {name}", tabled.h_c), "o_c": ruled(f"O/C of {name}", tabled.o_c)}
            break
    typed = {key: getattr(fuel, key) for key in RATIOS if getattr(fuel, key) is not None}
    return ratios | {key: declared(RATIOS[key], ratio, key=("fuel", key)) for key, ratio in typed.items()}


@dataclass(frozen=True)
class Composition:
    """A fuel's atomic ratios and its mass fraction of carbon."""

    ratios: dict[str, Value]
    carbon_fraction: Value
    """The fraction that is used: as declared, or else `by_ratios`."""
    by_ratios: Value


def composition_of(fuel: Fuel) -> Composition:
    ratios = _find_ratios(fuel)
    if family_of(fuel) == "carbon-free" or ratios["h_c"].number > MOST_H_C:
        ratios["h_c"] = Value.absent("H/C", "", NOT_COVERED)
    by_ratios = step("w_C", molar.carbon_mass_fraction, **ratios)
    stated = declared("w_C", fuel.carbon_fraction, key=("fuel", "carbon_fraction")) if fuel.carbon_fraction else None
    return Composition(ratios, stated or by_ratios, by_ratios)
