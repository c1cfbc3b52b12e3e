"""Which verifications Part 1065 asks of a test's instruments, and how often (1065.303)."""

from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.part1065.flows import AIR_FLOWS, DILUTION_FLOWS, EXHAUST_FLOWS
from compliance.findings.limit import as_product_default, at_least, at_most
from compliance.quantities.channels import CHANNELS, GASES, HUMIDITY_FORMS
from compliance.quantities.units import DAYS, PERCENT, TIME
from compliance.rules.verification_schedule import CALIBRATIONS, DRYERS, SAMPLING_SYSTEM, VerificationSchedule

EIGHT_HOURS = 8 * 3600
LIMITS = [
    at_most("interval.35", "Age of analyzers' linearity, propane, converter and membrane checks", 35, DAYS, "1065.303"),
    at_most("interval.185", "Age of exhaust flow's linearity, FID and cutter checks", 185, DAYS, "1065.303"),
    at_most("interval.370", "Age of other linearity checks, and of the balance's", 370, DAYS, "1065.303"),
    at_most("interval.leak", "Age of a leak check", EIGHT_HOURS, TIME, "1065.303, 1065.345(a)"),
    # Every gas that is measured here is listed in (a)(3), so none has the 3 % of (a)(4).
    at_most("reference.span", "Uncertainty of a span gas", 1, PERCENT, "1065.750(a)(3)"),
    # The rule asks for gases that are "representative" of a test's peaks.
    as_product_default(
        at_least(
            "analyzer.converter.level",
            "A converter check's NO and NO2, of a test's peak",
            80,
            PERCENT,
            "1065.378(d)(3)",
        )
    ),
]
# The channels whose instruments need a linearity check, if a test uses them. A CVS's own flow has its own checks.
VERIFIED = (
    *("speed", "torque", "barometer", "ambient_temperature", "intake_temperature", "dilution_temperature"),
    *(f"{air}_{form}" for air in ("intake", "dilution") for form in HUMIDITY_FORMS),
    *(*FUEL_CHANNELS, *AIR_FLOWS, *EXHAUST_FLOWS, *DILUTION_FLOWS, *GASES, "bypass_air_flow", "def_flow", "def_mass"),
    *("cvs_temperature", "cvs_pressure", "cvs_depression", "cvs_pressure_drop", "cvs_outlet_head"),
    *("pm_mass", "pm_gross", "pm_volume", "pm_secondary_volume", "pm_flow", "pm_temperature", "gas_divider"),
    *("electrical_power", "current", "voltage"),
    *("inlet_depression", "exhaust_back_pressure", "tunnel_gauge_pressure", "aftertreatment_temperature"),
    *("chiller_temperature", "dryer_outlet_pressure", "dryer_outlet_dewpoint", "weighing_dewpoint"),
)
# By channel; by an analyzer's principle, where that decides; and by kind of check. One that is absent never lapses.
INTERVALS = {
    **dict.fromkeys(CHANNELS, "interval.370"),
    **dict.fromkeys(EXHAUST_FLOWS, "interval.185"),
    **dict.fromkeys(GASES, "interval.35"),
    **{"ftir": "interval.370", "photoacoustic": "interval.370", "gc-ecd": ""},
    **dict.fromkeys(["propane", "converter", "membrane-dryer"], "interval.35"),
    **dict.fromkeys(["methane-response", "ethane-response", "cutter"], "interval.185"),
    "pm-balance": "interval.370",
}
SECTIONS = {
    "converter": "1065.378",
    "leak": "1065.345",
    "interference": "1065.350 to 1065.375",
    "quench": "1065.370",
    "response": "1065.308, 1065.309",
    "methane-response": "1065.360",
    "ethane-response": "1065.360",
    "oxygen-interference": "1065.362",
    "dryer": "1065.342",
    "no2-penetration": "1065.376",
    "cutter": "1065.365",
    "pm-balance": "1065.390",
}
SCHEDULE = VerificationSchedule(
    checks={name: f"1065.303, {section}" for name, section in SECTIONS.items()},
    by_analyzer={
        ("nox", "cld"): ("converter", "quench"),
        ("hc", "fid"): ("methane-response",),
        ("hc_cutter", "fid"): ("cutter",),
        **dict.fromkeys([("ch4", "gc-fid"), ("c2h6", "gc-fid"), ("n2o", "gc-ecd")], ()),
    },
    by_other_analyzer=("interference",),
    by_type={SAMPLING_SYSTEM: ("leak",), **dict.fromkeys(DRYERS, ("dryer",))},
    after={
        # Only a change that affects the response calls for that check again.
        "major": {name: "1065.303" for name in (*CALIBRATIONS, "propane", *SECTIONS) if name != "response"},
        "sample-path": {"leak": "1065.303, 1065.345(a)"},
        "response": {"response": "1065.303, 1065.308(a)"},
    },
    intervals=INTERVALS,
    gases="1065.750(b)",
)
