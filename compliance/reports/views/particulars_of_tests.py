"""What 40 CFR 1065.695(c) asks the report of an emission test to state."""

from collections.abc import Iterator, Sequence

from compliance.base.wording import amount, capital, counted, listed, name_some
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports.views.elements import (
    as_printed,
    join_stated,
)
from compliance.reports.views.instruments import list_instruments
from compliance.reports.views.methods import state_calculation, state_validation, tally_under
from compliance.reports.views.statements import (
    Elsewhere,
    Particulars,
    Row,
    describe_ranges,
    if_stated,
    state_keys,
    write_keys,
)
from compliance.rules.traits import Trait

SAMPLINGS = {
    "raw-fuel": "raw, by fuel flow",
    "raw-air": "raw, by air flow",
    "raw-exhaust": "raw, by exhaust flow",
    "raw-air-fuel": "raw, by air and fuel flow",
    "dilute": "dilute (CVS)",
}
DATA_REQUIREMENTS = "40 CFR 1065.695"
ENGINE_TEMPERATURES = ("coolant_temperature", "oil_temperature", "head_temperature", "block_temperature")
FILTER_MEDIA = {
    "ptfe-coated-glass": "PM filters of PTFE-coated glass fiber",
    "ptfe-pmp-ring": "PM filters of PTFE membrane with a PMP ring",
    "ptfe-ptfe-ring": "PM filters of PTFE membrane with a PTFE ring",
}
CHECKS_OF = {
    "interference": ("interference", "oxygen-interference", "quench"),
    "response": ("response",),
    "leak": ("leak",),
}
COOLERS = {"laboratory": "the lab's cooler", "engine": "the engine's own cooler", "none": "none"}
WARM_UPS = {
    "stable": "warmed up until temperatures were stable",
    "thermostat": "warmed up until the thermostat controlled",
    "preconditioned": "preconditioned",
    "timed": "a timed warm-up",
    "service": "warmed up on service accumulation",
}
WARM_UP_WORDS = {
    "idle": "{} at idle",
    "half_power": "{} at half power",
    "full_power": "{} at full power",
    "service": "{} of service",
    "wait": "{} before the test",
}
CHARGE_AIR_WORDS = {
    "outlet_temperature": "outlet {}",
    "outlet_target": "target {}",
    "pressure_drop": "pressure drop {}",
}
COLD_START_WORDS = {"oil_temperature": "oil {} at the cold start", "coolant_temperature": "coolant {}"}


def gather_test_particulars(
    evaluation: Evaluation, case: AnyCase, test: EmissionTest, calculation: EmissionCalculation
) -> list[Particulars]:
    topics = [
        ("Equipment", "(1)-(3)", _state_equipment(evaluation, test, case)),
        ("Checks", "(4)", _state_checks(evaluation, test)),
        ("Engine", "(5)", _state_engine(test)),
        ("Preparation", "(6)", _state_preparation(test, calculation)),
        ("Conduct", "(7)", _state_conduct(test, case, calculation)),
        ("Validation", "(8)", state_validation(evaluation.findings, test, calculation)),
        ("Calculation", "(9)", state_calculation(test, calculation)),
        ("Performance", "(10)", _state_performance(test, calculation)),
        ("Fuel", "(11)", _state_fuel(test, evaluation.findings)),
    ]
    is_asked = isinstance(calculation, Part1065Calculation)
    return [
        Particulars.of(title, f"{DATA_REQUIREMENTS}(c){paragraphs}" if is_asked else "", rows)
        for title, paragraphs, rows in topics
    ]


def _state_equipment(evaluation: Evaluation, test: EmissionTest, case: AnyCase) -> Iterator[Row]:
    yield "Alternate procedures", test.conduct.alternate_procedures or "none recorded"
    built, instruments = case.lab.cell(test.cell), list_instruments(evaluation)
    known: dict[str, object] = {
        "probes": "one for all the analyzers" if built.single_probe else None,
        "dilution": ", ".join(one.registered.description or one.id for one in instruments if one.registered.is_a_cvs),
        "lines": write_keys(built, {"hc_line_temperature": "HC at {}", "nox_line_temperature": "NOx at {}"}),
        "storage_media": FILTER_MEDIA.get(test.particulate.media or ""),
    }
    if Trait.CVS in case.calculation.traits:
        yield from state_keys(built.equipment, known)
    else:
        yield from state_keys(built.equipment, known, optional=("dilution", "storage_media"))
    unnamed = [one.id for one in instruments if not (one.registered.make and one.registered.model)]
    if unnamed:
        yield f"Make and model of {'the instruments' if len(unnamed) == len(instruments) else name_some(unnamed)}", None


