"""Standard output and error, which may be full or closed, or have a code page that lacks some symbols."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

NO_OUTPUT = 2
_ERROR_HANDLER = "compliance.stand-ins"
_STAND_INS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("·⋅", "*"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}", "'"),
    **dict.fromkeys("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "u"),
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "°": "deg",
    "√": "sqrt",
    "Σ": "sum",
    "§": "Sec.",
    "\N{REPLACEMENT CHARACTER}": "?",
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789+-")
# An exponent is taken whole, since a code page may have its 3 and not its minus.
_BEYOND_ASCII = re.compile(f"[{_RAISED}]+|[^\x00-\x7f]")


def set_up_streams() -> None:
    """For what is not printed through `terminal`, such as help and usage errors."""
    codecs.register_error(_ERROR_HANDLER, _instead)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER)


@contextmanager
def output_errors() -> Iterator[None]:
    """Output that was lost must not end in the exit status 1, which means that a test failed."""
    if sys.stdout is None:
        _give_up("Standard output is closed.")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        _give_up(f"{error.filename or 'The output could not be written'}: {error.strerror or error}.")
    except SystemExit as leaving:
        # Typer and Rich answer a pipe that was closed, as by `head`, with 1.
        if isinstance(leaving.__context__, BrokenPipeError):
            _give_up("The output was cut short by the program that reads it.")
        raise


def _give_up(sentence: str) -> NoReturn:
    with suppress(OSError):
        print(f"Error: {sentence}", file=sys.stderr, flush=True)
    # Python would try again to write what is left, and then exit with a status of its own.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(NO_OUTPUT)


def encodable(text: str, encoding: str) -> str:
    """With a plain stand-in for each symbol that the encoding lacks, and an escape for any other such character."""

    def shown(found: re.Match[str]) -> str:
        return found[0] if _fits(found[0], encoding) else _stand_in(found[0], text[found.end() : found.end() + 1])

    return text if _fits(text, encoding) else _BEYOND_ASCII.sub(shown, text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _stand_in(symbol: str, following: str) -> str:
    if symbol[0] in _RAISED:
        return f"^{symbol.translate(_LOWERED)}"
    if symbol in _STAND_INS:
        return _STAND_INS[symbol] + " " * (symbol in "√Σ" and following.isalnum())
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        return (greek[2].lower() if greek[1] == "SMALL" else greek[2].title()) + "_" * following.isalnum()
    if unicodedata.category(symbol) == "Zs":
        return " "
    # As TOML writes it, so that a name still matches when it is copied into a record.
    return f"\\u{ord(symbol):04x}" if ord(symbol) <= 0xFFFF else f"\\U{ord(symbol):08x}"


def _instead(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return encodable(error.object[error.start : error.end], "ascii"), error.end
