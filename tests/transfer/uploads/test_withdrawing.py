import io
from datetime import date

import pytest
from django.urls import reverse

from indexadmin.corrections.operations.rulings import assess_all
from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.securities.models import Action, Fact, Price, Submission
from indexadmin.securities.operations import confirm, reject
from indexadmin.tables.options import Options
from indexadmin.transfer.uploads.operations import commit, receive
from indexadmin.transfer.uploads.withdrawing import withdraw, withdrawal_of
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.folders import SMALL, run, write_folder
from tests.support.jobs import run_jobs

FIRST = {("A", 5): 100, ("B", 5): 100, ("A", 6): 110, ("B", 6): 100}


class Staff:
    def __init__(self, first, second):
        self.first, self.second = acting(first), acting(second)

    def upload(self, kind, text, *, confirmed=True):
        data = text.encode()
        file = {"name": "wrong.csv", "stream": io.BytesIO(data), "size": len(data)}
        upload = receive(self.first, kind=kind, options=Options(), **file)
        run_jobs()
        commit(self.first, upload=upload, reason="Daily")
        run_jobs()
        for held in Submission.objects.waiting() if confirmed else ():
            confirm(self.second, submission=held.pk)
        upload.refresh_from_db()
        assert upload.state == "loaded", upload.report
        return upload

    def closes(self, *rows):
        return self.upload("prices", "date,code,close\n" + "".join(f"2026-01-0{r}\n" for r in rows))

    def undo(self, upload):
        confirm(self.second, submission=withdraw(self.first, upload=upload, reason="Wrong").pk)


@pytest.fixture
def staff(administrator, second_administrator, tmp_path):
    run("load", write_folder(tmp_path))
    return Staff(administrator, second_administrator)


def closes():
    return {(it.security.code, it.day.day): it.close for it in Price.objects.current()}


def test_it_takes_a_second_approval_and_puts_back_what_was_replaced(staff):
    upload = staff.closes("6,A,111", "7,A,112", "7,B,101")
    asked = withdraw(staff.first, upload=upload, reason="Another market's file")
    assert (asked.count, len(closes()), withdrawal_of(upload)[0]) == (3, 6, "waiting")
    with pytest.raises(NotAllowed):
        confirm(staff.first, submission=asked.pk)
    with pytest.raises(Conflict):
        withdraw(staff.second, upload=upload, reason="Again")
    reject(staff.second, submission=asked.pk, reason="Look again")
    staff.undo(upload)
    assert (closes(), withdrawal_of(upload)[0]) == (FIRST, "withdrawn")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_wrong_uploads_go_in_either_order(staff, order):
    uploads = [staff.closes("6,A,111", "7,A,112"), staff.closes("6,A,113", "7,B,101")]
    staff.undo(uploads[order[0]])
    assert closes()["A", 6] == (111, 113)[order[1]]
    staff.undo(uploads[order[1]])
    assert closes() == FIRST


def test_actions_and_facts_go_back_too(staff):
    head = "ex_date,code,type,amount\n"
    staff.upload("actions", head + "2026-01-06,A,dividend,1\n")
    staff.undo(staff.upload("actions", head + "2026-01-06,A,dividend,2\n2026-01-06,B,dividend,3\n"))
    assert [(it.security.code, it.amount) for it in Action.objects.current()] == [("A", 1)]
    staff.undo(
        staff.upload("securities", "code,name,currency,country\nA,Oops,EUR,CY\nC,New,EUR,\n")
    )
    facts = Fact.objects.current().filter(field__in=("name", "country"))
    assert sorted(facts.values_list("value", flat=True)) == ["Alpha", "Beta", "New"]


def test_what_is_still_waiting_is_turned_down(staff):
    upload = staff.upload("prices", "date,code,close\n2026-01-06,A,111\n", confirmed=False)
    assert withdraw(staff.second, upload=upload, reason="Wrong") is None
    assert not Submission.objects.waiting().exists()
    assert (closes(), withdrawal_of(upload)[0]) == (FIRST, "withdrawn")


def test_what_cannot_go_as_a_whole_is_refused(staff, auditor):
    upload = staff.upload("indices", SMALL["indices"].replace("TWO", "NEW"))
    with pytest.raises(Refused, match="changed an index"):
        withdraw(staff.first, upload=upload, reason="Wrong")
    with pytest.raises(NotAllowed):
        withdraw(acting(auditor), upload=upload, reason="Wrong")


def test_a_close_that_used_it_is_up_for_correction(staff, client, administrator):
    staff.closes("7,B,100")
    upload = staff.closes("7,A,120")
    run("calculate")
    client.force_login(administrator)
    page = reverse("transfer:withdraw", args=[upload.pk])
    assert page in client.get(upload.get_absolute_url()).text
    assert "days that are published" in client.post(page, {"reason": "Wrong"}, follow=True).text
    confirm(staff.second, submission=Submission.objects.waiting().get().pk)
    assert "Withdrawn" in client.get(upload.get_absolute_url()).text
    # Without the file A is carried at 110, and 100 shares of each over a divisor of 20 give 1050.
    (assessment,) = assess_all(acting(None))
    assert [it[:3] for it in assessment.effect.days] == [(date(2026, 1, 7), 1100, 1050)]


def test_through_the_api(staff, administrator, second_administrator):
    route = f"/api/v1/uploads/{staff.closes('7,A,112').pk}/"
    asked = api_client(administrator).post(route + "withdraw/", {"reason": "Wrong"}, "json").json()
    second = api_client(second_administrator)
    second.post(f"/api/v1/submissions/{asked['withdrawal']['submission']}/confirm/", {}, "json")
    assert (second.get(route).json()["withdrawal"]["state"], closes()) == ("withdrawn", FIRST)
