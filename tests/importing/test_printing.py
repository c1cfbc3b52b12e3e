"""What the terminal says of an import, and whether the commands that it gives work."""

import shlex


def commands_in(output):
    return [shlex.split(line)[1:] for line in output.splitlines() if line.startswith("  compliance import")]


def test_a_new_engine_is_completed_by_one_command_and_its_other_tests_by_force(cell, run):
    for day in range(11, 15):
        log = cell.export(f"T-{day}", day)
        log.write_text(log.read_text().replace(f"03-{day} 09:30", f"03-11 {day}:30"))
    cell.write("T-11 - Copy.csv", (cell.exports / "T-11.csv").read_text())
    cell.write("T-11 - Copy.zeros.csv", (cell.exports / "T-11.zeros.csv").read_text())
    cell.export("T-9").write_bytes(bytes(range(128, 256)) * 9)
    options = ("import", cell.exports, "--cell", "Cell 1", "--lab", cell.lab.folder)

    output = run(*options).stdout
    assert output.count("Missing evidence") == 1
    assert "UNREADABLE  T-9.csv: not imported\n  T-9.csv has none of the keys of profiles/test" in output
    assert "4 records: 4 fail\n  UNREADABLE  T-9.csv: not imported\n  FAIL  T-11, T-12, T-13 and T-14: " in output
    (command,) = commands_in(output)
    assert {"engine.displacement=… cc", "fuel.h_c=…", "deterioration.co=…"} <= set(command)

    values = {"engine.displacement=… cc": "engine.displacement=40 cc", "deterioration.co=…": "deterioration.co=1.1"}
    known = command[: command.index("--force") + 1]
    assert "imported again" in run(*known, *(f"--set={pair}" for pair in values.values())).stdout
    run(*options, "--force")
    assert (cell.keys("T-14")["engine"]["displacement"], cell.keys("T-14")["deterioration"]) == ("40 cc", {"co": 1.1})
