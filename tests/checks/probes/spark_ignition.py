"""The limits of Parts 90 and 91, and the defaults that all parts share."""

import math
from dataclasses import replace
from datetime import date

import numpy as np

from tests.checks.probes import accuracy, both_ways, probe
from tests.support.builders import CO, FUEL, HC, MARINE_MODES, NOX, SIX_MODES, SPEED, TIME, TORQUE, analyzer

SECONDS = 125


def row_in(mode):
    return SECONDS * mode - 10


accuracy("accuracy.speed", "reading", 2, "speed", "rpm", 6000, 1000)
accuracy("accuracy.torque", "reading", 2, "torque", "N*m", 50, 10, ["part90"])
accuracy("accuracy.torque", "reading", 5, "torque", "N*m", 50, 10, ["part91"])
accuracy("accuracy.torque.weights", "weights", 2, "torque", "N*m", 50, 10, ["part91"])
accuracy("accuracy.fuel", "reading", 2, "fuel_flow", "kg/h", 5, 1, ["part90"])
accuracy("accuracy.fuel", "reading", 2, "fuel_flow", "L/h", 5, 1, ["part90"])
accuracy("accuracy.fuel", "reading", 1, "fuel_mass", "g", 500, 100, ["part91"])
accuracy("accuracy.fuel.idle", "reading", 5, "fuel_flow", "kg/h", 5, 0.3, idle=True)
accuracy("accuracy.fuel.full_scale", "full_scale", 1, "fuel_flow", "kg/h", 5, 4, ["part90"])
accuracy("accuracy.fuel.full_scale", "full_scale", 2, "fuel_flow", "kg/h", 5, 4, ["part91"])
accuracy("accuracy.fuel.full_scale.idle", "full_scale", 5, "fuel_flow", "kg/h", 5, 1, ["part90"], idle=True)
accuracy("accuracy.fuel.full_scale.idle", "full_scale", 2, "fuel_flow", "kg/h", 5, 1, ["part91"], idle=True)
accuracy("accuracy.air", "reading", 2, "air_flow", "kg/h", 50, 10)
accuracy("accuracy.air.idle", "reading", 5, "air_flow", "kg/h", 50, 3, idle=True)
accuracy("accuracy.air.full_scale", "full_scale", 2, "air_flow", "kg/h", 50, 40)
accuracy("accuracy.air.full_scale.idle", "full_scale", 5, "air_flow", "kg/h", 50, 10, idle=True)
THERMOMETERS = " ".join(f"{place}_temperature" for place in ("coolant", "oil", "intake", "fuel", "dilution", "cvs"))
accuracy("accuracy.temperature", "absolute", 2, THERMOMETERS, "degC", 90, 25)
accuracy("accuracy.exhaust_temperature", "absolute", 15, "exhaust_temperature", "degC", 900, 500)
accuracy("accuracy.restriction", "reading", 5, "exhaust_back_pressure inlet_depression", "kPa", 10, 2)
accuracy("accuracy.barometer", "reading", 0.5, "barometer", "kPa", 110, 95)
accuracy("accuracy.intake_humidity", "reading", 3, "intake_rh", "%", 100, 40)
accuracy("accuracy.intake_humidity", "reading", 3, "intake_humidity", "g/kg", 30, 10)
accuracy("accuracy.dilution_humidity", "absolute", 3, "dilution_rh", "%", 100, 40)
accuracy("accuracy.analyzer", "reading", 2, "hc co co2 nox", "ppm", 1000, 100)
accuracy("accuracy.analyzer.low", "absolute", 2, "hc co co2 nox", "ppm", 1000, 99.9)


# Steam tables: 2.3388 kPa at 20 °C, rising 6.2 % a degree; 0.45 °C is 2.8 %, and 0.5 °C is 3.1 %.
@probe("accuracy.intake_humidity", "instrument.accuracy", [0.45], [0.5])
def dew_point(lab, procedure, x):
    return lab.instrument("intake_dewpoint", "degC", None, [(20, 20 + x)], procedure=procedure)


@probe("analyzer.converter", "analyzer.converter", [90], [89.99])
def converter(lab, procedure, x):
    return lab.converter(x, procedure=procedure)


@probe("points.torque", "instrument.points", [3], [2], status="missing")
def weights(lab, procedure, x):
    return lab.instrument("torque", "N*m", 50, [(10 * n, 10 * n) for n in range(x + 1)], procedure=procedure)


@probe("points.analyzer", "instrument.points", [6], [5], status="missing")
def gases(lab, procedure, x):
    return lab.instrument("nox", "ppm", 1000, [(150 * n, 150 * n) for n in range(1, x + 1)] * 2, procedure=procedure)


