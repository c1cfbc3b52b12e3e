"""The queue, and signing reviews."""

import pickle
from datetime import date

import pytest
from playwright.sync_api import expect

from compliance.actions.check import check_record
from compliance.actions.kept_keys import find_kept_key
from compliance.actions.keys import Signing
from compliance.actions.open_lab import OpenLab
from compliance.actions.review import review_records
from compliance.actions.shown import NotAsShownError, mark_for_review
from compliance.actions.status import find_status
from tests.support.signers import DIRECTOR, MANAGER, SECRET, employ, error_at, hidden_in, signer, watch_jobs
from tests.support.web import TECHNICIAN, Client, assert_usable, text_of

GOOD, BAD = "records/P-1/record.toml", "records/P-2/record.toml"


@pytest.fixture
def lab(lab):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow"}})
    lab.venturi([0.1] * 8, "V-1", date=date(2008, 3, 1), operator=MANAGER)
    lab.propane(name="P-1", date=date(2008, 3, 2), operator=TECHNICIAN)
    lab.propane(90, name="P-2", date=date(2008, 3, 9), operator=TECHNICIAN)
    return lab


def reviewers(lab):
    rows = find_status(lab.folder, date(2008, 12, 31)).to_json("")["reviews"]
    return {row["id"]: row["reviewers"] for row in rows if row["reviewers"]}


def sign(client, page, password=SECRET, **typed):
    return client.post("/reviews/sign", hidden_in(page) | {"password": password} | typed)


def test_a_reviewer_gets_a_key_and_signs_from_the_queue(lab, browse):
    page = browse(lab.folder, MANAGER)
    page.goto("/reviews")
    page.get_by_role("link", name="Get your key").click()
    assert_usable(page)
    page.get_by_label("A password for the key").fill(SECRET)
    page.get_by_label("The password again").fill(SECRET)
    page.get_by_role("button", name="Make the key").click()
    expect(page.get_by_role("row", name="V-1")).to_contain_text("You did or changed this work.")
    assert_usable(page)
    page.get_by_label("Tick all on this page").check()
    page.get_by_role("button", name="Review the ticked records").click()
    expect(page.locator(".card", has_text="P-2")).to_contain_text("cvs.propane")
    assert_usable(page)
    page.get_by_label("Comment").fill("Seen <b>twice</b>.")
    page.get_by_label("Your key's password").fill(SECRET)
    page.get_by_role("button", name="Sign 2 reviews").click()
    expect(page.get_by_text("You have signed 2 reviews.")).to_be_visible()
    page.get_by_role("link", name="Back to the queue").click()
    expect(page.locator("tbody tr")).to_have_count(1)
    page.get_by_role("link", name="Keys").click()
    assert_usable(page)
    page.goto(f"/records/{BAD}")
    expect(page.locator("#review")).to_contain_text("Seen <b>twice</b>.")
    assert reviewers(lab) == {"P-1": [MANAGER], "P-2": [MANAGER]}


@pytest.mark.parametrize(
    "change",
    [
        lambda lab: lab.record("P-1").set(notes="A remark"),
        lambda lab: lab.record("P-1").set(constants={"cvs_volume": "50.1 m3"}),
        lambda lab: lab.record("V-1").put("cvs_temperature [K]", 301, 0),
        lambda lab: lab.register.set(instruments={"CVS-1": {"interval": "300 d"}}),
    ],
    ids=["the record", "a reading", "a table behind it", "the register"],
)
def test_nothing_is_signed_that_was_not_shown(lab, change):
    client = signer(employ(lab))
    page = client.get("/reviews/sign", name=[GOOD])
    change(lab)
    again = sign(client, page, comment="Looks right.")
    assert (again.status_code, reviewers(lab)) == (409, {})
    assert "changed just now" in text_of(again) and "Looks right." in again.text and SECRET not in again.text
    sign(client, again)
    assert reviewers(lab) == {"P-1": [MANAGER]}


def test_a_doubt_that_arises_while_the_signing_waits_stops_it(lab):
    signer(employ(lab))
    lab.record("P-2").path.unlink()
    test = lab.test(id="T-1", date=date(2008, 3, 5), instruments=["CVS-1"], operator=TECHNICIAN)
    shown = [mark_for_review(check_record(test.path))]
    lab.propane(90, name="P-3", date=date(2008, 3, 9), operator=TECHNICIAN)
    key = find_kept_key(lab.folder, OpenLab(lab.folder).look().lab, MANAGER).unlock(SECRET)
    with pytest.raises(NotAsShownError, match="T-1") as refusal:
        review_records([test.path], Signing(key), shown=shown)
    assert pickle.loads(pickle.dumps(refusal.value)).sentences == refusal.value.sentences
    assert not (lab.folder / "reviews").exists()


