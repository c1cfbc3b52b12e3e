"""What a record states for its report alone. No check reads it, and the report names once what is left out."""

from typing import Annotated

from pydantic import BeforeValidator

from compliance.records.fields import Model, Moment, Text, per_run, set_up


class Customer(Model):
    name: Text | None = set_up("The customer's name", default=None)
    contact: Text | None = set_up("How to reach the customer", default=None)


NamedCustomer = Annotated[
    Customer,
    BeforeValidator(
        lambda typed: {"name": typed} if isinstance(typed, str) else typed, json_schema_input_type=Customer | str
    ),
]


class Item(Model):
    """The engine or the instrument, as it came to the lab."""

    received: Moment | None = per_run("The day the item came to the lab, like 2026-02-25", default=None)
    condition: Text | None = per_run("The item's condition on that day", default=None)
    selection: Text | None = per_run("How the item was chosen", default=None)


class Equipment(Model):
    dynamometer: Text | None = set_up("A description of the dynamometer", default=None)
    probes: Text | None = set_up("A description of the sample probes", default=None)
    dilution: Text | None = set_up("A description of the dilution system", default=None)
    lines: Text | None = set_up("A description of the sample lines", default=None)
    storage_media: Text | None = set_up("A description of the bags and filters", default=None)


class Preparation(Model):
    service_accumulation: Text | None = per_run("The service that the engine accumulated", default=None)
    maintenance: Text | None = per_run("Maintenance done on the engine", default=None)
    intake_restriction: Text | None = per_run("How the intake restriction was set", default=None)
    exhaust_restriction: Text | None = per_run("How the exhaust restriction was set", default=None)
    charge_air_cooler: Text | None = per_run("A description of the charge-air cooler", default=None)
    fuel_temperature: Text | None = per_run("How the fuel's temperature was held", default=None)
    aftertreatment: Text | None = per_run("The state of the aftertreatment", default=None)
    crankcase_ventilation: Text | None = per_run("Where the crankcase was vented", default=None)
    preconditioning: Text | None = per_run("How the engine was preconditioned", default=None)


class Conduct(Model):
    alternate_procedures: Text | None = per_run("Any alternate or special procedure", default=None)
    speed_control: Text | None = per_run("How speed was controlled", default=None)
    mapping: Text | None = per_run("How the engine was mapped", default=None)
    start: Text | None = per_run("How the engine was started", default=None)
    simulated_loads: Text | None = per_run("Accessory loads that were simulated", default=None)
    simulated_signals: Text | None = per_run("Input signals that were simulated", default=None)
    governor_bypass: Text | None = per_run("Whether and how the governor was bypassed", default=None)
    cooling: Text | None = per_run("How the engine was cooled", default=None)
    engine_temperatures: Text | None = per_run("The engine's temperatures", default=None)
    cool_down: Text | None = per_run("How the engine was cooled down", default=None)
    canister_loading: Text | None = per_run("How the evaporative canister was loaded", default=None)
    field_test: Text | None = per_run("Only for a test in the field, which cannot pass under Part 1065", default=None)


class Verifications(Model):
    """Dates and outcomes of checks that the product does not judge."""

    interference: Text | None = per_run("The dates and outcomes of the interference checks", default=None)
    response: Text | None = per_run("The dates and outcomes of the response checks", default=None)
    leak: Text | None = per_run("The dates and outcomes of the leak checks", default=None)
    pm_reference_media: Text | None = per_run(
        "The dates and outcomes of the checks of PM reference media", default=None
    )
