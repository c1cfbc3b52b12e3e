"""The limits on how an engine is mapped."""

import numpy as np

from tests.checks.probes import probe
from tests.support import heavy
from tests.support.builders import SPEED, TIME, TORQUE
from tests.support.maps import (
    COOLANT,
    as_export,
    generator_map,
    load_steps,
    load_sweep,
    loaded,
    map_record,
    naming_map,
    sweep,
    swept,
)

DIESEL, MARINE, HIGHWAY, OLDER = ["part1039"], ["part1045"], ["part86"], ["part89"]
# Power is highest at 2000 rpm, and half of that at 2400 rpm.
SIMPLE = {700: 500, 2000: 500, 2400: 500 * 2000 / 2400 / 2, 2500: 0}


def ending_at(share, speed=2400):
    return {700: 500, 2000: 500, speed: 500 * 2000 / speed * share / 100}


def table_of(lab, procedure, speeds):
    return map_record(lab, swept(speeds, SIMPLE, hold=1)[125:].drop(columns=TIME), procedure)


def one_odd_temperature(lab, procedure, x):
    """One reading of 120 is x % from their mean."""
    return map_record(lab, procedure=procedure).put(
        COOLANT, 358.15 * 119 * (1 + x / 100) / (119 - x / 100) - 273.15, [110]
    )


probe("map.warm_up", "map.warm_up", [1.99, -1.99], [2.01, -2.01], DIESEL)(one_odd_temperature)
probe("map.warm_up", "map.warm_up", [1.99], [2.01], HIGHWAY + OLDER, "missing")(one_odd_temperature)


@probe("map.warm_up.temperature", "map.warm_up.temperature", [50], [49.9], DIESEL + HIGHWAY + OLDER, "missing")
def cool_engine(lab, procedure, x):
    return map_record(lab, sweep().assign(**{COOLANT: x}), procedure)


@probe("map.throttle", "map.throttle", [95], [94.9], DIESEL + HIGHWAY + OLDER, "missing")
def throttle(lab, procedure, x):
    return map_record(lab, sweep().assign(**{"throttle [%]": x}), procedure)


@probe("map.full_load.power", "map.full_load.power", [80.1], [79.9], DIESEL + HIGHWAY + OLDER, "missing")
def power_of_the_rated(lab, procedure, x):
    return map_record(lab, sweep(5, curve=SIMPLE), procedure, engine={"rated_power": f"{1e4 / 3 * np.pi / x} kW"})


@probe("map.full_load.leap", "map.full_load.leap", [9.9], [10.1], DIESEL + HIGHWAY + OLDER, "missing")
def throttle_opened_late(lab, procedure, x):
    return map_record(lab, sweep(curve={700: 500 - 5 * x, 1200: 500 - 5 * x, 1201: 500, 2000: 500, 2400: 0}), procedure)


@probe("map.start", "map.start", [94, 96], [93.9, 96.1], DIESEL)
@probe("map.start", "map.start", [105], [105.1], HIGHWAY)
def lowest_speed(lab, procedure, x):
    return map_record(lab, sweep(first=8 * x), procedure)


@probe("map.hold", "map.hold", [15], [14], DIESEL)
def hold(lab, procedure, x):
    return map_record(lab, sweep(hold=x), procedure)


@probe("map.rate.time", "map.rate", [240, 360], [239, 361], DIESEL)
def time_to_half_power(lab, procedure, x):
    return map_record(lab, sweep(1640.5 / x, last=760 + 1640.5 * (x + 10) / x, curve=SIMPLE), procedure)


@probe("map.rate", "map.rate", [7.05, 8.95], [6.95, 9.05], HIGHWAY, "missing")
def rate(lab, procedure, x):
    return map_record(lab, sweep(x), procedure)


@probe("map.rate.constant", "map.rate.constant", [4.9], [5.1], DIESEL + HIGHWAY, "missing")
def two_rates(lab, procedure, x):
    speeds = np.interp(np.arange(241), [0, 120, 240], [760, 1580 + 16.4 * x, 2400])
    return map_record(lab, swept(speeds, ending_at(49.99)), procedure)


@probe("map.end", "map.end", [49.99], [50.01], DIESEL)
@probe("map.end", "map.end", [96.99], [97.01], HIGHWAY)
def last_power(lab, procedure, x):
    return map_record(lab, sweep(curve=ending_at(x, 2100), last=2100, rate=5), procedure)


