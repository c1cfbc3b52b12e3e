"""The air in the test cell under the parts before 1065: its temperature, and the atmospheric factor f."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase
from checks.conditions.readings import is_typed, read_whole_test
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.rules.traits import Trait
from compliance.tables.intervals import need_channel


@check("conditions.temperature", "emission-test", when=Trait.SPARK_IGNITION)
def check_cell_temperature(case: EmissionCase) -> Iterator[Finding]:
    """The air around the engine stays in range through the whole test. Without a reading, the intake air stands in."""
    finding_id, limit = "conditions.temperature", case.limits["conditions.temperature"]
    for channel, air in (
        ("ambient_temperature", "the air around the engine"),
        ("intake_temperature", "the intake air (standing in for that around the engine)"),
    ):
        if series := read_whole_test(case, channel):
            action = "Bring the cell into range, and repeat the test."
            finding = judge_samples(limit, finding_id, "ambient", f"the temperature of {air}", series, action)
            yield replace(finding, source=finding.source or case.in_record("constants", channel))
            return
    yield lacking(finding_id, "ambient", [need_channel(CHANNELS["intake_temperature"])], limit.authority)


@check("conditions.atmosphere", "emission-test", when=Trait.MODAL, unless=Trait.PART_1065)
def check_atmospheric_factor(case: EmissionCase) -> Iterator[Finding]:
    """The atmospheric factor f, from dry pressure and intake temperature, is in range in every mode."""
    usual, lowest = case.limits["conditions.atmosphere"], case.limits.get("conditions.atmosphere.lowest")
    action = "Condition the intake air, or test on another day."
    findings = []
    for mode in case.calculation.intervals:
        factor = mode["atmosphere"]
        limit = lowest if lowest and not lowest.holds(factor.number) else usual
        what = f"the factor f in {mode.label}"
        findings.append(
            judge_value(limit, "conditions.atmosphere", "f", what, factor, action, declared=is_typed(factor))
        )
    yield worst(findings)


@check("conditions.aspiration", "emission-test", when=Trait.FLOW_WEIGHTED)
def check_aspiration_is_stated(case: EmissionCase) -> Iterator[Finding]:
    """Under Part 89 the record states the engine's aspiration, which decides the form of the atmospheric factor."""
    if case.procedure.atmosphere_exponents and "aspiration" not in case.record.engine.model_fields_set:
        need = Need.key("engine", "aspiration", '"…" # natural, supercharged or turbocharged')
        yield lacking("conditions.aspiration", "f", [need], case.limits["conditions.atmosphere"].authority)
