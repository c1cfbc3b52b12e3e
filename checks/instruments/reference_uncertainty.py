"""A reference's uncertainty, against the rule's limit on it or else against the tolerance that it is to show."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from checks.instruments.accuracy import limit_ending
from compliance.calculations.calibrations.analyzer.plausibility import leak_of_a_rise
from compliance.calculations.calibrations.analyzer.shared import VerificationCalculation, read_quantities
from compliance.calculations.calibrations.instrument_pre1065 import allowed_error
from compliance.calculations.calibrations.linearity import LinearityCalculation
from compliance.calculations.calibrations.propane import recovery_limit
from compliance.checking import check
from compliance.checking.model import AnyCase, Case
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, worst
from compliance.findings.limit import Limit
from compliance.quantities import units
from compliance.quantities.units import Dimension
from compliance.quantities.values import Need, default
from compliance.records.base import Group
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.uncertainty.statements import Term, split_terms

ID, SUBJECT = "calibration.reference", "reference"
# The results of these checks rest on the gas's own value. In the others it cancels.
_BY_THE_GAS = ("methane-response", "ethane-response", "oxygen-interference", "curve", "cutter")
# In g: what a reference filter may change by, under 1065.390(d).
FILTER_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Scale:
    """What a reference's uncertainty is set against."""

    dimension: Dimension
    size: float
    """What the reference gives, to turn an uncertainty in a unit into percent."""
    tolerance: float = 100
    """The tolerance that the reference must resolve, in percent of that size."""
    limit: str = ""
    """The key of a limit on the uncertainty itself, which goes before the tolerance."""
    by_size: bool = False
    """Whether that limit is on an uncertainty in a unit, and not in percent. Only one in that form can fail."""

    def fits(self, terms: list[Term]) -> bool:
        return all(term.is_relative or (self.size > 0 and self.dimension.accepts(term.unit)) for term in terms)

    def in_percent(self, terms: list[Term]) -> float:
        return sum(
            term.number
            if term.is_relative
            else 100 * term.number * self.dimension.conversion(term.unit).scale / self.size
            for term in terms
        )

    def find_limit(self, case: AnyCase, terms: list[Term]) -> Limit:
        limit, is_converted = case.limits[self.limit], any(term.is_relative == self.by_size for term in terms)
        return replace(limit, outside=Status.MISSING) if is_converted else limit


@check(f"{ID}.uncertainty", "instrument-calibration", Group.FLOW_METER, "propane-check", "analyzer-check")
def check_uncertainty(case: AnyCase) -> Iterator[Finding]:
    """The reference is as accurate as the rule asks or, where it is silent, twice as accurate as the tolerance."""
    standard = case.record.reference
    if not standard or not standard.uncertainty:
        return
    terms = split_terms(standard.uncertainty)[0]
    amounts = [term for term in terms if not term.is_relative]
    by_kind = {
        "instrument-calibration": _scale_instrument,
        "propane-check": _scale_tracer,
        "analyzer-check": _scale_analyzer_check,
    }
    scales = [
        scale for scale in by_kind.get(case.record.kind, _scale_flow_meter)(case) if not amounts or scale.size > 0
    ]
    if fitting := [scale for scale in scales if scale.fits(terms)]:
        yield worst(_judge_uncertainty(case, scale, terms) for scale in fitting)
    elif scales:
        problem = f'The uncertainty, "{standard.uncertainty}", cannot be set against the tolerance.'
        action = f"Restate it in percent of reading, or in a unit such as {scales[0].dimension.examples}."
        yield lacking(
            f"{ID}.uncertainty", SUBJECT, [Need("uncertainty", problem, action, '[reference]\nuncertainty = "… %"')]
        )


