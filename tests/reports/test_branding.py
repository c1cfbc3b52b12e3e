"""A lab's logo and templates."""

import shutil
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader

from compliance.base.errors import InputError
from compliance.reports.pdf import render_pdf
from tests.reports.forging import Unsigned
from tests.reports.rendering import SUMMARY_ONLY, evaluate, html_of, text_of, view_of
from tests.reports.test_summary import WAIVER
from tests.support.servers import serving

SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="60" height="20"><rect width="60" height="20"/>{}</svg>'
EXTENDING = '{{% extends "product/base.html" %}}\n{{% block {} %}}{}{{% endblock %}}'


@pytest.fixture
def template(lab):
    def write(name, text):
        (lab.folder / "forms").mkdir(exist_ok=True)
        (lab.folder / "forms" / name).write_text(text, encoding="utf-8")
        lab.register.set(templates="forms")

    return write


@pytest.fixture
def error(run, failed_check, tmp_path):
    def report():
        result = run("report", failed_check, "-o", tmp_path / "report.pdf")
        assert (result.exit_code, (tmp_path / "report.pdf").exists()) == (2, False)
        return result.stderr

    return report


def test_a_logo_is_drawn_embedded_and_confirmed(issue, verify, lab, failed_check, tmp_path):
    Image.new("RGBA", (300, 100), "navy").save(lab.folder / "logo.png")
    lab.register.set(name="Own Lab", logo="logo.png")
    report = issue(failed_check)
    assert len(PdfReader(report).pages[0].images) == 1
    assert verify(report, "--extract", tmp_path / "restored")[0] == 0
    assert (tmp_path / "restored" / "logo.png").read_bytes() == (lab.folder / "logo.png").read_bytes()


@pytest.mark.parametrize("name", ["logo.jpg", "logo.svg"])
def test_a_logo_in_cmyk_or_svg_is_drawn_the_same_each_time(lab, failed_check, name):
    Image.new("CMYK", (300, 100), "navy").save(lab.folder / "logo.jpg")
    (lab.folder / "logo.svg").write_text(SVG.format("<text y='9'>Lab mark</text>"))
    lab.register.set(logo=name)
    assert name in {Path(file["name"]).name for file in Unsigned(failed_check).manifest["inputs"] if file["attachment"]}
    html = f'<img src="{view_of(evaluate(failed_check)).logo}">'
    pdf = render_pdf(html).pdf
    page = PdfReader(BytesIO(pdf)).pages[0]
    drawn = ([image.image.mode for image in page.images], page.extract_text().strip())
    assert drawn == ((["RGB"], "") if name == "logo.jpg" else ([], "Lab mark"))
    assert render_pdf(html).pdf == pdf


def test_a_bad_logo_or_folder_stops_the_report_but_not_check(run, error, lab, failed_check):
    lab.register.set(logo="logo.png")
    assert 'lab.toml, line 2: the logo "logo.png" is not there' in error()
    (lab.folder / "logo.png").write_text("no picture")
    assert "cannot be read" in error()
    nested = "".join(f'<g id="g{n}">' + f'<use href="#g{n - 1}"/>' * 10 + "</g>" for n in range(1, 9))
    for inside, words in ((nested, "shapes"), ('<image href="other.png"/>', "links to another file")):
        (lab.folder / "logo.svg").write_text(SVG.format(inside))
        lab.register.set(logo="logo.svg")
        assert words in error()
    lab.register.set(logo=None, templates="forms")
    assert 'the folder "forms" is not there' in error()
    assert run("check", failed_check).exit_code == 1


def test_a_labs_templates_run_in_verify_only_when_named(
    issue, verify, template, lab, failed_check, tmp_path, monkeypatch
):
    template("base.html", EXTENDING.format("letterhead", "<h1>Form 7 of {{ record.id }}</h1>"))
    template("lab.css", SUMMARY_ONLY)
    report = issue(failed_check)
    assert "Form 7 of propane" in PdfReader(report).pages[0].extract_text()
    assert verify(report, "--templates", lab.folder / "forms")[0] == 0

    monkeypatch.setattr("compliance.reports.templating.render", lambda *a, **k: pytest.fail("a template ran"))
    other = shutil.copytree(lab.folder / "forms", tmp_path / "other")
    (other / "lab.css").write_text("")
    for options, expected in (((), 0), (("--templates", other), 3)):
        status, outcome = verify(report, *options)
        assert (status, outcome["recomputed"], outcome["appearance"]) == (expected, True, "confirmed")


