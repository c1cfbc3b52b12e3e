"""Choosing one column for each channel, so that a record can read all of them together."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from compliance.base.wording import amount, quoted
from compliance.quantities.channels import CHANNELS, FUEL_TOTALS, GASES, HUMIDITY_FORMS
from compliance.quantities.units import MASS_FLOW, STANDARD_FLOW, states_carbon_basis
from compliance.tables.clocks import SPREADSHEET_DATES
from compliance.tables.column_mapping import Naming, Wanted
from compliance.tables.headers import simplified
from compliance.tables.proposing.benches import is_sampling, sort_into_benches
from compliance.tables.proposing.candidates import Candidate, find_candidates, unit_as
from compliance.tables.proposing.signals import Signal, find_sentinels
from compliance.tables.reader import NOT_QUANTITIES

MOST_RUNNERS_UP = 3
MAY_COUNT_PROPANE = ("hc", "hc_cutter")
_CLOSE = 1.0
# Two columns may be copies, or two instruments on one quantity. If they differ by more, they are of two quantities.
_A_COPY, _ONE_QUANTITY = 0.005, 0.05
# A wrong choice among these changes a result in proportion, so of two equals that differ neither is proposed.
_SCALE_THE_RESULT = ("speed", "torque", "fuel_flow", "air_flow", "exhaust_flow", "cvs_flow", *GASES)
# A record that has two forms of one humidity is refused.
_ONE_OF = [{f"{stream}_{form}" for form in HUMIDITY_FORMS} for stream in ("intake", "dilution")]
# Beside any of the others, each of these is not read, or is usually worked out by the cell.
_NEEDLESS_BESIDE = {
    "mode": ("phase",),
    "power": ("torque",),
    "work": ("torque", "power"),
    "exhaust_flow": ("cvs_flow",),
    "cvs_volume": ("cvs_flow",),
    "cvs_depression": ("cvs_pressure",),
    "pm_mass": ("pm_gross",),
    **dict.fromkeys(FUEL_TOTALS, ("fuel_flow",)),
}
_AIR_DENSITY = 1204  # g/m³
_LEAST_AIR_FOR_FUEL = 5


@dataclass(frozen=True)
class Offer:
    """A column for a channel, with what a user should know before taking it."""

    channel: str
    signal: Signal
    name: str
    """What a mapping calls the column."""
    unit: str
    """The unit that the table gives it, if any."""
    needs_mapping: bool
    remarks: tuple[str, ...]
    runners_up: tuple[str, ...]
    is_proposed: bool = True
    """Whether it is good enough to stand outside a comment."""
    toss_up: tuple[str, ...] = ()
    """Its header and those of the columns that fit as well, if there are any."""
    impossibility: str | None = None


@dataclass(frozen=True)
class Proposal:
    """The channels of a table, or of all the groups of a recording."""

    offers: list[Offer]
    """The best column for each channel."""
    bench: str = ""
    """The bench whose gases those are."""
    other_benches: dict[str, list[Offer]] = field(default_factory=dict)
    idle_benches: tuple[str, ...] = ()
    """The benches that read next to no CO2."""
    ignore: tuple[str, ...] = ()
    """The columns that a record would read by their names, and should not."""
    units: dict[str, str] = field(default_factory=dict)
    """The channels that need a unit to be stated, each with the one that the table shows, or else ""."""

    @property
    def proposed(self) -> dict[str, Offer]:
        return {offer.channel: offer for offer in self.offers if offer.is_proposed}

    @property
    def sentinels(self) -> list[float]:
        return find_sentinels([offer.signal for channel, offer in self.proposed.items() if channel != "time"])

    @property
    def in_plain_ppm(self) -> list[str]:
        """The hydrocarbons whose unit does not say whether it counts carbon or propane."""
        return [
            channel
            for channel, offer in self.proposed.items()
            if channel.removesuffix("_background") in MAY_COUNT_PROPANE
            if offer.unit and not states_carbon_basis(offer.unit) and channel not in self.units
        ]


def propose(
    signals: Sequence[Signal], wanted: Wanted, is_dilute: bool | None = None, without: Collection[str] = ()
) -> Proposal:
    """Proposes all channels but those `without`. Unless `is_dilute` says so, a CVS's readings show a dilute test."""
    candidates = [found for found in find_candidates(signals, wanted) if found.channel not in without]
    if is_dilute is None:
        is_dilute = any(found.channel.startswith("cvs_") and not found.objection for found in candidates)
    benches = sort_into_benches([found for found in candidates if found.channel in GASES], is_dilute)
    bench, *others = benches or [""]
    in_play = [*(found for found in candidates if found.channel not in GASES), *benches.get(bench, [])]
    rivalries = _share_out(sorted(in_play, key=lambda found: found.rank, reverse=True))
    _drop_the_needless(rivalries)
    _remark_on_air([rivals[0] for rivals in rivalries if not rivals[0].objection])
    order = list(CHANNELS)
    offers = [_make_offer(rivals, signals) for rivals in rivalries]
    offers.sort(key=lambda offer: _place_in(order, offer.channel))
    proposed = [offer for offer in offers if offer.is_proposed]
    return Proposal(
        offers=offers,
        bench=bench,
        other_benches={
            name: sorted(
                (_make_offer(rivals, signals) for rivals in _share_out(benches[name])),
                key=lambda offer: order.index(offer.channel),
            )
            for name in others
        },
        idle_benches=tuple(name for name, gases in benches.items() if not is_sampling(gases)),
        ignore=tuple(dict.fromkeys(_list_unwanted(signals, proposed))),
        units={offer.channel: _unit_shown(offer) for offer in proposed if _lacks_unit(offer, wanted)},
    )


