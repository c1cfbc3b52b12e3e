"""A folder that was extracted from a report. Its manifest says which file is the record, and which the lab."""

import json
from pathlib import Path

from compliance.base.bundle import stays_inside

MANIFEST_FILE = "report-manifest.json"


def restored_record(folder: Path) -> Path | None:
    return _read_manifest_path(folder, "record")


def restored_lab(folder: Path) -> Path | None:
    return _read_manifest_path(folder, "lab")


def _read_manifest_path(folder: Path, key: str) -> Path | None:
    try:
        name = json.loads((folder / MANIFEST_FILE).read_bytes())[key]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    return folder / name if isinstance(name, str) and stays_inside(name) else None
