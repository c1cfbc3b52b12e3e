"""The text of a file as editors, spreadsheets and test cells save it, with "\\n" line ends."""

import codecs
import io

END_OF_FILE = "\x1a"
_MARKED = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CHUNK = 2**22


def decode(content: bytes) -> tuple[str, str]:
    """The whole text, and its encoding's name."""
    codec = codec_of(content)
    return text_stream(content, codec).read().removesuffix(END_OF_FILE), encoding_name(codec)


def text_stream(content: bytes, codec: str) -> io.TextIOWrapper:
    """For a file that is too large to hold a second time."""
    return io.TextIOWrapper(io.BytesIO(content), codec, errors="replace")


def encoding_name(codec: str) -> str:
    return "Windows-1252" if codec == "cp1252" else "-".join(codec.upper().split("-")[:2])


def codec_of(content: bytes) -> str:
    for mark, codec in _MARKED.items():
        if content.startswith(mark):
            return codec
    for codec, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[0:200:2])):
        if high_bytes and high_bytes.count(0) > 0.9 * len(high_bytes):
            return codec
    return "utf-8" if content.isascii() or _is_utf8(content) else "cp1252"


def _is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK], final=start + _CHUNK >= len(content))
    except UnicodeDecodeError:
        return False
    return True
