"""No text gives a traceback."""

from contextlib import suppress
from datetime import date, time
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab, read_record, require_known_choices
from compliance.formats.workbooks import Percent
from compliance.records.dates import parse_when
from compliance.records.fields import split_quantity
from compliance.records.summary import summarize_instrument_record, summarize_record
from tests.conftest import EXAMPLE_LAB
from tests.records.sheets import form_of

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=50)
NAMES = ("tests/T-101", "calibrations/BARO-1105", "calibrations/CURVE-CO2-0304", "maintenance/REPAIR-4-0326")
SAMPLES = [(EXAMPLE_LAB / name / "record.toml").read_text(encoding="utf-8").splitlines() for name in NAMES]
SAMPLES.append((EXAMPLE_LAB / "lab.toml").read_text(encoding="utf-8").splitlines()[:40])
PIECES = [*"\"'“”\\[]{}=#.,;:/-+ \n\t\0…T0139e", '"""', "2004", "03", "Mar", "PM", "kPa", "nan", "true", "kind", "data"]
ODD_VALUES = ("[]", "[[]]", "{}", "[{}]", "true", "nan", "09:30:00", "0001-01-01", '""', '"1e999"', f"0x{'f' * 4000}")
scraps = st.lists(st.sampled_from(PIECES) | st.characters(codec="utf-8"), max_size=10).map("".join)
KEYS = ("date", "data", "data.sheet", "data.dry", "data.dry.x", "limits.co", "analyzers.co.curve.coefficients", "kind")
cells = st.sampled_from(["", "1,5", "%", 1.5, True, date(2004, 3, 9), time(9), Percent(5), "#N/A"]) | scraps


@st.composite
def spoiled(draw):
    lines = list(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(lines) - 1))
        key, cut = lines[at].partition("=")[0], draw(st.integers(0, len(lines[at])))
        value = st.sampled_from(ODD_VALUES) | scraps.map('"{}"'.format)
        forms = (f"{key}= {draw(value)}", lines[at][:cut] + draw(scraps), draw(st.sampled_from(lines)))
        lines[at] = draw(st.sampled_from(forms))
    return "\n".join(lines).encode()


def read_in_every_way(content, name="record.toml"):
    for read in (read_record, read_lab, require_known_choices):
        try:
            read(name, content)
        except InputError as error:
            assert error.sentences
            assert all(sentence.startswith(name) for sentence in error.sentences)
    summarize_instrument_record(name, content)
    summarize_record(name, content)


@SEEDED
@given(spoiled())
def test_a_spoiled_record(content):
    read_in_every_way(content)


@SEEDED
@given(st.binary(max_size=40) | scraps.map(str.encode), st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe"]))
def test_any_bytes(content, start):
    for name in ("record.toml", "record.xlsx"):
        read_in_every_way(start + content, name)


@settings(SEEDED, max_examples=25)
@given(st.lists(st.tuples(st.sampled_from(KEYS) | scraps, cells, cells, cells), max_size=6))
def test_any_cells_of_a_form(rows):
    read_in_every_way(form_of([("kind", "", "emission-test"), *rows]), "record.xlsx")


@SEEDED
@given(scraps)
def test_any_quantity_or_date(text):
    for parse, start in product((split_quantity, parse_when), ("", "1 000", "2004-03-09", "9 Mar 2004 ")):
        with suppress(ValueError):
            parse(start + text)


@pytest.mark.parametrize("key", ["kind", "date", "procedure", "instrument", "engine.ignition", "fuel.h_c"])
def test_a_value_that_is_nested_too_deeply(key):
    kind = 'kind = "emission-test"\n' * (key != "kind")
    for line in (f"{key} = {'[' * 1100}", f"{key}{'.a' * 1100} = 1"):
        read_in_every_way((kind + line).encode())
