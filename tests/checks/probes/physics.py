"""The product's bounds on engines, air and readings. Every procedure shares them, so one tries each."""

import math
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from fixtures import simulate
from tests.checks.probes import probe
from tests.support import heavy, molar
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TIME, TORQUE, analyzer

FULL_POWER = 2 * math.pi * 3600 * 21.2 / 60_000
# In kJ/g: gasoline with an H/C of 1.85, diesel with 1.80, and what a gram of CO and its hydrogen leave unreleased.
GASOLINE, DIESEL, UNBURNT_CO = 42.74, 42.56, 13.5


def doubt(key, inside, outside, procedure="part90", finding=None, **options):
    return probe(key, finding or key, inside, outside, [procedure], "missing", **options)


def mode_1(draft, name):
    return draft.evaluate().value(name, 1)


def spark_efficiency():
    point = simulate.SIX_MODES[0]
    rates = simulate.true_mass_rates(point)
    return 100 * FULL_POWER * 3600 / ((point.fuel_flow - rates["hc"]) * GASOLINE - rates["co"] * UNBURNT_CO)


@doubt("data.efficiency.small", [39.8], [40.2], finding="data.efficiency")
@doubt("data.efficiency.least", [8.05], [7.95], finding="data.efficiency")
def small_engine(lab, procedure, x):
    return lab.short_test().scale(FUEL, spark_efficiency() / x)


@doubt("data.efficiency.spark", [44.8], [45.2], finding="data.efficiency")
def large_engine(lab, procedure, x):
    return lab.short_test().scale(FUEL, 10 * spark_efficiency() / x).scale(TORQUE, 10)


@doubt("data.efficiency.compression", [49.5], [50.5], "part89", "data.efficiency")
def diesel(lab, procedure, x):
    speed, torque, fuel = heavy.points()
    best = (100 * 3600 * 2 * math.pi * speed * torque / 60_000 / (fuel * DIESEL)).max()
    return heavy.nonroad(lab, "raw-fuel").scale(FUEL, best / x)


@doubt("data.mean_pressure", [151, 3490], [149, 3510])
def displacement(lab, procedure, x):
    return lab.test(engine={"displacement": f"{4 * math.pi * 21.2 / x} L"})


@doubt("data.power", [1.99, -1.99], [2.01, -2.01])
def power(lab, procedure, x):
    draft = lab.test()
    return draft.put("power [kW]", 2 * math.pi * draft.table[SPEED] * draft.table[TORQUE] / 60_000 / (1 + x / 100))


@doubt("data.torque", [109.9], [110.1])
def torque(lab, procedure, x):
    return lab.test(engine={"max_torque": f"{2120 / x} N*m"})


@doubt("mode.idle_load", [4.99, -4.99], [5.01, -5.01])
def idle_load(lab, procedure, x):
    return lab.test().put(TORQUE, 0.212 * x, 5)


@doubt("data.combustion", [-5.9], [-6.1])
def carbon(lab, procedure, x):
    """Burnt to CO2 and water with no air to spare, CH1.85 gives 13.35 % of CO2."""
    ppm = 1e6 / (1 + 1.85 / 2 + (1 + 1.85 / 4) * (1 / 0.20946 - 1)) * (1 - x / 100)
    return lab.test(dry=[]).put(CO2, ppm).put(CO, 0).put(HC, 0)


def emitting(draft, gas, column, x):
    """Mode 1 alone has so many g/kWh. The carbon that a gas takes from the total is found by a second pass."""
    for _ in range(2):
        draft.put(column, draft.table[column][0] * x * mode_1(draft, "power") / mode_1(draft, gas), 0)
    return draft


def engine_out(kind, gas, column, bound, build, procedure="part90"):
    def emission(lab, procedure, x):
        return emitting(build(lab), gas, column, x)

    key = f"data.engine_out.{kind}.{gas}"
    doubt(key, [1.02 * bound], [0.98 * bound], procedure, "data.engine_out")(emission)


engine_out("spark", "hc", HC, 0.5, lambda lab: lab.test())
engine_out("spark", "co", CO, 1, lambda lab: lab.test())
engine_out("spark", "nox", NOX, 0.2, lambda lab: lab.test())
engine_out("two_stroke", "nox", NOX, 0.05, lambda lab: lab.test(engine={"strokes": 2}))
engine_out("compression", "hc", HC, 0.005, lambda lab: heavy.nonroad(lab, "raw-fuel"), "part89")
engine_out("compression", "co", CO, 0.03, lambda lab: heavy.nonroad(lab, "raw-fuel"), "part89")
engine_out("compression", "nox", NOX, 0.5, lambda lab: heavy.nonroad(lab, "raw-fuel"), "part89")
engine_out(
    "compression",
    "pm",
    heavy.PM_MASS,
    0.003,
    lambda lab: heavy.nonroad(lab, pm=True).put("pm_mass_background [g]", 0),
    "part89",
)


