"""A lab's history on the disk: a bare Git repository in the lab's folder."""

import os
from pathlib import Path

HISTORY_FOLDER = ".history"


def may_have_history(lab: Path) -> bool:
    """Tells a lab that has no history, without the cost of loading the library that reads one."""
    return os.path.lexists(lab / HISTORY_FOLDER)
