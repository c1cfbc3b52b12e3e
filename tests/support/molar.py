"""Records under Part 1065 for tests. Engine data come from the atom balance in fixtures/simulate_molar.py."""

from datetime import date, datetime

import numpy as np
import pandas as pd

from fixtures import simulate_molar as model
from fixtures.simulate_heavy import FULL_LOAD, denormalized, fuel_flow, kilowatts, published
from tests.support.builders import FUEL, SPEED, TIME, TORQUE, as_log, merged

WATER, TUNNEL = 0.01, 20.0
CVS, SPEED_REF, TORQUE_REF = "cvs_flow [mol/s]", "speed_ref [rpm]", "torque_ref [N*m]"
GASOLINE = model.Combustion({"hc": 0.006, "co": 0.2, "nox": 0.002}, h_c=1.85, no_share=1)
DIESEL = model.Combustion({"hc": 0.0003, "co": 0.001, "nox": 0.0003})
LOADS = (1, 0.75, 0.5, 0.25, 0.1)
# Speed and torque in each mode, for an 8 kW gasoline engine and for a 100 kW diesel.
MODES = {
    "A": [*((3060, 21.2 * load) for load in LOADS), (1800, 0)],
    "B": [*((3600, 21.2 * load) for load in LOADS), (1800, 0)],
    "B5": [(3600, 21.2 * load) for load in LOADS],
    "C": [(3600, 21.2), (1800, 0)],
    "E4": [(3600, 21.2), (2880, 15.1792), (2160, 9.858), (1440, 5.3636), (1800, 0)],
    "D2": [(2200, 434 * load) for load in LOADS],
    "G2": [*((2200, 434 * load) for load in LOADS), (800, 0)],
    "C1": [*((2200, 434 * x) for x in (1, 0.75, 0.5, 0.1)), *((1500, 540 * x) for x in (1, 0.75, 0.5)), (800, 0)],
}
# Seconds and mode of each ramped-modal cycle's steady parts, from the regulation's tables.
RAMPED = {
    "E4": [(225, 5), (63, 1), (271, 4), (151, 2), (161, 3), (229, 5)],
    "D2": [(53, 1), (101, 5), (277, 2), (339, 4), (350, 3)],
    "G2": [(41, 6), (135, 1), (112, 5), (337, 2), (518, 4), (494, 3), (43, 6)],
    "C1": [(126, 8), (159, 5), (160, 7), (162, 6), (246, 1), (164, 4), (248, 2), (247, 3), (128, 8)],
}
SPARK = {"rated_power": "8 kW", "rated_speed": "3600 rpm", "idle_speed": "1800 rpm", "max_torque": "21.2 N*m"}
ENGINES = {
    "part1054": SPARK | {"strokes": 4, "handheld": False, "displacement": "390 cc"},
    "part1045": SPARK | {"application": "outboard", "family_power": "8 kW", "max_power": "8 kW"},
    "part1039": {"rated_power": "100 kW", "rated_speed": "2200 rpm", "intermediate_speed": "1500 rpm"}
    | {"idle_speed": "800 rpm", "max_torque": "540 N*m", "max_power": "100 kW"},
}
FACTORS = {
    "part1054": {"hc_nox": 1.0, "co": 1.0},
    "part1045": {"hc_nox": "0 g/kWh", "co": "0 g/kWh"},
    "part1039": dict.fromkeys(["nmhc", "nox", "co", "pm"], 1.0),
}


def header(gas):
    return f"{gas} [ppm{'C' * (gas.removesuffix('_background') in ('hc', 'ch4', 'c2h6', 'hc_cutter'))}]"


def burnt(procedure, speed, torque):
    return fuel_flow(speed, torque) if procedure == "part1039" else 250 + 300 * kilowatts(speed, torque)


def exhaust_columns(engine, fuel, air, sampling, dry=(), left=0, total=TUNNEL, water=WATER, gases=model.CLEAN_AIR):
    exhaust = engine.exhaust(fuel, air)
    flows = {
        "raw-fuel": {FUEL: fuel},
        "raw-air": {"air_flow [mol/s]": air["all"]},
        "raw-air-fuel": {FUEL: fuel, "air_flow [mol/s]": air["all"]},
        "raw-exhaust": {"exhaust_flow [mol/s]": exhaust["all"]},
        "dilute": {CVS: total + 0 * fuel},
    }
    mixture = model.diluted(exhaust, total, water, gases) if sampling == "dilute" else exhaust
    read = model.readings(mixture, dry, left)
    return flows[sampling] | {header(gas): read[gas] for gas in (*engine.slip, "co2")}