def test_a_wrong_password_is_told_at_once_and_guessing_is_limited(lab):
    client = signer(employ(lab))
    jobs, page = watch_jobs(client), client.get("/reviews/sign", name=[GOOD])
    for _ in range(5):
        refused = sign(client, page, "not my password", comment="Fine.")
        assert (refused.status_code, "Wrong password" in error_at(refused, "password")) == (422, True)
    assert "Fine." in refused.text and "not my password" not in refused.text
    assert (sign(client, page).status_code, jobs) == (429, [])


def test_only_the_visitors_own_key_signs_and_no_job_has_the_password(lab, config_folder):
    client = signer(employ(lab))
    jobs, page = watch_jobs(client), client.get("/reviews/sign", name=[GOOD])
    assert "You have no key yet" in text_of(sign(client.colleague(DIRECTOR), page))
    assert sign(client.colleague(TECHNICIAN), page).status_code == 403
    assert not list(config_folder.glob("signer*"))
    sign(client, page)
    assert len(jobs) == 1 and SECRET.encode() not in jobs[0]
    assert "you cannot review P-1" in text_of(sign(client, page))
    assert reviewers(lab) == {"P-1": [MANAGER]}


def test_what_cannot_be_reviewed_is_left_out_with_the_reason(lab):
    lab.propane(name="P-3", operator=None)
    lab.propane(name="P-4", operator=TECHNICIAN, tracer=None)
    client = signer(employ(lab))
    page = client.get("/reviews/sign", name=[f"records/{name}/record.toml" for name in ("V-1", "P-1", "P-3", "P-4")])
    for words in ("V-1 : You did or changed", "P-3 : It does not say who", "P-4 : It cannot be read"):
        assert words in text_of(page)
    assert hidden_in(page)["name"] == [GOOD]
    assert client.get("/reviews/sign", name="../lab.toml").status_code == 404


def test_the_queue_is_filtered_and_has_reopened_records_first(lab):
    client = signer(employ(lab))

    def queue(**filters):
        words = text_of(client.get("/reviews", **filters)).split()
        return [word for word in dict.fromkeys(words) if word in ("V-1", "P-1", "P-2")]

    sign(client, client.get("/reviews/sign", name=[BAD]))
    assert queue() == ["V-1", "P-1"]
    lab.record("P-2").set(notes="A remark")
    assert queue() == ["P-2", "V-1", "P-1"]
    assert queue(review="reopened") == queue(verdict="fail") == queue(**{"from": "2008-03-03"}) == ["P-2"]
    assert queue(mine="on") == queue(kind="propane-check") == queue(q="metrology") == ["P-2", "P-1"]
    assert queue(to="2008-03-01") == ["V-1"]


def test_a_lab_with_no_reviewer_is_led_to_what_it_needs(lab):
    client = Client.of(lab.folder, MANAGER)
    for page in (client.get("/reviews"), client.get("/reviews/sign", name=GOOD)):
        assert "lists no reviewer yet" in text_of(page) and 'href="/keys/new?next=/reviews' in page.text


def test_a_failure_that_was_edited_away_is_told_to_whoever_signs(lab):
    client = signer(employ(lab))
    assert "to look at closely" not in text_of(client.get("/reviews/sign", name=GOOD))
    lab.record("P-2").set(constants={"hc": "203 ppmC"})
    for page in (client.get("/reviews/sign", name=BAD), client.get(f"/report/{BAD}")):
        assert "It has had 1 change since it was entered. It had failed before." in text_of(page)


def test_so_are_the_changes_and_comments_of_the_records_behind_it(lab):
    client = signer(employ(lab))
    client.post(client.address("changes.comment", name="records/V-1/record.toml"), {"comment": "The gauge stuck."})
    lab.record("V-1").put("cvs_temperature [K]", 301, 0)
    words = text_of(client.get("/reviews/sign", name=GOOD))
    assert "It rests on V-1" in words and "No reason is recorded." in words and "The gauge stuck." in words
