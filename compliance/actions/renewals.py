"""The reports in a lab's folder that will stop being verifiable before they have been kept for eight years."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, TypeAdapter

from compliance.actions.files import read_pdf
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.lab.status import Renewal
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.open_pdf import opened
from compliance.reports.signatory import RECORDS_ARE_KEPT
from compliance.signing.own_key import find_config_folder
from compliance.signing.renewal import verifiable_until
from compliance.store.atomic_write import write_through_draft


class _Life(BaseModel):
    report: str
    issued: datetime
    until: datetime


# By a digest of each PDF's path, size and date. None is for a PDF that is not a report.
_LIVES = TypeAdapter(dict[str, _Life | None])


def find_renewals(paths: Sequence[Path], lab: Path) -> list[Renewal]:
    """Soonest first. Of several copies of a report, the one that lasts longest counts."""
    lives = sorted(_read_lives(paths, lab).items(), key=lambda pair: pair[1].until)
    longest = {life.report: (path, life) for path, life in lives}
    renewals = (
        Renewal(life.report, path.relative_to(lab).as_posix(), life.until.date())
        for path, life in longest.values()
        if life.until < life.issued + RECORDS_ARE_KEPT
    )
    return sorted(renewals, key=lambda renewal: renewal.until)


def _read_lives(paths: Sequence[Path], lab: Path) -> dict[Path, _Life]:
    """A report takes up to a tenth of a second to read, so its dates are kept on this computer for the next time."""
    cache = find_config_folder() / "cache" / f"reports-{_digest(lab)}.json"
    earlier: dict[str, _Life | None] = {}
    with suppress(OSError, ValueError):
        earlier = _LIVES.validate_json(cache.read_bytes())
    known, lives = {}, {}
    for done, path in enumerate(paths):
        announce("Reading the signed reports", done, len(paths))
        with suppress(OSError, InputError):
            key = _digest(path, path.stat().st_size, path.stat().st_mtime_ns)
            known[key] = earlier[key] if key in earlier else _read_life(read_pdf(path))
            if life := known[key]:
                lives[path] = life
    if known != earlier:
        with suppress(OSError):
            find_config_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            write_through_draft(cache, _LIVES.dump_json(known), cache.parent)
    return lives


def _read_life(pdf: bytes) -> _Life | None:
    try:
        imprint = unpack(opened(pdf).root).manifest.report
        return _Life(report=imprint.id, issued=imprint.issued, until=verifiable_until(pdf))
    except Exception:
        # Any other PDF, or a damaged one, can fail anywhere in the parser.
        return None


def _digest(path: Path, *numbers: int) -> str:
    return hashlib.sha256(os.fsencode(f"{path} {numbers}")).hexdigest()[:32]
