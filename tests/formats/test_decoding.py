"""Text is read alike in each encoding that the manual names."""

import pytest

from compliance.formats.decoding import decode

# Numbers with few letters, whose byte order in UTF-16 is the hardest to tell.
ROWS = "".join(f"{second},3600.{second % 97},21.5\n" for second in range(500))
TEXTS = {
    "a degree sign": f"time [s],speed [rpm],oil [°C]\n{ROWS}",
    "a short record": 'oil = "90 °C"\n',
    "one late symbol": f"time,speed,oil\n{ROWS * 100}Prüfstand 1\n",
    "a start like a picture's": f"BMEP [bar],speed [rpm],oil [°C]\n{ROWS}",
}
NAMES = {
    "utf-8": "UTF-8",
    "utf-8-sig": "UTF-8",
    "utf-16": "UTF-16",
    "utf-16-le": "UTF-16",
    "utf-16-be": "UTF-16",
    "utf-32": "UTF-32",
    "cp1252": "Windows-1252",
}


@pytest.mark.parametrize("codec", NAMES)
@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_each_encoding_gives_the_same_text(text, codec):
    assert decode(text.replace("\n", "\r\n").encode(codec)) == (text, NAMES[codec])


@pytest.mark.parametrize("codec", NAMES)
def test_padding_does_not_hide_the_encoding(codec):
    padded = TEXTS["a degree sign"] + "\0" * 8192
    assert decode(padded.encode(codec)) == (padded, NAMES[codec])


@pytest.mark.parametrize("before", ["", "n2o [ppm],operator\n-900,M"])
@pytest.mark.parametrize(
    ("codec", "stray"),
    [
        ("utf-8", b"\xfc"),
        ("utf-16-le", b"\x00\xdc"),
        ("utf-16-be", b"\xdc\x00"),
        ("utf-32-le", b"\xff" * 4),
        ("utf-32-be", b"\xff" * 4),
    ],
)
def test_a_stray_byte_does_not_turn_the_mark_into_text(codec, stray, before):
    content = f"\ufeff{before}".encode(codec) + stray + "ller\n".encode(codec)
    assert decode(content)[0] == f"{before}\ufffdller\n"


@pytest.mark.parametrize(("content", "text"), [(b"", ""), (b"a = 1\n", "a = 1\n"), (b"a = 1\n\x1a", "a = 1\n")])
def test_plain_text_is_called_utf_8(content, text):
    assert decode(content) == (text, "UTF-8")
