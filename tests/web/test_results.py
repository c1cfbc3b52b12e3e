"""A record's page, and the traces, equations and lines behind it."""

import html
import io
import re
from datetime import date
from urllib.parse import parse_qs, urlsplit

import numpy as np
import openpyxl
import pytest
from flask import g
from playwright.sync_api import expect

from compliance.actions.accounts import Role
from compliance.actions.authority import Visitor
from compliance.actions.check import check_record
from compliance.findings import Finding, Status
from compliance.reports.charts.stretches import list_logs
from compliance.reports.unfolding import find_by_fingerprint
from compliance.reports.views.model import Section, Table
from compliance.reports.views.report import build_short_view
from compliance.tables.excerpts import read_excerpt
from compliance.web import leads
from compliance.web.sentences import Lead, link_commands
from tests.formats.recording_files import channel, tdms
from tests.records.sheets import form_of
from tests.support.builders import NOX, SPEED
from tests.support.web import Client, assert_usable, text_of

TEST = "records/test/record.toml"


def link(response, words):
    """The address of the first link with these words."""
    return html.unescape(re.search(rf'<a [^>]*href="([^"]*)"[^>]*>{words}</a>', response.text)[1])


def marked(response):
    return [int(line) for line in re.findall(r'aria-label="marked">▶</span> (\d+)', response.text)]


def shapes(chart, css_class):
    return [dict(shape.attributes) for shape in chart.shapes if ("class", css_class) in shape.attributes]