@probe("points.other", "instrument.points", [3], [2], status="warn")
def other_points(lab, procedure, x):
    return lab.instrument("speed", "rpm", 6000, [(1000 * n, 1000 * n) for n in range(1, x + 1)], procedure=procedure)


@probe("reference.torque", "calibration.reference.uncertainty", [0.5], [0.51])
def weight_uncertainty(lab, procedure, x):
    return lab.instrument("torque", "N*m", 50, [(9, 9)], procedure=procedure, reference={"uncertainty": f"{x} %"})


@probe("reference.analyzer", "calibration.reference.uncertainty", [2], [2.01])
def gas_uncertainty(lab, procedure, x):
    return lab.instrument("co", "ppm", 50, [(9, 9)], procedure=procedure, reference={"uncertainty": f"±{x} %"})


@probe("reference.flow", "calibration.reference.uncertainty", [0.5], [0.51])
def flowmeter_uncertainty(lab, procedure, x):
    return lab.venturi([1.6] * 8, procedure=procedure, reference={"uncertainty": f"{x} %"})


@probe("cvs.kv", "cvs.kv.deviation", [0.3], [0.3005])
def venturi_scatter(lab, procedure, x):
    """Eight points at ±d about the mean have a sample standard deviation of d·√(8/7)."""
    d = x / 100 / math.sqrt(8 / 7)
    return lab.venturi([1.6 * (1 - d), 1.6 * (1 + d)] * 4, procedure=procedure)


@probe("cvs.kv.points", "cvs.kv.points", [8], [7])
def venturi_points(lab, procedure, x):
    return lab.venturi([1.6] * x, procedure=procedure)


@probe("cvs.pdp", "cvs.pdp.line", [0.499, -0.499], [0.501, -0.501])
def pump_scatter(lab, procedure, x):
    """Moving the middle of seven points by e moves the line by e/7, so the error is (1 + e/7)/(1 + e) − 1."""
    e = -x / 100 / (6 / 7 + x / 100)
    return lab.pump([1, 1, 1, 1 + e, 1, 1, 1], procedure=procedure)


@probe("cvs.pdp.points", "cvs.pdp.points", [6], [5])
def pump_points(lab, procedure, x):
    return lab.pump([1] * x, procedure=procedure)


@probe("cvs.pdp.speed", "cvs.pdp.points", [5], [5.01])
def pump_speeds(lab, procedure, x):
    return lab.pump([1] * 6, np.array([1500, 1500 + 15 * x] * 3), procedure=procedure)


@both_ways("cvs.propane", "cvs.propane.recovery", 2)
def recovery(lab, procedure, x):
    return lab.propane(100 + x, procedure=procedure)


@probe("cvs.propane.purity", "cvs.propane.purity", [99.5], [99.49])
def purity(lab, procedure, x):
    return lab.propane(procedure=procedure, tracer={"purity": f"{x} %"})


@probe("cvs.propane.weighing", "cvs.propane.weighing", [0.01], [0.011])
def balance(lab, procedure, x):
    return lab.propane(procedure=procedure, tracer={"balance_resolution": f"{x} g"})


@probe("cvs.propane.duration", "cvs.propane.duration", [240, 600], [239, 601], status="warn")
def duration(lab, procedure, x):
    return lab.propane(procedure=procedure, constants={"sample_time": f"{x} s"})


@probe("cvs.propane.choke_ratio", "cvs.propane.orifice", [0.528], [0.529])
def orifice(lab, procedure, x):
    at = {"calibration_pressure": "200 kPa", "calibration_temperature": "20 degC", "temperature": "20 degC"}
    tracer = {
        "cylinder_before": None,
        "cylinder_after": None,
        "orifice": at | {"flow": "1 g/min", "pressure": "200 kPa"},
    }
    return lab.propane(procedure=procedure, tracer=tracer, constants={"barometer": f"{200 * x} kPa"})


@probe("data.window", "data.window", [120], [119])
def window(lab, procedure, x):
    return lab.test(procedure, seconds=x)


@probe("data.window", "data.window", [240], [239], ["part90"])
def window_of_2000(lab, procedure, x):
    return lab.test(procedure, seconds=x, date=date(2005, 7, 12))


@probe("data.jitter", "data.continuity", [1.05], [1.051])
@probe("data.rate", "data.continuity", [1.0], [1.06])
def period(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).scale(TIME, x)


@probe("data.gap", "data.continuity", [1.5], [1.51])
def gap(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).put(TIME, row_in(2) - 1 + x, row_in(2))


