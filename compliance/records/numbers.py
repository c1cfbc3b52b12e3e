"""Numbers as people type them: with a decimal point or comma, and with their thousands set apart."""

import re
from decimal import Decimal

_EXPONENT = r"(?:[eE][-+]?\d{1,3})?"
_SPACES = "[ \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}'\N{RIGHT SINGLE QUOTATION MARK}]"
# A lone point is never taken for thousands, and a lone comma only could be.
_GROUPED = (
    re.compile(rf"([-+]?[1-9]\d{{0,2}}(?:{_SPACES}\d{{3}})+)(?:[.,](\d+))?(?![\d.,])", re.ASCII),
    re.compile(r"([-+]?[1-9]\d{0,2}(?:,\d{3})+)\.(\d+)(?![\d.,])", re.ASCII),
    re.compile(r"([-+]?[1-9]\d{0,2}(?:\.\d{3})+),(\d+)(?![\d.,])", re.ASCII),
    re.compile(r"([-+]?[1-9]\d{0,2}(?:(?:,\d{3}){2,}|(?:\.\d{3}){2,}))()(?![\d.,])", re.ASCII),
)
_PLAIN = re.compile(rf"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+){_EXPONENT}", re.ASCII)
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def leading_number(typed: str) -> tuple[Decimal, str] | None:
    """The number that a text begins with, and the rest. Raises ValueError where it could be read in two ways."""
    text = re.sub("^–", "-", typed.strip()).replace("−", "-").replace("\N{NO-BREAK SPACE}", " ")
    if match := next(filter(None, (pattern.match(text) for pattern in _GROUPED)), None):
        digits = re.sub(r"[^-\d]", "", match[1]) + (f".{match[2]}" if match[2] else "")
    elif match := _PLAIN.match(text):
        if _THOUSANDS_OR_DECIMALS.fullmatch(match[0]):
            raise ValueError(f'the comma in "{typed}" could mark decimals or thousands; use a point, or no separator')
        digits = match[0].replace(",", ".")
    else:
        return None
    return Decimal(digits), text[match.end() :].strip()
