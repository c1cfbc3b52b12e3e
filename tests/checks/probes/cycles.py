"""The limits on engine maps and on reference cycles, under Parts 86 and 1065."""

import numpy as np

from fixtures.simulate_heavy import FULL_LOAD, published
from fixtures.simulate_molar import mapping
from tests.checks.probes import probe
from tests.support import heavy, molar
from tests.support.molar import peaked_at, steady, with_map

DIESEL, MARINE, HIGHWAY = ["part1039"], ["part1045"], ["part86"]
BOTH = DIESEL + HIGHWAY
ENGINE = {"rated_speed": "2200 rpm", "idle_speed": "800 rpm", "max_torque": "540 N*m", "max_power": "100 kW"}


def whole(lab, procedure, **engine):
    """The procedure's own cycle, logged with its reference."""
    if procedure in DIESEL:
        return molar.transient(lab, seconds=1238, engine=engine)
    return heavy.highway_log(lab, seconds=1199, engine=ENGINE | {"model_year": 2012} | engine)


def short(lab, procedure, reference=None, **changes):
    """Forty seconds that reach 500 N·m and 100 kW."""
    reference = reference or (np.linspace(1000, 6000 / np.pi, 40), np.linspace(100, 500, 40))
    if procedure in DIESEL:
        return molar.transient(lab, reference=reference, **changes)
    return heavy.highway_log(lab, reference=reference, engine=ENGINE | {"model_year": 2012}).set(**changes)


@probe("cycle.declared_speed", "cycle.declared_speed", [97.51, 102.49], [97.49, 102.51], BOTH, "missing")
def declared_speed(lab, procedure, x):
    return with_map(short(lab, procedure), peaked_at(2200 * 100 / x))


@probe("cycle.declared_speed.vector", "cycle.declared_speed", [98.1], [97.9], DIESEL, "missing")
def vector_at_a_higher_speed(lab, procedure, x):
    """The map peaks at 2000 rpm. At the declared 2200 rpm, its vector has x % of the length that it has there."""
    torque = 400 * np.sqrt(2 * (x / 100) ** 2 - 1.1**2) / 1.1
    return with_map(
        short(lab, procedure), {700: 200, 1999.99: torque, 2000: 400, 2000.01: torque, 2200: torque, 2400: 0}
    )


@probe("cycle.test_speed", "cycle.declared_speed", [499, -499], [501, -501], MARINE)
def declared_marine_speed(lab, procedure, x):
    return with_map(steady(lab, procedure), peaked_at(3600 + x))


@probe("cycle.declared_torque", "cycle.declared_torque", [95.01, 99.99], [94.99, 100.01], DIESEL, "missing")
def declared_torque(lab, procedure, x):
    return with_map(steady(lab, procedure, "D2", engine={"test_torque": f"{4.34 * x} N*m"}), {2211: 0, 2200: 434})


@probe("cycle.schedule", "cycle.reference.schedule", [0.5], [0.51], BOTH)
def supplied_schedule(lab, procedure, x):
    draft, schedule = short(lab, procedure), published("nonroad" if procedure in DIESEL else "ftp-diesel").astype(float)
    schedule.iloc[500, 1] -= x
    schedule.to_csv(draft.path.parent / "cycle.csv")
    return draft.set(schedule={"file": "cycle.csv"})


@probe("cycle.reference.speed", "cycle.reference.trace.speed", [0.99], [1.01], BOTH)
def logged_speed(lab, procedure, x):
    return whole(lab, procedure).put(molar.SPEED_REF, 800 + 22 * x, [10])


@probe("cycle.reference.load", "cycle.reference.trace.torque", [2.99], [3.01], BOTH)
def logged_torque(lab, procedure, x):
    return with_map(whole(lab, procedure)).put(molar.TORQUE_REF, 5.4 * x, [10])


@probe("cycle.reference.torque", "cycle.reference.torque", [90.3, 104.7], [89.7, 105.3], BOTH, "missing")
def implied_full_load(lab, procedure, x):
    return whole(lab, procedure, max_torque=f"{54_000 / x} N*m")


@probe("cycle.reference.least_torque", "cycle.reference.least_torque", [25], [25.1], BOTH, "missing")
def load_at_idle(lab, procedure, x):
    return short(lab, procedure, engine={"idle_torque": "35 N*m", "curb_idle_torque": f"{5.4 * x - 35} N*m"})


@probe("cycle.map.start", "cycle.map.start", [105], [105.1], BOTH, "missing")
def start_of_the_map(lab, procedure, x):
    return with_map(short(lab, procedure), {10 * x: 440} | {n: torque for n, torque in FULL_LOAD.items() if n > 1100})


@probe("cycle.declared_idle", "cycle.declared_idle", [90.1, 109.9], [89.9, 110.1], BOTH, "missing")
def declared_idle(lab, procedure, x):
    draft = short(lab, procedure, engine={"idle_speed": f"{8 * x} rpm"})
    mapping().to_csv(draft.path.parent / "map.csv")
    return draft.set(engine_map={"file": "map.csv"})


@probe("cycle.maxima.mapped", ("cycle.maxima", "max_torque"), [90, 110], [89.9, 110.1], BOTH, "missing")
def maximum_against_the_map(lab, procedure, x):
    return with_map(short(lab, procedure, engine={"max_torque": f"{5.4 * x} N*m"}))


@probe("cycle.maxima.torque", ("cycle.maxima", "max_torque"), [160], [160.1], BOTH, "missing")
def maximum_torque(lab, procedure, x):
    return short(lab, procedure, engine={"max_torque": f"{5 * x} N*m"})


@probe("cycle.maxima.power", ("cycle.maxima", "max_power"), [130], [130.1], BOTH, "missing")
def maximum_power(lab, procedure, x):
    return short(lab, procedure, engine={"max_power": f"{x} kW"})


@probe("cycle.shift", "cycle.shift", [5], [6], HIGHWAY, "missing")
def shift(lab, procedure, x):
    return short(lab, procedure, method={"feedback_delay": f"{x} s"})


@probe("cycle.omitted", "cycle.omitted", [16], [17], HIGHWAY, "missing")
def points_left_out(lab, procedure, x):
    draft = short(lab, procedure, method={"omit": ["full-throttle"]}).scale(molar.TORQUE, 0.99)
    return draft.put("throttle [%]", 50.0).put("throttle [%]", 100.0, range(x))