@probe("data.frozen", "data.frozen", [29], [30], status="missing")
def frozen(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).put(CO, 31_000, range(row_in(2) - x, row_in(2)))


@probe("data.bsfc", "data.plausible", [100.1], [99.9])
def efficiency(lab, procedure, x):
    return lab.test(procedure).put(FUEL, x * 2 * math.pi * 3600 * 21.2 / 60_000, 0)


@probe("data.carbon_balance", "data.carbon_balance", [9.99, -9.99], [10.01, -10.01], status="missing")
def carbon(lab, procedure, x, points=None):
    draft = lab.test(procedure, "dilute", points=points)
    balanced = [mode["results"]["fuel_flow"]["value"] for mode in draft.evaluate().json["intervals"]]
    return draft.put(FUEL, np.array(balanced) / (1 + x / 100))


@probe(
    "data.carbon_balance.gross",
    "data.carbon_balance",
    [24.99, -24.99],
    [25.01, -25.01],
    status="missing",
    inside_status="warn",
)
def carbon_at_idle(lab, procedure, x):
    """So little of the fuel is burnt at idle that only a gross error there is more than a warning."""
    *loaded, idling = MARINE_MODES if procedure == "part91" else SIX_MODES
    draft, idle = carbon(lab, procedure, 0, [*loaded, replace(idling, fuel_flow=100)]), len(loaded)
    return draft.put(FUEL, draft.table[FUEL][idle] / (1 + x / 100), idle).set(limits={"hc_nox": "30 g/kWh"})


@probe("mode.power", "mode.power", [80.01, 124.99], [79.99, 125.01], status="missing")
def full_power(lab, procedure, x):
    return lab.test(procedure, engine={"rated_power": f"{2 * math.pi * 3600 * 21.2 / 60_000 * 100 / x} kW"})


@both_ways("mode.speed", "mode.speed", 5, procedures=["part90"])
@both_ways("mode.speed", "mode.speed", 2, procedures=["part91"])
def speed(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).put(SPEED, 3600 + 36 * x, row_in(1))


@both_ways("mode.speed.at_least", "mode.speed", 50, procedures=["part91"])
def slow_speed(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).put(SPEED, 1440 + x, row_in(4))


@both_ways("mode.speed.idle", "mode.speed", 10, procedures=["part90"])
@both_ways("mode.speed.idle", "mode.speed", 5, procedures=["part91"])
def idle_speed(lab, procedure, x):
    return lab.test(procedure, seconds=SECONDS).put(SPEED, 1800 + 18 * x, row_in(6 if procedure == "part90" else 5))


@both_ways("mode.speed.idle.at_least", "mode.speed", 75, procedures=["part91"])
def slow_idle(lab, procedure, x):
    points = (*MARINE_MODES[:4], replace(MARINE_MODES[4], speed=750))
    draft = lab.test(procedure, seconds=SECONDS, points=points, engine={"idle_speed": "750 rpm"})
    return draft.put(SPEED, 750 + x, row_in(5))


@both_ways("mode.load", "mode.load", 5, procedures=["part90"])
@both_ways("mode.load", "mode.load", 2, procedures=["part91"])
def load(lab, procedure, x):
    share = 0.25 if procedure == "part90" else 0.253
    return lab.test(procedure, seconds=SECONDS).put(TORQUE, 21.2 * share * (1 + x / 100), row_in(4))


@both_ways("mode.load", "mode.load", 5, procedures=["part90"])
def governed_half_load(lab, procedure, x):
    return lab.test(seconds=SECONDS, engine={"governed": True}).put(TORQUE, 10.6 * (1 + x / 100), row_in(3))


@both_ways("mode.load.light", "mode.load", 10, procedures=["part90"])
def governed_quarter_load(lab, procedure, x):
    return lab.test(seconds=SECONDS, engine={"governed": True}).put(TORQUE, 5.3 * (1 + x / 100), row_in(4))


@both_ways("mode.load.light.at_least", "mode.load", 0.27, procedures=["part90"])
def governed_tenth_load(lab, procedure, x):
    return lab.test(seconds=SECONDS, engine={"governed": True}).put(TORQUE, 2.12 + x, row_in(5))


@probe("mode.load.allowance", "mode.load.allowance", [10], [10.02])
def approved_load(lab, procedure, x):
    deviation = {"finding": "mode.load", "subject": "mode 3", "reason": "Unstable.", "approved_by": "EPA letter"}
    share = 0.5 if procedure == "part90" else 0.465
    return lab.test(procedure, deviations=[deviation]).put(TORQUE, 21.2 * (share + x / 100), 2)


