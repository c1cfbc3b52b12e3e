"""Whether a column bears a name, and the unit that its own name may end in, as speed_rpm does."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from compliance.quantities.channels import Channel
from compliance.tables.headers import LONGEST_NAME, Column, simplified

MOST_WORDS_IN_A_UNIT = 4
_BREAK = re.compile(r"[\s_,/]+")


@lru_cache(maxsize=20_000)
def squeezed(name: str) -> str:
    """A name without its case and separators: the same for "fuel_flow", "FuelFlow" and "Fuel.Flow"."""
    return re.sub(r"^#|[\s_.\u200b\ufeff-]+", "", unicodedata.normalize("NFKC", name).lower())


def spellings(column: Column) -> tuple[str, ...]:
    """A column's simplified name, with and without its unit."""
    return simplified(column.header), simplified(column.name), simplified(f"{column.name} [{column.unit}]")


def endings(name: str) -> Iterator[tuple[str, str]]:
    """Each way of cutting a name into a stem and an ending, the longest ending first."""
    breaks = list(_BREAK.finditer(name))[-MOST_WORDS_IN_A_UNIT:] if len(name) <= LONGEST_NAME else []
    return ((name[: cut.start()], name[cut.end() :]) for cut in breaks if cut.start() and cut.end() < len(name))


def as_unit(ending: str, channel: Channel) -> str | None:
    """Reads the end of a name as a unit of the channel. An underscore may stand for a slash."""
    for text in (ending, re.sub(r"(?i)^in[\s_]+", "", ending)):
        spelled = re.sub(r"(?i)[\s_]per[\s_]", "/", text)
        for unit in (spelled, "/".join(spelled.rsplit("_", 1))):
            if (alternative := channel.for_unit(unit)).unit and alternative.dimension.accepts(unit):
                return unit
    return None


def unit_at_the_end(column: Column, channel: Channel) -> str | None:
    return next((unit for _, ending in endings(column.name) if (unit := as_unit(ending, channel))), None)
