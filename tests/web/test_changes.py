"""The history's pages: changes and their reasons, comments, voiding, and corrective actions."""

import pickle
import re
import shutil
import zipfile
from datetime import date
from functools import partial

import pytest
from playwright.sync_api import expect

import compliance
from compliance.actions.accounts import Role
from compliance.actions.authority import Visitor
from compliance.actions.saving import give_history
from compliance.actions.status import find_status
from tests.lab.history.conftest import unstarted  # noqa: F401
from tests.scaffolds.forms import Form
from tests.support.web import TECHNICIAN, Client, assert_usable, read_folder, text_of

MANAGER = "Quality manager"
P1 = "records/P-1/record.toml"
FIX = {"cause": "A fitting was cracked.", "fix": "It was replaced."}


@pytest.fixture
def lab(unstarted):  # noqa: F811
    unstarted.register.set(instruments={"CVS-1": {"type": "cfv"}})
    return unstarted.start()


@pytest.fixture
def client(lab):
    return Client.of(lab.folder)


@pytest.fixture
def check(lab):
    draft = lab.checked(location="Bay 1")
    draft.path.write_text(f"# Run after lunch\n{draft.path.read_text()}")
    compliance.evaluate(draft.path)
    return draft


@pytest.fixture
def failed(lab):
    """Two tests that ran between a propane check that passed and one that failed."""
    lab.checked(100, "P-0", date=date(2008, 3, 1))
    for name in ("T-1", "T-2"):
        draft = lab.short_test(id=name, instruments=["CVS-1"], date=date(2008, 3, 3), operator=TECHNICIAN)
        draft.path.parent.rename(draft.path.parent.with_name(name))
    return lab.checked(90)


@pytest.fixture
def as_a_technician(monkeypatch):
    monkeypatch.setattr("compliance.web.guard.Visitor", lambda name, _: Visitor(name, Role.TECHNICIAN))


def hidden(response, name):
    return re.findall(rf'name="{name}" value="([^"]*)"', response.text)


def send(client, address, data, seen=None):
    """Posts a form as it was shown."""
    shown = seen or client.get(address)
    return client.post(address, {name: hidden(shown, name) for name in ("was", "test", "open")} | data)


def rule(test, decision, reason="The leak began later."):
    return {f"decision:records/{test}/record.toml": decision, f"reason:records/{test}/record.toml": reason}


def lacks(lab):
    return [action.lacks for action in find_status(lab.folder, date(2008, 4, 1)).actions]


def test_a_change_is_found_compared_and_explained_and_a_removed_record_is_put_back(lab, check, browse):
    other = lab.checked(100, "P-2")
    kept = other.path.read_bytes()
    check.set(location="Bay <b>2</b>")
    shutil.rmtree(other.path.parent)
    page = browse(lab.folder)
    page.goto("/changes")
    page.get_by_label("Show").select_option("Needs a reason")
    page.get_by_role("button", name="Filter").click()
    expect(page.get_by_text("2 events in this selection")).to_be_visible()
    assert_usable(page)

    page.get_by_role("link", name="P-1").click()
    expect(page.get_by_role("row", name="location")).to_have_text(re.compile(r"Bay 1\s+Bay <b>2</b>"))
    assert_usable(page)
    page.get_by_role("textbox", name="Why was this done?").fill("It was the other bay.")
    page.get_by_role("button", name="Save the reason").click()
    expect(page.get_by_text(f"It was the other bay. · {TECHNICIAN}")).to_be_visible()

    page.goto("/changes?what=removed")
    page.get_by_role("link", name="P-2").click()
    page.get_by_role("button", name="Put it back").click()
    expect(page.get_by_text("P-2 is put back.")).to_be_visible()
    assert other.path.read_bytes() == kept
    assert lab.found() == []


