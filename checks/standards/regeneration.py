"""In a discrete-mode test, each mode is adjusted for regeneration by itself (1065.680(b)(1))."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from compliance.calculations.standards.regeneration import rate_adjustment, stated_in
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import lacking
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need
from compliance.rules.traits import Trait

ID = "method.regeneration"
CITATION = "1065.680(b)(1)"
NEEDS_FACTORS_BY_MODE = Need(
    "regeneration",
    "The factors for regeneration are of the whole cycle, but a discrete-mode test has its own for each mode.",
    "Give them for each mode, in place of those of the cycle, and say which modes regenerated.",
    '[regeneration.modes.1]\noccurred = … # true or false\nfactors.nox = { high = "… g/kWh", low = "… g/kWh" }',
)


@check(ID, "emission-test", when=Trait.MODAL)
def check_regeneration_by_mode(case: EmissionCase) -> Iterator[Finding]:
    """A discrete-mode test has regeneration factors for each mode, and none takes its mode's emission below zero."""
    if any(kind.factors or kind.occurred for kind in case.record.regeneration):
        yield lacking(ID, "all modes", [NEEDS_FACTORS_BY_MODE], CITATION)
    modes = {mode.interval.name: mode for mode in case.calculation.intervals}
    by_mode = [stated for stated in stated_in(case.record) if stated.mode in modes]
    for stated in by_mode:
        mode = modes[stated.mode]
        for name in stated.segment.factors:
            emitted = sum(max(rate.number, 0) for gas in name.split("_") if (rate := mode.get(gas)))
            if emitted + rate_adjustment(name, stated, mode["power"]).number < 0:
                problem = f"The adjustment takes {RESULT_LABELS[name]} below zero in {mode.label}."
                need = Need(name, problem, "Check that mode's factors, and whether it regenerated.")
                yield lacking(ID, f"{name}{stated.where}", [need], CITATION)
