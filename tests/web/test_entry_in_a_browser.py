"""A technician enters a calibration in Chromium: pastes its points, watches its verdict, and comes back to it."""

from playwright.sync_api import expect

from compliance.actions.check import check_record
from tests.support.web import assert_usable

PASTE = """(box, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""
# `release` lets the waiting request succeed or fail, and ends when the next one is made.
HOLD_REQUESTS = """() => {
    let tell;
    const listen = () => (window.asked = new Promise((resolve) => (tell = resolve)));
    listen();
    window.send = fetch.bind(window);
    window.fetch = (...request) => new Promise((resolve, reject) => {
        window.release = (succeeds) => (succeeds ? resolve(send(...request)) : reject(), listen());
        tell();
    });
}"""
POINTS = [(torque, torque + 0.1) for torque in range(5, 101, 8)]


def test_a_calibration_is_pasted_judged_left_and_saved_as_a_failure(lab, browse):
    lab.register.set(instruments={"M-1": {"measures": "torque", "full_scale": "100 N*m"}})
    lab.instrument("torque", "N*m", 100, POINTS)
    page = browse(lab.folder)
    page.goto("/enter")
    assert_usable(page)
    page.get_by_role("link", name="Torque calibration of M-1").click()
    verdict = page.locator(".live .verdict > strong:visible")
    expect(verdict).to_have_text("No verdict yet")
    page.get_by_label("Date", exact=True).fill("12 March 2008")

    def cell(column, point):
        return page.get_by_label(f"{column}, point {point}", exact=True)

    for block in ("1\t2\r\n3\t4\r\n", "1;2\n3;4", "1,2.5\n3,4", "1 2\n3 4", "Ref\tDUT\nN*m\tN*m\n1\t2\n3\t4"):
        cell("Reading", 2).fill("")
        cell("Reference", 1).evaluate(PASTE, block)
        expect(cell("Reading", 2)).to_have_value("4")
    for point, block, said in (
        (1, "Reading\tLoad\n7\t8", "not in the order of the grid"),
        (3, "lbf*ft\tlbf*ft\n7\t8", "the other rows of Reference are not"),
        (1, "(1.5)\t(1.4)\n7\t8", "Pasted 2 rows"),
        (1, "Reference in lbf ft\tReading, ft-lb\n1\t2\n3\t4", "Reference in lbf ft, Reading in ft-lb."),
        (1, "As left\tNominal\tReading error\n1\t2\t3", "“As left” as Reading in ft-lb, “Nominal” as Reference"),
    ):
        cell("Reference", point).evaluate(PASTE, block)
        assert said in page.locator("#pasted").inner_text()
    rows = (f"{point}\t{reading}\t{torque}".replace(".", ",") for point, (torque, reading) in enumerate(POINTS))
    cell("Reference", 1).evaluate(PASTE, "\r\n".join(["Point\tReading (Nm)\tReference [N*m]", *rows, ""]))
    expect(page.locator("#pasted")).to_have_text("Pasted 12 rows: Reading in Nm, Reference in N·m. Left out: Point.")
    expect(verdict).to_have_text("pass")
    expect(page.locator("#f-id")).to_have_value("M-1-2008-03-12")
    assert_usable(page)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".printed").first).to_have_text("M-1-2008-03-12")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    expect(page.locator(".printed")).to_have_count(0)

    # An answer to earlier numbers is never shown beside later ones.
    page.evaluate(HOLD_REQUESTS)
    cell("Reading", 11).fill("85,2")
    page.evaluate("asked")
    cell("Reading", 11).fill("8x")
    page.evaluate("release(true)")
    expect(verdict).to_have_text("checking")
    page.evaluate("() => { release(false); fetch = send; }")
    expect(verdict).to_have_text("No verdict")
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(verdict).to_have_text("No verdict yet")
    expect(cell("Reading", 11)).to_be_focused()
    expect(cell("Reading", 11)).not_to_have_attribute("aria-invalid", "true")
    page.keyboard.press("Enter")
    expect(cell("Reading", 12)).to_be_focused()
    expect(cell("Reading", 11)).to_have_attribute("aria-invalid", "true")

    cell("Reading", 11).fill("70")
    expect(verdict).to_have_text("fail")
    page.set_viewport_size({"width": 768, "height": 1024})
    page.get_by_role("button", name="Save").focus()
    expect(verdict).to_be_in_viewport()
    expect(page.get_by_role("link", name="2008-03-05")).to_be_in_viewport()

    again = page.context.new_page()
    page.close()
    again.goto(page.url)
    expect(again.get_by_label("Reading, point 11")).to_have_value("70")
    again.get_by_text("Attach a certificate").click()
    again.get_by_text("File of readings").wait_for()
    again.get_by_label("Attachments").set_input_files({"name": "a.txt", "mimeType": "text/plain", "buffer": b"Seen"})
    expect(again.get_by_label("a.txt")).to_be_checked()
    again.get_by_role("button", name="Save").dblclick()
    again.wait_for_url("**/corrective-action/**")
    expect(again.get_by_text("The error of reading").first).to_be_visible()
    (folder,) = (lab.folder / "calibrations").iterdir()
    assert check_record(folder).evaluation.verdict == "fail"
    assert (folder / "points.csv").read_text().startswith("reference [N*m],reading [Nm]\n5,5.1\n13,13.1\n")
    assert (folder / "a.txt").read_bytes() == b"Seen"

    again.goto(f"/edit/calibrations/{folder.name}/record.toml")
    again.get_by_label("Reading, point 11").fill("85.1")
    again.get_by_text("Notes, deviations and more").click()
    again.locator("summary", has_text="Deviations").last.click()
    again.locator("#f-deviations").get_by_role("button", name="Add another").click()
    for label in ("Finding", "Subject", "Reason", "Approved by"):
        again.get_by_label(label, exact=True).last.fill(f"The {label}")
    again.get_by_label("Reason for the change").fill("Point 11 was mistyped")
    again.get_by_role("button", name="Save").click()
    again.wait_for_url("**/records/**")
    assert [one.subject for one in check_record(folder).evaluation.record.deviations] == ["The Subject"]
    assert "85,85.1\n" in (folder / "points.csv").read_text()
