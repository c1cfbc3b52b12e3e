"""The test fuel: `[fuel]` in a record, and the keys that it shares with a batch in `lab.toml`."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from compliance.quantities import units
from compliance.records.calibration import Uncertainty
from compliance.records.exports import with_defaults
from compliance.records.fields import Density, Model, Quantity, Temperature, Text, quantity, set_up
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.names import is_same_name

Specification = Literal[
    "ultra-low-sulfur",
    "low-sulfur",
    "high-sulfur",
    "E0",
    "E0-high-altitude",
    "E0-low-temperature",
    "E10",
    "E10-premium",
    "E10-high-altitude",
    "E10-low-temperature",
    "natural-gas",
    "lpg",
    "part86",
    "part86-E0",
    "part89",
    "part90",
    "part91",
    "other",
]
_RATIOS = {"h_c", "o_c", "s_c", "n_c", "carbon_fraction"}
# These depend on the engine and its part, so a record may give its own.
_CHOICES = {"specification", "allowed_by", "conformity"}


class MassFractions(Model):
    c: float = set_up("The mass fraction of carbon", gt=0, le=1)
    h: float = set_up("The mass fraction of hydrogen", gt=0, le=1)
    o: float = set_up("The mass fraction of oxygen", default=0, ge=0, le=1)
    s: float = set_up("The mass fraction of sulfur", default=0, ge=0, le=1)
    n: float = set_up("The mass fraction of nitrogen", default=0, ge=0, le=1)


class FuelProperties(Model):
    """What a record, or a batch in `lab.toml`, says of a fuel."""

    type: Text | None = set_up("The type of fuel", default=None)
    conformity: Text | None = set_up("Words on the fuel's conformity. Printed, and not judged", default=None)
    h_c: float | None = set_up("The atomic ratio of hydrogen to carbon", default=None, gt=0, le=1e6)
    o_c: float | None = set_up("The atomic ratio of oxygen to carbon", default=None, ge=0, le=1.1)
    s_c: float | None = set_up("The atomic ratio of sulfur to carbon", default=None, ge=0, le=0.1)
    n_c: float | None = set_up("The atomic ratio of nitrogen to carbon", default=None, ge=0, le=1e6)
    mass_fractions: MassFractions | None = set_up(
        "The composition by mass, in place of the atomic ratios; o, s and n may be added", default=None
    )
    ethane: Annotated[Quantity, quantity(units.CONCENTRATION)] | None = set_up(
        "The ethane in a gaseous fuel, for NMNEHC that is not measured", unit="%", default=None
    )
    nmhc_h_c: float | None = set_up("The H/C ratio of a gaseous fuel without its methane", default=None, gt=0, le=4)
    carbon_fraction: float | None = set_up("The measured mass fraction of carbon", default=None, gt=0, lt=1)
    density: Density | None = set_up("The fuel's density, if its flow is metered by volume", unit="kg/L", default=None)
    density_temperature: Temperature | None = set_up(
        "The temperature at which that density holds", unit="degC", default=None
    )
    expansion: Annotated[Quantity, quantity(units.EXPANSION, positive=True)] | None = set_up(
        "The fuel's coefficient of thermal expansion", unit="1/K", default=None
    )
    h_c_uncertainty: Uncertainty | None = set_up(
        "The uncertainty of H/C, or of the hydrogen's mass fraction, in percent of it", unit="%", default=None
    )
    o_c_uncertainty: Uncertainty | None = set_up(
        "The uncertainty of O/C, or of the oxygen's mass fraction, in percent of it", unit="%", default=None
    )
    carbon_uncertainty: Uncertainty | None = set_up(
        "The uncertainty of a measured mass fraction of carbon, in percent of it", unit="%", default=None
    )
    density_uncertainty: Uncertainty | None = set_up(
        "The uncertainty of the density, in percent or in any unit", unit="%", default=None
    )
    specification: Specification | None = set_up(
        "The specification that the analysis is judged by. Left out, one that the part names for this type of fuel",
        default=None,
    )
    allowed_by: Text | None = set_up(
        "What allows a fuel that the part does not name: the date and reference of an approval, or a paragraph",
        default=None,
    )
    certificate: Text | None = set_up("The number of the certificate of analysis", default=None)
    analysis: FuelAnalysis | None = set_up("The results on the certificate of analysis", default=None)

    @model_validator(mode="after")
    def _require_one_composition(self) -> Self:
        if self.mass_fractions and self.model_fields_set & _RATIOS:
            raise ValueError("give mass_fractions, or else the ratios such as h_c, but not both")
        return self


class Fuel(FuelProperties):
    batch: Text | None = set_up("The batch's id in lab.toml, which gives every key that is left out here", default=None)
    oil_ratio: Text | None = set_up("A two-stroke's ratio of fuel to oil", default=None)

    def drawn_from(self, batch: FuelProperties) -> Self:
        """This fuel, with what its batch says wherever the record itself does not."""
        keys = _list_stated(batch).difference(self._list_rival_forms(batch))
        return with_defaults(self, **{key: getattr(batch, key) for key in keys})

    def list_contradictions(self, batch: FuelProperties) -> list[str]:
        """The facts that the record and its batch both state, and not alike."""
        of_both = _list_stated(batch).intersection(self.model_fields_set).difference(_CHOICES)
        differing = {key for key in of_both if not _agree(getattr(self, key), getattr(batch, key))}
        if self._list_rival_forms(batch):
            differing |= self.model_fields_set & {"mass_fractions", *_RATIOS}
        return sorted(differing)

    def _list_rival_forms(self, batch: FuelProperties) -> set[str]:
        """The batch's keys that give the composition in the form which the record does not use."""
        if "mass_fractions" in self.model_fields_set:
            return batch.model_fields_set & _RATIOS
        return batch.model_fields_set & {"mass_fractions"} if self.model_fields_set & _RATIOS else set()

    @property
    def ethane_ppm(self) -> float | None:
        """The ethane that is stated or analyzed; the higher, if both are."""
        stated = [self.ethane.value] if self.ethane else []
        analyzed = [1e4 * self.analysis.ethane.value] if self.analysis and self.analysis.ethane else []
        return max(stated + analyzed, default=None)


def _list_stated(batch: FuelProperties) -> set[str]:
    return batch.model_fields_set & FuelProperties.model_fields.keys()


def _agree(first: object, second: object) -> bool:
    if isinstance(first, Quantity) and isinstance(second, Quantity):
        return math.isclose(first.value, second.value)
    if isinstance(first, str) and isinstance(second, str):
        return is_same_name(first, second)
    return first == second
