"""Running column rules with Great Expectations, on many frames at the cost of one."""

import gc
import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from compliance.base.deferred import deferring
from compliance.findings.column_rules import ColumnRule, Suite, suite_json

if TYPE_CHECKING:
    from pandas import DataFrame

# A rule costs the same alone as in company, so long logs are stacked a few columns at a time, to spare the memory.
MOST_CELLS = 2_000_000


class Columns(Protocol):
    """A frame, or anything that works out a column when it is asked for."""

    def __getitem__(self, name: str, /) -> Any: ...


Unexpected = dict[ColumnRule, NDArray[np.bool_]]


def validate(jobs: Sequence[tuple[Suite, Columns]]) -> list[Unexpected]:
    """For each frame, which rows break each rule. Frames that share a suite are stacked and validated together."""
    answers: list[Unexpected] = [{} for _ in jobs]
    for suite in dict.fromkeys(suite for suite, _ in jobs):
        members = [n for n, (other, _) in enumerate(jobs) if other == suite]
        lengths = [len(jobs[n][1][suite[0].column]) for n in members]
        if not all(lengths):
            raise ValueError("an empty frame would pass every expectation")
        names = list(dict.fromkeys(rule.column for rule in suite))
        at_once = max(1, MOST_CELLS // sum(lengths))
        for start in range(0, len(names), at_once):
            stack = {name: np.concatenate([jobs[n][1][name] for n in members]) for name in names[start:][:at_once]}
            rules = tuple(rule for rule in suite if rule.column in stack)
            for rule, unexpected in _validate_stack(rules, _frame(stack)).items():
                for n, rows in zip(members, np.split(unexpected, np.cumsum(lengths)[:-1]), strict=True):
                    answers[n][rule] = rows
            if at_once < len(names):
                # A validation leaves its frame in a cycle, whose size the collector does not see.
                gc.collect(1)
    return answers


def _frame(columns: Mapping[str, NDArray[Any]]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns, copy=False)


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    # These take a third of its import, and serve only the tests of distributions and their charts.
    with deferring("scipy.stats", "altair"):
        import great_expectations as gx
        from great_expectations.execution_engine import pandas_execution_engine

    # It would hash every frame twice, for a fingerprint that nothing reads; the manifest has the files' own digests.
    pandas_execution_engine.HASH_THRESHOLD = 0

    context: Any = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("logs").add_dataframe_asset("windows")
    return asset.add_batch_definition_whole_dataframe("all")


def _validate_stack(suite: Suite, frame: "DataFrame") -> Unexpected:
    batch = _batch_definition().get_batch({"dataframe": frame})
    from great_expectations.core import ExpectationSuite

    outcome = batch.validate(ExpectationSuite(**suite_json(suite)), result_format="COMPLETE")
    found: Unexpected = {}
    for result in outcome.results:
        rule = suite[result.expectation_config.meta["rule"]]
        rows = result.result.get("unexpected_index_list")
        # An expectation that could not run raises nothing: it comes back unsuccessful, with no rows.
        if rows is None or bool(rows) == result.success:
            raise RuntimeError(f"{rule.expectation} did not run on {rule.column}: {result.exception_info}")
        found[rule] = np.zeros(len(frame), dtype=bool)
        found[rule][rows] = True
    if found.keys() != set(suite):
        raise RuntimeError("Great Expectations did not answer every expectation")
    return found
