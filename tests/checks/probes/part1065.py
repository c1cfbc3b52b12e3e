"""The limits of Part 1065 on tests, and those of Parts 1039, 1045 and 1054."""

import math
from datetime import date, datetime, timedelta

import numpy as np

from fixtures.simulate_molar import humid_air, readings
from tests.checks.probes import both_ways, probe
from tests.support import molar
from tests.support.builders import CO, CO2, FUEL, HC, SPEED, TORQUE, analyzer
from tests.support.molar import CVS, span, steady, transient

DIESEL, MARINE, SMALL = (["part1039"], ["part1045"], ["part1054"])
START = datetime(2026, 3, 10, 9, 30)
# Forty seconds whose reference swings about its mean, and a ripple that the swing does not explain.
SWING, RIPPLE = np.tile([-1.0, -1, 1, 1], 10), np.tile([-1.0, 1], 20)


def regression(name, slope, intercept, error, r2, bases):
    """For torque and power, the speed is that at which 5 N·m are 1 kW."""
    swing = 400 if name == "speed" else 200
    asked = (1500 if name == "speed" else 250) + swing * SWING

    def statistic(key, feedback, inside, outside):
        def build(lab, procedure, x):
            pair = (
                (lambda y: (y, np.full(40, 200.0))) if name == "speed" else lambda y: (np.full(40, 6000 / math.pi), y)
            )
            plain = {"feedback_delay": "0 s", "omit": []}
            return transient(lab, reference=pair(asked), feedback=lambda *_: pair(feedback(x)), method=plain)

        probe(f"cycle.regression.{name}.{key}", f"cycle.regression.{name}.{key}", inside, outside, DIESEL)(build)

    statistic("slope", lambda x: x * asked, [slope - 0.0004, 1.0304], [slope - 0.0006, 1.0306])
    statistic("intercept", lambda x: asked + x * bases[0] / 100, [intercept], [-intercept * 1.0002])
    statistic("error", lambda x: asked + x * bases[1] / 100 * math.sqrt(0.95) * RIPPLE, [error], [error * 1.0002])
    statistic("r2", lambda x: asked + swing * math.sqrt(1 / x - 1) * RIPPLE, [r2 - 0.0004], [r2 - 0.0006])


regression("speed", 0.950, 10, 5, 0.970, (800, 2200))
regression("torque", 0.830, 2, 10, 0.850, (540, 540))
regression("power", 0.830, 2, 10, 0.910, (500, 500))


@probe("cycle.shift", "cycle.shift", [5], [6], DIESEL, "missing")
def shift(lab, procedure, x):
    return transient(lab, method={"feedback_delay": f"{x} s"})


def age(key, days, channel, unit, top, sampling):
    def build(lab, procedure, x):
        entry = {"measures": channel, "full_scale": f"{top} {unit}", "calibrated": date(2025, 1, 1)}
        lab.register.set(instruments={"M-1": entry})
        molar.linearity(
            lab,
            channel,
            unit,
            np.linspace(0, top, 11),
            full_scale=f"{top} {unit}",
            date=date(2026, 3, 10) - timedelta(x),
        )
        return steady(lab, procedure, sampling=sampling, instruments=["M-1"]).put(molar.header("ch4"), 3.0)

    probe(key, ("calibration.current", "M-1"), [days], [days + 1], DIESEL)(build)


age("interval.35", 35, "ch4", "ppmC", 100, "raw-fuel")
age("interval.185", 185, "exhaust_flow", "mol/s", 7, "raw-exhaust")
age("interval.370", 370, "speed", "rpm", 3000, "raw-fuel")


@probe("interval.leak", "calibration.current.leak", [0, 480], [481], SMALL)
def leak_age(lab, procedure, x):
    lab.register.set(instruments={"M-1": {"type": "sampling-system"}})
    tight = {"flow": "0 L/min", "normal_flow": "10 L/min"}
    molar.verification(lab, "leak", low_flow=tight, date=START - timedelta(minutes=x))
    return steady(lab, instruments=["M-1"])