def _place_in(order: list[str], channel: str) -> int:
    return order.index("mode" if channel == "phase" or channel not in order else channel)


def _share_out(candidates: Sequence[Candidate]) -> list[list[Candidate]]:
    """Gives each channel its best column that no other has taken, followed by its rivals. Each table has a clock."""

    def key(candidate: Candidate) -> tuple[str, str]:
        return candidate.channel, candidate.signal.layout.file if candidate.channel == "time" else ""

    winners: dict[tuple[str, str], Candidate] = {}
    taken: set[Signal] = set()
    for candidate in candidates:
        if key(candidate) not in winners and candidate.signal not in taken:
            winners[key(candidate)] = candidate
            taken.add(candidate.signal)
    return [
        [winner, *(rival for rival in candidates if key(rival) == place and rival.signal not in taken)]
        for place, winner in winners.items()
    ]


def _drop_the_needless(rivalries: Sequence[list[Candidate]]) -> None:
    winners = [rivals[0] for rivals in rivalries]
    for winner, *rivals in rivalries:
        tied = [rival for rival in rivals if rival.rank == winner.rank and _differ(winner, rival, _ONE_QUANTITY)]
        if tied and winner.channel in _SCALE_THE_RESULT and not winner.objection:
            winner.objection = "choose one"
    live = [winner.channel for winner in winners if not winner.objection]
    for winner in winners:
        beside = [] if winner.naming else [name for name in _NEEDLESS_BESIDE.get(winner.channel, ()) if name in live]
        for forms in _ONE_OF:
            if winner.channel in forms & {*live}:
                best = max((other for other in winners if other.channel in forms), key=_rank_humidity)
                beside += [best.channel] if best is not winner else []
        if beside and not winner.objection and winner.naming is not Naming.CELL:
            winner.objection = f"only in place of {beside[0]}"


def _differ(best: Candidate, rival: Candidate, by: float) -> bool:
    """One flow as a mass, as a volume and in moles cannot be compared, and is taken to be the same."""
    return best.channel not in CHANNELS or (best.exact is rival.exact and not best.agrees_with(rival, by))


