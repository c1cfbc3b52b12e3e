"""The inputs that would themselves give the signer away. They are embedded byte for byte, so all one can do is tell."""

import getpass
import io
import re
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from compliance.formats.workbooks import is_workbook

_OF_A_WORKBOOK = ("xl/workbook.xml", "docProps/core.xml")
# Excel notes the folder in which it saved a workbook.
_SAVED_IN = rb"<\w+:absPath "


def private_inputs(files: Mapping[str, bytes]) -> list[str]:
    """Those that spell the home folder, and the workbooks that note their folder or have the login as their author."""
    signs = [_SAVED_IN]
    # An account may have neither a name nor a home.
    with suppress(KeyError, OSError):
        signs.append(rb"(?:creator|lastModifiedBy)>%b<" % _spelled(getpass.getuser()))
    with suppress(RuntimeError):
        if len(steps := Path.home().parts[1:]) > 1:
            signs.append(b"".join(rb"[/\\]+" + _spelled(step) for step in steps) + rb"\b")
    patterns = list(map(re.compile, signs))
    return [name for name in files if any(sign.search(text) for text in _texts(files[name]) for sign in patterns)]


def _spelled(name: str) -> bytes:
    return re.escape(name.encode(errors="replace"))


def _texts(content: bytes) -> list[bytes]:
    if is_workbook(content):
        # A damaged archive raises almost anything.
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            return [archive.open(part).read(2**20) for part in _OF_A_WORKBOOK if part in archive.namelist()]
    return [content]