def contaminated(lab, procedure, ppm, minutes=60, **changes):
    stated = {"contamination": f"{ppm} ppmC", "contamination_at": START - timedelta(minutes=minutes)}
    return steady(lab, procedure, analyzers={"hc": stated | {"background_contamination": "0 ppmC"}}, **changes)


@probe("interval.contamination", "analyzer.contamination", [0, 480], [-1, 481], SMALL)
def contamination_age(lab, procedure, x):
    return contaminated(lab, procedure, 1, x)


@probe("analyzer.contamination", "analyzer.contamination", [1.99], [2.01], SMALL)
def contamination_of_the_measured(lab, procedure, x):
    """This HC is far above that at the standard."""
    return contaminated(lab, procedure, 100 * x).put(HC, 10_000 + 100 * x)


@probe("analyzer.contamination.at_least", "analyzer.contamination", [2], [2.01], DIESEL)
def least_contamination(lab, procedure, x):
    return contaminated(lab, procedure, x, sampling="dilute")


@probe("analyzer.contamination.at_least", "analyzer.contamination", [-2], [-2.01], DIESEL, "missing")
def negative_contamination(lab, procedure, x):
    return contaminated(lab, procedure, x, sampling="dilute")


@probe("data.window", "data.window", [60], [59], SMALL)
def sampling_time(lab, procedure, x):
    return steady(lab, cycle="C", seconds=x)


@probe("data.rate", "data.continuity", [1], [1.25], SMALL)
def sampling_period(lab, procedure, x):
    return steady(lab, cycle="C", seconds=60, period=x)


def ramped_length(cycle, procedures, seconds):
    def build(lab, procedure, x):
        draft = molar.ramped(lab, procedure, cycle)
        return draft.save(draft.table[:x])

    probe(f"data.window.{cycle}-ramped", "data.window", [seconds], [seconds - 1], procedures)(build)


ramped_length("D2", DIESEL, 1200)
ramped_length("G2", DIESEL, 1800)
ramped_length("C1", DIESEL, 1800)
ramped_length("E4", MARINE, 1200)


@probe("data.window.transient", "data.window", [1238], [1237], DIESEL)
@probe("data.window.excess", "data.window", [1262], [1264], DIESEL, "missing")
def phase_length(lab, procedure, x):
    return transient(lab, seconds=x)


@probe("cycle.soak", "cycle.soak", [1140, 1260], [1139, 1261], DIESEL, "missing")
def soak(lab, procedure, x):
    return transient(lab, soak=x)


@probe("data.work", "data.work", [2], [-2.01], DIESEL, "missing")
def given_work(lab, procedure, x):
    at_100_kilowatts = (np.full(36, 6000 / math.pi), np.full(36, 500.0))
    return transient(lab, reference=at_100_kilowatts, constants={"work": f"{1 + x / 100} kWh"})


@probe("cycle.intermediate_speed", "cycle.intermediate_speed", [60, 75], [59.9, 75.1], DIESEL)
def intermediate_speed(lab, procedure, x):
    return steady(lab, procedure, engine={"intermediate_speed": f"{22 * x} rpm"})


@probe("mode.stabilization", "mode.stabilization", [300], [299], MARINE)
def stabilization(lab, procedure, x):
    return steady(lab, procedure, seconds=x + 60)


@probe("mode.power", "mode.power", [80.01, 124.99], [79.99, 125.01], DIESEL + MARINE, "missing")
@probe("mode.power", "mode.power", [80.01, 124.99], [79.99, 125.01], SMALL, "missing")
def full_power(lab, procedure, x):
    return steady(lab, procedure, engine={"rated_power": f"{(9998.6 if procedure in DIESEL else 799.22) / x} kW"})


@probe("engine.power", "engine.power", [109.9], [110.1], DIESEL, "missing")
@probe("engine.power", "engine.power", [67.1, 149.9], [66.9, 150.1], MARINE, "missing")
def family_power(lab, procedure, x):
    """The diesel's standards change at 130 kW, and the outboard's with every kilowatt."""
    power = 120 if procedure in DIESEL else 8
    powers = {"family_power": f"{power * x / 100} kW", "rated_power": f"{power} kW", "max_power": None}
    return steady(lab, procedure, engine=powers)


