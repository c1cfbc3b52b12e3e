"""The gas analyzers during a test: zero and span, drift, working range and hang-up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import ANALYZER, PART_1065, TEST, EmissionCase
from compliance.channels import CHANNELS, GAS_LABELS
from compliance.checking import AnyCase, check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking, worst
from compliance.judging import extreme, judge_samples, judge_value
from compliance.procedures.analyzer_checks import INFRARED
from compliance.procedures.ranges import RangeUse, gases_used, ranges_used
from compliance.steps import Need, Source, Value, needs_of, step
from compliance.tables.intervals import need_channel
from compliance.wording import amount, listed

# The rule treats ranges up to this many ppm apart.
LOW_RANGE = 155
ZERO_AND_SPAN = ("range", "span_gas", "zero_before", "span_before", "zero_after", "span_after")


def _uses(case: EmissionCase) -> list[RangeUse]:
    return [use for gas in gases_used(case.calculation) for use in ranges_used(case.record, case.calculation, gas)]


def _lacks(use: RangeUse, *keys: str) -> list[Need]:
    """If any of these keys is absent, all that the range lacks is asked for at once."""
    if all(getattr(use.setting, key) is not None for key in keys):
        return []
    wanted = dict.fromkeys((*ZERO_AND_SPAN, *keys))
    absent = [key for key in wanted if getattr(use.setting, key) is None]
    lines = "\n".join(f'{key} = "… {CHANNELS[use.gas].example}"' for key in absent)
    problem = f"The record has no {listed(absent, 'or')} for {use.subject}."
    action = "Add each analyzer's range, and its zero and span responses before and after the test."
    return [Need(use.subject, problem, action, f"{use.section}\n{lines}")]


def _entry(case: EmissionCase, use: RangeUse) -> int:
    return case.record.analyzers.of(use.gas).index(use.setting)


def _stated(case: EmissionCase, use: RangeUse, key: str) -> Value:
    stated: Value = getattr(use.setting, key).named(key, "analyzers", use.gas, _entry(case, use), key)
    return replace(stated, unit=CHANNELS[use.gas].unit)


def _share(case: EmissionCase, use: RangeUse, key: str) -> Value:
    """A reading of the record, in percent of the range."""
    return step(f"{key} of range", instruments.share, part=_stated(case, use, key), whole=_stated(case, use, "range"))


def _departure(case: EmissionCase, use: RangeUse, name: str, key: str, reference: str) -> Value:
    """Between two readings of the record, in percent of the range."""
    keys = {"reading": key, "reference": reference, "base": "range"}
    return step(name, instruments.percent_error, **{role: _stated(case, use, one) for role, one in keys.items()})


def _place(case: EmissionCase, use: RangeUse, key: str) -> Source:
    return case.in_record("analyzers", use.gas, key, entry=_entry(case, use))


def _no_gases(case: EmissionCase, finding_id: str) -> Iterator[Finding]:
    if not _uses(case):
        yield lacking(finding_id, "all gases", [need_channel(CHANNELS["hc"])])


def _sampled_continuously(case: EmissionCase, use: RangeUse) -> bool:
    """Raw gases without a log are averages of a continuous record; otherwise, gases that are not logged are bags."""
    has_log = any(table.is_log for table in case.calculation.measurements.tables)
    return use.continuous or (case.record.sampling != "dilute" and not has_log)


@check("analyzer.drift", TEST, unless=PART_1065)
def drift(case: EmissionCase) -> Iterator[Finding]:
    """On each range used, the zero, the span, and the span less the zero hold from before the test to after it."""
    yield from _no_gases(case, "analyzer.drift")
    for use in _uses(case):
        finding_id = f"analyzer.drift.{use.gas}"
        if needs := _lacks(use, "range", *ZERO_AND_SPAN[2:]):
            yield lacking(finding_id, use.subject, needs, "x.411(e)")
            continue
        zero = _departure(case, use, "drift of zero", "zero_after", "zero_before")
        span = _departure(case, use, "drift of span", "span_after", "span_before")
        between = step("drift of span minus zero", instruments.change, first=zero, last=span)
        of_sampling = "drift.bags"
        if _sampled_continuously(case, use):
            of_sampling = "drift.continuous.hc" if use.gas == "hc" else "drift.continuous"
        low_range = use.full_scale < LOW_RANGE and "drift.zero.low" in case.limits
        drifts = [
            ("drift.span", "span minus zero", between, "span_after"),
            ("drift.zero.low" if low_range else "drift.zero", "zero", zero, "zero_after"),
            *((limit, "zero", zero, "zero_after") for limit in (of_sampling, "drift.difference")),
            *((limit, "span", span, "span_after") for limit in (of_sampling, "drift.difference")),
        ]
        action = "Warm up or service the analyzer, and repeat the test."
        by_id: dict[str, list[Finding]] = {finding_id: []}
        for limit, what, value, key in (one for one in drifts if one[0] in case.limits):
            # Where a part's paragraphs conflict, each has a finding, so that a deviation from one leaves the others.
            own_id = ".".join(filter(None, (finding_id, case.procedure.drift_findings.get(limit))))
            what, source = f"the drift of {what}, of full scale,", _place(case, use, key)
            by_id.setdefault(own_id, []).append(
                judge_value(case.limits[limit], own_id, use.subject, what, value, action, source)
            )
        yield from map(worst, by_id.values())


@check("analyzer.span", TEST, unless=PART_1065)
def span(case: EmissionCase) -> Iterator[Finding]:
    """Before the test, each range read its zero and span gases truly, and the span gas suited the range."""
    uses = _uses(case)
    for use in uses:
        finding_id = f"analyzer.span.{use.gas}"
        if needs := _lacks(use, *ZERO_AND_SPAN[:4]):
            yield lacking(finding_id, use.subject, needs, "x.326")
            continue
        errors = {
            "zero": _share(case, use, "zero_before"),
            "span": _departure(case, use, "error on span gas", "span_before", "span_gas"),
        }
        action = "Set zero and span again, and repeat the test."
        yield worst(
            judge_value(
                case.limits.get(f"analyzer.setting.{gas}", case.limits["analyzer.setting"]),
                finding_id,
                use.subject,
                f"the error on {gas} gas before the test, of full scale,",
                error,
                action,
                _place(case, use, f"{gas}_before"),
            )
            for gas, error in errors.items()
        )
        highest = not any(other.gas == use.gas and other.full_scale > use.full_scale for other in uses)
        for key in ("analyzer.span_gas", *["analyzer.span_gas.highest"] * highest):
            if key in case.limits:
                what, action = "the span gas, of full scale,", "Use a span gas nearer the top of the range."
                yield judge_value(
                    case.limits[key],
                    f"analyzer.span_gas.{use.gas}",
                    use.subject,
                    what,
                    _share(case, use, "span_gas"),
                    action,
                    _place(case, use, "span_gas"),
                )


@check("analyzer.span_gas", TEST, when=PART_1065)
def span_gas(case: EmissionCase) -> Iterator[Finding]:
    """Each range was spanned near its top, or near the highest reading on it."""
    for use in (use for use in _uses(case) if use.setting.span_gas):
        highest = extreme(f"highest {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), np.positive)
        top = _stated(case, use, "range") if use.setting.range and not 0 < highest.number < use.full_scale else highest
        if top.number > 0:
            yield judge_value(
                case.limits["analyzer.span_gas"],
                f"analyzer.span_gas.{use.gas}",
                use.subject,
                f"the span gas, of the {'highest reading' if top is highest else 'range'},",
                step("span gas's share", instruments.share, part=_stated(case, use, "span_gas"), whole=top),
                "Span the analyzer nearer the top of what it reads.",
                _place(case, use, "span_gas"),
            )


@check("analyzer.range", TEST)
def working_range(case: EmissionCase) -> Iterator[Finding]:
    """Readings stay under full scale, and over 15 % of it unless one of the rule's exceptions applies."""
    yield from _no_gases(case, "analyzer.range")
    limit, uses = case.limits["analyzer.range"], _uses(case)
    for use in uses:
        finding_id = f"analyzer.range.{use.gas}"
        if needs := _lacks(use, "range"):
            yield lacking(finding_id, use.subject, needs, limit.authority)
            continue
        shares = [samples.with_values(100 * samples.values / use.full_scale) for samples in use.readings.values()]
        shares = [samples.subset(np.isfinite(samples.values)) for samples in shares]
        what = f"{GAS_LABELS[use.gas]}, of the {use.setting.range} range"
        high = judge_samples(
            replace(limit, low=-np.inf), finding_id, use.subject, what, shares, "Repeat on a higher range."
        )
        low = judge_samples(
            replace(limit, high=np.inf), finding_id, use.subject, what, shares, "Repeat on a lower range."
        )
        most, least = (
            step(f"{word} share of range", instruments.share, part=reading, whole=_stated(case, use, "range"))
            for word, rank in (("highest", np.positive), ("lowest", np.negative))
            for reading in [extreme(f"{word} {use.gas}", CHANNELS[use.gas].unit, list(use.readings.values()), rank)]
        )
        high, low = replace(high, basis=(most, least)), replace(low, basis=(least,))
        if high.status is not Status.PASS or low.status is Status.PASS or use.gas == "o2":
            yield high
        elif excuse := _excuse_for_low_readings(case, use, [other for other in uses if other.gas == use.gas]):
            yield replace(
                high, message=f"{high.message} Readings under {amount(limit.low, '%')} are allowed: {excuse}."
            )
        elif needs := needs_of(value for mode in use.readings if (value := mode.get(use.gas))):
            yield lacking(finding_id, use.subject, needs, limit.authority)
        elif not _sampled_continuously(case, use):
            yield replace(low, status=Status.WARN, citation="x.314(c)(1)")
        elif use.setting.low_end_calibrated is None:
            action = (
                "State whether the range has the extra low-end calibration of x.314(c)(2); if not, use a lower one."
            )
            add = f"{use.section}\nlow_end_calibrated = … # true or false"
            yield replace(low, status=Status.MISSING, action=case.procedure.cite(action), add=add)
        else:
            yield low


