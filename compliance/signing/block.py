"""A signature's visible block. It says only what the signature does, so that `verify` can compare the two."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pyhanko.pdf_utils import generic
from pyhanko.stamp import TextStampStyle

from compliance.base.wording import utc_minute
from compliance.records.dates import parse_iso
from compliance.reports import fonts, templating
from compliance.reports.open_pdf import list_pages, opened
from compliance.reports.pdf import render_pdf
from compliance.reports.signatory import Signatory

# In points. The last leaves room for the longest names and role in the smallest box.
FONT_SIZES = (6.5, 5.5, 5, 4.5, 4, 3.5, 3)


@dataclass(frozen=True)
class BlockText:
    """What a block says, besides the time."""

    signatory: Signatory
    role: str
    timestamped: bool


def draw_block(writer: Any, text: BlockText, time: datetime, width: float, height: float) -> Any:
    """Add the block to `writer`'s file as a form, and return the reference to it."""
    for size in FONT_SIZES:
        drawn = opened(render_pdf(_write_html(text, time, width, height, size)).pdf)
        if len(list_pages(drawn.root)) == 1:
            break
    return writer.import_page_as_xobject(drawn)


def _write_html(text: BlockText, time: datetime, width: float, height: float, size: float) -> str:
    signatory = text.signatory
    return templating.render(
        "signature.html",
        {},
        width=round(width),
        height=round(height),
        size=size,
        name=signatory.name,
        self_signed=signatory.self_signed,
        # A signer cannot respell these, and the block does without them.
        organization=signatory.organization if fonts.can_print(signatory.organization or "") else None,
        issuer=signatory.issuer if fonts.can_print(signatory.issuer) else "an authority",
        role=text.role,
        time=utc_minute(time),
        timestamped=text.timestamped,
    )


@dataclass(frozen=True)
class _Stamp:
    form: Any

    def apply_appearance(self, annotation: Any) -> None:
        annotation["/AP"] = generic.DictionaryObject({generic.NameObject("/N"): self.form})  # type: ignore[no-untyped-call]


@dataclass(frozen=True, kw_only=True)
class BlockStyle(TextStampStyle):
    """Has pyHanko show our block, since its own has a font that is not embedded, which PDF/A forbids.

    It is a text style because pyHanko tells only those the time of signing.
    """

    text: BlockText
    timestamp_format: str = "%Y-%m-%dT%H:%M:%S%z"

    def create_stamp(self, writer: Any, box: Any, text_params: dict[str, str]) -> Any:
        return _Stamp(draw_block(writer, self.text, parse_iso(text_params["ts"]), box.width, box.height))