def _rank_humidity(candidate: Candidate) -> tuple[bool, bool, bool, bool, bool, float]:
    """A hygrometer that gives a dew point is the better instrument, and the cell works out the other forms."""
    return *candidate.rank[:3], bool(candidate.naming), candidate.channel.endswith("dewpoint"), candidate.points


def _remark_on_air(chosen: Sequence[Candidate]) -> None:
    """A flow's label is often wrong, and the fuel shows it: no engine runs on so little air."""
    flows = {found.channel: found for found in chosen if len(found.readings)}
    fuel, air = flows.get("fuel_flow"), flows.get("air_flow")
    if fuel and air and fuel.exact.dimension is MASS_FLOW and fuel.readings.mean() > 0:
        grams_an_hour = {MASS_FLOW: 1, STANDARD_FLOW: 60 * _AIR_DENSITY}.get(air.exact.dimension, np.nan)
        ratio = float(air.readings.mean() * grams_an_hour / fuel.readings.mean())
        if ratio < _LEAST_AIR_FOR_FUEL:
            air.remarks.append(f"in {air.unit} it is only {amount(ratio, '', 2)} times the fuel: check that unit")


def _make_offer(rivals: Sequence[Candidate], signals: Sequence[Signal]) -> Offer:
    best, *others = rivals
    if best.naming is Naming.CELL:
        others = []
    # A column that is constant, or has an objection, is no runner-up to a sound one.
    fit = [rival for rival in others if rival.rank[:3] == best.rank[:3] or (best.objection and not rival.objection)]
    close = [rival for rival in fit if best.points - rival.points <= _CLOSE and _differ(best, rival, _A_COPY)]
    named = close[:MOST_RUNNERS_UP] or fit[:1]
    remarks = [best.objection, *best.remarks]
    if "hhc" in best.words and best.channel == "hc":
        remarks.append("the heated FID")
    if best.channel in GASES and "dry" in best.words:
        remarks.append("its name says dry")
    name = name_to_map(best.signal, signals)
    return Offer(
        channel=best.channel,
        signal=best.signal,
        name=name,
        unit=best.unit,
        is_proposed=not best.objection,
        needs_mapping=best.naming is not Naming.CELL and simplified(name) != best.channel,
        remarks=tuple(filter(None, remarks)),
        runners_up=tuple(name_to_map(rival.signal, signals) for rival in named),
        toss_up=tuple(found.signal.column.header for found in (best, *close)) if close else (),
        impossibility=best.impossibility and f"Column {quoted(best.signal.column.header)} {best.impossibility}.",
    )


def name_to_map(signal: Signal, signals: Sequence[Signal]) -> str:
    """The name to put in `[columns]`. It has the unit if another column has the same name."""
    column = signal.column
    if column.qualifier:
        return column.header
    namesakes = (other for other in signals if other.layout is signal.layout and other is not signal)
    if any(simplified(other.column.name) == simplified(column.name) for other in namesakes):
        return f"{column.name} [{column.unit}]" if column.row_unit else column.header
    return column.name


def _list_unwanted(signals: Sequence[Signal], proposed: Sequence[Offer]) -> Iterator[str]:
    channels = {offer.channel for offer in proposed}
    for signal in signals:
        is_taken = any(offer.signal is signal for offer in proposed)
        if signal.claim and signal.claim.channel not in channels and not is_taken:
            yield name_to_map(signal, signals)


def _lacks_unit(offer: Offer, wanted: Wanted) -> bool:
    has_none = offer.channel in NOT_QUANTITIES or offer.signal.is_clock or offer.signal.is_misnamed
    return not has_none and unit_as(offer.signal, offer.channel, wanted) is None


def _unit_shown(offer: Offer) -> str:
    """The unit of a column whose own cannot be read as it stands, if that leaves no doubt."""
    days = offer.signal.readings
    if offer.channel == "time" and "date" in offer.signal.column.unit.lower() and len(days):
        return "d" if SPREADSHEET_DATES[0] <= days[0] <= SPREADSHEET_DATES[1] else ""
    return offer.unit