def bags(lab, **engine):
    """With no NOx in the air, and both phases alike for their work."""
    draft = heavy.highway(lab, engine=engine, constants={"nox_background": "0 ppm"})
    table = draft.table
    table.iloc[0, 1:] = table.iloc[1, 1:] * 1.0
    return draft.save(table)


@doubt("data.cold_nox", [0.00305], [0.00295], "part86", "data.engine_out")
def cold_nox(lab, procedure, x):
    draft = bags(lab, aftertreatment=True)
    return draft.scale(NOX, x * heavy.PHASE_WORK[1] / draft.evaluate().value("nox", "cold"))


@doubt("data.phases.fuel", [92.1, 129.9], [91.9, 130.1], "part86", "data.phases")
def cold_fuel(lab, procedure, x):
    return bags(lab).put(heavy.WORK, heavy.PHASE_WORK[1] * 100 / x, 0)


@doubt("data.phases.nox", [50.1, 199.9], [49.9, 200.1], "part86", "data.phases")
def untreated_nox(lab, procedure, x):
    draft = bags(lab)
    return draft.put(NOX, draft.table[NOX][0] * x / 100, 0)


@doubt("data.phases.gas", [33.1], [32.9], "part86", "data.phases")
def treated_nox(lab, procedure, x):
    draft = bags(lab, aftertreatment=True)
    return draft.put(NOX, draft.table[NOX][0] * x / 100, 0)


@doubt("data.dip", [20.2], [19.8], "part89")
def dip(lab, procedure, x):
    draft = heavy.nonroad(lab, "raw-fuel")
    return draft.put(NOX, draft.table[NOX][1] * x / 100, 1)


@doubt("data.flat", [2.05], [1.95])
def flat(lab, procedure, x):
    return lab.test().put(NOX, 300.0).put(NOX, 300 + 3 * x, 2)


@doubt("data.flat.modes", [0.102], [0.098], finding="data.flat")
def flat_modes(lab, procedure, x):
    return lab.test(seconds=120).put(NOX, 300.0, range(240)).put(NOX, 300 + 3 * x, range(240, 360))


