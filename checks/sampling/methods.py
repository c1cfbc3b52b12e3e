"""What a record under Part 1065 must say of its fuel, its alignment in time and its filters."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TEST, Part1065Case
from compliance.base.wording import listed
from compliance.calculations.common.departures import departure
from compliance.calculations.part1065.filters import is_weighed_twice
from compliance.calculations.part1065.fuels import composition_of
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value, passed
from compliance.quantities.channels import GASES
from compliance.quantities.values import Need
from compliance.rules.traits import Trait


@check("method.fuel", TEST, when=Trait.PART_1065)
def fuel(case: Part1065Case) -> Iterator[Finding]:
    """The fuel's composition adds up and, where the part bars the default ratios, was measured."""
    stated, composition = case.record.fuel, composition_of(case.record.fuel)
    if stated.mass_fractions:
        total, source = 100 * sum(share for _, share in stated.mass_fractions), case.in_record("fuel", "mass_fractions")
        what, action = "the sum of the mass fractions", "Have the fuel analyzed again."
        yield case.limits["fuel.mass_fractions"].judge("method.fuel", "mass fractions", what, total, action, source)
    elif Trait.MEASURED_FUEL in case.calculation.traits and (
        absent := [key for key in ("h_c", "o_c") if getattr(stated, key) is None]
    ):
        problem = f"[fuel] has no {listed(absent, 'or')}. This part takes no default for either ratio."
        lines = "\n".join(["[fuel]", *(f"{key} = …" for key in absent)])
        yield lacking(
            "method.fuel", "ratios", [Need("fuel", problem, "Add the measured ratios.", lines)], "1054.501(b)(7)"
        )
    if stated.carbon_fraction:
        given, by_ratios = composition.carbon_fraction, composition.by_ratios
        difference = departure("difference", given, by_ratios)
        what, action = (
            "the departure of carbon_fraction from that of the ratios",
            "Check both against the fuel's analysis.",
        )
        yield judge_value(
            case.limits["fuel.carbon_fraction"],
            "method.fuel",
            "carbon fraction",
            what,
            difference,
            action,
            case.source_of(given),
        )


@check("method.alignment", TEST, when=Trait.PART_1065)
def alignment(case: Part1065Case) -> Iterator[Finding]:
    """In a transient or ramped-modal test, each continuous gas is aligned in time with the flow."""
    whole = [one.interval for one in case.calculation.intervals if one.interval.whole]
    for gas in (gas for gas in GASES if gas in case.calculation.channels and any(one.is_logged(gas) for one in whole)):
        ranges = case.record.analyzers.of(gas)
        delay = next((one.delay for one in ranges if one.delay), None)
        if delay or gas in case.record.corrected.alignment:
            shifted = f"Its readings are taken {delay} later."
            message = shifted if case.record.shift_of(gas) else "The log is declared to be aligned already."
            source = case.in_record("analyzers", gas, "delay") if delay else None
            yield replace(passed("method.alignment", gas, message, "1065.650(c)(1)", source), declared=True)
        else:
            section = f"[[analyzers.{gas}]] # any one range" if ranges[1:] else f"[analyzers.{gas}]"
            action = 'Give each analyzer\'s delay; "0 s" if the log is aligned already.'
            need = Need(gas, f"The record gives {gas} no delay.", action, f'{section}\ndelay = "… s"')
            yield lacking("method.alignment", gas, [need], "1065.650(c)(1)")


@check("method.particulate", TEST, when=Trait.PART_1065)
def particulate(case: Part1065Case) -> Iterator[Finding]:
    """PM is corrected for buoyancy."""
    if Trait.PM not in case.calculation.traits:
        return
    stated, finding_id, citation = case.record.particulate, "method.buoyancy", "1065.690"
    if not {"pm_mass", "pm_mass_background"} & set(case.calculation.channels):
        weighed = all(is_weighed_twice(one.interval) for one in case.calculation.intervals)
        needs = [Need("pm", "Not every interval has a filter's two weighings.", "Add pm_tare and pm_gross.")]
        yield (
            passed(finding_id, "pm", "Each weighing is corrected for buoyancy.", citation)
            if weighed
            else lacking(finding_id, "pm", needs, citation)
        )
    elif stated.buoyancy_corrected:
        source = case.in_record("particulate", "buoyancy_corrected")
        yield replace(
            passed(finding_id, "pm", "pm_mass is declared corrected already.", citation, source), declared=True
        )
    else:
        problem = "pm_mass is a difference of two weighings, so their buoyancy cannot be corrected for here."
        action = "Give pm_tare and pm_gross; or, if the lab's system has corrected it, say so."
        yield lacking(
            finding_id, "pm", [Need("pm", problem, action, "[particulate]\nbuoyancy_corrected = true")], citation
        )


@check("method.field_test", TEST, when=Trait.PART_1065)
def field_test(case: Part1065Case) -> Iterator[Finding]:
    """The test was run in a laboratory: the rules for field testing are not implemented."""
    stated = case.record.conduct.field_test
    if stated and stated.casefold().strip(" .") not in ("no", "none", "n/a", "not applicable"):
        message = "The record describes a field test, whose rules (subpart J) are not implemented."
        action, source = (
            "If it was run in a laboratory, remove [conduct] field_test.",
            case.in_record("conduct", "field_test"),
        )
        yield Finding("method.field_test", Status.MISSING, case.record.id, message, source=source, action=action)
