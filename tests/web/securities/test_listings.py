from datetime import date
from decimal import Decimal as D

from indexadmin.securities.models import Submission
from indexadmin.securities.rows import ActionRow, PriceRow
from indexadmin.web.securities.urls import urlpatterns
from tests.support.securities import TODAY, add_security, record, two_share_index

LISTS = "list free_floats actions prices rates lists judgements confirmations exchanges".split()  # noqa: SIM905


def test_the_auditor_reads_every_page_and_is_offered_no_change(alpha, first, audit):
    record(ActionRow(alpha, date(2026, 3, 20), "split", D(2), D(1)))
    first.submit("free_float", alpha, free_float_pct="41", on=TODAY)
    pages = [(name,) for name in LISTS]
    for page in (*pages, ("detail", alpha), ("submission", Submission.objects.get().pk)):
        response = audit.open(*page)
        assert response.status_code == 200, page
        main = response.text.partition("<main")[2]
        assert not any(word in main for word in ("/edit/", "/cancel/", "/new/", "decision")), page


def test_only_administrators_write_and_committee_members_see_nothing(alpha, audit, chair, client):
    client.force_login(chair)
    for pattern in urlpatterns:
        address = "/" + str(pattern.pattern).replace("<int:pk>", "1").replace("<slug:mic>", "XCYS")
        address = address.replace("<int:year>", "2027")
        assert audit.post(address).status_code in (403, 405), address
        assert client.get(address).status_code == 403, address


def test_a_wrong_filter_of_the_grid_is_not_taken_for_no_filter(alpha, audit):
    page = audit.open("free_floats", index="GONE").text
    assert "GONE is not one of the available choices" in page and "ALPHA" not in page


def test_tables_export(alpha, audit):
    record(ActionRow(alpha, date(2026, 3, 20), "split", D(2), D(1)))
    assert '2026-03-20,ALPHA,"Split, 1 into 2"' in audit.open("actions", export="csv").text
    assert audit.open("prices", security=alpha, export="csv").text.count("ALPHA") == 6
    assert "ALPHA,ALPHA Holdings" in audit.open("list", export="csv").text


def test_the_list_finds_a_greek_name_from_latin_letters(alpha, audit):
    add_security("ΕΛΛΗ", name="Ελληνική Τράπεζα")
    found = audit.open("list", q="elliniki").context["table"].rows
    assert [row.facts.code for row in found] == ["ΕΛΛΗ"]


def test_one_timeline_holds_actions_facts_and_memberships(alpha, beta, audit):
    two_share_index(alpha, beta)
    record(ActionRow(alpha, date(2026, 3, 20), "split", D(2), D(1)))
    entries = [entry for entry, _verbs in audit.open("detail", alpha).context["entries"]]
    assert entries[0][:3] == (date(2026, 3, 20), "Corporate action", "Split, 1 into 2")
    assert {(e.what, e.text) for e in entries} >= {("Joined", "Two Shares"), ("Shares", "100")}


def test_a_security_is_shown_as_it_was_known_earlier(db, audit):
    day = date(2026, 3, 3)
    pk = add_security("EARLY", on=day)
    loaded = record(PriceRow(pk, day, D(7)), on=day)
    record(PriceRow(pk, day, D(8)))
    assert audit.open("detail", pk).context["now"].price == 8
    assert audit.open("detail", pk, known=day).context["now"].price == 7
    assert audit.open("detail", pk, batch=loaded.batch_id).context["now"].price == 7
    assert "had not been recorded" in audit.open("detail", pk, known="2026-03-02").text
