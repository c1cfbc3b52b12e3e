"""What a new record of each kind asks for. A kind with no outline here takes that of the model it derives from."""

from collections.abc import Callable

from compliance.parts import editions_of
from compliance.records.calibration import Calibration, FlowCalibration
from compliance.records.kinds import LAB
from compliance.records.kinds.analyzer_check import TABLES, AnalyzerCheck
from compliance.records.kinds.cfv_calibration import VenturiCalibration
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.engine_map import MapRecord
from compliance.records.kinds.family import Family
from compliance.records.kinds.instrument_calibration import OF_AN_ARM, InstrumentCalibration
from compliance.records.kinds.maintenance import CALIBRATION, PROPANE, Maintenance
from compliance.records.kinds.pdp_calibration import PumpCalibration
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.records.kinds.ssv_calibration import SubsonicCalibration
from compliance.records.lab import Lab
from compliance.records.placeholders import PLACEHOLDER
from compliance.rules.application import KEYS_OF_EXHIBITS
from compliance.scaffolds.conventions import Keys
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.outline_of_tests import outline_map, outline_test
from compliance.scaffolds.request import MODELS, Choice

EVIDENCE = {"declared", *(table for tables in TABLES.values() for table in tables)}
# The keys of a reference standard without which no test can rest on its calibration.
TRACEABLE = ("name", "certificate", "expires", "uncertainty")
_POINT_COLUMNS = ("reference", "reading")


def make_outline(choice: Choice) -> Outline:
    outline = Outline(choice, {"kind": choice.kind})
    if choice.kind != LAB:
        _outline_record(outline)
    nearest = next((model for model in MODELS[choice.kind].__mro__ if model in _BY_MODEL), None)
    if nearest:
        _BY_MODEL[nearest](outline)
    return outline


def _outline_record(outline: Outline) -> None:
    procedure = outline.choice.procedure
    outline.put("procedure", procedure.name)
    if outline.choice.measures:
        outline.put("measures", outline.choice.measures)
    outline.choices["edition"] = [edition.edition for edition in editions_of(procedure.name)]
    if len(outline.choices["edition"]) == 1:
        outline.hide("edition")
    outline.offered |= dict.fromkeys(["columns", "units", "data.columns", "data.units"], ("speed",))
    outline.offered["constants"] = ()
    outline.hide("sources", "attachments", "data.rows", "data.phases", "data.modes")
    if not procedure.accepts.states_reference_temperature:
        outline.remarks["method.standard_temperature"] = "Left out, 20 degC"


def _outline_calibration(outline: Outline, columns: tuple[str, ...] = _POINT_COLUMNS) -> None:
    outline.ask(*TRACEABLE, table="reference")
    outline.hide("phase", "dry", "columns", "units", table="data")
    outline.hide("sheet_digest")
    outline.offered |= dict.fromkeys(["columns", "units"], columns)


def _outline_instrument(outline: Outline) -> None:
    choice = outline.choice
    _outline_calibration(outline)
    outline.apply(choice.conventions.of_an_instrument)
    outline.ask("full_scale")
    columns = (*_POINT_COLUMNS, "as_found") if choice.measures else _POINT_COLUMNS
    outline.put("data.file", Sheet.with_headers("points.csv", dict.fromkeys(columns, choice.unit_of_readings)))
    if not choice.measures:
        outline.ask(*_POINT_COLUMNS, table="units")
        outline.remarks["units"] = "Or remove these lines, and write the header like reference [N*m]"
    if not choice.is_part_1065:
        outline.remarks["data"] = "A column idle (yes or no) may mark the points at idle"
        bases = {fallback.basis for rule in choice.procedure.accuracy for fallback in rule.otherwise}
        if "engine_maximum" not in bases:
            outline.hide("engine_maximum")
    if choice.measures not in ("", "torque"):
        outline.hide(*OF_AN_ARM)
    outline.remarks["data.file"] = "If you adjusted the instrument, the readings from before go in a column as_found"
    outline.hide("method.venturi", "as_found")
    outline.offered["constants"] = ("intake_temperature", "barometer")


def _outline_flow_meter(outline: Outline, *channels: str) -> None:
    choice = outline.choice
    _outline_calibration(outline, ("reference_flow",))
    outline.apply(choice.conventions.of_a_flow_meter)
    columns = ("reference_flow", choice.conventions.meter_inlet, *channels, "cvs_temperature")
    outline.put("data.file", Sheet.of_channels("points.csv", columns))
    outline.remarks["data"] = "It has a row for each point, with either cvs_pressure or cvs_depression"
    outline.ask("constants.barometer")
    outline.offered["constants"] = choice.conventions.air_constants
    if choice.procedure.accepts.states_reference_temperature:
        outline.ask("method.standard_temperature")


def _outline_critical_venturi(outline: Outline) -> None:
    conventions = outline.choice.conventions
    _outline_flow_meter(outline, *conventions.venturi_channels)
    outline.apply(conventions.of_a_critical_venturi)


def _outline_subsonic_venturi(outline: Outline) -> None:
    _outline_flow_meter(outline, "cvs_pressure_drop")
    outline.put("geometry", {})


def _outline_pump(outline: Outline) -> None:
    _outline_flow_meter(outline, "pump_speed", "cvs_outlet_head")
    outline.hide("method.venturi")


