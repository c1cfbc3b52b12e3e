"""The limits of Part 89, and those on the CVS that Part 86 is recalled to share."""

from datetime import date, timedelta

from tests.checks.probes import accuracy, both_ways, probe, spark_ignition
from tests.support.builders import CO, FUEL, NOX, SPEED, TIME, TORQUE, analyzer
from tests.support.heavy import highway, nonroad, with_result

PART_89, HEAVY = ["part89"], ["part86", "part89"]
AT_20 = {"standard_temperature": "20 degC"}
SECONDS, ROWS = 300, 60


def either_test(lab, procedure, **changes):
    return nonroad(lab, **changes) if procedure == "part89" else highway(lab, **changes)


def row_in(mode):
    return ROWS * mode - 3


def shared(key, finding, inside, outside, build):
    """A probe of Parts 90 and 91 that holds under Part 89 too, and is unconfirmed under Part 86."""

    def at_20_celsius(lab, procedure, x):
        return build(lab, procedure, x).set(method=AT_20)

    probe(key, finding, inside, outside, PART_89)(at_20_celsius)
    probe(key, finding, inside, outside, ["part86"], status="missing")(at_20_celsius)


shared("reference.flow", "calibration.reference.uncertainty", [0.5], [0.51], spark_ignition.flowmeter_uncertainty)
shared("cvs.kv", "cvs.kv.deviation", [0.3], [0.3005], spark_ignition.venturi_scatter)
shared("cvs.kv.points", "cvs.kv.points", [8], [7], spark_ignition.venturi_points)
shared("cvs.pdp", "cvs.pdp.line", [0.499, -0.499], [0.501, -0.501], spark_ignition.pump_scatter)
shared("cvs.pdp.points", "cvs.pdp.points", [6], [5], spark_ignition.pump_points)
shared("cvs.propane", "cvs.propane.recovery", [1.99, -1.99], [2.01, -2.01], spark_ignition.recovery)
shared("cvs.propane.purity", "cvs.propane.purity", [99.5], [99.49], spark_ignition.purity)
shared("cvs.propane.weighing", "cvs.propane.weighing", [0.01], [0.011], spark_ignition.balance)

accuracy("accuracy.speed", "reading", 2, "speed", "rpm", 6000, 1000, HEAVY)
accuracy("accuracy.temperature", "absolute", 2, "fuel_temperature tunnel_temperature", "degC", 90, 25, PART_89)
accuracy("accuracy.exhaust_temperature", "absolute", 15, "exhaust_temperature", "degC", 900, 500, PART_89)
accuracy("accuracy.barometer", "reading", 0.5, "barometer", "kPa", 110, 95, PART_89)
accuracy("accuracy.humidity", "absolute", 0.5, "intake_humidity dilution_humidity", "g/kg", 30, 10, PART_89)
accuracy("accuracy.analyzer", "reading", 2, "nox", "ppm", 1000, 50, PART_89)
probe("analyzer.converter", "analyzer.converter", [90], [89.99], PART_89)(spark_ignition.converter)
probe("points.torque", "instrument.points", [6], [5], PART_89, "missing")(spark_ignition.weights)
probe("points.analyzer", "instrument.points", [6], [5], PART_89, "missing")(spark_ignition.gases)
probe("points.analyzer.spread", "instrument.points.spread", [75], [74.9], PART_89, "missing")(
    spark_ignition.spread_of_gases
)
probe("reference.torque", "calibration.reference.uncertainty", [0.5], [0.51], PART_89)(
    spark_ignition.weight_uncertainty
)
probe("reference.analyzer", "calibration.reference.uncertainty", [1.5], [1.51], PART_89)(spark_ignition.gas_uncertainty)


# Steam tables: air saturated at 20 °C holds 14.7 g/kg, and 0.94 g/kg more for each degree.
@probe("accuracy.humidity", "instrument.accuracy", [0.5], [0.55], PART_89)
def dew_point(lab, procedure, x):
    return lab.instrument("intake_dewpoint", "degC", None, [(20, 20 + x)], procedure=procedure)


@both_ways("accuracy.analyzer.zero", "instrument.accuracy", 0.3, procedures=PART_89)
def zero_gas(lab, procedure, x):
    return lab.instrument("co", "ppm", 1000, [(0, 10 * x), (900, 900)], procedure=procedure)


