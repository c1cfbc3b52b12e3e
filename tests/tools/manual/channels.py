"""The channels, under the parts that read them."""

import math
from collections import defaultdict

from compliance.base.wording import listed
from compliance.parts import PROCEDURES
from compliance.quantities.channels import CHANNELS, PART_1065_PHASE_CHANNELS, POSITIVE, Channel
from tests.tools.manual.markdown import code, paragraphs, table

BACKGROUND = "_background"


def channels() -> str:
    vocabularies = {
        one.part: {*one.accepts.channels} for one in PROCEDURES if int(one.part) < 1000 or one.part == "1065"
    }
    vocabularies["1065"] |= {*PART_1065_PHASE_CHANNELS}
    by_unit = {name for channel in CHANNELS.values() for name in channel.alternatives} - {"intake_rh", "dilution_rh"}
    groups: dict[tuple[str, ...], list[Channel]] = defaultdict(list)
    for name, channel in CHANNELS.items():
        if name not in by_unit and not name.endswith(BACKGROUND):
            groups[tuple(part for part, names in vocabularies.items() if name in names)].append(channel)
    header, sections = ("Channel", "Is", "In units such as", "Possible"), []
    for parts in sorted(groups, key=lambda parts: -len(parts)):
        heading = "Every part" if len(parts) == len(vocabularies) else f"Part{'s' * (len(parts) > 1)} {listed(parts)}"
        sections.append(f"## {heading}\n\n{table(header, map(_row, groups[parts]))}")
    return paragraphs(*sections)


def _row(channel: Channel) -> tuple[str, ...]:
    forms = (channel, *(CHANNELS[name] for name in channel.alternatives))
    name = code(channel.name) + " (B)" * (channel.name + BACKGROUND in CHANNELS)
    return name, channel.label, code(*(one.example for one in forms)), _possible(channel)


def _possible(channel: Channel) -> str:
    low, high = channel.possible
    if math.isinf(low) and math.isinf(high):
        return ""
    start = "over 0" if low == POSITIVE else f"{low:,.10g}".replace("-", "−")
    if math.isinf(high):
        return start if low == POSITIVE else f"{start} or more"
    return f"{start} to {high:,.10g} {channel.unit}".strip()
