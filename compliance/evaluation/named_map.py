"""Finding and evaluating the engine-map record that a test names."""

from collections.abc import Callable
from dataclasses import replace

from compliance.base.bundle import Bundle, beside
from compliance.calculations.common.named_map import NamedMap
from compliance.calculations.maps.mapping import MapCalculation
from compliance.evaluation.result import Evaluation
from compliance.parts import PROCEDURES
from compliance.parts.procedure import Procedure
from compliance.quantities.values import Source, Value
from compliance.records.base import Record
from compliance.records.index import RecordIndex
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.traits import Trait

_OF_PART_1065 = {procedure.name for procedure in PROCEDURES if Trait.PART_1065 in procedure.traits}


def choose_procedure(of_the_map: str | None, of_the_test: Procedure) -> Procedure | None:
    """The procedure to impose on a test's map. A map made by Part 1065 keeps its own, and serves an older part too."""
    return None if of_the_map in _OF_PART_1065 and of_the_test.name not in _OF_PART_1065 else of_the_test


def find_named_map(
    bundle: Bundle, test: Record, procedure: Procedure, evaluate: Callable[[Bundle, Procedure | None], Evaluation]
) -> NamedMap | None:
    if not isinstance(test, EmissionTest) or test.engine_map.record is None:
        return None
    index = RecordIndex.of(bundle)
    found, later = index.maps_of(bundle.record, test)
    if len(found) != 1:
        return NamedMap(tuple(found))
    name = found[0].name
    evaluation = evaluate(
        bundle.part(name, index.with_its_needs(name)), choose_procedure(found[0].procedure, procedure)
    )
    case, calculation = evaluation.case, evaluation.calculation
    if case is None or not isinstance(calculation, MapCalculation):
        return NamedMap(tuple(found), tuple(later), evaluation)

    def in_the_lab(source: Source) -> Source:
        return replace(source, file=beside(name, source.file))

    def carried(value: Value) -> Value:
        source = case.source_of(value)
        return replace(value, source=source and in_the_lab(source), key=(), channel=None, interval="")

    sweep = calculation.sweep
    sweep = replace(
        sweep,
        curve=replace(sweep.curve, source=in_the_lab(sweep.curve.source)),
        idle_source=sweep.idle_source and in_the_lab(sweep.idle_source),
        high_idle=sweep.high_idle and carried(sweep.high_idle),
    )
    barometer = replace(carried(calculation.barometer), name="barometer of the map")
    declared = {key: carried(value) for key, value in calculation.engine.facts.items() if value.key}
    return NamedMap(tuple(found), tuple(later), evaluation, sweep, barometer if barometer.known else None, declared)
