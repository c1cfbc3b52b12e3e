"""An evaluation as HTML, through the templates. Nothing is calculated here."""

import base64
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from html import unescape

from markupsafe import Markup

from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.checking import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import of_the_conduct
from compliance.evaluation.result import Evaluation, evaluation_of, resting_on
from compliance.findings import Verdict
from compliance.lab.audit.archive import AuditCalculation, audit_calculation
from compliance.records.kinds import KIND_TITLES
from compliance.reports import finding_groups, fonts, templating
from compliance.reports.branding import logo_address
from compliance.reports.charts.calibrations import calibration_figures
from compliance.reports.charts.cycles import cycle_figures
from compliance.reports.charts.margins import margin_figures
from compliance.reports.charts.over_time import durability_figures
from compliance.reports.charts.plot import Figure, Plot
from compliance.reports.charts.traces import trace_figures
from compliance.reports.derivation import Step, walk
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.headline import headline_of
from compliance.reports.signatory import Signatory
from compliance.reports.views import audit as audit_tables
from compliance.reports.views import family as family_tables
from compliance.reports.views.instruments import listed_instruments
from compliance.reports.views.particulars import DECISION_RULE, topics
from compliance.rules.traits import Trait

# Functions and not their modules, through which a lab's template could reach further.
_OF_A_FAMILY = {name: getattr(family_tables, name) for name in ("entries", "results_of", "remarks_on", "evidence")}
_OF_AN_AUDIT = {
    name: getattr(audit_tables, name) for name in ("CAUTION", "topics_of", "faults_of", "gist_of", "commonest_gaps")
}


@dataclass(frozen=True)
class Report:
    """All that the pages depend on. `templates` are the lab's own; an unsigned form has no `signatory`."""

    evaluation: Evaluation
    imprint: Imprint
    templates: Mapping[str, str]
    signatory: Signatory | None = None
    embeds_inputs: bool = False


def print_html(report: Report) -> str:
    """The pages of the PDF."""
    assert report.evaluation.case is not None
    styles = templating.style_sheet(report.templates, "report.css", "lab.css")
    html = _html(report, styles)
    fonts.require_glyphs(unescape(html), report.evaluation.case.bundle.files, "The signer's name, or an option")
    return html


def web_page(report: Report) -> str:
    """One file that needs nothing else."""
    if calculation := audit_calculation(report.evaluation):
        return _audit_page(report, calculation)
    styles = templating.style_sheet(report.templates, "report.css", "screen.css", "lab.css")
    return with_fonts(_html(report, styles), styles)


def _audit_page(report: Report, calculation: AuditCalculation) -> str:
    evaluation, case = report.evaluation, report.evaluation.case
    assert case is not None
    styles = templating.style_sheet({}, "report.css", "screen.css", "audit.css")
    script = templating.read_asset("audit.js").decode().replace("\r\n", "\n")
    html = templating.render(
        "audit_page.html",
        {},
        evaluation=evaluation,
        calculation=calculation,
        lab=case.lab,
        headline=headline_of(evaluation.to_json()),
        topics=audit_tables.topics_of(evaluation),
        audit=_OF_AN_AUDIT,
        anchors={one.heading.name: f"record-{number}" for number, one in enumerate(calculation.records, start=1)},
        verdicts=list(Verdict),
        unchecked=case.procedure.unchecked[case.record.kind],
        imprint=report.imprint,
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        styles=styles,
        version=product_version(),
    )
    return with_fonts(html, styles)


def with_fonts(html: str, styles: str) -> str:
    text = unescape(html)
    faces = fonts.font_faces({weight: fonts.inlined(file, text) for weight, file in fonts.FONTS.items()})
    return html.replace(str(styles), f"{faces}\n{styles}", 1)


def _html(report: Report, styles: str) -> str:
    evaluation, case = report.evaluation, report.evaluation.case
    assert case is not None
    is_family = isinstance(case.calculation, FamilyCalculation)
    return templating.render(
        f"{case.record.kind.replace('-', '_')}.html",
        report.templates,
        record=case.record,
        lab=case.lab,
        procedure=case.procedure,
        calculation=case.calculation,
        bundle=case.bundle,
        evaluation=evaluation,
        verdict=evaluation.verdict.value,
        headline=headline_of(evaluation.to_json()),
        resting_on=resting_on,
        title=KIND_TITLES[case.record.kind],
        families=finding_groups.families(evaluation.findings),
        gaps=finding_groups.gaps(evaluation.findings),
        topics=topics(evaluation),
        instruments=listed_instruments(evaluation),
        decision_rule=DECISION_RULE,
        pictures={
            "margins": list(margin_figures(case)),
            "own": list(calibration_figures(case)),
            "cycle": list(cycle_figures(case)),
            "traces": list(trace_figures(case, evaluation.findings)),
            "relied_on": _of_calibrations(case, evaluation),
            "durability": list(durability_figures(case.calculation)) if is_family else [],
        },
        **({"package": _OF_A_FAMILY, "conduct": of_the_conduct, "tally": finding_groups.tally} if is_family else {}),
        **({"audit": _OF_AN_AUDIT} if audit_calculation(evaluation) else {}),
        molar=Trait.PART_1065 in case.calculation.traits,
        before_drift=finding_groups.before_drift(case.calculation.results),
        working=_working(case),
        imprint=report.imprint,
        signatory=report.signatory,
        embeds_inputs=report.embeds_inputs,
        logo=logo_address(case),
        styles=styles,
        version=product_version(),
    )


def _of_calibrations(case: AnyCase, evaluation: Evaluation) -> list[Figure]:
    """The CVS's pictures, then the instruments' errors together."""
    figures: list[Figure] = []
    errors: dict[str, list[Plot]] = {}
    for prior in case.calibration_history.cited_by(evaluation.findings):
        calibration = evaluation_of(prior).case
        for figure in calibration_figures(calibration) if calibration else ():
            if isinstance(prior.calculation, InstrumentCalculation):
                errors.setdefault(figure.caption, []).extend(figure.plots)
            else:
                figures.append(figure)
    return [*figures, *(Figure(tuple(plots), caption) for caption, plots in errors.items())]


def _working(case: AnyCase) -> list[Step]:
    """What `explain` shows of the record's results and of its first interval."""
    calculation = case.calculation
    first = calculation.intervals[0] if calculation.intervals else None
    wanted = [value for value in calculation.outputs() if value.known and value.equation]
    return walk(case, wanted, first.label if first else "", into_calibrations=False)