def _judge_uncertainty(case: AnyCase, scale: Scale, terms: list[Term]) -> Finding:
    percent = scale.in_percent(terms)
    action, source = "Repeat against a better reference.", case.in_record("reference", "uncertainty")
    if scale.limit:
        limit, what = scale.find_limit(case, terms), "the reference's stated uncertainty"
        return limit.judge(f"{ID}.uncertainty", SUBJECT, what, percent, action, source, declared=True)
    what = f"the reference's stated uncertainty of {case.record.reference.uncertainty}, as a share of the tolerance,"
    limit, share = case.limits["reference.tolerance"], 100 * percent / scale.tolerance
    return limit.judge(f"{ID}.tolerance", SUBJECT, what, share, action, source, declared=True)


def _find_least(case: AnyCase, name: str) -> float:
    sizes = (abs(point[name].number) for point in case.calculation.intervals)
    return min((size for size in sizes if size > 0), default=0)


def _scale_flow_meter(case: AnyCase) -> list[Scale]:
    return [Scale(units.GAS_FLOW, _find_least(case, "flow"), limit="reference.flow")]


def _scale_tracer(case: AnyCase) -> list[Scale]:
    released = case.calculation.results["released"].number
    if "reference.tracer" in case.limits and not case.record.tracer.orifice:
        return [Scale(units.MASS, released, limit="reference.tracer", by_size=True)]
    return [Scale(units.MASS, released, recovery_limit(case).high)]


def _scale_instrument(case: AnyCase) -> list[Scale]:
    """The uncertainty of weights on an arm may be a mass, and that of a load cell a force."""
    scales = _scale_readings(case)
    for name, dimension in (("mass", units.MASS), ("force", units.FORCE)):
        sizes = (abs(load[name].number) for load in case.calculation.loads.values() if name in load)
        if least := min((size for size in sizes if size > 0), default=0):
            scales += [replace(scale, dimension=dimension, size=least) for scale in scales]
    return scales


def _scale_readings(case: AnyCase) -> list[Scale]:
    calculation, dimension = case.calculation, case.record.channel.dimension
    system = calculation.system if isinstance(calculation, LinearityCalculation) else None
    key = "reference.weights" if system in ("balance", "scale") else f"reference.{limit_ending(case.record)}"
    if key in case.limits:
        return [Scale(dimension, _find_least(case, "reference"), limit=key)]
    if system:
        sizes = [abs(point["absolute_reference"].number) for point in calculation.intervals if point["error"].known]
        slope_tolerance = round(case.procedure.limits[f"linearity.{system}.slope"].high - 1, 3)
        return [Scale(dimension, max(sizes), 100 * slope_tolerance)] if sizes else []
    return [
        Scale(dimension, size, 100 * allowed / size)
        for comparison in calculation.comparisons
        for point in comparison.points
        if (size := abs(point["reference"].number)) and (allowed := allowed_error(case, point, comparison.rule)) > 0
    ]


def _scale_analyzer_check(case: Case[AnalyzerCheck, VerificationCalculation]) -> list[Scale]:
    record, stated = case.record, read_quantities(case.record)
    if record.check == "pm-balance":
        return [Scale(units.MASS, 0, limit="reference.weights"), Scale(units.MASS, FILTER_TOLERANCE)]
    if record.check == "dryer":
        return [Scale(units.TEMPERATURE_DIFFERENCE, case.limits["analyzer.dryer"].high)]
    if record.low_flow:
        normal = record.low_flow.normal_flow
        return [Scale(normal.dimension, normal.value * case.limits["analyzer.leak"].high / 100)]
    if record.vacuum_decay:
        per_kilopascal = leak_of_a_rise(record, default("rise", 1, "kPa")).number
        return [Scale(units.PRESSURE, case.limits["analyzer.leak"].high / per_kilopascal)]
    gases = [value.number for key, value in stated.items() if value.unit.startswith("ppm") and "co2" not in key]
    key = "reference.analyzer" if record.check in _BY_THE_GAS else ""
    scales = [Scale(units.HYDROCARBONS, max(gases, default=0), limit=key if key in case.limits else "reference.gas")]
    return [*scales, Scale(units.TIME, case.limits["analyzer.response"].high)] if record.response else scales
