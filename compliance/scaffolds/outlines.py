"""What each kind of record needs and accepts."""

from collections.abc import Callable

from compliance.calculations.calibrations.propane import TRACER_CHANNELS
from compliance.parts import editions_of
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import Export
from compliance.records.kinds.analyzer_check import INTERFERED, TABLES
from compliance.records.kinds.maintenance import CALIBRATION
from compliance.records.kinds.maintenance import PROPANE as PROPANE_CHECK
from compliance.records.lab import Cell
from compliance.records.placeholders import PLACEHOLDER
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.outline_of_tests import outline_test
from compliance.scaffolds.request import (
    ANALYZER,
    FAMILY,
    INSTRUMENT,
    LAB,
    MAINTENANCE,
    PROPANE,
    TEST,
    Choice,
    new_record_under,
)

_EVIDENCE = {"declared", *(table for tables in TABLES.values() for table in tables)}
_OF_TABLES = ("data", "columns", "units")
_MOLAR_CELL = ("tunnel_pressure_held", "pm_dilution_verified", "proportional_by_design")
_POINT_HEADERS = ("reference", "reading")
# The tables of a check that the older parts and Part 1065 each have their own for. The first is the usual one.
_OLDER_EVIDENCE = {
    "interference": ("interference",),
    "quench": ("co2_quench", "water_quench"),
    "oxygen-interference": ("oxygen",),
}
_MOLAR_EVIDENCE = {
    "interference": ("interference", "nduv"),
    "quench": ("quench",),
    "oxygen-interference": ("oxygen_blends",),
    "dryer": ("dryer",),
    "no2-penetration": ("penetration",),
    "cutter": ("cutter",),
}


def outline_of(choice: Choice) -> Outline:
    outline = Outline(choice, {"kind": choice.kind})
    if choice.kind != LAB:
        outline.put("procedure", choice.procedure.name)
        editions = [one.edition for one in editions_of(choice.procedure.name)]
        outline.choices["edition"] = editions
        outline.hide("", *["edition"] * (len(editions) == 1))
        outline.offered |= dict.fromkeys(["columns", "units", "data.columns", "data.units"], ("speed",))
        outline.offered["constants"] = ()
        if not choice.procedure.accepts.states_reference_temperature:
            outline.remarks["method.standard_temperature"] = "Left out, 20 degC"
    if choice.measures:
        outline.put("measures", choice.measures)
    if choice.kind in _BY_KIND:
        _BY_KIND[choice.kind](outline)
    return outline


def _calibration(outline: Outline, *offered_columns: str) -> None:
    outline.ask("reference", "name", "certificate", "expires", "uncertainty")
    outline.hide("data", "phase", "dry", "columns", "units")
    outline.offered |= dict.fromkeys(["columns", "units"], offered_columns)


def _instrument(outline: Outline) -> None:
    choice = outline.choice
    _calibration(outline, *_POINT_HEADERS)
    outline.ask("", "full_scale")
    unit = CHANNELS[choice.measures].example if choice.measures else ""
    outline.put("data.file", Sheet.headed("points.csv", (f"{one} [{unit}]" if unit else one for one in _POINT_HEADERS)))
    if not choice.measures:
        outline.ask("units", *_POINT_HEADERS)
        outline.remarks["units"] = "Or remove these lines, and write the header like reference [N*m]"
    if not choice.is_part_1065:
        outline.remarks["data"] = "A column idle (yes or no) may mark the points at idle"
        by_engine = any(
            other.basis == "engine_maximum" for rule in choice.procedure.accuracy for other in rule.otherwise
        )
        outline.hide("", "system", *["engine_maximum"] * (not by_engine))
    if choice.measures not in ("", "torque"):
        outline.hide("", "arm", "gravity")
    outline.remarks["data.file"] = "A column as_found may hold the readings before an adjustment"
    outline.hide("method", "venturi")
    outline.offered["constants"] = ("intake_temperature", "barometer")


def _flow_meter(outline: Outline, *channels: str) -> None:
    choice = outline.choice
    _calibration(outline, "reference_flow")
    inlet = "cvs_pressure" if choice.is_part_1065 else "cvs_depression"
    columns = ("reference_flow", inlet, *channels, "cvs_temperature")
    outline.put("data.file", Sheet.of_channels("points.csv", columns))
    outline.remarks["data"] = "It has a row for each point, with either cvs_pressure or cvs_depression"
    outline.ask("constants", "barometer")
    outline.offered["constants"] = ("barometer", *["intake_dewpoint"] * choice.is_part_1065)
    if not choice.is_part_1065:
        outline.hide("", "leak")
    if choice.procedure.accepts.states_reference_temperature:
        outline.ask("method", "standard_temperature")


def _critical_venturi(outline: Outline) -> None:
    _flow_meter(outline, *["cvs_pressure_drop"] * outline.choice.is_part_1065)
    outline.hide("", *["geometry"] * (not outline.choice.is_part_1065))


def _subsonic_venturi(outline: Outline) -> None:
    _flow_meter(outline, "cvs_pressure_drop")
    outline.put("geometry", {})


def _pump(outline: Outline) -> None:
    _flow_meter(outline, "pump_speed", "cvs_outlet_head")
    outline.hide("method", "venturi")


