"""A test's budget. Sensitivities are set against the record calculated again from changed files, or by hand."""

import copy
import json
import math
import random
import shutil
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import tomli_w

from compliance.evaluation.evaluator import Evaluator
from compliance.quantities.values import Origin
from compliance.reports.views.uncertainty import list_not_stated
from compliance.store.bundles import Folders
from compliance.uncertainty import replay
from compliance.uncertainty.estimate import estimate_uncertainties
from compliance.uncertainty.kinds import emission_test
from compliance.verification.signed import SignedResult
from compliance.verification.uncertainties import compare_figures
from tests.conftest import EXAMPLE_LAB
from tests.support.builders import NOX, TORQUE, Draft, analyzer

EVALUATOR = Evaluator()
TESTS = sorted(path.name for path in (EXAMPLE_LAB / "tests").iterdir())


def load(path):
    return Folders().load(path)[0]


def example_bundle(name):
    return load(EXAMPLE_LAB / "tests" / name / "record.toml")


def estimate(bundle):
    case = EVALUATOR.calculate(bundle).case
    results = {name: value.number for name, value in case.calculation.results.items() if value.known}
    return results, estimate_uncertainties(case)


def percentages(draft, result):
    """Each line of a result's budget by its name, in percent of the result."""
    results, uncertainties = estimate(load(draft.path))
    return {
        line.source.name: 100 * abs(line.standard) / results[result] for line in uncertainties.results[result].budget
    }


def problems(draft, result):
    return [need.problem for need in estimate(load(draft.path))[1].results[result].not_stated]


@pytest.mark.parametrize("name", TESTS)
def test_every_result_of_the_example_lab_has_a_complete_budget(name):
    results, uncertainties = estimate(example_bundle(name))
    assert uncertainties.results.keys() == results.keys()
    assert uncertainties.finals
    assert all(one.complete and one.expanded > 0 for one in (uncertainties.results | uncertainties.finals).values())
    assert 0.01 < uncertainties.results["nox"].expanded / results["nox"] < 0.05


@pytest.mark.parametrize("name", ["T-101", "T-201", "T-301", "T-401", "T-402"])
def test_the_steps_run_again_give_the_results_and_hide_no_input(name):
    results = list(EVALUATOR.calculate(example_bundle(name)).calculation.results.values())
    again = replay.Replay(results)
    assert again.results == pytest.approx([result.number for result in results], rel=1e-12)
    assert not [value.name for value in again.readings if value.origin is Origin.DERIVED]


@pytest.mark.parametrize(
    ("name", "channel"),
    [("T-201", "cvs_pressure"), ("T-301", "torque"), ("T-301", "nox"), ("T-401", "co2"), ("T-402", "co2")],
)
def test_a_sensitivity_is_what_a_changed_log_gives(example, name, channel):
    test = example.record(name)
    before = EVALUATOR.calculate(load(test.path)).calculation.results
    [column] = (header for header in test.table if header.startswith(f"{channel} ["))
    after = EVALUATOR.calculate(load(test.scale(column, 1.001).path)).calculation.results
    again = replay.Replay(list(before.values()))
    found = again.sensitivities(replay.gain([value for value in again.readings if value.channel == channel]))
    assert found == pytest.approx([1000 * (after[key].number - before[key].number) for key in before], rel=0.005)
    assert found.any()


def test_a_share_of_a_long_log_gives_the_same_budget(monkeypatch):
    whole = estimate(example_bundle("T-402"))[1].results
    monkeypatch.setattr(replay, "MOST_SAMPLES", 400)
    for name, uncertainty in estimate(example_bundle("T-402"))[1].results.items():
        assert uncertainty.expanded == pytest.approx(whole[name].expanded, rel=0.05)


def calibrate(lab, test, channel, unit, points, **changes):
    lab.register.set(instruments={"M-1": {"measures": channel}})
    test.set(instruments=["M-1"])
    return lab.instrument(channel, unit, points[-1][0], points, **changes)