def _state_checks(evaluation: Evaluation, test: EmissionTest) -> Iterator[Row]:
    """The records of each kind of check, which the table of calibrations prints, and what the lab typed of it."""
    calibrations = [one for instrument in list_instruments(evaluation) for one in instrument.calibrations]
    for check, typed in test.verifications:
        if check == "pm_reference_media":
            continue
        recorded = dict.fromkeys(
            f"{one.id} of {one.date} ({one.status})"
            for one in calibrations
            if one.prior and isinstance(record := one.prior.record, AnalyzerCheck)
            if record.check in CHECKS_OF[check]
        )
        if recorded or not typed:
            yield f"{capital(check)} checks", Elsewhere(", ".join(recorded))
        yield from if_stated(f"{capital(check)} checks, as declared and not judged", typed)


def _state_engine(test: EmissionTest) -> Iterator[Row]:
    yield "Engine manufacturer", Elsewhere(test.engine.manufacturer)
    yield "Engine family", Elsewhere(test.engine.family)
    yield "Engine model", Elsewhere(test.engine.model)
    yield "Model year", Elsewhere(test.engine.model_year)
    yield "Identification number", Elsewhere(test.engine.serial)


def _state_preparation(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    air, warm_up, engine = test.charge_air, test.warm_up, test.engine
    aftertreatment = {True: "fitted", False: "none", None: None}[test.has_aftertreatment]
    if test.regeneration:
        aftertreatment = f"fitted, and {'regenerated' if test.regenerated else 'did not regenerate'} in this test"
    known: dict[str, object] = {
        "intake_restriction": describe_ranges(calculation, ["inlet_depression"]),
        "exhaust_restriction": describe_ranges(calculation, ["exhaust_back_pressure"]),
        "charge_air_cooler": join_stated(
            COOLERS.get(air.cooler or ""),
            write_keys(air, CHARGE_AIR_WORDS),
            describe_ranges(calculation, ["charge_air_temperature"]),
        ),
        "fuel_temperature": describe_ranges(calculation, ["fuel_temperature"]).removeprefix("fuel temperature "),
        "aftertreatment": aftertreatment,
        "preconditioning": join_stated(WARM_UPS.get(warm_up.method or ""), write_keys(warm_up, WARM_UP_WORDS)),
    }
    yield from if_stated("Engine hours", engine.hours)
    optional = [
        *(["service_accumulation"] if engine.hours else []),
        *(["charge_air_cooler"] if engine.aspiration == "natural" else []),
    ]
    yield from state_keys(test.preparation, known, optional)


def _state_conduct(test: EmissionTest, case: AnyCase, calculation: EmissionCalculation) -> Iterator[Row]:
    engine, cycle = test.engine, calculation.cycle
    intervals = f"{cycle.name}, {counted(len(cycle.interval_names), calculation.noun)}" if cycle else None
    yield "Cycle", Elsewhere(intervals or "none (development run)")
    yield "Sampling", Elsewhere(SAMPLINGS.get(test.sampling, test.sampling))
    yield "Gases", _describe_gas_sampling(calculation)
    if engine.idles:
        yield "Idle speed", engine.idle_speed
    yield "Conditions of the intake air", Elsewhere(_describe_air(calculation, "intake"))
    if Trait.CVS in calculation.traits:
        yield "Conditions of the dilution air", Elsewhere(_describe_air(calculation, "dilution"))
    yield "Conditions of the cell's air", Elsewhere(describe_ranges(calculation, ("barometer", "ambient_temperature")))
    phases = [result.interval.name for result in calculation.intervals] if calculation.noun == "phase" else []
    speed = {True: "constant speed", False: "variable speed", None: None}[False if phases else engine.constant_speed]
    named = case.named_map
    known: dict[str, object] = {
        "speed_control": join_stated(speed, engine.governed and "governed"),
        "mapping": named and named.sweep and ("in steps" if named.sweep.in_steps else "by a sweep"),
        "start": f"{listed(phases)} start" if phases else test.warm_up.method and "warmed-up running",
        "simulated_loads": write_keys(engine, {"idle_torque": "{} at idle", "curb_idle_torque": "curb idle torque {}"}),
        "cooling": "by air" if test.cold_start.air_cooled else None,
        "engine_temperatures": describe_ranges(calculation, ENGINE_TEMPERATURES)
        or write_keys(test.cold_start, COLD_START_WORDS),
    }
    optional = ["field_test", "canister_loading", *([] if "cold" in phases else ["cool_down"])]
    yield from (row for row in state_keys(test.conduct, known, optional) if row[0] != "Alternate procedures")


def _describe_air(calculation: EmissionCalculation, stream: str) -> str:
    channels = (name for name in CHANNELS if name.startswith(f"{stream}_"))
    return describe_ranges(calculation, channels).replace(f"{stream} air ", "")


def _describe_gas_sampling(calculation: EmissionCalculation) -> str:
    gases: dict[str, list[str]] = {}
    for name in calculation.channels:
        if name.removesuffix("_background") not in GASES:
            continue
        table = calculation.measurements.table_of(name)
        if table is None:
            method = "declared"
        elif table.is_log:
            method = "continuous"
        else:
            method = f"read once a {calculation.noun}"
        gases.setdefault(method, []).append(name)
    return "; ".join(f"{_name_gases(names)} {method}" for method, names in gases.items())


def _name_gases(channels: Sequence[str]) -> str:
    labels = [CHANNELS[name].label for name in channels if name in GASES]
    if backgrounds := [CHANNELS[name.removesuffix("_background")].label for name in channels if name not in GASES]:
        labels.append(f"background {listed(backgrounds)}")
    return listed(labels)


def _state_performance(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    engine, engine_map = test.engine, test.engine_map
    mapped: dict[str, str] = {}
    if isinstance(calculation, Part1065Calculation) and calculation.engine.curve:
        for name, value in {**calculation.engine.measured, **calculation.engine.facts}.items():
            if value.known:
                mapped[name] = amount(value.number, value.unit) + (" (mapped)" if name.startswith("max_") else "")
    power = mapped.get("max_power", engine.max_power)
    torque = mapped.get("max_torque", engine.max_torque)
    yield from _state_maximum("power", power, engine_map.max_power_speed or mapped.get("power_speed"))
    yield from _state_maximum("torque", torque, engine_map.max_torque_speed or mapped.get("torque_speed"))
    governed = engine_map.governed_speed or engine.high_idle_speed or mapped.get("high_idle_speed")
    of_constant_speed = [
        ("No-load governed speed", governed),
        ("Test torque", engine_map.test_torque or engine.test_torque),
    ]
    yield from (row for row in of_constant_speed if row[1] or engine.constant_speed)
    if (test_speed := calculation.results.get("max_test_speed")) and test_speed.known:
        yield "Maximum test speed", amount(test_speed.number, test_speed.unit)
    else:
        yield "Rated speed", engine.rated_speed or mapped.get("rated_speed")
    yield "Torque and power maps", join_stated(engine_map.record, engine_map.file, engine_map.maps)


def _state_maximum(name: str, maximum: object, speed: object) -> Iterator[Row]:
    if maximum and speed:
        yield f"Maximum {name}", f"{as_printed(maximum)} at {speed}"
    else:
        yield f"Maximum {name}", maximum
        if maximum or speed:
            yield f"Speed at maximum {name}", speed


def _state_fuel(test: EmissionTest, findings: Sequence[Finding]) -> Iterator[Row]:
    fuel = test.fuel
    origin = write_keys(fuel, {"batch": "batch {}", "certificate": "certificate {}", "h_c": "H/C {}", "o_c": "O/C {}"})
    yield "Fuel", join_stated(fuel.type, origin)
    judged = tally_under(findings, "fuel.specification", "fuel.analysis")
    yield (
        "Conformity of the fuel",
        join_stated(fuel.specification, judged and f"checked against its specification ({judged})", fuel.conformity),
    )
    if fuel.oil_ratio or test.engine.strokes == 2:
        yield "Oil ratio", fuel.oil_ratio
