"""What Parts 90 and 91 share. Their sections are numbered alike, so a function that cites takes the number."""

from functools import partial

from compliance.calculations.common import emission_results
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS as FUEL
from compliance.calculations.pre1065 import spark_exhaust, steady_state
from compliance.calculations.pre1065.nox_humidity import NoxFactor
from compliance.findings.limit import Limit, at_least, at_most, within
from compliance.parts.procedure import KindRules
from compliance.parts.shared import conditions, pre1065
from compliance.parts.shared.default_limits import DEFAULT_LIMITS, cited
from compliance.parts.shared.parts_90_91_citations import paragraphs
from compliance.parts.shared.pre1065 import AIR, ANALYZERS, TEMPERATURES
from compliance.quantities.units import (
    CONCENTRATION,
    DAYS,
    HYDROCARBONS,
    NUMBER,
    PERCENT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TIME,
)
from compliance.rules.constants import Constants, StandardState
from compliance.rules.record_keys import Accepted
from compliance.rules.requirements import AccuracyRule
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import OF_A_CVS, OF_AN_ANALYZER, SAMPLING_SYSTEM, VerificationSchedule


def table_2(part: str) -> str:
    return f"{part}.328, subpart D appendix A Table 2"


def _cite_curves(part: str) -> str:
    return f"{part}.316(c), {part}.317(c), {part}.318(c), {part}.320(a)"


ACCEPTS = Accepted(samplings=("raw-fuel", "raw-air-fuel", "dilute"), options=("warm_up",))
IF_SHOWN = (conditions.FUEL, conditions.WARM_UP, conditions.BAGS)
CONSTANTS = {
    "si": Constants(
        densities={"hc": 576.8, "nox": 1912.0, "co": 1164.0, "co2": 1829.0, "propane": 610.9},
        water_per_air=621.1,
        state=StandardState(20, 293, 101.3, 273),
        nox_humidity={"spark": (0.0329, 10.71)},
    )
}


def schedule(part: str, *also_monthly: str) -> VerificationSchedule:
    return VerificationSchedule(
        monthly=frozenset(["speed", "torque", *FUEL, *ANALYZERS, "converter", "leak", *also_monthly]),
        intervals={"interference": "interval.year"},
        checks={
            "converter": f"{part}.318(b), {part}.319",
            "leak": f"{part}.324(a), {part}.328(e)",
            "interference": f"{part}.317(b), {part}.325(b)",
            "quench": f"{part}.325(c)",
            "oxygen-interference": f"{part}.316(d)",
            "hang-up": f"{part}.413(d)(3), (e)(5)",
            "curve": _cite_curves(part),
            "methane-response": "",
        },
        by_analyzer={
            ("nox", "cld"): ("converter", "quench"),
            ("co", "ndir"): ("interference",),
            ("hc", "fid"): ("oxygen-interference",),
        },
        by_type={SAMPLING_SYSTEM: ("leak",)},
        after={
            "major": {
                **dict.fromkeys([OF_AN_ANALYZER, "converter", "curve"], f"{part}.328(c)"),
                "leak": f"{part}.328(e)(1)",
                **dict.fromkeys(FUEL, f"{part}.328(e)(3)"),
                **dict.fromkeys(["interference", "quench"], f"{part}.325(a)"),
                OF_A_CVS: f"{part}.425",
            },
            "sample-path": {"leak": f"{part}.328(e)(1)"},
        },
        gases=f"{part}.312(a)",
    )


def check_citations(part: str) -> dict[str, str]:
    """The paragraph of each limit on an analyzer check that both parts print."""
    return {
        "analyzer.converter.closing": f"{part}.318(b), {part}.319",
        "analyzer.leak": f"{part}.324(a)",
        **dict.fromkeys(
            ["analyzer.interference.co.high", "analyzer.interference.co.low"], f"{part}.317(b), {part}.325(b)"
        ),
        "analyzer.quench.co2": f"{part}.325(c)(1)",
        "analyzer.oxygen": f"{part}.316(d)",
        "analyzer.hang_up.overflow": f"{part}.413(d)(3)",
        "analyzer.curve.point": _cite_curves(part),
    }


