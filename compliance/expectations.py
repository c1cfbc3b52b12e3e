"""Running column rules with Great Expectations, on many frames at the cost of one."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True)
class ColumnRule:
    """Values are not null or, with a bound, between the bounds. `tag` says what breaking the rule means."""

    tag: str
    column: str
    min_value: float | None = None
    max_value: float | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        bounds = {"min_value": self.min_value, "max_value": self.max_value}
        return {"column": self.column} | {key: bound for key, bound in bounds.items() if bound is not None}

    @property
    def expectation(self) -> str:
        return (
            "expect_column_values_to_be_between" if len(self.arguments) > 1 else "expect_column_values_to_not_be_null"
        )


Suite = tuple[ColumnRule, ...]
Unexpected = dict[ColumnRule, NDArray[np.bool_]]


def suite_json(suite: Suite) -> dict[str, Any]:
    """The arguments of `great_expectations.ExpectationSuite`. The suite that runs is made from the same."""
    expectations = [
        {"type": rule.expectation, "kwargs": rule.arguments, "meta": {"rule": n, "tag": rule.tag}}
        for n, rule in enumerate(suite)
    ]
    return {"name": "averaging windows", "expectations": expectations}


def validate(jobs: Sequence[tuple[Suite, pd.DataFrame]]) -> list[Unexpected]:
    """For each frame, which rows break each rule. Frames that share a suite are stacked and validated together."""
    answers: list[Unexpected] = [{} for _ in jobs]
    for suite in dict.fromkeys(suite for suite, _ in jobs):
        members = [n for n, (other, _) in enumerate(jobs) if other == suite]
        frames = [jobs[n][1] for n in members]
        if any(frame.empty for frame in frames):
            raise ValueError("an empty frame would pass every expectation")
        ends = np.cumsum([len(frame) for frame in frames])
        for rule, unexpected in _validate_stack(suite, pd.concat(frames, ignore_index=True)).items():
            for n, rows in zip(members, np.split(unexpected, ends[:-1]), strict=True):
                answers[n][rule] = rows
    return answers


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx

    context: Any = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    asset = context.data_sources.add_pandas("logs").add_dataframe_asset("windows")
    return asset.add_batch_definition_whole_dataframe("all")


def _validate_stack(suite: Suite, frame: pd.DataFrame) -> Unexpected:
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
