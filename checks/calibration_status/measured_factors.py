"""The FID's response factors and a cutter's penetration fractions are those that the lab last measured."""

from collections.abc import Iterator

from checks.calibration_status.current import start_record
from checks.calibration_status.required_checks import analyzers_used, judge_latest_check
from checks.cases import EmissionCase
from compliance.calculations.common.measured_factors import (
    PENETRATIONS,
    MeasuredFactors,
    find_cutter_check,
    needs_response_factor,
    response_check,
)
from compliance.calculations.part1065.fuels import family_of
from compliance.checking import check
from compliance.findings import Finding
from compliance.findings.compare import passed
from compliance.findings.finding import lacking
from compliance.quantities.values import Need, Source, Value
from compliance.rules.traits import Trait

ID = "calibration.current"
# Half a unit of the last decimal to which each is usually typed.
RESPONSE_ROUNDING = 0.005
PENETRATION_ROUNDING = {"methane": 0.005, "ethane": 0.0005}


def _start(case: EmissionCase, name: str, gas: str) -> str:
    """Write the command for a check of the test's analyzer of this gas. Empty if the test names none."""
    analyzers = (analyzer for analyzer, read in analyzers_used(case) if read == gas)
    return next((start_record(case, "analyzer-check", one, check=name, measures=gas)() for one in analyzers), "")


def _judge_factor(
    finding_id: str,
    subject: str,
    citation: str,
    measured: MeasuredFactors,
    value: Value,
    *,
    key: str,
    typed: float | None,
    rounding: float,
) -> Finding:
    """Report a factor as it was measured. If the test also types one under `key`, the two must agree."""
    message = f"The {value.name.replace('_', ' ')} is {value.number:.4g}, as {measured.record.id} measured it."
    finding = passed(finding_id, subject, message, citation, Source(measured.file), basis=(value,))
    if typed is None or round(abs(typed - value.number), 9) <= rounding:
        return finding
    action = f"Remove {key}; or, if it comes from a later check, add that check to the lab."
    return finding.as_missing(f"But {key} is {typed:g}.", action)


@check(f"{ID}.response_factors", "emission-test")
def check_response_factors(case: EmissionCase) -> Iterator[Finding]:
    """The FID's response to methane or ethane comes from its latest check, and one that the record types agrees."""
    of_part_1065 = Trait.PART_1065 in case.calculation.traits
    read = set(case.calculation.channels)
    for gas, channels in (("methane", {"ch4", "hc_cutter"}), ("ethane", {"c2h6"})):
        if not (read & channels and needs_response_factor(case)):
            continue
        finding_id, key = f"{ID}.{gas}_response", f"fid_{gas}_response"
        measured = response_check(case, gas)
        citation = "1065.360(d), (f)" if of_part_1065 else "86.1342-94(d)(10)"
        if measured:
            yield _judge_factor(
                f"{finding_id}.use",
                measured.instrument,
                citation,
                measured,
                measured.results["response_factor"],
                key=f"[method] {key}",
                typed=getattr(case.record.method, key),
                rounding=RESPONSE_ROUNDING,
            )
        # Part 1065 asks for the check of every FID, so another finding says how it stands.
        if of_part_1065:
            continue
        if measured:
            yield judge_latest_check(case, measured.instrument, f"{gas}-response", "hc")[0]
        else:
            problem = f"NMHC rests on the FID's response to {gas}, and no check has measured it."
            action = f'Keep an analyzer-check with check = "{gas}-response" for the FID that the test names.'
            action += f" On any fuel but natural gas, remove [method] fid_{gas}_response instead."
            yield lacking(
                finding_id, "hc", [Need("hc", problem, action)], citation, command=_start(case, f"{gas}-response", "hc")
            )


@check(f"{ID}.cutter.use", "emission-test", when=Trait.PART_1065)
def check_cutter(case: EmissionCase) -> Iterator[Finding]:
    """A cutter's set-up and penetration fractions come from its latest check, and those that the record types agree."""
    if "hc_cutter" not in case.calculation.channels:
        return
    finding_id, citation = f"{ID}.cutter.use", "1065.365(a)"
    stated = case.record.cutter
    measured = find_cutter_check(case)
    if not (measured and measured.record.cutter):
        problem = "NMHC rests on the cutter's penetration fractions, and no check gives the readings behind them."
        action = 'Give them in the [cutter] of an analyzer-check with check = "cutter".'
        yield lacking(
            finding_id,
            "cutter",
            [Need("cutter", problem, action)],
            citation,
            command=_start(case, "cutter", "hc_cutter"),
        )
        return
    if stated and stated.setup != (setup := measured.record.cutter.setup):
        problem = f'[cutter] setup is "{stated.setup}", but {measured.record.id} was made by paragraph ({setup}).'
        yield lacking(
            finding_id, "setup", [Need("cutter", problem, "Remove [cutter], or correct the check.")], citation
        )
    on_gas = family_of(case.record.fuel) in ("natural-gas", "lpg")
    if on_gas and (measured.record.cutter.setup != "d" or "hc_cutter" not in case.record.measured_dry):
        problem = (
            "On gaseous fuel, a cutter must be set up by 1065.365(d). Unless its sample is dried, its fractions are "
            "a function of the water in it. This product can take only one value for each."
        )
        action = "Give the methane as ch4, calculated with that function."
        yield lacking(finding_id, "gaseous fuel", [Need("cutter", problem, action)], "1065.365(d)")
    for gas in PENETRATIONS:
        yield _judge_factor(
            finding_id,
            gas,
            citation,
            measured,
            measured.results[f"{gas}_penetration"],
            key=f"[cutter] {gas}",
            typed=getattr(stated, gas, None),
            rounding=PENETRATION_ROUNDING[gas],
        )