@probe("engine.power", "engine.power", [90.1], [89.9], SMALL, "missing")
def power_beyond_the_part(lab, procedure, x):
    return steady(lab, engine={"family_power": f"{x / 5} kW", "rated_power": "20 kW"})


@both_ways("mode.mean_speed", ("mode.mean_speed", "mode 6"), 25, procedures=SMALL, status="missing")
def idle_speed(lab, procedure, x):
    return steady(lab).put(SPEED, 1800 + 18 * x, [5])


@probe("cycle.omitted", "cycle.omitted", [48], [49], DIESEL, "missing")
def points_left_out(lab, procedure, x):
    draft = transient(lab, feedback=lambda speed, torque: (speed, torque - 1), method={"omit": ["full-throttle"]})
    return draft.put("throttle [%]", 50.0).put("throttle [%]", 100.0, range(x))


def held(lab, column, value, rows, cycle="B", **engine):
    """Without its mapped torque, the regression cannot take the place of these limits. Mode 2 is rows 60 to 119."""
    return steady(lab, cycle=cycle, seconds=60, engine={"max_torque": None} | engine).put(column, value, rows)


@both_ways("mode.speed", "mode.speed", 5, procedures=SMALL)
def speed(lab, procedure, x):
    return held(lab, SPEED, 3600 + 36 * x, range(60, 64))


@both_ways("mode.speed.handheld", "mode.speed", 350, procedures=SMALL)
def handheld_speed(lab, procedure, x):
    return held(lab, SPEED, 3600 + x, range(4), "C", handheld=True)


@both_ways("mode.load", ("mode.load", "mode 2"), 1.999, procedures=SMALL, status="missing")
def every_torque(lab, procedure, x):
    return held(lab, TORQUE, 15.9 * (1 + x / 100), [70])


@both_ways("mode.load.at_least", ("mode.load", "mode 5"), 0.2699, procedures=SMALL, status="missing")
def every_small_torque(lab, procedure, x):
    return held(lab, TORQUE, 2.12 + x, [250])


@both_ways("mode.load.mean", ("mode.load.mean", "mode 2"), 0.999, procedures=SMALL, status="missing")
def mean_torque(lab, procedure, x):
    return held(lab, TORQUE, 15.9 * (1 + x / 100), range(60, 120))


@both_ways("mode.load.mean.at_least", ("mode.load.mean", "mode 5"), 0.1199, procedures=SMALL, status="missing")
def mean_small_torque(lab, procedure, x):
    return held(lab, TORQUE, 2.12 + x, range(240, 300))


@probe("mode.load.idle", "mode.load.idle", [4.99], [5.01], SMALL)
def idle_torque(lab, procedure, x):
    return held(lab, TORQUE, 0.212 * x, range(300, 360))


@probe("analyzer.range", "analyzer.range.co", [100], [100.1], SMALL)
def over_range(lab, procedure, x):
    return steady(lab, cycle="C", seconds=60, analyzers={"co": analyzer(5, "%")}).put(CO, 500 * x, [9])


@probe("analyzer.span_gas", "analyzer.span_gas.co", [75], [74.9], SMALL, "missing")
def span_gas(lab, procedure, x):
    stated = {"range": "10 %", "span_gas": f"{4 * x / 100} %"}
    return steady(lab, cycle="C", analyzers={"co": stated}).put(CO, 40_000.0)


@probe("analyzer.drift", "analyzer.drift.co2", [3.99, -3.99], [4.01, -4.01], DIESEL)
def drift(lab, procedure, x):
    gain = 2 / (1 + x / 100) - 1
    return steady(lab, procedure, sampling="raw-exhaust", analyzers={"co2": span(15, "%", gain)})


@both_ways("analyzer.alignment", "calibration.current.alignment", 1, procedures=DIESEL, status="missing")
def alignment(lab, procedure, x):
    lab.register.set(instruments={"M-1": {"measures": "co"}})
    times = dict.fromkeys(["rise", "fall", "rise_delay", "fall_delay"], ("6 s",) * 7)
    molar.verification(lab, "response", response={"rate": "1 Hz"} | times)
    return transient(lab, instruments=["M-1"], analyzers={"co": {"delay": f"{6 + x} s"}})