def test_a_failure_is_followed_to_its_trace_and_a_number_to_its_lines(lab, browse):
    # The sample of 100 s is on line 102.
    lab.short_test(seconds=130).put(SPEED, 2000, rows=[100])
    page = browse(lab.folder)
    page.goto(f"/records/{TEST}")
    expect(page.locator(".verdict")).to_contain_text("FAIL")
    assert_usable(page)

    page.get_by_role("link", name="See the trace").first.click()
    status = page.locator("main [role=status]")
    expect(status).to_contain_text("88 to 112, with 25 samples")
    expect(page.get_by_role("row").filter(has_text="in a finding")).to_have_text(re.compile(r"100\s.*2000", re.DOTALL))
    assert_usable(page)
    page.get_by_role("link", name="Zoom in").click()
    expect(status).to_contain_text("94 to 106")
    page.keyboard.press("ArrowRight")
    expect(status).to_contain_text("100 to 112")
    page.get_by_label("Torque").check()
    expect(page.locator("#traces svg")).to_have_count(2)
    page.locator("#traces").press("0")
    expect(status).to_contain_text("0 to 259, with 260 samples")

    window = page.locator("#traces .window").nth(1)
    window.scroll_into_view_if_needed()
    box = window.bounding_box()
    page.mouse.move(box["x"], box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 20)
    page.mouse.up()
    page.wait_for_url(re.compile("from=1[34]"))
    query = parse_qs(urlsplit(page.url).query)
    # Mode 2 is averaged over its last two minutes.
    assert [float(query[end][0]) for end in ("from", "to")] == pytest.approx([140, 199.5], abs=1)

    page.goto(f"/explain/{TEST}?of=power&interval=1")
    assert_usable(page)
    page.get_by_role("row").filter(has_text="Torque").get_by_role("link").first.click()
    expect(page.locator(".step")).to_contain_text("mean of 120 samples")
    page.get_by_role("link", name="data.csv, lines 12-131").click()
    expect(page.locator(".marked")).to_have_count(120)
    assert_usable(page)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("calibrations/PDP-0212", "Every requirement that was checked is met"),
        ("calibrations/PROPANE-4-0325", "ran on"),
        ("maintenance/REPAIR-4-0326", "says nothing of the instrument"),
        ("maps/MAP-0451", "Make a cycle"),
        ("tests/T-402", "PASS, on declared records, in doubt"),
        ("families/EXAMPLE-390B", "See also T-401"),
    ],
)
def test_each_kind_has_a_page_whose_numbers_can_be_opened(example, client, name, words):
    response = client.get(f"/records/{name}/record.toml")
    assert words in text_of(response)
    assert "Simulated data" in response.text
    assert 'class="verdict pass"' not in response.text or "in doubt" not in words
    evaluation = check_record(example.folder / name).evaluation
    view = build_short_view(evaluation, evaluation.case, ())
    for row in list(rows_of([*view.headline, *view.details]))[::5]:
        for text in row[-1].texts + row[len(row) // 2].texts:
            assert not text.fingerprint or text.record or find_by_fingerprint(evaluation, text.fingerprint), text


def rows_of(elements):
    for element in elements:
        if isinstance(element, Section):
            yield from rows_of(element.elements)
        elif isinstance(element, Table):
            yield from element.rows


def test_a_value_from_a_calibration_leads_on_to_its_lines(client):
    response = client.get("/explain/tests/T-101/record.toml", of="cvs_flow", interval=1)
    kv = re.search(r'<th>K<sub>v</sub></th>.*?href="([^"]*)"', response.text, re.DOTALL)[1]
    response = client.get(html.unescape(kv))
    assert "From CFV-0211" in text_of(response)
    while "points.csv" not in response.text:
        response = client.get(html.unescape(re.search(r'class="traced" href="([^"]*)"', response.text)[1]))
    lines = client.get(link(response, r"calibrations/CFV-0211/points.csv, line 2"))
    assert marked(lines) == [2]


def test_a_logged_extreme_and_a_deterioration_factor_lead_to_their_lines(lab):
    test = lab.short_test(seconds=130, deterioration={"co": 1.37})
    test.save(test.table.assign(**{"oil_temperature [degC]": np.where(np.arange(260) == 100, 121.5, 90.0)}))
    client = Client.of(lab.folder)
    page = client.get(f"/records/{TEST}")
    maximum = client.get(link(page, r"121\.5\d*"))
    assert "maximum of 240 samples" in text_of(maximum)
    assert marked(client.get(link(maximum, "data.csv, line 102"))) == [102]
    assert re.search(r"= 1.37 Declared: record.toml, line", text_of(client.get(link(page, "× 1.37"))))


def test_a_link_to_a_number_never_shows_another(lab):
    venturi = lab.venturi([1.6] * 9)
    client = Client.of(lab.folder)
    address = link(client.get("/records/records/venturi/record.toml"), r"1\.60000")
    assert "= 1.6" in text_of(client.get(address))
    venturi.scale(next(column for column in venturi.table if "flow" in column), 1.1)
    response = client.get(address)
    assert response.status_code == 404
    assert "has changed" in text_of(response)


def test_a_void_and_an_unreadable_record_say_so(lab):
    lab.converter(99, void={"reason": "<b>Wrong gas</b>", "decided_by": "Quality manager"})
    lab.converter(99, name="odd", colour="red")
    client = Client.of(lab.folder)
    void = client.get("/records/records/converter/record.toml")
    assert "FAIL, void Declared void by Quality manager: <b>Wrong gas</b>" in text_of(void)
    assert ">Void</a>" not in void.text
    odd = client.get("/records/records/odd/record.toml")
    assert "could not be read" in text_of(odd)
    assert "colour" in text_of(client.get(link(odd, "records/odd/record.toml")))
    assert client.get("/explain/records/odd/record.toml", of="efficiency").status_code == 422
    assert client.get("/traces/records/converter/record.toml").status_code == 422


def test_thinning_hides_no_spike_blank_gap_or_offending_sample(lab):
    test = lab.short_test(seconds=3000)
    test.put(NOX, 9000, rows=[1000]).put(NOX, np.nan, rows=[2000]).put(SPEED, 2000, rows=[2950]).drop(rows=[4000])
    evaluation = test.evaluation_by("mode.speed")
    log = list_logs(evaluation.case, evaluation.findings)[0]

    def second(x):
        return (float(x) - 42) / 462 * 5999

    nox = log.draw("nox", log.whole)
    highest = min(map(float, re.findall(r"[ V]([\d.]+)", shapes(nox, "trace")[0]["d"])))
    labels = {shape.text: float(dict(shape.attributes)["y"]) for shape in nox.shapes if shape.tag == "text"}
    assert highest == pytest.approx(labels["10000"] - 2.3 + (labels["5000"] - labels["10000"]) / 5, abs=0.2)
    assert [second(ring["cx"]) for ring in shapes(nox, "ring")] == pytest.approx([2000, 4000], abs=3)
    crosses = re.findall(r"M([\d.]+) ", shapes(log.draw("speed", log.whole), "cross-cloud")[0]["d"])
    assert [second(x) for x in crosses] == pytest.approx([2950], abs=15)
    assert not shapes(log.draw("speed", (0, 2000)), "fault")
    assert not shapes(log.draw("torque", log.whole), "cross-cloud")


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        ((None, None), (0, 259)),
        ((50, 20), (20, 50)),
        ((-10, 20), (0, 30)),
        ((7, 7), (5, 9)),
        ((-1e308, 1e308), (0, 259)),
    ],
)
def test_a_stretch_stays_inside_the_log(lab, asked, shown):
    evaluation = lab.short_test(seconds=130).evaluation_by("mode.speed")
    assert list_logs(evaluation.case, ())[0].fit(*asked) == shown