@probe("mode.pause", "mode.pause", [3600], [3601])
def pause(lab, procedure, x):
    draft = lab.test(procedure, seconds=SECONDS)
    return draft.put(TIME, draft.table[TIME] + (x - 1) * (draft.table["mode"] > 2))


@probe("conditions.temperature", "conditions.temperature", [20, 30], [19.99, 30.01])
def ambient(lab, procedure, x):
    return lab.test(procedure, constants={"ambient_temperature": f"{x} degC"})


@probe("conditions.atmosphere", "conditions.atmosphere", [0.9601, 1.0399], [1.04], status="missing")
@probe("conditions.atmosphere", "conditions.atmosphere", [], [0.96], ["part91"], "missing")
def atmosphere(lab, procedure, x):
    constants = {"barometer": f"{99 / x} kPa", "intake_humidity": "0 g/kg", "intake_temperature": "298 K"}
    return lab.test(procedure, constants=constants)


@both_ways("drift.span", "analyzer.drift.nox", 2)
def span_less_zero(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, zero=-x / 2, span=x / 2)})


@both_ways("drift.zero", "analyzer.drift.hc", 2)
def zero_at_155(lab, procedure, x):
    return lab.test(procedure, analyzers={"hc": analyzer(155, zero=x, span=x)})


@both_ways("drift.zero.low", "analyzer.drift.hc", 3)
def zero_below_155(lab, procedure, x):
    return lab.test(procedure, analyzers={"hc": analyzer(154, zero=x, span=x * 0.9)})


@both_ways("drift.continuous", "analyzer.drift.nox", 2)
def continuous_span(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, zero=x / 2, span=x)})


@both_ways("drift.continuous.hc", "analyzer.drift.hc", 3)
def continuous_hc_span(lab, procedure, x):
    return lab.test(procedure, analyzers={"hc": analyzer(5000, zero=x / 2, span=x)})


@both_ways("drift.bags", "analyzer.drift.hc", 2)
def bag_span(lab, procedure, x):
    return lab.test(procedure, "dilute", analyzers={"hc": analyzer(100, zero=x / 2, span=x)})


@both_ways("analyzer.setting", "analyzer.span.nox", 1)
def span_setting(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, span_before=f"{900 + 10 * x} ppm")})


@both_ways("analyzer.setting", "analyzer.span.nox", 1)
def zero_setting(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, zero_before=f"{10 * x} ppm")})


@probe("analyzer.span_gas.highest", "analyzer.span_gas", [75, 100], [74.9, 100.1], ["part90"])
@probe("analyzer.span_gas", "analyzer.span_gas", [80, 100], [79.9, 100.1], ["part91"])
def span_gas(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, span_gas=f"{10 * x} ppm")})


@probe("analyzer.range", "analyzer.range.nox", [15, 100], [14.99, 100.01])
def working_range(lab, procedure, x):
    return lab.test(procedure, analyzers={"nox": analyzer(1000, low_end_calibrated=False)}).put(NOX, 10 * x)


@probe("analyzer.range.share", "analyzer.range.hc", [9.9], [10.1])
def low_share(lab, procedure, x):
    """With total carbon alike in all modes, HC mass goes as weight × fuel × HC. Only idle, at 1000 ppmC, is low."""
    idle, weight = (5, 0.05) if procedure == "part90" else (4, 0.40)
    idle_fuel = x / (100 - x) * (1 - weight) * 2000 * 5000 / (weight * 1000)
    draft = lab.test(procedure, dry=[], analyzers={"hc": analyzer(10_000, low_end_calibrated=False)})
    draft.put(FUEL, 2000).put(HC, 5000).put(CO, 26_000).put("co2 [ppm]", 110_000)
    return draft.put(FUEL, idle_fuel, idle).put(HC, 1000, idle).put(CO, 30_000, idle)


@probe("data.negative", "data.plausible", [1.99], [2.01])
def negative_share(lab, procedure, x):
    """At one CVS flow and with no background, NOx mass goes as weight × NOx."""
    idle, weight = (5, 0.05) if procedure == "part90" else (4, 0.40)
    draft = lab.test(procedure, "dilute", constants={"nox_background": "0 ppm"}).put(NOX, 10)
    return draft.put(NOX, -x / (100 - x) * 10 * (1 - weight) / weight, idle)


@both_ways("data.total", "data.total", 5)
def running_total(lab, procedure, x):
    """The window's 120 samples span 119 s, at 0.5 g/s."""
    draft = lab.test(procedure, seconds=SECONDS).drop(FUEL)
    balance = 5000 - 0.5 * draft.table[TIME]
    return draft.put("fuel_mass [g]", balance).put("fuel_mass [g]", balance[row_in(2)] + 0.595 * x, row_in(2))


