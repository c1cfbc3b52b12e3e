"""The density by which fuel that is measured by volume becomes a mass."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from checks.conditions.readings import read_windows
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_samples
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.tables.intervals import need_channel

ID = "sampling.fuel_density"


@check(ID, "emission-test")
def check_fuel_temperature(case: EmissionCase) -> Iterator[Finding]:
    """Fuel measured by volume is near the temperature of its stated density, or the density is corrected."""
    if not {"fuel_volume", "fuel_volume_flow"} & set(case.calculation.channels):
        return
    fuel, limit = case.record.fuel, case.limits["sampling.fuel_temperature"]
    series = read_windows(case, "fuel_temperature")
    if not series or fuel.density_temperature is None:
        needs = [] if series else [need_channel(CHANNELS["fuel_temperature"])]
        needs += [] if fuel.density_temperature else [Need.key("fuel", "density_temperature", '"… degC"')]
        yield lacking(ID, "fuel", needs, limit.authority)
    elif fuel.expansion:
        yield passed(ID, "fuel", "The density is corrected to the fuel's temperature.", limit.authority)
    else:
        departures = [samples.with_values(samples.values - fuel.density_temperature.value) for samples in series]
        what = "the fuel's departure from the temperature of its density"
        action = "Give [fuel] expansion, so that the density is corrected."
        yield judge_samples(limit, ID, "fuel", what, departures, action)
