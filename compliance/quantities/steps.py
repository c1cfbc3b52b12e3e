"""Steps: running an equation on values, so that its result remembers where it came from.

A `Value` is read, declared or the output of a step. One that cannot be had is absent, and carries the `Need`s
that would supply it; a step with an absent input is absent too, so a gap can never turn into a zero.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from compliance.base.wording import listed
from compliance.equations.equation import Equation
from compliance.quantities.values import Floats, Need, Origin, Source, Value, flatten_inputs

# A log's samples are worked on this many at a time, so that what an equation makes on its way stays in the cache.
BLOCK = 15_000


def step(name: str, equation: Equation[...], /, **inputs: Value | Sequence[Value]) -> Value:
    """Runs one equation, keeping references to it and to its inputs."""
    kept = {key: entry if isinstance(entry, Value) else tuple(entry) for key, entry in inputs.items()}
    numbers = {
        key: np.float64(entry.number)
        if isinstance(entry, Value)
        else np.array([member.number for member in entry], dtype=float)
        for key, entry in kept.items()
    }
    moving = {
        key: entry.samples for key, entry in kept.items() if isinstance(entry, Value) and entry.samples is not None
    }
    return run_step(name, equation, kept, numbers, moving=moving)


def in_blocks(function: Callable[..., Any], fixed: Mapping[str, Any], moving: Mapping[str, Floats]) -> Any:
    """Runs a function on every sample, a block at a time, and joins the results along their last axis."""
    parts = [
        function(**{**fixed, **{key: series[start : start + BLOCK] for key, series in moving.items()}})
        for start in range(0, len(next(iter(moving.values()))) or 1, BLOCK)
    ]
    return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]


def run_step(
    name: str,
    equation: Equation[...],
    kept: Mapping[str, Value | tuple[Value, ...]],
    numbers: Mapping[str, Any],
    moving: Mapping[str, Floats] | None = None,
    source: Source | None = None,
    remark: str = "",
) -> Value:
    """Runs an equation on `numbers`, which are those of the `kept` inputs or the samples that they stand for.

    With `moving`, the samples of some inputs, it also runs on each of those.
    """
    needs: set[Need] = set()
    intervals: set[str] = set()
    for key, entry in kept.items():
        for value in flatten_inputs([entry]):
            equation.require_unit(key, value.unit)
            needs |= value.needs
            intervals.add(value.interval)
    number = math.nan
    samples = None
    if not needs:
        with np.errstate(all="ignore"):
            number = float(equation.function(**numbers))
            if not math.isfinite(number):
                number = math.nan
                needs.add(_describe_undefined(name, flatten_inputs(kept.values())))
            elif moving:
                samples = in_blocks(equation.function, numbers, moving)
    unit = equation.unit
    if unit is None:
        unit = flatten_inputs(kept[key] for key in equation.symbols if key in kept)[0].unit
    intervals.discard("")
    return Value(
        name,
        number,
        unit,
        Origin.DERIVED,
        source,
        equation=equation,
        inputs=kept,
        needs=frozenset(needs),
        interval=intervals.pop() if len(intervals) == 1 else "",
        remark=remark,
        samples=samples,
    )


def _describe_undefined(name: str, values: list[Value]) -> Need:
    names = listed(dict.fromkeys(value.name for value in values if value.origin not in (Origin.RULE, Origin.DEFAULT)))
    return Need(
        name,
        f"The {name} is undefined for the {names} given.",
        "Check that there are enough readings, and that their units are right.",
    )