@pytest.mark.parametrize(
    ("block", "content", "words"),
    [
        ("signatures", "", "no room for the author's signature"),
        ("results", "", 'leave out "Recovery 90.000 %"'),
        ("letterhead", '<a rel="attachment" href="data:,x">x</a>', "FileAttachment"),
    ],
)
def test_a_template_whose_pdf_would_not_verify_is_refused(error, template, block, content, words):
    template("base.html", EXTENDING.format(block, content))
    template("lab.css", SUMMARY_ONLY)
    assert words in error()


def test_a_web_page_must_keep_the_results_too(run, template, failed_check, tmp_path):
    template("base.html", EXTENDING.format("results", ""))
    assert "leave out" in run("report", failed_check, "-o", tmp_path / "report.html").stderr
    template("base.html", EXTENDING.format("signatures", ""))
    assert run("report", failed_check, "-o", tmp_path / "report.html").exit_code == 1
    assert "unsigned copy" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", [".pdf", ".html"])
def test_a_short_report_may_not_lose_a_waiver(run, template, lab, tmp_path, suffix):
    template("base.html", EXTENDING.format("reservations", "") + "{% block particulars_stated %}{% endblock %}")
    template("lab.css", SUMMARY_ONLY)
    result = run("report", lab.propane(103, deviations=[WAIVER]).path, "-o", tmp_path / f"report{suffix}")
    assert (result.exit_code, 'leave out "WAIVED cvs.propane.recovery, CVS-1"' in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("{{ record.colour }}", "base.html, line 2"),
        ("{% if %}", "base.html, line 2"),
        ('{% include "../lab.toml" %}', "which is not there"),
        ("{{ record.__class__.__mro__ }}", "unsafe"),
        ('{{ record.parse_file("lab.toml") }}', "not safely callable"),
        ('{{ lab.instrument("CVS-1") }}', "not safely callable"),
        ("{{ lab.instruments.clear() }}", "unsafe"),
        *((f"{{{{ {name} }}}}", f"'{name}' is undefined") for name in ("calculation", "evaluation", "bundle")),
    ],
)
def test_a_template_that_is_wrong_or_does_more_than_read_is_named(template, failed_check, content, words):
    template("base.html", EXTENDING.format("letterhead", content))
    with pytest.raises(InputError, match=words):
        html_of(failed_check)


def test_a_template_can_add_to_a_block_and_print_parts_of_the_view(template, lab):
    template("base.html", EXTENDING.format("letterhead", "<p>Form 7, for {{ record.customer.name }}</p>{{ super() }}"))
    template(
        "propane_check.html",
        '{% extends "product/propane_check.html" %}{% from "parts.html" import show %}'
        "{% block particulars %}<p>{{ report.verdict.upper() }} at {{ lab.name }}</p>"
        "{{ show(report.setup) }}{% endblock %}",
    )
    lab.register.set(name="Own Lab")
    text = text_of(lab.propane(customer="Buyer").path)
    assert "Form 7, for Buyer CVS verification report" in text
    assert "PASS at Own Lab Tracer Propane" in text


def test_rendering_fetches_no_address_and_no_file(run, template, lab, failed_check, tmp_path):
    requests = []
    template("lab.css", SUMMARY_ONLY)
    Image.new("RGB", (9, 9)).save(tmp_path / "private.png")
    with serving(lambda path, body: requests.append(path) or ("image/png", b"")) as url:
        for address in (f"{url}/a.png", (tmp_path / "private.png").as_uri(), "fonts/../report.css"):
            template("base.html", EXTENDING.format("letterhead", f'<img src="{address}">'))
            with pytest.raises(InputError, match="a report loads none"):
                render_pdf(html_of(failed_check))
        (lab.folder / "logo.svg").write_text(SVG.format(f'<image href="{url}/b.png" width="9" height="9"/>'))
        lab.register.set(templates=None, logo="logo.svg")
        run("report", failed_check, "-o", tmp_path / "logo.pdf")
    assert requests == []