def test_a_failure_is_commented_on_and_its_corrective_action_is_closed(lab, failed, browse):
    page = browse(lab.folder, MANAGER)
    page.goto(f"/corrective-action/{P1}")
    assert_usable(page)
    page.get_by_label("Cause").fill(FIX["cause"])
    page.get_by_label("Fix", exact=True).fill(FIX["fix"])
    for group, decision in (("All 2 open tests", "Valid"), ("T-2", "Void")):
        page.get_by_role("group", name=group).get_by_label("Decision").select_option(decision)
        page.get_by_role("group", name=group).get_by_label("Why").fill(f"{decision}, by its dilution factor.")
    page.get_by_role("button", name="Save the corrective action").click()
    expect(page.get_by_role("heading", name="Corrective action closed")).to_be_visible()
    assert failed.keys["corrective_action"] == FIX | {
        "tests": {
            "T-1": {"decision": "valid", "reason": "Valid, by its dilution factor.", "decided_by": MANAGER},
            "T-2": {"decision": "void", "reason": "Void, by its dilution factor.", "decided_by": MANAGER},
        }
    }
    assert lab.record("T-2").keys["void"]["decided_by"] == MANAGER
    assert lab.changes("T-2")[-1]["entry"] == lab.changes("P-1")[-1]["entry"]

    page.get_by_label("Your comment").fill("The fitting is kept in the store.")
    page.get_by_role("button", name="Add the comment").click()
    expect(page.locator(".comment")).to_contain_text("The fitting is kept in the store.")
    assert_usable(page)
    page.get_by_role("link", name="Void", exact=True).click()
    assert_usable(page)
    page.get_by_label("Why is it void?").fill("The wrong cylinder was weighed.")
    page.get_by_role("button", name="Void this record").click()
    expect(page.get_by_text(f"Declared void by {MANAGER}: The wrong cylinder was weighed.").first).to_be_visible()


def test_a_reason_explains_only_the_change_that_it_is_given_for(lab, check, client):
    for bay in ("Bay 2", "Bay 3"):
        compliance.evaluate(check.set(location=bay).path)
    latest, earlier, *_ = hidden(client.get(f"/changes/{P1}"), "entry")
    refused = client.post(f"/reason/{P1}", {"entry": latest, "reason": "tbd"})
    assert (refused.status_code, "Say in a sentence why" in text_of(refused)) == (422, True)
    client.post(f"/reason/{P1}", {"entry": latest, "reason": "It was moved."})
    assert "Bay 1 → Bay 2. No reason is recorded" in text_of(client.get(client.address("results.show", name=P1)))
    assert lab.found() == [("edited", "missing", "P-1")]
    client.post(f"/reason/{P1}", {"entry": earlier, "reason": "It was mistyped."})
    assert lab.found() == []


def test_one_reason_is_given_for_the_late_records_that_are_ticked(lab, client):
    lab.wait(100)
    for name in ("P-1", "P-2", "P-3"):
        lab.checked(100, name)
    address = "/changes?what=unexplained"
    _, *ticked = hidden(client.get(address), "change")
    assert "Tick the changes" in text_of(client.post(address, {"reason": "They were on paper."}))
    client.post(address, {"reason": "They were on paper.", "change": ticked})
    assert lab.found() == [("backdated", "missing", "P-3"), ("backdated", "warn", "P-1"), ("backdated", "warn", "P-2")]


def test_a_mended_failure_needs_its_reason_and_then_a_second_person(lab, client):
    lab.checked(90)
    lab.checked(100)
    shown = client.get(f"/changes/{P1}")
    assert "fail → became pass" in text_of(shown)
    explained = client.post(f"/reason/{P1}", {"entry": hidden(shown, "entry")[0], "reason": "A digit was mistyped."})
    assert "No second person has reviewed it" in text_of(explained)
    assert lab.found() == [("corrected", "fail", "P-1")]


def test_a_failure_that_a_correction_shows_is_in_the_history(lab, client):
    lab.checked(101.5)
    lab.register.set(policy={"limits": {"cvs.propane": {"max": "1 %"}}})
    assert 'class="verdict fail' in client.get(f"/edit/{P1}").text
    lab.register.set(policy=None)
    assert ("corrected", "fail", "P-1") in lab.found()


def test_a_technician_does_not_explain_a_change_of_policy(lab, as_a_technician, client):
    lab.register.set(policy={"days_to_enter": 400})
    shown = client.get("/changes/lab.toml")
    assert "Policy, Days to enter not there 400" in text_of(shown)
    entry = lab.changes("lab.toml")[-1]["entry"]
    assert entry not in hidden(shown, "entry")
    assert client.post("/reason/lab.toml", {"entry": entry, "reason": "It suits me."}).status_code == 403


