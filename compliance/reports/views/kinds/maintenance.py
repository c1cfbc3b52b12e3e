"""The report of maintenance on an instrument."""

from dataclasses import replace

from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.records.kinds.maintenance import Maintenance
from compliance.reports.views.elements import join_stated, paragraph, section, stated_facts, strong
from compliance.reports.views.model import ReportView


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[Maintenance, Calculation]) -> ReportView:
    record, lab = case.record, case.lab
    identity = stated_facts(
        ("Record", record.id),
        ("Lab", join_stated(lab.name, lab.address)),
        ("Date", record.date),
        ("Operator", record.operator),
        ("Instrument", join_stated(record.instrument, record.measures)),
        ("Extent", record.extent),
    )
    effects = (paragraph(strong(finding.message)) for finding in evaluation.findings if finding.id == "maintenance")
    work = section("The work", paragraph(record.work, css_class="typed"), *effects)
    return replace(view, identity=(identity,), headline=(work,))
