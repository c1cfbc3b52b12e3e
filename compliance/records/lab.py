"""`lab.toml`: who the lab is, its instruments, its gas cylinders, its cells and its policy."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.quantities.channels import CHANNELS, CVS_RATES, CVS_TOTALS, GASES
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
from compliance.records.kinds import FLOW_METER_KINDS
from compliance.records.kinds.analyzer_check import CheckName
from compliance.records.names import differ_in_dashes, listed_as, nearest, of_its_kind
from compliance.records.particulars import Equipment
from compliance.records.principles import READ_BY, USUAL_PRINCIPLES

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
        return listed_as(instrument, self.serves) is not None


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
    venturis: Annotated[tuple[Text, ...], OneOrMany] = ()
    calibrated: Annotated[tuple[Moment, ...], OneOrMany] = ()
    optimized: Annotated[tuple[Moment, ...], OneOrMany] = ()
    compensated_for: Annotated[tuple[Literal["water", "co2", "o2", "other"], ...], OneOrMany] = ()
    converter_upstream: bool = False
    verified_alarms: Annotated[tuple[Literal["chiller_temperature", "dryer_outlet_pressure"], ...], OneOrMany] = ()

    @property
    def is_a_cvs(self) -> bool:
        return self.type in FLOW_METER_KINDS or not {*CVS_RATES, *CVS_TOTALS}.isdisjoint(self.measures)

    def principle_for(self, channel: str) -> str:
        """Empty unless its principle can read that gas: a bench's one word must not excuse its other detectors."""
        return self.principle if self.principle and channel in READ_BY.get(self.principle, GASES) else ""

    @property
    def principles(self) -> set[str]:
        return {self.principle_for(channel) or USUAL_PRINCIPLES.get(channel, "") for channel in self.measures}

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
    gas_divider: bool | None = None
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
        return listed_as(name, self.cells)

    def cell(self, name: str | None) -> Cell:
        """A cell that is not listed declares nothing."""
        return self.cells.get(self.cell_called(name) or "", Cell())

    def export_of(self, cell: str | None) -> Export:
        return self.cell(cell)

    def instrument(self, name: str) -> Instrument:
        """An instrument that is not listed has an empty entry."""
        return self.instruments.get(name) or self.instruments.get(listed_as(name, self.instruments) or "", Instrument())

    def lacks(self, instrument: str) -> bool:
        """Whether the lab lists its instruments, and this is none of them."""
        return bool(self.instruments) and listed_as(instrument, self.instruments) is None

    def could_be_one(self, first: str, second: str) -> bool:
        """Whether two names differ at most in their dashes, and are not those of two listed instruments."""
        if not differ_in_dashes(first, second):
            return False
        return len({listed_as(name, self.instruments) for name in (first, second)} - {None}) < 2

    def meant_by(self, name: str, day: date | None = None, channel: str | None = None) -> tuple[str, ...]:
        """The instruments that a name which is not listed could stand for, in a record of that day and channel."""
        if not self.lacks(name):
            return ()
        fitting = {
            known: entry
            for known, entry in self.instruments.items()
            if not (day and entry.last_used and entry.last_used.day < day)
            and not (channel and entry.measures and channel not in (*entry.measures, *entry.channels))
        }
        by_principle = of_its_kind(name, {known: entry.principles for known, entry in fitting.items()})
        return tuple(dict.fromkeys((*by_principle, *nearest(name, fitting))))
