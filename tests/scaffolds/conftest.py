import shutil

import pytest

from tests.conftest import EXAMPLE_LAB
from tests.support.builders import Lab


@pytest.fixture(scope="package")
def shared_example(tmp_path_factory):
    """One copy for all. Tests add records only to hidden folders, which no other record's evaluation looks into."""
    return Lab(shutil.copytree(EXAMPLE_LAB, tmp_path_factory.mktemp("shared") / "lab"))
