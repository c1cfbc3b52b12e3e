"""The keys of calibrations, propane checks and analyzer checks."""

from compliance.blanks.keys import OF_CHANNEL, OF_GAS, Glossary, each_run, one_off, set_up
from compliance.records import analyzer_checks as checks
from compliance.records import calibrations

_NORMAL_FLOW = each_run("The system's flow in a test", "L/min")
_NO_DRY = each_run("The response to dry NO span gas", "ppm")
_NO_WET = each_run("The response to the same gas, humidified", "ppm")
_CO2_EXPECTED = set_up("The most CO2 that is expected in a test", "%")
_RANGE = set_up("Full scale of the range", OF_GAS)

KEYS: Glossary = {
    calibrations.Calibration: {
        "instrument": set_up("The instrument's id in lab.toml"),
        "cell": set_up("The test cell's name"),
        "reference": set_up("The standard that it was compared with"),
        "corrective_action": one_off("What was done about a failure"),
    },
    calibrations.ReferenceStandard: {
        "name": set_up("What the standard is"),
        "certificate": set_up("Its certificate's number"),
        "expires": set_up("The day its certificate expires, like 2026-11-30"),
        "uncertainty": set_up("In percent, or in any unit", "%"),
        "traceable_to": set_up("Whom it is traceable to"),
    },
    calibrations.CorrectiveAction: {
        "cause": one_off("What was wrong"),
        "fix": one_off("What was done"),
        "by": one_off("Who did it"),
        "date": one_off("When, like 2026-03-10"),
    },
    calibrations.InstrumentCalibration: {
        "measures": set_up("The channel, such as torque, fuel_flow or nox"),
        "full_scale": set_up("With its unit. Each range has its own record", OF_CHANNEL),
        "engine_maximum": set_up("The most that the engine reaches, where a limit is a share of that", OF_CHANNEL),
        "certificate": set_up("An outside lab's certificate, in place of [data] and [reference]"),
        "system": set_up("The kind of instrument, where the channel does not imply its limits"),
    },
    calibrations.Certificate: {
        "file": each_run("The certificate's file, relative to this record"),
        "result": each_run("What it certifies"),
        "due": each_run("The day the next one is due, like 2027-03-10"),
        "issuer": set_up("The lab that issued it"),
        "number": each_run("Its number"),
        "covers": each_run("The lowest and the highest value that were tested", OF_CHANNEL),
    },
    calibrations.FlowCalibration: {
        "laminar_element": set_up(
            "The maker's curve of a laminar element, for lfe_pressure_drop, lfe_pressure and lfe_temperature in place "
            "of reference_flow"
        ),
    },
    calibrations.LaminarElement: {
        "linear": set_up("The coefficient of the pressure drop"),
        "quadratic": set_up("The coefficient of its square"),
        "offset": set_up("The constant term"),
        "flow_unit": set_up("The curve's unit of actual flow, such as cfm"),
        "pressure_unit": set_up("The curve's unit of pressure drop, such as inH2O"),
        "temperature": set_up("The temperature at which the curve holds", "degC"),
    },
    calibrations.VenturiCalibration: {"geometry": set_up("The venturi's size, to judge Cd in place of Kv")},
    calibrations.SubsonicCalibration: {
        "geometry": set_up("The venturi's size"),
        "omit_points": one_off("The points left out of the fit, numbered from 1"),
    },
    calibrations.Geometry: {
        "throat_diameter": set_up("At the throat", "mm"),
        "inlet_diameter": set_up("At the inlet", "mm"),
    },
    calibrations.PropaneCheck: {"tracer": set_up("The gas that was released into the CVS")},
    calibrations.Tracer: {
        "gas": set_up("The tracer; its readings are hc for propane, and else its own channel"),
        "purity": set_up("From the cylinder's certificate", "%"),
        "cylinder_before": each_run("The cylinder's weight before, with every digit shown", "g"),
        "cylinder_after": each_run("The cylinder's weight after", "g"),
        "balance_resolution": set_up("Left out, the weights' last digit shows it", "g"),
        "contamination": each_run("The HC reading on zero air before the check", "ppmC"),
        "orifice": set_up("A critical orifice that meters the tracer, in place of the weights. It needs barometer"),
    },
    calibrations.Orifice: {
        "flow": set_up("Its calibrated flow, by mass or standard volume", "g/min"),
        "calibration_pressure": set_up("Absolute inlet pressure at its calibration", "kPa"),
        "calibration_temperature": set_up("Inlet temperature at its calibration", "degC"),
        "pressure": each_run("Absolute inlet pressure in this check", "kPa"),
        "temperature": each_run("Inlet temperature in this check", "degC"),
    },
    checks.AnalyzerCheck: {
        "check": set_up("Which check this is; each has its own table"),
        "measures": set_up("The gas, such as co; needed where the instrument reads several"),
        "converter": set_up("The readings of the NO2 converter check"),
        "low_flow": set_up("A leak check by the flow with the probe capped"),
        "span_dilution": set_up("A leak check by the dilution of span gas. Give only one of the leak tables"),
        "vacuum_decay": set_up("A leak check by the decay of a vacuum. Give only one of the leak tables"),
        "interference": set_up("The response of a CO or CO2 analyzer to interfering gases"),
        "quench": set_up("Quench of NO by water and CO2"),
        "co2_quench": set_up("Quench of NO by CO2"),
        "water_quench": set_up("Quench of NO by water, for an analyzer that measures wet"),
        "oxygen": set_up("The FID's response to an oxygen interference gas"),
        "hang_up": set_up("The FID's response to zero gas, direct and through the probe"),
        "curve": set_up("The curve in use on one range, and the responses that it is judged by"),
        "response": set_up("Response times, one for each cycle from zero to span and back"),
        "response_factor": set_up("The FID's response to methane or ethane"),
        "declared": each_run("A result that the lab judges itself. Reports mark it as declared"),
    },
    checks.ConverterReadings: {
        "no_with_oxygen": each_run("NO mode, with oxygen added", "ppm"),
        "no_with_ozone": each_run("NO mode, with the ozonator on", "ppm"),
        "nox_with_ozone": each_run("NOx mode, with the ozonator on", "ppm"),
        "nox_without_ozone": each_run("NOx mode, with the ozonator off", "ppm"),
        "no_reference": each_run("The opening reading in NO mode, with no oxygen", "ppm"),
        "nox_reference": each_run("The closing reading in NOx mode, with no oxygen", "ppm"),
    },
    checks.LowFlow: {"flow": each_run("The flow that leaks in", "L/min"), "normal_flow": _NORMAL_FLOW},
    checks.SpanDilution: {
        "direct": each_run("The reading on span gas at the analyzer's port", OF_GAS),
        "overflow": each_run("The reading on the same gas, overflowing the probe", OF_GAS),
    },
    checks.VacuumDecay: {
        "volume": set_up("The volume of the vacuum side", "L"),
        "pressure_before": each_run("Absolute pressure at the start", "kPa"),
        "pressure_after": each_run("Absolute pressure at the end", "kPa"),
        "temperature_before": each_run("Temperature at the start", "degC"),
        "temperature_after": each_run("Temperature at the end", "degC"),
        "duration": each_run("The time between the two", "s"),
        "normal_flow": _NORMAL_FLOW,
    },
    checks.Interference: {
        "response": each_run("The analyzer's response to the interfering gas", "ppm"),
        "expected": set_up("The mean CO that is expected at the standard", "ppm"),
        "range": _RANGE,
    },
    checks.OxygenInterference: {
        "check_gas": set_up("The HC in the interference gas", "ppmC"),
        "reading": each_run("The analyzer's reading on it", "ppmC"),
    },
    checks.HangUp: {
        "method": set_up("How the zero gas was brought in"),
        "range": set_up("Full scale of the range", "ppmC"),
        "direct": each_run("The reading at the analyzer's port, or from a bag", "ppmC"),
        "through_probe": each_run("The reading through the probe and its line", "ppmC"),
    },
    checks.CurveCheck: {
        "coefficients": each_run("The curve's coefficients, lowest power first"),
        "range": _RANGE,
        "gases": set_up("Each gas's concentration, as a number in the unit of output"),
        "responses": each_run("The response to each, as a number in the unit of input"),
    },
    checks.CarbonDioxideQuench: {
        "co2_undiluted": each_run("CO2 of the span gas, undiluted", "%"),
        "co2_diluted": each_run("CO2 when it is diluted with NO span gas", "%"),
        "no_undiluted": each_run("NO of the span gas, with the CO2 shut off", "ppm"),
        "no_diluted": each_run("NO when it is diluted with the CO2", "ppm"),
    },
    checks.WaterQuench: {
        "no_dry": _NO_DRY,
        "no_wet": _NO_WET,
        "bubbler_temperature": each_run("The temperature of the bubbler's water", "degC"),
        "pressure": each_run("The analyzer's absolute operating pressure", "kPa"),
        "co2_expected": _CO2_EXPECTED,
    },
    checks.Quench: {
        "no_dry": _NO_DRY,
        "no_wet": _NO_WET,
        "water_measured": each_run("The water in the humidified gas", "mol/mol"),
        "water_expected": set_up("The most water that is expected in a test", "mol/mol"),
        "no_span": set_up("The NO span gas that goes into the divider", "ppm"),
        "no_measured": each_run("The response to its blend with CO2", "ppm"),
        "co2_span": set_up("The CO2 span gas that goes into the divider", "%"),
        "co2_actual": each_run("The CO2 in the blend", "%"),
        "co2_expected": _CO2_EXPECTED,
    },
    checks.Response: {
        "rate": set_up("The lower of the rates of updating and of recording", "Hz"),
        "rise": each_run("Each cycle's rise time", "s"),
        "fall": each_run("Each cycle's fall time", "s"),
        "rise_delay": each_run("Each rise's time to 50 %", "s"),
        "fall_delay": each_run("Each fall's time to 50 %", "s"),
    },
    checks.ResponseFactor: {
        "bottle": set_up("The gas's certified concentration", "ppmC"),
        "reading": each_run("The FID's reading on it", "ppmC"),
        "previous": each_run("The factor that the last check found"),
        "first": one_off("Whether this is the first check, which has no previous factor"),
    },
    checks.Declared: {"result": each_run("The lab's verdict"), "basis": each_run("What was done, and what was found")},
}