def backgrounds(names, dry=(), left=0, water=WATER, gases=model.CLEAN_AIR):
    read = model.readings(model.humid_air(1, water, gases), dry, min(left, water))
    return {f"{gas}_background": f"{read[gas]} {header(gas).split('[')[1][:-1]}" for gas in names}


def engine_table(procedure, sampling, speed, torque, engine=None):
    diesel = procedure == "part1039"
    engine, fuel = engine or (DIESEL if diesel else GASOLINE), burnt(procedure, speed, torque)
    air = (
        model.humid_air(speed * (150 + 0.25 * torque) / 104_000, WATER) if diesel else engine.air_for(fuel, WATER, 0.02)
    )
    return pd.DataFrame({SPEED: speed, TORQUE: torque} | exhaust_columns(engine, fuel, air, sampling))


def new_test(lab, procedure, cycle, sampling, table, changes):
    gases = [gas for gas in model.MOLAR_MASSES if header(gas) in table]
    constants = {"barometer": "100 kPa", "intake_temperature": "25 degC", "intake_humidity": f"{WATER} mol/mol"}
    if sampling == "dilute":
        constants |= backgrounds(gases) | {"dilution_humidity": f"{WATER} mol/mol"}
    keys = {
        "procedure": procedure,
        "date": datetime(2026, 3, 10, 9, 30),
        "cell": "Cell 1",
        "cycle": cycle,
        "sampling": sampling,
        "engine": ENGINES[procedure] | {"model_year": 2026, "constant_speed": cycle.startswith("D2")},
        "fuel": {"type": "diesel-2"} if procedure == "part1039" else {"type": "gasoline", "h_c": 1.85, "o_c": 0.0},
        "constants": constants,
        "deterioration": FACTORS[procedure],
    }
    return lab.new("test", "emission-test", table, keys, changes)


def steady(lab, procedure="part1054", cycle=None, sampling="raw-fuel", seconds=None, period=1.0, burns=None, **changes):
    """A table of averages or, with `seconds` a mode, a log."""
    cycle = cycle or {"part1054": "B", "part1045": "E4", "part1039": "C1"}[procedure]
    modes = engine_table(procedure, sampling, *np.array(MODES[cycle], dtype=float).T, burns)
    modes.insert(0, "mode", modes.index + 1)
    return new_test(lab, procedure, cycle, sampling, as_log(modes, seconds, period) if seconds else modes, changes)


def ramped_trace(cycle):
    seconds, points, start = [], [], 0
    for length, mode in RAMPED[cycle]:
        seconds += [start, start + length]
        points += [MODES[cycle][mode - 1]] * 2
        start += length + 20
    return tuple(np.interp(np.arange(seconds[-1]), seconds, one) for one in np.array(points).T)


def ramped(lab, procedure, cycle, sampling="raw-air", **changes):
    log = engine_table(procedure, sampling, *ramped_trace(cycle))
    log.insert(0, TIME, log.index)
    return new_test(lab, procedure, f"{cycle}-ramped", sampling, log, changes)


def made_up_schedule(seconds=120):
    """Idle and load in turn, for tests that need no whole cycle."""
    random, knots = np.random.default_rng(1039), np.arange(0, seconds + 9, 9)
    speed, torque = random.uniform(30, 100, len(knots)), random.uniform(5, 100, len(knots))
    idle = (np.arange(len(knots)) % 23 < 3) | (knots > seconds - 20)
    speed[idle], torque[idle] = 0, 0
    time = np.arange(seconds)
    columns = {"speed [%]": np.interp(time, knots, speed), "torque [%]": np.interp(time, knots, torque)}
    return pd.DataFrame(columns, index=pd.Index(time + 1, name="time [s]")).round().astype(int)


def trace(seconds=120):
    """It starts and ends at idle. Only at its full length is it the nonroad transient cycle."""
    return denormalized(published("nonroad") if seconds == model.PHASE_SECONDS else made_up_schedule(seconds))


