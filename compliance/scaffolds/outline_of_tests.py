"""What an `emission-test` needs and accepts, by its procedure, cycle and sampling."""

from compliance.base.wording import listed
from compliance.calculations.part1065.fuels import DEFAULT_FUELS
from compliance.records.engine import Engine
from compliance.records.kinds.emission_test import OPTIONS
from compliance.records.sampling import Weighing
from compliance.rules.cycle import NO_CYCLE
from compliance.rules.traits import Trait
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.request import Choice, new_record_under

GASES = ("hc", "co", "co2", "nox")
_FLOWS = {
    "raw-fuel": ("fuel_flow",),
    "raw-air": ("air_flow",),
    "raw-air-fuel": ("fuel_flow", "air_flow"),
    "raw-exhaust": ("exhaust_flow",),
    "dilute": (),
}
_IDENTITY = ("manufacturer", "family", "serial", "model_year")
_DESCRIPTION = ("model", "hours", "ignition", "strokes", "displacement", "rated_power")
_CVS_REMARK = "A pump has pump_speed and cvs_outlet_head too; a flow that the CVS works out itself is cvs_flow"


def outline_test(outline: Outline) -> None:
    choice, procedure = outline.choice, outline.choice.procedure
    outline.live |= {"cycle": choice.cycle_name, "sampling": choice.sampling}
    outline.ask("", "cell", "instruments")
    outline.choices |= {"cycle": (*procedure.cycles, NO_CYCLE), "sampling": procedure.accepts.samplings}
    for table, keys in OPTIONS.items():
        outline.hide(table, *(key for key in keys if key not in procedure.accepts.options))
    for section in (_engine, _fuel, _tables, _constants, _method, _sampling, _analyzers, _standards, _reference):
        section(outline)


def _weighs_pm(choice: Choice) -> bool:
    return "pm" in new_record_under(choice.procedure).pollutants


def _has_cvs(choice: Choice) -> bool:
    """The older parts take PM from the whole exhaust in a CVS, even where they sample the gases raw."""
    return choice.sampling == "dilute" or (_weighs_pm(choice) and not choice.is_part_1065)


def _is_transient(choice: Choice) -> bool:
    return "cold" in choice.phases


def _is_mapped(choice: Choice) -> bool:
    return choice.is_part_1065 and Trait.UNMAPPED not in choice.procedure.traits and choice.cycle is not None


def _engine(outline: Outline) -> None:
    choice, part = outline.choice, new_record_under(outline.choice.procedure)
    outline.ask("engine", *_IDENTITY, *part.engine)
    if entitling := part.engine_by_cycle.get(choice.cycle_name):
        outline.ask("engine", entitling)
    if choice.cycle and not _is_mapped(choice):
        outline.ask("engine", *(mode.speed_key for mode in choice.cycle.modes))
    if choice.sampling == "raw-air-fuel" and Trait.SPARK_IGNITION in choice.procedure.traits:
        outline.ask("engine", "unmetered_air")
    outline.hide("engine", *Engine.model_fields.keys() - {*outline.live["engine"], *_DESCRIPTION, *part.engine_options})
    outline.choices["engine.application"] = part.applications


def _fuel(outline: Outline) -> None:
    choice = outline.choice
    outline.ask("fuel", *new_record_under(choice.procedure).fuel)
    if choice.procedure.accepts.fuels:
        outline.choices["fuel.type"] = choice.procedure.accepts.fuels
    elif choice.is_part_1065:
        outline.remarks["fuel.type"] = f"The rule has ratios for {', '.join(DEFAULT_FUELS)}"
    if choice.is_part_1065:
        outline.hide("fuel", "nmhc_h_c")