def _excuse_for_low_readings(case: EmissionCase, use: RangeUse, of_gas: list[RangeUse]) -> str:
    lowest = case.limits["analyzer.range"].low / 100
    everything = np.concatenate([samples.present for samples in use.readings.values()])
    if use.full_scale <= LOW_RANGE:
        return f"the range is {LOW_RANGE} ppm or less"
    if use.setting.low_end_calibrated:
        return "the low end is declared calibrated"
    if use.setting.auto_ranging and len(case.record.analyzers.of(use.gas)) > 1:
        return "the range is declared to change automatically"
    if "analyzer.range.share" not in case.limits:
        return ""
    if use.setting.erratic and everything.mean() > lowest * use.full_scale:
        return "the emissions are declared erratic, and their mean is above that"
    low = total = 0.0
    for one in of_gas:
        for mode, samples in one.readings.items():
            rate, weight, whole = mode.get(use.gas), mode.get("weight"), mode.interval.samples(use.gas)
            if rate is None or whole is None:
                return ""
            weighted = abs(rate.number) * (weight.number if weight else 1)
            masses = weighted * np.abs(samples.present) / (np.abs(whole.present).sum() or 1.0)
            total += masses.sum()
            low += masses[samples.present < lowest * one.full_scale].sum()
    share = 100 * np.float64(low) / total
    return f"they give {amount(share, '%', 3)} of the mass" if case.limits["analyzer.range.share"].holds(share) else ""


