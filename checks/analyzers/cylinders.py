"""The gas cylinders that a test's analyzers were zeroed and spanned with."""

from collections.abc import Iterator

from checks.calibration_status.required_checks import analyzers_used, named
from checks.cases import EmissionCase
from compliance.base.wording import quoted
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, passed
from compliance.findings.limit import Owner
from compliance.quantities.values import Need
from compliance.records.lab import LAB_FILE, Cylinder
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

ID = "calibration.current.gas"


@check(ID, "emission-test")
def check_cylinders(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer had a span gas, and no cylinder that served one, or the sampling system, was past its expiry."""
    day, citation = case.record.date.day, case.procedure.schedule.gases
    in_use: dict[str, Cylinder] = {}
    for analyzer, gas in analyzers_used(case):
        of_analyzer = case.lab.cylinders_of(analyzer, gas, day)
        in_use |= of_analyzer
        for bench in named(case, SAMPLING_SYSTEM):
            in_use |= case.lab.cylinders_of(bench, gas, day)
        if citation and not any(cylinder.purpose == "span" for cylinder in of_analyzer.values()):
            problem = f"{LAB_FILE} has no cylinder of span gas that served {analyzer} on {day}."
            lines = f"[cylinders.{quoted(f'{analyzer}-{gas.upper()}-SPAN')}]\nserves = {quoted(analyzer)}\nexpires = …"
            need = Need(gas, problem, "Register each cylinder, with its expiry and the days of its use.", lines)
            yield lacking(ID, f"{analyzer}, {gas}", [need], citation, add_to=LAB_FILE)
    for name, cylinder in in_use.items():
        yield _judge_expiry(case, name, cylinder)


def _judge_expiry(case: EmissionCase, name: str, cylinder: Cylinder) -> Finding:
    """Judge a cylinder's date. An expired one fails a test only where the part's paragraph on gases is known."""
    day, expiry, citation = case.record.date.day, cylinder.expires.day, case.procedure.schedule.gases
    source, authority = case.in_lab("cylinders", name, "expires"), citation or Owner.DEFAULT
    if expiry >= day:
        return passed(ID, name, f"The cylinder {name} holds until {expiry}.", authority, source, declared=True)
    return Finding(
        ID,
        Status.FAIL if citation else Status.MISSING,
        name,
        f"The cylinder {name} expired on {expiry}, before the test on {day}.",
        authority,
        source=source,
        action="Replace the gas, and repeat the test. If the cylinder was gone by then, give its last_used.",
        declared=True,
    )
