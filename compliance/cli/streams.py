"""Standard output and error, which may be full or closed, or have a code page that lacks some symbols."""

import codecs
import io
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from typing import NoReturn, TextIO

NO_OUTPUT = 2
_ERROR_HANDLER = "compliance.stand-ins"
_STAND_INS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("·⋅", "*"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}", "'"),
    **dict.fromkeys("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "u"),
    "×": "x",
    "→": "->",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "…": "...",
    "°": "deg",
    "√": "sqrt",
    **dict.fromkeys("Σ\N{N-ARY SUMMATION}", "sum"),
    **dict.fromkeys("⌈⌊", "["),
    **dict.fromkeys("⌉⌋", "]"),
    "ṁ": "mdot",
    "ṅ": "ndot",
    "§": "Sec.",
    "\N{REPLACEMENT CHARACTER}": "?",
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789+-")
# An exponent is taken whole, since a code page may have its 3 and not its minus.
_BEYOND_ASCII = re.compile(f"[{_RAISED}]+|[^\x00-\x7f]")


_output: ContextVar[TextIO] = ContextVar("output")


def standard_output() -> TextIO:
    """The stream for the command's own output."""
    return _output.get(sys.stdout)


@contextmanager
def divert_stray_output() -> Iterator[None]:
    """Send to standard error whatever a library or a lab's own check prints, so that it cannot spoil the JSON."""
    token = _output.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _output.reset(token)


def set_up_streams() -> None:
    """Give stand-ins to the symbols in what is not printed through `terminal`, such as help and usage errors."""
    codecs.register_error(_ERROR_HANDLER, _replace_unencodable)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_ERROR_HANDLER)


@contextmanager
def output_errors() -> Iterator[None]:
    """End with the exit status 2 if output is lost. Python's own 1 would mean that a test failed."""
    if sys.stdout is None:
        _give_up("Standard output is closed.")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except OSError as error:
        _give_up(f"{error.filename or 'The output could not be written'}: {error.strerror or error}.")
    except SystemExit as exit_request:
        # Typer and Rich answer a pipe that was closed, as by `head`, with 1.
        if isinstance(exit_request.__context__, BrokenPipeError):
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
    """The text with a plain stand-in, or else an escape, for each character that the encoding lacks."""

    def spell(match: re.Match[str]) -> str:
        return match[0] if _fits(match[0], encoding) else _stand_in(match[0], text[match.end() : match.end() + 1])

    return text if _fits(text, encoding) else _BEYOND_ASCII.sub(spell, text)


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _stand_in(symbol: str, next_character: str) -> str:
    if symbol[0] in _RAISED:
        return f"^{symbol.translate(_LOWERED)}"
    if symbol in _STAND_INS:
        is_function = symbol in "√Σ" and next_character.isalnum()
        return f"{_STAND_INS[symbol]} " if is_function else _STAND_INS[symbol]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        letter = greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        return f"{letter}_" if next_character.isalnum() else letter
    if unicodedata.category(symbol) == "Zs":
        return " "
    # As TOML writes it, so that a name still matches when it is copied into a record.
    return f"\\u{ord(symbol):04x}" if ord(symbol) <= 0xFFFF else f"\\U{ord(symbol):08x}"


def _replace_unencodable(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return encodable(error.object[error.start : error.end], "ascii"), error.end
