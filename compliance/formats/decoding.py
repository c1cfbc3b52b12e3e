"""The text of a file as editors, spreadsheets and test cells save it, with "\\n" line ends."""

import codecs
import io

import chardet

END_OF_FILE = "\x1a"
# Left to choose among all encodings, chardet misreads "°C".
_ENCODINGS = {
    "ascii": "UTF-8",
    "utf-8": "UTF-8",
    "utf-8-sig": "UTF-8",
    "utf-16": "UTF-16",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
    "utf-32": "UTF-32",
    "cp1252": "Windows-1252",
}
# UTF-32's mark begins as UTF-16's does.
_MARKS = (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF8)


def detect_codec(content: bytes) -> str:
    """Python's name for a file's encoding. What is no text gets one too, and its reader then says what is wrong."""
    # A byte-order mark alone decides. One stray byte would make chardet read it as part of the first column's name.
    mark = next(filter(content.startswith, _MARKS), b"")
    # A logger may pad its file with zeros, which are no part of the text.
    length = len(mark) or max(1, len(content.rstrip(b"\0\x1a")))
    detected = chardet.detect(content, include_encodings=_ENCODINGS, max_bytes=length, compat_names=False)
    return detected["encoding"] or "cp1252"


def decode(content: bytes) -> tuple[str, str]:
    """Returns the whole text, and the name of its encoding."""
    codec = detect_codec(content)
    return open_text(content, codec).read().removesuffix(END_OF_FILE), encoding_name(codec)


def open_text(content: bytes, codec: str) -> io.TextIOWrapper:
    """Opens the text as a stream, for a file that is too large to hold a second time."""
    return io.TextIOWrapper(io.BytesIO(content), codec, errors="replace")


def encoding_name(codec: str) -> str:
    """The name by which users know an encoding."""
    return _ENCODINGS[codec]