@doubt("data.follows_load", [0.41], [0.39], "part86")
def follows_load(lab, procedure, x):
    """Twenty blocks of 30 s. NOx is the load's wave, with so much of another at right angles to it."""
    block = np.arange(600) // 30
    load, other = (-1.0) ** block, (-1.0) ** (block // 2)
    draft = heavy.highway_log(lab, reference=(np.full(600, 1500.0), 200 + 100 * load))
    return draft.put(NOX, np.tile(50 + 10 * (x * load + math.sqrt(1 - x**2) * other), 2))


def background(gas, unit, inside, outside, build, procedure):
    def of_air(lab, procedure, x):
        return build(lab).set(constants={f"{gas}_background": f"{x} {unit}"})

    doubt(f"data.background.{gas}", inside, outside, procedure, "data.background")(of_air)


def dilute(lab):
    return lab.test(sampling="dilute")


def with_methane(lab):
    draft = molar.steady(lab, "part1039", sampling="dilute").put("ch4 [ppmC]", 2.0).put("n2o [ppm]", 0.4)
    return draft.set(constants={"hc_background": "5 ppmC", "ch4_background": "2 ppmC", "n2o_background": "0.3 ppm"})


background("hc", "ppmC", [10], [10.1], dilute, "part90")
background("co", "ppm", [5], [5.1], dilute, "part90")
background("nox", "ppm", [1], [1.01], dilute, "part90")
background("co2", "ppm", [300, 1500], [299, 1501], dilute, "part90")
background("ch4", "ppmC", [1.5, 4], [1.49, 4.01], with_methane, "part1039")
background("n2o", "ppm", [1], [1.01], with_methane, "part1039")


@doubt("data.background.pm", [79.9], [80.1], "part89", "data.background")
def dust(lab, procedure, x):
    return heavy.nonroad(lab, pm=True).put("pm_mass_background [g]", x / 1e6)


@doubt("data.below_background", [1.99], [2.01])
def below_zero(lab, procedure, x):
    return lab.test(analyzers={"nox": analyzer(1000)}).put(NOX, -10 * x, 5)


@doubt("data.below_background.dilute", [0.49], [0.51], finding="data.below_background")
def below_its_background(lab, procedure, x):
    """The zero drifts by 0.2 % of the range, and the engine may have burnt 15 % of the background."""
    draft = lab.test(sampling="dilute", constants={"nox_background": "1 ppm"})
    ranges = {"range": "100 ppm", "zero_before": "0 ppm", "zero_after": "0.2 ppm"}
    return draft.set(analyzers={"nox": ranges}).put(NOX, 0.85 - 0.2 - x, 5)


@doubt("data.background.pm_volume", [25.1], [24.9], "part89")
def background_volume(lab, procedure, x):
    return heavy.nonroad(lab, pm=True).put("pm_volume_background [m3]", x / 100).put(heavy.PM_VOLUME, 1.0)


@doubt("data.frozen.flow", [25], [26], "part86", inside_status=None)
def stuck_cvs(lab, procedure, x):
    rows = np.arange(200)
    return heavy.highway_log(lab).put(heavy.FLOW, np.where(rows < 2 * x, 20.5, 20 + rows % 2 / 100))


@doubt("data.methane", [114.9], [115.1], "part1039")
def methane(lab, procedure, x):
    return with_methane(lab).put(HC, 10.0).put("ch4 [ppmC]", x / 10)


@doubt("data.methane.gasoline", [39.8], [40.2], "part1054")
def methane_of_gasoline(lab, procedure, x):
    """A mole of methane weighs 16.04 g, and one of HC 13.88 g."""
    draft = molar.steady(lab)
    return draft.put("ch4 [ppmC]", draft.table[HC] * x / 100 * 13.875 / 16.043)


@doubt("data.zero_and_span", [-15, 15], [-15.1, 15.1], "part1054")
def span_response(lab, procedure, x):
    return molar.steady(lab, analyzers={"nox": molar.span(1000) | {"span_before": f"{1000 + 10 * x} ppm"}})


@doubt("data.signal", [0.0201], [0.0199])
def faint(lab, procedure, x):
    analyzers = {"nox": analyzer(1000, low_end_calibrated=True)}
    return lab.test(seconds=120, analyzers=analyzers).put(NOX, 9 * x)


@doubt("data.signal.tenth", [11.1], [10.9], finding="data.signal")
def tenth(lab, procedure, x):
    return lab.test(analyzers={"nox": analyzer(1000)}).put(NOX, 9 * x)


@doubt("data.filter_flow", [0.399], [0.401], "part89")
def filter_flow(lab, procedure, x):
    return heavy.nonroad(lab, pm=True, constants={"sample_time": "120 s"}).put(heavy.PM_VOLUME, 2 * x)


@doubt("data.copied", [80], [81], inside_status=None)
def copied(lab, procedure, x):
    """Of the 100 samples in which mode 1's NOx changes, so many are mode 2's."""
    nox = 400.0 + np.minimum(np.arange(120), 100)
    draft = lab.test(seconds=120, edition="2005").put(NOX, nox, range(120))
    return draft.put(NOX, np.where(np.arange(120) <= x, nox, 300), range(120, 240))


def dated(table, start):
    moments = [start + timedelta(seconds=seconds) for seconds in table[TIME]]
    return pd.concat([pd.Series(moments, name="time"), table.drop(columns=TIME)], axis=1)


BEGAN = datetime(2008, 3, 11, 9, 30)


@doubt("data.clock", [14, -14], [14.01, -14.01], inside_status=None)
def hours_apart(lab, procedure, x):
    draft = lab.test(seconds=120, date=BEGAN)
    return draft.save(dated(draft.table, BEGAN + timedelta(hours=x)))


def with_bench_log(draft, start, **options):
    table = draft.table
    dated(table[[TIME, "mode", NOX]], start).to_csv(draft.path.with_name("bench.csv"), index=False)
    draft.save(dated(table.drop(columns=NOX), BEGAN))
    return draft.set(data=[draft.keys["data"], {"file": "bench.csv", **options}])


@doubt("data.clock.logs", [300, -300], [301, -301], inside_status=None)
def seconds_apart(lab, procedure, x):
    return with_bench_log(lab.test(seconds=120, date=BEGAN), BEGAN + timedelta(seconds=x))
