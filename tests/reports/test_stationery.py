"""A lab's logo and templates."""

import shutil

import pytest
from PIL import Image
from pypdf import PdfReader

from tests.reports.keys import serving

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
    def of():
        result = run("report", failed_check, "-o", tmp_path / "report.pdf")
        assert (result.exit_code, (tmp_path / "report.pdf").exists()) == (2, False)
        return result.stderr

    return of


@pytest.mark.parametrize(("name", "mode"), [("logo.png", "RGBA"), ("logo.jpg", "CMYK"), ("logo.svg", None)])
def test_a_logo_is_drawn_embedded_and_confirmed(issue, verify, lab, failed_check, tmp_path, name, mode):
    if mode:
        Image.new(mode, (300, 100), "navy").save(lab.folder / name)
    else:
        (lab.folder / name).write_text(SVG.format("<text y='9'>Lab mark</text>"))
    lab.register.set(name="Own Lab", logo=name)
    report = issue(failed_check)
    page = PdfReader(report).pages[0]
    assert len(page.images) == 1 if mode else "Lab mark" in page.extract_text()
    assert verify(report, "--extract", tmp_path / "restored")[0] == 0
    assert (tmp_path / "restored" / name).read_bytes() == (lab.folder / name).read_bytes()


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
    template("lab.css", "h1 { color: navy }")
    report = issue(failed_check)
    assert "Form 7 of propane" in PdfReader(report).pages[0].extract_text()
    assert verify(report, "--templates", lab.folder / "forms")[0] == 0

    monkeypatch.setattr("compliance.reports.templating.render", lambda *a, **k: pytest.fail("a template ran"))
    other = shutil.copytree(lab.folder / "forms", tmp_path / "other")
    (other / "lab.css").write_text("")
    for options in ((), ("--templates", other)):
        status, found = verify(report, *options)
        assert (status, found["recomputed"], found["appearance"]) == (3, True, "text only")


@pytest.mark.parametrize(
    ("block", "content", "words"),
    [
        ("letterhead", "{{ record.colour }}", "base.html, line 2"),
        ("letterhead", "{% if %}", "base.html, line 2"),
        ("letterhead", '{% include "../lab.toml" %}', "which is not there"),
        ("letterhead", "{{ record.__class__.__mro__ }}", "unsafe"),
        ("letterhead", '{{ record.parse_file("lab.toml") }}', "not safely callable"),
        ("signatures", "", "no room for the author's signature"),
        ("results", "", 'leave out "Recovery 90.000 %"'),
        ("letterhead", '<a rel="attachment" href="data:,x">x</a>', "FileAttachment"),
    ],
)
def test_a_template_that_cannot_serve_is_named(error, template, block, content, words):
    template("base.html", EXTENDING.format(block, content))
    assert words in error()


def test_a_web_page_must_keep_the_results_too(run, template, failed_check, tmp_path):
    template("base.html", EXTENDING.format("results", ""))
    assert "leave out" in run("report", failed_check, "-o", tmp_path / "report.html").stderr
    template("base.html", EXTENDING.format("signatures", ""))
    assert run("report", failed_check, "-o", tmp_path / "report.html").exit_code == 1
    assert "unsigned copy" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_template_cannot_write_a_file(run, template, lab, tmp_path):
    template("base.html", f'{{{{ calculation.measurements.tables[0].lines.tofile("{tmp_path / "out"}") }}}}')
    assert run("report", lab.venturi([1.6] * 8).path, "-o", tmp_path / "report.html").exit_code == 2
    assert not (tmp_path / "out").exists()


def test_rendering_fetches_no_address_and_no_file(error, run, template, lab, failed_check, tmp_path):
    requests = []
    Image.new("RGB", (9, 9)).save(tmp_path / "private.png")
    with serving(lambda path, body: requests.append(path) or ("image/png", b"")) as url:
        for address in (f"{url}/a.png", (tmp_path / "private.png").as_uri(), "fonts/../report.css"):
            template("base.html", EXTENDING.format("letterhead", f'<img src="{address}">'))
            assert "a report loads none" in error()
        (lab.folder / "logo.svg").write_text(SVG.format(f'<image href="{url}/b.png" width="9" height="9"/>'))
        lab.register.set(templates=None, logo="logo.svg")
        run("report", failed_check, "-o", tmp_path / "logo.pdf")
    assert requests == []