def _tables(outline: Outline) -> None:
    choice = outline.choice
    label = ("phase",) if _is_transient(choice) else () if choice.phases else ("mode",)
    channels = ["time", *label, "speed", "torque"]
    channels += ["speed_ref", "torque_ref"] * (_is_transient(choice) and not _is_mapped(choice))
    channels += [*_FLOWS[choice.sampling], *_gases(choice)]
    if _has_cvs(choice):
        channels += ["cvs_pressure", *["cvs_pressure_drop"] * choice.is_part_1065, "cvs_temperature"]
        outline.remarks["data"] = _CVS_REMARK
    channels += ["pm_flow"] * (_weighs_pm(choice) and choice.is_part_1065)
    channels += ["intake_temperature", *(one for one in _conditions(choice) if not one.startswith("weighing"))]
    log = {"file": Sheet.of_channels("log.csv", dict.fromkeys(channels))}
    tables: list[dict[str, object]] = [{**log} if choice.sampling == "dilute" else {**log, "dry": Asked()}]
    if _weighs_pm(choice):
        weights = ("pm_tare", "pm_gross") if choice.is_part_1065 else ("pm_mass",)
        tables.append({"file": Sheet.of_channels("filters.csv", (*label, *weights, "pm_volume"))})
    outline.put("data", tables)
    if not _is_transient(choice):
        outline.hide("data", "phase")


def _gases(choice: Choice) -> tuple[str, ...]:
    """A certification test under Part 1065 measures methane, and most of today's diesels need N2O too."""
    oxygen = choice.sampling == "raw-air-fuel" and choice.procedure.counts_oxygen
    methane = choice.is_part_1065 and choice.cycle is not None
    n2o = methane and choice.procedure.ignition == "compression"
    return (*GASES, *["o2"] * oxygen, *["ch4"] * methane, *["n2o"] * n2o)


def _conditions(choice: Choice) -> list[str]:
    """The channels that the procedure limits in a test of this kind, and that no cell can declare instead."""
    words = {"from-2007", *["cvs"] * _has_cvs(choice), *["pm"] * _weighs_pm(choice)}
    return [one.channel for one in choice.procedure.conditions if words.issuperset(one.when)]


def _constants(outline: Outline) -> None:
    choice, weighs = outline.choice, _weighs_pm(outline.choice)
    needed = ["barometer", "intake_dewpoint"]
    if choice.sampling == "dilute":
        needed += [*["dilution_dewpoint"] * choice.is_part_1065, *(f"{gas}_background" for gas in _gases(choice))]
    if weighs and _has_cvs(choice):
        weights = ("pm_tare", "pm_gross") if choice.is_part_1065 else ("pm_mass",)
        needed += [f"{channel}_background" for channel in (*weights, "pm_volume")]
    needed += [channel for channel in _conditions(choice) if channel.startswith("weighing")]
    needed += ["weighing_pressure", "tare_pressure"] * (weighs and choice.is_part_1065)
    outline.ask("constants", *needed)
    outline.remarks["constants.intake_dewpoint"] = "Or else intake_rh or intake_humidity"
    outline.offered["constants"] = (*needed, "ambient_temperature")


def _method(outline: Outline) -> None:
    choice, procedure = outline.choice, outline.choice.procedure
    outline.choices["method.omit"] = procedure.accepts.omissions
    outline.ask("method", *["standard_temperature"] * procedure.accepts.states_reference_temperature)
    outline.ask("method", *["carbon_balance"] * (choice.is_part_1065 and choice.sampling == "raw-air-fuel"))
    outline.remarks["method.carbon_balance"] = "It needs fuel_flow"
    unused = {
        "sample_time": bool(choice.phases),
        "soak": not _is_transient(choice),
        "venturi": not _has_cvs(choice),
        "dilution_air": choice.sampling != "dilute",
        "dilution_factor": not _has_cvs(choice),
        "pm_background_filter": not (_weighs_pm(choice) and _has_cvs(choice)),
        "co_conditioning_column": choice.is_part_1065 or not procedure.accepts.fuels or choice.sampling != "dilute",
        "co_correction": choice.sampling != "dilute",
        "nox_humidity_form": choice.sampling == "dilute",
        "fid_methanol_response": "methanol" not in procedure.accepts.fuels,
        "carbon_balance": choice.sampling == "raw-fuel",
    }
    outline.hide("method", *(key for key in unused if unused[key]))


