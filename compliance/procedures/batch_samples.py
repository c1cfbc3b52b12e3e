"""Particulate from filters, methanol from impingers, and formaldehyde from DNPH samples."""

from compliance.equations import batch_samples as equations
from compliance.procedures.metering import restated
from compliance.records.emission_test import EmissionTest
from compliance.steps import Value, declared, default, step
from compliance.tables.intervals import Interval

BACKGROUND = "_background"
NO_BACKGROUND = "No background filter is used, so the dilution air's particulate is counted as the engine's."


def has_filter(interval: Interval) -> bool:
    return any(map(interval.has, ("pm_mass", "pm_volume")))


def _sampled_volume(interval: Interval, test: EmissionTest, ending: str) -> Value:
    through_filter, secondary = restated(interval.value(f"pm_volume{ending}"), test), f"pm_secondary_volume{ending}"
    if not interval.has(secondary):
        return through_filter
    air = restated(interval.value(secondary), test)
    return step("PM sample volume", equations.without_secondary_air, through_filter=through_filter, secondary=air)


def particulate(
    interval: Interval, test: EmissionTest, volume: Value, dilution_factor: Value
) -> tuple[Value, tuple[str, ...]]:
    """The mass, and notes on how it was reached."""
    sampled = _sampled_volume(interval, test, "")
    sample = step("PM in the sample", equations.filter_concentration, caught=interval.value("pm_mass"), volume=sampled)
    name = "PM in the dilution air"
    notes: tuple[str, ...] = (NO_BACKGROUND,)
    weighed = any(interval.has(f"pm_{part}{BACKGROUND}") for part in ("mass", "volume"))
    if not test.method.pm_background_filter:
        background = declared(name, 0, "g/m³", ("method", "pm_background_filter"))
    elif interval.has("pm_secondary_volume") and not weighed:
        background = default(name, 0, "g/m³")
    else:
        caught, drawn = interval.value(f"pm_mass{BACKGROUND}"), _sampled_volume(interval, test, BACKGROUND)
        background, notes = step(name, equations.filter_concentration, caught=caught, volume=drawn), ()
    filters = {"sampled": sampled, "sample": sample, "background": background}
    return step("PM", equations.particulate_mass, volume=volume, dilution_factor=dilution_factor, **filters), notes


def _state(interval: Interval, compound: str, ending: str) -> Value:
    return step(
        f"T/(PB·V) of {compound}{ending}",
        equations.sample_state,
        temperature=interval.value(f"{compound}_temperature{ending}"),
        barometer=interval.value("barometer"),
        volume=interval.value(f"{compound}_volume{ending}"),
    )


def oxygenates(interval: Interval, ending: str = "") -> dict[str, Value]:
    """Their concentrations in the dilute exhaust or, with the ending of its channels, in the dilution air."""
    methanol = step(
        f"methanol{ending}",
        equations.methanol,
        impingers=[interval.value(f"methanol_impinger_{n}{ending}") for n in (1, 2)],
        reagents=[interval.value(f"methanol_reagent_{n}{ending}") for n in (1, 2)],
        state=_state(interval, "methanol", ending),
    )
    formaldehyde = step(
        f"formaldehyde{ending}",
        equations.formaldehyde,
        derivative=interval.value(f"formaldehyde_dnph{ending}"),
        solution=interval.value(f"formaldehyde_solution{ending}"),
        state=_state(interval, "formaldehyde", ending),
    )
    return {"methanol": methanol, "formaldehyde": formaldehyde}
