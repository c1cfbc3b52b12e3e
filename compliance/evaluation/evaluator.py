"""From bundles to evaluations: record, tables, calculation, checks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import islice
from operator import length_hint
from os import PathLike, fspath
from pathlib import Path

import numpy as np

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError, without_paths
from compliance.base.progress import announce
from compliance.base.thrift import thrift
from compliance.calculations.common.inputs import Inputs
from compliance.checking import Case, Registry, installed_checks, run_checks
from compliance.evaluation.load import lab_in, read_record, require_known_choices
from compliance.evaluation.result import Evaluation
from compliance.findings.limit import Limit
from compliance.instruments.governing import History, Past
from compliance.lab.lab_records import Survey
from compliance.lab.tests_in_doubt import aftermath_of, casts_doubt
from compliance.parts import calculator_for, procedure_for, require_reference_temperature
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.calibrations import Calibration
from compliance.records.emission_test import EmissionTest
from compliance.records.fields import When
from compliance.records.lab import Lab
from compliance.records.preview import peek
from compliance.rules.procedure import Procedure
from compliance.store.bundles import Folders

# Great Expectations costs the same for one log as for many, but all of a batch's tables are in memory at once.
BATCH_SIZE = 50


def evaluate_paths(
    paths: Iterable[str | PathLike[str]], lab: str | PathLike[str] | None = None, *, thrifty: bool = False
) -> Iterator[Evaluation]:
    """One evaluation for each path, in order. A bad record does not stop the others."""
    folders, evaluator, remaining = Folders(lab), Evaluator(thrifty=thrifty), iter(paths)
    surveyed, done, total = surveyor(folders, evaluator), 0, length_hint(paths)

    def tell(path: str) -> None:
        announce(*(("Checking the records", done, total) if total > 1 else (f"Checking {path}",)))

    while batch := [fspath(path) for path in islice(remaining, BATCH_SIZE)]:
        loaded: list[Bundle | Evaluation] = []
        for path in batch:
            tell(path)
            try:
                loaded.append(folders.load(path)[0])
            except InputError as error:
                loaded.append(Evaluation(path, errors=error.sentences))
        evaluations = iter(evaluator.evaluate([one for one in loaded if isinstance(one, Bundle)]))
        for path, one in zip(batch, loaded, strict=True):
            done += 1
            tell(path)
            if isinstance(one, Bundle):
                yield with_aftermath(replace(next(evaluations), path=path), folders, surveyed)
            else:
                yield one


def with_aftermath(evaluation: Evaluation, folders: Folders, surveyed: Callable[[Path], Survey]) -> Evaluation:
    """For a calibration that failed or was found out of tolerance, the lab's tests that this puts in doubt."""
    case = evaluation.case
    if not (case and case.bundle.lab and isinstance(case.record, Calibration) and casts_doubt(evaluation.findings)):
        return evaluation
    entry, lab = peek(case.bundle.record, case.bundle.files[case.bundle.record]), folders.lab_of(evaluation.path)
    with suppress(InputError):
        if entry and lab:
            return replace(evaluation, aftermath=aftermath_of(Past(entry, evaluation), surveyed(lab)))
    return evaluation


def surveyor(folders: Folders, evaluator: "Evaluator") -> Callable[[Path], Survey]:
    """Gives the survey of the instruments in a lab's folder, which it reads once."""
    return cache(lambda folder: survey_of(folders.whole(folder, tables_of_tests=False)[0], evaluator))


def survey_of(bundle: Bundle, evaluator: "Evaluator") -> Survey:
    return Survey(bundle, lambda part: evaluator.calibration(part, None))


class Evaluator:
    """Evaluates bundles, and remembers each calibration that it has recomputed for them.

    `thrifty` is for a caller that reads no samples afterwards. A lab's own checks turn it off.
    """

    def __init__(self, registry: Registry | None = None, *, thrifty: bool = False) -> None:
        self._registry = registry or installed_checks()
        self._is_thrifty = thrifty and not any(one.package for one in self._registry.checks)
        self._calibrations: dict[object, Evaluation] = {}

    def evaluate(self, bundles: Sequence[Bundle], procedure: Procedure | None = None) -> list[Evaluation]:
        """`procedure` replaces the records' own."""
        # Impossible input gives NaN or infinity, which the checks report; a warning would add nothing.
        with np.errstate(all="ignore"), thrift(self._is_thrifty):
            calculated = [self._calculate(bundle, procedure) for bundle in bundles]
            findings = iter(run_checks([one.case for one in calculated if one.case], self._registry))
        return [replace(one, findings=next(findings)) if one.case else one for one in calculated]

    def rehearse(self, bundle: Bundle, when: When) -> Evaluation:
        """A test as if it were run at another time, with no deviation and without the rules on its logs' columns."""
        registry = self._registry.only([one.id for one in self._registry.checks if not one.batch])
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
            is_foreign = imposed and isinstance(record, AnalyzerCheck) and record.check not in imposed.upkeep.checks
            procedure = imposed if imposed and not is_foreign else procedure_for(bundle.record, record)
            lab = lab_in(bundle)
            if isinstance(record, EmissionTest):
                record = record.as_exported_by(lab.export_of(record.cell))
            limits, loosened = limits_in(lab, bundle.lab or "", procedure)
            history = History(bundle, record, lambda part: self.calibration(part, procedure), procedure.upkeep, lab)
            inputs = Inputs(bundle, record, procedure, lab, limits, loosened, history, self.evaluate)
            case = Case(**vars(inputs), calculation=calculator_for(bundle.record, record, procedure)(inputs))
            require_reference_temperature(bundle.record, record, case.calculation)
        except InputError as error:
            return Evaluation(bundle.record, record, errors=error.sentences)
        except Exception as error:
            reason = without_paths(repr(error))
            sentence = f"{bundle.record} could not be evaluated, by a fault of the program ({reason}). Report it."
            return Evaluation(bundle.record, record, errors=(sentence,))
        return Evaluation(bundle.record, record, case)

    def calibration(self, bundle: Bundle, procedure: Procedure | None) -> Evaluation:
        key = (procedure, bundle.record, *bundle.digests.items())
        if key not in self._calibrations:
            self._calibrations[key] = self.evaluate([bundle], procedure)[0]
        return self._calibrations[key]


def limits_in(lab: Lab, lab_file: str, procedure: Procedure) -> tuple[dict[str, Limit], tuple[str, ...]]:
    limits, loosened = dict(procedure.limits), []
    names = {limit.key: name for name, limit in limits.items()}
    # A procedure's own key goes first, so that a policy for all procedures can tighten what it sets.
    for key, policy in sorted(lab.policy.limits.items(), key=lambda pair: pair[0] not in names):
        where = f'{lab_file}: [policy.limits."{key}"]'
        try:
            if key in names:
                limits[names[key]], refused = limits[names[key]].under_policy(policy)
                loosened += [names[key]] * refused
            elif key in limits:
                limits[key] = limits[key].tightened_by(policy)
        except ValueError as error:
            raise InputError(f"{where}: {error}.") from None
    return limits, tuple(loosened)
