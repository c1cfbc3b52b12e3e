"""The phases of a transient test: both are there, whole and a soak apart, and the engine followed the cycle."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TEST, TransientCase
from checks.cycle.regression_1065 import judge_omitted, judge_shift
from checks.data.windows import judge_length
from compliance.calculations.common.departures import departure
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.regression import QUANTITIES, STATISTICS, given_work
from compliance.calculations.common.transient import PhaseResult
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, lacking, worst
from compliance.findings.compare import failed, judge_value
from compliance.findings.limit import Limit
from compliance.quantities.steps import step
from compliance.quantities.units import PERCENT
from compliance.quantities.values import Need, Origin, Source, Value, needs_of
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.windows import Window


def _limit(case: TransientCase, family: str, *more: str) -> Limit | None:
    """That of the engine's kind, and of the phase where the phases differ. None if the kind is not known."""
    keys = (".".join([family, str(case.record.engine.ignition), *more[:count]]) for count in (len(more), len(more) - 1))
    return next((case.limits[key] for key in keys if key in case.limits), None)


@check("data.window.phases", TEST, when=Trait.TRANSIENT)
def lengths(case: TransientCase) -> Iterator[Finding]:
    """Each phase of the cycle is there, and as long as the cycle."""
    calculation = case.calculation
    found = {phase.interval.name: phase for phase in calculation.intervals}
    for name in calculation.cycle.phases if calculation.cycle else found:
        if name not in found:
            action = f"Run the {name} phase, or correct the phase column."
            yield failed(
                "data.window", f"{name} phase", f"The {name} phase is not in the data.", case.cite(Topic.PHASES), action
            )
        elif limit := case.limits.get(f"data.window.{getattr(calculation.cycle, 'name', '')}") or _limit(
            case, "data.window"
        ):
            yield worst(_lengths(case, found[name], limit))
        else:
            yield lacking("data.window", found[name].label, [NEEDS_IGNITION])


def _lengths(case: TransientCase, phase: PhaseResult, least: Limit) -> Iterator[Finding]:
    excess, label = case.limits["data.window.excess"], phase.label
    most = replace(excess, high=least.low * (1 + excess.high / 100), dimension=least.dimension)
    for limit, action in ((least, f"Rerun the {label}."), (most, f"Label only the rows of one run as the {label}.")):
        for log in phase.interval.logs:
            yield judge_length(case, limit, label, log, action)
        if phase.interval.has("sample_time") or not phase.interval.logs:
            time = phase.interval.value("sample_time")
            yield judge_value(limit, "data.window", label, f"the sampling time of the {label}", time, action)


@check("cycle.soak", TEST, when=Trait.TRANSIENT)
def soak(case: TransientCase) -> Iterator[Finding]:
    """The hot phase began about 20 minutes after the cold one ended, by one clock or as the record declares."""
    if case.calculation.cycle is None or case.calculation.cycle.segments:
        return
    if source := _hot_before_cold(case):
        message, action = "The hot phase was run before the cold one.", "See whether their labels are swapped."
        yield failed("cycle.soak", "soak", message, case.limits["cycle.soak"].citation, action, source)
        return
    stated, soaks = case.record.method.soak, list(_clocked_soaks(case))
    if stated:
        soaks.append(stated.named("soak", "method", "soak"))
    undeclared = Need.key("method", "soak", '"… min" # no one clock runs through both phases')
    limit = case.limits["cycle.soak"]
    action = "Repeat the test; or, if the rule allows that soak, record it in a deviation."
    yield worst(
        replace(
            judge_value(limit, "cycle.soak", "soak", "the soak", one, action, case.source_of(one)),
            declared=bool(one.key),
        )
        for one in soaks or [Value.absent("soak", "s", undeclared)]
    )


def _logs_of_both(case: TransientCase) -> Iterator[tuple[Window, Window]]:
    """Each log of the cold phase with the one of the hot phase that has the same channels."""
    if len(case.calculation.intervals) == 2:
        cold, hot = (phase.interval.logs for phase in case.calculation.intervals)
        yield from (
            (one, other) for one in cold for other in hot if one.table.columns.keys() == other.table.columns.keys()
        )


