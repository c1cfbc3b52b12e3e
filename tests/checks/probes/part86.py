"""The limits of Part 86."""

import math
from datetime import date, timedelta

import numpy as np

from tests.checks.probes import accuracy, both_ways, probe, spark_ignition
from tests.checks.probes.part89 import calibrated
from tests.support.builders import NOX, TIME, analyzer
from tests.support.heavy import KW_PER_HP, highway, highway_log, with_result

PART_86 = ["part86"]
UNCONFIRMED = {"procedures": PART_86, "status": "missing"}
FOOT_POUND = 1.35581795

accuracy("accuracy.analyzer", "reading", 2, "nox", "ppm", 1000, 50, PART_86, status="missing")
accuracy("accuracy.fuel", "reading", 2, "fuel_flow", "kg/h", 50, 5, PART_86, status="missing")
accuracy("accuracy.barometer", "reading", 0.5, "barometer", "kPa", 110, 95, PART_86, status="missing")
accuracy("accuracy.temperature", "absolute", 2, "cvs_temperature", "degC", 90, 25, PART_86, status="missing")
accuracy("accuracy.humidity", "absolute", 0.5, "intake_humidity", "g/kg", 30, 10, PART_86, status="missing")
probe("analyzer.converter", "analyzer.converter", [90.01], [90], **UNCONFIRMED)(spark_ignition.converter)


def torque(key, bound, full_scale, reference, share):
    def build(lab, procedure, x):
        return lab.instrument("torque", "lbf*ft", full_scale, [(reference, reference + share * x)], procedure=procedure)

    both_ways(key, "instrument.accuracy", bound, procedures=PART_86)(build)


torque("accuracy.torque", 3, 550, 500, 5)
torque("accuracy.torque.small", 2.5, 550, 20, 1)
torque("accuracy.torque.medium", 5, 1050, 20, 1)
torque("accuracy.torque.large", 10, 1051, 20, 1)


@probe("interval.instruments", ("calibration.current", "M-1"), [31], [32], **UNCONFIRMED)
def analyzer_age(lab, procedure, x):
    return calibrated(lab, procedure, x, "co", "ppm", 100)


@probe("interval.propane", "calibration.current.propane", [7], [8], **UNCONFIRMED)
def propane_age(lab, procedure, x):
    lab.propane(date=date(2008, 3, 11) - timedelta(x))
    return highway(lab, instruments=["CVS-1"])


@both_ways("drift.bags", "analyzer.drift.hc", 2, **UNCONFIRMED)
def bag_drift(lab, procedure, x):
    return highway(lab, analyzers={"hc": analyzer(100, span=x)})


@both_ways("drift.continuous", "analyzer.drift.nox", 2, **UNCONFIRMED)
def continuous_drift(lab, procedure, x):
    return highway_log(lab, analyzers={"nox": analyzer(500, zero=x)})


@both_ways("drift.continuous.hc", "analyzer.drift.hc", 3, **UNCONFIRMED)
def continuous_hc_drift(lab, procedure, x):
    return highway_log(lab, analyzers={"hc": analyzer(100, span=x)})


@probe("analyzer.hang_up", "analyzer.hang_up", [1.99], [2], **UNCONFIRMED)
def hang_up(lab, procedure, x):
    return highway(lab, analyzers={"hc": analyzer(100, hang_up=f"{x} ppmC")})


@probe("analyzer.range", "analyzer.range.nox", [1, 100], [100.01], **UNCONFIRMED)
def over_range(lab, procedure, x):
    return highway(lab, analyzers={"nox": analyzer(1000)}).put(NOX, 10 * x)


@probe("data.rate", "data.continuity", [1], [1.06], PART_86)
def period(lab, procedure, x):
    return highway_log(lab).scale(TIME, x)


def phase_length(key, ignition, inside, outside, status="fail"):
    def build(lab, procedure, x):
        return highway(lab, engine={"ignition": ignition}, constants={"sample_time": f"{x} s"})

    probe(key, "data.window", [inside], [outside], PART_86, status)(build)


phase_length("data.window.compression", "compression", 1199, 1198)
phase_length("data.window.spark", "spark", 1167, 1166)
phase_length("data.window.excess", "compression", 1222, 1224, "missing")


@probe("cycle.soak", "cycle.soak", [1140, 1260], [1139, 1261], **UNCONFIRMED)
def soak(lab, procedure, x):
    return highway_log(lab, soak=x)


# Forty seconds at a steady 100 kW, and a reference that swings widely about it.
SWING, RIPPLE = np.tile([-1.0, -1, 1, 1], 10), np.tile([-1.0, 1], 20)
STEADY = (np.full(40, 3000 / math.pi), np.full(40, 1000.0))


@both_ways("data.work", "data.work", 2, **UNCONFIRMED)
def given_work(lab, procedure, x):
    return highway_log(lab, reference=STEADY, constants={"work": f"{(100 + x) * 40 / 3600} kWh"})


def work(ignition, inside, outside):
    def build(lab, procedure, x):
        feedback = (STEADY[0], STEADY[1] * (1 + x / 100))
        return highway_log(lab, reference=STEADY, feedback=feedback, engine={"ignition": ignition})

    probe(f"cycle.work.{ignition}", "cycle.work", inside, outside, **UNCONFIRMED)(build)


work("compression", [-15, 5], [-15.01, 5.01])
work("spark", [-5, 5], [-5.01, 5.01])


