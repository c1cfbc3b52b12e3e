"""What identifies the software that made a report."""

import hashlib
import platform
import sys
import zlib
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from importlib.resources.abc import Traversable

from compliance.records.lab import TEMPLATE_SUFFIXES
from compliance.reports.fonts import FONTS
from compliance.reports.pdf import load_weasyprint
from compliance.reports.templating import TEMPLATES

PRODUCT = "engine-compliance"
RENDERING_PACKAGES = (
    "weasyprint",
    "pydyf",
    "fonttools",
    "pillow",
    "tinycss2",
    "tinyhtml5",
    "cssselect2",
    "jinja2",
    "numpy",
    "xlsxwriter",
)


@cache
def product_version() -> str:
    return version(PRODUCT)


def _walk_files(folder: Traversable, prefix: str, suffixes: tuple[str, ...]) -> Iterator[tuple[str, bytes]]:
    for child in sorted(folder.iterdir(), key=lambda child: child.name):
        # A wheel installs these two inside the package, and a checkout keeps them beside it.
        if child.is_dir() and f"{prefix}/{child.name}" not in ("compliance/example", "compliance/templates"):
            yield from _walk_files(child, f"{prefix}/{child.name}", suffixes)
        elif child.name.endswith(suffixes):
            yield f"{prefix}/{child.name}", child.read_bytes().replace(b"\r\n", b"\n")


def _digest_packages(packages: tuple[str, ...], suffixes: tuple[str, ...]) -> str:
    digest = hashlib.sha256()
    for package in packages:
        for name, content in _walk_files(files(package), package, suffixes):
            digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()


@cache
def code_digest() -> str:
    """The digest of the product's code. Two builds can share a version number, but not this."""
    return _digest_packages(("compliance", "checks"), (".py",))


@cache
def templates_digest() -> str:
    """The large fonts are left out, as few reports need them. `verify` compares the shapes of those that do."""
    fonts = (file.removeprefix("fonts/") for file in FONTS.values())
    return _digest_packages((TEMPLATES,), (*TEMPLATE_SUFFIXES, ".js", ".conf", *fonts))


@cache
def _read_package_versions() -> tuple[tuple[str, str], ...]:
    return tuple((name, version(name)) for name in RENDERING_PACKAGES)


def read_renderer_versions() -> dict[str, str]:
    """Read the version of each library that shapes the pages. Raises InputError if Pango is not installed."""
    # WeasyPrint has no public way to ask which libraries it loaded. A test fails if this one changes.
    libraries = load_weasyprint().text.ffi
    newest = 0
    # HarfBuzz is only asked whether it is at least a version, so the version is found digit by digit.
    for place in (10_000, 100, 1):
        while newest // place % 100 < 99 and libraries.harfbuzz.hb_version_atleast(*_split_version(newest + place)):
            newest += place
    return dict(_read_package_versions()) | {
        "pango": ".".join(map(str, _split_version(libraries.pango.pango_version()))),
        "harfbuzz": ".".join(map(str, _split_version(newest))),
        "python": f"{sys.version_info.major}.{sys.version_info.minor} on {sys.platform} {platform.machine()}",
        "zlib": zlib.ZLIB_RUNTIME_VERSION,
        "subsetter": "harfbuzz" if libraries.harfbuzz_subset else "fonttools",
    }


def _split_version(number: int) -> tuple[int, int, int]:
    return number // 10_000, number // 100 % 100, number % 100
