"""`lab.toml`: who the lab is, its instruments, its gas cylinders, its cells and its policy."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.channels import CHANNELS, CVS_RATES, CVS_TOTALS
from compliance.records.analyzer_checks import CheckName
from compliance.records.base import parse_for_channel
from compliance.records.exports import Export
from compliance.records.fields import (
    ChannelName,
    Duration,
    FileName,
    Model,
    Moment,
    OneOrMany,
    Quantity,
    Temperature,
    Text,
)
from compliance.records.particulars import Equipment
from compliance.records.words import folded, letters

LAB_FILE = "lab.toml"
TEMPLATE_SUFFIXES = (".html", ".css", ".svg")
InstrumentType = Literal["cfv", "pdp", "ssv", "pfd", "pm-pfd", "sampling-system", "chiller", "membrane-dryer"]
Principle = Literal["fid", "ndir", "cld", "nduv", "ftir", "laser", "photoacoustic", "gc-fid", "gc-ecd"]


class InService(Model):
    first_used: Moment | None = None
    last_used: Moment | None = None

    def in_use_on(self, day: date) -> bool:
        return not (self.first_used and day < self.first_used.day) and not (self.last_used and day > self.last_used.day)

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> Self:
        if self.first_used and self.last_used and self.last_used.day < self.first_used.day:
            raise ValueError("last_used is before first_used; check both")
        return self


class Cylinder(InService):
    """A cylinder of analytical gas, and the analyzers that it is piped to."""

    serves: Annotated[tuple[Text, ...], OneOrMany, Field(min_length=1)]
    measures: Annotated[tuple[ChannelName, ...], OneOrMany] = ()
    purpose: Literal["span", "zero", "other"] = "span"
    expires: Moment
    contents: Text | None = None
    certificate: Text | None = None

    def is_piped_to(self, instrument: str) -> bool:
        return instrument.casefold() in map(str.casefold, self.serves)


class Instrument(InService):
    measures: Annotated[tuple[ChannelName, ...], OneOrMany] = ()
    full_scale: Annotated[tuple[Text, ...], OneOrMany] = ()
    type: InstrumentType | None = None
    principle: Principle | None = None
    description: Text | None = None
    make: Text | None = None
    model: Text | None = None
    serial: Text | None = None
    interval: Duration | None = None
    verification_interval: Duration | None = None
    check_intervals: dict[CheckName, Duration] = Field(default_factory=dict)

    @property
    def is_a_cvs(self) -> bool:
        return self.type in ("cfv", "pdp", "ssv") or not {*CVS_RATES, *CVS_TOTALS}.isdisjoint(self.measures)

    def check_interval(self, check: str) -> Quantity | None:
        return next((interval for name, interval in self.check_intervals.items() if name == check), None)

    def ranges(self, channel: str) -> list[Quantity]:
        """The full scales that are in a unit of `channel`."""
        found = []
        for typed in self.full_scale:
            try:
                found.append(parse_for_channel(typed, CHANNELS[channel], positive=True))
            except ValueError:
                continue
        return [scale for scale in found if scale.dimension is CHANNELS[channel].dimension]

    @property
    def channels(self) -> tuple[str, ...]:
        """What it measures, with a channel whose full scale is in another dimension replaced by that one's."""
        found = []
        for name in self.measures:
            candidates = (name, *CHANNELS[name].alternatives)
            found.append(next((candidate for candidate in candidates if self.ranges(candidate)), name))
        return tuple(found)

    @model_validator(mode="after")
    def _ranges_fit_what_it_measures(self) -> Self:
        for typed in self.full_scale:
            problems = []
            for name in self.measures:
                try:
                    parse_for_channel(typed, CHANNELS[name], positive=True)
                except ValueError as error:
                    problems.append(error)
            if problems and len(problems) == len(self.measures):
                raise ValueError(f"full_scale: {problems[0]}")
        return self


class Cell(Export):
    """How a cell exports, and how its sampling system is built. A key left out is not declared, and never a pass."""

    single_probe: bool | None = None
    hc_line_heated: bool | None = None
    hc_line_temperature: Temperature | None = None
    nox_line_heated: bool | None = None
    nox_line_temperature: Temperature | None = None
    heated_filter: bool | None = None
    air_flow_method_reported: bool | None = None
    integrated_hc_and_nox: bool | None = None
    complete_mixing: bool | None = None
    no_condensation: bool | None = None
    tunnel_temperature: Temperature | None = None
    heat_exchanger: bool | None = None
    flow_compensation: bool | None = None
    sample_flow: Literal["choked", "constant", "compensated", "uncontrolled"] | None = None
    background_before_mixing: bool | None = None
    background_every_mode: bool | None = None
    background_flow_constant: bool | None = None
    tunnel_pressure_held: bool | None = None
    pm_dilution_verified: bool | None = None
    proportional_by_design: bool | None = None
    equipment: Equipment = Field(default_factory=Equipment)


class LimitPolicy(Model):
    """Bounds are quantities, or bare numbers for a count or a ratio."""

    min: Text | None = None
    max: Text | None = None
    confirmed: bool = False
    source: Text | None = None


class Policy(Model):
    limits: dict[str, LimitPolicy] = Field(default_factory=dict)
    standard_deviation: Literal["sample", "population"] = "sample"
    drop_unchoked_points: bool = True


class Lab(Model):
    kind: Literal["lab"] = "lab"
    name: Text | None = None
    address: Text | None = None
    accreditation: Text | None = None
    logo: FileName | None = None
    templates: FileName | None = None
    simulated: bool = False
    instruments: dict[str, Instrument] = Field(default_factory=dict)
    cylinders: dict[str, Cylinder] = Field(default_factory=dict)
    cells: dict[str, Cell] = Field(default_factory=dict)
    policy: Policy = Field(default_factory=Policy)

    def cylinders_of(self, instrument: str, gas: str, day: date) -> dict[str, Cylinder]:
        """Those that served an analyzer of this gas on that day."""
        return {
            name: one
            for name, one in self.cylinders.items()
            if one.in_use_on(day) and one.is_piped_to(instrument) and gas in (one.measures or [gas])
        }

    def cell_called(self, name: str | None) -> str | None:
        """Whatever the letter case and the spaces, so that a slip in typing cannot hide what a cell has corrected."""
        alike = (one for one in self.cells if folded(one) == folded(name or ""))
        return name if name in self.cells else next(alike, None)

    def export_of(self, cell: str | None) -> Export:
        return self.cells.get(self.cell_called(cell) or "", Export())

    def instrument(self, name: str) -> Instrument:
        """An instrument that is not registered has an empty entry.

        A check asks for the entry of any but a CVS, which a slip in typing would therefore rid of its intervals.
        """
        alike = (one for known, one in self.instruments.items() if letters(known) == letters(name) and one.is_a_cvs)
        return self.instruments.get(name) or next(alike, None) or Instrument()

    def could_be_one(self, first: str, second: str) -> bool:
        """Whether two names differ only as by a slip in typing, and are not those of two registered instruments."""
        names = {first.casefold(), second.casefold()}
        return letters(first) == letters(second) and len(names & set(map(str.casefold, self.instruments))) < 2
