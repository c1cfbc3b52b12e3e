"""A fuel's certificate of analysis: the properties that the rules' specifications limit."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, PlainValidator

from compliance.quantities import units
from compliance.records.fields import Model, Quantity, parse_quantity, set_up


@dataclass(frozen=True)
class Bound(Quantity):
    """A result beyond the range of its method, which a certificate gives as "<0.001 g/L" or ">1200 min"."""

    sign: str

    def __str__(self) -> str:
        return f"{self.sign}{super().__str__()}"


def _result(dimension: units.Dimension) -> PlainValidator:
    def parse(typed: object) -> Quantity:
        if not re.search(r"\d", str(typed)):
            raise ValueError(f'"{typed}" has no number; if none was detected, write the limit of detection after "<"')
        if signed := re.fullmatch(r"\s*([<>])=?(.*)", str(typed)):
            return Bound(**vars(parse_quantity(signed[2].strip(), dimension)), sign=signed[1])
        return parse_quantity(typed, dimension)

    return PlainValidator(parse, json_schema_input_type=str)


Temperature = Annotated[Quantity, _result(units.TEMPERATURE)]
Share = Annotated[Quantity, _result(units.SHARE)]
Content = Annotated[Quantity, _result(units.DENSITY)]
Pressure = Annotated[Quantity, _result(units.PRESSURE)]
CorrosionClass = Annotated[
    int, BeforeValidator(lambda typed: typed.strip().rstrip("abcdeABCDE") if isinstance(typed, str) else typed)
]


def _property(description: str, unit: str = "") -> Any:
    return set_up(description, unit, default=None)


class FuelAnalysis(Model):
    """The report names each property by its description, up to the first full stop."""

    cetane_number: float | None = _property("Cetane number")
    antiknock_index: float | None = _property("Antiknock index, (R+M)/2")
    research_octane: float | None = _property("Research octane number")
    sensitivity: float | None = _property("Octane sensitivity, R-M")
    initial_boiling_point: Temperature | None = _property("Initial boiling point", "degC")
    distilled_10: Temperature | None = _property("Distillation, 10 % point", "degC")
    distilled_50: Temperature | None = _property("Distillation, 50 % point", "degC")
    distilled_90: Temperature | None = _property("Distillation, 90 % point", "degC")
    final_boiling_point: Temperature | None = _property("Final boiling point", "degC")
    residue: Annotated[Quantity, _result(units.RESIDUE)] | None = _property("Residue of 100 mL", "mL")
    vapor_pressure: Pressure | None = _property("Vapor pressure. For gasoline the DVPE or RVP; for LPG at 38 °C", "kPa")
    api_gravity: float | None = _property("API gravity")
    flash_point: Temperature | None = _property("Flash point", "degC")
    viscosity: Annotated[Quantity, _result(units.VISCOSITY)] | None = _property("Kinematic viscosity", "mm2/s")
    sulfur: Annotated[Quantity, _result(units.TRACE_BY_MASS)] | None = _property("Sulfur", "mg/kg")
    aromatics: Share | None = _property("Aromatics by volume", "%")
    aromatics_by_mass: Annotated[Quantity, _result(units.SHARE_BY_MASS)] | None = _property("Aromatics by mass", "g/kg")
    benzene: Share | None = _property("Benzene by volume", "%")
    c7_aromatics: Share | None = _property("C7 aromatics by volume", "%")
    c8_aromatics: Share | None = _property("C8 aromatics by volume", "%")
    c9_aromatics: Share | None = _property("C9 aromatics by volume", "%")
    c10_aromatics: Share | None = _property("C10+ aromatics by volume", "%")
    olefins: Share | None = _property("Olefins by volume. Multiply a result by mass by 0.857", "%")
    ethanol_blended: Share | None = _property("Ethanol by volume, as blended", "%")
    ethanol: Share | None = _property("Ethanol by volume, as measured", "%")
    other_oxygenates: Share | None = _property("Other oxygenates by volume", "%")
    lead: Content | None = _property("Lead", "g/L")
    phosphorus: Content | None = _property("Phosphorus", "g/L")
    manganese: Content | None = _property("Manganese", "g/L")
    copper_corrosion: CorrosionClass | None = _property('Copper corrosion class. "1a" and "1b" count as 1')
    gum: Annotated[Quantity, _result(units.GUM)] | None = _property("Solvent-washed gum", "mg/100 mL")
    oxidation_stability: Annotated[Quantity, _result(units.MINUTES)] | None = _property("Oxidation stability", "min")
    methane: Share | None = _property("Methane. The parts of natural gas are by mole, and those of LPG by volume", "%")
    ethane: Share | None = _property("Ethane", "%")
    propane: Share | None = _property("Propane", "%")
    propene: Share | None = _property("Propene", "%")
    butanes: Share | None = _property("Butanes", "%")
    butenes: Share | None = _property("Butenes", "%")
    pentanes: Share | None = _property("Pentanes", "%")
    pentenes_and_heavier: Share | None = _property("Pentenes and heavier", "%")
    hexanes_and_heavier: Share | None = _property("Hexanes and heavier", "%")
    oxygen: Share | None = _property("Oxygen gas", "%")
    inert_gases: Share | None = _property("CO2 and nitrogen together", "%")
    oil_stain_passed: bool | None = _property("Oil stain test. Whether LPG passed it")
    moisture_passed: bool | None = _property("Moisture test. Whether LPG passed it")

    @classmethod
    def label_of(cls, key: str) -> str:
        return (cls.model_fields[key].description or "").partition(". ")[0]
