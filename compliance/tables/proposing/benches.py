"""Telling the gases of one analyzer bench from another's, so that a proposal never mixes them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from compliance.tables.column_mapping import Naming
from compliance.tables.proposing.candidates import Candidate
from compliance.tables.proposing.words import KNOWN

MAIN_GASES = {"hc", "co", "co2", "nox"}
# The first that a name has all the words of is where it samples.
_PLACES = (
    *(("dilute", {word}) for word in ("dilute", "cvs", "tunnel")),
    ("bag", {"bag"}),
    ("mid-bed", {"mid"}),
    *(("tailpipe", words) for words in ({"tailpipe"}, {"after"}, {"catalyst", "outlet"})),
    *(("engine-out", words) for words in ({"feedgas"}, {"before"}, {"engine"}, {"inlet"})),
    ("tailpipe", {"outlet"}),
    ("raw", {"raw"}),
    ("raw", {"exhaust"}),
)
_RAW_ORDER = ("tailpipe", "raw", "", "engine-out", "mid-bed", "dilute", "bag")
_DILUTE_ORDER = ("dilute", "", "bag", "tailpipe", "raw", "engine-out", "mid-bed")
# In ppm. Fresh air has more CO2 than the first, and only raw exhaust has more than the second.
_NOT_SAMPLING, _SURELY_RAW = 300, 50_000
_TOP_OF_A_LOW_RANGE = 1000

Benches = dict[str, list[Candidate]]


def place_of(words: Sequence[str]) -> str:
    """Where a name says that its gas is sampled, or ""."""
    return next((place for place, needed in _PLACES if needed <= {*words}), "")


def sort_into_benches(gases: Sequence[Candidate], is_dilute: bool) -> Benches:
    """Sorts the candidates by their bench, which may be nameless. The bench to propose comes first."""
    # A strange word or a number names a bench if several gases have it.
    uses = Counter(word for word, _ in {(word, gas.channel) for gas in gases for word in gas.words})
    benches: Benches = {}
    for gas in gases:
        marks = [word for word in gas.words if (word not in KNOWN and uses[word] > 1) or word == "derived"]
        benches.setdefault(" ".join(filter(None, [place_of(gas.words), *marks])), []).append(gas)
    order = _DILUTE_ORDER if is_dilute else _RAW_ORDER

    def rank(name: str) -> tuple[bool, bool, bool, int]:
        bench = benches[name]
        place = place_of(bench[0].words) or ("raw" if _most_co2(bench) > _SURELY_RAW else "")
        is_mapped = any(gas.naming is Naming.CELL for gas in bench)
        return is_mapped, len(_gases_of(bench) & MAIN_GASES) > 2, is_sampling(bench), -order.index(place)

    names = sorted(benches, key=lambda name: (rank(name), len(_gases_of(benches[name]))), reverse=True)
    ranked = {name: _order_ranges(benches[name]) for name in names}
    return _join_halves(ranked) if len(ranked) == 2 else ranked


def _gases_of(bench: Sequence[Candidate]) -> set[str]:
    return {gas.channel for gas in bench if not gas.objection}


def _most_co2(bench: Sequence[Candidate]) -> float:
    peaks = [float(gas.readings.max()) for gas in bench if gas.channel == "co2" and len(gas.readings)]
    return max(peaks, default=np.nan)


def is_sampling(bench: Sequence[Candidate]) -> bool:
    """Whether a bench sees any exhaust, as far as its CO2 tells."""
    return not _most_co2(bench) < _NOT_SAMPLING


def _join_halves(benches: Benches) -> Benches:
    """Two benches are one if each has main gases that the other lacks, none twice, and they name no two places."""
    first, second = benches.values()
    places = {place_of(gas.words) for gas in (*first, *second)} - {""}
    ours, theirs = ({gas.channel for gas in bench} for bench in (first, second))
    if len(places) > 1 or ours & theirs or not (ours & MAIN_GASES and theirs & MAIN_GASES):
        return benches
    return {next(iter(places), ""): [*first, *second]}


def _order_ranges(bench: list[Candidate]) -> list[Candidate]:
    """Of a bench's two CO analyzers the low one is the finer, unless the high one shows that it ran out of range."""
    low, high = (
        next((gas for gas in bench if gas.channel == "co" and len(gas.readings) and words & {*gas.words}), None)
        for words in ({"low", "lco"}, {"high", "hco"})
    )
    if low and high:
        is_over = high.readings.max() > max(1.2 * low.readings.max(), _TOP_OF_A_LOW_RANGE)
        (high if is_over else low).points += 1.5
    return sorted(bench, key=lambda gas: gas.rank, reverse=True)
