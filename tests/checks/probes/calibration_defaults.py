"""The product's own limits on the data of calibrations and checks."""

from datetime import date

import numpy as np

from tests.checks.probes import both_ways, probe
from tests.support import bench, molar

DOUBT = {"status": "missing"}
SPAN_GAS = "calibration.current.gas.uncertainty"
OLDER = ["part86", "part89", "part90", "part91"]


@probe("reference.tolerance", "calibration.reference.tolerance", [50], [50.1], **DOUBT)
def balance(lab, procedure, x):
    """The tolerance is 2 % of 6.109 g."""
    return lab.propane(procedure=procedure, reference={"uncertainty": f"{0.12218 * x / 100:.8f} g"})


@probe("reference.gas", "calibration.reference.uncertainty", [2], [2.01], **DOUBT)
def converter_gas(lab, procedure, x):
    return lab.converter(98, procedure=procedure, reference={"uncertainty": f"{x} %"})


@probe("instrument.range", "instrument.range", [150], [150.1], **DOUBT)
def highest_reference(lab, procedure, x):
    return lab.instrument("torque", "N*m", 100, [(10, 10.1), (x, x + 0.1)], procedure=procedure)


@probe("cvs.air", "cvs.air", [5, 60], [4.9, 60.1], **DOUBT)
def calibration_air(lab, procedure, x):
    return lab.pump([1] * 7, procedure=procedure, constants={"cvs_temperature": f"{x} degC"})


@probe("cvs.slip", "cvs.slip", [50.1, 101.9], [49.9, 102.1], **DOUBT)
def slip(lab, procedure, x):
    """The factors turn the builder's line into one that has x % of 0.008 m³ at its last point."""
    root = 0.15 + 0.02 * np.arange(7)
    return lab.pump(0.008 * (1 - (1 - x / 100) * root / 0.27) / (0.008 - 2 * root / 1500), procedure=procedure)


@probe("cvs.propane.background", "cvs.propane.background", [1.5], [], inside_status=None)
@probe("cvs.propane.background", "cvs.propane.background", [], [1.49], **DOUBT)
def background(lab, procedure, x):
    """The recovery is 98.1 %, and would be 97.9 % with 1.9 ppmC."""
    return lab.propane(procedure=procedure, constants={"hc": f"{196.2 + x} ppmC", "hc_background": f"{x} ppmC"})


@probe("cvs.propane.background.co2", "cvs.propane.background", [300], [], inside_status=None, procedures=["part1065"])
@probe("cvs.propane.background.co2", "cvs.propane.background", [], [299], procedures=["part1065"], **DOUBT)
def background_co2(lab, procedure, x):
    """4.409562 g of CO2 is 3340 ppm in 30 mol."""
    readings = {"cvs_flow": "0.1 mol/s", "co2": f"{3340 + x} ppm", "co2_background": f"{x} ppm"}
    return molar.propane(lab, tracer={"gas": "co2"}, constants=readings)


@probe("analyzer.gas", "analyzer.plausible", [500_000], [500_100], **DOUBT)
def any_gas(lab, procedure, x):
    return bench.interference(lab, scale=x, procedure=procedure)


def bubbler(lab, procedure, **changes):
    return bench.quench(lab, procedure=procedure).set(water_quench=changes)


@probe("analyzer.pressure", ("analyzer.plausible", "pressure"), [50], [49.9], **DOUBT)
def bubbler_pressure(lab, procedure, x):
    return bubbler(lab, procedure, pressure=f"{x} kPa")


@probe("analyzer.quench.expected", ("analyzer.plausible", "co2_expected"), [500], [499], **DOUBT)
def expected_co2(lab, procedure, x):
    return bubbler(lab, procedure, co2_expected=f"{x} ppm")


@probe("analyzer.quench.wet", ("analyzer.plausible", "no_wet"), [102.99], [103.01], **DOUBT)
def wet_no(lab, procedure, x):
    """Steam tables give 2.339 kPa at 20 °C."""
    return bubbler(lab, procedure, no_wet=f"{4 * 0.97661 * x} ppm")