@pytest.mark.parametrize(("name", "lag"), [("T-301", 0), ("T-402", 1)])
def test_the_reference_of_a_transient_test_lies_along_its_feedback(example, name, lag):
    evaluation = example.record(name).evaluation_by("data.window")
    log = list_logs(evaluation.case, ())[0]
    chart = log.draw("speed", (400, 440))
    reference, feedback = (
        np.array(re.findall(r"[ML]([\d.]+) ([\d.]+)", shapes(chart, kind)[0]["d"]), dtype=float).T
        for kind in ("reference", "trace")
    )
    # The chart is 462 points wide, and 76 high. T-402 declares that its feedback lags by a second.
    assert np.abs(np.interp(feedback[0] - lag * 462 / 40, *reference) - feedback[1]).mean() < 2


def test_scattered_lines_are_all_marked(lab):
    lab.short_test(seconds=300).put(SPEED, 2000, rows=[200, 202, 299])
    client = Client.of(lab.folder)
    response = client.get(link(client.get(f"/records/{TEST}"), "data.csv, lines 202, 204, 301"))
    assert marked(response) == [202, 204, 301]
    assert "time [s]" in text_of(response)
    assert marked(client.get("/files/records/test/data.csv" + link(response, "Next"))) == []


def test_only_files_of_records_inside_the_lab_are_given(lab, tmp_path):
    (tmp_path / "outside.txt").write_text("private")
    record = lab.converter(99, attachments=["../../../outside.txt", "linked.txt", "page.html"])
    (lab.folder / "stray.txt").write_text("private")
    (record.path.parent / "page.html").write_text("<script>alert(1)</script>")
    (record.path.parent / "linked.txt").symlink_to(tmp_path / "outside.txt")
    client, name = Client.of(lab.folder), "records/converter/record.toml"
    for file in ("../outside.txt", "outside.txt", "stray.txt", "records/converter/linked.txt"):
        response = client.get(f"/files/{file}", record=name, download="yes")
        assert response.status_code in (404, 422)
        assert "private" not in response.text
    assert "<script>alert" not in client.get("/files/records/converter/page.html").text
    given = client.get("/files/records/converter/page.html", download="yes")
    assert (given.data, given.headers["Content-Disposition"][:10]) == (b"<script>alert(1)</script>", "attachment")
    assert 'kind = "lab"' in text_of(client.get("/files/lab.toml"))


def test_an_excerpt_counts_lines_as_findings_do():
    text = "Title\r\n\r\ntime [s];speed [rpm]\r\n0;1,5\r\n1;2,5\r\n2;3,5\r\n".encode("utf-16")
    excerpt = read_excerpt("log.csv", text, range(5, 6))
    assert (excerpt.header, excerpt.lines, excerpt.last) == ([(3, ["time [s]", "speed [rpm]"])], [(5, ["1", "2,5"])], 6)
    assert read_excerpt("certificate.pdf", b"%PDF-1.7", range(1, 9)) is None

    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet("Raw Data")
    sheet["B4"], sheet["A5"] = 1.5, date(2026, 3, 1)
    book.save(saved)
    excerpt = read_excerpt("log.xlsx", saved.getvalue(), range(4, 5), "raw data")
    assert (excerpt.part, excerpt.columns, excerpt.lines) == ("Raw Data", ["A", "B"], [(4, ["", "1.5"])])


