"""The limits of Part 1065 on dryers, chillers, cutters, interference and the conduct of a calibration."""

from tests.checks.probes import both_ways, probe
from tests.support import molar

OWN = {"procedures": ["part1065"]}
DOUBT = OWN | {"status": "missing"}


def dryer(lab, specified=4, outlet=4, inlet=50, pressure=100, **more):
    dewpoints = {"specified_dewpoint": specified, "outlet_dewpoint": outlet, "inlet_dewpoint": inlet}
    readings = {key: f"{celsius} degC" for key, celsius in dewpoints.items()} | {"pressure": f"{pressure} kPa"}
    return molar.verification(lab, "dryer", dryer=readings | more)


@probe("analyzer.dryer", "analyzer.dryer", [1.99], [2], **OWN)
def dewpoint(lab, procedure, x):
    """At 20 °C two degrees are 0.003 mol/mol, so the dew point's limit is the wider."""
    return dryer(lab, 20, 20 + x)


@probe("analyzer.dryer.water", "analyzer.dryer", [0.00199], [0.00201], **OWN)
def water(lab, procedure, x):
    """Steam tables give 0.8135 kPa at 4 °C and 1.0021 kPa at 7 °C."""
    return dryer(lab, 4, 7, pressure=0.1886 / x)


@probe("analyzer.dryer.inlet", "analyzer.dryer.drying", [5], [4.9], **DOUBT)
def inlet(lab, procedure, x):
    return dryer(lab, inlet=4 + x)


@probe("analyzer.dryer.wettest", "analyzer.dryer.inlet_water", [0.299], [0.301], **DOUBT)
def wettest(lab, procedure, x):
    """Steam tables give 19.95 kPa at 60 °C."""
    return dryer(lab, inlet=60, pressure=19.95 / x)


@probe("analyzer.pressure", ("analyzer.plausible", "pressure"), [300], [300.1], **DOUBT)
def dryer_pressure(lab, procedure, x):
    return dryer(lab, pressure=x)


@probe("analyzer.dryer.driest", "analyzer.dryer.dewpoint", [-60], [-60.1], **DOUBT)
def driest(lab, procedure, x):
    return dryer(lab, outlet=x)


@probe("analyzer.dryer.chiller", "analyzer.dryer.dewpoint", [-1], [-1.1], **DOUBT)
def coldest(lab, procedure, x):
    lab.register.set(instruments={"M-1": {"type": "chiller"}})
    return dryer(lab, outlet=x)


def chiller(lab, percent=99, gas=100, pressure=81.35):
    """0.8135 kPa of water at 4 °C is 1 % of this pressure."""
    readings = {"no2_gas": f"{gas} ppm", "nox_before": "100 ppm", "nox_after": f"{0.99 * percent} ppm"}
    outlet = {"outlet_temperature": "4 degC", "outlet_pressure": f"{pressure} kPa"}
    return molar.verification(lab, "no2-penetration", penetration=readings | outlet)


@probe("analyzer.penetration", "analyzer.no2_penetration", [95.01], [94.99], **OWN)
@probe("analyzer.penetration.likely", "analyzer.no2_penetration.after", [104.99], [105.01], **DOUBT)
def penetration(lab, procedure, x):
    return chiller(lab, x)


@probe("analyzer.penetration.likely", "analyzer.no2_penetration.before", [85.1], [84.9], **DOUBT)
def lost_before(lab, procedure, x):
    return chiller(lab, gas=1e4 / x)


@probe("analyzer.dryer.left", "analyzer.no2_penetration.water", [0.0299], [0.0301], **DOUBT)
def water_left(lab, procedure, x):
    return chiller(lab, pressure=0.8135 / x)


def blends(lab, error=0, zero=0):
    readings = {
        "span_gas": "200 ppmC",
        "gases": ["100 ppmC", "200 ppmC", "300 ppmC"],
        "readings": ["101 ppmC", f"{200 + 2 * error} ppmC", "297 ppmC"],
        "zeros": ["0.1 ppmC", "-0.1 ppmC", f"{2 * zero} ppmC", "0 ppmC"],
    }
    return molar.verification(lab, "oxygen-interference", oxygen_blends=readings)


@both_ways("analyzer.oxygen", "analyzer.oxygen_interference", 2, **OWN)
def oxygen(lab, procedure, x):
    return blends(lab, error=x)


@both_ways("analyzer.oxygen.zero", "analyzer.oxygen_interference.zero", 0.5, **OWN)
def zeros(lab, procedure, x):
    return blends(lab, zero=x)


@probe("analyzer.oxygen.gases", ("analyzer.plausible", "gases"), [50], [49.9], **DOUBT)
def strongest_blend(lab, procedure, x):
    return blends(lab).set(oxygen_blends={"span_gas": f"{30000 / x} ppmC"})


