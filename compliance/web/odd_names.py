"""Names that an address or a page cannot hold as they are: ids such as "..", and files' names that are not UTF-8.

Each character at fault is given a stand-in from the end of Unicode's private area.
"""

import re
from typing import Any

from flask import Flask, Response
from werkzeug.routing import BaseConverter, PathConverter

_FIRST_STAND_IN = 0x10FE00
# Python reads a byte of a name that is not UTF-8 as one of these.
_BYTES = re.compile("[\udc80-\udcff]")
# Browsers and routing would drop these, or take them for steps along the path.
_NOT_IN_A_PATH = re.compile(r"[\x01-\x1f\udc80-\udcff]|(?<![^/])(/|\.(?=\.?(/|$)))")
_MEANINGS = {_FIRST_STAND_IN + code % 256: code for code in (*range(1, 128), *range(0xDC80, 0xDD00))}


def allow_odd_names(app: Flask) -> None:
    app.url_map.converters.update(default=_Part, path=_Path)
    app.response_class = _Page
    app.url_defaults(lambda _, values: values.update({key: _hide_bytes(value) for key, value in values.items()}))


def take_back_stand_ins(name: str) -> str:
    return name.translate(_MEANINGS)


class _Part(BaseConverter):
    def to_python(self, value: str) -> str:
        return take_back_stand_ins(value)

    def to_url(self, value: Any) -> str:
        return super().to_url(_NOT_IN_A_PATH.sub(_stand_in, str(value)))


class _Path(_Part, PathConverter):
    """Any number of parts."""


class _Page(Response):
    def set_data(self, value: bytes | str) -> None:
        super().set_data(_hide_bytes(value))


def _hide_bytes(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_hide_bytes, value))
    return _BYTES.sub(_stand_in, value) if isinstance(value, str) else value


def _stand_in(character: re.Match[str]) -> str:
    return chr(_FIRST_STAND_IN + ord(character[0]) % 256)
