"""From bundles to evaluations: record, tables, calculation, checks."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError, without_paths
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Case, Registry
from compliance.checking.running import run_checks
from compliance.evaluation.family import calculation as family
from compliance.evaluation.load import lab_in, read_record, require_known_choices
from compliance.evaluation.named_map import find_named_map
from compliance.evaluation.repeats import evaluate_repeats
from compliance.evaluation.result import Evaluation
from compliance.findings.limit import Limit
from compliance.instruments.governing import CalibrationHistory
from compliance.parts import procedure_for, require_fitting, require_reference_temperature
from compliance.parts.procedure import Procedure
from compliance.records.dates import When
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.lab import Lab
from compliance.tables.sourced_keys import read_sourced_keys

# Great Expectations costs the same for one log as for many, but all of a batch's tables are in memory at once.
BATCH_SIZE = 50
# An open lab asks for the same few again after each change.
MOST_REHEARSALS = 16


class Evaluator:
    """Evaluates bundles, and remembers each calibration that it has recomputed for them.

    It knows a calibration by the digests of its files, so threads may share one. At worst, two compute the same.
    """

    def __init__(self, registry: Registry | None = None) -> None:
        self._registry = registry or installed_checks()
        self._calibrations: dict[str, dict[object, Evaluation]] = {}
        self._rehearsals: Callable[[Hashable], list[Evaluation]] = lru_cache(MOST_REHEARSALS)(lambda key: [])

    def evaluate(self, bundles: Sequence[Bundle], procedure: Procedure | None = None) -> list[Evaluation]:
        """Calculate and check each record, under `procedure` in place of its own if that is given."""
        # Impossible input gives NaN or infinity, which the checks report; a warning would add nothing.
        with np.errstate(all="ignore"):
            calculated = [self._calculate(bundle, procedure) for bundle in bundles]
            cases = [evaluation.case for evaluation in calculated if evaluation.case]
            findings = iter(run_checks(cases, self._registry))
        return [
            replace(evaluation, findings=next(findings)) if evaluation.case else evaluation for evaluation in calculated
        ]

    def calculate(self, bundle: Bundle) -> Evaluation:
        """Read and calculate a record without checking it. The evaluation has its case, and no findings."""
        with np.errstate(all="ignore"):
            return self._calculate(bundle, None)

    def rehearse(self, bundle: Bundle, when: When | None = None) -> Evaluation:
        """Evaluate a test without checking its logs. With `when`, as if it were run then, and with no deviation."""
        known = self._rehearsals((bundle.record, when, *bundle.digests.items())) if when else []
        if not known:
            known.append(self._rehearse(bundle, when))
        return known[0]

    def _rehearse(self, bundle: Bundle, when: When | None) -> Evaluation:
        registry = self._registry.only([check.id for check in self._registry.checks if not check.batch])
        with np.errstate(all="ignore"):
            evaluation = self._calculate(bundle, None, when)
            if evaluation.case is None:
                return evaluation
            # The leak check is made just before a test, so its age is no obstacle.
            limits = {key: limit for key, limit in evaluation.case.limits.items() if key != "interval.leak"}
            return replace(evaluation, findings=run_checks([replace(evaluation.case, limits=limits)], registry)[0])

    def _calculate(self, bundle: Bundle, imposed: Procedure | None, when: When | None = None) -> Evaluation:
        record = None
        try:
            record = read_record(bundle.record, bundle.files[bundle.record])
            if when:
                record = record.model_copy(update={"date": when, "deviations": ()})
            if not imposed:
                require_known_choices(bundle.record, bundle.files[bundle.record])
            # A check that the imposed part does not have can still have failed under its own.
            is_foreign = imposed and isinstance(record, AnalyzerCheck) and record.check not in imposed.schedule.checks
            procedure = imposed if imposed and not is_foreign else procedure_for(bundle.record, record)
            lab = lab_in(bundle)
            if isinstance(record, EmissionTest):
                record = record.as_exported_by(lab.export_of(record.cell)).with_fuel_from(lab.fuel(record.fuel.batch))
            limits, loosened = apply_lab_policy(lab, bundle.lab or "", procedure)
            calibration_history = CalibrationHistory(
                bundle, record, lambda part: self.calibration(part, procedure), procedure.schedule, lab
            )
            require_fitting(bundle.record, record, procedure)
            given = (bundle, record, procedure, lab, limits, loosened, calibration_history)
            sourced_keys = read_sourced_keys(bundle, record)
            named_map = find_named_map(bundle, record, procedure, self.calibration)
            inputs: Inputs[Any] = Inputs(*given, sourced_keys=sourced_keys, named_map=named_map)
            if isinstance(record, Family):
                calculation: Calculation = family.calculate(inputs, self.evaluate)
            else:
                calculation = procedure.calculators[record.kind](inputs)
            repeats = partial(evaluate_repeats, bundle, self.evaluate)
            case = Case(*given, calculation, sourced_keys=sourced_keys, named_map=named_map, evaluate_repeats=repeats)
            require_reference_temperature(bundle.record, record, case.calculation)
        except InputError as error:
            return Evaluation.unreadable(bundle.record, error, record)
        except Exception as error:
            reason = without_paths(repr(error))
            sentence = f"{bundle.record} could not be evaluated, by a fault of the program ({reason}). Report it."
            return Evaluation(bundle.record, record, errors=(sentence,))
        return Evaluation(bundle.record, record, case)

    def calibration(self, bundle: Bundle, procedure: Procedure | None) -> Evaluation:
        """The evaluation of a calibration that another record rests on. It is computed only once."""
        key = (procedure, *bundle.digests.items())
        known = self._calibrations.setdefault(bundle.record, {})
        if key not in known:
            known[key] = self.evaluate([bundle], procedure)[0]
        return known[key]

    def forget(self, records: Iterable[str]) -> None:
        """Free the memory of calibrations that will not be asked for again as they were."""
        for name in records:
            self._calibrations.pop(name, None)


def apply_lab_policy(lab: Lab, lab_file: str, procedure: Procedure) -> tuple[dict[str, Limit], tuple[str, ...]]:
    """The procedure's limits as the lab's policy sets them, and the keys of those that it tried to loosen."""
    limits = dict(procedure.limits)
    loosened = []
    names = {limit.key: name for name, limit in limits.items()}
    # A procedure's own key goes first, so that a policy for all procedures can tighten what it sets.
    for key, policy in sorted(lab.policy.limits.items(), key=lambda pair: pair[0] not in names):
        where = f'{lab_file}: [policy.limits."{key}"]'
        try:
            if key in names:
                limits[names[key]], refused = limits[names[key]].under_policy(policy)
                if refused:
                    loosened.append(names[key])
            elif key in limits:
                limits[key] = limits[key].tightened_by(policy)
        except ValueError as error:
            raise InputError(f"{where}: {error}.") from None
    return limits, tuple(loosened)
