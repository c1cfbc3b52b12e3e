"""The FID's response factors and a cutter's penetration fractions are those that the lab last measured."""

from collections.abc import Iterator
from dataclasses import replace

from checks.calibration_status.required_checks import latest_check
from checks.cases import TEST, EmissionCase
from compliance.calculations.common.measured_factors import (
    PENETRATIONS,
    Measured,
    cutter_check,
    response_check,
    takes_a_response,
)
from compliance.calculations.part1065.fuels import family_of
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import passed
from compliance.quantities.values import Need, Source, Value
from compliance.rules.traits import Trait

ID = "calibration.current"
# Half a unit of the last decimal to which each is usually typed.
RESPONSE_ROUNDING, PENETRATION_ROUNDING = 0.005, {"methane": 0.005, "ethane": 0.0005}


def _as_used(
    finding_id: str, subject: str, measured: Measured, value: Value, key: str, typed: float | None, rounding: float
) -> Finding:
    message = f"The {value.name.replace('_', ' ')} is {value.number:.4g}, as {measured.record.id} measured it."
    finding = replace(passed(finding_id, subject, message, source=Source(measured.file)), basis=(value,))
    if typed is None or round(abs(typed - value.number), 9) <= rounding:
        return finding
    action = f"Remove {key}; or, if it comes from a later check, add that check to the lab."
    return replace(finding, status=Status.MISSING, message=f"{message} But {key} is {typed:g}.", action=action)


@check(f"{ID}.response_factors", TEST)
def response_factors(case: EmissionCase) -> Iterator[Finding]:
    """The FID's response to methane or ethane comes from its latest check, and one that the record types agrees."""
    of_part_1065, read = Trait.PART_1065 in case.calculation.traits, set(case.calculation.channels)
    for gas, channels in (("methane", {"ch4", "hc_cutter"}), ("ethane", {"c2h6"})):
        if not (read & channels and takes_a_response(case)):
            continue
        finding_id, key, measured = f"{ID}.{gas}_response", f"fid_{gas}_response", response_check(case, gas)
        citation = "1065.360(d), (f)" if of_part_1065 else "86.1342-94(d)(10)"
        if measured:
            factor, typed = measured.results["response_factor"], getattr(case.record.method, key)
            subject, key = measured.instrument, f"[method] {key}"
            finding = _as_used(f"{finding_id}.use", subject, measured, factor, key, typed, RESPONSE_ROUNDING)
            yield replace(finding, citation=citation)
        # Part 1065 asks for the check of every FID, so another finding says how it stands.
        if of_part_1065:
            continue
        if measured:
            yield latest_check(case, measured.instrument, f"{gas}-response", "hc")[0]
        else:
            problem = f"NMHC rests on the FID's response to {gas}, and no check has measured it."
            action = f'Keep an analyzer-check with check = "{gas}-response" for the FID that the test names.'
            action += f" On any fuel but natural gas, remove [method] fid_{gas}_response instead."
            yield lacking(finding_id, "hc", [Need("hc", problem, action)], citation)


@check(f"{ID}.cutter.use", TEST, when=Trait.PART_1065)
def cutter(case: EmissionCase) -> Iterator[Finding]:
    """A cutter's set-up and penetration fractions come from its latest check, and those that the record types agree."""
    if "hc_cutter" not in case.calculation.channels:
        return
    finding_id, citation, stated = f"{ID}.cutter.use", "1065.365(a)", case.record.cutter
    measured = cutter_check(case)
    if not (measured and measured.record.cutter):
        problem = "NMHC rests on the cutter's penetration fractions, and no check gives the readings behind them."
        action = 'Give them in the [cutter] of an analyzer-check with check = "cutter".'
        yield lacking(finding_id, "cutter", [Need("cutter", problem, action)], citation)
        return
    if stated and stated.setup != (setup := measured.record.cutter.setup):
        problem = f'[cutter] setup is "{stated.setup}", but {measured.record.id} was made by paragraph ({setup}).'
        yield lacking(
            finding_id, "setup", [Need("cutter", problem, "Remove [cutter], or correct the check.")], citation
        )
    on_gas = family_of(case.record.fuel) in ("natural-gas", "lpg")
    if on_gas and (measured.record.cutter.setup != "d" or "hc_cutter" not in case.record.measured_dry):
        problem = (
            "On gaseous fuel a cutter is set up by 1065.365(d) and, unless its sample is dried, its fractions are a "
            "function of the water. This product takes one value of each."
        )
        action = "Give the methane as ch4, calculated with that function."
        yield lacking(finding_id, "gaseous fuel", [Need("cutter", problem, action)], "1065.365(d)")
    for gas in PENETRATIONS:
        fraction, typed = measured.results[f"{gas}_penetration"], getattr(stated, gas, None)
        finding = _as_used(finding_id, gas, measured, fraction, f"[cutter] {gas}", typed, PENETRATION_ROUNDING[gas])
        yield replace(finding, citation=citation)
