"""A few of the simulated labs of benchmarks/uncertainty.py, so that it keeps running and a gross fault shows."""

import pytest

from benchmarks.simulated_labs import KINDS
from benchmarks.uncertainty import measure, summarize


@pytest.mark.parametrize("kind", KINDS)
def test_the_true_errors_are_of_the_size_that_the_budget_gives(kind):
    labs = {"venturi": 20, "propane": 20, "repeated": 2}.get(kind, 6)
    table = summarize(measure(kind, seed) for seed in range(labs))
    assert (table["complete [%]"] == 100).all()
    assert table["held [%]"].mean() >= 80
    assert 0.5 < table["ratio"].mean() < 1.6
