"""A lab as release 0.10.0 stored it opens whole. Never remake the archive; add another when a format gains something.

It is simulated. Its propane check failed, was corrected with a reason and reviewed, and then the history was
timestamped. The keys were made for the purpose and thrown away.
"""

import shutil
from pathlib import Path

from compliance.actions.status import find_status
from tests.lab.history.conftest import KeptLab


def test_a_history_a_review_and_a_timestamp_of_format_1(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("kept-0.10.0.zip"), tmp_path / "lab")
    lab = KeptLab(tmp_path / "lab", None)
    edit = lab.changes("P-1")[1]
    assert (edit["author"], edit["verdict_before"], edit["verdict_after"]) == ("Technician", "fail", "pass")
    assert edit["files"][0]["values"] == [{"place": "constants.hc", "before": "183 ppmC", "after": "203 ppmC"}]
    assert lab.found() == [("corrected", "pass", "P-1")]
    assert "(1) bear it out" in lab.finding("audit.history").message
    assert [review.state for review in find_status(lab.folder).reviews] == ["reviewed"]
