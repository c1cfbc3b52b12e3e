"""`lab.toml`: who the lab is, its people, its instruments, its gas cylinders, its cells and its policy."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from compliance.quantities.channels import CHANNELS, CVS_RATES, CVS_TOTALS, GASES
from compliance.records.base import ProcedureName, parse_for_channel
from compliance.records.calibration import ReferenceStandard, Uncertainty
from compliance.records.dates import When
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
    one_of,
    set_up,
)
from compliance.records.fuels import FuelProperties
from compliance.records.kinds import FLOW_METER_KINDS
from compliance.records.kinds.analyzer_check import CheckName
from compliance.records.kinds.emission_test import Sampling
from compliance.records.names import differ_only_in_dashes, find_by_principle, find_listed_name, find_nearest_names
from compliance.records.particulars import Equipment
from compliance.records.people import Person
from compliance.records.principles import READ_BY, USUAL_PRINCIPLES

LAB_FILE = "lab.toml"
TEMPLATE_SUFFIXES = (".html", ".css", ".svg")
# The keys of a cell that are copied into its new tests, and so say nothing of a stored one.
FOR_NEW_TESTS = ("procedure", "sampling", "instruments")
_OTHER_TYPES = ("pfd", "pm-pfd", "sampling-system", "chiller", "membrane-dryer")
InstrumentType = Annotated[str, one_of((*FLOW_METER_KINDS, *_OTHER_TYPES), "type of instrument")]
Principle = Literal["fid", "ndir", "cld", "nduv", "ftir", "laser", "photoacoustic", "gc-fid", "gc-ecd"]


class InService(Model):
    """The days between which an instrument, a cylinder or a batch of fuel was in use."""

    first_used: Moment | None = set_up("The first day in use, like 2026-01-13", default=None)
    last_used: Moment | None = set_up("The last day in use", default=None)

    def in_use_on(self, day: date) -> bool:
        return not (self.first_used and day < self.first_used.day) and not self.is_retired_by(day)

    def is_retired_by(self, day: date) -> bool:
        return self.last_used is not None and day > self.last_used.day

    @field_validator("last_used")
    @classmethod
    def _require_dates_in_order(cls, last: When | None, info: ValidationInfo) -> When | None:
        if last and (first := info.data.get("first_used")) and last.day < first.day:
            raise ValueError(f"it is before the first day in use, {first.day}; check both")
        return last


class Cylinder(InService):
    """A cylinder of analytical gas, and the analyzers that it is piped to."""

    serves: Annotated[tuple[Text, ...], OneOrMany, Field(min_length=1)] = set_up(
        "The ids of the analyzers that the cylinder is piped to"
    )
    measures: Annotated[tuple[ChannelName, ...], OneOrMany] = set_up(
        "The gases that it is for, if an analyzer reads several", default=()
    )
    purpose: Literal["span", "zero", "other"] = set_up("What the gas is used for", default="span")
    expires: Moment = set_up("The day the cylinder's certificate expires, like 2026-11-30")
    contents: Text | None = set_up("What the cylinder holds", default=None)
    certificate: Text | None = set_up("The number of the cylinder's certificate", default=None)
    uncertainty: Uncertainty | None = set_up(
        "The certified uncertainty of the gas, for the tests and calibrations that use it", unit="%", default=None
    )

    def is_piped_to(self, instrument: str) -> bool:
        return find_listed_name(instrument, self.serves) is not None


class FuelBatch(InService, FuelProperties):
    """A delivery of test fuel, which serves every test that names it."""


class Instrument(InService):
    measures: Annotated[tuple[ChannelName, ...], OneOrMany] = set_up(
        "The channels that it measures, such as torque or nox; cvs_flow for a CVS", default=()
    )
    full_scale: Annotated[tuple[Text, ...], OneOrMany] = set_up(
        "The full scale of each range, with its unit", default=()
    )
    type: InstrumentType | None = set_up("The type of a CVS, a sampling system or a dryer", default=None)
    principle: Principle | None = set_up("How an analyzer measures, if that is unusual for its gas", default=None)
    description: Text | None = set_up("What the instrument is", default=None)
    make: Text | None = set_up("The instrument's manufacturer", default=None)
    model: Text | None = set_up("The instrument's model", default=None)
    serial: Text | None = set_up("The instrument's serial number", default=None)
    interval: Duration | None = set_up(
        "How long a calibration stays valid. It cannot extend the rule's interval", unit="d", default=None
    )
    verification_interval: Duration | None = set_up(
        "How long a CVS's propane check stays valid", unit="d", default=None
    )
    check_intervals: dict[CheckName, Duration] = set_up(
        "How long each of an analyzer's checks stays valid", unit="d", default_factory=dict
    )
    venturis: Annotated[tuple[Text, ...], OneOrMany] = set_up(
        "The names of a CVS's venturis, if it has several", default=()
    )
    calibrated: Annotated[tuple[Moment, ...], OneOrMany] = set_up(
        "Part 1065: the days it was calibrated, at installation and after major maintenance", default=()
    )
    optimized: Annotated[tuple[Moment, ...], OneOrMany] = set_up(
        "Part 1065: the days on which a FID's response was optimized", default=()
    )
    baseline: tuple[Moment, Moment] | None = set_up(
        "The first and the last day of the checks that are the baseline of its control charts", default=None
    )
    compensated_for: Annotated[tuple[Literal["water", "co2", "o2", "other"], ...], OneOrMany] = set_up(
        "The gases, read by other detectors, that an analyzer is compensated for", default=()
    )
    converter_upstream: bool = set_up("Whether the NO2-to-NO converter is upstream of this chiller", default=False)
    verified_alarms: Annotated[tuple[Literal["chiller_temperature", "dryer_outlet_pressure"], ...], OneOrMany] = set_up(
        "A dryer's alarms whose set points were verified, in place of a linearity check", default=()
    )

    @property
    def is_a_cvs(self) -> bool:
        return self.type in FLOW_METER_KINDS or not {*CVS_RATES, *CVS_TOTALS}.isdisjoint(self.measures)

    @property
    def baseline_days(self) -> tuple[date, date] | None:
        days = [moment.day for moment in self.baseline or ()]
        return (min(days), max(days)) if days else None

    def principle_for(self, channel: str) -> str:
        """Its stated principle if that can read this gas, and else "". A bench has several kinds of detector."""
        return self.principle if self.principle and channel in READ_BY.get(self.principle, GASES) else ""

    @property
    def principles(self) -> set[str]:
        return {self.principle_for(channel) or USUAL_PRINCIPLES.get(channel, "") for channel in self.measures}

    def check_interval(self, check: str) -> Quantity | None:
        return next((interval for name, interval in self.check_intervals.items() if name == check), None)

    def ranges(self, channel: str) -> list[Quantity]:
        """The full scales that are in a unit of `channel`."""
        scales = []
        for typed in self.full_scale:
            with suppress(ValueError):
                scales.append(parse_for_channel(typed, CHANNELS[channel], positive=True))
        return [scale for scale in scales if scale.dimension is CHANNELS[channel].dimension]

    @property
    def channels(self) -> tuple[str, ...]:
        """Its channels. The unit of a full scale decides between alternatives, such as mass and volume."""
        channels = []
        for name in self.measures:
            candidates = (name, *CHANNELS[name].alternatives)
            channels.append(next((candidate for candidate in candidates if self.ranges(candidate)), name))
        return tuple(channels)

    @field_validator("full_scale")
    @classmethod
    def _require_fitting_units(cls, full_scale: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        measures = info.data.get("measures", ())
        for typed in full_scale:
            problems = []
            for name in measures:
                try:
                    parse_for_channel(typed, CHANNELS[name], positive=True)
                except ValueError as error:
                    problems.append(error)
            if problems and len(problems) == len(measures):
                raise problems[0]
        return full_scale


class Cell(Export):
    """How a cell exports, and how its sampling system is built. A key that is left out never counts as a pass."""

    procedure: ProcedureName | None = set_up("The part of 40 CFR that the cell's new tests start with", default=None)
    sampling: Sampling | None = set_up("The sampling that the cell's new tests start with", default=None)
    instruments: Annotated[tuple[Text, ...], OneOrMany] = set_up(
        "The ids of the instruments that the cell's new tests start with", default=()
    )
    single_probe: bool | None = set_up("Raw: whether one probe serves all the analyzers", default=None)
    hc_line_heated: bool | None = set_up("Whether the HC line is heated", default=None)
    hc_line_temperature: Temperature | None = set_up(
        "The HC line's temperature, if it is not logged", unit="degC", default=None
    )
    nox_line_heated: bool | None = set_up("Whether the NOx line is heated", default=None)
    nox_line_temperature: Temperature | None = set_up(
        "The NOx line's temperature, if it is not logged", unit="degC", default=None
    )
    heated_filter: bool | None = set_up("Raw: whether the sample goes through a heated filter", default=None)
    air_flow_method_reported: bool | None = set_up(
        "Raw: whether the method of measuring air flow was reported", default=None
    )
    integrated_hc_and_nox: bool | None = set_up(
        "Dilute: whether HC and NOx that are not logged are measured continuously", default=None
    )
    complete_mixing: bool | None = set_up(
        "Dilute: whether exhaust and air are completely mixed ahead of the probe", default=None
    )
    no_condensation: bool | None = set_up("Dilute: whether the system keeps water from condensing", default=None)
    tunnel_temperature: Temperature | None = set_up(
        "Dilute: the temperature at the HC probe, if it is not logged", unit="degC", default=None
    )
    tunnel_wall_temperature: Temperature | None = set_up(
        "Dilute: the lowest temperature of the tunnel's wall, if it is not logged", unit="degC", default=None
    )
    bag_temperature: Temperature | None = set_up(
        "Dilute: the lowest temperature of the sample bags, if it is not logged", unit="degC", default=None
    )
    heat_exchanger: bool | None = set_up("Dilute: whether the CVS has a heat exchanger", default=None)
    flow_compensation: bool | None = set_up("Dilute: whether the CVS has flow compensation", default=None)
    sample_flow: Literal["choked", "constant", "compensated", "uncontrolled"] | None = set_up(
        "Dilute: how the sample's flow is controlled", default=None
    )
    background_before_mixing: bool | None = set_up(
        "Dilute: whether the background is sampled ahead of the exhaust's entry", default=None
    )
    background_every_mode: bool | None = set_up("Dilute: whether the background is sampled in every mode", default=None)
    background_flow_constant: bool | None = set_up("Dilute: whether the background's flow is constant", default=None)
    tunnel_pressure_held: bool | None = set_up(
        "Whether the tunnel's pressure is held as 1065.140(c)(2) requires", default=None
    )
    pm_dilution_verified: bool | None = set_up("Whether PM is diluted as 1065.140(e) requires", default=None)
    proportional_by_design: bool | None = set_up(
        "Whether sampling is proportional by design, as 1065.545(c) allows", default=None
    )
    gas_divider: bool | None = set_up(
        "Whether the analyzers are spanned or verified through a gas divider", default=None
    )
    equipment: Equipment = set_up("The cell's equipment. Printed, and not judged", default_factory=Equipment)


class LimitPolicy(Model):
    """The lab's own version of a limit. A bound is a quantity, or a bare number for a count or a ratio."""

    min: Text | None = set_up("The lower bound, with its unit", default=None)
    max: Text | None = set_up("The upper bound, with its unit. For a ± limit, it sets both sides", default=None)
    confirmed: bool = set_up("Whether the lab has checked an unconfirmed limit against the printed rule", default=False)
    source: Text | None = set_up("The document that lays down the lab's limit", default=None)


