"""ALPHA has 100 shares and a typed free float of 40%."""

from datetime import date, timedelta
from decimal import Decimal as D

from django.core.files.uploadedfile import SimpleUploadedFile

from indexadmin.indices.impact import impact
from indexadmin.securities.models import Shareholding, Submission
from indexadmin.securities.operations import record_checks
from indexadmin.securities.queries.registers import register_on
from indexadmin.securities.rows import FactRow, ShareholdingRow
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.securities import TODAY, record


def notice():
    return SimpleUploadedFile("notice.pdf", b"%PDF a disclosure")


def founder(security, pct, **more):
    line = {"holder_1": "<Ann> Founder", "category_1": "individual", "held_pct_1": pct}
    return {"security": security, "day": TODAY, **line, **more}


def test_holdings_are_entered_with_their_document_and_confirmed(alpha, first, second, audit):
    assert "Attach the document" in first.send("add_holding", **founder(alpha, "30")).text
    fund = {"holder_2": "Fund", "category_2": "portfolio", "held_shares_2": "71"}
    over = first.send("add_holding", document=notice(), **founder(alpha, "30", **fund))
    assert "would come to 101%" in over.text
    assert "notice.pdf is attached" in over.text

    kept = over.context["form"]["kept"].value()
    fund["held_shares_2"] = "20"
    check = first.submit("add_holding", kept=kept, **founder(alpha, "30", **fund))
    assert check.context["impact"].changes[-1][2:6] == ("Free float (%)", TODAY, "40", "70")
    assert register_on(alpha, TODAY).free_float_pct == 40
    assert "Founder" not in Submission.objects.get().title
    second.decide()
    page = audit.open("register", alpha).text
    assert "The register gives 70%, which differs from the typed figure of 40%" in page
    assert "&lt;Ann&gt; Founder" in page
    assert "notice.pdf" in page
    assert "The register gives 70%" in audit.open("detail", alpha).text

    holding = Shareholding.objects.get(held_pct=30)
    assert holding.batch.source_file.content == b"%PDF a disclosure"
    assert "Fund" in audit.open("holdings").text
    assert first.open("edit_holding", holding.pk).context["form"]["held_pct_1"].value() == "30"
    first.submit("edit_holding", holding.pk, kept=kept, **founder(alpha, "25", holder_1="Anne"))
    second.decide()
    assert register_on(alpha, TODAY).free_float_pct == 75
    first.submit("cancel_holding", Shareholding.objects.get(holder="Anne").pk)
    second.decide()
    assert register_on(alpha, TODAY).free_float_pct == 100
    record(FactRow(alpha, TODAY, "free_float_pct", D(55)))
    assert "The typed figure holds" in audit.open("register", alpha).text


def test_two_waiting_holdings_cannot_together_pass_100(alpha, first, second):
    first.submit("add_holding", document=notice(), **founder(alpha, "60"))
    first.submit("add_holding", document=notice(), **founder(alpha, "50", holder_1="Bob"))
    second.decide()
    refusal = second.send("submission", Submission.objects.earliest("pk").pk, decision="confirm")
    assert "would come to 110%" in refusal.text
    assert Shareholding.objects.count() == 1


def test_one_holder_cannot_wait_under_two_spellings(alpha, first):
    first.submit("add_holding", document=notice(), **founder(alpha, "30", holder_1="Ann"))
    again = first.send("add_holding", document=notice(), **founder(alpha, "20", holder_1="ANN"))
    assert "is waiting for confirmation" in again.text


def test_a_dash_for_a_group_puts_nobody_in_concert(alpha, first):
    other = {"holder_2": "Bob", "category_2": "individual", "held_pct_2": "6", "group_2": "-"}
    check = first.send(
        "add_holding", document=notice(), **founder(alpha, "6", group_1="-", **other)
    )
    assert check.context["impact"].changes[-1].after == "100"


