"""The limits on analyzer checks under Parts 86, 89, 90 and 91."""

from datetime import timedelta

from tests.checks.probes import BOTH, probe
from tests.support import bench

RULED = ("part89", *BOTH)


def older(key, finding, inside, outside, ruled=RULED):
    """Where a part sets no limit, the same number is a default, outside which a check is `missing`."""

    def register(build):
        probe(key, finding, inside, outside, ruled)(build)
        others = [name for name in ("part86", *RULED) if name not in ruled]
        return probe(key, finding, inside, outside, others, "missing")(build)

    return register


@probe("analyzer.converter.closing", "analyzer.converter.closing", [-5], [-5.01])
@probe("analyzer.converter.closing", "analyzer.converter.closing", [-6], [], ["part89"])
@older("analyzer.converter.closing", "analyzer.converter.closing", [5], [5.01])
def closing(lab, procedure, x):
    readings = {"no_reference": "200 ppm", "nox_reference": f"{200 + 2 * x} ppm"}
    return lab.converter(98, procedure=procedure, converter=readings)


@older("analyzer.leak", "analyzer.leak", [0.5], [0.501])
def low_flow(lab, procedure, x):
    return bench.leak(lab, x, procedure=procedure)


@probe("analyzer.leak", "analyzer.leak", [0.5], [0.501], ["part90"])
def span_dilution(lab, procedure, x):
    readings = {"direct": "1000 ppm", "overflow": f"{1000 - 10 * x} ppm"}
    return bench.checked(lab, "leak", "BENCH-1", procedure=procedure, span_dilution=readings)


@older("analyzer.interference.co.high", "analyzer.interference", [1], [1.01, -1.01])
def on_a_high_range(lab, procedure, x):
    return bench.interference(lab, 3.5 * x, 350, procedure=procedure)


@older("analyzer.interference.co.low", "analyzer.interference", [3], [3.01, -3.01])
def on_a_low_range(lab, procedure, x):
    return bench.interference(lab, x, 250, procedure=procedure)


@older("analyzer.quench.co2", "analyzer.quench", [3], [3.01])
def by_co2(lab, procedure, x):
    return bench.quench(lab, x, None, procedure=procedure)


@older("analyzer.quench.water", "analyzer.quench.water_quench", [2.97], [3.03], ("part89", "part91"))
def by_water(lab, procedure, x):
    return bench.quench(lab, 0, x, procedure=procedure)


@older("analyzer.oxygen", "analyzer.oxygen_interference", [2.99], [3, -3], BOTH)
def oxygen(lab, procedure, x):
    return bench.oxygen(lab, x, procedure=procedure)


@older("analyzer.hang_up.overflow", "analyzer.hang_up", [1.99], [2])
def overflow(lab, procedure, x):
    return bench.hang_up(lab, 5 * x, procedure=procedure)


# 89.411(e)(5) has 2 % of full scale where x.413(e)(5) has 2 ppm.
@probe("analyzer.hang_up.overflow", "analyzer.hang_up", [9.99], [10], ["part89"])
@probe("analyzer.hang_up.bag", "analyzer.hang_up", [1.99], [2])
def bag(lab, procedure, x):
    return bench.hang_up(lab, x, "bag", procedure=procedure)


@older("analyzer.curve.point", "analyzer.curve", [2], [2.01, -2.01])
def straight_line(lab, procedure, x):
    return bench.curve(lab, {75: 0.75 * x}, procedure=procedure)


@probe("analyzer.curve.full_scale", "analyzer.curve.full_scale", [0.999], [1.001, -1.001])
def bent_curve(lab, procedure, x):
    return bench.curve(lab, {75: x}, order=2, procedure=procedure)


@probe("analyzer.curve", "analyzer.curve.order", [4], [5], ["part90"])
def order_of_curve(lab, procedure, x):
    return bench.curve(lab, order=x, procedure=procedure)


@probe("accuracy.analyzer.zero", "analyzer.curve.zero", [0.3], [0.301], ["part89"])
def curve_at_zero(lab, procedure, x):
    return bench.curve(lab, {0: x}, procedure=procedure)


@probe("points.analyzer", "analyzer.curve.points", [6], [5], ["part90"], "missing")
def gases_of_curve(lab, procedure, x):
    return bench.curve(lab, shares=(0, 10, 90, 25, 40, 55, 70)[: x + 1], procedure=procedure)


@probe("points.analyzer.spread", "analyzer.curve.spread", [64], [63.9], ["part90"], "missing")
def spread_of_curve(lab, procedure, x):
    return bench.curve(lab, shares=(0, 20, 33, 46, 59, 72, 20 + x), procedure=procedure)


@probe("interval.year", "calibration.current.interference", [365], [366], RULED)
def age_of_interference(lab, procedure, x):
    bench.interference(lab, date=bench.BEGUN.date() - timedelta(days=x))
    return bench.emission_test(lab, procedure, "CO-1")