def of_engine_maximum(key, bound, channel, unit, reference, share):
    """On a 1000 range, for an engine whose maximum is 500. `share` is the error for an x of 1."""

    def build(lab, procedure, x):
        points = [(reference, reference + share * x)]
        return lab.instrument(channel, unit, 1000, points, procedure=procedure, engine_maximum=f"500 {unit}")

    build.__name__ = channel
    both_ways(key, "instrument.accuracy", bound, procedures=PART_89)(build)


of_engine_maximum("accuracy.torque", 2, "torque", "N*m", 400, 4)
of_engine_maximum("accuracy.torque.of_maximum", 1, "torque", "N*m", 50, 5)
of_engine_maximum("accuracy.flow.of_maximum", 2, "fuel_flow", "kg/h", 50, 5)
of_engine_maximum("accuracy.flow.of_maximum", 2, "air_flow", "kg/h", 50, 5)
of_engine_maximum("accuracy.restriction.of_maximum", 1, "exhaust_back_pressure", "kPa", 50, 5)


def calibrated(lab, procedure, days, channel, unit, full_scale):
    points = [(full_scale * n / 10,) * 2 for n in range(10)]
    lab.instrument(channel, unit, full_scale, points, procedure=procedure, date=date(2008, 3, 11) - timedelta(days))
    lab.register.set(instruments={"M-1": {"measures": channel}})
    return either_test(lab, procedure, instruments=["M-1"])


@probe("interval.dynamometer", ("calibration.current", "M-1"), [30], [31], PART_89)
def torque_age(lab, procedure, x):
    return calibrated(lab, procedure, x, "torque", "N*m", 700)


@probe("interval.infrared", ("calibration.current", "M-1"), [60], [61], PART_89)
def infrared_age(lab, procedure, x):
    lab.register.set(cylinders={"GAS": {"serves": "M-1", "expires": date(2009, 1, 1)}})
    keys = {"procedure": procedure, "instrument": "M-1", "check": "interference", "measures": "co"}
    lab.new("interference", "analyzer-check", None, keys, {"interference": {"range": "100 ppm", "response": "1 ppm"}})
    return calibrated(lab, procedure, x, "co", "ppm", 100)


@probe("data.window", ("data.window", "mode 1"), [60], [59], PART_89)
def window(lab, procedure, x):
    return nonroad(lab, constants={"sample_time": f"{x} s"})


@probe("data.window.mode", "data.window", [300], [295], PART_89)
def mode_length(lab, procedure, x):
    return nonroad(lab, seconds=x)


@probe("data.rate", "data.continuity", [5], [6], PART_89)
def period(lab, procedure, x):
    return nonroad(lab, seconds=SECONDS, period=x)


@both_ways("mode.speed", "mode.speed", 2, procedures=PART_89)
def intermediate_mode(lab, procedure, x):
    return nonroad(lab, seconds=SECONDS).put(SPEED, 1500 + 15 * x, row_in(6))


@probe("cycle.intermediate_speed", "cycle.intermediate_speed", [60, 75], [59.9, 75.1], PART_89)
def intermediate_speed(lab, procedure, x):
    return nonroad(lab, engine={"intermediate_speed": f"{22 * x} rpm"})


@both_ways("mode.load.of_maximum", "mode.load", 2, procedures=PART_89)
def light_load(lab, procedure, x):
    return nonroad(lab, seconds=SECONDS).put(TORQUE, 43.4 + 4.34 * x, row_in(4))


@both_ways("mode.load.of_maximum", "mode.load", 2, procedures=PART_89)
def marine_power(lab, procedure, x):
    return nonroad(lab, cycle="4-mode", seconds=SECONDS).put(TORQUE, 434 * (0.25 + x / 100) / 0.63, row_in(4))


@probe("mode.load.idle", "mode.load", [5], [5.01], PART_89)
def idle_torque(lab, procedure, x):
    return nonroad(lab, seconds=SECONDS).put(TORQUE, 5.4 * x, row_in(8))


@probe("mode.load.allowance", "mode.load.allowance", [10], [10.02], PART_89)
def approved_load(lab, procedure, x):
    deviation = {"finding": "mode.load", "subject": "mode 7", "reason": "Unstable.", "approved_by": "EPA letter"}
    return nonroad(lab, deviations=[deviation]).put(TORQUE, 540 * (0.5 + x / 100), 6)