def test_a_preview_says_what_an_entry_does_to_the_register(alpha):
    def warned(row):
        return " ".join(impact([row.checked()], acting(None, TODAY).now).warnings)

    record(ShareholdingRow(alpha, date(2026, 3, 5), "Ann", "director", D(6)))
    assert "ends nothing" in warned(ShareholdingRow(alpha, TODAY, "Anne", "director", D(0)))
    assert "ends nothing" not in warned(ShareholdingRow(alpha, TODAY, "ANN", "director", D(0)))
    assert "replaces the register" in warned(FactRow(alpha, TODAY, "free_float_pct", D(5)))
    earlier = FactRow(alpha, date(2026, 3, 4), "free_float_pct", D(5))
    assert "take over from this figure on 2026-03-05" in warned(earlier)


def test_a_threshold_shows_what_it_changes(alpha, first, second):
    record(ShareholdingRow(alpha, date(2026, 3, 3), "Ann", "individual", D(6)))
    rule = {"day": TODAY, "category": "individual", "restricted": "on", "from_pct": "5"}
    assert "cannot be released above" in first.send("add_threshold", below_pct="6", **rule).text
    assert first.submit("add_threshold", **rule).context["impact"].changes[-1][4:6] == ("100", "94")
    second.decide()
    assert register_on(alpha, TODAY).free_float_pct == 94
    assert "Restricted from 5%" in first.open("thresholds").text


def test_a_share_count_shows_how_it_dilutes_a_holding(alpha):
    record(ShareholdingRow(alpha, date(2026, 3, 3), "Parent", "company", held_shares=D(60)))
    found = impact([FactRow(alpha, TODAY, "shares", 200).checked()], acting(None, TODAY).now)
    assert found.changes[-1][4:6] == ("40", "70")


def test_a_lock_in_is_a_task_from_30_days_before_until_it_is_seen_to(
    alpha, beta, first, administrator
):
    def locked(security, holder, days):
        until = TODAY + timedelta(days)
        record(ShareholdingRow(security, date(2026, 3, 3), holder, "locked_in", D(5), until=until))

    def tasks():
        return [it.due for it in first.get("/tasks/").context["tasks"] if "lock-in" in it.title]

    locked(alpha, "Ann", 30)
    locked(alpha, "Bob", 31)
    locked(beta, "Cy", 0)
    assert tasks() == [TODAY, date(2026, 4, 9)]
    record(ShareholdingRow(beta, TODAY, "CY", "strategic", D(5)))
    record_checks(acting(administrator, TODAY), securities=[alpha], source="The company")
    assert tasks() == []


def test_the_api_takes_a_holding_with_its_document_and_explains_it(
    alpha, administrator, second, on_today
):
    api = api_client(administrator)
    holding = {"security": alpha, "day": "2026-03-10", "holder": "Ann", "category": "individual"}
    body = {"source": "Notice", "reason": "Sold", "holdings": [{**holding, "held_pct": "12.5"}]}
    assert "Attach the document" in api.post("/api/v1/submissions/", body, format="json").text
    kept = api.post("/api/v1/documents/", {"document": notice()}, format="multipart").json()
    sent = api.post("/api/v1/submissions/", {**body, "document": kept["id"]}, format="json")
    assert sent.json()["source_file"] == kept["id"]
    second.decide()
    found = api.get(f"/api/v1/holding-registers/{alpha}/").json()
    assert D(found["free_float_pct"]) == D("87.5")
    assert [(it["holder"], it["reason"]) for it in found["stakes"]] == [
        ("Ann", "It is 10% or more.")
    ]
    assert api.get("/api/v1/holdings/").json()["results"][0]["source"] == "Notice"
    checked = {"securities": [alpha], "source": "Annual report"}
    assert api.post("/api/v1/free-float-checks/", checked, format="json").status_code == 201
    assert api.get("/api/v1/free-float-checks/").json()["results"][0]["day"] == "2026-03-10"
