"""Exports of a mapping without noise, each part of which a test can change."""

from datetime import datetime

import numpy as np
import pandas as pd

from fixtures.simulate_heavy import FULL_LOAD
from tests.support.builders import SPEED, TIME, TORQUE, merged

COOLANT = "coolant_temperature [degC]"
# The example's diesel, on whose curve 2300 rpm has 60 % of the maximum power, and 2325 rpm 46 %.
ENGINE = {"serial": "0451", "model_year": 2026, "ignition": "compression", "rated_power": "100 kW"}

GENERATOR = {"constant_speed": True, "test_torque": "400 N*m"}


def as_export(speeds, torques, period=1):
    log = pd.DataFrame({TIME: period * np.arange(len(speeds)), SPEED: speeds, TORQUE: torques})
    return log.assign(**{COOLANT: 85.0, "barometer [kPa]": 100.0})


def swept(speeds, curve=FULL_LOAD, hold=20, idle=800, period=1):
    """Two minutes of idle, a hold at the first speed, and then full load at each of these speeds for one row."""
    speeds = np.append(np.full(round(hold / period) - 1, speeds[0]), speeds)
    torques, idling = np.interp(speeds, [*curve], [*curve.values()]), np.ones(round(125 / period))
    return as_export(np.append(idle * idling, speeds), np.append(0 * idling, torques), period)


def sweep(rate=6, first=760, last=2400, period=1, **options):
    return swept(np.linspace(first, last, round((last - first) / rate / period) + 1), period=period, **options)


def stepped(speeds, seconds=15):
    """Each step overshoots its torque for a moment."""
    log = swept(np.repeat(speeds, seconds))
    log.loc[(log[SPEED].diff() > 0), TORQUE] *= 1.02
    return log


def loaded(torques, hold=20, last=0.85):
    """A generator's engine. Its speed droops from 1860 to 1800 rpm at 400 N·m, and then falls until power is `last`."""
    torques = np.append(np.zeros(hold - 1), torques)
    speeds = np.interp(torques, [0, 400, torques.max()], [1860, 1800, last * 1800 * 400 / torques.max()])
    return as_export(np.append(np.full(125, 1815), speeds), np.append(np.full(125, 300), torques))


def load_sweep(seconds=180, top=420, **options):
    """It takes `seconds` to reach 400 N·m."""
    return loaded(np.arange(0, top, 400 / seconds), **options)


def load_steps(coarse=5, fine=2.5):
    return np.append(np.linspace(0, 320, coarse), np.arange(320 + 4 * fine, 425, 4 * fine))


def map_record(lab, table=None, procedure="part1039", name="MAP", **changes):
    keys = {"procedure": procedure, "date": datetime(2008, 3, 5, 9), "engine": ENGINE}
    return lab.new(name, "engine-map", sweep() if table is None else table, keys, changes)


def generator_map(lab, table=None, **changes):
    return map_record(lab, load_sweep() if table is None else table, **merged({"engine": GENERATOR}, changes))


def naming_map(test, name="MAP"):
    return test.set(engine={"serial": "451"}, engine_map={"record": name})
