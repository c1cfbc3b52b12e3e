"""The sources that are no channel: the fuel, a FID's factors, and the reference filters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.measured_factors import needs_response_factor
from compliance.checking.instrument_use import EmissionCase
from compliance.quantities import units
from compliance.quantities.channels import CHANNELS, FILTER_MASSES
from compliance.quantities.values import Need, Origin, Value
from compliance.records.lab import LAB_FILE
from compliance.rules.traits import Trait
from compliance.uncertainty.budget import Source
from compliance.uncertainty.propagation import Cause
from compliance.uncertainty.replay import gain, offset
from compliance.uncertainty.sizes import STAND_IN, describe_amount, describe_share, need_size, read_size
from compliance.uncertainty.sources.readings import root_mean_square

# By the key that states its uncertainty: a property's name, its stand-in as a share, and how its values' names begin.
_OF_THE_FUEL = {
    "h_c_uncertainty": ("H/C", 0.04, ("H/C", "mass fraction of H")),
    "o_c_uncertainty": ("O/C", 0.1, ("O/C", "mass fraction of O")),
    "carbon_uncertainty": ("carbon", 0.01, ("w_C", "R2", "mass fraction of C")),
    "density_uncertainty": ("density", 0.01, ("fuel density", "stated density")),
}
_FACTORS = (
    *(f"FID {gas} response" for gas in ("methane", "ethane", "methanol")),
    *(f"{gas} penetration" for gas in ("methane", "ethane")),
)
# Stand-ins: a share of a factor, and in g a reference filter's change.
FACTOR, FILTER_CHANGE = 0.1, 50e-6


def list_fuel_causes(case: EmissionCase, values: Sequence[Value]) -> Iterator[Cause]:
    """A ratio from the rule's table counts too, since the fuel that was burnt may differ from it."""
    fuel = case.record.fuel
    for key, (label, stand_in, names) in _OF_THE_FUEL.items():
        if not (read := [value for value in values if value.name.startswith(names) and value.number]):
            continue
        name, typed = f"fuel, {label}", getattr(fuel, key)
        if size := read_size(typed, units.DENSITY if label == "density" else None):
            basis = f"{fuel.certificate or key}: {size.stated}"
            source = describe_share(fuel.batch or "", name, size.share_of(read[0].number), basis)
        else:
            need = need_size(key, typed, f"The fuel's {label}", f"as {key}, in [fuel] or for its batch in {LAB_FILE}")
            source = describe_share(fuel.batch or "", name, stand_in, STAND_IN, need)
        yield Cause(source, {gain(read): source.size / 100})


def list_factor_causes(case: EmissionCase, values: Sequence[Value]) -> Iterator[Cause]:
    """A response or a penetration is as certain as the gas that it was measured with."""
    groups: dict[str, list[Value]] = {}
    for value in values:
        is_the_rules = value.origin is Origin.DEFAULT and not needs_response_factor(case)
        if value.name in _FACTORS and not is_the_rules:
            groups.setdefault(value.name, []).append(value)
    for name, read in groups.items():
        prior = case.calibration_history.named(read[0].source.file) if read[0].source else None
        if name == "FID methanol response":
            source = _describe_methanol_response(name, case.record.method.fid_methanol_uncertainty)
        elif not (prior and (record := prior.record)):
            need = Need(name, f"No check measured the {name}.", "Keep the analyzer's check in the lab.")
            source = describe_share("", name, FACTOR, STAND_IN, need)
        elif size := read_size(typed := record.reference.uncertainty if record.reference else None):
            source = describe_share(record.instrument, name, size.share, f"{record.id}: {size.stated}")
        else:
            where = "in percent, as uncertainty in that record's [reference]"
            need = need_size(record.id, typed, f"The gas of {record.id}", where)
            source = describe_share(record.instrument, name, FACTOR / 2, STAND_IN, need)
        yield Cause(source, {gain(read): source.size / 100})


def _describe_methanol_response(name: str, typed: str | None) -> Source:
    """No kind of check measures it, so the test states it."""
    if size := read_size(typed):
        return describe_share("", name, size.share, f"[method]: {size.stated}")
    need = need_size(name, typed, f"The {name}", "as fid_methanol_uncertainty under [method]")
    return describe_share("", name, FACTOR, STAND_IN, need)


def list_filter_causes(case: EmissionCase, values: Sequence[Value]) -> Iterator[Cause]:
    """What the reference filters gained or lost, the sample filters may have too, and the background's apart."""
    name, channel, gross = "reference filters", CHANNELS["pm_mass"], case.record.particulate.gross
    changes = [change.value for change in gross.reference_changes] if gross else []
    # Each filter's change is one degree of freedom, as the true mean is taken for zero.
    freedom = len(changes) or math.inf
    means = (result.interval.value("reference_filter_change") for result in case.calculation.intervals)
    changes = changes or [mean.number for mean in means if mean.known]
    if changes:
        size = 1e-6 * root_mean_square(changes)
        source = replace(describe_amount("", name, size, channel, "their changes of mass"), degrees_of_freedom=freedom)
    else:
        is_1065 = Trait.PART_1065 in case.calculation.traits
        size = FILTER_CHANGE
        where = (
            "reference_changes under [particulate.gross]" if is_1065 else "reference_filter_change under [constants]"
        )
        need = Need(name, "The reference filters' changes are not stated.", f"Add {where}.")
        source = describe_amount("", name, size, channel, STAND_IN, need)
    for ending in ("", BACKGROUND):
        masses = [f"{mass}{ending}" for mass in FILTER_MASSES]
        yield Cause(source, {offset([value for value in values if value.channel in masses]): size})
