"""The cycle that was run is one that the engine's class is tested on."""

from collections.abc import Iterable, Iterator

from checks.cases import EmissionCase
from compliance.base.wording import listed
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.finding import failed, lacking, passed
from compliance.rules.citations import Topic
from compliance.rules.cycle import Cycle
from compliance.rules.traits import Trait

ID = "cycle.class"


@check(ID, "emission-test", when=Trait.MODAL)
def check_modal_cycle(case: EmissionCase) -> Iterator[Finding]:
    """The cycle is one that the engine's class is tested on."""
    if cycle := case.calculation.cycle:
        yield _judge_cycle(case, cycle)


@check(f"{ID}.whole", "emission-test", when=Trait.PART_1065, unless=Trait.MODAL)
def check_ramped_or_transient_cycle(case: EmissionCase) -> Iterable[Finding]:
    """A ramped-modal or transient cycle is one that the engine's class is tested on."""
    return check_modal_cycle.run(case)


def _judge_cycle(case: EmissionCase, cycle: Cycle) -> Finding:
    engine_class, subject = case.calculation.classification, f"cycle {cycle.name}"
    citation, source = case.cite(Topic.DUTY_CYCLE), case.in_record("cycle")
    if not engine_class.cycles:
        return lacking(ID, subject, engine_class.cycle_needs or engine_class.needs, citation)
    allowed = listed(engine_class.cycles, "or")
    if cycle.name in engine_class.cycles:
        message = f"{engine_class.label or 'This engine'}: tested on cycle {allowed}."
        return passed(ID, subject, message, citation, source, basis=engine_class.rests_on)
    message = f"An engine of {engine_class.label or 'this kind'} is tested on cycle {allowed}, not {cycle.name}."
    action = "Check the engine's data, or rerun on the right cycle."
    return failed(ID, subject, message, citation, action, source, basis=engine_class.rests_on)
