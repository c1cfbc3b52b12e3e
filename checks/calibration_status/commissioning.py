"""The work that Part 1065 asks for at installation and after major maintenance. It has no limit, only a date."""

from collections.abc import Iterator, Sequence

from checks.calibration_status.auxiliary_measurements import list_auxiliary_measurements
from checks.calibration_status.current import ID, start_record
from checks.calibration_status.required_checks import find_principle, judge_latest_check
from checks.cases import Part1065Case
from compliance.base.wording import quoted
from compliance.checking import check
from compliance.checking.instrument_use import InstrumentUse, list_instrument_uses
from compliance.findings import Finding, Status
from compliance.findings.compare import passed
from compliance.findings.finding import lacking
from compliance.lab.owed import find_installation_section
from compliance.quantities.values import Need
from compliance.records.dates import When, precedes
from compliance.records.lab import LAB_FILE
from compliance.rules.traits import Trait

OPTIMIZATION = "1065.303, 1065.360(c)"


def _list_verified_uses(case: Part1065Case) -> list[InstrumentUse]:
    auxiliary = list_auxiliary_measurements(case)
    return [use for use in list_instrument_uses(case) if use.readings or use.channel in auxiliary]


def _is_a_fid(case: Part1065Case, use: InstrumentUse) -> bool:
    return find_principle(case, use.instrument, use.channel) == "fid"


@check(f"{ID}.installation", "emission-test", when=Trait.PART_1065)
def check_installation(case: Part1065Case) -> Iterator[Finding]:
    """Each torque, pressure, temperature, dew point and flow meter, and each FID, was calibrated when installed."""
    sections: dict[str, set[str]] = {}
    for use in _list_verified_uses(case):
        section = find_installation_section(use.channel, find_principle(case, use.instrument, use.channel))
        # An outside lab's certificate is itself a calibration, and maintenance voids it.
        if section and not (use.prior and use.prior.evaluation.is_declared):
            sections.setdefault(use.instrument, set()).add(section)
    for name, cited in sections.items():
        citation = ", ".join(["1065.303", *sorted(cited)])
        yield _judge_days(
            case, f"{ID}.installation", name, citation, "calibrated", case.lab.instrument(name).calibrated
        )


@check(f"{ID}.optimization", "emission-test", when=Trait.PART_1065)
def check_optimization(case: Part1065Case) -> Iterator[Finding]:
    """The FID's response was optimized, and its methane response and oxygen interference were checked after that."""
    fids = (use.instrument for use in _list_verified_uses(case) if use.channel == "hc" and _is_a_fid(case, use))
    for name in dict.fromkeys(fids):
        days = case.lab.instrument(name).optimized
        yield _judge_days(case, f"{ID}.optimization", name, OPTIMIZATION, "optimized", days)
        raw = Trait.RAW in case.calculation.traits
        for repeated in ("methane-response", "oxygen-interference") if raw else ("methane-response",):
            finding, prior = judge_latest_check(case, name, repeated, "hc")
            if prior and precedes(prior.entry.when, latest := _find_latest(case, days)):
                message = f"{prior.label} is older than the FID's optimization of {latest}."
                action = "Repeat that check, and then the test."
                command = start_record(case, "analyzer-check", name, check=repeated, measures="hc")()
                need = Need(name, message, action, command=command)
                yield lacking(f"{finding.id}.optimization", name, [need], OPTIMIZATION)


def _find_latest(case: Part1065Case, days: Sequence[When]) -> When | None:
    now = case.record.date
    return max((day for day in days if not precedes(now, day)), key=lambda day: day.on_clock_of(now), default=None)


def _judge_days(
    case: Part1065Case, finding_id: str, name: str, citation: str, key: str, days: Sequence[When]
) -> Finding:
    """Judge the days under a key of an instrument in `lab.toml`. One must follow its last major maintenance."""

    def ask_for_a_day(message: str, action: str) -> Finding:
        add = f"[instruments.{quoted(name)}]\n{key} = […]"
        return Finding(finding_id, Status.MISSING, name, message, citation, action=action, add=add, add_to=LAB_FILE)

    latest = _find_latest(case, days)
    if latest is None:
        message = f"{LAB_FILE} does not say when {name} was {key}, which the rule asks for at its installation."
        return ask_for_a_day(message, f"Give each day on which the instrument was {key}.")
    for entry, work in case.calibration_history.maintenance:
        is_major = work and work.extent == "major" and case.lab.could_be_one(work.instrument, name)
        if work and is_major and not precedes(entry.when, latest) and not precedes(case.record.date, entry.when):
            message = f"{name} is not shown to have been {key} after the maintenance {work.id} of {work.date}."
            action = f"Add the day on which it was {key} again; on the day of the work, give both their times."
            return ask_for_a_day(message, action)
    source = case.in_lab("instruments", name, key)
    return passed(finding_id, name, f"{name} was {key} on {latest}.", citation, source, declared=True)