@both_ways("analyzer.interference.nox", "analyzer.interference", 2, **OWN)
def nduv(lab, procedure, x):
    """The exhaust has twice the HC that is expected, so half of the difference counts."""
    readings = {"nduv": f"{80 + x} ppm", "cld": "80 ppm", "hc": "60 ppmC", "hc_expected": "30 ppmC"}
    return molar.verification(lab, "interference", measures="nox", nduv=readings | {"expected": "50 ppm"})


@both_ways("analyzer.interference.n2o", "analyzer.interference", 1, **OWN)
def n2o(lab, procedure, x):
    return molar.verification(lab, "interference", measures="n2o", interference={"response": f"{x} ppm"})


@both_ways("analyzer.interference.hc", "analyzer.interference", 2, **OWN)
def methane(lab, procedure, x):
    readings = {"response": f"{x / 10} ppm", "expected": "10 ppm"}
    return molar.verification(lab, "interference", measures="ch4", interference=readings)


def cutter(lab, ethane=0.01, methane=0.9):
    readings = {"setup": "e", "ethane_reading": f"{100 * ethane} ppmC", "methane_reading": f"{100 * methane} ppmC"}
    return molar.verification(
        lab, "cutter", cutter=readings | {"ethane_bypass": "100 ppmC", "methane_bypass": "100 ppmC"}
    )


@probe("analyzer.cutter.advised", "analyzer.cutter", [0.0199], [0.02], status="warn", **OWN)
@probe("analyzer.cutter.ethane", "analyzer.cutter", [-0.005], [-0.006, 0.251], **DOUBT)
def ethane_through(lab, procedure, x):
    return cutter(lab, ethane=x)


@probe("analyzer.cutter.methane", "analyzer.cutter", [0.5, 1.05], [0.49, 1.06], **DOUBT)
def methane_through(lab, procedure, x):
    return cutter(lab, methane=x)


@probe("analyzer.response.step", "analyzer.response.step", [20], [19.9], **OWN)
def size_of_step(lab, procedure, x):
    readings = {"rate": "5 Hz", "rise": ["2 s"] * 7, "fall": ["2 s"] * 7, "step": f"{x} ppm", "range": "100 ppm"}
    return molar.verification(lab, "response", response=readings)


def response(lab, rise, fall):
    times = {"rate": "5 Hz", "rise": [f"{rise} s"] * 7, "fall": [f"{fall} s"] * 7}
    return molar.verification(lab, "response", response=times)


@probe("analyzer.response.shortest", ("analyzer.plausible", "rise"), [0.05], [0.049], **DOUBT)
def shortest(lab, procedure, x):
    return response(lab, x, 0.1)


@probe("analyzer.response.alike", ("analyzer.plausible", "rise and fall"), [20], [19.9], **DOUBT)
def alike(lab, procedure, x):
    return response(lab, 10, x / 10)


@probe("cvs.molar_mass", "cvs.molar_mass", [0.999], [1.001], **DOUBT)
def fixed_molar_mass(lab, procedure, x):
    """Dry air is 28.96559 g/mol and water 18.01528, and the calibration took 28.7805."""
    water = (28.96559 - 28.7805 / (1 + x / 100)) / (28.96559 - 18.01528)
    lab.register.set(instruments={"CVS-1": {"type": "cfv"}})
    molar.critical(lab, [1] * 10)
    air = {"dilution_water": f"{water} mol/mol", "cvs_pressure": "98 kPa", "cvs_temperature": "310 K"}
    return molar.steady(lab, cycle="C", sampling="dilute", instruments=["CVS-1"], constants=air).drop(molar.CVS)


@probe("cvs.leak", "cvs.leak", [0.299], [0.3], **OWN)
def leak(lab, procedure, x):
    return molar.critical(lab, [1] * 10, leak=f"{x} %")


@probe("cvs.sample_time", "cvs.sample_time", [30], [29.9], **DOUBT)
def averaging(lab, procedure, x):
    return molar.critical(lab, [1] * 10, constants={"sample_time": f"{x} s"})


@probe("cvs.choke", "cvs.choke", [0.949], [0.951], **DOUBT)
def pressure_ratio(lab, procedure, x):
    return molar.critical(lab, [1] * 10).put("cvs_pressure_drop [kPa]", 98 * (1 - x), 9)


@probe("reference.weights", "calibration.reference.uncertainty", [0.1], [0.101], **OWN)
def weights(lab, procedure, x):
    return molar.linearity(lab, "fuel_mass", "g", range(10), reference={"uncertainty": f"{x} %"})


@probe("reference.tracer", "calibration.reference.uncertainty", [0.499], [0.501], **OWN)
def tracer(lab, procedure, x):
    return molar.propane(lab, reference={"uncertainty": f"{4.409562 * x / 100} g"})
