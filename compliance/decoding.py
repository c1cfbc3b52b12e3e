import codecs


def decode(content: bytes) -> tuple[str, str]:
    """The text of a file as editors and spreadsheets save it, with "\\n" line ends, and its encoding's name."""
    text, encoding = _decode(content)
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a"), encoding


def _decode(content: bytes) -> tuple[str, str]:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace"), "UTF-16"
    for encoding, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[0:200:2])):
        if high_bytes and high_bytes.count(0) > 0.9 * len(high_bytes):
            return content.decode(encoding, "replace"), "UTF-16"
    try:
        return content.decode("utf-8-sig"), "UTF-8"
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace"), "Windows-1252"