def test_a_gain_is_the_same_in_every_mode_and_a_found_error_counts(lab):
    test = lab.test()
    points = [(torque, 1.004 * torque) for torque in range(0, 31, 3)]
    calibrate(lab, test, "torque", "N*m", points, reference={"uncertainty": "0.2 %"})
    lines = percentages(test, "nox")
    assert (lines["torque, reference"], lines["torque, error"]) == pytest.approx((0.1, 0.4), rel=1e-3)
    assert "torque, scatter" not in lines


def test_an_amount_counts_against_the_weighted_torque(lab):
    test = lab.short_test()
    calibrate(lab, test, "torque", "N*m", [(0, 0), (10, 10), (30, 30)], reference={"uncertainty": "0.02 N*m"})
    assert percentages(test, "nox")["torque, reference"] == pytest.approx(1 / test.table[TORQUE][0], rel=1e-3)


def test_the_terms_of_a_sum_are_one_error(lab):
    test = lab.short_test()
    calibrate(lab, test, "torque", "N*m", [(0, 0), (10, 10), (30, 30)], reference={"uncertainty": "0.2 % + 0.02 N*m"})
    assert percentages(test, "nox")["torque, reference"] == pytest.approx(0.1 + 1 / test.table[TORQUE][0], rel=1e-3)


@pytest.mark.parametrize(
    ("gases", "typed", "is_usable"),
    [(["hc"], "9 ppmC3", True), (["hc"], "9 ppm", False), (["co", "co2"], "9 ppm", False)],
)
def test_an_amount_serves_a_cylinder_only_if_it_is_plain_what_it_is_of(lab, gases, typed, is_usable):
    test = lab.short_test(instruments=["M-1"], analyzers={gases[0]: analyzer(2000)})
    cylinder = {"serves": "M-1", "expires": date(2009, 1, 1), "uncertainty": typed}
    lab.register.set(instruments={"M-1": {"measures": gases}}, cylinders={"A": cylinder})
    assert any("cannot be used" in problem for problem in problems(test, gases[0])) != is_usable


def test_what_is_lacking_is_said_once_for_all_that_lack_it(lab):
    needs = list_not_stated(replace(EVALUATOR.calculate(load(lab.short_test().path)), states_uncertainty=True))
    assert any(need.startswith("No span gas is registered for co, co2, hc and nox. Register") for need in needs)


def test_a_test_states_the_uncertainty_of_its_response_to_methanol(tmp_path):
    test = Draft(shutil.copytree(Path(__file__).parents[1] / "cases/part86/methanol", tmp_path / "T") / "record.toml")
    assert "The FID methanol response has no uncertainty." in problems(test, "hc")
    stand_in = percentages(test, "hc")["FID methanol response"]
    test.set(method={"fid_methanol_uncertainty": "2 %"})
    assert percentages(test, "hc")["FID methanol response"] == pytest.approx(stand_in / 10)


def test_a_logged_power_has_the_errors_of_torque_and_of_speed(lab):
    test = lab.test()
    table = test.table
    test.save(table.assign(**{"power [kW]": table[TORQUE] * table["speed [rpm]"] / 9549.3}).drop(columns=TORQUE))
    calibrate(lab, test, "torque", "N*m", [(0, 0), (10, 10), (30, 30)], reference={"uncertainty": "0.2 %"})
    assert percentages(test, "nox")["torque, reference"] == pytest.approx(0.1, rel=1e-3)
    assert "No instrument is named for speed." in problems(test, "nox")


def test_spanning_leaves_the_cylinders_uncertainty_and_not_the_analyzers_gain(lab):
    test = lab.test(analyzers={"nox": analyzer(2000)})
    points = [(level, 1.01 * level) for level in range(0, 2001, 200)]
    calibrate(lab, test, "nox", "ppm", points, reference={"uncertainty": "1 %"})
    cylinder = {"serves": "M-1", "expires": date(2009, 1, 1)}
    lab.register.set(cylinders={"A": cylinder | {"uncertainty": "0.5 %"}, "B": cylinder | {"uncertainty": "36 ppm"}})
    lines = {name: size for name, size in percentages(test, "nox").items() if name.startswith("NOx")}
    assert lines == pytest.approx({"NOx, span gas": 1.0}, rel=1e-3)


