"""A lab's own limits."""

import pytest

from compliance.parts import PROCEDURES
from compliance.records.fields import parse_quantity


def test_each_limit_can_be_typed_in_the_unit_in_which_it_is_shown():
    for dimension in {limit.dimension for procedure in PROCEDURES for limit in procedure.limits.values()}:
        assert parse_quantity(f"2 {dimension.unit}", dimension).value == pytest.approx(2)
