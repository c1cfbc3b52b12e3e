"""Consoles and pipes that are not UTF-8."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import checks
import compliance
from compliance.cli import app
from compliance.cli.streams import encodable

NUMBER = re.compile(r"(?<![\^\w])-?\d+(?:\.\d+)?", re.ASCII)


@pytest.mark.parametrize(
    ("text", "encoding", "shown"),
    [
        ("−1.5 ±2 % at 20 °C", "ascii", "-1.5 +/-2 % at 20 degC"),
        ("−1.5 ±2 % at 20 °C", "cp1252", "-1.5 ±2 % at 20 °C"),
        ("m³/min·√K/kPa", "cp437", "m^3/min·√K/kPa"),
        ("m³/min·√K/kPa", "ascii", "m^3/min*sqrt K/kPa"),
        ("2×10⁻³ and 10⁶ µg", "cp1252", "2×10^-3 and 10^6 µg"),
        ("Σ(α·Δp) / ρ", "ascii", "sum(alpha*Delta_p) / rho"),
        ("1\N{NO-BREAK SPACE}½", "ascii", "1 \\u00bd"),
        ("10⁻⁶ Δp", "utf-8", "10⁻⁶ Δp"),
    ],
)
def test_a_symbol_that_the_encoding_lacks_has_a_stand_in(text, encoding, shown):
    assert encodable(text, encoding) == shown


def test_a_name_that_is_copied_into_a_record_is_the_same_name():
    line = 'speed = "Drehzahl ü 转速 𠮷"'
    assert tomllib.loads(encodable(line, "ascii")) == tomllib.loads(line)


def test_every_symbol_in_the_source_has_a_stand_in():
    files = (file for package in (compliance, checks) for file in Path(package.__file__).parent.rglob("*.py"))
    symbols = {symbol for file in files for symbol in set(file.read_text(encoding="utf-8")) if not symbol.isascii()}
    # These are only read: the ways in which exports garble a degree sign, a page's marks, and German names.
    assert {symbol for symbol in symbols if "\\" in encodable(symbol, "ascii")} <= set("Âº˚•◦▪«»äöüÖ")


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp1252"])
def test_no_number_changes_and_a_table_stays_within_its_width(run, lab, encoding):
    for words in (["explain", str(lab.venturi([1] * 8).path), "kv"], ["rules", "part91"]):
        plain = CliRunner(charset=encoding).invoke(app, words, catch_exceptions=False).stdout
        whole = run(*words).stdout.replace("−", "-")
        assert sorted(NUMBER.findall(plain.replace("+/-", "±"))) == sorted(NUMBER.findall(whole)) != []
    assert max(map(len, plain.splitlines())) <= max(map(len, whole.splitlines()))


def piped(encoding, *words):
    command = [sys.executable, "-m", "compliance", *words]
    return subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": encoding}, capture_output=True)


def test_json_through_a_pipe_is_whole(lab):
    draft = lab.propane(id="Prüfung 试验")
    result = piped("cp437", "check", draft.path, "--json")
    assert (result.stderr, json.loads(result.stdout.decode("ascii"))) == (b"", draft.evaluate().json)


def test_a_usage_error_through_a_pipe_has_stand_ins():
    result = piped("cp1252", "10⁻⁶")
    assert (result.returncode, b"10^-6" in result.stderr) == (2, True)