def _outline_propane_check(outline: Outline) -> None:
    choice = outline.choice
    _outline_calibration(outline, ("hc",))
    outline.put("tracer.gas", "propane")
    outline.choices["tracer.gas"] = choice.procedure.accepts.tracers
    outline.ask("cylinder_before", "cylinder_after", table="tracer")
    outline.ask("sample_time", "hc", "hc_background", "cvs_pressure", "cvs_temperature", table="constants")
    if choice.cvs == PumpCalibration.meter_type:
        outline.ask("barometer", "pump_speed", "cvs_outlet_head", table="constants")
        outline.hide("method.venturi")
    else:
        outline.ask(*choice.conventions.venturi_channels, table="constants")
    outline.apply(choice.conventions.of_a_propane_check)
    if choice.cvs == PumpCalibration.meter_type:
        # A pump's flow does not depend on the air's molar mass.
        outline.live["constants"].pop("intake_dewpoint", None)
    outline.offered["constants"] = ("cvs_volume", "cvs_flow", "barometer", "pump_speed", "cvs_outlet_head")
    outline.remarks |= {
        "constants": "The CVS's volume comes from its readings and its calibration, or else is given",
        **dict.fromkeys(["constants.pump_speed", "constants.cvs_outlet_head"], "A pump needs it, and the barometer"),
        "data": "A log may take the place of the constants",
    }


def _outline_analyzer_check(outline: Outline) -> None:
    choice = outline.choice
    _outline_calibration(outline, ())
    outline.put("check", choice.check)
    outline.choices["check"] = choice.procedure.schedule.checks
    tables = _list_evidence(choice)
    usual = tables[0]
    outline.put(usual, {})
    outline.hide("data", "columns", "units", "constants", "method", *EVIDENCE - set(tables))
    outline.apply(choice.conventions.of_a_check.get(usual, Keys()))
    if choice.check in ("interference", "curve") and not choice.measures:
        outline.ask("measures")
    if usual == "interference":
        # The limits for CO2 and N2O are fixed concentrations, and a CO2 analyzer is tested with water alone.
        if choice.measures not in ("co2", "n2o"):
            outline.ask(choice.conventions.interference_basis, table="interference")
        if choice.measures == "co2":
            outline.live["interference"].pop("co2", None)
        outline.remarks["nduv"] = "It takes the place of [interference] for NOx"
    elif choice.check == "response":
        outline.ask("response.step", "response.range")
    elif choice.check == "cutter":
        outline.ask("cutter.ethane_gas")
    elif choice.check == "leak":
        outline.remarks["date"] = "Give the time: a test's leak check is judged by it"


def _list_evidence(choice: Choice) -> tuple[str, ...]:
    """The tables that can hold the readings of an analyzer check. The first is the usual one."""
    if choice.check == "interference" and choice.measures:
        return (choice.conventions.interference_tables.get(choice.measures, "declared"),)
    return choice.conventions.evidence.get(choice.check) or TABLES.get(choice.check, ("declared",))


def _outline_maintenance(outline: Outline) -> None:
    outline.choices["voids"] = (CALIBRATION, PROPANE, *outline.choice.procedure.schedule.checks)
    outline.remarks["date"] = "Give the time, if the instrument was also used or checked that day"


def _outline_family(outline: Outline) -> None:
    part = outline.choice.new_record
    durability = outline.choice.procedure.standards.durability
    outline.ask("manufacturer", "useful_life", "engine_selection", "service_accumulation")
    outline.offered |= dict.fromkeys(["deterioration", "limits"], part.pollutants)
    if durability:
        outline.ask("durability")
        outline.remarks["durability"] = "Or else declare the factors in [deterioration]"
    else:
        outline.ask("deterioration_basis")
        outline.ask(*part.pollutants, table="deterioration")
        outline.hide("durability")
    if not (durability and durability.form_is_chosen):
        outline.hide("multiplicative")
    if "regeneration" not in outline.choice.procedure.accepts.options:
        outline.hide("regeneration")
    if part.needs_family_limit:
        outline.ask(*part.pollutants, table="limits")
    outline.hide("item")
    outline.choices["multiplicative"] = part.pollutants
    _offer_application(outline)


def _offer_application(outline: Outline) -> None:
    application = outline.choice.procedure.standards.application
    if application is None:
        outline.hide("application")
        return
    outline.offered["application"] = [item.name for item in application.items]
    outline.remarks["application"] = (
        f"They are those of {application.cite()}. Each needs an answer, from here or from the records"
    )
    for item in application.items:
        outline.descriptions[f"application.{item.name}"] = f"{item.label}. {item.guidance.removesuffix('.')}"
        if item.exhibit in KEYS_OF_EXHIBITS:
            outline.remarks[f"application.{item.name}"] = f"The key {KEYS_OF_EXHIBITS[item.exhibit]} counts too"
        if item.only_if is None:
            outline.hide(f"application.{item.name}.not_applicable")


def _outline_lab(outline: Outline) -> None:
    outline.ask("name", "address")
    outline.put("instruments", {PLACEHOLDER: {"description": Asked(), "measures": Asked()}})
    outline.put("cylinders", {PLACEHOLDER: {"contents": Asked()}})
    outline.offered["instruments.*.check_intervals"] = ("leak",)
    outline.offered |= dict.fromkeys(["cells.*.columns", "cells.*.units"], ("speed",))
    outline.apply(outline.choice.conventions.of_a_lab)
    outline.remarks["cells"] = "Other parts have other keys"


_BY_MODEL: dict[type, Callable[[Outline], None]] = {
    Calibration: _outline_calibration,
    FlowCalibration: _outline_flow_meter,
    EmissionTest: outline_test,
    MapRecord: outline_map,
    InstrumentCalibration: _outline_instrument,
    VenturiCalibration: _outline_critical_venturi,
    PumpCalibration: _outline_pump,
    SubsonicCalibration: _outline_subsonic_venturi,
    PropaneCheck: _outline_propane_check,
    AnalyzerCheck: _outline_analyzer_check,
    Maintenance: _outline_maintenance,
    Family: _outline_family,
    Lab: _outline_lab,
}
