"""A key that is taken from an export has the export's value."""

import pytest


@pytest.fixture
def check(lab):
    check = lab.propane(sources={"tracer.cylinder_after": {"file": "balance.txt", "label": "After"}})
    (check.path.parent / "balance.txt").write_text("Balance 2\nAfter: 1000.000 g\n")
    return check


def test_a_value_that_its_export_holds_is_traced_to_that_line(check):
    (finding,) = check.evaluate().findings("record.sources")
    assert (finding["status"], finding["evidence"][0]["place"]) == ("pass", "balance.txt, line 2")


@pytest.mark.parametrize(("stated", "said"), [("1000.010 g", "The record has 1000.010 g"), (None, "leaves it out")])
def test_a_value_that_was_changed_in_the_record_fails(check, stated, said):
    (finding,) = check.set(tracer={"cylinder_after": stated}).evaluate().findings("record.sources")
    assert finding["status"] == "fail" and said in finding["message"]


@pytest.mark.parametrize(
    ("place", "said"),
    [
        ({"take": "last"}, 'is the last of several values: "990.000" and "1000.000"'),
        ({"rows": {"Try": "2"}}, 'Only the rows that have "2" under Try are read'),
        ({"take": "first", "means": {"990.000": "1000.000 g"}}, '"990.000" is taken to mean 1000.000 g'),
    ],
)
def test_a_choice_among_the_exports_values_is_told(lab, place, said):
    check = lab.propane(sources={"tracer.cylinder_after": {"file": "balance.csv", "column": "After", **place}})
    (check.path.parent / "balance.csv").write_text("Try,After [g]\n1,990.000\n2,1000.000\n")
    (finding,) = check.evaluate().findings("record.sources")
    assert finding["status"] == "pass" and said in finding["message"]


def test_a_value_that_was_changed_in_the_export_fails(check):
    (check.path.parent / "balance.txt").write_text("After: 1000.500 g\n")
    assert check.evaluate().verdict == "fail"


def test_an_export_that_has_gone_or_a_key_that_is_unknown_is_an_error(check):
    (check.path.parent / "balance.txt").unlink()
    assert '"balance.txt" is not there' in check.error()
    place = {"file": "record.toml", "label": "id"}
    assert 'Did you mean "gas"' in check.set(sources={"tracer.cylinder_after": None, "tracer.gaz": place}).error()


def test_a_reading_after_the_run_is_not_the_one_before_it(check):
    check.set(sources={"tracer.cylinder_before": {"file": "balance.txt", "label": "After"}})
    assert check.status("record.sources.evidence") == "missing"


@pytest.mark.parametrize(("meaning", "status"), [("fail", None), ("pass", "missing")])
def test_a_word_for_a_failure_does_not_mean_a_pass(check, meaning, status):
    check.set(sources={"tracer.cylinder_after": {"means": {"1000.000 g": "1000.000 g", "NOK": meaning}}})
    assert check.status("record.sources.evidence") == status
