"""Files that a browser sends, and files that it is given."""

import io
from pathlib import PureWindowsPath

from flask import request, send_file
from werkzeug import Response

from compliance.actions.files import FileInMemory
from compliance.base.wording import printable

MOST_UPLOADED_MIB = 256


def list_uploads(field: str) -> list[FileInMemory]:
    """The files that were chosen in a field, each under its bare name."""
    chosen = ((PureWindowsPath(printable(file.filename or "")).name, file) for file in request.files.getlist(field))
    return [FileInMemory(name, file.read()) for name, file in chosen if name.strip(". ")]


def download(content: bytes, name: str) -> Response:
    """A file to save. A browser never shows it as a page of this site."""
    name = " ".join(printable(name).split())
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)
