"""Writing a report's embedded files into a folder."""

import pytest

from compliance.base.errors import InputError
from compliance.store.extraction import extract_files, require_windows_names


@pytest.mark.parametrize("name", ["tests/aux/data.csv", "NUL.csv", "com1", "a/09:30.csv", "a./b", "a/.. /b", "a?"])
def test_a_name_that_windows_would_not_take_for_a_file_is_not_extracted_there(name):
    with pytest.raises(InputError) as refusal:
        require_windows_names(["tests/T 1.2/record.toml", "auxiliary/com10.csv", "Prüfung/icon.png", name])
    assert f'"{name}"' in str(refusal.value)


def test_a_failure_leaves_nothing_behind(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        extract_files({"a": b"a file", "a/b": b"a file in that file"}, tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == []
