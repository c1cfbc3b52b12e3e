"""What a new `emission-test` asks for and offers, by its procedure, cycle and sampling."""

from compliance.base.wording import listed
from compliance.calculations.part1065.fuels import DEFAULT_FUELS
from compliance.parts import PROCEDURES
from compliance.records.engine_state import WarmUp
from compliance.records.kinds.emission_test import OPTIONS
from compliance.records.kinds.pdp_calibration import PumpCalibration
from compliance.records.sampling import Weighing
from compliance.rules.cycle import NO_CYCLE
from compliance.rules.traits import Trait
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.request import Choice

PM = "pm"
_USUAL_GASES = ("hc", "co", "co2", "nox")
_FLOWS = {
    "raw-fuel": ("fuel_flow",),
    "raw-air": ("air_flow",),
    "raw-air-fuel": ("fuel_flow", "air_flow"),
    "raw-exhaust": ("exhaust_flow",),
    "dilute": (),
}
IDENTITY = ("manufacturer", "family", "serial", "model_year")
MAPPED = ("rated_speed", "idle_speed", "max_power", "max_torque")
_DESCRIPTION = ("model", "hours", "ignition", "strokes", "displacement", "rated_power")
_ZERO_AND_SPAN = ("range", "span_gas", "zero_before", "span_before", "zero_after", "span_after")
_CVS_REMARK = "A pump has pump_speed and cvs_outlet_head too; a flow that the CVS works out itself is cvs_flow"
_EXCUSED = {
    "ch4": "a small-volume manufacturer",
    "n2o": "a small-volume manufacturer, or without aftertreatment for NOx",
}


def outline_test(outline: Outline) -> None:
    choice = outline.choice
    procedure = choice.procedure
    outline.live |= {"cycle": choice.cycle_name, "sampling": choice.sampling}
    outline.ask("cell", "instruments")
    outline.choices |= {"cycle": (*procedure.cycles, NO_CYCLE), "sampling": procedure.accepts.samplings}
    for table, keys in OPTIONS.items():
        outline.hide(*(key for key in keys if key not in procedure.accepts.options), table=table)
    _outline_engine(outline)
    _outline_fuel(outline)
    if _is_transient(choice):
        outline.hide("warm_up")
    outline.choices["warm_up.method"] = tuple(dict.fromkeys(way.method for way in procedure.warm_ups))
    stages = {stage.key for way in procedure.warm_ups for stage in way.stages}
    outline.hide(*WarmUp.model_fields.keys() - {"method", "wait", *stages}, table="warm_up")
    _outline_data(outline)
    _outline_constants(outline)
    _outline_method(outline)
    _outline_analyzers(outline)
    _outline_standards(outline)
    outline.apply(choice.conventions.of_a_test)
    if choice.is_part_1065:
        _outline_part1065_test(outline)
    elif "analyzer.hang_up" not in procedure.advised:
        outline.ask("analyzers.hc.hang_up")


def outline_map(outline: Outline) -> None:
    """A map asks for the keys of [engine] that a test needs, apart from those that the map itself gives."""
    part = outline.choice.procedure.new_record
    outline.ask("cell", "instruments")
    outline.ask(*IDENTITY, *(key for key in (part.engine if part else ()) if key not in MAPPED), table="engine")
    if part:
        offered = (*part.engine, *part.engine_options)
        outline.hide(*_list_part_specific_keys().difference(offered), table="engine")
        outline.choices["engine.application"] = part.applications
    channels = ("time", "speed", "torque", "barometer", "coolant_temperature")
    outline.put("data.file", Sheet.of_channels("export.csv", channels))
    outline.remarks["data"] = "Use the cell's whole export, with the warm-up and the idle"
    outline.offered |= dict.fromkeys(["columns", "units"], channels) | {"constants": ("barometer",)}
    outline.hide("method", "data.phase", "data.dry", "data.clock_offset", "data.columns", "data.units")


def _is_dilute(choice: Choice) -> bool:
    return choice.sampling == "dilute"


def _weighs_pm(choice: Choice) -> bool:
    return PM in (choice.analyzers or choice.new_record.pollutants)


def _has_cvs(choice: Choice) -> bool:
    """Whether the test has a CVS. The earlier parts take PM from one even if they sample the gases raw."""
    return _is_dilute(choice) or (_weighs_pm(choice) and not choice.is_part_1065)


def _is_transient(choice: Choice) -> bool:
    return "cold" in choice.phases


def _is_mapped(choice: Choice) -> bool:
    return choice.is_part_1065 and Trait.UNMAPPED not in choice.procedure.traits and choice.cycle is not None