@check("analyzer.hang_up", TEST, unless=PART_1065)
def hang_up(case: EmissionCase) -> Iterator[Finding]:
    """After the test, zero gas through the probe reads close to the analyzer's zero, on the lowest HC range used."""
    uses = [use for use in _uses(case) if use.gas == "hc"]
    if not uses:
        return
    use, relative = min(uses, key=lambda one: one.full_scale), case.limits["analyzer.hang_up"]
    if use.setting.hang_up is None and "analyzer.hang_up" in case.procedure.advised:
        return
    if needs := _lacks(use, "range", "zero_after", "hang_up"):
        yield lacking("analyzer.hang_up", "hc", needs, relative.authority)
        return
    of_range = relative.scaled(use.full_scale / 100, CHANNELS["hc"].dimension)
    limit = max(of_range, case.limits.get("analyzer.hang_up.at_least", of_range), key=lambda one: one.high)
    readings = {"first": _stated(case, use, "zero_after"), "last": _stated(case, use, "hang_up")}
    difference = step("hang-up", instruments.amount_between, **readings)
    yield judge_value(
        limit,
        "analyzer.hang_up",
        "hc",
        "HC hang-up",
        difference,
        "Clean the probe and the line; repeat the test.",
        _place(case, use, "hang_up"),
    )


@check("analyzer.curve", TEST)
def curve(case: EmissionCase) -> Iterator[Finding]:
    """An infrared analyzer's calibration curve is of no higher an order than the rule allows."""
    for use in _uses(case):
        if use.setting.curve and use.gas in INFRARED and "analyzer.curve" in case.limits:
            order = len(np.trim_zeros(np.array(use.setting.curve.coefficients), "b")) - 1
            limit, action = case.limits["analyzer.curve"], "Fit a curve of lower order."
            source = _place(case, use, "curve")
            yield limit.judge(f"analyzer.curve.{use.gas}", use.subject, "the order of the curve", order, action, source)


@check("analyzer.converter", ANALYZER, unless=PART_1065)
def converter(case: AnyCase) -> Iterator[Finding]:
    """The NOx analyzer's converter turns enough of the NO2 into NO."""
    if not case.record.converter:
        return
    limit, efficiency = case.limits["analyzer.converter"], case.calculation.results["efficiency"]
    action = "Regenerate or replace the converter, and check it again."
    yield judge_value(limit, "analyzer.converter", case.record.instrument, "converter efficiency", efficiency, action)
    yield from impossible_efficiency(case, efficiency)


def impossible_efficiency(case: AnyCase, efficiency: Value) -> Iterator[Finding]:
    if not case.limits["data.converter"].holds(efficiency.number):
        yield judge_value(
            case.limits["data.converter"],
            "data.plausible",
            "converter",
            "converter efficiency",
            efficiency,
            "Check the four readings.",
        )