def _hot_before_cold(case: TransientCase) -> Source | None:
    for cold, hot in _logs_of_both(case):
        if cold.table is hot.table and hot.times[-1] < cold.times[0] and hot.rows[0] < cold.rows[0]:
            return Source.at(hot.table.file, [hot.lines[0], cold.lines[0]])
    return None


def _clocked_soaks(case: TransientCase) -> Iterator[Value]:
    """A clock that starts again, or that stood still between the phases, shows no soak."""
    for cold, hot in _logs_of_both(case):
        if (seconds := float(hot.times[0] - cold.times[-1] - cold.period)) > cold.period:
            lines = [cold.lines[-1], hot.lines[0]] if cold.table is hot.table else [hot.lines[0]]
            yield Value("soak", seconds, "s", Origin.MEASURED, Source.at(hot.table.file, lines))


@check("cycle.regression", TEST, when=Trait.TRANSIENT, unless=Trait.PART_1065)
def regression(case: TransientCase) -> Iterator[Finding]:
    """In each phase, the feedback's speed, torque and power lie close to a straight line on their references."""
    maxima = case.calculation.engine.facts
    for phase in case.calculation.intervals if case.calculation.cycle else ():
        values = {(name, key): phase[f"{name}_{key}"] for name in QUANTITIES for key in STATISTICS}
        if not any(value.known for value in values.values()):
            yield lacking("cycle.regression", phase.label, needs_of(values.values()), case.cite(Topic.DATA_LOGGING))
            continue
        for (name, key), value in values.items():
            finding_id = f"cycle.regression.{name}.{key}"
            limit = _limit(case, "cycle.regression", name, key, phase.interval.name)
            if limit is None:
                yield lacking(finding_id, phase.label, [NEEDS_IGNITION], case.cite(Topic.DATA_LOGGING))
                continue
            what = f"the {STATISTICS[key]} of {name} on its reference ({value.remark})"
            if limit.dimension is PERCENT:
                value = step(
                    f"{value.name}, of the maximum", instruments.share, part=value, whole=maxima[f"max_{name}"]
                )
                what += ", as a share of the mapped maximum,"
            source = values[name, key].source
            yield judge_value(limit, finding_id, phase.label, what, value, f"Rerun the {phase.label}.", source)


@check("cycle.allowances", TEST, when=Trait.TRANSIENT, unless=Trait.PART_1065)
def allowances(case: TransientCase) -> Iterator[Finding]:
    """The regression's time shift is short, and it leaves out few points for the throttle's position."""
    for phase in case.calculation.intervals if case.calculation.cycle else ():
        if delay := case.record.method.feedback_delay:
            yield judge_shift(case, phase.label, delay.value)
        if share := phase.get("omitted_by_throttle"):
            yield judge_omitted(case, phase.label, share.number)


@check("cycle.work", TEST, when=Trait.TRANSIENT, unless=Trait.PART_1065)
def work(case: TransientCase) -> Iterator[Finding]:
    """Each phase's work is close to that of its reference."""
    for phase in case.calculation.intervals if case.calculation.cycle else ():
        if limit := _limit(case, "cycle.work"):
            what, source = "the work's departure from the reference work", phase["work_kwh"].source
            yield judge_value(
                limit, "cycle.work", phase.label, what, phase["work_error"], f"Rerun the {phase.label}.", source
            )
        else:
            yield lacking("cycle.work", phase.label, [NEEDS_IGNITION], case.cite(Topic.DATA_LOGGING))


@check("data.work", TEST, when=Trait.TRANSIENT)
def given_against_integrated(case: TransientCase) -> Iterator[Finding]:
    """Where a table gives a phase's work and a log gives its speed and torque, the two agree."""
    for phase in case.calculation.intervals:
        if phase["work_kwh"].summed and phase.interval.has("work"):
            given, integrated = given_work(phase.interval), phase["work_kwh"]
            difference = departure("difference", given, integrated)
            what = "the difference of the given work from the integrated work, which is used,"
            action = (
                "Check their units, that both are of this test, and how the cell integrates where torque changes sign."
            )
            yield judge_value(
                case.limits["data.work"], "data.work", phase.label, what, difference, action, given.source
            )