def test_the_list_is_filtered_by_its_address(lab, check, client):
    lab.wait(2)
    client.colleague(MANAGER).post(f"/comment/{P1}", {"comment": "Seen it."})
    counts = {
        query: re.findall(r"(\d+) event", text_of(client.get(f"/changes?{query}")))
        for query in ("", "who=Quality+manager", "q=p-1+seen", "what=added", "to=2008-03-05", "q=else", "from=soon")
    }
    assert list(counts.values()) == [["4"], ["1"], ["1"], ["1"], ["3"], [], ["4"]]


def test_a_removed_record_is_told_from_the_one_that_took_its_place(lab, client):
    lab.checked(90)
    lab.checked(100, id="P-9")
    address = re.search(r'href="([^"#]*gone=[^"#]*)', client.get("/changes").text)[1]
    assert "An audit fails this" in text_of(client.get(address))
    assert "Changes of P-9" in text_of(client.get(f"/changes/{P1}"))
    client.post(address.replace("/changes/", "/restore/"))
    assert (lab.record("P-1-restored").keys["id"], lab.record("P-1").keys["id"]) == ("P-1", "P-9")
    assert lab.found() == []


def test_a_history_is_started_and_a_damaged_one_is_named(unstarted):  # noqa: F811
    unstarted.propane(100, "P-1")
    client = Client.of(unstarted.folder)
    assert "no history yet" in text_of(client.get(f"/changes/{P1}"))
    assert f"History started {TECHNICIAN} With 1 record" in text_of(client.post("/start-history"))
    assert pickle.loads(pickle.dumps(partial(give_history, unstarted.folder, TECHNICIAN)))() is None
    shutil.rmtree(unstarted.folder / ".history" / "objects")
    client = Client.of(unstarted.folder)
    assert "history is damaged" in text_of(client.get("/changes"))
    refused = client.post(f"/comment/{P1}", {"comment": "Kept words"})
    assert refused.status_code == 422
    assert re.search("Kept words .*history is damaged", text_of(refused))


def test_a_comment_alters_nothing_follows_its_record_and_shows_in_the_terminal(lab, check, client, run):
    lab.employ(MANAGER, TECHNICIAN).review(MANAGER, check)

    def standing():
        files = {path: content for path, content in read_folder(lab.folder).items() if ".history" not in path.parts}
        reviews = [state.state for state in find_status(lab.folder).reviews]
        return files, reviews, lab.changes(), [(finding.id, finding.status) for finding in lab.audit().findings]

    before = standing()
    assert before[1] == ["reviewed"]
    for _ in range(2):
        client.colleague(MANAGER).post(f"/comment/{P1}", {"comment": "<i>Low</i>, but within its limit."})
    assert standing() == before

    (lab.folder / "records").rename(lab.folder / "2008")
    shown = client.get(client.address("results.show", name="2008/P-1/record.toml"))
    assert text_of(shown).count("<i>Low</i>, but within its limit.") == 1
    assert "Changes of P-1" in text_of(client.get(f"/changes/{P1}"))
    assert f"P-1, by {MANAGER}, 2008-03-05 12:00: <i>Low</i>" in run("history", lab.folder, "P-1").output


def test_voiding_keeps_the_comments_and_shows_a_colleagues_change_first(lab, check, client):
    address, typed = f"/void/{P1}", {"reason": 'The "wrong" gas.', "decided_by": MANAGER}
    seen = client.get(address)
    assert send(client, address, {"reason": "?"}).status_code == 422
    check.path.write_text(check.path.read_text().replace("Bay 1", "Bay 2"))
    conflict = send(client, address, typed, seen)
    assert conflict.status_code == 409
    assert re.search('Location Bay 1 Bay 2 .*The "wrong" gas', text_of(conflict))
    before = check.path.read_text()
    send(client, address, typed, conflict)
    assert check.path.read_text().startswith(before)
    assert check.keys["void"] == {"reason": 'The "wrong" gas.', "decided_by": TECHNICIAN}
    second = send(client.colleague(MANAGER), address, {"reason": "Another reason."}, conflict)
    assert (second.status_code, "void already" in text_of(second)) == (409, True)
    send(client, f"/withdraw-void/{P1}", {"why": "It was another record."}, second)
    assert check.path.read_text().strip() == before.strip()
    assert lab.found() == [("corrected", "fail", "P-1"), ("edited", "missing", "P-1")]


