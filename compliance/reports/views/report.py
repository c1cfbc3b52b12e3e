"""Building the view of a report: first what every kind of record has, and then what is its kind's own."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.base.wording import capital, utc_minute
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation, evaluation_of, resting_on
from compliance.findings import Status
from compliance.findings.finding import naming
from compliance.lab.corrective_actions import IS_IN_DOUBT
from compliance.lab.tests_in_doubt import is_out_as_found
from compliance.records.calibration import Calibration
from compliance.records.kinds import KIND_TITLES
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.reports import finding_groups
from compliance.reports.branding import encode_logo
from compliance.reports.by_kind import find_module
from compliance.reports.charts.kinds import draw_margins, draw_points
from compliance.reports.charts.shapes import join_figures
from compliance.reports.charts.traces import draw_traces
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.headline import headline_of, verdict_line
from compliance.reports.signatory import Signatory
from compliance.reports.views import general, kinds
from compliance.reports.views.calibrations import describe_reference, identify_calibration
from compliance.reports.views.elements import (
    join_stated,
    stated_facts,
)
from compliance.reports.views.findings import describe_findings, describe_gap, describe_groups
from compliance.reports.views.model import Facts, Figure, Reissue, ReportView, Result, Signer
from compliance.reports.views.particulars import describe_particulars
from compliance.reports.views.reservations import describe_reservations
from compliance.reports.views.uncertainty import describe_decision_rule, describe_uncertainty
from compliance.reports.views.working import describe_working


def build_view(
    evaluation: Evaluation,
    case: AnyCase,
    imprint: Imprint,
    signatory: Signatory | None = None,
    embeds_inputs: bool = False,
    styles: str = "",
) -> ReportView:
    view = replace(
        _start_view(evaluation, case, imprint),
        signer=_describe_signer(signatory, imprint) if signatory else None,
        embeds_inputs=embeds_inputs,
        logo=encode_logo(case),
        styles=styles,
        particulars=tuple(describe_particulars(evaluation, case)),
        traces=tuple(draw_traces(case, evaluation.findings, imprint.full)),
        inputs=tuple(case.bundle.digests.items()),
    )
    if imprint.full:
        view = replace(
            view,
            calibration_figures=_draw_calibrations(evaluation, case),
            derivation=tuple(describe_working(case)),
        )
    return _complete_view(view, evaluation, case)


def build_short_view(evaluation: Evaluation, case: AnyCase, remarks: tuple[str, ...]) -> ReportView:
    """The view without what only a document needs, for a page that leads to traces and equations by links."""
    imprint = Imprint.new().model_copy(update={"remarks": remarks, "full": False})
    return _complete_view(_start_view(evaluation, case, imprint), evaluation, case)


def _start_view(evaluation: Evaluation, case: AnyCase, imprint: Imprint) -> ReportView:
    record, procedure, replaced = case.record, case.procedure, imprint.replaces
    return ReportView(
        id=imprint.id,
        title=KIND_TITLES[record.kind],
        rules=f"{procedure.label} · {procedure.title}",
        issued=utc_minute(imprint.issued),
        issued_on=str(imprint.issued.date()),
        issued_iso=imprint.issued.isoformat(timespec="seconds"),
        version=product_version(),
        replaces=Reissue(replaced.id, replaced.reason, replaced.sha256 or "") if replaced else None,
        signer=None,
        embeds_inputs=False,
        is_full=imprint.full,
        logo="",
        styles="",
        verdict=evaluation.verdict.value,
        verdict_line=_qualify_verdict(evaluation, case),
        caveats=tuple(f"{capital(caveat)}." for caveat in _list_caveats(evaluation, imprint)),
        remarks=imprint.remarks,
        reviews=imprint.reviews,
        history=imprint.history,
        identity=(_identify(case),),
        reference=tuple(describe_reference(record)) if isinstance(record, Calibration) else (),
        results=tuple(_describe_results(evaluation)),
        groups=describe_groups(evaluation.findings),
        failures=describe_findings(evaluation.with_status(Status.FAIL, Status.ERROR)),
        gaps=tuple(map(describe_gap, finding_groups.gaps(evaluation.findings))),
        deviations=describe_findings(evaluation.with_status(Status.WAIVED)),
        warnings=describe_findings(evaluation.with_status(Status.WARN)),
        reservations=tuple(describe_reservations(evaluation, case)),
        figures=(*draw_margins(case), *draw_points(case)),
        traces=(),
        calibration_figures=(),
        notes=_gather_notes(evaluation),
        particulars=(),
        decision_rule=describe_decision_rule(case),
        uncertainty=describe_uncertainty(evaluation, imprint.full),
        unchecked=evaluation.unchecked,
        inputs=(),
        derivation=(),
    )


def _complete_view(view: ReportView, evaluation: Evaluation, case: AnyCase) -> ReportView:
    of_the_kind = find_module(kinds.__name__, case.record.kind) or general
    completed: ReportView = of_the_kind.complete_view(view, evaluation, case)
    return completed


def _describe_signer(signatory: Signatory, imprint: Imprint) -> Signer:
    expiry = signatory.find_early_expiry(imprint.issued)
    return Signer(signatory.name, signatory.self_signed, signatory.fingerprint, f"{expiry:%Y-%m-%d}" if expiry else "")


def _list_caveats(evaluation: Evaluation, imprint: Imprint) -> Iterator[str]:
    yield from resting_on(evaluation)
    if any(map(is_out_as_found, evaluation.findings)):
        yield "as found, the instrument was out of tolerance"
    if any(IS_IN_DOUBT in remark for remark in imprint.remarks):
        yield "a later check leaves this in doubt, as stated below"


def _qualify_verdict(evaluation: Evaluation, case: AnyCase) -> str:
    words = [verdict_line(evaluation.verdict)]
    if case.record.void:
        words.append("void")
    if evaluation.with_status(Status.WAIVED):
        words.append("with approved deviations")
    if evaluation.misses_guard_band:
        words.append(finding_groups.NOT_CLEAR)
    if evaluation.is_declared:
        words.append("as declared")
    elif carried := finding_groups.name_carried(evaluation):
        words.append(f"on {' and '.join(carried)}")
    elif "declared" in evaluation.rests_on:
        words.append("on declared records")
    return ", ".join(words)


def _identify(case: AnyCase) -> Facts:
    record, lab = case.record, case.lab
    if isinstance(record, Calibration):
        return identify_calibration(record, lab)
    return stated_facts(
        ("Record", record.id),
        ("Lab", join_stated(lab.name, lab.address)),
        ("Date", record.date),
        ("Operator", record.operator),
    )


def _describe_results(evaluation: Evaluation) -> Iterator[Result]:
    headline = headline_of(evaluation.to_json())
    for name, (label, amount) in headline.results.items():
        number, _, unit = amount.partition(" ")
        yield Result(label, number, unit, name, headline.uncertainties.get(name, ""))


def _draw_calibrations(evaluation: Evaluation, case: AnyCase) -> tuple[Figure, ...]:
    """The pictures of the cited calibrations. Those of instruments come last, under shared captions."""
    figures: list[Figure] = []
    of_instruments: dict[str, list[Figure]] = {}
    for prior in case.calibration_history.cited_by(evaluation.findings):
        calibration = evaluation_of(prior).case
        if calibration is None:
            continue
        for figure in draw_points(calibration):
            if isinstance(calibration.record, InstrumentCalibration):
                of_instruments.setdefault(figure.caption, []).append(figure)
            else:
                figures.append(figure)
    return (*figures, *map(join_figures, of_instruments.values()))


def _gather_notes(evaluation: Evaluation) -> tuple[str, ...]:
    notes = list(evaluation.notes)
    if unconfirmed := [finding for finding in evaluation.findings if finding.unconfirmed]:
        notes.append(
            "These findings rest on a limit that is recalled, and not confirmed against the printed rule: "
            f"{naming(unconfirmed)}."
        )
    return tuple(notes)
