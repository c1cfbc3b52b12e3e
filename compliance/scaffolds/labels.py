"""What a page calls a key, a choice and a problem, for somebody who never sees the record's file."""

import re
from collections.abc import Sequence

from compliance.base.wording import capital
from compliance.quantities.channels import CHANNELS, RESULT_LABELS
from compliance.records.reading.form_values import typed_as

_SPELLED = {
    word.lower(): word
    for word in "API CH4 CLD CO CO2 CVS CFV FID HC ID N2O NDUV NMHC NO NO2 NOx O2 PDP PM SSV".split()  # noqa: SIM905
}
# Any other key is called by the words of its name.
_LABELS = {
    "procedure": "Judged under",
    "cell": "Test cell",
    "constants": "Readings",
    "data": "File of readings",
    "reference": "Reference standard",
    "by": "Done by",
    "serial": "Serial number",
    "h_c": "H/C ratio",
    "o_c": "O/C ratio",
    "h_c_uncertainty": "Uncertainty of H/C",
    "o_c_uncertainty": "Uncertainty of O/C",
    "carbon_uncertainty": "Uncertainty of the carbon fraction",
    "density_uncertainty": "Uncertainty of the density",
    "s_c": "S/C ratio",
    "n_c": "N/C ratio",
    "nmhc_h_c": "H/C ratio without methane",
    "no_condensation": "No condensation",
    "limits": "Limits",
    "claimed": "Reported results",
    "dry": "Dry channels",
    "extent": "Extent of the work",
    "voids": "Also voids",
}
# Descriptions and problems speak of TOML and of commands.
_ON_A_PAGE = (
    (r"check = \S+ takes one table of evidence, .*", "fill in one way of doing the check, and clear any other."),
    (r"\. (For several ranges, write|Write one table|One table for each|Its options serve).*?(?=\. |$)", ""),
    (r"\. `compliance [^.]*", ""),
    (r", as `compliance check` prints it", ""),
    (r"; `compliance review` prints it", ""),
    (r"`compliance rules`", "the rules"),
    (r", like \{.*?\}", ""),
    (r', like \[".*?"\]; \[\] if', ". Choose none if"),
    (r"part(\d+) has no check .*; or choose the procedure", r"Part \1 has no such check. Have it judged under"),
    (r"\bpart(\d{2,4})\b", r"Part \1"),
    (r"like \[(-?\d+)\]", r"like \1"),
    (r"\[\[?([a-z][a-z\d_.]{3,})\]\]?", r"\1"),
    (r"^Channels that have one value throughout, and so need no column(\. )?", ""),
    (r"(, | )relative to this (record|file)", ""),
    (r", headed like .*", ""),
    (r"in lab\.toml", "in the lab's register"),
    (r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00", r"\1 \2"),
    (r'is not a number with a unit; write it like "98.7 kPa"', "is not a number"),
    (r"must be true or false", "must be yes or no"),
    (r"; fill it in or remove it", "; fill it in"),
    (r"the unit is missing; use", "the unit is missing; choose"),
)


def label_key(path: Sequence[str]) -> str:
    name = path[-1]
    if name in CHANNELS and path[0] in ("constants", "analyzers"):
        return capital(CHANNELS[name].label)
    return _LABELS.get(name) or RESULT_LABELS.get(name) or in_words(name)


def in_words(name: str) -> str:
    """A name such as "nox_with_ozone" as a person writes it."""
    return capital(" ".join(_SPELLED.get(word, word) for word in re.split("[_-]", name)))


def label_choice(choice: object, are_channels: bool = False) -> str:
    word = typed_as(choice)
    if are_channels and word in CHANNELS:
        return capital(CHANNELS[word].label)
    if part := re.fullmatch(r"part(\d+)", word):
        return f"Part {part[1]}"
    return capital(word) if isinstance(choice, bool) else _SPELLED.get(word, word)


def reword_for_a_page(text: str) -> str:
    for in_toml, on_a_page in _ON_A_PAGE:
        text = re.sub(in_toml, on_a_page, text)
    return text
