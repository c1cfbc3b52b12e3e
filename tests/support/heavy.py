"""Records under Parts 86 and 89. Their data come from the atom balance in fixtures/simulate_heavy.py."""

from datetime import date

import numpy as np
import pandas as pd

from fixtures import simulate_heavy as model
from tests.support.builders import AIR, FUEL, HEADERS, SPEED, TIME, TORQUE, as_log

DIESEL = model.Burn()
CVS_FLOW = 80.0
FLOW, VOLUME, WORK = "cvs_flow [m3/min]", "cvs_volume [m3]", "work [kWh]"
SPEED_REF, TORQUE_REF = "speed_ref [rpm]", "torque_ref [N*m]"
PM_MASS, PM_VOLUME = "pm_mass [g]", "pm_volume [m3]"
GASES = ("hc", "co", "co2", "nox")
WEIGHTS = {
    "8-mode": [0.15, 0.15, 0.15, 0.10, 0.10, 0.10, 0.10, 0.15],
    "5-mode": [0.05, 0.25, 0.30, 0.30, 0.10],
    "6-mode": [0.09, 0.20, 0.29, 0.30, 0.07, 0.05],
    "4-mode": [0.20, 0.50, 0.15, 0.15],
}
KW_PER_HP = 0.745699872


def header(gas):
    return HEADERS.get(gas, f"{gas} [ppmC]")


def columns(readings, gases):
    return {header(gas): readings[gas] for gas in gases}


def air_constants(burn, dry, gases, dilute=True):
    backgrounds = burn.backgrounds(dry)
    constants = {"barometer": "100 kPa", "intake_temperature": "25 degC", "intake_humidity": f"{burn.humidity} g/kg"}
    if not dilute:
        return constants
    return (
        constants
        | {"dilution_humidity": f"{burn.humidity} g/kg"}
        | {f"{gas}_background": f"{backgrounds[gas]} {header(gas).partition('[')[2][:-1]}" for gas in gases}
    )


def filter_columns(burn, fuel, volume, drawn=0.01):
    """A sample so small that adding it to the CVS's volume hardly matters."""
    return {
        PM_MASS: burn.dilute(fuel, volume)["pm"] * drawn,
        PM_VOLUME: drawn,
        "pm_mass_background [g]": model.PM_IN_AIR,
        "pm_volume_background [m3]": 1.0,
    }


def points(cycle="8-mode"):
    speed, torque = np.array(model.MODES[cycle], dtype=float).T
    return speed, torque, model.fuel_flow(speed, torque)


def nonroad(lab, sampling="dilute", cycle="8-mode", seconds=None, period=5.0, dry=(), gases=GASES, pm=False, **changes):
    """A 100 kW Tier 3 engine: a row for each mode or, with `seconds` a mode, a log."""
    speed, torque, fuel = points(cycle)
    table = {"mode": np.arange(len(speed)) + 1, SPEED: speed, TORQUE: torque}
    if sampling == "dilute":
        table |= columns(DIESEL.dilute(fuel / 60, CVS_FLOW, dry), gases) | {FLOW: CVS_FLOW}
    else:
        air = model.air_flow(speed, torque)
        table |= columns(DIESEL.raw(fuel, air, dry), gases) | {FUEL: fuel}
        table |= {AIR: air * (1 + DIESEL.humidity / 1000)} if sampling == "raw-air-fuel" else {}
    table |= filter_columns(DIESEL, fuel / 60, CVS_FLOW) | {FLOW: CVS_FLOW} if pm else {}
    keys = {
        "procedure": "part89",
        "date": date(2008, 3, 11),
        "cell": "Cell 1",
        "cycle": cycle,
        "sampling": sampling,
        "data": {"dry": list(dry)},
        "fuel": {"type": "diesel-2"},
        "engine": {
            "model_year": 2008,
            "rated_power": "100 kW",
            "rated_speed": "2200 rpm",
            "intermediate_speed": "1500 rpm",
            "idle_speed": "800 rpm",
            "idle_speed_tolerance": "50 rpm",
        },
        "constants": air_constants(DIESEL, dry, gases, sampling == "dilute"),
        "method": {"standard_temperature": "20 degC"},
        "deterioration": dict.fromkeys(["nmhc_nox", "co", "pm"], "0 g/kWh"),
    }
    modes = pd.DataFrame(table)
    if seconds:
        filters = modes.set_index("mode").filter(like="pm_")
        modes = as_log(modes.drop(columns=filters.columns), seconds, period).join(filters, on="mode")
    return lab.new("test", "emission-test", modes, keys, changes)


