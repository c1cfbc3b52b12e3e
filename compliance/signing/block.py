"""A signature's visible block. It follows from the signature alone, so that `verify` can draw it again."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pyhanko.pdf_utils import generic
from pyhanko.stamp import TextStampStyle

from compliance.base.wording import utc_minute
from compliance.reports import fonts, templating
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.reports.signatory import Signatory


@dataclass(frozen=True)
class Wording:
    signatory: Signatory
    role: str
    timestamped: bool


def drawn(writer: Any, wording: Wording, time: datetime, width: float, height: float) -> Any:
    """A reference to the block, as a form in `writer`'s file."""
    signatory = wording.signatory
    html = templating.render(
        "signature.html",
        {},
        width=round(width),
        height=round(height),
        name=signatory.name,
        self_signed=signatory.self_signed,
        # A signer cannot respell these, and the block does without them.
        organization=signatory.organization if fonts.can_print(signatory.organization or "") else None,
        issuer=signatory.issuer if fonts.can_print(signatory.issuer) else "an authority",
        role=wording.role,
        time=utc_minute(time),
        timestamped=wording.timestamped,
    )
    return writer.import_page_as_xobject(opened(render_pdf(html).pdf))


@dataclass(frozen=True)
class _Stamp:
    form: Any

    def apply_appearance(self, annotation: Any) -> None:
        annotation["/AP"] = generic.DictionaryObject({generic.NameObject("/N"): self.form})  # type: ignore[no-untyped-call]


@dataclass(frozen=True, kw_only=True)
class BlockStyle(TextStampStyle):
    """pyHanko's own block has a font that is not embedded, which PDF/A forbids. It tells a text style the time."""

    wording: Wording
    timestamp_format: str = "%Y-%m-%dT%H:%M:%S%z"

    def create_stamp(self, writer: Any, box: Any, text_params: dict[str, str]) -> Any:
        return _Stamp(drawn(writer, self.wording, datetime.fromisoformat(text_params["ts"]), box.width, box.height))
