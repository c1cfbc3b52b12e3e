"""The adapter for Great Expectations gives each log its own rows, however the columns are stacked."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from compliance.checking import expectations
from compliance.findings.column_rules import ColumnRule

SUITE = (
    ColumnRule("blank", "speed"),
    ColumnRule("blank", "torque"),
    ColumnRule("impossible", "speed", 0, 10),
    ColumnRule("impossible", "torque", 0, 10),
)


def make_log(row):
    """A log whose speed is blank in this row, and whose torque is too high in the next."""
    log = {"speed": np.full(row + 3, 10.0), "torque": np.zeros(row + 3)}
    log["speed"][row] = np.nan
    log["torque"][row + 1] = 10.001
    return log


def find_rows(*rows):
    answers = expectations.validate([(SUITE, make_log(row)) for row in rows])
    return [[np.flatnonzero(answer[rule]).tolist() for rule in SUITE] for answer in answers]


@pytest.mark.parametrize(("most_cells", "stacks"), [(1000, 2), (7, 6), (1, 8)])
def test_columns_with_the_same_bounds_are_validated_together(most_cells, stacks, monkeypatch):
    calls = []
    validate_stack = expectations._validate_stack
    monkeypatch.setattr(expectations, "_validate_stack", lambda *job: calls.append(job) or validate_stack(*job))
    monkeypatch.setattr(expectations, "MOST_CELLS", most_cells)
    assert find_rows(1, 4) == [[[1], [], [], [2]], [[4], [], [], [5]]]
    assert len(calls) == stacks


def test_threads_get_their_own_rows():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(find_rows, range(8))) == [[[[row], [], [], [row + 1]]] for row in range(8)]


def test_no_frame_is_hashed():
    """That takes an undocumented setting, without which a long log costs several times as much."""
    batch = expectations._define_batches().get_batch({"dataframe": pd.DataFrame({"speed": [1.0]})})
    assert list(batch.batch_markers) == ["ge_load_time"]