def _propane(outline: Outline) -> None:
    choice = outline.choice
    _calibration(outline, "hc")
    outline.put("tracer.gas", "propane")
    outline.choices["tracer.gas"] = TRACER_CHANNELS if choice.is_part_1065 else choice.procedure.accepts.tracers
    outline.ask("tracer", "cylinder_before", "cylinder_after", "contamination" if choice.is_part_1065 else "purity")
    outline.hide("tracer", *["contamination"] * (not choice.is_part_1065))
    outline.ask("constants", "sample_time", "hc", "hc_background", "cvs_pressure", "cvs_temperature")
    if choice.cvs == "pdp":
        outline.ask("constants", "barometer", "pump_speed", "cvs_outlet_head")
        outline.hide("method", "venturi")
    elif choice.is_part_1065:
        outline.ask("constants", "cvs_pressure_drop")
    if choice.is_part_1065:
        outline.ask("constants", "barometer", "intake_dewpoint")
    outline.offered["constants"] = ("cvs_volume", "cvs_flow", "barometer", "pump_speed", "cvs_outlet_head")
    outline.remarks |= {
        "constants": "The CVS's volume comes from its readings and its calibration, or else is given",
        **dict.fromkeys(["constants.pump_speed", "constants.cvs_outlet_head"], "A pump needs it, and the barometer"),
        "data": "A log may take the place of the constants",
    }


def _analyzer_check(outline: Outline) -> None:
    choice = outline.choice
    _calibration(outline)
    outline.put("check", choice.check)
    outline.choices["check"] = choice.procedure.schedule.checks
    own = _MOLAR_EVIDENCE if choice.is_part_1065 else _OLDER_EVIDENCE
    tables = own.get(choice.check) or TABLES.get(choice.check, ("declared",))
    if choice.check == "interference" and choice.measures:
        by_gas = (
            dict.fromkeys(INTERFERED, "interference") | {"nox": "nduv"}
            if choice.is_part_1065
            else {"co": "interference"}
        )
        tables = (by_gas.get(choice.measures, "declared"),)
    outline.put(tables[0], {})
    outline.hide("", *_OF_TABLES, "constants", "method", *_EVIDENCE - set(tables))
    if choice.check in ("interference", "curve") and not choice.measures:
        outline.ask("", "measures")
    if tables[0] == "interference":
        basis, others_basis = ("expected", "range") if choice.is_part_1065 else ("range", "expected")
        if choice.measures not in ("co2", "n2o"):
            outline.ask("interference", basis)
        if choice.is_part_1065:
            outline.ask("interference", *(("water",) if choice.measures == "co2" else ("co2", "water")))
        outline.hide("interference", others_basis)
        outline.remarks["nduv"] = "It takes the place of [interference] for NOx"
    if choice.check == "response":
        outline.ask("response", "step", "range")
    if choice.check == "cutter":
        outline.ask("cutter", "ethane_gas")
    if choice.check == "converter" and choice.is_part_1065:
        outline.ask("converter", "no_reference", "nox_reference")
    if choice.check == "leak":
        outline.remarks["date"] = "Give the time: a test's leak check is judged by it"
    if tables[0] == "response_factor" and choice.is_part_1065:
        outline.ask("response_factor", "previous")


def _maintenance(outline: Outline) -> None:
    outline.choices["voids"] = (CALIBRATION, PROPANE_CHECK, *outline.choice.procedure.schedule.checks)
    outline.remarks["date"] = "Give the time, if the instrument was also used or checked that day"


def _family(outline: Outline) -> None:
    part, method = new_record_under(outline.choice.procedure), outline.choice.procedure.standards.durability
    outline.ask("", "manufacturer", "useful_life", "engine_selection", "service_accumulation")
    outline.offered |= dict.fromkeys(["deterioration", "limits"], part.pollutants)
    if method:
        outline.ask("", "durability")
        outline.remarks["durability"] = "Or else declare the factors in [deterioration]"
    else:
        outline.ask("", "deterioration_basis")
        outline.ask("deterioration", *part.pollutants)
        outline.hide("", "durability")
    outline.hide("", *["multiplicative"] * (not (method and method.form_is_chosen)))
    outline.hide("", "item")
    outline.ask("limits", *part.pollutants * part.needs_family_limit)
    outline.choices["multiplicative"] = part.pollutants


def _lab(outline: Outline) -> None:
    outline.ask("", "name", "address")
    outline.put("instruments", {PLACEHOLDER: {"description": Asked(), "measures": Asked()}})
    outline.put("cylinders", {PLACEHOLDER: {"contents": Asked()}})
    outline.offered["instruments.*.check_intervals"] = ("leak",)
    outline.offered |= dict.fromkeys(["cells.*.columns", "cells.*.units"], ("speed",))
    others = (
        Cell.model_fields.keys() - {*_MOLAR_CELL, *Export.model_fields, "sample_flow", "equipment"}
        if outline.choice.is_part_1065
        else _MOLAR_CELL
    )
    outline.hide("cells.*", *others)
    outline.remarks["cells"] = "Other parts have other keys"


_BY_KIND: dict[str, Callable[[Outline], None]] = {
    TEST: outline_test,
    INSTRUMENT: _instrument,
    "cfv-calibration": _critical_venturi,
    "pdp-calibration": _pump,
    "ssv-calibration": _subsonic_venturi,
    PROPANE: _propane,
    ANALYZER: _analyzer_check,
    MAINTENANCE: _maintenance,
    FAMILY: _family,
    LAB: _lab,
}
