"""Making TOML of what a word processor or a Windows path has spoiled, where it can mean only one thing."""

import re

from compliance.formats.decoding import decode

_DOUBLE, _SINGLE = "\u201c\u201d\u201e\u201f\u2033", "\u2018\u2019\u201a"
QUOTES = f"\"'{_DOUBLE}{_SINGLE}"
COMMENT_OR_LONG_TEXT = r'#[^\n]*|"""(?:\\[\s\S]|[^\\])*?"{3,5}|' + r"'''[\s\S]*?'{3,5}"
STRAIGHT = r'"(?:\\.|[^"\\\n])*"|' + r"'[^'\n]*'"
_CURLY = "|".join(f"[{marks}][^{marks}\n]*[{marks}]" for marks in (f'"{_DOUBLE}', f"'{_SINGLE}"))
_PIECE = re.compile(
    rf"(?P<path>\b(?i:file|logo|templates)[ \t]*=[ \t]*)?(?:{COMMENT_OR_LONG_TEXT}|(?P<text>{STRAIGHT}|{_CURLY}))"
)
_CODE_POINT = r"u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}"
_ESCAPE = re.compile(rf'\\(?:["\\btnfr]|{_CODE_POINT})')
# No file's name has a tab or a line end, so "logs\new.csv" means what it does to Windows.
_ESCAPE_IN_A_PATH = re.compile(rf'\\(?:["\\]|{_CODE_POINT})')
_ODD_SPACES = re.compile(rf"{COMMENT_OR_LONG_TEXT}|{STRAIGHT}|([\u2000-\u200b\u202f\ufeff])")
_FENCED = re.compile(r"(\s*)```\w*( *\n.*\n)```\s*", re.DOTALL)
_SUSPECT = re.compile(rf"[\\{_DOUBLE}{_SINGLE}\u2000-\u200b\u202f\ufeff]")


def toml_text(content: bytes) -> str:
    """Decodes a file, and mends its quotes, backslashes and spaces. Every line keeps its number."""
    text = decode(content)[0].replace("\N{NO-BREAK SPACE}", " ")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    if not _SUSPECT.search(text):
        return text
    return _ODD_SPACES.sub(lambda piece: " " if piece[1] else piece[0], _PIECE.sub(_mend_text, text))


def _mend_text(piece: re.Match[str]) -> str:
    text = piece["text"]
    if text is None or text[0] == text[-1] == "'":
        return piece[0]
    inside = text[1:-1]
    escape = _ESCAPE_IN_A_PATH if piece["path"] else _ESCAPE
    if text[0] not in f'"{_DOUBLE}' or "\\" in escape.sub("", inside):
        inside = inside.replace("\\", "\\\\").replace('"', '\\"')
    return f'{piece["path"] or ""}"{inside}"'