def condition(key, channel, unit, inside, outside):
    def build(lab, procedure, x):
        constants = {"weighing_dewpoint": "9.5 degC", channel: f"{x} {unit}"}
        return molar.with_pm(steady(lab, procedure, "D2", "dilute", constants=constants))

    build.__name__ = channel
    subject = "at the start" if key in ("conditions.temperature", "conditions.pressure") else None
    probe(key, (key, subject), inside, outside, DIESEL)(build)


condition("conditions.temperature", "ambient_temperature", "degC", [20, 30], [19.9, 30.1])
condition("conditions.intake", "intake_temperature", "degC", [20, 30], [19.9, 30.1])
condition("conditions.pressure", "barometer", "kPa", [80, 103.325], [79.99, 103.33])
condition("conditions.dilution_air.pm", "dilution_temperature", "degC", [20, 30], [19.9, 30.1])
condition("conditions.weighing", "weighing_temperature", "degC", [21, 23], [20.9, 23.1])
condition("sampling.pm_temperature", "pm_temperature", "degC", [42, 52], [41.9, 52.1])


@probe("conditions.intake.large", "conditions.intake", [20, 35], [19.9, 35.1], DIESEL)
def intake_of_a_large_engine(lab, procedure, x):
    return steady(lab, procedure, engine={"rated_power": "561 kW"}, constants={"intake_temperature": f"{x} degC"})


@probe("conditions.dilution_air", "conditions.dilution_air", [15], [14.9], DIESEL)
def dilution_air(lab, procedure, x):
    return steady(lab, procedure, sampling="dilute", constants={"dilution_temperature": f"{x} degC"})


@both_ways("conditions.pressure.map", "conditions.pressure.map", 5, procedures=DIESEL)
def pressure_of_the_map(lab, procedure, x):
    return steady(lab, procedure, engine_map={"barometer": f"{100 + x} kPa"})


def filtered(lab, sample, total, **more):
    """Forty seconds with a filter."""
    pm = {"pm_mass": "0.1 mg", "pm_volume": "1 m3"}
    draft = transient(lab, "dilute", reference=(1500 + 400 * SWING, 250 + 200 * SWING), **more)
    table = draft.table.assign(**{"pm_flow [m3/min]": np.tile(sample, 2), CVS: np.tile(total, 2)})
    return draft.save(table.assign(**{f"{name} [{text.split()[1]}]": text.split()[0] for name, text in pm.items()}))


@probe("sampling.proportional", "sampling.proportional", [3.5], [3.52], DIESEL)
def proportional(lab, procedure, x):
    return filtered(lab, 1 + 0.2 * SWING + x / 100 * math.sqrt(39 / 40) * RIPPLE, 20 + 4 * SWING)


@both_ways("sampling.pm_volume", "sampling.pm_volume", 4.999, procedures=DIESEL, status="missing")
def filter_volume(lab, procedure, x):
    return filtered(lab, np.full(40, 1.5 / (1 + x / 100)), np.full(40, 20.0))


@probe("sampling.steady", "sampling.proportional", [2.49], [2.51], DIESEL)
def both_steady(lab, procedure, x):
    """The two flows move against each other, so the regression does not hold."""
    return filtered(lab, 1 + x / 100 * SWING, 20 - 0.49 * SWING)


def steady_inlet(kind, bound):
    def build(lab, procedure, x):
        lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": kind}})
        draft = filtered(lab, np.ones(40), 20 + SWING, instruments=["CVS-1"])
        return draft.put("cvs_temperature [K]", np.tile(300 + 3 * x * SWING, 2))

    probe(f"sampling.steady.{kind}", "sampling.proportional", [bound - 0.01], [bound + 0.01], DIESEL)(build)


steady_inlet("cfv", 4)
steady_inlet("pdp", 2)


