"""A fuel's certificate of analysis: the properties that the rules' specifications limit."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from compliance.quantities import units
from compliance.records.fields import Model, Pressure, Quantity, Temperature, quantity, set_up


def _allowing(sign: str) -> BeforeValidator:
    """A certificate gives a trace as "<0.001 g/L". That is read as the bound itself, which errs on the safe side."""
    return BeforeValidator(lambda typed: typed.strip().removeprefix(sign) if isinstance(typed, str) else typed)


Share = Annotated[Quantity, quantity(units.SHARE)]
# These are for properties that no specification bounds on the other side.
Trace = Annotated[Quantity, quantity(units.SHARE), _allowing("<")]
Content = Annotated[Quantity, quantity(units.DENSITY), _allowing("<")]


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
    residue: Annotated[Quantity, quantity(units.REAGENT), _allowing("<")] | None = _property("Residue of 100 mL", "mL")
    vapor_pressure: Pressure | None = _property("Vapor pressure. For gasoline the DVPE or RVP; for LPG at 38 °C", "kPa")
    api_gravity: float | None = _property("API gravity")
    flash_point: Temperature | None = _property("Flash point", "degC")
    viscosity: Annotated[Quantity, quantity(units.VISCOSITY)] | None = _property("Kinematic viscosity", "mm2/s")
    sulfur: Annotated[Quantity, quantity(units.TRACE_BY_MASS)] | None = _property("Sulfur", "mg/kg")
    aromatics: Share | None = _property("Aromatics by volume", "%")
    aromatics_by_mass: Annotated[Quantity, quantity(units.SHARE_BY_MASS)] | None = _property(
        "Aromatics by mass", "g/kg"
    )
    benzene: Share | None = _property("Benzene by volume", "%")
    c7_aromatics: Share | None = _property("C7 aromatics by volume", "%")
    c8_aromatics: Share | None = _property("C8 aromatics by volume", "%")
    c9_aromatics: Share | None = _property("C9 aromatics by volume", "%")
    c10_aromatics: Share | None = _property("C10+ aromatics by volume", "%")
    olefins: Share | None = _property("Olefins by volume. Multiply a result by mass by 0.857", "%")
    ethanol_blended: Share | None = _property("Ethanol by volume, as blended", "%")
    ethanol: Share | None = _property("Ethanol by volume, as measured", "%")
    other_oxygenates: Trace | None = _property("Other oxygenates by volume", "%")
    lead: Content | None = _property("Lead", "g/L")
    phosphorus: Content | None = _property("Phosphorus", "g/L")
    manganese: Content | None = _property("Manganese", "g/L")
    copper_corrosion: int | None = _property("Copper corrosion class. For 1a or 1b, write 1")
    gum: Annotated[Quantity, quantity(units.GUM), _allowing("<")] | None = _property("Solvent-washed gum", "mg/100 mL")
    oxidation_stability: Annotated[Quantity, quantity(units.MINUTES), _allowing(">")] | None = _property(
        "Oxidation stability", "min"
    )
    methane: Share | None = _property("Methane. The parts of natural gas are by mole, and those of LPG by volume", "%")
    ethane: Trace | None = _property("Ethane", "%")
    propane: Share | None = _property("Propane", "%")
    propene: Trace | None = _property("Propene", "%")
    butanes: Trace | None = _property("Butanes", "%")
    butenes: Trace | None = _property("Butenes", "%")
    pentanes: Trace | None = _property("Pentanes", "%")
    pentenes_and_heavier: Trace | None = _property("Pentenes and heavier", "%")
    hexanes_and_heavier: Trace | None = _property("Hexanes and heavier", "%")
    oxygen: Trace | None = _property("Oxygen gas", "%")
    inert_gases: Trace | None = _property("CO2 and nitrogen together", "%")
    oil_stain_passed: bool | None = _property("Oil stain test. Whether LPG passed it")
    moisture_passed: bool | None = _property("Moisture test. Whether LPG passed it")

    @classmethod
    def label_of(cls, key: str) -> str:
        return (cls.model_fields[key].description or "").partition(". ")[0]