class Policy(Model):
    limits: dict[str, LimitPolicy] = set_up(
        "A limit that the lab tightens, confirms or replaces, under its key in `compliance rules`", default_factory=dict
    )
    standard_deviation: Literal["sample", "population"] = set_up(
        "Whether standard deviations divide by n - 1 or by n", default="sample"
    )
    drop_unchoked_points: bool = set_up("Whether a venturi calibration's unchoked points are dropped", default=True)
    guard_band: float | None = set_up(
        "A guard band under each emission standard, as a multiple of the expanded uncertainty, such as 1",
        default=None,
        gt=0,
        le=10,
    )
    days_to_enter: int = set_up(
        "How many days after its date a record may reach the history, before an audit asks why", default=7, ge=0
    )


class Lab(Model):
    kind: Literal["lab"] = set_up("The kind of file", default="lab")
    name: Text | None = set_up("The lab's name, for its reports", default=None)
    address: Text | None = set_up("The lab's address", default=None)
    accreditation: Text | None = set_up("The lab's accreditation", default=None)
    logo: FileName | None = set_up("An image for the lab's reports, relative to this file", default=None)
    templates: FileName | None = set_up(
        "A folder of the lab's own report templates, relative to this file", default=None
    )
    simulated: bool = set_up("Whether to mark every page of the reports as simulated", default=False)
    instruments: dict[str, Instrument] = set_up(
        "An instrument, under the id that records name it by. Write one table for each", default_factory=dict
    )
    cylinders: dict[str, Cylinder] = set_up(
        "A cylinder of analytical gas, under its id. Write one table for each", default_factory=dict
    )
    standards: dict[str, ReferenceStandard] = set_up(
        "A reference standard, under the id that the sheets of a cell's workbook name it by", default_factory=dict
    )
    fuels: dict[str, FuelBatch] = set_up(
        "A batch of test fuel, under the id that records name it by. Write one table for each", default_factory=dict
    )
    cells: dict[str, Cell] = set_up(
        "A test cell's exports and sampling system, under the cell's name. `check` asks for what it needs",
        default_factory=dict,
    )
    people: dict[str, Person] = set_up(
        "A person, under the name that records give them. Write one table for each", default_factory=dict
    )
    policy: Policy = set_up("The lab's own choices, where the rules leave one", default_factory=Policy)

    def cylinders_of(self, instrument: str, gas: str, day: date) -> dict[str, Cylinder]:
        """The cylinders that served an analyzer of this gas on that day."""
        return {
            name: cylinder
            for name, cylinder in self.cylinders.items()
            if cylinder.in_use_on(day) and cylinder.is_piped_to(instrument) and gas in (cylinder.measures or [gas])
        }

    def list_people_on(self, day: date) -> list[str]:
        return [name for name, person in self.people.items() if person.is_in_the_lab_on(day)]

    @property
    def has_a_reviewer(self) -> bool:
        return any("reviewer" in person.roles for person in self.people.values())

    def holder_of(self, fingerprint: str) -> str | None:
        """The person whose certificate this is."""
        return next((name for name, person in self.people.items() if fingerprint in person.certificates), None)

    @model_validator(mode="after")
    def _require_one_holder(self) -> Self:
        for name, person in self.people.items():
            for fingerprint in person.certificates:
                if (holder := self.holder_of(fingerprint)) != name:
                    raise ValueError(f"{holder} and {name} have the same certificate; give each person their own")
        return self

    def fuel(self, batch: str | None) -> FuelBatch | None:
        return self.fuels.get(find_listed_name(batch, self.fuels) or "")

    def cell_called(self, name: str | None) -> str | None:
        return find_listed_name(name, self.cells)

    def cell(self, name: str | None) -> Cell:
        """The cell of this name. One that is not listed declares nothing."""
        return self.cells.get(self.cell_called(name) or "") or Cell()

    def export_of(self, cell: str | None) -> Export:
        return self.cell(cell)

    def instrument(self, name: str) -> Instrument:
        """The instrument of this id. One that is not listed has an empty entry."""
        return self.instruments.get(name) or self.instruments.get(
            find_listed_name(name, self.instruments) or "", Instrument()
        )

    def lacks(self, instrument: str) -> bool:
        """Whether the lab lists its instruments, and this is none of them."""
        listed = self.instruments
        return bool(listed) and instrument not in listed and find_listed_name(instrument, listed) is None

    def could_be_one(self, first: str, second: str) -> bool:
        """Whether two names differ at most in their dashes, and are not those of two listed instruments."""
        if first == second or not differ_only_in_dashes(first, second):
            return first == second
        return len({find_listed_name(name, self.instruments) for name in (first, second)} - {None}) < 2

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
        by_principle = find_by_principle(name, {known: entry.principles for known, entry in fitting.items()})
        return tuple(dict.fromkeys((*by_principle, *find_nearest_names(name, fitting))))
