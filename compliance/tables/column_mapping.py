"""Which column holds which channel, and in which unit."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np

from compliance.base.errors import InputError
from compliance.quantities.channels import HUMIDITY_FORMS, Channel, Vocabulary, is_unit
from compliance.quantities.units import HYDROCARBONS, UnitError, is_made_of_units, is_road_speed, states_carbon_basis
from compliance.records.exports import Export
from compliance.tables.grid import Layout
from compliance.tables.headers import Column, simplified
from compliance.tables.names import as_unit, endings, spellings, squeezed, unit_at_the_end

# Channels of which a test needs only one.
_RIVALS = (
    ("torque", "power"),
    ("fuel_flow", "fuel_volume_flow", "fuel_mass", "fuel_volume"),
    ("air_flow", "air_volume_flow", "air_molar_flow"),
    ("cvs_flow", "cvs_molar_flow", "cvs_volume", "cvs_moles", "pump_revolutions", "pump_speed"),
    ("cvs_pressure", "cvs_depression"),
    ("lfe_pressure", "lfe_depression"),
    *(tuple(f"{stream}_{form}" for form in HUMIDITY_FORMS) for stream in ("intake", "dilution")),
)


class Naming(IntEnum):
    """How a column comes to be a channel's. The first goes before the rest."""

    RECORD = 0  # the record maps it
    CELL = 1  # the test cell's entry in lab.toml maps it
    OWN = 2  # it has the channel's own name
    LOOSE = 3  # it has that name but for its spacing, or with a unit at its end


@dataclass(frozen=True)
class Claim:
    """A column that could be read as a channel."""

    channel: str
    column: Column
    naming: Naming
    distance: int = 0
    """0 for the very name that was mapped, and more the more the column's name differs from it."""

    @property
    def rank(self) -> tuple[Naming, int]:
        return self.naming, self.distance


@dataclass(frozen=True)
class Wanted:
    """The channels that a record reads, and what it and its cell say of their columns."""

    vocabulary: Vocabulary
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    cell: Export = field(default_factory=Export)

    def __call__(self, column: Column) -> bool:
        return bool(self.claims(column))

    @cached_property
    def _ignored(self) -> set[str]:
        return set(map(simplified, self.ignore))

    @cached_property
    def _by_squeezed_name(self) -> dict[str, str]:
        return {squeezed(name): name for name in self.vocabulary}

    @cached_property
    def _mappings(self) -> dict[Naming, list[tuple[str, str, str]]]:
        of_the_cell = {channel: name for channel, name in self.cell.columns.items() if channel not in self.columns}
        return {
            naming: [(channel, name, simplified(name)) for channel, name in pairs.items() if channel in self.vocabulary]
            for naming, pairs in ((Naming.RECORD, self.columns), (Naming.CELL, of_the_cell))
        }

    def ignores(self, column: Column) -> bool:
        return any(simplified(name) in spellings(column) for name in (*self.ignore, *self.cell.ignore))

    def units_of_time(self, column: Column) -> tuple[str, ...]:
        """What the table, and the record or else its cell, state as the unit of a column of clock times."""
        return column.header_unit, column.row_unit, self.units.get("time") or self.cell.units.get("time", "")

    def claims(self, column: Column) -> list[Claim]:
        """The channels that a column could be read as. There are several only if a mapping gives it to several."""
        spelled = spellings(column)
        if not column.header or not self._ignored.isdisjoint(spelled):
            return []
        stems = {squeezed(stem): ending for stem, ending in endings(column.name)}
        loosely: list[Claim] = []
        for naming, mapping in self._mappings.items():
            if called := [(channel, name) for channel, name, simple in mapping if simple in spelled]:
                return [Claim(channel, column, naming, int(name != column.header)) for channel, name in called]
            loosely += [
                Claim(channel, column, naming, 2)
                for channel, name, _ in mapping
                if self._is_near(column, stems, name, channel)
            ]
            for alias in column.also_called:
                loosely += [
                    Claim(channel, alias, naming, 3) for channel, _, simple in mapping if simple in spellings(alias)
                ]
        if self.ignores(column):
            return []
        if spelled[1] in self.vocabulary:
            return [Claim(spelled[1], column, Naming.OWN)]
        if loosely:
            return [loosely[0]]
        for stem in (squeezed(column.name), *stems):
            if (known := self._by_squeezed_name.get(stem)) and self._is_near(column, stems, known, known):
                return [Claim(known, column, Naming.LOOSE)]
        return []

    def _is_near(self, column: Column, stems: Mapping[str, str], name: str, channel: str) -> bool:
        ending = stems.get(squeezed(name))
        return squeezed(name) == squeezed(column.name) or bool(ending and as_unit(ending, self.vocabulary[channel]))


