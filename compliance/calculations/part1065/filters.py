"""Particulate from weighed filters (1065.650(c)(3), (4), 1065.690)."""

from compliance.calculations.common.batch_samples import BACKGROUND, read_sample_amount
from compliance.calculations.common.fuel_and_air import restated
from compliance.equations import humidity, instruments, molar
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.sampling import Particulate
from compliance.tables.intervals import Interval

# 1065.690(b), in kg/m³.
MEDIA_DENSITIES = {"ptfe-coated-glass": 2300, "ptfe-pmp-ring": 920, "ptfe-ptfe-ring": 2144}


def is_weighed_twice(interval: Interval, ending: str = "") -> bool:
    return interval.has(f"pm_gross{ending}") or interval.has(f"pm_tare{ending}")


def has_background(test: EmissionTest, interval: Interval) -> bool:
    weighed = any(interval.has(f"pm_{part}{BACKGROUND}") for part in ("mass", "volume", "gross", "tare"))
    return weighed and test.method.pm_background_filter


def _find_densities(stated: Particulate) -> dict[str, Value]:
    needs_media = Need.key("particulate", "media", f'"…" # {", ".join(MEDIA_DENSITIES)}; or give media_density')
    densities = {
        "media": Value.absent("density of the filter", "g/L", needs_media),
        "weight": Value.absent("density of the weight", "g/L", Need.key("particulate", "weight_density", '"… kg/m3"')),
    }
    if stated.media:
        densities["media"] = ruled(f"density of {stated.media}", MEDIA_DENSITIES[stated.media], "g/L")
    for role in densities:
        if typed := getattr(stated, f"{role}_density"):
            densities[role] = typed.named(f"{role} density", "particulate", f"{role}_density")
    return densities


def _calculate_air_density(interval: Interval, weighing: str) -> Value:
    """Calculate the density of the air at a weighing.

    The room's temperature and dew point are controlled, so one reading may serve both weighings. Its pressure is not.
    """

    def read_room(form: str) -> Value:
        return interval.value(f"{weighing}_{form}" if interval.has(f"{weighing}_{form}") else f"weighing_{form}")

    pressure = interval.value(f"{weighing}_pressure")
    vapor = step(f"{weighing} vapor pressure", humidity.saturation_pressure, temperature=read_room("dewpoint"))
    water = step(f"{weighing} water", humidity.water_fraction, vapor_pressure=vapor, barometer=pressure)
    molar_mass = step(f"M of {weighing} air", molar.humid_air_molar_mass, water=water)
    return step(
        f"density of {weighing} air",
        molar.air_density,
        pressure=pressure,
        molar_mass=molar_mass,
        temperature=read_room("temperature"),
    )


def _calculate_filter_gain(test: EmissionTest, interval: Interval, ending: str) -> Value:
    if not is_weighed_twice(interval, ending):
        return read_sample_amount(interval, f"pm_mass{ending}")
    first, last = (
        step(
            f"{channel} after buoyancy",
            molar.buoyancy_corrected,
            weighed=read_sample_amount(interval, channel),
            air=_calculate_air_density(interval, weighing),
            **_find_densities(test.particulate),
        )
        for channel, weighing in ((f"pm_tare{ending}", "tare"), (f"pm_gross{ending}", "weighing"))
    )
    return step(f"PM{ending} on the filter", instruments.change, first=first, last=last)


def _read_volume(test: EmissionTest, interval: Interval, channel: str) -> Value:
    return restated(read_sample_amount(interval, channel), test)


def filtered_moles(test: EmissionTest, interval: Interval, ending: str = "") -> Value:
    """The moles of gas that went through the filter."""
    volume = _read_volume(test, interval, f"pm_volume{ending}")
    return step(f"gas through the filter{ending}", molar.moles_of_volume, volume=volume)


def sampler_dilution(test: EmissionTest, interval: Interval, ending: str = "") -> Value | None:
    """The ratio by which the sampler dilutes what its probe draws, if it does."""
    if not interval.has(f"pm_secondary_volume{ending}"):
        return None
    volume, secondary = (
        _read_volume(test, interval, f"{name}{ending}") for name in ("pm_volume", "pm_secondary_volume")
    )
    return step(f"DR{ending}", molar.dilution_ratio, through_filter=volume, secondary=secondary)


def calculate_pm_per_mole(test: EmissionTest, interval: Interval, ending: str = "") -> Value:
    """Calculate the PM in each mole of the stream that the filter's probe is in, before any further dilution."""
    caught = _calculate_filter_gain(test, interval, ending)
    sampled = filtered_moles(test, interval, ending)
    at_filter = step(f"PM{ending} per mole", molar.particulate_per_mole, caught=caught, sampled=sampled)
    if ratio := sampler_dilution(test, interval, ending):
        return step(f"PM{ending} per mole, before dilution", instruments.product, amount=at_filter, factor=ratio)
    return at_filter
