"""The uncertainties of a test's results, and of the figures that are compared with its standards."""

from collections.abc import Iterator, Mapping, Sequence

from compliance.checking.instrument_use import EmissionCase
from compliance.quantities.channels import CHANNELS, GASES, UNCORRECTED
from compliance.quantities.values import Value
from compliance.rules.traits import Trait
from compliance.uncertainty.budget import Contribution, Source, Uncertainties, Uncertainty
from compliance.uncertainty.propagation import Cause, propagate
from compliance.uncertainty.repeats import Repeats, add_repeatability
from compliance.uncertainty.replay import Replay, offset
from compliance.uncertainty.sources import analyzers, factors, meters
from compliance.uncertainty.sources.cvs import add_calibration_sensors, list_cvs_causes, list_cvs_left_out
from compliance.uncertainty.sources.readings import Readings

LEFT_OUT = (
    "the method and its constants",
    "sampling losses, leaks and mixing",
    "interference, quench and converter efficiency",
    "zero gas",
    "time alignment and clocks",
    "what instruments other than analyzers drifted since their calibration",
    "deterioration and regeneration factors",
)


def estimate(case: EmissionCase) -> Uncertainties:
    results = {name: value for name, value in case.calculation.results.items() if value.known}
    finals = list_finals(case)
    values = [*results.values(), *finals.values()]
    replay = Replay(values)
    causes = add_calibration_sensors(case, replay.readings, list_causes(case, replay.readings))
    budgets = iter(propagate(values, causes, replay))
    repeats = Repeats.of(case)
    return Uncertainties(
        {name: repeats.add_to(_add_drift(next(budgets), name, results), name) for name in results},
        {name: _add_repeats(next(budgets), final, results, repeats) for name, final in finals.items()},
        (*repeats.left_out, *_list_left_out(case, replay.readings)),
    )


def list_finals(case: EmissionCase) -> dict[str, Value]:
    """By pollutant, the figure that is rounded and then compared with the standard."""
    return {one.standard.pollutant: one.final.parents[0] for one in case.calculation.comparisons if one.final.known}


def list_causes(case: EmissionCase, values: Sequence[Value]) -> Iterator[Cause]:
    groups = meters.group_by_instrument(values)
    for channel, read in groups.items():
        yield from meters.list_meter_causes(case, channel, read)
    gases = {gas: Readings(CHANNELS[gas], groups[gas]) for gas in GASES if gas in groups}
    yield from analyzers.list_span_gas_causes(case, gases)
    yield from analyzers.list_divider_causes(case, gases)
    for readings in gases.values():
        yield from analyzers.list_drift_causes(case, readings)
    yield from list_cvs_causes(case, values)
    yield from meters.list_rounding_causes(case, values)
    yield from factors.list_fuel_causes(case, values)
    yield from factors.list_factor_causes(case, values)
    if Trait.PM in case.calculation.traits:
        yield from factors.list_filter_causes(case, values)


def _add_drift(uncertainty: Uncertainty, name: str, results: Mapping[str, Value]) -> Uncertainty:
    """A result before the correction for drift is in error by that correction, too."""
    if not (error := results[name].number - results[name.removesuffix(UNCORRECTED)].number):
        return uncertainty
    source = Source("", "drift, not corrected", abs(error), uncertainty.unit, "the correction that is left out")
    return Uncertainty.of(uncertainty.unit, (*uncertainty.budget, Contribution(source, error)))


def _add_repeats(uncertainty: Uncertainty, final: Value, results: Mapping[str, Value], repeats: Repeats) -> Uncertainty:
    """The repeats' results are taken through this test's own factors, whatever theirs are."""
    replay = Replay([final], given=results.values())
    slopes = {name: replay.sensitivities(offset([value]))[0] for name, value in results.items()}
    figures = {}
    for case in repeats.cases:
        theirs = [(slope, case.calculation.results.get(name)) for name, slope in slopes.items() if slope]
        if all(value and value.known for _, value in theirs):
            figures[case.record.id] = float(sum(slope * value.number for slope, value in theirs if value))
    return add_repeatability(uncertainty, figures)


def _list_left_out(case: EmissionCase, values: Sequence[Value]) -> Iterator[str]:
    yield from LEFT_OUT
    if any(value.key[:1] == ("constants",) for value in values):
        yield "how a typed constant varied"
    yield from list_cvs_left_out(values)
    if any(value.original and value.unit == "mol/mol" for value in values):
        yield "the water that the dryer left"
    if any(value.name.endswith(" contamination") and value.number for value in values):
        yield "the reading of HC contamination"
    if any(value.name == "NMHC share" for value in values):
        yield "the share of HC that is taken as NMHC"
    if "max_test_speed" in case.calculation.results:
        yield "how torque moves the map's test speed"
