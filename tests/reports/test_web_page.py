"""A report as one HTML file."""

import os
import re
import subprocess

import pytest
from pypdf import PdfReader

from tests.reports.rendering import HOSTILE, hostile_test
from tests.support import programs
from tests.support.servers import serving


def test_a_browser_shows_the_page_and_loads_nothing_else(issue, lab, tmp_path):
    chromium, requests = programs.program("chromium", "chromium-browser", "google-chrome"), []
    page = issue(hostile_test(lab).path, "--full", name="report.html").read_bytes()
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags += " disable-sync no-pdf-header-footer no-proxy-server"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " no-sandbox"
    words = [chromium, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    with serving(lambda path, body: requests.append(path) or ("text/html", page)) as url:
        dom = subprocess.run([*words, "--dump-dom", url], capture_output=True, check=True, timeout=120).stdout.decode()
        subprocess.run([*words, f"--print-to-pdf={tmp_path / 'seen.pdf'}", url], capture_output=True, timeout=120)
    assert set(requests) == {"/"}
    assert ("<script" in dom, "<img" in dom, "<title>Emission test =1+1" in dom) == (False, False, True)
    seen = PdfReader(tmp_path / "seen.pdf")
    text = "".join("".join(sheet.extract_text() for sheet in seen.pages).split())
    for words in (*HOSTILE, "Verdict: INCOMPLETE", "unsigned copy", "Time, s", "End of report"):
        assert "".join(words.split()) in text
    fonts = [font.get_object()["/BaseFont"] for page in seen.pages for font in page["/Resources"]["/Font"].values()]
    assert {name.partition("+")[2] for name in fonts} == {"DejaVuSansCondensed", "DejaVuSansCondensed-Bold"}


def test_the_page_names_no_other_file(issue, lab):
    page = issue(lab.venturi([1.6] * 8, operator="ไทย").path, name="report.html").read_text(encoding="utf-8")
    addresses = re.findall(r"""(?:src=|href=|url\()["']?([^"')]{1,12})""", page)
    assert (len(addresses), all(address.startswith("data:") for address in addresses), "ไทย" in page) == (
        3,
        True,
        True,
    )


@pytest.mark.parametrize("option", [["--digests-only"], ["--role", "QA"], ["--key", "lab.p12"]])
def test_signing_options_are_refused_for_an_unsigned_form(run, failed_check, tmp_path, option):
    assert "only a PDF is signed" in run("report", failed_check, "-o", tmp_path / "a.html", *option).stderr


@pytest.mark.parametrize("name", ["a.xlsx", "a.JSON"])
def test_full_is_refused_where_there_is_only_one_form(run, failed_check, tmp_path, name):
    result = run("report", failed_check, "-o", tmp_path / name, "--full")
    assert (result.exit_code, "--full" in result.stderr, (tmp_path / name).exists()) == (2, True, False)
