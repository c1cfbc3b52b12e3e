"""Inputs that show the signer's login or folders. They are embedded unchanged, so the signer can only be warned."""

import getpass
import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from compliance.formats.workbooks import is_workbook

_WORKBOOK_PROPERTIES = ("xl/workbook.xml", "docProps/core.xml", "meta.xml")
# Excel notes the folder in which it saved a workbook.
_SAVED_IN = rb"<\w+:absPath "


def private_inputs(files: Mapping[str, bytes]) -> list[str]:
    """Find the files that spell the home folder, and workbooks that note their folder or the login."""
    signs = [_SAVED_IN]
    # An account may have neither a name nor a home.
    with suppress(KeyError, OSError):
        signs.append(rb"(?:creator|lastModifiedBy)>%b<" % _escape(getpass.getuser()))
    with suppress(RuntimeError):
        if len(folders := Path.home().parts[1:]) > 1:
            signs.append(b"".join(rb"[/\\]+" + _escape(folder) for folder in folders) + rb"\b")
    patterns = list(map(re.compile, signs))
    return [
        name for name in files if any(sign.search(text) for text in _extract_texts(files[name]) for sign in patterns)
    ]


def _escape(name: str) -> bytes:
    return re.escape(name.encode(errors="replace"))


def _extract_texts(content: bytes) -> list[bytes]:
    if is_workbook(content):
        # A damaged archive raises almost anything.
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            return [archive.open(part).read(2**20) for part in _WORKBOOK_PROPERTIES if part in archive.namelist()]
    return [content]
