"""The uncertainties of a family's worst results, which are those of its tests with the family's factors applied."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from compliance.checking.instrument_use import EmissionCase
from compliance.checking.model import AnyCase
from compliance.quantities.values import Value
from compliance.uncertainty.budget import Contribution, Uncertainties, Uncertainty
from compliance.uncertainty.kinds.emission_test import list_finals
from compliance.uncertainty.replay import Replay, offset


def estimate(case: AnyCase, of_a_test: Callable[[AnyCase], Uncertainties]) -> Uncertainties:
    results, finals, left_out = {}, {}, []
    for name, worst in case.calculation.worst.items():
        own = worst.member.case.remembered(of_a_test)
        left_out += own.left_out
        if name in own.results:
            results[name] = own.results[name]
        if final := carry_to_finals(case.calculation.restated[worst.member], own).finals.get(name):
            finals[name] = final
    return Uncertainties(results, finals, tuple(dict.fromkeys(left_out)))


def carry_to_finals(restated: EmissionCase, own: Uncertainties) -> Uncertainties:
    """Take the uncertainties of a test's own results through the family's factors."""
    results = restated.calculation.results
    return replace(
        own, finals={name: _carry_to(final, results, own.results) for name, final in list_finals(restated).items()}
    )


def _carry_to(final: Value, results: Mapping[str, Value], budgets: Mapping[str, Uncertainty]) -> Uncertainty:
    """Where the parts of a sum have their own factors, a source that moves both is still one error."""
    replay = Replay([final], given=results.values())
    lines: dict[tuple[str, str, str], Contribution] = {}
    for name, uncertainty in budgets.items():
        slope = float(replay.sensitivities(offset([results[name]]))[0])
        for line in uncertainty.budget if slope else ():
            source, standard = line.source, slope * line.standard
            if earlier := lines.get(key := (source.instrument, source.name, source.basis)):
                standard += earlier.standard
                # The repeatabilities of the parts differ in size, and are taken to move together.
                source = source if source == earlier.source else replace(source, size=abs(standard), unit=final.unit)
            lines[key] = Contribution(source, standard)
    return Uncertainty.of(final.unit, lines.values())
