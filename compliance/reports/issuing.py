"""From a record on disk to a report on disk."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from compliance.errors import InputError
from compliance.evaluation import Evaluation
from compliance.evaluator import Evaluator
from compliance.lab.folder import Folders
from compliance.reports.identity import Identity, load_identity, own_identity
from compliance.reports.output import require_writable, write_whole

FORMATS = (".pdf", ".json")


@dataclass(frozen=True)
class Issued:
    evaluation: Evaluation
    file: Path
    signer: Identity | None


def issue_report(
    record: str,
    target: Path,
    lab: Path | None = None,
    key: Path | None = None,
    force: bool = False,
    ask_password: Callable[[], str] | None = None,
) -> Issued:
    """Raises InputError, and writes nothing, if the record is unreadable or the report cannot be made whole."""
    suffix = target.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"{target}: a report is a .pdf or a .json file. End the name with one of those.")
    if key and suffix != ".pdf":
        raise InputError(f"{target}: only a PDF is signed. Leave out --key, or write a .pdf file.")
    bundle, root = Folders(lab).load(record)
    require_writable(target, [*(root / name for name in bundle.files), *filter(None, [key])], force)
    signer = load_identity(key, ask_password) if key else None
    evaluation = replace(Evaluator().evaluate([bundle])[0], path=record)
    if evaluation.errors:
        raise InputError(*evaluation.errors)
    if suffix == ".pdf":
        signer = signer or own_identity()
        content = _signed_pdf(evaluation, signer)
    else:
        content = (json.dumps(evaluation.to_json(), indent=2, allow_nan=False) + "\n").encode()
    write_whole(target, content, replace=force)
    return Issued(evaluation, target, signer)


def _signed_pdf(evaluation: Evaluation, signer: Identity) -> bytes:
    from compliance.reports.pages import render_html
    from compliance.reports.pdf import render_pdf
    from compliance.reports.signing import sign

    return sign(render_pdf(render_html(evaluation, signer, datetime.now(UTC))), signer)