def regression(ignition, quantity, statistic, hot, cold=None, unit=1.0):
    """Bounds are (low, high), and `unit` is theirs in rpm or N·m. At the steady speed, 10 N·m is 1 kW.

    The ripple is orthogonal to the swing, so it adds scatter and leaves the line alone.
    """
    centre, swing = (1500, 500) if quantity == "speed" else (1000, 400)
    reference = centre + swing * SWING

    def build(lab, procedure, x):
        feedback = {
            "slope": lambda: x * reference,
            "intercept": lambda: reference + x * unit,
            "error": lambda: reference + x * unit * math.sqrt(38 / 40) * RIPPLE,
            "r2": lambda: reference + swing * math.sqrt(1 / x - 1) * RIPPLE,
        }[statistic]()
        pairs = [(one, STEADY[1]) if quantity == "speed" else (STEADY[0], one) for one in (feedback, reference)]
        engine = {"ignition": ignition, "max_torque": "2000 N*m", "max_power": "300 kW"}
        return highway_log(lab, flow=200.0, feedback=pairs[0], reference=pairs[1], engine=engine)

    for phase, (low, high) in {"hot": hot, "cold": cold}.items() if cold else [("", hot)]:
        key = ".".join(filter(None, ("cycle.regression", ignition, quantity, statistic, phase)))
        nudges = [(bound, sign * abs(bound) * 1e-4) for bound, sign in ((low, -1), (high, 1)) if bound is not None]
        finding = (f"cycle.regression.{quantity}.{statistic}", f"{phase or 'cold'} phase")
        probe(key, finding, [x - nudge for x, nudge in nudges], [x + nudge for x, nudge in nudges], **UNCONFIRMED)(
            build
        )


OF_MAX_TORQUE, OF_MAX_POWER = 20, 30
regression("compression", "speed", "error", (None, 100))
regression("compression", "speed", "slope", (0.970, 1.030))
regression("compression", "speed", "r2", (0.97, None))
regression("compression", "speed", "intercept", (-50, 50))
regression("compression", "torque", "error", (None, 13), unit=OF_MAX_TORQUE)
regression("compression", "torque", "slope", (0.83, 1.03), (0.77, 1.03))
regression("compression", "torque", "r2", (0.88, None), (0.85, None))
regression("compression", "torque", "intercept", (-15, 15), unit=FOOT_POUND)
regression("compression", "power", "error", (None, 8), unit=OF_MAX_POWER)
regression("compression", "power", "slope", (0.89, 1.03), (0.87, 1.03))
regression("compression", "power", "r2", (0.91, None))
regression("compression", "power", "intercept", (-5, 5), unit=10 * KW_PER_HP)
regression("spark", "speed", "error", (None, 100))
regression("spark", "speed", "slope", (0.980, 1.020))
regression("spark", "speed", "r2", (0.97, None))
regression("spark", "speed", "intercept", (-25, 25), (-40, 40))
regression("spark", "torque", "error", (None, 10), (None, 11), OF_MAX_TORQUE)
regression("spark", "torque", "slope", (0.92, 1.03), (0.88, 1.03))
regression("spark", "torque", "r2", (0.93, None), (0.90, None))
regression("spark", "torque", "intercept", (-4, 4), (-5, 5), OF_MAX_TORQUE)
regression("spark", "power", "error", (None, 5), (None, 6), OF_MAX_POWER)
regression("spark", "power", "slope", (0.93, 1.03), (0.89, 1.03))
regression("spark", "power", "r2", (0.94, None), (0.93, None))
regression("spark", "power", "intercept", (-2, 2), (-2.5, 2.5), OF_MAX_POWER)


def weighing(key, year, channel, unit, inside, outside):
    def build(lab, procedure, x):
        return highway(lab, pm=True, engine={"model_year": year}, constants={channel: f"{x} {unit}"})

    probe(key, key, inside, outside, PART_86)(build)


weighing("conditions.weighing.temperature", 2006, "weighing_temperature", "degC", [19, 25], [18.9, 25.1])
weighing("conditions.weighing.dewpoint", 2006, "weighing_dewpoint", "degC", [6.4, 12.4], [6.3, 12.5])
weighing("conditions.weighing.rh", 2006, "weighing_rh", "%", [37, 53], [36.9, 53.1])
weighing("conditions.weighing.reference", 2006, "reference_filter_change", "ug", [40, -40], [41, -41])
weighing("conditions.balance.temperature", 2007, "weighing_temperature", "degC", [21, 23], [20.9, 23.1])
weighing("conditions.balance.dewpoint", 2007, "weighing_dewpoint", "degC", [8.5, 10.5], [8.4, 10.6])


def recalled_standard(key, pollutant, inside, outside, **engine):
    def build(lab, procedure, x):
        return with_result(highway(lab, pm=True, engine=engine, deterioration={pollutant: 1.0}), pollutant, x)

    probe(f"standard.{key}", f"standard.{pollutant}", [inside], [outside], **UNCONFIRMED)(build)


recalled_standard("bus.pm_0_10", "pm", 0.104, 0.106, model_year=1993, urban_bus=True)
recalled_standard("bus.pm_0_07", "pm", 0.074, 0.076, model_year=1994, urban_bus=True)
recalled_standard("bus.pm_0_05", "pm", 0.054, 0.056, model_year=1996, urban_bus=True)
recalled_standard("heavier.hc_1_9", "hc", 1.94, 1.96, model_year=1997, ignition="spark", over_14000_lb=True)
recalled_standard("heavier.co_37_1", "co", 37.14, 37.16, model_year=1987, ignition="spark", over_14000_lb=True)
