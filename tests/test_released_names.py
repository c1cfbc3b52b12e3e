"""A program that imports a name from a release keeps working."""

from importlib import import_module
from pathlib import Path

from compliance.procedures import accuracy, verifications

LINES = Path(__file__).with_name("released_names.txt").read_text(encoding="utf-8").splitlines()


def test_each_released_name_is_found_where_it_was():
    released = [line.split() for line in LINES if not line.startswith("#")]
    assert len(released) > 300
    assert [
        f"{home}.{name}" for home, *names in released for name in names if not hasattr(import_module(home), name)
    ] == []


def test_a_name_that_moved_is_the_same_thing_and_an_unknown_one_stays_unknown():
    assert accuracy.converter_efficiency is verifications.converter_efficiency
    assert not hasattr(accuracy, "converter_efficency")
