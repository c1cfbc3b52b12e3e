import numpy as np
import pytest

from compliance.base.wording import line_ranges


@pytest.mark.parametrize(
    ("lines", "ranges"),
    [
        ([], ()),
        ([4], ((4, 4),)),
        ([9, 2, 3, 3, 7, 8], ((2, 3), (7, 9))),
        ([1, 1, 2, 4], ((1, 2), (4, 4))),
        ([*range(20, 40), 25, 26, *range(2, 9), 40, 50], ((2, 8), (20, 40), (50, 50))),
    ],
)
def test_lines_in_any_order_become_ranges(lines, ranges):
    assert line_ranges(iter(lines)) == line_ranges(np.array(lines, dtype=int)) == ranges
