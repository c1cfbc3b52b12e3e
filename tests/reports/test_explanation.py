"""What `explain` says of sums over a log."""

from tests.support import molar
from tests.support.heavy import highway_log


def test_explain_says_which_samples_a_sum_ran_over(run, lab):
    text = " ".join(run("explain", highway_log(lab).path, "nox", "--interval", "hot").stdout.split())
    for words in (
        "Ce = Σ(c·Q·Δt)/Σ(Q·Δt) worked out over 100 samples (data.csv, lines 102-201)",
        "W = Σ(max(P, 0)·s·Δt)/3600",
    ):
        assert words in text
    assert "lines 2-101" not in text


def test_explain_follows_a_mass_through_the_balance_to_the_log(run, lab):
    text = " ".join(run("explain", molar.transient(lab).path, "nox", "--interval", "hot").stdout.split())
    for words in (
        "1065.655(f)(2)",
        "as the iteration of 1065.655(c) left it",
        "1065.670(a)",
        "data.csv, lines 122-241",
    ):
        assert words in text
    assert ("Hot phase" in text, "Cold phase" in text) == (True, False)