ACCURACY = (
    AccuracyRule(("speed",), "accuracy.speed", "reading"),
    AccuracyRule(("torque",), "accuracy.torque", "reading", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel", "reading", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel.idle", "reading", "idle"),
    AccuracyRule(FUEL, "accuracy.fuel.full_scale", "full_scale", "loaded"),
    AccuracyRule(FUEL, "accuracy.fuel.full_scale.idle", "full_scale", "idle"),
    # The timer's error is the flow's, in full, at the top of the range (90.417(b), 91.417(b)).
    AccuracyRule(("fuel_time",), "accuracy.fuel.full_scale", "reading"),
    AccuracyRule(AIR, "accuracy.air", "reading", "loaded"),
    AccuracyRule(AIR, "accuracy.air.idle", "reading", "idle"),
    AccuracyRule(AIR, "accuracy.air.full_scale", "full_scale", "loaded"),
    AccuracyRule(AIR, "accuracy.air.full_scale.idle", "full_scale", "idle"),
    AccuracyRule(TEMPERATURES, "accuracy.temperature", "absolute"),
    AccuracyRule(("exhaust_temperature",), "accuracy.exhaust_temperature", "absolute"),
    AccuracyRule(("exhaust_back_pressure", "inlet_depression"), "accuracy.restriction", "reading"),
    AccuracyRule(("barometer",), "accuracy.barometer", "reading"),
    AccuracyRule(("intake_rh", "intake_humidity", "intake_water"), "accuracy.intake_humidity", "reading"),
    AccuracyRule(("intake_dewpoint",), "accuracy.intake_humidity", "vapor_pressure"),
    AccuracyRule(("dilution_rh",), "accuracy.dilution_humidity", "absolute"),
    AccuracyRule(("dilution_humidity", "dilution_water"), "accuracy.dilution_humidity", "reading"),
    AccuracyRule(("dilution_dewpoint",), "accuracy.dilution_humidity", "vapor_pressure"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer", "reading", "high"),
    AccuracyRule(ANALYZERS, "accuracy.analyzer.low", "absolute", "low"),
)


def limits(part: str, *of_this_part: Limit) -> dict[str, Limit]:
    """The limits that both parts have, with those of this part alone."""
    table = table_2(part)
    shared = [
        *cited(DEFAULT_LIMITS, paragraphs(part)),
        within("accuracy.speed", "Speed, of reading", 2, PERCENT, table),
        within("accuracy.fuel.idle", "Fuel at idle, of reading", 5, PERCENT, table),
        within("accuracy.air", "Intake air, of reading", 2, PERCENT, table),
        within("accuracy.air.idle", "Intake air at idle, of reading", 5, PERCENT, table),
        within("accuracy.air.full_scale", "Intake air, of full scale", 2, PERCENT, f"{part}.416(a)"),
        within("accuracy.air.full_scale.idle", "Intake air at idle, of full scale", 5, PERCENT, f"{part}.416(a)"),
        within("accuracy.temperature", "Coolant, oil, air, fuel and CVS temperature", 2, TEMPERATURE_DIFFERENCE, table),
        within("accuracy.exhaust_temperature", "Exhaust temperature", 15, TEMPERATURE_DIFFERENCE, table),
        within("accuracy.restriction", "Back pressure and inlet depression, of reading", 5, PERCENT, table),
        within("accuracy.barometer", "Barometer, of reading", 0.5, PERCENT, table),
        within("accuracy.intake_humidity", "Intake humidity, of reading", 3, PERCENT, table),
        within("accuracy.dilution_humidity", "Dilution air humidity, absolute", 3, PERCENT, table),
        within("accuracy.analyzer", "Analyzers from 100 ppm, of reading", 2, PERCENT, table),
        within("accuracy.analyzer.low", "Analyzers below 100 ppm", 2, CONCENTRATION, table),
        at_least(
            "analyzer.converter",
            "NOx converter efficiency",
            90,
            PERCENT,
            f"{part}.319(c), subpart D appendix A Table 2",
        ),
        at_least("points.torque", "Torque calibration weights", 3, NUMBER, f"{part}.305(b)(2), {part}.306"),
        at_least("points.analyzer", "Analyzer calibration points", 6, NUMBER, _cite_curves(part)),
        at_least(
            "points.analyzer.spread",
            "Share of the range that they span",
            64,
            PERCENT,
            _cite_curves(part),
        ),
        at_most(
            "reference.torque", "Uncertainty of calibration weights", 0.5, PERCENT, f"{part}.305(b)(2), {part}.306"
        ),
        at_most("reference.analyzer", "Uncertainty of calibration gases as blended", 2, PERCENT, f"{part}.312(c)"),
        at_most("reference.span", "Uncertainty of a span gas", 2, PERCENT, f"{part}.312(c)(3)"),
        *pre1065.cvs_limits(part + ".424{}"),
        at_most("data.rate", "Sampling period of a log", 1, TIME, f"{part}.412(c)"),
        at_most("mode.load.allowance", "Approved load deviation, of maximum torque", 10, PERCENT, f"{part}.410(c)"),
        Limit("conditions.temperature", "Air around the engine", TEMPERATURE, 20, 30, f"{part}.311(a)(1)"),
        Limit(
            "conditions.atmosphere",
            "Atmospheric factor f",
            NUMBER,
            0.96,
            1.04,
            f"{part}.311(b)",
            confirmed=False,
            strict=True,
        ),
        within("drift.span", "Drift of span minus zero, of full scale", 2, PERCENT, f"{part}.411(e)(1)"),
        within("drift.zero", "Zero drift from 155 ppm, of full scale", 2, PERCENT, f"{part}.411(e)(2)"),
        within("drift.zero.low", "Zero drift on ranges below 155 ppm, of full scale", 3, PERCENT, f"{part}.411(e)(2)"),
        within("drift.continuous", "Zero and span drift, continuous, of full scale", 2, PERCENT, f"{part}.413(d)(9)"),
        within(
            "drift.continuous.hc", "Zero and span drift, continuous HC, of full scale", 3, PERCENT, f"{part}.413(d)(9)"
        ),
        within("drift.bags", "Zero and span drift, bags, of full scale", 2, PERCENT, f"{part}.413(c)(5)"),
        within(
            "analyzer.setting", "Zero and span response before the test, of full scale", 1, PERCENT, f"{part}.326(e)(4)"
        ),
        Limit("analyzer.range", "Working range of an analyzer, of full scale", PERCENT, 15, 100, f"{part}.314(d)"),
        at_most("analyzer.range.share", "Mass from low readings", 10, PERCENT, f"{part}.314(d)(2)(iv)", strict=True),
        at_most("analyzer.hang_up", "HC hang-up, of full scale", 5, PERCENT, f"{part}.411(a)(3)"),
        at_most("analyzer.hang_up.at_least", "HC hang-up, if this is larger", 10, HYDROCARBONS, f"{part}.411(a)(3)"),
        at_most("analyzer.curve", "Order of a CO or CO2 calibration curve", 4, NUMBER, f"{part}.321(b)(5)"),
        within("analyzer.curve.full_scale", "Such a curve at each gas, of full scale", 1, PERCENT, f"{part}.321(b)(5)"),
        within("analyzer.hang_up.bag", "Hang-up, probe against bag", 2, HYDROCARBONS, f"{part}.413(e)(5)", strict=True),
        at_most("interval.year", "Age of a CO interference check", 365, DAYS, f"{part}.317(b)"),
        Limit("sampling.hc_line", "Heated HC line", TEMPERATURE, 110, 230, f"{part}.408(c)(3)(i)"),
        Limit(
            "sampling.hc_line.dilute",
            "Heated HC line, continuous dilute",
            TEMPERATURE,
            179,
            201,
            f"{part}.421(b)(2)(v)",
        ),
        Limit("sampling.nox_line", "Heated NOx line", TEMPERATURE, 60, 230, f"{part}.408(c)(3)(i)"),
        conditions.limit_condensation(f"{part}.421(b)(1)(i)"),
        at_most("sampling.tunnel", "Dilute exhaust at the HC probe", 190, TEMPERATURE, f"{part}.421(b)(1)(i)"),
        within(
            "sampling.cvs_temperature", "CVS inlet about its mean", 11, TEMPERATURE_DIFFERENCE, f"{part}.421(b)(1)(iii)"
        ),
        within(
            "sampling.fuel_temperature",
            "Fuel about its density's temperature",
            3,
            TEMPERATURE_DIFFERENCE,
            f"{part}.405",
        ),
    ]
    return {limit.key: limit for limit in (*shared, *of_this_part)}


def kinds(nox_factor: NoxFactor) -> dict[str, KindRules]:
    """The kinds of record, for an edition that corrects NOx by this factor."""
    test = KindRules(
        partial(steady_state.calculate, mode_methods=spark_exhaust.METHODS, nox_factor=nox_factor),
        required=(
            *emission_results.ALWAYS_REQUIRED,
            "conditions.temperature",
            "conditions.atmosphere",
            "calibration.current.leak",
        ),
        unchecked="service accumulation, each mode's thermal stability, and stalls; the "
        "FID's optimization; the purity of gases; that a leak check came just before the test; the timing of the "
        "checks after it; the construction of probes; the credits that a family limit above the standard needs",
    )
    return {"emission-test": test, **pre1065.KINDS}


TRAITS = (Trait.MODAL, Trait.SPARK_IGNITION)
# The findings that a test with each trait must get, besides those of every test.
REQUIRED: dict[str, tuple[str, ...]] = {
    Trait.CYCLE: ("cycle.class", "mode.speed", "mode.load", "mode.order"),
    Trait.RAW_FUEL: ("sampling.probe", "sampling.hc_line", "sampling.filter"),
    Trait.RAW_AIR_FUEL: ("sampling.probe", "sampling.hc_line", "sampling.filter", "sampling.air_bypass"),
    Trait.DILUTE: (
        "sampling.mixing",
        "sampling.condensation",
        "sampling.sample_flow",
        "sampling.background",
        "sampling.cvs_temperature",
    ),
}
