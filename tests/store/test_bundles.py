"""A lab on a Windows share, whose path starts with two slashes; POSIX keeps those too."""

import os

import pytest

from compliance.store.bundles import Folders


@pytest.mark.skipif(os.name == "nt", reason="There it takes a real share.")
def test_a_lab_on_a_share_has_the_same_names(example, passing):
    bundle, root = Folders().load(f"/{passing.path}")
    assert (dict(bundle.files), str(root)) == (dict(Folders().load(passing.path)[0].files), f"/{example.folder}")
    assert Folders().whole(f"/{example.folder}")[0].files["tests/T-101/record.toml"] == passing.path.read_bytes()
