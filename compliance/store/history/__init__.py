"""A lab's history on the disk: a bare Git repository in the lab's folder."""

import os
from pathlib import Path

HISTORY_FOLDER = ".history"
# It is in the history's folder only while a save is writing its files, or after one was cut short.
JOURNAL = "saving.json"


def may_have_history(lab: Path) -> bool:
    """Tells a lab that has no history, without the cost of loading the library that reads one."""
    return os.path.lexists(lab / HISTORY_FOLDER)


def await_save(lab: Path) -> None:
    """Wait for a save that is under way, or take back one that was cut short, so that no half of one is read."""
    if os.path.lexists(lab / HISTORY_FOLDER / JOURNAL):
        from compliance.store.history.journal import wait_or_take_back

        wait_or_take_back(lab)
