"""The gas cylinders that a test's analyzers were zeroed and spanned with."""

from collections.abc import Iterator

from checks.calibration_status.required_checks import analyzers_used, named
from checks.cases import EmissionCase
from checks.instruments.reference_uncertainty import Scale
from compliance.base.wording import quoted
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, passed, worst
from compliance.findings.limit import Owner
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.records.lab import LAB_FILE, Cylinder
from compliance.rules.verification_schedule import SAMPLING_SYSTEM
from compliance.uncertainty.sources.analyzers import is_ambiguous
from compliance.uncertainty.statements import split_terms

ID = "calibration.current.gas"
UNCERTAINTY = f"{ID}.uncertainty"


@check(ID, "emission-test")
def check_cylinders(case: EmissionCase) -> Iterator[Finding]:
    """Each analyzer had a span gas, and no cylinder that served one, or the sampling system, was past its expiry."""
    day, citation = case.record.date.day, case.procedure.schedule.gases
    in_use: dict[str, Cylinder] = {}
    for analyzer, gas in analyzers_used(case):
        of_analyzer = case.lab.cylinders_of(analyzer, gas, day)
        in_use |= _find_cylinders(case, analyzer, gas)
        if citation and not any(cylinder.purpose == "span" for cylinder in of_analyzer.values()):
            problem = f"{LAB_FILE} has no cylinder of span gas that served {analyzer} on {day}."
            lines = f"[cylinders.{quoted(f'{analyzer}-{gas.upper()}-SPAN')}]\nserves = {quoted(analyzer)}\nexpires = …"
            need = Need(gas, problem, "Register each cylinder, with its expiry and the days of its use.", lines)
            yield lacking(ID, f"{analyzer}, {gas}", [need], citation, add_to=LAB_FILE)
    for name, cylinder in in_use.items():
        yield _judge_expiry(case, name, cylinder)


def _find_cylinders(case: EmissionCase, analyzer: str, gas: str) -> dict[str, Cylinder]:
    """Find those that served an analyzer, directly or through the sampling system."""
    return {
        name: cylinder
        for instrument in (analyzer, *named(case, SAMPLING_SYSTEM))
        for name, cylinder in case.lab.cylinders_of(instrument, gas, case.record.date.day).items()
    }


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


@check(UNCERTAINTY, "emission-test")
def check_span_gases(case: EmissionCase) -> Iterator[Finding]:
    """Each cylinder of span gas that states an uncertainty is as accurate as the rule asks."""
    findings: dict[str, list[Finding]] = {}
    for analyzer, gas in analyzers_used(case):
        for name, cylinder in _find_cylinders(case, analyzer, gas).items():
            if cylinder.purpose == "span" and cylinder.uncertainty:
                findings.setdefault(name, []).append(_judge_uncertainty(case, name, cylinder.uncertainty, gas))
    return map(worst, findings.values())


def _judge_uncertainty(case: EmissionCase, name: str, stated: str, gas: str) -> Finding:
    """An uncertainty in a unit is set against the lowest span, since the cylinder holds at least that much."""
    spans = [setting.span_gas.value for setting in case.record.analyzers.of(gas) if setting.span_gas]
    size = 0 if is_ambiguous(case, case.lab.cylinders[name], gas) else min(spans, default=0)
    key = "reference.span" if "reference.span" in case.limits else "reference.gas"
    scale, terms = Scale(CHANNELS[gas].dimension, size, limit=key), split_terms(stated)[0]
    limit, source = scale.find_limit(case, terms), case.in_lab("cylinders", name, "uncertainty")
    restate = "Restate it in percent of the certified value."
    if not scale.fits(terms):
        need = Need(name, f'The uncertainty of {name}, "{stated}", cannot be set against the limit.', restate)
        return lacking(UNCERTAINTY, name, [need], limit.authority, source=source)
    what, action = f"the stated uncertainty of {name}", "Span with a better gas, and repeat the test."
    if not all(term.is_relative for term in terms):
        what, action = f"{what}, {stated}, as a share of the span gas,", restate
    return limit.judge(UNCERTAINTY, name, what, scale.in_percent(terms), action, source, declared=True)