def test_an_analyzers_offset_nearly_cancels_with_its_background(lab):
    raw, dilute = (
        percentages(lab.test(sampling=sampling, analyzers={"nox": analyzer(2000, zero=0.001)}), "nox")
        for sampling in ("raw-fuel", "dilute")
    )
    # The dilute sample is some thirty times weaker, so an offset that did not cancel would count that much more.
    assert dilute["NOx, zero drift"] < 2 * raw["NOx, zero drift"]


@pytest.mark.parametrize(("corrected", "divisor"), [([], math.sqrt(3)), (["nox"], math.sqrt(12))])
def test_drift_counts_whole_unless_it_was_corrected(lab, corrected, divisor):
    test = lab.test(analyzers={"nox": analyzer(2000, span=0.9)}, corrected={"drift": corrected})
    assert percentages(test, "nox")["NOx, span drift"] == pytest.approx(1 / divisor, rel=1e-3)


def test_each_range_has_its_own_drift(lab):
    ranges = [analyzer(3000, span=0.9, modes=["1"]), analyzer(2000, span=0.9, modes=["2"])]
    lines = percentages(lab.short_test(analyzers={"nox": ranges}), "nox")
    loaded, idle = (lines[f"NOx, {scale} ppm range, span drift"] for scale in (3000, 2000))
    assert loaded + idle == pytest.approx(1 / math.sqrt(3), rel=1e-3)
    assert 0 < idle < loaded / 10


def test_a_result_before_the_correction_for_drift_is_in_error_by_it():
    results, uncertainties = estimate(example_bundle("T-401"))
    lines = {line.source.name: line.standard for line in uncertainties.results["nox_uncorrected"].budget}
    assert lines["drift, not corrected"] == results["nox_uncorrected"] - results["nox"] != 0


def test_a_constant_is_known_to_its_last_digit(lab):
    test = lab.test(sampling="dilute").drop("cvs_flow [m3/min]").set(constants={"cvs_flow": "9.0 m3/min"})
    assert percentages(test, "nox")["standard CVS flow, last digit"] == pytest.approx(10 / 9 / math.sqrt(12), rel=1e-3)


@pytest.mark.parametrize(("make", "points"), [("venturi", [1.6] * 9), ("pump", [1.0] * 7)])
def test_a_flow_that_the_cvs_reports_has_the_uncertainty_of_its_calibration(lab, make, points):
    test = lab.test(sampling="dilute", instruments=["CVS-1"])
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow"}})
    assert "CVS-1 has no flow calibration that holds." in problems(test, "nox")
    getattr(lab, make)(points, reference={"uncertainty": "0.4 %"})
    assert percentages(test, "nox")["CVS flow, reference"] == pytest.approx(0.2, rel=1e-3)


def test_the_errors_of_two_weighings_do_not_cancel_but_the_balances_reference_does():
    lines = {line.source.name: line for line in estimate(example_bundle("T-402"))[1].results["pm"].budget}
    assert abs(lines["filter mass, scatter"].standard) > 1e-4
    assert "filter mass, reference" not in lines or abs(lines["filter mass, reference"].standard) < 1e-7


def test_a_result_that_counts_as_zero_is_still_uncertain(example):
    results, uncertainties = estimate(load(example.record("T-402").set(constants={"n2o_background": "4.00 ppm"}).path))
    assert results["n2o"] == 0 < uncertainties.results["n2o"].expanded


def test_the_compared_figure_has_its_deterioration_factor():
    uncertainties = estimate(example_bundle("T-101"))[1]
    assert uncertainties.finals["hc_nox"].expanded == pytest.approx(1.2 * uncertainties.results["hc_nox"].expanded)