@dataclass(frozen=True)
class Choice:
    """The column that is read for each channel."""

    claims: Mapping[str, Claim]
    passed_over: tuple[Claim, ...]
    """The columns that could have been a channel which is read from elsewhere."""


def is_export_of(cell: Export, claims: Mapping[str, Claim]) -> bool:
    """Whether a table is the cell's own export, as far as the cell's mapping can tell."""
    return not cell.columns or any(claim.naming is Naming.CELL for claim in claims.values())


def firmly_named(layout: Layout, wanted: Wanted) -> set[str]:
    """The channels whose columns are mapped, or have exactly the channel's name."""
    return _firm_channels(claim for column in layout.columns for claim in wanted.claims(column))


def _firm_channels(claims: Iterable[Claim]) -> set[str]:
    return {claim.channel for claim in claims if claim.naming is not Naming.LOOSE}


def choose_columns(layout: Layout, wanted: Wanted, elsewhere: Collection[str] = ()) -> Choice:
    """Chooses each channel's column. A loosely named one yields to any other source, also one `elsewhere`."""
    by_channel: dict[str, list[Claim]] = {}
    for column in layout.columns:
        claims = wanted.claims(column)
        if len(claims) > 1:
            first, second = (claim.channel for claim in claims[:2])
            raise InputError(
                f'{layout.place}: [columns] gives "{column.header}" to both {first} and {second}. Keep one.'
            )
        for claim in claims:
            by_channel.setdefault(claim.channel, []).append(claim)
    taken = {*elsewhere, *_firm_channels(claim for claims in by_channel.values() for claim in claims)}
    chosen = {}
    passed_over = []
    for name, claims in by_channel.items():
        best = min(claim.rank for claim in claims)
        loose = [claim for claim in claims if claim.naming is Naming.LOOSE]
        if best[0] is Naming.LOOSE and _is_served(wanted.vocabulary[name], taken):
            if name in taken:
                passed_over += loose
            continue
        chosen[name] = _require_single(layout, [claim for claim in claims if claim.rank == best])
        if best[0] is Naming.OWN and name != "time":
            passed_over += loose
    return Choice(chosen, tuple(passed_over))


def _is_served(channel: Channel, taken: Collection[str]) -> bool:
    rivals = (name for group in _RIVALS if channel.name in group for name in group)
    return any(name in taken for name in (channel.name, *channel.alternatives, *rivals))


def _require_single(layout: Layout, claims: list[Claim]) -> Claim:
    if len(claims) > 1:
        first, second = (f'"{claim.column.header}" (column {claim.column.index + 1})' for claim in claims[:2])
        raise InputError(
            f"{layout.place}: {claims[0].channel} appears twice, as {first} and as {second}. Remove or rename one, or "
            "choose in [columns]."
        )
    return claims[0]


