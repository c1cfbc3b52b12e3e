"""The pollutants that can have a standard, a limit or a factor."""

from typing import Annotated

from compliance.records.fields import one_of

POLLUTANTS = (
    "hc",
    "co",
    "nox",
    "nmhc",
    "hc_nox",
    "nmhc_nox",
    "pm",
    "thce",
    "nmhce",
    "nmhce_nox",
    "nmnehc",
    "nmnehc_nox",
)
Pollutant = Annotated[str, one_of(POLLUTANTS, "pollutant")]
