"""Running column rules with Great Expectations.

An expectation costs about as much on a million rows as on ten. So all columns that are held to the same bounds, in
however many logs, are stacked and validated as one.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from compliance.findings.column_rules import ColumnRule, Suite, suite_json

# To spare the memory, a stack is closed once it has this many cells.
MOST_CELLS = 1_000_000
_STACK = "stack"
# Great Expectations has one context and one active batch for the whole process.
_ONE_AT_A_TIME = threading.Lock()


class Columns(Protocol):
    """A frame, or anything that works out a column when it is asked for."""

    def __getitem__(self, name: str, /) -> Any: ...


Unexpected = dict[ColumnRule, NDArray[np.bool_]]
_Place = tuple[int, ColumnRule]
"""The index of a job, and a rule of its suite."""


def validate(jobs: Sequence[tuple[Suite, Columns]]) -> list[Unexpected]:
    """Finds, for each suite and its columns, the rows that break each rule. Any thread may call it."""
    if not jobs:
        return []
    alike: dict[ColumnRule, list[_Place]] = {}
    for job, (suite, _) in enumerate(jobs):
        for rule in suite:
            alike.setdefault(replace(rule, tag="", column=_STACK), []).append((job, rule))
    unexpected: dict[_Place, NDArray[np.bool_]] = {}
    with _ONE_AT_A_TIME:
        batches = _define_batches()
        for rule, places in alike.items():
            for stack in _stack_columns(places, jobs):
                unexpected.update(zip(stack, _validate_stack(batches, rule, list(stack.values())), strict=True))
    return [{rule: unexpected[job, rule] for rule in _sort_by_column(suite)} for job, (suite, _) in enumerate(jobs)]


def warm_up() -> None:
    """Load the library, so that the first log need not wait for it."""
    with _ONE_AT_A_TIME:
        _load_context()


def _sort_by_column(suite: Suite) -> list[ColumnRule]:
    columns = [rule.column for rule in suite]
    return sorted(suite, key=lambda rule: columns.index(rule.column))


def _stack_columns(places: Sequence[_Place], jobs: Sequence[tuple[Suite, Columns]]) -> Iterator[dict[_Place, Any]]:
    stack, cells = {}, 0
    for job, rule in places:
        stack[job, rule] = column = jobs[job][1][rule.column]
        if not len(column):
            raise ValueError("an empty frame would pass every expectation")
        cells += len(column)
        if cells >= MOST_CELLS:
            yield stack
            stack, cells = {}, 0
    if stack:
        yield stack


def _validate_stack(batches: Any, rule: ColumnRule, columns: Sequence[Any]) -> list[NDArray[np.bool_]]:
    from great_expectations.core import ExpectationSuite
    from pandas import DataFrame

    frame = DataFrame({_STACK: np.concatenate(columns)}, copy=False)
    batch = batches.get_batch({"dataframe": frame})
    (expectation,) = ExpectationSuite(**suite_json((rule,))).expectations
    unexpected = np.zeros(len(frame), dtype=bool)
    # Listing the rows doubles the cost, even when there are none.
    if not batch.validate(expectation, result_format="BOOLEAN_ONLY").success:
        result = batch.validate(expectation, result_format="COMPLETE")
        # An expectation that could not run raises nothing: it comes back unsuccessful, with no rows.
        if not (rows := result.result.get("unexpected_index_list")):
            raise RuntimeError(f"{rule.expectation} did not run: {result.exception_info}")
        unexpected[rows] = True
    return np.split(unexpected, np.cumsum([len(column) for column in columns])[:-1])


def _define_batches() -> Any:
    """Replaces the data source, which would otherwise keep every metric that it has ever computed."""
    asset = _load_context().data_sources.add_or_update_pandas("logs").add_dataframe_asset("windows")
    return asset.add_batch_definition_whole_dataframe("all")


@cache
def _load_context() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.execution_engine import pandas_execution_engine

    # It would spend most of a long log's validation on a fingerprint that nothing reads. This setting is not a
    # documented one, so a test shows that it still works.
    pandas_execution_engine.HASH_THRESHOLD = 0

    context: Any = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    return context