@probe("mode.power", "mode.power", [80.01, 124.99], [79.99, 125.01], PART_89, "missing")
def full_power(lab, procedure, x):
    return nonroad(lab, engine={"rated_power": f"{9998.6 / x} kW"})


@probe("mode.pause", "mode.pause", [1200], [1201], PART_89)
def pause(lab, procedure, x):
    draft = nonroad(lab, seconds=SECONDS)
    return draft.put(TIME, draft.table[TIME] + (x - 5) * (draft.table["mode"] > 2))


@probe("mode.pause.rerun", "mode.pause", [14_400], [14_401], PART_89)
def pause_and_rerun(lab, procedure, x):
    draft = nonroad(lab, seconds=SECONDS)
    table = draft.table.iloc[[*range(2 * ROWS), *range(ROWS, 8 * ROWS)]].reset_index(drop=True)
    return draft.save(table.assign(**{TIME: 5 * table.index + (x - 5) * (table.index >= 2 * ROWS)}))


@probe("conditions.atmosphere", "conditions.atmosphere", [0.9801, 1.0199], [0.98, 1.02], PART_89, "missing")
def atmosphere(lab, procedure, x):
    return nonroad(
        lab, constants={"barometer": f"{99 / x} kPa", "intake_humidity": "0 g/kg", "intake_temperature": "298 K"}
    )


def condition(key, channel, inside, outside, sampling="dilute"):
    def build(lab, procedure, x):
        return nonroad(lab, sampling, constants={channel: f"{x} degC"})

    probe(key, key, inside, outside, PART_89)(build)


condition("conditions.fuel", "fuel_temperature", [43], [43.1])
condition("conditions.dilution_air", "dilution_temperature", [20, 30], [19.9, 30.1])
condition("sampling.tunnel", "tunnel_temperature", [191], [191.1])
condition("sampling.hc_line.dilute", "hc_line_temperature", [180, 202], [179.9, 202.1])
condition("sampling.nox_line.dilute", "nox_line_temperature", [55], [54.9])
condition("sampling.hc_line.raw", "hc_line_temperature", [179], [178.9], "raw-fuel")
condition("sampling.nox_line.raw", "nox_line_temperature", [60.1], [60], "raw-fuel")


@probe("sampling.cvs_temperature", "sampling.cvs_temperature", [11], [11.02], PART_89)
@probe("sampling.cvs_temperature", "sampling.cvs_temperature", [11], [11.02], ["part86"], "missing")
def cvs_inlet(lab, procedure, x):
    draft = either_test(lab.cell(heat_exchanger=True), procedure).put("cvs_temperature [degC]", 40)
    return draft.put("cvs_temperature [degC]", [40 + x, 40 - x], [0, 1])


@probe("drift.difference", "analyzer.drift.nox.difference", [1.99, -1.99], [2, -2], PART_89)
def difference(lab, procedure, x):
    return nonroad(lab, analyzers={"nox": analyzer(100, span=x)})


@both_ways("drift.span", "analyzer.drift.nox.test", 3, procedures=PART_89)
def span_less_zero(lab, procedure, x):
    return nonroad(lab, analyzers={"nox": analyzer(100, zero=-x / 2, span=x / 2)})


@both_ways("drift.zero", "analyzer.drift.nox.test", 3, procedures=PART_89)
def zero(lab, procedure, x):
    return nonroad(lab, analyzers={"nox": analyzer(100, zero=x, span=x)})


def drift(key, gas, bound, seconds):
    """The stricter paragraph's finding is waived, which leaves that of 89.411."""
    finding = f"analyzer.drift.{gas}"

    def build(lab, procedure, x):
        waiver = {"finding": f"{finding}.difference", "subject": gas, "reason": "See 89.411.", "approved_by": "EPA"}
        return nonroad(lab, seconds=seconds, analyzers={gas: analyzer(100, zero=x / 2, span=x)}, deviations=[waiver])

    both_ways(key, finding, bound, procedures=PART_89, inside_status="waived")(build)


drift("drift.bags", "hc", 2, None)
drift("drift.continuous", "nox", 2, 60)
drift("drift.continuous.hc", "hc", 3, 60)


@both_ways("analyzer.setting", "analyzer.span.nox", 1, procedures=PART_89)
@both_ways("analyzer.setting", "analyzer.span.nox", 1, procedures=["part86"], status="missing")
def zero_setting(lab, procedure, x):
    return either_test(lab, procedure, analyzers={"nox": analyzer(1000, zero_before=f"{10 * x} ppm")})


