"""The traits of a test under Part 86, 89, 90 or 91."""

from collections.abc import Sequence

from compliance.calculations.common import emission_results
from compliance.calculations.common.emission_results import EngineInterval
from compliance.calculations.common.inputs import Inputs
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Cycle
from compliance.rules.traits import Trait


def list_traits(
    inputs: Inputs[EmissionTest], cycle: Cycle | None, intervals: Sequence[EngineInterval]
) -> tuple[Trait, ...]:
    is_logged = all(result.interval.is_logged(gas) for result in intervals for gas in ("hc", "nox"))
    has_cvs = any(result.get("dilution_factor") for result in intervals)
    holds = {Trait.CVS: has_cvs, Trait.HC_OR_NOX_UNLOGGED: not is_logged}
    return emission_results.list_traits(inputs, cycle, intervals, holds)
