import csv
from datetime import date

from indexadmin.indices.models import Index
from indexadmin.reference.rulebooks import shipped_text
from tests.support.cyprus import EFFECTIVE
from tests.support.jobs import run_jobs
from tests.support.reviews import Visitor

NEW = "/manage/indices/-/new/?rulebook=cyse20-2024"
TOP_30 = (
    shipped_text("cyse20-2024")
    .replace("size = 20", "size = 30")
    .replace("enter_at = 10", "enter_at = 25")
    .replace("exit_at = 31", "exit_at = 36")
    .replace("limit_pct = 25", "limit_pct = 10")
)
DEFINITION = {
    "code": "TOP30",
    "name": "Top 30",
    "currency": "eur",
    "base_date": "2026-04-15",
    "base_value": "500",
}


def test_an_empty_store_lists_the_steps_to_a_first_level(administrator, auditor):
    staff = Visitor(administrator)
    assert "0 of 6 steps done" in staff.reads("/tasks/")
    for step in staff.get("/tasks/").context["steps"]:
        assert staff.get(step.url).status_code == 200
    assert "steps done" not in Visitor(auditor).reads("/tasks/")

    wrong = TOP_30.replace("exit_at = 36", "exit_at = 30").replace("buffer_points", "bufer")
    page = staff.posts(NEW, **DEFINITION, rulebook=wrong)
    assert "exit_at must be above the size, 30" in page
    assert "free_float.bufer: no such setting. Allowed here:" in page
    assert not Index.objects.exists()

    staff.posts(NEW, **DEFINITION, rulebook=TOP_30)
    assert "1 of 6 steps done" in staff.reads("/tasks/")
    assert "There is a problem" in staff.posts("/manage/indices/TOP30/launch/")
    assert not Index.objects.get().is_launched


def test_a_new_index_is_back_tested_in_private_then_launched(clocked, administrator, client):
    staff, path = Visitor(administrator), "/manage/indices/TOP30/"
    staff.posts(NEW, **DEFINITION, rulebook=TOP_30)
    assert "has not been launched" in staff.posts(f"{path}calculate/")

    staff.posts(f"{path}backtest/", to="2026-12-31")
    (job,) = run_jobs()
    page = staff.reads(job.result["url"])
    assert "From 15 Apr 2026 to 31 Jul 2026" in page
    assert "Opening basket 30" in page
    assert "Price 500.00" in page  # no price ever moves
    file = staff.get(job.result["url"], file="constituents").content.decode("utf-8-sig")
    assert {row["code"] for row in csv.DictReader(file.splitlines())} == {
        f"S{n:02}" for n in range(1, 31)
    }
    assert not Index.objects.get(code="TOP30").closes.exists()
    assert "TOP30" not in client.get("/calendar.ics").text

    edit = {"text": TOP_30.replace("limit_pct = 10", "limit_pct = 15"), "reason": "Looser"}
    assert "The rules are saved." in staff.posts(f"{path}rules/change/", **edit, confirm=1)
    assert "have changed since this back-test" in staff.reads(job.result["url"])

    launch, second = f"{path}launch/", Visitor(clocked.second_administrator)
    assert "is still to come. Launch all the same. Confirm this" in staff.posts(launch)
    assert "awaits a second administrator" in staff.posts(launch, base_date="on")
    assert "is launched" in second.posts(launch, base_date="on")
    staff.posts(f"{path}calculate/", to="2026-04-17")
    (job,) = run_jobs()
    assert job.result["message"].startswith("TOP30: 3 closes published.")
    assert "Level 500.00 17 Apr 2026" in staff.reads(path)
    tasks = staff.reads("/tasks/")
    assert "steps done" not in tasks
    assert "Choose a committee for Top 30" in tasks

    version = Index.objects.get(code="TOP30").history_version
    edit = {"name": "Top 30", "committee": clocked.committee.pk, "reason": "Seated"}
    staff.posts(f"{path}edit/", **edit, version=version, base_value="1")
    index = Index.objects.get(code="TOP30")
    assert (index.committee, index.base_value) == (clocked.committee, 500)
    assert "Someone else" in staff.posts(f"{path}edit/", **edit, version=version)


def test_the_auditor_reads_rules_baskets_and_divisor_changes(clocked, auditor, chair):
    clocked.ready_review()
    clocked.close(EFFECTIVE)
    reader, path = Visitor(auditor), "/manage/indices/CYSE20/"
    assert "CYSE20 Launched 22 Jun 2026 1,000.00" in reader.reads("/manage/indices/")
    assert "An outsider ranked 10 or above enters." in reader.reads(f"{path}rules/")
    assert "22 Jun 2026 20 S09 S32" in reader.reads(f"{path}baskets/")
    assert "0.281833 25.00%" in reader.reads(f"{path}baskets/{EFFECTIVE}/")
    assert reader.get(f"{path}baskets/{date(2020, 1, 1)}/").status_code == 404
    # At 10 and half free: 3,668,000 shares before; 1,691,000 + 2,000,000 × 0.281833 after.
    assert "18,340,000 18,340,000 11,273,330 18,340.0000 11,273.3300" in reader.reads(
        f"{path}divisors/"
    )
    for page in ("edit/", "launch/", "calculate/", "backtest/", "rules/change/"):
        assert reader.get(path + page).status_code == 403
    assert Visitor(chair).get(path).status_code == 403
