"""Files that a browser sends, and files that it is given."""

import io
import re
from collections.abc import Callable
from pathlib import PurePosixPath, PureWindowsPath

from flask import request, send_file
from werkzeug import Response

from compliance.actions.files import FileInMemory
from compliance.base.errors import InputError
from compliance.base.wording import printable
from compliance.records.names import number_names
from compliance.records.reading.form_files import may_be_a_record

MOST_UPLOADED_MIB = 256


def list_uploads(field: str) -> list[FileInMemory]:
    """The files that were chosen in a field, each under its bare name."""
    chosen = ((PureWindowsPath(printable(file.filename or "")).name, file) for file in request.files.getlist(field))
    return [FileInMemory(name, file.read()) for name, file in chosen if name.strip(". ")]


def name_attachment(upload: FileInMemory, is_taken: Callable[[str], bool]) -> str:
    """A plain name under which to keep a file beside a record. Raises InputError if it cannot be kept there."""
    if may_be_a_record(upload.name, upload.content):
        raise InputError(f"{upload.name} could be taken for a record, so it cannot be attached. Save it as a PDF.")
    plain = PurePosixPath(re.sub(r"[^\w.+() -]", "-", upload.name).strip(". ")[-100:].lstrip(". "))
    return next(name for name in number_names(plain.stem, plain.suffix) if not is_taken(name))


def download(content: bytes, name: str) -> Response:
    """A file to save. A browser never shows it as a page of this site."""
    name = " ".join(printable(name).split())
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)
