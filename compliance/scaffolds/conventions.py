"""How a new record differs between Part 1065 and the earlier parts. A part's traits say which it follows."""

from collections.abc import Mapping
from dataclasses import dataclass

from compliance.records.kinds.analyzer_check import INTERFERED


@dataclass(frozen=True)
class Keys:
    """Dotted keys to ask for, and to leave out. Those to leave out may have wildcards."""

    ask: tuple[str, ...] = ()
    hide: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """The columns and keys that one method of testing has and the other has not."""

    meter_inlet: str
    """The channel for the pressure at a CVS's flow meter, in its calibration."""
    venturi_channels: tuple[str, ...]
    """What is read at a venturi, besides the pressure and the temperature at its inlet."""
    air_constants: tuple[str, ...]
    """What a flow meter's calibration may state of the air."""
    filter_weights: tuple[str, ...]
    evidence: Mapping[str, tuple[str, ...]]
    """By analyzer check, its tables, if they are not all that a record may have. The first is the usual one."""
    interference_tables: Mapping[str, str]
    """By gas, the table of its interference check. The result for any other gas is declared."""
    interference_basis: str
    """The key of [interference] with which the response is compared."""
    of_a_check: Mapping[str, Keys]
    """By an analyzer check's table."""
    of_an_instrument: Keys
    of_a_flow_meter: Keys
    of_a_critical_venturi: Keys
    of_a_propane_check: Keys
    of_a_test: Keys
    of_a_lab: Keys


PART_1065 = Conventions(
    meter_inlet="cvs_pressure",
    venturi_channels=("cvs_pressure_drop",),
    air_constants=("barometer", "intake_dewpoint"),
    filter_weights=("pm_tare", "pm_gross"),
    evidence={
        "interference": ("interference", "nduv"),
        "quench": ("quench",),
        "oxygen-interference": ("oxygen_blends",),
        "dryer": ("dryer",),
        "no2-penetration": ("penetration",),
        "cutter": ("cutter",),
    },
    interference_tables=dict.fromkeys(INTERFERED, "interference") | {"nox": "nduv"},
    interference_basis="expected",
    of_a_check={
        "interference": Keys(ask=("interference.co2", "interference.water"), hide=("interference.range",)),
        "converter": Keys(ask=("converter.no_reference", "converter.nox_reference")),
        "response_factor": Keys(ask=("response_factor.previous",)),
    },
    of_an_instrument=Keys(),
    of_a_flow_meter=Keys(),
    of_a_critical_venturi=Keys(),
    of_a_propane_check=Keys(ask=("tracer.contamination", "constants.barometer", "constants.intake_dewpoint")),
    of_a_test=Keys(
        ask=("humidity.lowest", "humidity.highest", "analyzers.hc.contamination", "analyzers.hc.contamination_at"),
        hide=(
            "fuel.nmhc_h_c",
            "analyzers.*.hang_up",
            "analyzers.*.auto_ranging",
            "analyzers.*.erratic",
            "analyzers.*.low_end_calibrated",
        ),
    ),
    of_a_lab=Keys(
        hide=(
            "cells.*.single_probe",
            "cells.*.nox_line_heated",
            "cells.*.heated_filter",
            "cells.*.air_flow_method_reported",
            "cells.*.integrated_hc_and_nox",
            "cells.*.complete_mixing",
            "cells.*.no_condensation",
            "cells.*.tunnel_temperature",
            "cells.*.heat_exchanger",
            "cells.*.flow_compensation",
            "cells.*.background_*",
        )
    ),
)

EARLIER_PARTS = Conventions(
    meter_inlet="cvs_depression",
    venturi_channels=(),
    air_constants=("barometer",),
    filter_weights=("pm_mass",),
    evidence={
        "interference": ("interference",),
        "quench": ("co2_quench", "water_quench"),
        "oxygen-interference": ("oxygen",),
    },
    interference_tables={"co": "interference"},
    interference_basis="range",
    of_a_check={"interference": Keys(hide=("interference.expected",))},
    of_an_instrument=Keys(hide=("system",)),
    of_a_flow_meter=Keys(hide=("leak",)),
    of_a_critical_venturi=Keys(hide=("geometry",)),
    of_a_propane_check=Keys(ask=("tracer.purity",), hide=("tracer.contamination",)),
    of_a_test=Keys(hide=("analyzers.*.zero_gas", "analyzers.*.*contamination*")),
    of_a_lab=Keys(
        hide=(
            "cells.*.tunnel_pressure_held",
            "cells.*.pm_dilution_verified",
            "cells.*.proportional_by_design",
            "cells.*.gas_divider",
        )
    ),
)
