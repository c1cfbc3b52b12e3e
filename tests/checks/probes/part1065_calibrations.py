"""The limits of Part 1065 on calibrations and verifications."""

import math

import numpy as np

from tests.checks.probes import both_ways, probe
from tests.support import molar

OWN = {"procedures": ["part1065"]}
REFERENCES = np.repeat(np.linspace(0, 100, 10), 2)
RIPPLE = np.tile([-1.0, 1], 10)


def system(key, channel, unit, offset, slope, error, r2, status="fail", **record):
    def reading(name, readings, inside, outside):
        def build(lab, procedure, x):
            return molar.linearity(lab, channel, unit, lowest + REFERENCES, lowest + readings(x), **record)

        build.__name__ = channel
        probe(f"linearity.{key}.{name}", f"instrument.accuracy.{name}", inside, outside, status=status, **OWN)(build)

    lowest = 200 if unit == "K" else 0
    of_max = (lowest + 100) / 100
    reading("offset", lambda x: REFERENCES + x * of_max, [-offset], [offset * 1.002])
    reading("slope", lambda x: REFERENCES * (1 + x), [slope, -slope], [slope * 1.002, -slope * 1.002])
    reading("standard_error", lambda x: REFERENCES + x * of_max * math.sqrt(18 / 20) * RIPPLE, [error], [error * 1.002])
    reading("r2", lambda x: REFERENCES + REFERENCES.std() * math.sqrt(1 / x - 1) * RIPPLE, [r2 + 1e-6], [r2 - 1e-5])


system("speed", "speed", "rpm", 0.05, 0.02, 2, 0.990)
system("torque", "torque", "N*m", 1, 0.02, 2, 0.990)
system("electrical", "voltage", "V", 1, 0.02, 2, 0.990)
system("engine-flow", "fuel_flow", "kg/h", 1, 0.02, 2, 0.990)
system("flow", "dilution_flow", "m3/min", 1, 0.02, 2, 0.990)
system("scale", "fuel_mass", "g", 0.3, 0.004, 0.4, 0.999)
system("gas-divider", "gas_divider", "%", 0.5, 0.02, 2, 0.990)
system("analyzer", "nox", "ppm", 0.5, 0.01, 1, 0.998)
system("field-analyzer", "nox", "ppm", 1, 0.01, 1, 0.998, system="field-analyzer")
system("field-aerosol", "pm_mass", "mg", 5, 0.15, 10, 0.950, system="field-aerosol")
system("field-photoacoustic", "pm_mass", "mg", 5, 0.10, 10, 0.980, system="field-photoacoustic")
system("balance", "pm_gross", "mg", 1, 0.01, 1, 0.998)
system("pressure", "cvs_pressure_drop", "kPa", 1, 0.01, 1, 0.998)
system("temperature", "intake_temperature", "K", 1, 0.01, 1, 0.998)
system("dewpoint", "intake_dewpoint", "K", 0.5, 0.01, 0.5, 0.998)
system("other-dewpoint", "dilution_dewpoint", "K", 1, 0.01, 1, 0.998)
system("humidity", "intake_humidity", "g/kg", 1, 0.01, 1, 0.998, "missing")


@probe("linearity.points", "instrument.accuracy.points", [10], [9], **OWN)
def linearity_points(lab, procedure, x):
    return molar.linearity(lab, "co", "ppm", np.tile(np.linspace(0, 100, x), 2))


@probe("reference.flow", "calibration.reference.uncertainty", [1], [1.01], **OWN)
def reference_meter(lab, procedure, x):
    return molar.critical(lab, [1] * 10, reference={"uncertainty": f"{x} %"})


@probe("reference.analyzer", "calibration.reference.uncertainty", [1], [1.01], **OWN)
def calibration_gas(lab, procedure, x):
    return molar.linearity(lab, "co", "ppm", range(10), reference={"uncertainty": f"{x} %"})


