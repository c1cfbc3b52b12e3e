"""A record's report as a view, as HTML and as text, with no command, signature or PDF."""

import re
from dataclasses import replace
from functools import cache
from html import unescape
from io import BytesIO
from pathlib import Path

from pypdf import PdfReader

from compliance.evaluation.evaluator import Evaluator
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.pages import Report, print_html
from compliance.reports.signatory import Signatory
from compliance.reports.views.report import build_view
from compliance.store.bundles import Folders

EXAMPLE_LAB = Path(__file__).parents[2] / "fixtures" / "example-lab"
IMPRINT = Imprint.new()
SIGNATORY = Signatory("Test signer", None, "Test signer", True, "0" * 64)
SUMMARY_ONLY = ".details { display: none }"
HOSTILE = ["<script>document.title='ran'</script>", "{{ 7*7 }}", "=1+1", "[bold]x", "<r><t>x</t></r>", "<img src=/x>"]


def evaluate(path):
    return Evaluator().evaluate([Folders().load(path)[0]])[0]


def report_of(path):
    evaluation = evaluate(path)
    return Report(evaluation, IMPRINT, own_templates(evaluation.case), SIGNATORY, embeds_inputs=True)


@cache
def example_report(name):
    """The report of one of the example lab's records, as it stands. It is immutable, so tests share it."""
    return report_of(next(EXAMPLE_LAB.glob(f"*/{name}/record.toml")))


def short(report):
    """A report as the command makes it without --full."""
    imprint = report.imprint.model_copy(update={"full": False})
    return replace(report, evaluation=replace(report.evaluation, states_uncertainty=True), imprint=imprint)


def view_of(evaluation):
    return build_view(evaluation, evaluation.case, IMPRINT, SIGNATORY)


def html_of(path):
    return print_html(report_of(path))


def strip_tags(html):
    body = re.sub(r"</?(b|span|sub|sup)\b[^>]*>", "", html.partition("</head>")[2])
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", body)).split())


def text_of(path):
    return strip_tags(html_of(path))


def page_texts(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def absent(phrases, text):
    return [phrase for phrase in phrases if phrase not in text]


def hostile_test(lab):
    """A test whose every free text is one that some program would act on."""
    lab.register.set(name=HOSTILE[0], address=HOSTILE[4], instruments={HOSTILE[2]: {"description": HOSTILE[5]}})
    draft = lab.test(seconds=125, id=HOSTILE[2], operator=HOSTILE[1], customer=HOSTILE[3], instruments=[HOSTILE[2]])
    return draft.set(notes="</style></title>@SUM(A1)", conduct={"start": "http://localhost/"})
