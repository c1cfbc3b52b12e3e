"""Traits: the facts about a test that decide which checks and requirements apply to it."""

from enum import StrEnum

from compliance.base.errors import suggest


class Trait(StrEnum):
    """A calculation lists the traits of its record. A check names one with `when` or `unless`."""

    # How the exhaust was sampled: the record's `sampling`, and what follows from it.
    RAW_FUEL = "raw-fuel"
    RAW_AIR = "raw-air"
    RAW_AIR_FUEL = "raw-air-fuel"
    RAW_EXHAUST = "raw-exhaust"
    DILUTE = "dilute"
    RAW = "raw"  # any of the four raw methods
    CVS = "cvs"  # a constant-volume sampler diluted the exhaust, or its PM sample
    PM = "pm"  # particulate was measured
    HC_OR_NOX_UNLOGGED = "hc-or-nox-unlogged"

    # What the engine ran.
    CYCLE = "cycle"  # a duty cycle, as opposed to a development run
    MODAL = "modal"  # discrete modes
    TRANSIENT = "transient"  # whole phases: a transient or a ramped-modal cycle
    COLD_START = "cold-start"

    # What the part requires.
    PART_1065 = "part-1065"  # the record is calculated by Part 1065
    SPARK_IGNITION = "spark-ignition"  # the sampling system of Parts 90 and 91
    FLOW_WEIGHTED = "flow-weighted"  # logged gases are weighted by the CVS's flow, as in Parts 86 and 89
    PUMP_NEEDS_EXCHANGER = "pump-needs-exchanger"
    REGRESSED = "regressed"  # the cycle is validated by regression (1065.514)
    BY_MODE = "by-mode"  # the cycle is validated by a tolerance on each mode
    UNMAPPED = "unmapped"  # loads are shares of the torque seen at full load, and no map is needed
    MEASURED_FUEL = "measured-fuel"  # the fuel's composition must be stated

    # The model year, on which Part 86's conditions for weighing depend.
    BEFORE_2007 = "before-2007"
    FROM_2007 = "from-2007"

    @classmethod
    def _missing_(cls, value: object) -> "Trait":
        raise ValueError(f'"{value}" is not a trait. {suggest(str(value), [trait.value for trait in cls])}')