def _sampling(outline: Outline) -> None:
    """What Part 1065 asks beside the logs."""
    choice = outline.choice
    if not choice.is_part_1065:
        return
    outline.ask("humidity", "lowest", "highest")
    if choice.sampling == "dilute":
        outline.ask("bags", "backgrounds_read_after")
    else:
        outline.ask("method", "dryer_dewpoint")
        outline.remarks["method.dryer_dewpoint"] = "Not needed if no gas is dry, or if the dryer's check measured it"
    if _is_transient(choice):
        outline.ask("cold_start", "oil_temperature", "coolant_temperature", "aftertreatment_temperature")
    else:
        outline.hide("", "cold_start")
    if _weighs_pm(choice):
        outline.ask("particulate", "media", "weight_density", "minimum_dilution_ratio")
        needed = [key for key in Weighing.model_fields if key != "discarded_reference"]
        for session in ("tare", "gross"):
            outline.ask(f"particulate.{session}", *needed)
    else:
        outline.hide("", "particulate")
    outline.hide("regeneration", *(["modes"] if choice.phases else ["occurred", "factors"]))


def _analyzers(outline: Outline) -> None:
    choice = outline.choice
    for gas in _gases(choice):
        outline.ask(f"analyzers.{gas}", "range", "span_gas", "zero_before", "span_before", "zero_after", "span_after")
        if choice.is_part_1065 and choice.phases:
            outline.ask(f"analyzers.{gas}", "delay")
    if choice.is_part_1065:
        background = ["background_contamination"] * (choice.sampling == "dilute")
        outline.ask("analyzers.hc", "contamination", *background, "contamination_at")
        outline.hide("analyzers.*", "hang_up", "auto_ranging", "erratic", "low_end_calibrated")
    else:
        outline.ask("analyzers.hc", *["hang_up"] * ("analyzer.hang_up" not in choice.procedure.advised))
        outline.hide("analyzers.*", "zero_gas", "contamination", "contamination_at")
    outline.hide("analyzers.[!h]*", "hang_up", "*contamination*")
    if not (choice.is_part_1065 and choice.sampling == "dilute"):
        outline.hide("analyzers.*", "background_contamination")
    for gas in {"ch4", "n2o"}.intersection(_gases(choice)):
        excused = "a small-volume manufacturer" + ", or without aftertreatment for NOx" * (gas == "n2o")
        outline.remarks[f"analyzers.{gas}"] = f"Only a low-hour certification test needs it; not for {excused}"
    outline.offered["analyzers"] = GASES
    others = [gas for gas in ("ch4", "n2o", "c2h6", "hc_cutter") if gas in choice.procedure.accepts.channels]
    others = [gas for gas in others if gas not in _gases(choice)]
    outline.remarks["analyzers.hc"] = f"Its options serve every gas. A table may be added for {listed(others, 'or')}"


def _standards(outline: Outline) -> None:
    part = new_record_under(outline.choice.procedure)
    outline.ask("deterioration", *part.pollutants)
    outline.ask("limits", *part.pollutants * part.needs_family_limit)
    singly = [gas for pollutant in part.pollutants for gas in pollutant.split("_")]
    outline.offered |= dict.fromkeys(
        ["deterioration", "limits", "regeneration.factors", "regeneration.modes.*.factors"], part.pollutants
    )
    outline.offered |= {"claimed": (*singly, "co2", "bsfc"), "catalyst": singly}
    if not part.assigns_by_catalyst:
        outline.hide("", "catalyst")


def _reference(outline: Outline) -> None:
    choice = outline.choice
    if _is_mapped(choice):
        outline.put("engine_map.file", Sheet.of_channels("map.csv", ("speed", "torque")))
        outline.ask("engine_map", "barometer")
    if not _is_transient(choice):
        outline.hide("", "schedule")
