"""The gases that a test's analyzers were zeroed and spanned with."""

from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status.instrument_use import ID
from checks.calibration_status.required_checks import analyzers_used, named
from checks.cases import TEST, EmissionCase
from compliance.base.wording import quoted
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.limit import Owner
from compliance.quantities.values import Need
from compliance.records.lab import LAB_FILE, Cylinder
from compliance.rules.verification_schedule import SAMPLING_SYSTEM

GAS = f"{ID}.gas"


@check(GAS, TEST)
def cylinders(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer had a span gas, and no cylinder that served one, or the sampling system, was past its expiry."""
    day, citation = case.record.date.day, case.procedure.schedule.gases
    serving: dict[str, Cylinder] = {}
    for instrument, gas in analyzers_used(case):
        own = case.lab.cylinders_of(instrument, gas, day)
        serving |= own
        for bench in named(case, SAMPLING_SYSTEM):
            serving |= case.lab.cylinders_of(bench, gas, day)
        if citation and not any(one.purpose == "span" for one in own.values()):
            problem = f"{LAB_FILE} has no cylinder of span gas that served {instrument} on {day}."
            add = (
                f"[cylinders.{quoted(f'{instrument}-{gas.upper()}-SPAN')}]\nserves = {quoted(instrument)}\nexpires = …"
            )
            need = Need(gas, problem, "Register each cylinder, with its expiry and the days of its use.", add)
            yield replace(lacking(GAS, f"{instrument}, {gas}", [need], citation), add_to=LAB_FILE)
    for name, one in serving.items():
        message, source = (
            f"The cylinder {name} holds until {one.expires.day}.",
            case.in_lab("cylinders", name, "expires"),
        )
        finding = Finding(GAS, Status.PASS, name, message, citation or Owner.DEFAULT, source=source, declared=True)
        if one.expires.day < day:
            finding = replace(
                finding,
                status=Status.FAIL if citation else Status.MISSING,
                message=f"The cylinder {name} expired on {one.expires.day}, before the test on {day}.",
                action="Replace the gas, and repeat the test. If the cylinder was gone by then, give its last_used.",
            )
        yield finding
