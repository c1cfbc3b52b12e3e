"""The numbers that earlier releases got wrong. Only these may differ in an honest report of such a release."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from compliance.calculations.common.measured_factors import response_check
from compliance.calculations.part1065.emission_test import ContinuousCalculation
from compliance.checking.model import AnyCase
from compliance.equations.duty_cycles import governed_test_speed
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Origin
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.groups import ALIGNED
from compliance.verification.outcome import Difference


@dataclass(frozen=True)
class Correction:
    """A fault of earlier releases, and the numbers that mending it changes."""

    release: str
    """The first release that gives the right number."""
    sentence: str
    affects: Callable[[AnyCase], bool]
    """Whether the fault could touch a record, as that is evaluated today."""
    results: tuple[str, ...] = ()
    """Words in the names of the numbers that change. With none, any number may change.

    "hc" stands for hc, hc_nox, hc_uncorrected and standard.hc_nox, in any interval.
    """
    others_within: float = 0
    """The share of its size by which any other number may move."""

    def explains(self, difference: Difference) -> bool:
        if not self.results:
            return True
        words = re.split(r"[\W_]+", difference.name)
        if words[-1] != "limit" and not set(words).isdisjoint(self.results):
            return True
        old, new = difference.signed, difference.recomputed
        return isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, rel_tol=self.others_within)


def find_calibrations_used(case: AnyCase) -> list[PriorCalibration]:
    """Find the calibrations whose numbers go into the record's own."""
    sources = (value.source for value in case.calculation.values if value.origin is Origin.CALIBRATED)
    return list(filter(None, map(case.calibration_history.named, {source.file for source in sources if source})))


def _has_another_fid_factor(case: AnyCase) -> bool:
    if not isinstance(case.record, EmissionTest) or {"ch4", "hc_cutter"}.isdisjoint(case.calculation.channels):
        return False
    typed = {"methane": case.record.method.fid_methane_response, "ethane": case.record.method.fid_ethane_response}
    checks = {gas: check for gas in typed if (check := response_check(case, gas))}
    return any(
        not math.isclose(check.results["response_factor"].number, typed[gas] or 1) for gas, check in checks.items()
    )


def _get_mapped_test(case: AnyCase) -> ContinuousCalculation | None:
    """Get the calculation of a continuous test with a map, whose reference decides which seconds of work count."""
    calculation = case.calculation
    return calculation if isinstance(calculation, ContinuousCalculation) and calculation.engine.sweep else None


def _had_no_reference(case: AnyCase) -> bool:
    test = _get_mapped_test(case)
    is_logged = all(map(case.calculation.measurements.has, ("speed_ref", "torque_ref")))
    return bool(test and test.transient and not test.transient.own and not is_logged)


def _map_has_more_than_a_sweep(case: AnyCase) -> bool:
    test = _get_mapped_test(case)
    return bool(test and (sweep := test.engine.sweep) and (sweep.other_rows or sweep.fault))


def _reaches_the_governor(case: AnyCase) -> bool:
    if not (test := _get_mapped_test(case)) or not (curve := test.engine.curve):
        return False
    beyond_the_map = any((regression.reference["speed"] > curve.speeds[-1]).any() for regression in test.regressions)
    return beyond_the_map or test.engine.facts["rated_speed"].equation is governed_test_speed


def _has_a_test_torque(case: AnyCase) -> bool:
    test = _get_mapped_test(case)
    return bool(test and test.cycle and test.cycle.constant_speed)


def _could_be_split_on_spaces(case: AnyCase) -> bool:
    """Whether splitting a tab-separated header on spaces gives a name that the reader was looking for."""
    for table in case.calculation.measurements.tables:
        wanted = {*CHANNELS, *(claim.column.name.lower() for claim in table.claims.values())}
        names = (re.sub(r"[\[(].*?[\])]", "", header).lower().split() for header in table.headers)
        if table.delimiter == "tab" and any(len(words) > 1 and not wanted.isdisjoint(words) for words in names):
            return True
    return False


def _has_a_late_signal(case: AnyCase) -> bool:
    return any(note.startswith(ALIGNED) for note in case.calculation.remarks)


def _has_a_summary_row(case: AnyCase) -> bool:
    measurements = case.calculation.measurements
    has_points = case.record.kind.endswith("-calibration")
    return has_points and any(len(table.lines) > len(measurements.intervals) for table in measurements.tables)


def _spells_its_cvs_otherwise(case: AnyCase) -> bool:
    for record in filter(None, (prior.record for prior in find_calibrations_used(case))):
        venturis = {record.method.venturi, case.record.method.venturi} - {None}
        if len(venturis) > 1 or record.instrument.casefold() not in map(str.casefold, case.record.relies_on):
            return True
    return False


CORRECTIONS = (
    Correction(
        "0.8.0",
        "the FID's response to methane and ethane is now that of the lab's check, and not a typed factor or 1.",
        _has_another_fid_factor,
        results=("nmhc", "nmhce", "nmnehc", "ch4"),
    ),
    Correction(
        "0.8.0",
        "a transient test with no reference of its own now has the rule's, so its work at idle is left out.",
        _had_no_reference,
    ),
    Correction(
        "0.8.0",
        "only a map's full-load sweep now makes the reference, which decides which seconds of work count.",
        _map_has_more_than_a_sweep,
    ),
    Correction(
        "0.8.0",
        "the reference now allows for a high-speed governor, and it decides which seconds of work count.",
        _reaches_the_governor,
    ),
    Correction(
        "0.8.0",
        "a constant-speed engine's test torque is now that of 1065.610(b), which can shift the seconds of work.",
        _has_a_test_torque,
    ),
    Correction(
        "0.8.0",
        "a table with tabs is no longer split on spaces, which could put one column in the place of another.",
        _could_be_split_on_spaces,
    ),
    Correction(
        "0.8.0", "a TDMS channel that starts early or late is now aligned by its own start.", _has_a_late_signal
    ),
    Correction("0.8.0", "a row that summarizes a calibration's points is no longer one of them.", _has_a_summary_row),
    Correction(
        "0.8.0",
        "a calibration now counts whatever the letter case and spaces in the name of its instrument or venturi.",
        _spells_its_cvs_otherwise,
    ),
)
