"""How colours look beside each other."""

from functools import lru_cache
from io import BytesIO

Colour = tuple[float, ...]
"""Red, green and blue, each from 0 to 1."""

PAPER: Colour = (1, 1, 1)
SAMPLES = bytes.fromhex("ffffff 111111 444444 991b1b 14532d fcd34d")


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


@lru_cache(maxsize=2)
def is_srgb(profile: bytes) -> bool:
    """Whether an ICC profile leaves the product's colours as they are."""
    from PIL import Image, ImageCms

    samples = Image.frombytes("RGB", (len(SAMPLES) // 3, 1), SAMPLES)
    try:
        shown = ImageCms.profileToProfile(samples, BytesIO(profile), ImageCms.createProfile("sRGB"))
    except ImageCms.PyCMSError:
        return False
    return shown is not None and all(abs(old - new) < 8 for old, new in zip(SAMPLES, shown.tobytes(), strict=True))


def _luminance(colour: Colour) -> float:
    red, green, blue = (part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in colour)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
