from datetime import date
from decimal import Decimal

from django.urls import reverse

from indexadmin.indices.operations import create_index
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.operations import amend_announcement, propose_review, withdraw
from tests.support.cast import acting
from tests.support.cyprus import CAPPING, CUT_OFF, EVE, MEETING, OPENING
from tests.support.published import issue, rows_at

AFTER = sorted({*OPENING, "S09"} - {"S32"})
FILES = "/indices/CYSE20/files"
PAGES = ("", "constituents/", "levels/", "changes/", "rules/", "files/", "factsheet.pdf")
ROUTES = (
    "",
    "constituents/",
    "levels/",
    "reserves/",
    "coming-changes/",
    "five-day-changes/",
    "divisor-changes/",
    "rules/",
)
EVERYWHERE = (
    *("/", "/announcements/", "/announcements/feed.atom", "/constituents/", "/downloads/"),
    *(f"/api/v1/{name}/" for name in ("indices", "announcements", "constituents", "files")),
)


def addresses(code):
    return [
        *(f"/indices/{code}/{page}" for page in PAGES),
        *(f"/api/v1/indices/{code}/{route}" for route in ROUTES),
    ]


def everything(client, salt):
    """The salt makes each address a new one, so that nothing comes from the cache."""
    found = {url: client.get(f"{url}?{salt}") for url in (*EVERYWHERE, *addresses("CYSE20"))}
    assert {response.status_code for response in found.values()} == {200}
    return {url: it.content.replace(salt.encode(), b"") for url, it in found.items()}


def codes(client, route):
    rows = client.get(f"/api/v1/indices/CYSE20/{route}").json()["results"]
    return sorted(row["code"] for row in rows)


def test_a_review_shows_step_by_step_and_never_sooner(cyprus, client, administrator, monkeypatch):
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: cyprus.actor().now)
    cyprus.close(CUT_OFF)
    cyprus.today = MEETING
    issue(MEETING)
    before = everything(client, "salt1")
    review = cyprus.approve(propose_review(cyprus.actor(administrator), index=cyprus.index))
    assert issue(MEETING) == []
    assert everything(client, "salt2") == before

    cyprus.announce(review)
    assert issue(MEETING) == ["CYSE20-proforma-2026-04-30-v1"]
    assert sorted(row["code"] for row in rows_at(client, f"{FILES}/latest/proforma.csv")) == AFTER
    assert codes(client, "reserves/") == ["S21", "S22", "S23", "S24", "S25"]
    assert codes(client, "constituents/") == OPENING
    assert "S09 Holdings" in client.get("/indices/CYSE20/changes/").text

    cyprus.close(CAPPING)
    (capping,) = cyprus.sweep()
    cyprus.approve(capping)
    issue(CAPPING)
    assert rows_at(client, f"{FILES}/latest/proforma.csv")[0]["capping_factor"] == "1"
    cyprus.announce(capping)
    cyprus.close(date(2026, 6, 15))
    issue(cyprus.today)
    assert rows_at(client, f"{FILES}/latest/proforma.csv")[0]["capping_factor"] == "0.281833"
    changes = rows_at(client, f"{FILES}/latest/changes.csv")
    assert [(it["code"], it["change"], it["announcement"]) for it in changes] == [
        ("S01", "update", "2"),
        ("S09", "add", "1"),
        ("S32", "delete", "1"),
    ]

    first = Announcement.objects.get(number=1)
    wording = {"title": "Reworded", "body": "New text.", "note": "A slip is mended."}
    amend_announcement(cyprus.actor(administrator), announcement=first, **wording)
    assert issue(cyprus.today) == ["CYSE20-changes-2026-06-15-v2", "report-2026-06-15-v2"]
    assert rows_at(client, f"{FILES}/latest/changes.csv")[1]["revision"] == "2"
    assert rows_at(client, f"{FILES}/2026-06-15/changes-v1.csv") == changes
    for url in ("/", "/announcements/1/", "/announcements/feed.atom", "/api/v1/announcements/"):
        assert "Reworded" in client.get(url).text, url
    assert "This is an earlier revision" in client.get("/announcements/1/revisions/1/").text

    assert codes(client, "constituents/") == OPENING
    cyprus.close(EVE)
    assert codes(client, "constituents/") == AFTER
    assert codes(client, f"constituents/?date={EVE}") == OPENING
    heaviest = client.get("/api/v1/indices/CYSE20/constituents/").json()["results"][0]
    assert (heaviest["effective_date"], heaviest["basis"]) == ("2026-06-22", "opening")
    issue(EVE)
    assert sorted(row["code"] for row in rows_at(client, f"{FILES}/latest/opening.csv")) == AFTER
    spells = client.get(reverse("api:public-memberships", args=[cyprus.ids["S32"]])).json()
    assert spells["results"] == [{"index": "CYSE20", "start": "2026-03-02", "end": "2026-06-22"}]
    assert client.get(f"/constituents/{cyprus.ids['S32']}/").status_code == 200
    for url in ("/constituents/{}/", "/api/v1/constituents/{}/memberships/"):
        assert client.get(url.format(cyprus.ids["S34"])).status_code == 404


def test_a_withdrawal_empties_the_pro_forma_file(cyprus, client):
    review = cyprus.announced_review()
    issue(MEETING)
    cyprus.with_a_second(withdraw, review, reason="A private reason.")
    assert issue(MEETING) == ["CYSE20-proforma-2026-04-30-v2"]
    assert rows_at(client, f"{FILES}/latest/proforma.csv") == []
    page = client.get("/announcements/1/").text
    assert "has been withdrawn" in page and "private" not in page
    assert client.get("/api/v1/indices/CYSE20/coming-changes/").json()["results"] == []


def test_an_unlaunched_index_shows_nowhere_even_to_staff(client, administrator):
    create_index(
        acting(None),
        code="SECRET",
        name="Secret Index",
        currency="EUR",
        base_date=date(2026, 3, 2),
        base_value=Decimal(1000),
        rulebook=shipped_text("manual"),
    )
    assert issue() == []
    assert "No index has been launched yet" in client.get("/").text
    client.force_login(administrator)
    for url in EVERYWHERE:
        response = client.get(url)
        assert response.status_code == 200 and "secret" not in response.text.lower(), url
    for url in (*addresses("SECRET"), "/indices/SECRET/rules.toml", "/indices/SECRET/quote/"):
        assert client.get(url).status_code == 404, url