def weighted_truth(name, cycle="8-mode"):
    """In g/kWh, with NOx not corrected for humidity."""
    speed, torque, fuel = points(cycle)
    rates = fuel if name == "fuel" else DIESEL.grams(fuel)[name]
    return np.dot(rates, WEIGHTS[cycle]) / np.dot(model.kilowatts(speed, torque), WEIGHTS[cycle])


def _highway(lab, table, burn, dry, gases, changes):
    keys = {
        "procedure": "part86",
        "date": date(2008, 3, 11),
        "cell": "Cell 1",
        "cycle": "ftp",
        "sampling": "dilute",
        "data": {"dry": list(dry)},
        "fuel": {"type": "diesel-2"},
        "engine": {"model_year": 1998, "ignition": "compression", "max_torque": "500 N*m", "max_power": "100 kW"},
        "constants": air_constants(burn, dry, gases),
    }
    return lab.new("test", "emission-test", table, keys, changes)


# Grams of fuel, kWh and cubic metres in the cold and the hot phase.
PHASE_FUEL, PHASE_WORK, PHASE_VOLUME = np.array([2100.0, 1950.0]), np.array([7.8, 8.0]), 400.0


def highway(lab, burn=DIESEL, dry=(), gases=GASES, pm=False, **changes):
    """A diesel of 1998, with a row for each phase."""
    table = {"phase": ["cold", "hot"], WORK: PHASE_WORK, VOLUME: PHASE_VOLUME}
    table |= columns(burn.dilute(PHASE_FUEL, PHASE_VOLUME, dry), gases)
    table |= filter_columns(burn, PHASE_FUEL, PHASE_VOLUME) if pm else {}
    return _highway(lab, pd.DataFrame(table), burn, dry, gases, changes)


def trace(seconds):
    """Idle, load and motoring in turn. Only at its full length is it the diesel FTP."""
    if seconds == model.PHASE_SECONDS:
        return list(model.denormalized(model.published("ftp-diesel"), 112))
    random, knots = np.random.default_rng(86), np.arange(0, seconds + 42, 12)
    speed, torque = random.uniform(1100, 2200, len(knots)), random.uniform(-150, 480, len(knots))
    idle = np.arange(len(knots)) % 11 < 3
    speed[idle], torque[idle] = 800, 0
    time = np.arange(30, seconds + 30)
    return [np.interp(time, knots, speed).round(), np.maximum(np.interp(time, knots, torque), -60).round(1)]


def highway_log(lab, seconds=100, flow=20.0, feedback=None, reference=None, dry=(), soak=1200, **changes):
    """The same engine, logged at 1 Hz. `feedback` and `reference` are pairs of speed and torque."""
    reference = reference or trace(seconds)
    speed, torque = feedback or reference
    fuel = model.fuel_flow(speed, torque)
    table = {SPEED_REF: reference[0], TORQUE_REF: reference[1], SPEED: speed, TORQUE: torque, FLOW: flow}
    table |= columns(DIESEL.dilute(fuel / 60, flow, dry), GASES)
    time = np.arange(len(fuel))
    phases = [{TIME: time, "phase": "cold"} | table, {TIME: time + len(time) + soak, "phase": "hot"} | table]
    return _highway(lab, pd.concat(map(pd.DataFrame, phases), ignore_index=True), DIESEL, dry, GASES, changes)


def with_result(draft, name, wanted):
    """Sets the work or the torque so that a result has this value."""
    factor = draft.evaluate().value(name) / wanted
    return draft.scale(WORK if WORK in draft.table else TORQUE, factor)