def carbon(lab, seconds, fuel_factor, power):
    """Each phase burns 21.582 kg/h, whose carbon is 18.750 kg/h."""
    at_100_kilowatts = (np.full(seconds, 6000 / math.pi), np.full(seconds, 500.0))
    changes = {"engine": {"max_power": f"{power} kW"}, "method": {"carbon_balance": True}}
    return transient(lab, "raw-air-fuel", reference=at_100_kilowatts, **changes).scale(FUEL, fuel_factor)


@probe("carbon.relative", "carbon.error", [1.99, -1.99], [2.02, -2.02], DIESEL)
def relative_carbon(lab, procedure, x):
    return carbon(lab, 36, 1 / (1 + x / 100), 1)


@probe("carbon.absolute", "carbon.error", [0.00699], [0.00701], DIESEL)
def absolute_carbon(lab, procedure, x):
    return carbon(lab, 36, 1.1, 18.750 / x)


@probe("carbon.rate", "carbon.error", [0.3095], [0.3105], DIESEL)
def carbon_rate(lab, procedure, x):
    return carbon(lab, 120, 1.1, 1875.0 / x)


@probe("fuel.mass_fractions", "method.fuel", [99.5, 100.5], [99.49, 100.51], DIESEL)
def mass_fractions(lab, procedure, x):
    return steady(lab, procedure, fuel={"mass_fractions": {"c": 0.87, "h": x / 100 - 0.87}})


@both_ways("fuel.carbon_fraction", "method.fuel", 0.999, procedures=DIESEL, status="missing")
def carbon_fraction(lab, procedure, x):
    return steady(lab, procedure, fuel={"carbon_fraction": 0.8687672 * (1 + x / 100)})


@probe("data.balance.air", "data.balance.air", [5.9], [6.1], DIESEL, "missing")
def air_to_spare(lab, procedure, x):
    """The model burns the fuel even where that takes more air than there is, which is x % of the exhaust."""
    draft, needed = steady(lab, procedure), molar.DIESEL.air_for(1000.0, molar.WATER, spare=0)
    lacking = molar.DIESEL.exhaust(1000.0, needed)["all"] * x / (100 + x)
    exhaust = molar.DIESEL.exhaust(1000.0, humid_air(needed["all"] - lacking, molar.WATER))
    return draft.put(CO2, readings(exhaust)["co2"], [0]).put(CO, readings(exhaust)["co"], [0])


def negative_co(lab, share_of_weighted=None, share_of_standard=None):
    """Mode 1 has a weight of 0.05, and the cycle's power is 47.24 kW. At 20 mol/s, 1 ppm is 2.0167 g/h."""
    ppm = share_of_standard / 100 * 5.0 * 47.24 / (0.05 * 2.0167) if share_of_standard else 10
    others = 0 if share_of_standard else 10 * 0.05 / 0.95 * (100 / share_of_weighted - 1)
    background = {"co_background": "400 ppm"}
    draft = steady(lab, "part1039", "D2", "dilute", constants=background).put("dilution_flow [mol/s]", 20.0)
    return draft.put(CO, 400.0 + others).put(CO, 400 - ppm, [0])


@probe("data.negative", "data.plausible", [1.99], [2.01], DIESEL, "warn")
def negative_share(lab, procedure, x):
    return negative_co(lab, share_of_weighted=x)


@probe("data.negative.standard", "data.negative", [9.99], [10.01], DIESEL, "missing", inside_status=None)
def negative_against_the_standard(lab, procedure, x):
    return negative_co(lab, share_of_standard=x)


@probe("data.bsfc.likely", "data.plausible", [140.1], [139.9], DIESEL, "missing")
def efficiency(lab, procedure, x):
    return steady(lab, procedure).put(FUEL, 99.986 * x, [0])


@both_ways("sampling.fuel_temperature", "sampling.fuel_density", 3, procedures=DIESEL, status="missing")
def fuel_temperature(lab, procedure, x):
    fuel = {"density": "1 kg/L", "density_temperature": "20 degC"}
    draft = steady(lab, procedure, fuel=fuel, constants={"fuel_temperature": f"{20 + x} degC"})
    return draft.save(draft.table.rename(columns={FUEL: "fuel_flow [mL/h]"}))