@probe("cvs.leak", "cvs.leak", [0.299], [0.3], OLDER, **DOUBT)
def leak_behind_the_meter(lab, procedure, x):
    return lab.venturi([5] * 8, procedure=procedure, leak=f"{x} %", method={"standard_temperature": "20 degC"})


@both_ways("analyzer.response_factor", "analyzer.methane_response", 5, procedures=OLDER, **DOUBT)
def change_of_factor(lab, procedure, x):
    factor = {"bottle": "100 ppmC", "reading": f"{100 + x} ppmC", "previous": 1.0}
    return molar.verification(lab, "methane-response", procedure=procedure, response_factor=factor)


@probe("analyzer.converter.no2", ("analyzer.plausible", "nox_without_ozone"), [10, -10], [10.1, -10.1], **DOUBT)
def no2_in_the_gas(lab, procedure, x):
    return lab.converter(98, procedure=procedure, converter={"nox_without_ozone": f"{120 + 1.2 * x} ppm"})


@probe("analyzer.converter.unreacted", ("analyzer.plausible", "no_with_ozone"), [10, 90], [9.9, 90.1], **DOUBT)
def unreacted(lab, procedure, x):
    return lab.converter(98, procedure=procedure, converter={"no_with_ozone": f"{1.2 * x} ppm"})


def decay(lab, procedure, **changes):
    """At 20 °C, a rise of one atmosphere a minute in one litre is one standard litre a minute."""
    readings = {"volume": "1 L", "pressure_before": "25.00 kPa", "pressure_after": "85.00 kPa", "duration": "1 min"}
    readings |= {"temperature_before": "20 degC", "temperature_after": "20 degC", "normal_flow": "10 L/min"}
    return bench.checked(lab, "leak", "BENCH-1", procedure=procedure, vacuum_decay=readings | changes)


@probe("analyzer.leak.flow", ("analyzer.plausible", "normal_flow"), [199.9], [200.1], **DOUBT)
def normal_flow(lab, procedure, x):
    return decay(lab, procedure, normal_flow=f"{x} L/min")


@probe("analyzer.leak.vacuum", ("analyzer.plausible", "pressure_after"), [90], [90.1], **DOUBT)
def vacuum(lab, procedure, x):
    return decay(lab, procedure, pressure_after=f"{x} kPa")


@probe("analyzer.leak.volume", ("analyzer.plausible", "volume"), [50], [49.9], **DOUBT)
def volume(lab, procedure, x):
    return decay(lab, procedure, volume=f"{x / 1000} L")


@probe("analyzer.leak.warming", ("analyzer.plausible", "temperature_after"), [5, -5], [5.1, -5.1], **DOUBT)
def warming(lab, procedure, x):
    return decay(lab, procedure, temperature_after=f"{20 + x} degC")


@probe("analyzer.leak.resolution", ("analyzer.plausible", "pressure_resolution"), [0.0499], [0.0501], **DOUBT)
def gauge(lab, procedure, x):
    return decay(lab, procedure, pressure_resolution=f"{10.1325 * x} kPa")


@probe(
    "analyzer.response_factor.likely",
    "analyzer.plausible",
    [0.8, 1.35],
    [0.79, 1.36],
    ["part90", "part91", "part1065"],
    **DOUBT,
)
def response_factor(lab, procedure, x):
    factor = {"bottle": "100 ppmC", "reading": f"{100 * x} ppmC", "first": True}
    return molar.verification(lab, "methane-response", procedure=procedure, response_factor=factor)


@probe("reference.span", SPAN_GAS, [1], [1.01], ["part1054"])
@probe("reference.span", SPAN_GAS, [2], [2.01], ["part89", "part90", "part91"])
@probe("reference.gas", SPAN_GAS, [2], [2.01], ["part86"], **DOUBT)
def span_gas(lab, procedure, x):
    lab.register.set(cylinders={"GAS": {"serves": "CO-1", "expires": date(2030, 1, 1), "uncertainty": f"{x} %"}})
    return bench.emission_test(lab, procedure, "CO-1")