def test_a_recording_is_shown_by_its_samples():
    recording = tdms([channel("speed", [10.0, 20.5, 30.0], unit_string="rpm")])
    excerpt = read_excerpt("log.tdms", recording, range(2, 9))
    assert (excerpt.columns, excerpt.lines) == (["speed [rpm]"], [(2, ["20.5"]), (3, ["30.0"])])


def test_a_number_typed_on_a_workbook_form_leads_to_its_row(lab):
    record = lab.converter(99)
    keys = record.keys
    rows = [(key, "", str(value)) for key, value in keys.items() if not isinstance(value, dict)]
    rows += [(f"converter.{key}", "", value) for key, value in keys["converter"].items()]
    record.path.unlink()
    record.path.with_suffix(".xlsx").write_bytes(form_of(rows))
    client = Client.of(lab.folder)
    response = client.get("/explain/records/converter/record.xlsx", of="efficiency")
    row = 2 + [key for key, *_ in rows].index("converter.nox_without_ozone")
    lines = client.get(link(response, rf"record.xlsx \[Record keys\], row {row}"))
    assert f"▶ {row} converter.nox_without_ozone 120 ppm" in text_of(lines)


def test_a_mistake_in_the_register_is_no_pass_and_leads_to_the_set_up(lab):
    lab.converter(99)
    lab.register.set(nmae="Lab")
    response = Client.of(lab.folder).get("/records/records/converter/record.toml")
    assert 'class="verdict unreadable"' in response.text
    assert link(response, "Open the lab.s set-up") == "/lab"


def missing(**details):
    return Finding("some.check", Status.MISSING, "subject", "It is missing.", **details)


@pytest.mark.parametrize(
    ("finding", "address"),
    [
        (
            missing(command='compliance new analyzer-check --instrument "NO -o x\'s" --check leak -o calibrations/N'),
            "/enter/analyzer-check?instrument=NO+-o+x's&check=leak",
        ),
        (missing(add='[engine]\nmax_power = "… kW"'), "/edit/records/converter/record.toml"),
        (missing(add='[corrective_action]\nfix = "…"', add_to="converter"), "/corrective-action/records/converter/"),
        (
            missing(add='[instruments."A.1"]\nmeasures = "co"\ntype = "…"', add_to="lab.toml"),
            "/lab/instruments/entry?id=A.1&ask=measures&ask=type&measures=co",
        ),
        (missing(add='[policy.limits."a.b"]\nconfirmed = true', add_to="lab.toml"), "/lab/limits/entry?id=a.b"),
    ],
)
def test_a_finding_leads_to_its_form_for_those_who_may_use_it(lab, finding, address):
    lab.converter(99)
    with Client.of(lab.folder).app.test_request_context():
        g.visitor = Visitor("Metrology technician", Role.TECHNICIAN)
        (lead,) = leads.leads_of([finding], "records/converter/record.toml")
        assert lead.address.startswith(address)
        g.visitor = Visitor("Auditor", Role.AUDITOR)
        assert leads.leads_of([finding], "records/converter/record.toml") == []


def test_a_command_in_a_sentence_becomes_a_link(lab):
    with Client.of(lab.folder).app.test_request_context():
        pieces = link_commands("lab.toml lacks it (lab.toml, line 4). Review it, with `compliance review`.")
    words = "The lab's set-up lacks it (lab.toml, line 4). Review it, on the Review page."
    assert "".join(piece.text for piece in pieces) == words
    assert [piece.address for piece in pieces if piece.address] == ["/lab", "/reviews"]


def test_a_line_that_is_mended_as_text_is_quoted_as_it_stands():
    for sentence in (
        "[engine.x is not valid TOML. Write it like [analyzers.nox].",
        "lab.toml, line 9: [instruments.X]",
    ):
        assert link_commands(sentence) == [Lead(sentence)]


def test_a_table_in_a_sentence_is_named_as_on_the_form():
    sentence = '[engine] has no idle_speed. Give [method] sample_time in [modes.2], not "time [s]" of log.xlsx [data].'
    words = "“Engine” has no “Idle speed”. Give “Sample time” under “Method” in “Modes 2”, "
    assert link_commands(sentence) == [Lead(words + 'not "time [s]" of log.xlsx [data].')]
