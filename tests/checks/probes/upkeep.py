"""The limits between one of a lab's records and another."""

from datetime import date

from tests.checks.probes import probe
from tests.support import bench, molar
from tests.support.builders import NOX


@probe("cvs.change", "calibration.change", [1.99, -1.99], [2.01, -2.01], status="missing")
def venturi_since_the_last(lab, procedure, x):
    lab.venturi([1.6] * 8, "earlier", procedure=procedure, date=date(2008, 2, 1))
    return lab.venturi([1.6 * (1 + x / 100)] * 8, procedure=procedure)


@probe("analyzer.converter.level", "calibration.current.converter.level", [80.1], [79.9], ["part1054"], "missing")
def converter_gas(lab, procedure, x):
    gas = {"no_reference": "130 ppm", "nox_reference": "130 ppm"}
    lab.converter(98, procedure="part1065", date=date(2026, 3, 5), converter=gas)
    lab.register.set(instruments={"NOX-1": {"measures": "nox"}})
    return molar.steady(lab, procedure, "C", instruments=["NOX-1"]).put(NOX, [13000 / x, 20])


@probe("analyzer.leak.change", "calibration.change", [-49.9, 99.9], [-50.1, 100.1], status="missing")
def normal_flow_since_the_last(lab, procedure, x):
    bench.leak(lab, name="earlier", procedure=procedure, date=date(2008, 2, 1))
    return bench.leak(lab, procedure=procedure).set(low_flow={"normal_flow": f"{10 + x / 10} L/min"})