def _list_gases(choice: Choice) -> list[str]:
    if choice.analyzers:
        return [gas for gas in choice.analyzers if gas != PM]
    gases = [*_USUAL_GASES]
    if choice.sampling == "raw-air-fuel" and choice.procedure.counts_oxygen:
        gases.append("o2")
    # A certification test under Part 1065 measures methane, and most of today's diesels need N2O too.
    if choice.is_part_1065 and choice.cycle:
        gases.append("ch4")
        if choice.procedure.ignition == "compression":
            gases.append("n2o")
    return gases


def list_traits(choice: Choice) -> set[Trait]:
    """Those of a test's traits that decide what it measures."""
    traits = {Trait.FROM_2007}
    if _has_cvs(choice):
        traits.add(Trait.CVS)
    if _weighs_pm(choice):
        traits.add(Trait.PM)
    return traits


def _list_conditions(choice: Choice) -> list[str]:
    """The channels that the procedure limits in such a test, and that no cell can declare instead."""
    traits = list_traits(choice)
    return [condition.channel for condition in choice.procedure.conditions if traits.issuperset(condition.when)]


def _list_part_specific_keys() -> set[str]:
    """The keys of [engine] that only some parts read. Any other is offered under every part."""
    keys = {"unmetered_air"}
    for procedure in PROCEDURES:
        if part := procedure.new_record:
            keys.update(part.engine, part.engine_options, part.engine_by_cycle.values())
    return keys.difference(_DESCRIPTION)


def _outline_engine(outline: Outline) -> None:
    choice = outline.choice
    part = choice.new_record
    outline.ask(*IDENTITY, *part.engine, table="engine")
    if choice.cycle_name in part.engine_by_cycle:
        outline.ask(part.engine_by_cycle[choice.cycle_name], table="engine")
    if _is_mapped(choice):
        outline.ask("engine_map.record")
        outline.remarks["engine_map.record"] = "`compliance new engine-map` starts that record"
    elif choice.cycle:
        outline.ask(*(mode.speed_key for mode in choice.cycle.modes), table="engine")
    if choice.sampling == "raw-air-fuel" and Trait.SPARK_IGNITION in choice.procedure.traits:
        outline.ask("engine.unmetered_air")
    outline.hide(*_list_part_specific_keys().difference(outline.live["engine"], part.engine_options), table="engine")
    outline.choices["engine.application"] = part.applications


def _outline_fuel(outline: Outline) -> None:
    outline.ask(*outline.choice.new_record.fuel, table="fuel")
    # An analysis serves many tests, so its place is in lab.toml.
    outline.hide("analysis", "certificate", table="fuel")
    if fuels := outline.choice.procedure.accepts.fuels:
        outline.choices["fuel.type"] = fuels


def _outline_data(outline: Outline) -> None:
    choice = outline.choice
    labels = []
    if _is_transient(choice):
        labels.append("phase")
    else:
        outline.hide("data.phase", "schedule")
    if not choice.phases:
        labels.append("mode")

    channels = ["time", *labels, "speed", "torque"]
    if _is_transient(choice) and not _is_mapped(choice):
        channels += ["speed_ref", "torque_ref"]
    channels += [*_FLOWS[choice.sampling], *_list_gases(choice)]
    if _has_cvs(choice):
        is_a_pump = choice.cvs == PumpCalibration.meter_type
        of_the_meter = ("pump_speed", "cvs_outlet_head") if is_a_pump else choice.conventions.venturi_channels
        channels += ["cvs_pressure", *of_the_meter, "cvs_temperature"]
        outline.remarks["data"] = _CVS_REMARK
    if _weighs_pm(choice) and choice.is_part_1065:
        channels.append("pm_flow")
    channels.append("intake_temperature")
    channels += [channel for channel in _list_conditions(choice) if not channel.startswith("weighing")]

    log: dict[str, object] = {"file": Sheet.of_channels("log.csv", channels)}
    if not _is_dilute(choice):
        log["dry"] = Asked()
    tables = [log]
    if _weighs_pm(choice):
        columns = (*labels, *choice.conventions.filter_weights, "pm_volume")
        tables.append({"file": Sheet.of_channels("filters.csv", columns)})
    outline.put("data", tables)


