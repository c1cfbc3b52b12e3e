"""What a record states for its report alone. No check reads it, and what is left out prints as "not stated"."""

from typing import Annotated

from pydantic import BeforeValidator

from compliance.records.fields import Model, Moment, Text


class Customer(Model):
    name: Text | None = None
    contact: Text | None = None


NamedCustomer = Annotated[
    Customer,
    BeforeValidator(
        lambda typed: {"name": typed} if isinstance(typed, str) else typed, json_schema_input_type=Customer | str
    ),
]


class Item(Model):
    """The engine or the instrument, as it came to the lab."""

    received: Moment | None = None
    condition: Text | None = None
    selection: Text | None = None


class Equipment(Model):
    dynamometer: Text | None = None
    probes: Text | None = None
    dilution: Text | None = None
    lines: Text | None = None
    storage_media: Text | None = None


class Preparation(Model):
    service_accumulation: Text | None = None
    maintenance: Text | None = None
    intake_restriction: Text | None = None
    exhaust_restriction: Text | None = None
    charge_air_cooler: Text | None = None
    fuel_temperature: Text | None = None
    aftertreatment: Text | None = None
    crankcase_ventilation: Text | None = None
    preconditioning: Text | None = None


class Conduct(Model):
    alternate_procedures: Text | None = None
    speed_control: Text | None = None
    mapping: Text | None = None
    start: Text | None = None
    simulated_loads: Text | None = None
    simulated_signals: Text | None = None
    governor_bypass: Text | None = None
    cooling: Text | None = None
    engine_temperatures: Text | None = None
    cool_down: Text | None = None
    canister_loading: Text | None = None
    field_test: Text | None = None


class Verifications(Model):
    """Dates and outcomes of checks that the product does not judge."""

    interference: Text | None = None
    response: Text | None = None
    leak: Text | None = None
    pm_reference_media: Text | None = None
