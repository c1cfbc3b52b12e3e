"""The rules on a log's columns, as plain data. A finding keeps the suite of them that ran."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ColumnRule:
    """A rule that a column's values are between its bounds or, if it has none, are not null."""

    tag: str
    """What breaking the rule means, such as "gap" or "frozen"."""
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


def suite_json(suite: Suite) -> dict[str, Any]:
    """The arguments of `great_expectations.ExpectationSuite`. The suite that runs is made from the same."""
    expectations = [
        {"type": rule.expectation, "kwargs": rule.arguments, "meta": {"rule": index, "tag": rule.tag}}
        for index, rule in enumerate(suite)
    ]
    return {"name": "averaging windows", "expectations": expectations}