def transient(lab, sampling="raw-air", seconds=120, feedback=None, soak=1200, reference=None, **changes):
    """`feedback` makes speed and torque of their references."""
    speed_ref, torque_ref = reference or trace(seconds)
    phase = engine_table("part1039", sampling, speed_ref, torque_ref)
    phase[SPEED_REF], phase[TORQUE_REF] = speed_ref, torque_ref
    if feedback:
        phase[SPEED], phase[TORQUE] = feedback(speed_ref, torque_ref)
    starts = {"cold": 0, "hot": len(phase) + soak}
    log = pd.concat([phase.assign(**{TIME: phase.index + start, "phase": name}) for name, start in starts.items()])
    return new_test(lab, "part1039", "transient", sampling, log.reset_index(drop=True), changes)


def with_map(draft, full_load=FULL_LOAD, **more):
    table = pd.DataFrame({SPEED: list(full_load), TORQUE: list(full_load.values())})
    table.to_csv(draft.path.parent / "map.csv", index=False)
    return draft.set(engine_map={"file": "map.csv", "barometer": "100 kPa"} | more)


def peaked_at(speed, high_idle=None):
    """A map whose power and sum of squares both peak at one point."""
    return {700: 200, speed - 0.01: 200, speed: 400, speed + 0.01: 100, high_idle or 1.2 * speed: 0}


def with_pm(draft, **changes):
    table = draft.table.groupby("mode", as_index=False).size()[["mode"]]
    table.assign(**{"pm_mass [mg]": 0.1, "pm_volume [m3]": 1.0}).to_csv(draft.path.parent / "pm.csv", index=False)
    return draft.set(data=[{"file": "data.csv"}, {"file": "pm.csv"}], **changes)


def calibration(lab, name, kind, table, keys, changes):
    return lab.new(name, kind, table, merged({"procedure": "part1065", "date": date(2026, 3, 5)}, keys), changes)


def linearity(lab, measures, unit, references, readings=None, name="linearity", **changes):
    table = pd.DataFrame(
        {
            f"reference [{unit}]": references,
            f"reading [{unit}]": np.array(references) * (1 + 1e-12) if readings is None else readings,
        }
    )
    return calibration(lab, name, "instrument-calibration", table, {"instrument": "M-1", "measures": measures}, changes)


def verification(lab, check, name="verification", **changes):
    return calibration(lab, name, "analyzer-check", None, {"instrument": "M-1", "check": check}, changes)


def critical(lab, factors, name="venturi", **changes):
    """Kv is 5 times each factor. The pressure ratio r rises from 0.60 in steps of 0.02."""
    pressures = 98.0 - np.arange(len(factors))[::-1] / 10
    columns = {
        "reference_flow [m3/min]": 5 * np.array(factors) * pressures / 300**0.5,
        "cvs_pressure [kPa]": pressures,
        "cvs_pressure_drop [kPa]": pressures * (0.4 - 0.02 * np.arange(len(factors))),
        "cvs_temperature [K]": 300.0,
    }
    return calibration(lab, name, "cfv-calibration", pd.DataFrame(columns), {"instrument": "CVS-1"}, changes)


def subsonic(lab, factors, name="venturi", **changes):
    """The model's venturi at drops of 2 to 12 kPa, with each flow times its factor."""
    drops = np.linspace(2, 12, len(factors))
    flows = model.subsonic_flow(98.0, drops, 25.0) * np.array(factors)
    columns = {"cvs_pressure_drop [kPa]": drops, "cvs_pressure [kPa]": 98.0, "cvs_temperature [K]": 298.15}
    keys = {"instrument": "CVS-1", "geometry": {"throat_diameter": "85 mm", "inlet_diameter": "170 mm"}}
    return calibration(
        lab, name, "ssv-calibration", pd.DataFrame({"reference_flow [mol/s]": flows} | columns), keys, changes
    )


def propane(lab, error=0.0, name="propane", **changes):
    """4.409562 g is 0.3 mol of carbon, which is 100 ppmC in 3000 mol."""
    tracer = {
        "gas": "propane",
        "cylinder_before": "904.409562 g",
        "cylinder_after": "900.000000 g",
        "contamination": "0.1 ppmC",
    }
    constants = {"cvs_flow": "10 mol/s", "sample_time": "300 s", "hc": f"{103 + error} ppmC", "hc_background": "3 ppmC"}
    keys = {"instrument": "CVS-1", "tracer": tracer, "constants": constants}
    return calibration(lab, name, "propane-check", None, keys, changes)


def span(gas_value, unit="ppm", gain=1.0, **more):
    """An analyzer whose span reading has drifted by `gain`."""
    readings = {"range": gas_value / 0.9, "span_gas": gas_value, "zero_after": 0, "span_after": gas_value * gain}
    return {key: f"{value} {unit}" for key, value in readings.items()} | more
