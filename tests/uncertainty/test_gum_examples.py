"""The examples in annex H of the GUM (JCGM 100:2008), through the product's propagation, against what it prints."""

import inspect
import math
from statistics import fmean

import numpy as np
import pytest

from compliance.equations import transient
from compliance.equations.equation import equation
from compliance.quantities.steps import step
from compliance.quantities.values import declared
from compliance.uncertainty.budget import Source, Uncertainty
from compliance.uncertainty.propagation import Cause, propagate
from compliance.uncertainty.repeats import add_repeatability
from compliance.uncertainty.replay import offset


def run(function, *inputs):
    names = list(inspect.signature(function).parameters)
    function.__annotations__ = dict.fromkeys([*names, "return"], float)
    return step("result", equation(formula="")(function), **dict(zip(names, inputs, strict=True)))


def given(*numbers):
    return [declared("input", number, "") for number in numbers]


def cause(name, value, size, freedom=math.inf):
    return Cause(Source("", name, size, "", "", freedom), {offset([value]): size})


def test_h1_the_end_gauge():
    """In nm and K. The sizes are those of table H.1."""
    standard, difference, alpha, theta, of_alpha, of_theta = inputs = given(50_000_623, 215, 11.5e-6, -0.1, 0, 0)
    length = run(lambda ls, d, a, t, da, dt: ls + d - ls * (da * t + a * dt), *inputs)
    causes = [
        cause("standard", standard, 25, 18),
        cause("repeated observations", difference, 5.8, 24),
        cause("comparator, random", difference, 3.9, 5),
        cause("comparator, systematic", difference, 6.7, 8),
        cause("expansion", alpha, 1.2e-6),
        cause("temperature", theta, 0.41),
        cause("difference in expansion", of_alpha, 0.58e-6, 50),
        cause("difference in temperature", of_theta, 0.029, 2),
    ]
    (uncertainty,) = propagate([length], causes)
    assert length.number == 50_000_838
    lines = [abs(line.standard) for line in uncertainty.budget]
    assert lines == pytest.approx([25, 16.6, 6.7, 5.8, 3.9, 2.9], abs=0.1)
    assert round(uncertainty.combined) == 32
    assert uncertainty.degrees_of_freedom == pytest.approx(16.7, abs=0.1)
    assert uncertainty.coverage_factor in (2.17, 2.16), "table G.2, at 16 and 17 degrees of freedom"


# Table H.2: volts, amperes and radians.
OBSERVED = [
    (5.007, 0.019663, 1.0456),
    (4.994, 0.019639, 1.0438),
    (5.005, 0.019640, 1.0468),
    (4.990, 0.019685, 1.0428),
    (4.999, 0.019678, 1.0433),
]
# Resistance, reactance and impedance.
OHMS = (lambda v, i, phi: v / i * np.cos(phi), lambda v, i, phi: v / i * np.sin(phi), lambda v, i, phi: v / i)


@pytest.mark.parametrize(("together", "printed"), [(True, (0.071, 0.295, 0.236)), (False, (0.195, 0.201, 0.204))])
def test_h2_resistance_and_reactance(together, printed):
    """Table H.3 has the readings err together, and table H.5 each by itself."""
    means = given(*map(fmean, zip(*OBSERVED, strict=True)))
    results, source = [run(function, *means) for function in OHMS], Source("", "observations", 1, "", "", 4)
    causes = []
    for row in OBSERVED:
        shifts = {
            offset([mean]): (read - mean.number) / math.sqrt(5 * 4) for mean, read in zip(means, row, strict=True)
        }
        causes += [Cause(source, shifts)] if together else [Cause(source, dict([one])) for one in shifts.items()]
    assert [result.number for result in results] == pytest.approx([127.732, 219.847, 254.260], abs=0.0005)
    assert [one.combined for one in propagate(results, causes)] == pytest.approx(printed, abs=0.001)


def test_h2_as_repeats():
    """Table H.4 gives the deviation of the mean of the five, where the product gives that of one."""
    for function, printed in zip(OHMS, (0.071, 0.295, 0.236), strict=True):
        uncertainty = add_repeatability(Uncertainty("", ()), {str(row): function(*row) for row in OBSERVED})
        assert uncertainty.combined / math.sqrt(5) == pytest.approx(printed, abs=0.001)
        assert uncertainty.coverage_factor == 2.87, "table G.2, at 4 degrees of freedom"


def test_h3_the_thermometer():
    """Each point errs by itself, as in the budget of a pump's or a subsonic venturi's line."""
    readings = (21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511)
    corrections = given(-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160)
    points = {"feedback": corrections, "reference": given(*(reading - 20 for reading in readings))}
    slope = step("slope", transient.slope, **points)
    intercept = step("intercept", transient.intercept, **points, slope=slope)
    scatter = step("s", transient.standard_error, **points, slope=slope, intercept=intercept).number
    results = [intercept, slope, run(lambda y1, y2: y1 + y2 * (30 - 20), intercept, slope)]
    budgets = propagate(results, [cause("scatter", point, scatter, 9) for point in corrections])
    found = [(result.number, budget.combined) for result, budget in zip(results, budgets, strict=True)]
    rounded = [
        (round(value, digits), round(size, digits)) for (value, size), digits in zip(found, (4, 5, 4), strict=True)
    ]
    assert rounded == [(-0.1712, 0.0029), (0.00218, 0.00067), (-0.1494, 0.0041)]
    assert round(scatter, 4) == 0.0035
    assert budgets[-1].degrees_of_freedom == pytest.approx(9)
