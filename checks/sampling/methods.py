"""What a record under Part 1065 must say of its fuel, its alignment in time, its filters and where it was run."""

from collections.abc import Iterator

from checks.analyzers.settings import name_section
from checks.cases import Part1065Case
from checks.data.inputs import select_used
from compliance.base.wording import listed
from compliance.calculations.common.departures import departure
from compliance.calculations.part1065.filters import is_weighed_twice
from compliance.calculations.part1065.fuels import composition_of
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import GASES
from compliance.quantities.values import Need
from compliance.rules.traits import Trait


@check("method.fuel", "emission-test", when=Trait.PART_1065)
def check_fuel_composition(case: Part1065Case) -> Iterator[Finding]:
    """The fuel's composition adds up and, where the part bars the default ratios, was measured."""
    fuel, composition = case.record.fuel, composition_of(case.record.fuel)
    absent = [key for key in ("h_c", "o_c") if getattr(fuel, key) is None]
    if fuel.mass_fractions:
        total, source = 100 * sum(share for _, share in fuel.mass_fractions), case.in_record("fuel", "mass_fractions")
        what, action = "the sum of the mass fractions", "Have the fuel analyzed again."
        yield case.limits["fuel.mass_fractions"].judge("method.fuel", "mass fractions", what, total, action, source)
    elif absent and Trait.MEASURED_FUEL in case.calculation.traits:
        problem = f"[fuel] has no {listed(absent, 'or')}. This part takes no default for either ratio."
        need = Need(
            "fuel", problem, "Add the measured ratios.", "\n".join(["[fuel]", *(f"{key} = …" for key in absent)])
        )
        yield lacking("method.fuel", "ratios", [need], "1054.501(b)(7)")
    if fuel.carbon_fraction:
        yield judge_value(
            case.limits["fuel.carbon_fraction"],
            "method.fuel",
            "carbon fraction",
            "the departure of carbon_fraction from that of the ratios",
            departure("difference", composition.carbon_fraction, composition.by_ratios),
            "Check both against the fuel's analysis.",
            case.source_of(composition.carbon_fraction),
        )


@check("method.alignment", "emission-test", when=Trait.PART_1065)
def check_time_alignment(case: Part1065Case) -> Iterator[Finding]:
    """In a transient or ramped-modal test, each continuous gas is aligned in time with the flow."""
    phases = [result.interval for result in case.calculation.intervals if result.interval.whole]
    continuous = [gas for gas in select_used(case, GASES) if any(phase.is_logged(gas) for phase in phases)]
    for gas in continuous:
        delay = next((setting.delay for setting in case.record.analyzers.of(gas) if setting.delay), None)
        if delay or gas in case.record.corrected.alignment:
            shifted = f"Its readings are taken {delay} later."
            message = shifted if case.record.shift_of(gas) else "The log is declared to be aligned already."
            source = case.in_record("analyzers", gas, "delay") if delay else None
            yield passed("method.alignment", gas, message, "1065.650(c)(1)", source, declared=True)
        else:
            action = 'Give each analyzer\'s delay; "0 s" if the log is aligned already.'
            need = Need(gas, f"The record gives {gas} no delay.", action, f'{name_section(case, gas)}\ndelay = "… s"')
            yield lacking("method.alignment", gas, [need], "1065.650(c)(1)")


@check("method.particulate", "emission-test", when=Trait.PART_1065)
def check_buoyancy_correction(case: Part1065Case) -> Iterator[Finding]:
    """PM is corrected for buoyancy."""
    if Trait.PM not in case.calculation.traits:
        return
    finding_id, citation = "method.buoyancy", "1065.690"
    if not select_used(case, ("pm_mass", "pm_mass_background")):
        if all(is_weighed_twice(result.interval) for result in case.calculation.intervals):
            yield passed(finding_id, "pm", "Each weighing is corrected for buoyancy.", citation)
        else:
            need = Need("pm", "Not every interval has a filter's two weighings.", "Add pm_tare and pm_gross.")
            yield lacking(finding_id, "pm", [need], citation)
    elif case.record.particulate.buoyancy_corrected:
        source = case.in_record("particulate", "buoyancy_corrected")
        yield passed(finding_id, "pm", "pm_mass is declared corrected already.", citation, source, declared=True)
    else:
        problem = "pm_mass is a difference of two weighings, so their buoyancy cannot be corrected for here."
        action = "Give pm_tare and pm_gross; or, if the lab's system has corrected it, say so."
        need = Need("pm", problem, action, "[particulate]\nbuoyancy_corrected = true")
        yield lacking(finding_id, "pm", [need], citation)


@check("method.field_test", "emission-test", when=Trait.PART_1065)
def check_not_a_field_test(case: Part1065Case) -> Iterator[Finding]:
    """The test was run in a laboratory: the rules for field testing are not implemented."""
    stated = case.record.conduct.field_test
    if stated and stated.casefold().strip(" .") not in ("no", "none", "n/a", "not applicable"):
        problem = "The record describes a field test, whose rules (subpart J) are not implemented."
        need = Need("field_test", problem, "If it was run in a laboratory, remove [conduct] field_test.")
        yield lacking("method.field_test", case.record.id, [need], source=case.in_record("conduct", "field_test"))
