"""The names in `lab.toml` that only the parts can judge."""

import pytest

from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab

_LAB = '[instruments.FID-1]\nmeasures = "hc"\n[cells."Cell 5"]\n'


def test_a_cell_states_what_its_tests_usually_have():
    keys = 'procedure = "Part 1054"\nsampling = "Raw fuel"\ninstruments = "FID-1"'
    cell = read_lab("lab.toml", (_LAB + keys).encode()).cell("Cell 5")
    assert (cell.procedure, cell.sampling, cell.instruments) == ("part1054", "raw-fuel", ("FID-1",))


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        ('procedure = "part1504"', '"part1504" is not a known procedure'),
        ('procedure = "part1065"', "part1065 has no emission-test"),
        ('sampling = "dilut"', "'dilute'"),
        ('procedure = "part86"\nsampling = "raw-fuel"', 'part86 has no "raw-fuel"'),
        ('instruments = ["FID-l"]', "Use one of: FID-1"),
    ],
)
def test_a_misspelt_value_of_a_cell_is_told_with_its_line(keys, told):
    with pytest.raises(InputError, match=r"lab.toml, line [45]") as refusal:
        read_lab("lab.toml", (_LAB + keys).encode())
    assert told in str(refusal.value)
