import pytest
from django.urls import reverse

from indexadmin.corrections.models import FloatCorrection
from indexadmin.workers.oversight import assess_corrections
from tests.support.cast import acting
from tests.support.jobs import run_jobs
from tests.support.securities import TODAY
from tests.support.two_shares import assessed, levels_of, reprice

pytestmark = pytest.mark.usefixtures("on_today")
RULING = {"choice": "restated", "reason": "Funds settled on it"}


def test_the_worker_finds_it_and_a_second_administrator_restates(
    client, two, alpha, administrator, second_administrator
):
    reprice(administrator, alpha, 4, 102)
    assess_corrections(acting(None, TODAY))
    url = two.assessments.get().get_absolute_url()
    client.force_login(administrator)
    assert "You entered this correction" in client.post(url, RULING).text
    assert run_jobs() == []

    client.force_login(second_administrator)
    assert "Rule on a correction to TWO" in client.get(reverse("tasks")).text
    assert "at most 100.00 bp" in client.get(reverse("oversight:corrections")).text
    assert "1,010.0000" in client.get(url).text
    assert "Give a reason" in client.post(url, {"choice": "restated"}).text
    client.post(url, RULING)
    assert [job.state for job in run_jobs()] == ["done"]
    assert levels_of(two)[4] == 1010
    assert "values restated for Wednesday 4 March 2026" in client.get(url).text
    assert "ruled on already" in client.post(url, RULING).text

    explained = reverse("oversight:explain", args=["TWO", "2026-03-04"])
    assert "1,010.00000000" in client.get(explained).text
    assert "This version has been restated" in client.get(explained, {"version": 1}).text
    assert client.get(explained, {"version": 3}).status_code == 404
    assert client.get(explained, {"known": "soon"}).status_code == 400


def test_a_free_float_is_corrected_by_two_administrators(
    client, two, administrator, second_administrator
):
    form = {"index": "TWO", "day": "2026-03-04", "percentage": "50", "reason": "Misread"}
    client.force_login(administrator)
    url = reverse("oversight:correct_float")
    assert client.post(url, form | {"security": "NOBODY"}).status_code == 200
    assert "at most 100%" in client.post(url, form | {"security": "alpha", "percentage": 150}).text
    url = client.post(url, form | {"security": "alpha"}).url
    assert "A second administrator must" in client.post(url, {"decision": "approve"}).text

    client.force_login(second_administrator)
    assert "Correct the free float of ALPHA" in client.get(reverse("tasks")).text
    client.post(url, {"decision": "approve"})
    assert FloatCorrection.objects.get().state == "approved"
    assert assessed(two).effect.stops_publication
