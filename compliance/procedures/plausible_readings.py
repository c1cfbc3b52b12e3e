"""What an analyzer check's readings say of each other. A slip in one of them can hide a failure."""

from collections.abc import Iterator

from compliance.equations import instruments, molar, verifications
from compliance.procedures.departures import departure
from compliance.procedures.verifications import Outcome, in_moles, response_factor, stated_in
from compliance.records.analyzer_checks import AnalyzerCheck, VacuumDecay
from compliance.steps import Value, declared, default, step


def signs_of(record: AnalyzerCheck) -> Iterator[Outcome]:
    """Each is named for the key to look at."""
    stated = stated_in(record)
    if record.converter:
        no2 = departure("NOx with no ozone, against the NO", stated["nox_without_ozone"], stated["no_with_oxygen"])
        yield Outcome("nox_without_ozone", no2, "analyzer.converter.no2")
        left = step(
            "NO left by the ozone", instruments.share, part=stated["no_with_ozone"], whole=stated["no_with_oxygen"]
        )
        yield Outcome("no_with_ozone", left, "analyzer.converter.unreacted")
    if "no_reference" in stated and "nox_reference" in stated:
        closing = departure("closing NOx, against the opening NO", stated["nox_reference"], stated["no_reference"])
        yield Outcome("nox_reference", closing, "analyzer.converter.no2")
    if "step" in stated and "range" in stated:
        size = step("step, of the range", instruments.share, part=stated["step"], whole=stated["range"])
        yield Outcome("step", size, "instrument.range")
    if "normal_flow" in stated:
        flow = step("normal flow", molar.standard_flow, flow=in_moles(stated["normal_flow"]))
        yield Outcome("normal_flow", flow, "analyzer.leak.flow")
    if record.vacuum_decay:
        yield Outcome("pressure_before", stated["pressure_before"], "analyzer.leak.vacuum")
        first, last = stated["temperature_before"], stated["temperature_after"]
        warming = step("change of temperature", instruments.change, first=first, last=last)
        yield Outcome("temperature_after", warming, "analyzer.leak.warming")
        least = leak_of_a_rise(record, _resolution(record.vacuum_decay))
        yield Outcome("pressure_after", least, "analyzer.leak.resolution")
    if record.response_factor:
        yield Outcome("reading", response_factor(record), "analyzer.response_factor.likely")


def _resolution(table: VacuumDecay) -> Value:
    if table.pressure_resolution:
        return table.pressure_resolution.named("resolution", "vacuum_decay", "pressure_resolution")
    typed = min(table.pressure_before.last_digit, table.pressure_after.last_digit)
    return declared("last digit of the pressures", typed, "kPa", ("vacuum_decay", "pressure_after"))


def leak_of_a_rise(record: AnalyzerCheck, rise: Value) -> Value:
    """In percent of the normal flow: the leak that a rise of pressure stands for, in a [vacuum_decay] table."""
    stated = stated_in(record)
    given = {key: stated[key] for key in ("volume", "duration", "temperature_before", "temperature_after")}
    leak = step(
        "leak", verifications.leak_rate, pressure_before=default("zero", 0, "kPa"), pressure_after=rise, **given
    )
    name = "leak that one step of the gauge stands for, of the normal flow"
    return step(name, instruments.share, part=leak, whole=in_moles(stated["normal_flow"]))
