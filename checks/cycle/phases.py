"""The phases of a transient test: both are there, each is as long as its cycle, and they are a soak apart."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TransientCase
from checks.data.windows import judge_length
from compliance.calculations.common.departures import departure
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.regression import given_work
from compliance.calculations.common.transient import PhaseResult
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, worst
from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Origin, Source, Value
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.windows import Window


def find_limit_for_ignition(case: TransientCase, prefix: str, *qualifiers: str) -> Limit | None:
    """Find the limit for the engine's kind of ignition, or None if that is not known.

    The last qualifier, the phase, is dropped where the phases share a limit.
    """
    stem = [prefix, str(case.record.engine.ignition)]
    return case.limits.get(".".join([*stem, *qualifiers])) or case.limits.get(".".join([*stem, *qualifiers[:-1]]))


@check("data.window.phases", "emission-test", when=Trait.TRANSIENT)
def check_phase_lengths(case: TransientCase) -> Iterator[Finding]:
    """Each phase of the cycle is there, and as long as the cycle."""
    cycle = case.calculation.cycle
    phases = {phase.interval.name: phase for phase in case.calculation.intervals}
    of_cycle = case.limits.get(f"data.window.{cycle.name}") if cycle else None
    limit = of_cycle or find_limit_for_ignition(case, "data.window")
    for name in cycle.phases if cycle else phases:
        if name not in phases:
            message = f"The {name} phase is not in the data."
            action = f"Run the {name} phase, or correct the phase column."
            yield failed("data.window", f"{name} phase", message, case.cite(Topic.PHASES), action)
        elif limit:
            yield worst(_judge_lengths(case, phases[name], limit))
        else:
            yield lacking("data.window", phases[name].label, [NEEDS_IGNITION])


def _judge_lengths(case: TransientCase, phase: PhaseResult, least: Limit) -> Iterator[Finding]:
    excess, label = case.limits["data.window.excess"], phase.label
    most = replace(excess, high=least.low * (1 + excess.high / 100), dimension=least.dimension)
    for limit, action in ((least, f"Rerun the {label}."), (most, f"Label only the rows of one run as the {label}.")):
        for log in phase.interval.logs:
            yield judge_length(case, limit, label, log, action)
        if phase.interval.has("sample_time") or not phase.interval.logs:
            time = phase.interval.value("sample_time")
            yield judge_value(limit, "data.window", label, f"the sampling time of the {label}", time, action)


@check("cycle.soak", "emission-test", when=Trait.TRANSIENT)
def check_soak(case: TransientCase) -> Iterator[Finding]:
    """The hot phase began about 20 minutes after the cold one ended, by one clock or as the record declares."""
    if case.calculation.cycle is None or case.calculation.cycle.segments:
        return
    limit = case.limits["cycle.soak"]
    if source := _locate_hot_before_cold(case):
        message, action = "The hot phase was run before the cold one.", "See whether their labels are swapped."
        yield failed("cycle.soak", "soak", message, limit.citation, action, source)
        return
    soaks = list(_measure_soaks(case))
    if stated := case.record.method.soak:
        soaks.append(stated.named("soak", "method", "soak"))
    undeclared = Need.key("method", "soak", '"… min" # no one clock runs through both phases')
    action = "Repeat the test; or, if the rule allows that soak, record it in a deviation."
    yield worst(
        judge_value(
            limit, "cycle.soak", "soak", "the soak", soak, action, case.source_of(soak), declared=bool(soak.key)
        )
        for soak in soaks or [Value.absent("soak", "s", undeclared)]
    )


def _pair_logs(case: TransientCase) -> list[tuple[Window, Window]]:
    """Pair each log of the cold phase with the one of the hot phase that has the same channels."""
    if len(case.calculation.intervals) != 2:
        return []
    cold_logs, hot_logs = (phase.interval.logs for phase in case.calculation.intervals)
    return [
        (cold, hot) for cold in cold_logs for hot in hot_logs if cold.table.columns.keys() == hot.table.columns.keys()
    ]


def _locate_hot_before_cold(case: TransientCase) -> Source | None:
    for cold, hot in _pair_logs(case):
        if cold.table is hot.table and hot.times[-1] < cold.times[0] and hot.rows[0] < cold.rows[0]:
            return Source.at(hot.table.file, [hot.lines[0], cold.lines[0]])
    return None


def _measure_soaks(case: TransientCase) -> Iterator[Value]:
    """Measure the soak by each clock that ran through it. One that starts again, or that stood still, shows none."""
    for cold, hot in _pair_logs(case):
        if (seconds := float(hot.times[0] - cold.times[-1] - cold.period)) > cold.period:
            lines = [cold.lines[-1], hot.lines[0]] if cold.table is hot.table else [hot.lines[0]]
            yield Value("soak", seconds, "s", Origin.MEASURED, Source.at(hot.table.file, lines))


@check("data.work", "emission-test", when=Trait.TRANSIENT)
def check_given_work(case: TransientCase) -> Iterator[Finding]:
    """Where a table gives a phase's work and a log gives its speed and torque, the two agree."""
    for phase in case.calculation.intervals:
        if phase["work_kwh"].summed and phase.interval.has("work"):
            tabled = given_work(phase.interval)
            yield judge_value(
                case.limits["data.work"],
                "data.work",
                phase.label,
                "the difference of the given work from the integrated work, which is used,",
                departure("difference", tabled, phase["work_kwh"]),
                "Check their units, that both are of this test, and how the cell integrates where torque changes sign.",
                tabled.source,
            )
