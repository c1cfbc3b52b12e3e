"""How colours look beside each other."""

from functools import lru_cache

Colour = tuple[float, ...]
"""Red, green and blue, each from 0 to 1."""

PAPER: Colour = (1, 1, 1)


def blend(colour: Colour, opacity: float, ground: Colour) -> Colour:
    return tuple(opacity * upper + (1 - opacity) * lower for upper, lower in zip(colour, ground, strict=True))


@lru_cache(maxsize=256)
def contrast(first: Colour, second: Colour) -> float:
    """The contrast ratio of WCAG 2, from 1 for equal colours to 21 for black and white."""
    darker, lighter = sorted(map(_luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


def is_green(colour: Colour) -> bool:
    red, green, blue = colour
    return green > max(red, blue) + 0.02


def to_hex(colour: Colour) -> str:
    return "#" + "".join(f"{round(255 * part):02x}" for part in colour)


def _luminance(colour: Colour) -> float:
    red, green, blue = (part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in colour)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
