"""The calibrations that a test rests on, and its particulars."""

import re
from dataclasses import replace

import pytest

from compliance.reports.views.calibration_table import describe_instruments
from compliance.reports.views.particulars import describe_particulars, gather_particulars
from tests.reports.rendering import absent, evaluate, example_report, short


def words_of(runs):
    return "".join(run.text or " " for run in runs).strip()


def lines_of(evaluation):
    """The cells of each line of the table of calibrations, as text."""
    table = describe_instruments(evaluation).elements[0].elements[0]
    return [[words_of(cell.texts) for cell in row] for row in table.rows]


def particulars_of(evaluation):
    """What the particulars state, and the paragraph on what is not stated."""
    *stated, unstated = describe_particulars(evaluation, evaluation.case)
    cells = (cell for element in stated for row in getattr(element, "rows", ()) for cell in row)
    return " ".join(words_of(cell.texts) for cell in cells), words_of(unstated.texts)


def test_each_calibration_has_its_dates_its_key_figure_and_its_state():
    lines = {line[0]: line[1:] for line in lines_of(example_report("T-402").evaluation)}
    # 35 days, by 1065.303
    assert lines["PROPANE-4-0304"] == ["2026-03-04", "2026-04-08", "Error of recovery: -0.61 % (±2 %)", "pass"]
    assert lines["LEAK-4-0311"][1] == "in 8 h"
    assert lines["WEIGHTS-4-0113"][-1] == "pass declared"
    assert lines["GAS-303"][1::2] == ["2026-04-01", "pass declared"]


def test_a_lapsed_a_missing_and_an_expired_one_stand_out_under_their_instruments(example):
    example.record("SPEED-0303").set(date="2008-01-03")
    example.record("LEAK-0304").path.unlink()
    example.register.set(
        cylinders={"GAS-101": {"expires": "2008-03-01"}},
        instruments={"HC-1": {"make": "Maker", "model": "F4", "serial": "77"}},
    )
    lines = lines_of(evaluate(example.record("T-101").path))
    faults, instrument = [], ""
    for line in lines:
        instrument = line[0] if len(line) == 1 else instrument
        if line[-1].startswith(("fail", "missing")):
            faults.append(" | ".join([instrument, *line]))
    patterns = (
        r"SPEED-1 .* lapsed .* fail",
        r"HC-1 .* GAS-101 expired .* fail.*",
        r"BENCH-1 .* no leak check .* missing",
    )
    assert all(re.fullmatch(pattern, fault) for pattern, fault in zip(patterns, faults, strict=True))
    assert ["HC-1 Heated flame ionization detector · Maker, F4, serial 77"] in lines


def test_a_channel_with_no_instrument_has_a_line(example):
    test = example.record("T-101")
    test.set(instruments=[name for name in test.keys["instruments"] if name != "TORQUE-1"])
    (name,), (message, state) = lines_of(evaluate(test.path))[-2:]
    assert (name, state) == ("Others", "missing")
    assert "torque" in message


def test_only_the_full_report_lists_each_reference_standard():
    evaluation = example_report("T-101").evaluation
    assert "SIM-2202" in repr(describe_instruments(evaluation, is_full=True))
    assert "SIM-2202" not in repr(describe_instruments(evaluation))


def test_what_other_records_know_is_filled_in_and_not_missed():
    stated, unstated = particulars_of(short(example_report("T-402")).evaluation)
    known = ("HC at 191 °C", "PTFE membrane with a PMP ring", "outlet 46.2 °C", "cold and hot start", "by a sweep")
    assert absent(known, stated) == []
    assert not re.search("leak|interference|response|aftertreatment|uncertainty|canister|oil ratio", unstated)
    assert "crankcase ventilation" in unstated


@pytest.mark.parametrize(("name", "paragraphs"), [("T-401", {1, 3, *range(4, 12)}), ("T-101", set())])
def test_the_data_requirements_of_part_1065_are_cited_only_under_it(name, paragraphs):
    evaluation = example_report(name).evaluation
    cited = " ".join(topic.asked_by for topic in gather_particulars(evaluation, evaluation.case))
    assert set(map(int, re.findall(r"\((\d+)\)", cited))) == paragraphs


def test_a_typed_uncertainty_stands_beside_the_calculated_one(example):
    test = example.record("T-101").set(measurement_uncertainty="2 % of NOx")
    stated, _ = particulars_of(replace(evaluate(test.path), states_uncertainty=True))
    assert "own statement of uncertainty, beside the calculated one: 2 % of NOx." in stated