@probe("data.converter", "data", [105], [105.1])
def impossible_converter(lab, procedure, x):
    return lab.converter(x, procedure=procedure)


@both_ways("cvs.flow", "calibration.current.range", 2)
def given_flow(lab, procedure, x):
    lab.venturi([9 / (1 + x / 100) * math.sqrt(300) / 95] * 8)
    inlet = {"cvs_pressure": "95 kPa", "cvs_temperature": "300 K"}
    return lab.test(procedure, "dilute", instruments=["CVS-1"], constants=inlet)


@probe("points.analyzer.spread", "instrument.points.spread", [64], [63.9], status="missing")
def spread_of_gases(lab, procedure, x):
    return lab.instrument("nox", "ppm", 1000, [(0, 0), (150, 150), (150 + 10 * x,) * 2], procedure=procedure)


@probe("analyzer.hang_up", "analyzer.hang_up", [5], [5.01])
def hang_up(lab, procedure, x):
    return lab.test(procedure, analyzers={"hc": analyzer(5000, zero=1, hang_up=f"{50 + 50 * x} ppmC")})


@probe("analyzer.hang_up.at_least", "analyzer.hang_up", [10], [10.01])
def hang_up_on_a_low_range(lab, procedure, x):
    return lab.test(procedure, "dilute", analyzers={"hc": analyzer(100, hang_up=f"{x} ppmC")})


@probe("analyzer.curve", "analyzer.curve", [4], [5])
def curve_order(lab, procedure, x):
    curve = {"coefficients": [0, 1, *[1e-9] * (x - 1)], "input": "%", "output": "%"}
    return lab.test(procedure, analyzers={"co": {"curve": curve}})


@probe("sampling.hc_line", "sampling.hc_line", [110, 230], [109.9, 230.1])
def hc_line(lab, procedure, x):
    return lab.cell(hc_line_temperature=f"{x} degC").test(procedure)


@probe("sampling.hc_line.dilute", "sampling.hc_line", [179, 201], [178.9, 201.1])
def dilute_hc_line(lab, procedure, x):
    draft = lab.test(procedure, "dilute", SECONDS).put("hc_line_temperature [degC]", 190)
    return draft.put("hc_line_temperature [degC]", x, row_in(2))


@probe("sampling.nox_line", "sampling.nox_line", [60, 230], [59.9, 230.1])
def nox_line(lab, procedure, x):
    return lab.cell(nox_line_heated=True, nox_line_temperature=f"{x} degC").test(procedure)


@probe("sampling.tunnel", "sampling.tunnel", [190], [190.1])
def tunnel(lab, procedure, x):
    return lab.test(procedure, "dilute").put("tunnel_temperature [degC]", x)


@probe("sampling.cvs_temperature", "sampling.cvs_temperature", [11], [11.02])
def cvs_inlet(lab, procedure, x):
    draft = lab.test(procedure, "dilute", SECONDS).put("cvs_temperature [degC]", 40)
    return draft.put("cvs_temperature [degC]", [40 + x, 40 - x], [row_in(1), row_in(2)])


@probe("sampling.constant_flow", "sampling.sample_flow", [5], [5.01])
def probe_flow(lab, procedure, x):
    draft = lab.test(procedure, "dilute", SECONDS).put("sample_flow [L/min]", 10)
    return draft.put("sample_flow [L/min]", [10 + x / 10, 10 - x / 10], [row_in(2), row_in(2) + 1])


@probe("sampling.choke_ratio", "sampling.sample_flow", [0.528], [0.529])
def sample_venturi(lab, procedure, x):
    draft = lab.test(procedure, "dilute", SECONDS).put("sample_venturi_inlet [kPa]", 100)
    return draft.put("sample_venturi_outlet [kPa]", 40).put("sample_venturi_outlet [kPa]", 100 * x, row_in(3))


@both_ways("sampling.fuel_temperature", "sampling.fuel_density", 3)
def fuel_temperature(lab, procedure, x):
    fuel = {"density": "0.74 kg/L", "density_temperature": "20 degC"}
    draft = lab.test(procedure, fuel=fuel, constants={"fuel_temperature": f"{20 + x} degC"})
    return draft.put("fuel_flow [L/h]", draft.table[FUEL] / 740).drop(FUEL)


@probe("claim", "claim.co2", [0.4999, -0.4999], [0.5001, -0.5001])
def claim(lab, procedure, x):
    draft = lab.test(procedure)
    return draft.set(claimed={"co2": f"{draft.evaluate().value('co2') * (1 + x / 100):.6f} g/kWh"})