@probe("cvs.discharge", "cvs.discharge", [0.801, 1.049], [0.799, 1.051], status="missing", **OWN)
def discharge(lab, procedure, x):
    """The throat is that at which a Kv of 5 is this Cd. For so wide an inlet, Cf is 0.6846."""
    area = 5 / 60 * 101_325 / (8.314472 * 293.15) / 1000 * math.sqrt(0.0287805 * 8.314472) / (0.6846 * x)
    geometry = {"throat_diameter": f"{math.sqrt(4 * area / math.pi)} m", "inlet_diameter": "1 m"}
    return molar.critical(lab, [1] * 10, geometry=geometry)


@probe("cvs.inlet_temperature", "cvs.inlet_temperature", [1.99], [2.01], **OWN)
def inlet_temperature(lab, procedure, x):
    return molar.critical(lab, [1] * 10).put("cvs_temperature [K]", 300 + 3 * x * RIPPLE[:10])


@probe("cvs.points", "cvs.kv.taken", [10], [9], **OWN)
def critical_points(lab, procedure, x):
    return molar.critical(lab, [1] * x)


@probe("cvs.points", "cvs.ssv.taken", [10], [9], **OWN)
def subsonic_points(lab, procedure, x):
    return molar.subsonic(lab, [1] * x)


@probe("cvs.kv", "cvs.kv.deviation", [0.2999], [0.3001], **OWN)
def scatter_of_kv(lab, procedure, x):
    """The scatter is among the most choked points, so dropping the others only makes it worse."""
    return molar.critical(lab, [1 + x / 100 * math.sqrt(4.5), 1 - x / 100 * math.sqrt(4.5), *[1] * 8])


@probe("cvs.kv.points", "cvs.kv", [7], [6], **OWN)
def choked_points(lab, procedure, x):
    return molar.critical(lab, [1] * x + [0.97] * (11 - x))


@probe("cvs.ssv", "cvs.ssv.fit", [0.49], [0.51], **OWN)
def scatter_of_cd(lab, procedure, x):
    return molar.subsonic(lab, 1 + x / 100 * math.sqrt(18 / 20) * np.tile([1, -1, -1, 1], 5) * 1.009)


@probe("cvs.ssv.points", "cvs.ssv.points", [7], [6], **OWN)
def subsonic_points_left(lab, procedure, x):
    return molar.subsonic(lab, [1] * 10, omit_points=list(range(x + 1, 11)))


@probe("cvs.pdp.points", "cvs.pdp.points", [6], [5], **OWN)
def pump_points(lab, procedure, x):
    return lab.pump([1] * x, procedure=procedure)


@probe("cvs.pdp.advised", "cvs.scatter", [0.49], [0.51], status="missing", **OWN)
def pump_line(lab, procedure, x):
    """The middle point of seven pulls the line a seventh of its way."""
    return lab.pump([1, 1, 1, 1 + x / 100 * 7 / 6, 1, 1, 1], procedure=procedure)


@both_ways("cvs.propane", "cvs.propane.recovery", 2, **OWN)
def recovery(lab, procedure, x):
    return molar.propane(lab, x)


@both_ways("cvs.propane.pm", "cvs.propane.recovery", 5, **OWN)
def recovery_for_pm(lab, procedure, x):
    lab.register.set(instruments={"CVS-1": {"type": "pm-pfd"}})
    return molar.propane(lab, x)


@probe("cvs.propane.resolution", "cvs.propane.weighing", [0.499], [0.501], **OWN)
def resolution(lab, procedure, x):
    return molar.propane(lab, tracer={"balance_resolution": f"{4.409562 * x / 100} g"})


@probe("cvs.propane.contamination", "analyzer.contamination", [2], [2.01], **OWN)
def contamination(lab, procedure, x):
    return molar.propane(lab, tracer={"contamination": f"{x} ppmC"})


def converter(lab, efficiency=99, closing=0):
    references = {"no_reference": "130 ppm", "nox_reference": f"{130 + 1.3 * closing} ppm"}
    return lab.converter(efficiency, procedure="part1065", converter=references)


@probe("analyzer.converter", "analyzer.converter", [95], [94.99], **OWN)
def efficiency(lab, procedure, x):
    return converter(lab, x)


@probe("analyzer.converter.closing", "analyzer.converter.closing", [5], [5.01], **OWN)
def closing(lab, procedure, x):
    return converter(lab, closing=x)


