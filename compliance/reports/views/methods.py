"""How a test was validated, and how its results were calculated."""

from collections.abc import Iterable, Iterator, Sequence

from compliance.base.wording import amount_beside, listed
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.equations import batch_samples, corrections, raw_exhaust
from compliance.equations.results import assumed_non_methane
from compliance.findings import Finding
from compliance.findings.finding import worst
from compliance.quantities.channels import CHANNELS, GASES
from compliance.quantities.values import Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports import finding_groups
from compliance.reports.views.elements import join_stated
from compliance.reports.views.outcomes import findings_under
from compliance.reports.views.statements import Elsewhere, Row
from compliance.rules.traits import Trait

HC_CORRECTIONS = {
    batch_samples.without_methanol: "the FID's response to methanol is subtracted",
    raw_exhaust.non_methane: "methane is subtracted for NMHC",
    corrections.without_contamination: "initial contamination is subtracted",
    corrections.without_gas: "methane is subtracted for NMHC",
    corrections.nmhc_by_cutter: "NMHC is found by a cutter",
    corrections.nmhc_by_propane_cutter: "NMHC is found by a cutter",
    assumed_non_methane: "NMHC is a fixed share of THC",
}
BRAKE_SPECIFIC_METHODS = {"mode": "weighted mass rate over weighted power", "phase": "weighted mass over weighted work"}
NONE_APPLIED = "none applied"


def state_validation(
    findings: Sequence[Finding], test: EmissionTest, calculation: EmissionCalculation
) -> Iterator[Row]:
    yield (
        "Cycle statistics",
        Elsewhere(tally_under(findings, "cycle.regression", "cycle.work", "mode.speed", "mode.load")),
    )
    yield "Drift", Elsewhere(tally_under(findings, "analyzer.drift"))
    proportional = _state_outcome(findings, "sampling.sample_flow", "sampling.flow", "sampling.proportional")
    if proportional or (Trait.CVS in calculation.traits and not isinstance(calculation, Part1065Calculation)):
        yield "Proportional sampling", proportional
    yield "Carbon balance", _state_outcome(findings, "data.carbon_balance", "carbon.error") or "not run"
    typed, weighing = test.verifications.pm_reference_media, test.particulate.reference_check
    if typed or "pm" in calculation.results:
        judged = _state_outcome(findings, "method.weighing.change") or (weighing and f"{weighing}, as declared")
        yield "PM reference media", join_stated(judged, typed)


def _state_outcome(findings: Sequence[Finding], *prefixes: str) -> str:
    """The count of the findings under these ids, with the figure of the worst."""
    chosen = findings_under(findings, *prefixes)
    if not chosen or (nearest := worst(chosen)).value is None:
        return finding_groups.tally(chosen)
    figure = amount_beside(nearest.value, nearest.limit or 0, nearest.unit)
    return f"{finding_groups.tally(chosen)}, at worst {figure} (the limit is {nearest.limit_text})"


def tally_under(findings: Sequence[Finding], *prefixes: str) -> str:
    """Counts the findings under these ids, as in "12 passed". With none it is empty."""
    return finding_groups.tally(findings_under(findings, *prefixes))


def state_calculation(test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Row]:
    is_part_1065 = isinstance(calculation, Part1065Calculation)
    drift_corrected = dict.fromkeys(
        value.name.partition(" ")[0].removesuffix("_background")
        for value in calculation.values
        if value.equation is corrections.drift_corrected
    )
    yield "Drift correction", _describe_correction(calculation, drift_corrected, test.corrected.drift) or NONE_APPLIED
    yield "Noise correction", NONE_APPLIED

    dry = [gas for gas in GASES if gas in test.dry and gas in calculation.channels]
    dry_to_wet = _describe_correction(calculation, dry, test.corrected.dry_to_wet)
    yield "Dry-to-wet correction", dry_to_wet or "none, as all gases are read wet"

    equations = {value.equation for value in calculation.values}
    hc_corrections = "; ".join(text for equation, text in HC_CORRECTIONS.items() if equation in equations)
    yield "HC corrections", hc_corrections or NONE_APPLIED

    by_the_cell = _describe_correction(calculation, (), test.corrected.gases("humidity"))
    yield "NOx humidity correction", by_the_cell or _describe_formulas(mode["kh"] for mode in calculation.intervals)

    if is_part_1065:
        yield "Balance method", "chemical balance, iterated to convergence"
    else:
        yield "Balance method", "carbon balance" if test.sampling == "raw-fuel" else "none, as exhaust flow is metered"
    yield (
        "Brake-specific method",
        BRAKE_SPECIFIC_METHODS[calculation.noun] if calculation.results else "none, as there is no cycle",
    )
    rounding = "1065.20(e)" if is_part_1065 else "ASTM E29"
    yield "Rounding", f"once, after deterioration, by {rounding}" if calculation.comparisons else NONE_APPLIED


def _describe_correction(calculation: EmissionCalculation, here: Iterable[str], by_the_cell: Iterable[str]) -> str:
    """Which gases a correction was applied to in this calculation, and which before the cell exported them."""
    clauses = []
    if gases := listed(CHANNELS[gas].label for gas in here):
        clauses.append(f"applied to {gases}")
    if gases := listed(CHANNELS[gas].label for gas in by_the_cell if gas in calculation.channels):
        clauses.append(f"declared as applied to {gases} before the export")
    return "; ".join(clauses)


def _describe_formulas(values: Iterable[Value]) -> str:
    """The equations that gave these values or, for a value that was set, what it was."""
    formulas = (
        value.equation.formula.partition(";")[0] if value.equation else f"{value.name} = {value.number:g}"
        for value in values
        if value.known
    )
    return "; ".join(dict.fromkeys(formulas))