def _outline_constants(outline: Outline) -> None:
    choice = outline.choice
    needed = ["barometer", "intake_dewpoint"]
    if _is_dilute(choice):
        if choice.is_part_1065:
            needed.append("dilution_dewpoint")
        needed += [f"{gas}_background" for gas in _list_gases(choice)]
    if _weighs_pm(choice) and _has_cvs(choice):
        needed += [f"{channel}_background" for channel in (*choice.conventions.filter_weights, "pm_volume")]
    needed += [channel for channel in _list_conditions(choice) if channel.startswith("weighing")]
    outline.ask(*needed, table="constants")
    outline.remarks["constants.intake_dewpoint"] = "Or else intake_rh or intake_humidity"
    outline.offered["constants"] = ("ambient_temperature",)


def _outline_method(outline: Outline) -> None:
    choice = outline.choice
    accepts = choice.procedure.accepts
    outline.choices["method.omit"] = accepts.omissions
    if accepts.states_reference_temperature:
        outline.ask("method.standard_temperature")
    outline.remarks["method.carbon_balance"] = "It needs fuel_flow"
    applies = {
        "sample_time": not choice.phases,
        "soak": _is_transient(choice),
        "venturi": _has_cvs(choice),
        "dilution_air": _is_dilute(choice),
        "dilution_factor": _has_cvs(choice),
        "pm_background_filter": _weighs_pm(choice) and _has_cvs(choice),
        "co_conditioning_column": bool(accepts.fuels) and _is_dilute(choice),
        "co_correction": _is_dilute(choice),
        "nox_humidity_form": not _is_dilute(choice),
        "fid_methanol_response": "methanol" in accepts.fuels,
        "fid_methanol_uncertainty": "methanol" in accepts.fuels,
        "carbon_balance": choice.sampling != "raw-fuel",
    }
    outline.hide(*(key for key in applies if not applies[key]), table="method")


def _outline_analyzers(outline: Outline) -> None:
    gases = _list_gases(outline.choice)
    for gas in gases:
        outline.ask(*_ZERO_AND_SPAN, table=f"analyzers.{gas}")
        if gas in _EXCUSED:
            remark = f"Only a low-hour certification test needs it; not for {_EXCUSED[gas]}"
            outline.remarks[f"analyzers.{gas}"] = remark
    outline.hide("hang_up", "*contamination*", table="analyzers.[!h]*")
    outline.offered["analyzers"] = _USUAL_GASES
    channels = outline.choice.procedure.accepts.channels
    optional = [gas for gas in ("ch4", "n2o", "c2h6", "hc_cutter") if gas in channels and gas not in gases]
    outline.remarks["analyzers.hc"] = f"Its options serve every gas. A table may be added for {listed(optional, 'or')}"


def _outline_standards(outline: Outline) -> None:
    part = outline.choice.new_record
    outline.ask(*part.pollutants, table="deterioration")
    if part.needs_family_limit:
        outline.ask(*part.pollutants, table="limits")
    gases = [gas for pollutant in part.pollutants for gas in pollutant.split("_")]
    outline.offered |= dict.fromkeys(
        ["deterioration", "limits", "regeneration.factors", "regeneration.modes.*.factors"], part.pollutants
    )
    outline.offered |= {"claimed": (*gases, "co2", "bsfc"), "catalyst": gases}
    if not part.assigns_by_catalyst:
        outline.hide("catalyst")


def _outline_part1065_test(outline: Outline) -> None:
    """Adds what Part 1065 asks for besides the logs."""
    choice = outline.choice
    outline.remarks["fuel.type"] = f"The rule has ratios for {', '.join(DEFAULT_FUELS)}"
    if choice.sampling == "raw-air-fuel":
        outline.ask("method.carbon_balance")
    if _is_dilute(choice):
        outline.ask("bags.backgrounds_read_after", "analyzers.hc.background_contamination")
    else:
        outline.ask("method.dryer_dewpoint")
        outline.remarks["method.dryer_dewpoint"] = "Not needed if no gas is dry, or if the dryer's check measured it"
        outline.hide("analyzers.*.background_contamination")
    if _is_transient(choice):
        outline.ask("oil_temperature", "coolant_temperature", "aftertreatment_temperature", table="cold_start")
    else:
        outline.hide("cold_start")
    if _weighs_pm(choice):
        outline.ask("weighing_pressure", "tare_pressure", table="constants")
        outline.ask("media", "weight_density", "minimum_dilution_ratio", table="particulate")
        needed = [key for key in Weighing.model_fields if key != "discarded_reference"]
        outline.ask(*needed, table="particulate.tare")
        outline.ask(*needed, table="particulate.gross")
    else:
        outline.hide("particulate")
    if choice.phases:
        outline.ask(*(f"{gas}.delay" for gas in _list_gases(choice)), table="analyzers")
        outline.hide("regeneration.modes")
    else:
        outline.hide("regeneration.occurred", "regeneration.factors")
