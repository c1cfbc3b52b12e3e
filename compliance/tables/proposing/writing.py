"""A proposal as lines of TOML. Whatever is in doubt is said in a comment."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence

from compliance.base.wording import listed, printable, quoted
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.placeholders import PLACEHOLDER
from compliance.tables.proposing.proposal import Offer, Proposal

WIDTH = 110
WHICH_PPM = "say what its ppm counts: ppmC, or ppmC3 for propane"
_COMMENT_COLUMN = 40


def comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)]


def line(key: str, value: str, remark: str = "", is_live: bool = True) -> list[str]:
    """A key with its value, which is TOML already, and a remark beside it or, if that is long, above it."""
    escaped = "".join(mark if mark.isprintable() or ord(mark) > 0xFFFF else f"\\u{ord(mark):04x}" for mark in value)
    pair = f"{'' if is_live else '# '}{key} = {escaped}"
    whole = f"{pair:{_COMMENT_COLUMN - 2}}  # {printable(remark)}" if remark else pair
    return [whole] if len(whole) <= WIDTH or not remark else [*comment(f"For {key}: {remark}."), pair]


def array(names: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, names))}]"


def table(heading: str, lines: Sequence[str]) -> list[str]:
    """A table after an empty line, or nothing if it has no lines."""
    return ["", f"[{heading}]", *lines] if lines else []


def write_reading(proposal: Proposal) -> Iterator[str]:
    """The keys that say how the file is read."""
    if sentinels := proposal.sentinels:
        yield from line("sentinels", f"[{', '.join(f'{number:g}' for number in sentinels)}]", "if they mean no reading")
    if proposal.ignore:
        yield from line("ignore", array(proposal.ignore), "named after channels, but not to be read as them")


def write_phases(labels: Sequence[str]) -> Iterator[str]:
    """What numbered phases seem to mean. Phase 0 is the time before the test, and one between two others is a soak."""
    numbers = sorted((label for label in labels if label.isdecimal() and label != "0"), key=int)
    if len(numbers) > 1:
        yield from line(
            "phases", f'{{ {numbers[0]} = "cold", {numbers[-1]} = "hot" }}', "a guess; no other phase counts"
        )
    elif numbers:
        yield from line("phases", f"{{ {numbers[0]} = {quoted(PLACEHOLDER)} }}", "cold or hot")


def write_columns(proposal: Proposal) -> Iterator[str]:
    # The groups of a recording each have a clock, and a mapping can name only one.
    shown = {offer.channel: offer for offer in proposal.offers if offer.needs_mapping or not offer.is_proposed}
    gases = [offer for channel, offer in shown.items() if channel in GASES]
    others = [offer for channel, offer in shown.items() if channel not in GASES]
    yield from _write_offers(offer for offer in others if offer.is_proposed)
    if gases and (proposal.other_benches or proposal.idle_benches):
        yield from comment(f"The gases of {_describe_bench(proposal, proposal.bench)}. Check that it is the right one:")
    yield from _write_offers(gases)
    for name, offers in proposal.other_benches.items():
        yield from comment(f"Or, in place of all those gases, {_describe_bench(proposal, name)}:")
        yield from _write_offers(offers, is_live=False)
    if doubtful := [offer for offer in others if not offer.is_proposed]:
        yield from comment("Not proposed, but possible:")
        yield from _write_offers(doubtful)


def _describe_bench(proposal: Proposal, name: str) -> str:
    bench = f"the bench {quoted(name)}" if name else "the bench without a name"
    return f"{bench}, which was not sampling" if name in proposal.idle_benches else bench


def _write_offers(offers: Iterable[Offer], is_live: bool = True) -> Iterator[str]:
    for offer in offers:
        remarks = list(offer.remarks)
        if offer.runners_up:
            lead = "a toss-up with" if offer.toss_up else "runner-up:"
            remarks.append(f"{lead} {listed(map(quoted, offer.runners_up))}")
        yield from line(offer.channel, quoted(offer.name), "; ".join(remarks), is_live and offer.is_proposed)


def write_units(proposal: Proposal, insists: bool = False) -> Iterator[str]:
    """A record can be read with HC in plain ppm, so that question is a comment unless it `insists`."""
    for channel, unit in proposal.units.items():
        example = f"such as {CHANNELS[channel].example}" if channel in CHANNELS and not unit else ""
        yield from line(channel, quoted(unit or PLACEHOLDER), example)
    for channel in proposal.in_plain_ppm:
        yield from line(channel, quoted(PLACEHOLDER), WHICH_PPM, is_live=insists)