def top_speed(lab, procedure, x, ignition):
    """The power peaks sharply at 2000 rpm, and is 98 % of that 40 rpm to each side."""
    curve = {700: 500, 2000: 500, 2040: 0.98 * 500 * 2000 / 2040, 2200: 300}
    return map_record(
        lab, swept(np.append(np.arange(800, 2050, 8), 800 + 12 * x), curve), procedure, engine={"ignition": ignition}
    )


@probe("map.top.compression", "map.top", [113.1], [112.9], HIGHWAY, "missing")
def top_speed_of_a_diesel(lab, procedure, x):
    return top_speed(lab, procedure, x, "compression")


@probe("map.top.spark", "map.top", [105.1], [104.9], HIGHWAY, "missing")
def top_speed_of_an_otto_engine(lab, procedure, x):
    return top_speed(lab, procedure, x, "spark")


@probe("map.points", "map.points", [20], [19], MARINE)
def set_points(lab, procedure, x):
    return table_of(lab, procedure, np.linspace(760, 2400, x))


@probe("map.points.spacing", "map.points.spacing", [24.9], [25.1], MARINE, "missing")
def uneven_set_points(lab, procedure, x):
    speeds = np.linspace(760, 2400, 21)
    speeds[5] += 0.82 * x
    return table_of(lab, procedure, speeds)


@probe("map.points.time", "map.points.time", [15], [14], MARINE, "missing")
def one_row_for_each_set_point(lab, procedure, x):
    return map_record(lab, swept(np.linspace(760, 2400, 21), SIMPLE, hold=x, period=x), procedure)


@probe("map.load.time", "map.load.time", [120, 240], [119, 241], DIESEL)
def time_of_a_load_sweep(lab, procedure, x):
    return generator_map(lab, loaded(np.append(0, np.linspace(13, 420, x)), last=0.899))


@probe("map.load.rate", "map.load.rate", [6.9, -6.9], [7.1, -7.1], DIESEL)
def rate_of_a_load_sweep(lab, procedure, x):
    return generator_map(lab, load_sweep(180 / (1 + x / 100)))


@probe("map.load.end", "map.end", [89.9], [90.1], DIESEL, "missing")
def last_power_at_constant_speed(lab, procedure, x):
    return generator_map(lab, loaded(np.arange(0, 421, 2), last=x / 100))


def table_of_loads(lab, torques):
    return generator_map(lab, loaded(torques, hold=1)[125:].drop(columns=TIME))


@probe("map.load.points", "map.load.points", [5], [4], DIESEL)
def coarse_steps(lab, procedure, x):
    return table_of_loads(lab, load_steps(coarse=x))


@probe("map.load.step", "map.load.step", [2.99], [3.01], DIESEL, "missing")
def fine_steps(lab, procedure, x):
    return table_of_loads(lab, load_steps(fine=x))


@probe("map.load.droop", "map.load.droop", [99.41, 99.59], [99.39, 99.61], DIESEL)
def two_points(lab, procedure, x):
    return generator_map(lab, as_export([1800, 18 * x], [0, 400])[[SPEED, TORQUE]])


@probe("conditions.pressure.map", "conditions.pressure.map", [3.38, -3.38], [3.39, -3.39], HIGHWAY, "missing")
def barometer_against_the_map(lab, procedure, x):
    map_record(lab, procedure=procedure)
    return naming_map(heavy.highway_log(lab)).set(constants={"barometer": f"{100 + x} kPa"})


@probe("cycle.declared_speed", "cycle.declared_speed", [97.6, 102.4], [97.4, 102.6], OLDER, "missing")
def declared_rated_speed(lab, procedure, x):
    curve = {700: 500, 2000: 500, 2040: 0.98 * 500 * 2000 / 2040, 2400: 0}
    return map_record(lab, swept(np.arange(760, 2401, 8), curve), procedure, engine={"rated_speed": f"{20 * x} rpm"})


@probe("cycle.declared_idle", "cycle.declared_idle", [90, 110], [89.9, 110.1], OLDER, "missing")
def declared_idle_speed(lab, procedure, x):
    return map_record(lab, procedure=procedure, engine={"idle_speed": f"{8 * x} rpm"})


@probe("cycle.maxima.mapped", "cycle.maxima", [90, 110], [89.9, 110.1], OLDER, "missing")
def declared_maximum(lab, procedure, x):
    return map_record(lab, sweep(curve=SIMPLE), procedure, engine={"max_torque": f"{5 * x} N*m"})
