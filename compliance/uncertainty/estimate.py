"""The uncertainties of a record. A kind that has any has a module of its name in `kinds`."""

from collections.abc import Callable, Mapping

import numpy as np

from compliance.base.errors import without_paths
from compliance.checking.model import AnyCase
from compliance.quantities.values import Need, Value
from compliance.records.kinds import CVS_CALIBRATIONS
from compliance.uncertainty.budget import Contribution, Uncertainties, Uncertainty
from compliance.uncertainty.kinds import emission_test, family, flow_calibration, propane_check
from compliance.uncertainty.sizes import STAND_IN, describe_share
from compliance.uncertainty.sources.cvs import COEFFICIENTS

# By kind of record, its estimate and the results that it covers. With no names, it covers all.
ESTIMATES: Mapping[str, tuple[Callable[[AnyCase], Uncertainties], tuple[str, ...]]] = {
    "emission-test": (emission_test.estimate, ()),
    "family": (lambda case: family.estimate(case, estimate_uncertainties), ()),
    "propane-check": (propane_check.estimate, ("recovery",)),
    **dict.fromkeys(CVS_CALIBRATIONS, (flow_calibration.estimate, COEFFICIENTS)),
}
# The stand-in for a whole budget, as a share of the result.
UNKNOWN = 0.5


def estimate_uncertainties(case: AnyCase) -> Uncertainties:
    """Ask through `case.remembered`: it runs the record's steps again for each source."""
    if case.record.kind not in ESTIMATES:
        return Uncertainties()
    estimate, names = ESTIMATES[case.record.kind]
    try:
        with np.errstate(all="ignore"):
            return estimate(case)
    except Exception as error:
        problem = f"The uncertainty could not be worked out ({without_paths(repr(error))})."
        need = Need("uncertainty", problem, "Check the readings and, if they are right, report this fault.")
        results = {name: value for name, value in case.calculation.results.items() if name in names or not names}
        finals = emission_test.list_finals(case) if estimate is emission_test.estimate else {}
        return Uncertainties(_stand_in_for(results, need), _stand_in_for(finals, need), ("every source",))


def _stand_in_for(values: Mapping[str, Value], need: Need) -> dict[str, Uncertainty]:
    source = describe_share("", "all sources", UNKNOWN, STAND_IN, need)
    return {
        name: Uncertainty(value.unit, (Contribution(source, UNKNOWN * abs(value.number)),))
        for name, value in values.items()
        if value.known
    }
