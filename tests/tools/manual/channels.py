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
        procedure.part: {*procedure.accepts.channels}
        for procedure in PROCEDURES
        if int(procedure.part) < 1000 or procedure.part == "1065"
    }
    vocabularies["1065"] |= {*PART_1065_PHASE_CHANNELS}
    by_unit = {name for channel in CHANNELS.values() for name in channel.alternatives} - {"intake_rh", "dilution_rh"}
    groups: dict[tuple[str, ...], list[Channel]] = defaultdict(list)
    for name, channel in CHANNELS.items():
        if name not in by_unit and not name.endswith(BACKGROUND):
            groups[tuple(part for part, names in vocabularies.items() if name in names)].append(channel)
    header, sections = ("Channel", "Meaning", "Example units", "Possible values"), []
    for parts in sorted(groups, key=lambda parts: -len(parts)):
        heading = "Every part" if len(parts) == len(vocabularies) else _name_parts(parts)
        sections.append(f"## {heading}\n\n{table(header, map(_row, groups[parts]))}")
    return paragraphs(*sections)


def _name_parts(parts: tuple[str, ...]) -> str:
    return f"Parts {listed(parts)}" if len(parts) > 1 else f"Part {parts[0]}"


def _row(channel: Channel) -> tuple[str, ...]:
    forms = (channel, *(CHANNELS[name] for name in channel.alternatives))
    name = f"{code(channel.name)} (B)" if channel.name + BACKGROUND in CHANNELS else code(channel.name)
    return name, channel.label, code(*(form.example for form in forms)), _possible(channel)


def _possible(channel: Channel) -> str:
    low, high = channel.possible
    if math.isinf(low) and math.isinf(high):
        return ""
    start = "over 0" if low == POSITIVE else f"{low:,.10g}".replace("-", "−")
    if math.isinf(high):
        return start if low == POSITIVE else f"{start} or more"
    return f"{start} to {high:,.10g} {channel.unit}".strip()