@pytest.mark.parametrize(
    ("top", "gain", "changes", "problem"),
    [
        (30, 1.2, {}, "The calibration calibration failed."),
        (30, 1, {"date": date(2005, 1, 1)}, "The calibration calibration had lapsed."),
        (10, 1, {}, "The calibration calibration does not reach 2"),
        (30, 1, {"reference": {"uncertainty": "1 % FS"}}, 'The reference of calibration has the uncertainty "1 % FS"'),
    ],
)
def test_a_calibration_that_cannot_be_relied_on_leaves_the_budget_incomplete(lab, top, gain, changes, problem):
    test = lab.test()
    calibrate(lab, test, "torque", "N*m", [(top * n / 10, gain * top * n / 10) for n in range(11)], **changes)
    assert any(stated.startswith(problem) for stated in problems(test, "nox"))
    assert math.hypot(*percentages(test, "nox").values()) > 100 * (gain - 1)


def test_a_fault_in_the_estimate_gives_a_wide_and_incomplete_budget(lab, monkeypatch):
    monkeypatch.setattr(emission_test, "list_causes", lambda case, values: 1 / 0)
    results, uncertainties = estimate(load(lab.test().path))
    assert uncertainties.results["nox"].expanded == results["nox"]
    assert not (uncertainties.results["nox"].complete or uncertainties.finals["co"].complete)


def test_readings_of_zero_give_a_budget(lab):
    results, uncertainties = estimate(load(lab.test().put(NOX, 0.0).path))
    assert results["nox"] == 0 < uncertainties.results["nox"].expanded
    assert not uncertainties.results["nox"].complete


def test_verify_allows_a_budget_its_last_digits_and_no_more():
    today = replace(EVALUATOR.calculate(example_bundle("T-101")), states_uncertainty=True).to_json()

    def differences(factor):
        signed = copy.deepcopy(today)
        signed["results"]["nox"]["uncertainty"]["expanded"] *= factor
        signed["results"]["nox"]["uncertainty"]["budget"][0]["contribution"] *= factor
        pair = (SignedResult.model_validate_json(json.dumps(result)) for result in (signed, today))
        return [one.name for one in compare_figures(*pair)]

    assert (differences(1 + 1e-7), differences(0.999)) == ([], ["nox: expanded uncertainty"])


_SIZES = ("uncertainty", "zero_before", "span_before", "reference_changes", "reference_filter_change")


def list_sizes(keys, path=()):
    for key, entry in keys.items():
        if isinstance(entry, dict):
            yield from list_sizes(entry, (*path, key))
        elif key.endswith(_SIZES):
            yield (*path, key)


def list_removals(bundle):
    """Each stated size as a file with a key in it, and each calibration of an instrument as a file alone."""
    for name, content in bundle.files.items():
        if name.endswith(".toml"):
            keys = tomllib.loads(content.decode())
            yield from ((name, path) for path in list_sizes(keys))
            if keys["kind"] == "instrument-calibration":
                yield name, ()


def remove(bundle, removals):
    files = dict(bundle.files)
    for name, path in sorted(removals, reverse=True):
        keys = table = tomllib.loads(files.pop(name).decode())
        if path:
            for key in path[:-1]:
                table = table[key]
            del table[path[-1]]
            files[name] = tomli_w.dumps(keys).encode()
    return replace(bundle, files=files)


@pytest.mark.parametrize("name", ["T-101", "T-301", "T-411"])
def test_removing_stated_sizes_never_makes_a_budget_smaller(name):
    bundle = example_bundle(name)
    removals = list(list_removals(bundle))
    random.Random(name).shuffle(removals)
    before = estimate(bundle)[1].results
    for count in np.linspace(0, len(removals), 7).astype(int)[1:]:
        after = estimate(remove(bundle, removals[:count]))[1].results
        for result, uncertainty in after.items():
            assert uncertainty.expanded >= before[result].expanded * (1 - 1e-6), (result, removals[:count])
            lost = {line.source for line in before[result].budget} - {line.source for line in uncertainty.budget}
            assert not (lost and uncertainty.complete), (result, lost)
        before = after
    assert not any(uncertainty.complete for uncertainty in before.values())
