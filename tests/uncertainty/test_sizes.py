import pytest

from compliance.quantities import units
from compliance.quantities.values import Need
from compliance.uncertainty.budget import Contribution, Source, Uncertainty
from compliance.uncertainty.sizes import read_size


@pytest.mark.parametrize(
    ("typed", "dimension", "share", "amount"),
    [
        ("1 %", units.TORQUE, 0.005, 0),
        ("1 % of reading", units.TORQUE, 0.005, 0),
        ("0.3 % (k = 3)", units.TORQUE, 0.001, 0),
        ("1 %, k=1", units.TORQUE, 0.01, 0),
        ("1 % FS", units.TORQUE, 0, 1.0),
        ("1 % of full scale (k = 1)", units.TORQUE, 0, 2.0),
        ("2 lbf*ft", units.TORQUE, 0, 1.35582),
        ("2 %", units.CONCENTRATION, 0.01, 0),
        ("0.02 % vol", units.CONCENTRATION, 0, 100),
        ("2 %", units.PERCENT, 0, 1),
        ("2 % of reading", units.PERCENT, 0.01, 0),
        ("1 % of reading + 0,95 % FS (k=2, 95 %)", units.TORQUE, 0.005, 0.95),
        ("1 % rel. + 2 N*m at 95 % confidence", units.TORQUE, 0.005, 1),
        ("0,98 %, k = 1,96", units.TORQUE, 0.005, 0),
        ("2 N*m of reading", units.TORQUE, 0, 1),
        ("2 %RH", units.PERCENT, 0, 1),
        ("0.9 degF", units.TEMPERATURE, 0, 0.25),
        ("0.5 K", units.TEMPERATURE, 0, 0.25),
    ],
)
def test_a_stated_uncertainty_becomes_a_standard_one(typed, dimension, share, amount):
    size = read_size(typed, dimension, full_scale=200)
    assert (size.share, size.amount) == pytest.approx((share, amount), rel=1e-5)


@pytest.mark.parametrize(
    "typed",
    [None, "1 kPa", "1 digit", "1 % FS", "1 % + 1 digit", "1 % + 1,000 N*m", "1 % (68 %)", "1 % (k = 0)", "1 % k = 95"],
)
def test_a_size_that_cannot_be_used_is_not_guessed(typed):
    assert read_size(typed, units.TORQUE) is None


@pytest.mark.parametrize("stated", [0.01, 0.3, 1, 2])
def test_a_stand_in_does_not_narrow_the_interval_by_adding_degrees_of_freedom(stated):
    def expand(size, need=None):
        repeats = Contribution(Source("", "repeatability", 1, "", "", degrees_of_freedom=1), 1)
        return Uncertainty.of("", [repeats, Contribution(Source("", "gain", size, "", "", need=need), size)]).expanded

    assert expand(2, Need("gain", "It is not stated.", "State it.")) >= expand(stated)
