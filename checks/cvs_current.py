"""The state of the CVS that a dilute test relied on, on the day of the test."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import PROPANE, TEST, EmissionCase
from compliance.checking import Case, check
from compliance.findings import Finding, Status, Verdict, lacking, worst
from compliance.lab.standing import standing
from compliance.limits import Limit
from compliance.procedures.calculation import Calculation, IntervalResult
from compliance.procedures.cvs_calibration import VenturiCalculation, inlet_pressure, pump_correlation
from compliance.procedures.cvs_flow import FLOW_CHANNELS, Setting, samplers, setting_of
from compliance.records.calibrations import PropaneCheck
from compliance.records.lab import LAB_FILE, Instrument
from compliance.steps import Need, Value
from compliance.units import Dimension

ID = "calibration.current"


@check(f"{ID}.cvs", TEST)
def cvs(case: EmissionCase) -> Iterator[Finding]:
    """The CVS's latest calibration and propane check passed, and the test stayed inside the calibrated range."""
    if case.record.sampling != "dilute":
        return
    names, today = samplers(case), case.record.date.day
    if not names:
        action = f"Register the CVS in {LAB_FILE}, name it under instruments in the record, and keep its records."
        add = '[instruments.CVS-1]\nmeasures = "cvs_flow"\ntype = "…" # cfv or pdp'
        need = Need("cvs", "The record names no CVS.", action, add)
        yield replace(lacking(f"{ID}.cvs", "cvs", [need], "x.425"), add_to=LAB_FILE)
    for name in names:
        registered = case.lab.instruments.get(name, Instrument())
        blank = Finding(f"{ID}.cvs", Status.MISSING, name, "", "x.424, x.425")
        settings = [(mode, setting_of(case, name, mode.interval)) for mode in case.calculation.intervals]
        pasts = [setting.past for _, setting in settings] or [None]
        yield worst(standing(blank, "flow calibration", past, today, False, registered.interval) for past in pasts)
        ranges = [found for mode, setting in settings if (found := _inside(name, mode, mode["cvs_flow"], setting))]
        if ranges:
            yield worst(ranges)
        yield _verification(case, name, registered)


def _verification(case: EmissionCase, name: str, registered: Instrument) -> Finding:
    """A failed check stands until a later one passes. An incomplete one, or another venturi's, does not lift it."""
    venturi, latest = case.record.method.venturi, None
    for past in case.history.backwards(name, [PROPANE], lambda past: True):
        verdict = past.evaluation.verdict
        if past.record and venturi and past.record.method.venturi not in (None, venturi):
            continue
        latest = past if latest is None or verdict is Verdict.FAIL else latest
        if verdict in (Verdict.PASS, Verdict.FAIL):
            break
    blank = Finding(f"{ID}.propane", Status.MISSING, name, "", "x.424(e), x.425")
    return standing(blank, "propane check", latest, case.record.date.day, False, registered.verification_interval)


@check(f"{ID}.range", PROPANE)
def derived_volume(case: Case[PropaneCheck, Calculation]) -> Iterator[Finding]:
    """A propane check whose volume comes from the CVS's calibration stayed inside the calibrated range."""
    run, name = case.calculation.intervals[0], case.record.instrument
    given = any(map(run.interval.has, (*FLOW_CHANNELS, "pump_displacement")))
    if not given and (found := _inside(name, run, run["volume"], setting_of(case, name, run.interval))):
        yield found


def _inside(name: str, mode: IntervalResult, flow: Value, setting: Setting) -> Finding | None:
    """By what sets the flow, if that was recorded: a venturi's inlet pressure, a pump's Xo. Otherwise by the flow."""
    if setting.past is None or not setting.past.passed or not flow.known:
        return None
    if isinstance(calculation := setting.past.calculation, VenturiCalculation):
        points, key, what, value = calculation.kept, "pressure", "inlet pressure", inlet_pressure(mode.interval)
    elif setting.line:
        points, key, what, value = setting.line.points, "correlation", "Xo", pump_correlation(mode.interval)
    else:
        problem = f"{setting.past.label} covers several pump speeds, and the test does not say which it used."
        return lacking(
            f"{ID}.range", name, [Need("pump_speed", problem, "Add it.", '[constants]\npump_speed = "… rpm"')]
        )
    action = "Calibrate the CVS over the range that the test used."
    if not value.known:
        action += f" If it was inside, show that by recording the readings that give its {what}."
        key, what, value = "flow", "standard flow", flow
    calibrated = [point[key].number for point in points]
    dimension = Dimension(what, value.unit, "")
    limit = Limit("", "", dimension, min(calibrated), max(calibrated), "x.424", outside=Status.MISSING)
    what = f"the CVS's {what} in {mode.label}, against the range of {setting.past.label},"
    return limit.judge(f"{ID}.range", name, what, value.number, action, value.source)