@both_ways("analyzer.setting.span", "analyzer.span.nox", 2, procedures=HEAVY, status="missing")
def span_setting(lab, procedure, x):
    return either_test(lab, procedure, analyzers={"nox": analyzer(1000, span_before=f"{900 + 10 * x} ppm")})


@probe("analyzer.span_gas", "analyzer.span_gas", [75, 100], [74.9, 100.1], PART_89)
def span_gas(lab, procedure, x):
    return nonroad(lab, analyzers={"nox": analyzer(1000, span_gas=f"{10 * x} ppm")})


@probe("analyzer.range", "analyzer.range.nox", [15, 100], [14.99, 100.01], PART_89)
def working_range(lab, procedure, x):
    """One low mode gives little of the mass, which Part 90 would excuse and Part 89 does not."""
    analyzers = {"nox": analyzer(1000, low_end_calibrated=False, erratic=True)}
    return nonroad(lab, "raw-fuel", analyzers=analyzers).put(NOX, 500).put(NOX, 10 * x, 7)


@probe("analyzer.hang_up", "analyzer.hang_up", [5], [5.01], PART_89)
def hang_up(lab, procedure, x):
    return nonroad(lab, analyzers={"hc": analyzer(500, hang_up=f"{5 * x} ppmC")})


@probe("analyzer.hang_up.at_least", "analyzer.hang_up", [10], [10.01], PART_89)
def hang_up_on_a_low_range(lab, procedure, x):
    return nonroad(lab, analyzers={"hc": analyzer(100, hang_up=f"{x} ppmC")})


@probe("data.negative", "data.plausible", [1.99], [2.01], HEAVY, "missing")
def negative_share(lab, procedure, x):
    """At one CVS flow and with no background, CO mass goes as weight × CO."""
    row, weight = (7, 0.15) if procedure == "part89" else (0, 1 / 7)
    draft = either_test(lab, procedure, constants={"co_background": "0 ppm"}).put(CO, 10)
    return draft.put(CO, -x / (100 - x) * 10 * (1 - weight) / weight, row)


@probe("data.bsfc.likely", "data.plausible", [140.1], [139.9], HEAVY, "missing")
def efficiency(lab, procedure, x):
    """The first mode gives 99.986 kW, and the cold phase 7.8 kWh."""
    if procedure == "part89":
        return nonroad(lab).put(FUEL, 99.986 * x)
    return highway(lab).put("fuel_mass [g]", [7.8 * x, 1950])


@both_ways("sampling.fuel_temperature", "sampling.fuel_density", 3, procedures=HEAVY, status="missing")
def fuel_temperature(lab, procedure, x):
    fuel = {"density": "0.84 kg/L", "density_temperature": "20 degC"}
    constants = {"fuel_temperature": f"{20 + x} degC", "fuel_volume": "2.4 L", "sample_time": "1199 s"}
    return either_test(lab, procedure, fuel=fuel, constants=constants)


def recalled_standard(power, year, tier, pollutant, limit):
    def build(lab, procedure, x):
        draft = nonroad(lab, pm=True, engine={"rated_power": f"{power + (power == 560)} kW", "model_year": year})
        return with_result(draft, pollutant, x)

    half_a_digit = 0.005 if pollutant == "pm" else 0.05
    sides = [limit + 0.9 * half_a_digit], [limit + 1.1 * half_a_digit]
    probe(f"standard.{power}kw.tier{tier}.{pollutant}", f"standard.{pollutant}", *sides, PART_89, "missing")(build)


for power, year, nmhc_nox, co in (
    (37, 2004, 7.5, 5.0),
    (75, 2003, 6.6, 5.0),
    (130, 2003, 6.6, 3.5),
    (225, 2001, 6.4, 3.5),
    (450, 2002, 6.4, 3.5),
    (560, 2006, 6.4, 3.5),
):
    recalled_standard(power, year, 2, "nmhc_nox", nmhc_nox)
    recalled_standard(power, year, 2, "co", co)
for power, year, pm in ((37, 2008, 0.40), (75, 2007, 0.30), (130, 2006, 0.20), (225, 2006, 0.20), (450, 2006, 0.20)):
    recalled_standard(power, year, 3, "pm", pm)
