"""Judging a calculated value, or a series of samples, against a limit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from compliance.base.wording import amount, counted
from compliance.findings.finding import Details, Finding, Status, failed, lacking, passed
from compliance.findings.limit import Limit
from compliance.quantities.values import Origin, Source, Value
from compliance.tables.cells import Floats
from compliance.tables.intervals import Samples

__all__ = ["extreme", "failed", "find_spread", "judge_samples", "judge_value", "passed"]


def judge_value(
    limit: Limit,
    finding_id: str,
    subject: str,
    what: str,
    value: Value,
    action: str,
    source: Source | None = None,
    *,
    remark: str = "",
    **details: Unpack[Details],
) -> Finding:
    """Compare a value with a limit, as `Limit.judge` does a number, and keep the value for `explain`.

    A value that could not be calculated is `missing`, with what it needs and without the remark.
    """
    details.setdefault("basis", (value,))
    if value.needs:
        return replace(lacking(finding_id, subject, value.needs, limit.authority, **details), what=what)
    return limit.judge(
        finding_id, subject, what, value.number, action, source or value.source, remark=remark, **details
    )


def judge_samples(
    limit: Limit,
    finding_id: str,
    subject: str,
    what: str,
    series: Sequence[Samples],
    action: str,
    basis: Sequence[Value] = (),
    *,
    remark: str = "",
    evidence: tuple[dict[str, Any], ...] = (),
) -> Finding:
    """Compare every sample with a limit. The finding gives the worst, and the lines of all that are outside.

    A blank sample is never a pass. The limit's `spare` may allow a few samples to be outside.
    """
    values = np.concatenate([samples.values for samples in series] or [np.array([])])
    present = values[np.isfinite(values)]
    spread = find_spread(present) if len(present) > 1 else None
    outside = [np.isfinite(samples.values) & ~limit.holds(samples.values) for samples in series]
    count = sum(int(mask.sum()) for mask in outside)
    if count and _are_few_enough(limit, series, outside):
        inside = [samples.subset(~mask) for samples, mask in zip(series, outside, strict=True)]
        spared = f"That leaves out {counted(count, 'reading')} outside it, as up to {amount(limit.spare, '%')} may be."
        finding = judge_samples(limit, finding_id, subject, what, inside, action, basis, evidence=evidence)
        return replace(finding, spread=spread).with_remark(spared).with_remark(remark)

    worst = float(present[np.argmin(limit.margin(present))]) if len(present) else np.nan
    named = f"{what}, at its worst," if spread else what
    source = _locate(series, outside if count else [samples.values == worst for samples in series])
    finding = limit.judge(finding_id, subject, named, worst, action, source, basis=tuple(basis), evidence=evidence)
    if count and len(present) > 1:
        finding = finding.with_remark(f"Outside: {count} of {counted(len(present), 'reading')}.")
    elif finding.status is Status.PASS and len(present) < len(values):
        blanks = f"But {len(values) - len(present)} of {len(values)} readings are blank."
        finding = finding.as_missing(blanks, "Supply the readings, or repeat the measurement.")
        finding = replace(finding, source=_locate(series, [~np.isfinite(samples.values) for samples in series]))
    elif series and all(samples.file is None for samples in series):
        finding = replace(finding, declared=True)
    return replace(finding, what=what, spread=spread).with_remark(remark)


def find_spread(values: Floats) -> tuple[float, float, float]:
    """The minimum, the mean and the maximum of some numbers."""
    # Each is divided first, as the sum of absurd readings would overflow.
    return (float(values.min()), float((values / len(values)).sum()), float(values.max()))


def _are_few_enough(limit: Limit, series: Sequence[Samples], outside: Sequence[np.ndarray]) -> bool:
    return all(
        100 * mask.sum() <= limit.spare * len(samples.present) for samples, mask in zip(series, outside, strict=True)
    )


def _locate(series: Sequence[Samples], masks: Sequence[np.ndarray]) -> Source | None:
    """Find the lines of the marked samples, in the first file that any series comes from."""
    file = next((samples.file for samples in series if samples.file), None)
    if file is None:
        return None
    lines = [
        samples.lines[mask]
        for samples, mask in zip(series, masks, strict=True)
        if samples.file == file and samples.lines is not None
    ]
    return Source.at(file, np.concatenate(lines))


def extreme(name: str, unit: str, series: Sequence[Samples], rank: Callable[[Floats], Floats]) -> Value:
    """Find the sample that ranks highest, with its line. There must be at least one."""
    present = [samples.subset(np.isfinite(samples.values)) for samples in series if len(samples.present)]
    among = max(present, key=lambda samples: rank(samples.values).max())
    chosen = among.subset(np.arange(len(among.values)) == rank(among.values).argmax())
    number = float(chosen.values[0])
    if chosen.file:
        return Value(name, number, unit, Origin.MEASURED, chosen.source())
    return Value(name, number, unit, Origin.DECLARED, chosen.source(), key=("constants",))
