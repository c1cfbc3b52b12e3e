"""What the terminal says of records under Part 1065."""


def test_check_names_the_sweep(run, example):
    assert (
        "The full-load sweep is maps/MAP-0451/export.csv, lines 341-615"
        in run("check", example.record("T-402").path).stdout
    )


def test_status_breaks_no_word_and_gives_a_no_without_caveats(run, example):
    said = run("status", example.folder, "--on", "2026-03-27").stdout
    assert "aftertreatment" in said
    assert "One like T-402: no.\n" in said


def test_the_rules_of_a_part_include_those_of_part_1065(run):
    text = run("rules", "part1054").stdout
    assert ("cycle.validation" in text, "linearity.speed.slope" in text, "cycle.work" in text) == (True, True, False)


def test_explain_states_an_open_doubt_beside_the_verdict(run, example):
    assert "is pass.\nT-402 is in doubt." in run("explain", example.record("T-402").path, "fuel.analysis").stdout
