"""The keys of an `emission-test`."""

from compliance.quantities.channels import GAS_LABELS
from compliance.records.analyzers import AnalyzerRange, Analyzers, Curve
from compliance.records.kinds import emission_test as test
from compliance.records.particulars import Conduct, Preparation, Verifications
from compliance.records.sampling import Bags, ColdStart, HumidityRange, Particulate, Weighing
from compliance.scaffolds.keys import OF_GAS, OF_RESULTS, Glossary, each_run, one_off, set_up
from compliance.scaffolds.keys_of_records import FACTORS, FAMILY_LIMITS

_OF_A_SEGMENT = {
    "occurred": each_run("Whether it regenerated in this test, or in this mode"),
    "frequency": set_up("The fraction of tests, or of runs of this mode, in which it regenerates"),
    "factors": set_up("For each pollutant that is judged: high and low, or else upward and downward"),
}

KEYS: Glossary = {
    test.EmissionTest: {
        "cycle": set_up("The duty cycle (none for a development run)"),
        "sampling": set_up("How the exhaust is sampled, and which flows are measured"),
        "purpose": set_up("What the test is for; one for certification must measure greenhouse gases"),
        "cell": set_up("The test cell's name in lab.toml"),
        "modes": one_off(
            "A mode's times, if the log has no mode column; or which run of it counts. One table for each"
        ),
        "corrected": set_up("Corrections that the cell made before it exported, and that are not made again"),
        "instruments": set_up("The ids in lab.toml of every instrument used, the sampling system and CVS included"),
        "engine": set_up("The engine. Its class and its standards follow from this"),
        "fuel": set_up("The test fuel"),
        "analyzers": set_up("Each gas analyzer's range, with its zero and span"),
        "deterioration": set_up(FACTORS),
        "catalyst": set_up("For an assigned factor with aftertreatment: what a new catalyst converts"),
        "regeneration": set_up("For aftertreatment that regenerates less than once a test. One table for each kind"),
        "limits": set_up(FAMILY_LIMITS, OF_RESULTS),
        "claimed": one_off("What the lab reported, before deterioration, to be compared", OF_RESULTS),
        "preparation": each_run("How the engine was prepared. Printed, and not judged"),
        "conduct": each_run("How the test was run, for the report"),
        "verifications": each_run("Dates and outcomes of other checks. Printed, and not judged"),
        "engine_map": each_run("The engine's mapping"),
        "schedule": set_up("Not needed: the rule's transient cycle is built in"),
        "cutter": set_up("The nonmethane cutter ahead of the channel hc_cutter"),
        "particulate": set_up("The sampling and weighing of PM filters"),
        "bags": each_run("How long after the end of the duty cycle its bags were read"),
        "cold_start": set_up("The engine's temperatures just before the cold start, unless they are logged"),
        "humidity": each_run("The intake air's range of humidity in the test, unless it is logged"),
    },
    test.EmissionMethod: {
        "sample_time": set_up("The last part of each mode that is averaged; by default the rule's", "s"),
        "dryer_dewpoint": set_up("The dew point behind the dryer, for the water left in dry gases", "degC"),
        "nox_humidity_correction": set_up("Whether NOx is corrected for humidity"),
        "co_conditioning_column": set_up("Whether dilute CO is read behind a conditioning column"),
        "fid_methanol_response": set_up("The FID's response to methanol, for methanol fuel"),
        "fid_methane_response": set_up("The FID's response to methane; its check's is used where there is one"),
        "nmhc": set_up("How NMHC is found; left out, it is measured if methane is"),
        "dilution_factor": set_up("From CO2, CO and HC, or from CO2 alone"),
        "co_correction": set_up("The H/C in the conditioning column's correction"),
        "nox_humidity_form": set_up("The form of the NOx humidity factor; the second is for raw sampling"),
        "pm_background_filter": set_up("Whether a background filter was used"),
        "optional_hc_density": set_up("Whether diesel fuel takes the density of gasoline's HC"),
        "unit_system": set_up("Which of the rule's two sets of constants is used"),
        "feedback_delay": set_up("The time by which speed and torque lag their reference", "s"),
        "omit": set_up("The points left out of the regression"),
        "soak": each_run("The time between the phases, where no one clock shows it", "min"),
        "dryer_pressure": set_up("The dryer's absolute pressure; left out, the barometer's", "kPa"),
        "fid_ethane_response": set_up("The FID's response to ethane; its check's is used where there is one"),
        "no_fraction": set_up("NO's share of NOx, from 0 to 1"),
        "dilution_air": set_up("How the amount of dilution air is found, for the background"),
        "carbon_balance": set_up("Whether the lab runs the optional carbon balance verification"),
    },
    Analyzers: {
        gas: set_up(f"{label} analyzer. For several ranges, write [[analyzers.{gas}]] once for each")
        for gas, label in GAS_LABELS.items()
    },
    AnalyzerRange: {
        "range": set_up("Full scale", OF_GAS),
        "modes": set_up("The modes or phases read on this range, if there are several"),
        "span_gas": set_up("The span gas's concentration", OF_GAS),
        "zero_gas": set_up("The zero gas's concentration; left out, 0", OF_GAS),
        "zero_before": each_run("Response to zero gas before the test", OF_GAS),
        "span_before": each_run("Response to span gas before the test", OF_GAS),
        "zero_after": each_run("Response to zero gas after the test", OF_GAS),
        "span_after": each_run("Response to span gas after the test", OF_GAS),
        "hang_up": each_run("Response to zero gas through the probe after the test", OF_GAS),
        "contamination": each_run("Reading on zero gas through the probe before the test", OF_GAS),
        "background_contamination": each_run("The same for the background system: its last fill and purge", OF_GAS),
        "contamination_at": each_run("When the first of these was read, like 2026-03-10T08:50:00"),
        "delay": set_up("The time by which the analyzer lags; 0 s if the log is aligned", "s"),
        "curve": set_up("A polynomial from the logged output to concentration"),
        "auto_ranging": set_up("Whether the analyzer changes range by itself"),
        "erratic": one_off("Whether erratic readings explain those low in the range"),
        "low_end_calibrated": set_up("Whether the low end of the range is calibrated"),
    },
    Curve: {
        "coefficients": set_up("The polynomial's coefficients, lowest power first"),
        "input": set_up("The unit of the analyzer's output, such as V"),
        "output": set_up("The unit of concentration, such as ppm"),
    },
    test.Cutter: {
        "setup": set_up("The paragraph of 1065.365 that it was set up by"),
        "methane": set_up("The fraction of methane that gets through"),
        "ethane": set_up("The fraction of ethane that gets through"),
    },
    Particulate: {
        "media": set_up("The filters' material, for buoyancy"),
        "media_density": set_up("In place of media", "kg/m3"),
        "weight_density": set_up("The density of the balance's calibration weight", "kg/m3"),
        "buoyancy_corrected": set_up("Whether pm_mass is given, corrected, in place of pm_tare and pm_gross"),
        "reference_check": each_run("The lab's own verdict on the balance's zero, span and reference filters"),
        "minimum_dilution_ratio": each_run("The lowest overall dilution of PM in this test, unless its flows show it"),
        "tare": each_run("The session in which the clean filters were weighed"),
        "gross": each_run("The session in which the loaded filters were weighed"),
    },
    Weighing: {
        "room_in_range_since": each_run("Since when both rooms had been in range, like 2026-03-10T06:00:00"),
        "zero_and_span_at": each_run("When the balance was last zeroed and spanned before the filters were weighed"),
        "references_before_at": each_run("When the reference filters were weighed before them"),
        "weighed_at": each_run("When the last of this test's filters was weighed"),
        "references_after_at": each_run("When the reference filters were weighed after them"),
        "reference_changes": each_run("Each reference filter's change, corrected for buoyancy", "ug"),
        "discarded_reference": one_off("The special cause for which one reference filter was discarded"),
    },
    Bags: {
        "zero_and_span_after": each_run("Until the analyzers of the bags were zeroed and spanned", "min"),
        "samples_read_after": each_run("Until the last sample bag was read", "min"),
        "backgrounds_read_after": each_run("Until the last background was read; 0 min if that was earlier", "min"),
    },
    ColdStart: {
        "oil_temperature": each_run("The oil's temperature", "degC"),
        "coolant_temperature": each_run("The coolant's temperature", "degC"),
        "aftertreatment_temperature": each_run("The aftertreatment's temperature", "degC"),
        "air_cooled": set_up("Whether the engine has no coolant"),
    },
    HumidityRange: {
        "lowest": each_run("The lowest dew point, relative humidity or humidity", "degC"),
        "highest": each_run("The highest", "degC"),
    },
    test.Segment: _OF_A_SEGMENT,
    test.Regeneration: {
        **_OF_A_SEGMENT,
        "name": set_up("The kind of regeneration, if there are several"),
        "modes": set_up("In a discrete-mode test, one table for each mode, by its number"),
    },
    test.Regenerating: {
        "high": set_up("The emission in a test with a regeneration", OF_RESULTS),
        "low": set_up("The emission in a test without one", OF_RESULTS),
        "upward": set_up("What is added to a test without a regeneration", OF_RESULTS),
        "downward": set_up("What is added to a test with one", OF_RESULTS),
    },
    test.Conversion: {
        "engine_out": set_up("A new engine's emission ahead of the catalyst", OF_RESULTS),
        "converted": set_up("How much of it the catalyst converts", OF_RESULTS),
    },
    Preparation: {
        "service_accumulation": each_run("The service that the engine accumulated"),
        "maintenance": each_run("Maintenance done on the engine"),
        "intake_restriction": each_run("How the intake restriction was set"),
        "exhaust_restriction": each_run("How the exhaust restriction was set"),
        "charge_air_cooler": each_run("How the charge air was cooled"),
        "fuel_temperature": each_run("How the fuel's temperature was held"),
        "aftertreatment": each_run("The state of the aftertreatment"),
        "crankcase_ventilation": each_run("Where the crankcase was vented"),
        "preconditioning": each_run("How the engine was preconditioned"),
    },
    Conduct: {
        "alternate_procedures": each_run("Any alternate or special procedure"),
        "speed_control": each_run("How speed was controlled"),
        "mapping": each_run("How the engine was mapped"),
        "start": each_run("How the engine was started"),
        "simulated_loads": each_run("Accessory loads that were simulated"),
        "simulated_signals": each_run("Input signals that were simulated"),
        "governor_bypass": each_run("Whether and how the governor was bypassed"),
        "cooling": each_run("How the engine was cooled"),
        "engine_temperatures": each_run("The engine's temperatures"),
        "cool_down": each_run("How the engine was cooled down"),
        "canister_loading": each_run("How the evaporative canister was loaded"),
        "field_test": each_run("Only for a test in the field, which cannot pass under Part 1065"),
    },
    Verifications: {
        "interference": each_run("The interference checks"),
        "response": each_run("The response checks"),
        "leak": each_run("The leak checks"),
        "pm_reference_media": each_run("The checks of PM reference media"),
    },
}