def resolve_unit(layout: Layout, claim: Claim, wanted: Wanted) -> tuple[Channel, str]:
    """Works out a column's unit from the table, the record and the cell, and with it the exact channel."""
    column = claim.column
    named = wanted.vocabulary[claim.channel]
    where = f'{layout.place}, column "{column.header}"'
    if simplified(column.name) != named.name:
        where += f" ({named.name})"
    in_table = _units_in_table(claim, named, wanted)
    stated = wanted.units.get(named.name) or _unit_of_the_cell(claim, wanted, _readable_units(named, in_table))
    offered = [*in_table, *filter(None, [stated])]
    readable = _readable_units(named, offered)
    if not offered and named.dimension.accepts(""):
        return named, ""
    if not offered:
        hint = ' A spreadsheet\'s dates and times are in "d".' if named.name == "time" else ""
        raise InputError(
            f'{where}: {named.name} has no unit. Put it in the header, as in "{named.name} [{named.example}]", or add '
            f'[units] {named.name} = "{named.example}" to the record, with the unit that was really logged.{hint}'
        )
    if not readable or (stated and stated not in readable):
        try:
            named.dimension.conversion(offered[-1])
        except UnitError as error:
            cure = f"Correct the header, or state it in [units] {named.name}."
            if not stated and is_of_another_quantity(offered[-1], named):
                cure = f"Name the right column with [columns] {named.name}, or list this one under [data] ignore."
            raise InputError(f"{where}: {error}. {cure}") from None
    if not _readable_units(named, in_table):
        readable = [*(_salvage_unit(where, named, unit, stated) for unit in in_table), *readable]
    if named.dimension is HYDROCARBONS and any(
        states_carbon_basis(unit) and unit.lower().startswith("ppm") for unit in readable
    ):
        # Saying which kind of ppm is meant refines a bare "ppm"; it does not contradict it.
        readable = [unit for unit in readable if unit.lower() != "ppm"]
    channel = named.for_unit(readable[0])
    for repeated in readable[1:]:
        if named.for_unit(repeated) is not channel or not _agree(channel, readable[0], repeated):
            raise InputError(
                f'{where}: the unit is given as both "{readable[0]}" and "{repeated}". Remove the wrong one.'
            )
    referenced = (unit for unit in readable if channel.dimension.conversion(unit).reference is not None)
    return channel, next(referenced, readable[0])


def is_of_another_quantity(unit: str, named: Channel) -> bool:
    """Whether a unit shows that its column is not the channel, whatever its name or its stated unit."""
    return not _readable_units(named, [unit]) and (_is_plainly_a_unit(unit) or is_road_speed(unit))


def _is_plainly_a_unit(text: str) -> bool:
    # One letter, as in "CO(L)" or "time [m]", may mean many things.
    return (len(text) > 1 or text == "%") and (is_unit(text) or ("/" in text and is_made_of_units(text)))


def _salvage_unit(where: str, named: Channel, unit: str, stated: str) -> str:
    """Finds what must still agree with the stated unit in a table's unreadable one, such as "ppmC3 wet"."""
    if _is_plainly_a_unit(unit):
        raise InputError(
            f'{where}: the table gives "{unit}", which is no unit of {named.dimension.name}, but [units] gives '
            f'"{stated}". Map the right column, or correct its header.'
        )
    return next(iter(_readable_units(named, re.split(r"[\s,(]+", unit)[:1])), stated)


def _units_in_table(claim: Claim, named: Channel, wanted: Wanted) -> list[str]:
    """The units that a table gives a column. The end of a mapped name counts last: "Temp_F" may be "front"."""
    explicit = [unit for unit in (claim.column.header_unit, claim.column.row_unit) if unit]
    ending = None if claim.naming is Naming.OWN else unit_at_the_end(claim.column, named)
    if ending and claim.naming is not Naming.LOOSE:
        is_stated = named.name in wanted.units or named.name in wanted.cell.units
        refines = states_carbon_basis(ending) and named.dimension is HYDROCARBONS
        if (_readable_units(named, explicit) and not refines) or (is_stated and len(ending) == 1):
            return explicit
    return [*filter(None, [ending]), *explicit]


def _unit_of_the_cell(claim: Claim, wanted: Wanted, in_table: list[str]) -> str:
    """The unit that the cell states, if this is the cell's own column. Any other may be in another unit."""
    is_its_column = claim.naming is Naming.CELL
    has_no_mapping = claim.naming is not Naming.RECORD and claim.channel not in wanted.cell.columns
    refines = [unit.lower() for unit in in_table] in ([], ["ppm"])
    return wanted.cell.units.get(claim.channel, "") if is_its_column or (has_no_mapping and refines) else ""


def _readable_units(named: Channel, units: Iterable[str]) -> list[str]:
    return [unit for unit in units if named.for_unit(unit).dimension.accepts(unit)]


def _agree(channel: Channel, first: str, second: str) -> bool:
    """Whether two units are the same. One may add the temperature of a standard volume."""
    conversions = [channel.dimension.conversion(unit) for unit in (first, second)]
    if (conversions[0].reference is None) != (conversions[1].reference is None):
        conversions = [conversion.to_standard(conversion.reference or 0) for conversion in conversions]
    first_factors, second_factors = ([conversion.scale, conversion.offset] for conversion in conversions)
    return bool(np.allclose(first_factors, second_factors, rtol=1e-9, atol=0))
