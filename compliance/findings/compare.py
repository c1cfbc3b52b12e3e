"""Judging calculated values and series of samples against a limit."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from compliance.base.wording import amount, counted
from compliance.findings import Finding, Status, lacking
from compliance.findings.limit import Limit
from compliance.quantities.values import Origin, Source, Value
from compliance.tables.cells import Floats
from compliance.tables.intervals import Samples


def judge_value(
    limit: Limit, finding_id: str, subject: str, what: str, value: Value, action: str, source: Source | None = None
) -> Finding:
    if value.needs:
        return replace(lacking(finding_id, subject, value.needs, limit.authority), basis=(value,))
    return replace(limit.judge(finding_id, subject, what, value.number, action, source or value.source), basis=(value,))


def judge_samples(
    limit: Limit,
    finding_id: str,
    subject: str,
    what: str,
    series: Sequence[Samples],
    action: str,
    basis: Sequence[Value] = (),
) -> Finding:
    """Every sample must hold, but for a limit's `spare`; a blank is no pass.

    The finding gives the worst, and the lines of all that do not.
    """
    if limit.spare and (spared := _spared(limit, series)):
        inside = [samples.subset(~mask) for samples, mask in zip(series, spared, strict=True)]
        finding = judge_samples(limit, finding_id, subject, what, inside, action, basis)
        left_out, share = counted(sum(map(np.count_nonzero, spared)), "reading"), amount(limit.spare, "%")
        return replace(
            finding, message=f"{finding.message} That leaves out {left_out} outside it, as up to {share} may be."
        )
    values = np.concatenate([samples.values for samples in series] or [np.array([])])
    present = values[np.isfinite(values)]
    worst = float(present[np.argmin(limit.margin(present))]) if len(present) else np.nan
    outside = [np.isfinite(samples.values) & ~limit.holds(samples.values) for samples in series]
    count = sum(int(mask.sum()) for mask in outside)
    at_worst = [samples.values == worst for samples in series]
    what = f"{what}, at its worst," if len(present) > 1 else what
    finding = limit.judge(finding_id, subject, what, worst, action, _lines(series, outside if count else at_worst))
    finding = replace(finding, basis=tuple(basis))
    if count and len(present) > 1:
        return replace(finding, message=f"{finding.message} Outside: {count} of {counted(len(present), 'reading')}.")
    if finding.status is Status.PASS and len(present) < len(values):
        return replace(
            finding,
            status=Status.MISSING,
            message=f"{finding.message} But {len(values) - len(present)} of {len(values)} readings are blank.",
            source=_lines(series, [~np.isfinite(samples.values) for samples in series]),
            action="Supply the readings, or repeat the measurement.",
        )
    return replace(finding, declared=bool(series) and all(samples.file is None for samples in series))


def _spared(limit: Limit, series: Sequence[Samples]) -> list[np.ndarray]:
    """The samples outside a tolerance, if there are some, and few enough in each series."""
    outside = [np.isfinite(samples.values) & ~limit.holds(samples.values) for samples in series]
    few = all(100 * mask.sum() <= limit.spare * len(one.present) for one, mask in zip(series, outside, strict=True))
    return outside if few and any(mask.any() for mask in outside) else []


def _lines(series: Sequence[Samples], masks: Sequence[np.ndarray]) -> Source | None:
    file = next((samples.file for samples in series if samples.file), None)
    if file is None:
        return None
    lines = [
        samples.lines[masks[n]]
        for n, samples in enumerate(series)
        if samples.file == file and samples.lines is not None
    ]
    return Source.at(file, np.concatenate(lines))


def extreme(name: str, unit: str, series: Sequence[Samples], rank: Callable[[Floats], Floats]) -> Value:
    """The sample that ranks highest, with its line. At least one must be there."""
    present = [samples.subset(np.isfinite(samples.values)) for samples in series if len(samples.present)]
    among = max(present, key=lambda samples: rank(samples.values).max())
    chosen = among.subset(np.arange(len(among.values)) == rank(among.values).argmax())
    origin = Origin.MEASURED if chosen.file else Origin.DECLARED
    return Value(
        name, float(chosen.values[0]), unit, origin, chosen.source(), key=() if chosen.file else ("constants",)
    )


def passed(finding_id: str, subject: str, message: str, citation: str = "", source: Source | None = None) -> Finding:
    return Finding(finding_id, Status.PASS, subject, message, citation, source=source)


def failed(
    finding_id: str, subject: str, message: str, citation: str, action: str, source: Source | None = None
) -> Finding:
    return Finding(finding_id, Status.FAIL, subject, message, citation, action=action, source=source)
