"""Which files make a record."""

from pathlib import PurePath

import pytest
import tomli_w

from compliance.base.errors import InputError
from compliance.importing.grouping import group_files
from compliance.importing.profiles import open_profile


def profile(*files, **keys):
    tables = {f"file {number}": {"file": file} if isinstance(file, str) else file for number, file in enumerate(files)}
    return open_profile("p.toml", tomli_w.dumps({"kind": "profile", "cell": "1", "files": tables, **keys}).encode())


def group(names, *files):
    groups, _ = group_files([PurePath(name) for name in names.split()], [profile(*files)])
    return [" ".join(one.problems or (member.path.as_posix() for member in one.members.values())) for one in groups]


def test_files_go_together_by_their_parts_whatever_their_case():
    names = "a/T1.csv a/t1.BAGS.csv a/T10.csv a/T10.bags.csv"
    assert group(names, "{id}.csv", "{id}.bags.csv") == ["a/T1.csv a/t1.BAGS.csv", "a/T10.csv a/T10.bags.csv"]


def test_a_file_in_another_folder_is_of_another_test():
    (problem,) = group("monday/T1.csv tuesday/T1.bags.csv", "{id}.csv", "{id}.bags.csv")
    assert 'T1.csv comes without "T1.bags.csv"' in problem


def test_a_folder_may_be_the_test():
    names = "T1/log.csv T1/bags.csv T2/log.csv T2/bags.csv"
    assert group(names, "{id}/log.csv", "{id}/bags.csv") == ["T1/log.csv T1/bags.csv", "T2/log.csv T2/bags.csv"]


def test_a_days_file_serves_that_days_tests():
    names = "A_20260310.csv B_20260311.csv zeros_20260310.csv zeros_20260311.csv"
    assert group(names, "{id}_{date:%Y%m%d}.csv", "zeros_{date:%Y%m%d}.csv") == [
        "A_20260310.csv zeros_20260310.csv",
        "B_20260311.csv zeros_20260311.csv",
    ]


def test_a_file_that_could_be_either_tests_is_given_to_neither():
    assert all("could go with" in one for one in group("A.log B.log zeros.csv", "{id}.log", "zeros.csv"))
    (problem,) = group("A.log A.1.csv A.2.csv", "{id}.log", "{id}.*.csv")
    assert "A.log could go with A.1.csv or A.2.csv" in problem


def test_a_file_whose_rows_name_the_test_may_lie_further_up():
    weights = {"file": "weights.csv", "rows": {"Test": "{id}"}}
    assert group("day/A.log day/B.log weights.csv", "{id}.log", weights) == [
        "day/A.log weights.csv",
        "day/B.log weights.csv",
    ]


@pytest.mark.parametrize(
    ("files", "keys", "problem"),
    [
        (["{id.csv"], {}, "a brace is not paired"),
        (["{engine.serail}.csv"], {}, 'not a known key. Did you mean "serial"'),
        (["{engine}.csv"], {}, "is a table. Name one of its keys"),
        ([{"file": "a", "keys": {"date": {"take": "first"}}}], {}, "say where the value stands"),
        ([{"file": "a", "optional": True}], {}, "cannot be optional"),
        ([{"file": "a", "analyzers": {"zero_before": "Z"}}], {}, "needs gas_column"),
        ([{"file": "a", "gas_column": "G", "gases": {"co": "CO"}}], {}, "no gas is read"),
        ([{"file": "a", "gas_column": "G", "gases": {"co": "CO"}, "columns": {"hc": "C"}}], {}, "columns has hc"),
        ([{"file": "a", "dry": "…"}], {}, "still has its placeholder"),
        (["a"], {"record": {"kind": "emision-test"}}, 'Did you mean "emission-test"'),
        (["a"], {"record": {"analyzers": {"nox": {"zero_after": "0 ppm"}}}}, "zero_after changes from one run"),
        (["a"], {"record": {"regeneration": {"occurred": False}}}, "occurred changes from one run"),
        (["a"], {"record": {"constants": {"barometer": "99 kPa"}}}, "barometer changes from one run"),
        (["a"], {"record": {"deviations": [{"finding": "mode.load"}]}}, "finding changes from one run"),
        (["a"], {"record": {"data": {"file": "b"}}}, "is written by the import"),
    ],
)
def test_a_mistake_in_a_profile_is_named(files, keys, problem):
    with pytest.raises(InputError, match=f"p.toml.*{problem}"):
        profile(*files, **keys)