@probe("analyzer.converter.ozonated", "analyzer.converter.ozonated", [10], [9.99], status="missing", **OWN)
def no2_made(lab, procedure, x):
    return converter(lab).set(converter={"no_with_ozone": f"{120 - 1.2 * x} ppm"})


@probe("analyzer.leak", "analyzer.leak", [0.499], [0.5], **OWN)
def low_flow(lab, procedure, x):
    return molar.verification(lab, "leak", low_flow={"flow": f"{x / 10} L/min", "normal_flow": "10 L/min"})


@probe("analyzer.leak", "analyzer.leak", [0.499], [0.501], **OWN)
def vacuum_decay(lab, procedure, x):
    """At 20 °C, a rise of one atmosphere a minute in one litre is one standard litre a minute."""
    decay = {"volume": "1 L", "pressure_before": "25 kPa", "pressure_after": f"{25 + 10.1325 * x} kPa"}
    decay |= {"temperature_before": "20 degC", "temperature_after": "20 degC", "duration": "1 min"}
    return molar.verification(lab, "leak", vacuum_decay=decay | {"normal_flow": "10 L/min"})


@probe("analyzer.leak.span", "analyzer.leak", [-0.5], [-0.51], **OWN)
@probe("analyzer.leak.span.high", "analyzer.leak", [0.5], [0.51], status="missing", **OWN)
def overflow(lab, procedure, x):
    return molar.verification(lab, "leak", span_dilution={"direct": "100 ppm", "overflow": f"{100 + x} ppm"})


@both_ways("analyzer.interference.co2", "analyzer.interference", 400, **OWN)
def water_in_co2(lab, procedure, x):
    return molar.verification(lab, "interference", measures="co2", interference={"response": f"{x} ppm"})


@both_ways("analyzer.interference.co", "analyzer.interference", 2, **OWN)
def water_in_co(lab, procedure, x):
    return molar.verification(
        lab, "interference", measures="co", interference={"response": f"{x} ppm", "expected": "100 ppm"}
    )


@both_ways("analyzer.quench", "analyzer.quench", 2, **OWN)
def quench(lab, procedure, x):
    """Half comes from water, measured at half of what is expected, and half from CO2."""
    water = {"no_dry": "100 ppm", "no_wet": f"{0.98 * (100 + x / 4)} ppm", "water_measured": "0.02 mol/mol"}
    co2 = {"no_span": "200 ppm", "no_measured": f"{100 + x / 2} ppm", "co2_span": "6 %", "co2_actual": "3 %"}
    return molar.verification(
        lab, "quench", quench=water | co2 | {"water_expected": "0.04 mol/mol", "co2_expected": "3 %"}
    )


def response(lab, rate=5, rise=2, fall=2, cycles=7):
    times = {"rise": [f"{rise} s"] * cycles, "fall": [f"{fall} s"] * 7}
    return molar.verification(lab, "response", response={"rate": f"{rate} Hz"} | times)


@probe("analyzer.response", "analyzer.response", [10], [10.01], **OWN)
def rise(lab, procedure, x):
    return response(lab, rise=x)


@probe("analyzer.response", "analyzer.response", [10], [10.01], **OWN)
def fall(lab, procedure, x):
    return response(lab, fall=x)


@probe("analyzer.response.samples", "analyzer.response", [2.5], [2.49], **OWN)
def samples_in_a_step(lab, procedure, x):
    return response(lab, rate=2, rise=4, fall=x)


@probe("analyzer.response.rate", "analyzer.response", [5], [4.99], **OWN)
def recording_rate(lab, procedure, x):
    return response(lab, rate=x, rise=0.5)


@probe("analyzer.response.cycles", "analyzer.response", [7], [6], **OWN)
def cycles(lab, procedure, x):
    return response(lab, cycles=x)


@both_ways("analyzer.response_factor", "analyzer.methane_response", 5, **OWN)
def response_factor(lab, procedure, x):
    factor = {"bottle": "100 ppmC", "reading": f"{110 + 1.1 * x} ppmC", "previous": 1.1}
    return molar.verification(lab, "methane-response", response_factor=factor)