@pytest.mark.parametrize("has_a_formula", [False, True])
def test_a_workbook_form_is_voided_unless_it_would_lose_something(lab, check, client, has_a_formula):
    form = Form.twin_of(check, lab.folder / "forms" / "record.xlsx").put("id", "F-1")
    draft = form.save()
    if has_a_formula:
        keep_a_result(draft.path)
    before = draft.path.read_bytes()
    answer = send(client, "/void/forms/record.xlsx", {"reason": "=A1 was typed.\r\nTwice."})
    if has_a_formula:
        assert (answer.status_code, draft.path.read_bytes()) == (422, before)
    else:
        assert f"Declared void by {TECHNICIAN}: =A1 was typed. Twice." in text_of(answer)
        send(client, "/withdraw-void/forms/record.xlsx", {"why": "A slip."}, client.get("/void/forms/record.xlsx"))
        assert draft.evaluate().verdict == "pass"


def keep_a_result(path):
    """Adds a sheet with a formula and its result, as a spreadsheet program stores them."""
    form = Form(path)
    form.book.create_sheet("Sums")["A1"] = "=1+1"
    form.save()
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, content in parts.items():
            book.writestr(name, re.sub(rb"(<f>1\+1</f>)<v ?(/>|></v>)", rb"\1<v>2</v>", content))


def test_a_failure_that_cannot_be_checked_is_not_said_to_need_no_action(lab, client):
    lab.checked(90)
    lab.register.set(surplus=1)
    answer = client.get(f"/corrective-action/{P1}")
    assert (answer.status_code, "surplus is not a known key" in text_of(answer)) == (422, True)


def test_nobody_finds_their_own_test_valid(lab, failed, client):
    lab.register.set(people={MANAGER: {}, TECHNICIAN: {}})
    refused = send(client, f"/corrective-action/{P1}", FIX | rule("T-1", "valid"))
    assert refused.status_code == 422
    assert "somebody else must decide" in text_of(refused)
    assert FIX["cause"] in refused.text
    assert "corrective_action" not in failed.keys


def test_a_technician_gives_the_cause_and_leaves_the_tests_validity_to_a_reviewer(lab, failed, as_a_technician, client):
    address = f"/corrective-action/{P1}"
    assert send(client, address, FIX | {"decision": "valid", "reason": "They look well."}).status_code == 422
    assert send(client, address, FIX | {"fix": "tbd"}).status_code == 422
    assert send(client, address, FIX | rule("P-0", "void") | {"test": "records/P-0/record.toml"}).status_code == 422
    send(client, address, FIX | {"recalibrate": "yes"})
    assert failed.keys["corrective_action"] == FIX | {"recalibrate": True}
    assert lacks(lab) == [["a decision on T-1 and T-2"]]


def test_an_action_is_continued_where_it_stands_and_changed_only_with_a_reason(lab, failed, client):
    decided = {"t-1": {"decision": "valid", "reason": "Too early.", "decided_by": MANAGER}}
    good = lab.checked(100, "P-2", date=date(2008, 3, 6), corrective_action=FIX | {"tests": decided})
    address = f"/corrective-action/{P1}"
    seen = client.get(address)
    send(client, address, FIX | rule("T-2", "valid"))
    assert (lacks(lab), "corrective_action" in failed.keys) == ([], False)
    assert good.keys["corrective_action"]["tests"]["t-1"] == decided["t-1"]

    again = FIX | {"cause": "A hose was loose."}
    conflict = send(client, address, again, seen)
    assert (conflict.status_code, "Tests, T-2, Decision not there valid" in text_of(conflict)) == (409, True)
    assert "Say in a sentence why" in text_of(send(client, address, again))
    send(client, address, again | {"why": "The fitting proved sound."})
    assert [lab.changes("P-2")[-1][key] for key in ("author", "reason")] == [TECHNICIAN, "The fitting proved sound."]
    assert lab.found() == []
