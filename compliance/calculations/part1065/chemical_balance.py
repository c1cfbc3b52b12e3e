"""The chemical balance of one interval, as steps: the solver, then one last pass of the rule's equations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from compliance.calculations.common.gas_readings import MEASURED_GASES
from compliance.equations import balance
from compliance.quantities.steps import in_blocks, step
from compliance.quantities.values import Iteration, Need, Origin, Value, lightened, needs_of

UNKNOWNS = {"water": "x_H2Oexhdry", "dilution": "x_dil/exhdry", "intake": "x_int/exhdry"}


@dataclass(frozen=True)
class Stream:
    """Air that goes into the exhaust."""

    water: Value
    co2: Value
    """Its CO2, in ppm of dry air."""


@dataclass(frozen=True)
class Balance:
    """The solved balance, in moles for each mole of dry exhaust. The two shares are of wet exhaust."""

    water: Value
    carbon: Value
    intake: Value
    dilution: Value
    undiluted: Value
    water_share: Value
    dilution_share: Value
    intake_co2: Value


def _solve(dried: frozenset[str], inputs: Mapping[str, Value], label: str) -> dict[str, Value]:
    """Solve for the UNKNOWNS at the mean readings, and at each sample where the readings are logged."""
    needs = frozenset(needs_of(inputs.values()))
    numbers = {key: np.float64(value.number) for key, value in inputs.items()}
    at_means = balance.solve(dried, numbers)
    if not needs and np.isnan(at_means.water):
        problem = f"The chemical balance does not converge at the mean readings of {label}."
        needs = frozenset([Need(f"balance, {label}", problem, "Check the gases' units, and which are listed as dry.")])
    moving = {key: value.samples for key, value in inputs.items() if value.samples is not None and not needs}
    [light] = lightened([Value("balance", np.nan, "", Origin.DERIVED, inputs=inputs)])
    iteration = Iteration(lambda **given: balance.solve(dried, given), light.inputs)
    samples = in_blocks(iteration.solve, numbers, moving) if moving else [None] * len(UNKNOWNS)
    return {
        key: Value(
            name,
            np.nan if needs else float(getattr(at_means, key)),
            "mol/mol",
            Origin.DERIVED,
            needs=needs,
            interval=label,
            remark="as the iteration of 1065.655(c) left it",
            samples=series,
            solved_by=(iteration, key),
        )
        for (key, name), series in zip(UNKNOWNS.items(), samples, strict=True)
    }


def solve_balance(
    readings: Mapping[str, Value],
    dried: frozenset[str],
    dryer_water: Value,
    intake: Stream,
    dilution: Stream,
    fuel: Mapping[str, Value],
    label: str,
) -> Balance:
    """Solve the chemical balance. `fuel` has the atomic ratios, and the `no_share` of the NOx."""
    waters = {"intake_water": intake.water, "dilution_water": dilution.water}
    co2 = {
        f"{name}_co2": step(f"CO2 in the {name} air", balance.co2_in_air, dry=stream.co2, water=stream.water)
        for name, stream in (("intake", intake), ("dilution", dilution))
    }
    oxygen = step("O2 in the intake air", balance.oxygen_in_air, dry_co2=intake.co2, water=intake.water)
    read = {gas: readings[gas] for gas in MEASURED_GASES}
    dried &= read.keys()
    last = _solve(dried, {**read, **waters, **co2, **fuel, "oxygen": oxygen, "dryer_water": dryer_water}, label)
    dry = {
        gas: step(f"dry {gas}", balance.dry_of_dried, reading=reading, dryer_water=dryer_water, water=last["water"])
        if gas in dried
        else step(f"dry {gas}", balance.dry_of_wet, reading=reading, water=last["water"])
        for gas, reading in read.items()
    }
    airs = {"dilution": last["dilution"], "intake": last["intake"]}
    h2 = step(
        "x_H2dry",
        balance.hydrogen,
        co=dry["co"],
        co2=dry["co2"],
        water=last["water"],
        dilution=last["dilution"],
        dilution_water=dilution.water,
        dilution_co2=co2["dilution_co2"],
    )
    carbon = step("x_Ccombdry", balance.carbon, co2=dry["co2"], co=dry["co"], hc=dry["hc"], **airs, **co2)
    burnt = {"carbon": carbon, "hc": dry["hc"], "h2": h2, "h_c": fuel["h_c"]}
    products = burnt | {"co": dry["co"], "nox": dry["nox"], "no_share": fuel["no_share"], "o_c": fuel["o_c"]}
    air = step("x_int/exhdry", balance.intake_air, oxygen=oxygen, s_c=fuel["s_c"], **products)
    water = step("x_H2Oexhdry", balance.water, dilution=last["dilution"], intake=air, **burnt, **waters)
    undiluted = step("x_raw/exhdry", balance.undiluted_exhaust, intake=air, n_c=fuel["n_c"], **products)
    return Balance(
        water=water,
        carbon=carbon,
        intake=air,
        dilution=last["dilution"],
        undiluted=undiluted,
        water_share=step("x_H2Oexh", balance.water_share, water=water),
        dilution_share=step("x_dil/exh", balance.dilution_share, undiluted=undiluted, water=water),
        intake_co2=co2["intake_co2"],
    )
