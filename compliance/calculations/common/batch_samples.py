"""Particulate from filters, methanol from impingers, and formaldehyde from DNPH samples."""

import math
from dataclasses import replace

from compliance.calculations.common.fuel_and_air import is_running, restated
from compliance.equations import batch_samples as equations
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, default
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

BACKGROUND = "_background"
NO_BACKGROUND = "No background filter is used, so the dilution air's particulate is counted as the engine's."


def has_filter(interval: Interval) -> bool:
    return any(map(interval.has, ("pm_mass", "pm_volume", "pm_gross", "pm_tare")))


def read_sample_amount(interval: Interval, channel: str) -> Value:
    """Read an amount of which a sample has only one, such as the mass on its filter.

    It is absent if the channel changes within the interval: a mean would be wrong for a counter, and a window need not
    hold all of a counter's run.
    """
    value = interval.value(channel)
    if not is_running(interval, channel):
        return value
    problem = f"{channel} changes within {interval.label} ({value.source}), but a sample has only one."
    need = Need(channel, problem, "Give each sample's own amount, in a table with a row for each.")
    return replace(value, number=math.nan, needs=frozenset([need]))


def _calculate_sample_volume(interval: Interval, test: EmissionTest, ending: str) -> Value:
    through_filter = restated(read_sample_amount(interval, f"pm_volume{ending}"), test)
    secondary = f"pm_secondary_volume{ending}"
    if not interval.has(secondary):
        return through_filter
    air = restated(read_sample_amount(interval, secondary), test)
    return step("PM sample volume", equations.without_secondary_air, through_filter=through_filter, secondary=air)


def calculate_particulate(
    interval: Interval, test: EmissionTest, volume: Value, dilution_factor: Value
) -> tuple[Value, tuple[str, ...]]:
    """Calculate an interval's particulate mass under Part 86 or 89, with notes on how it was reached."""
    sampled = _calculate_sample_volume(interval, test, "")
    sample = step(
        "PM in the sample",
        equations.filter_concentration,
        caught=read_sample_amount(interval, "pm_mass"),
        volume=sampled,
    )
    name = "PM in the dilution air"
    notes: tuple[str, ...] = (NO_BACKGROUND,)
    weighed = any(interval.has(f"pm_{part}{BACKGROUND}") for part in ("mass", "volume"))
    if not test.method.pm_background_filter:
        background = declared(name, 0, "g/m³", ("method", "pm_background_filter"))
    elif interval.has("pm_secondary_volume") and not weighed:
        background = default(name, 0, "g/m³")
    else:
        caught = read_sample_amount(interval, f"pm_mass{BACKGROUND}")
        drawn = _calculate_sample_volume(interval, test, BACKGROUND)
        background = step(name, equations.filter_concentration, caught=caught, volume=drawn)
        notes = ()
    filters = {"sampled": sampled, "sample": sample, "background": background}
    return step("PM", equations.particulate_mass, volume=volume, dilution_factor=dilution_factor, **filters), notes


def _calculate_sample_state(interval: Interval, compound: str, ending: str) -> Value:
    return step(
        f"T/(PB·V) of {compound}{ending}",
        equations.sample_state,
        temperature=interval.value(f"{compound}_temperature{ending}"),
        barometer=interval.value("barometer"),
        volume=read_sample_amount(interval, f"{compound}_volume{ending}"),
    )


def calculate_oxygenates(interval: Interval, ending: str = "") -> dict[str, Value]:
    """Calculate methanol and formaldehyde in the dilute exhaust or, with `ending` BACKGROUND, in the dilution air."""
    methanol = step(
        f"methanol{ending}",
        equations.methanol,
        impingers=[read_sample_amount(interval, f"methanol_impinger_{number}{ending}") for number in (1, 2)],
        reagents=[read_sample_amount(interval, f"methanol_reagent_{number}{ending}") for number in (1, 2)],
        state=_calculate_sample_state(interval, "methanol", ending),
    )
    formaldehyde = step(
        f"formaldehyde{ending}",
        equations.formaldehyde,
        derivative=read_sample_amount(interval, f"formaldehyde_dnph{ending}"),
        solution=read_sample_amount(interval, f"formaldehyde_solution{ending}"),
        state=_calculate_sample_state(interval, "formaldehyde", ending),
    )
    return {"methanol": methanol, "formaldehyde": formaldehyde}
