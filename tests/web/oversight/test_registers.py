import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from indexadmin.oversight.models import Complaint, Interest
from indexadmin.securities.rows import JudgementRow
from tests.support.two_shares import enter, march

pytestmark = pytest.mark.usefixtures("on_today")


def test_a_member_declares_and_sees_only_their_own(client, members, auditor):
    form = {"nature": "Holds <b>ALPHA</b>", "handling": "Abstains", "starts_on": "2026-03-01"}
    register = reverse("oversight:conflicts")
    client.force_login(members[0])
    client.post(reverse("oversight:declare"), form | {"user": members[1].pk})
    interest = Interest.objects.get(user=members[0])
    assert "Holds &lt;b&gt;ALPHA" in client.get(register).text

    end = reverse("oversight:end_interest", args=[interest.pk])
    client.force_login(members[1])
    assert "ALPHA" not in client.get(register).text
    assert client.get(end).status_code == 404
    client.force_login(auditor)
    assert "ALPHA" in client.get(register).text
    client.force_login(members[0])
    client.post(end, {"ends_on": "2026-03-05", "reason": "Sold"})
    assert "ALPHA" not in client.get(register, {"first": "2026-03-06"}).text


def test_a_complaint_is_a_task_until_it_is_closed(client, administrator):
    client.force_login(administrator)
    form = {"received_on": "2026-03-09", "complainant": "A fund", "text": "The file was late."}
    client.post(reverse("oversight:add_complaint"), form)
    assert "Answer a complaint" in client.get(reverse("tasks")).text
    url = Complaint.objects.get().get_absolute_url()
    client.post(url, {"outcome": "Upheld.", "document": SimpleUploadedFile("reply.txt", b"Sorry")})
    ((pk, name),) = Complaint.objects.get().documents
    assert name in client.get(reverse("oversight:complaints")).text
    assert client.get(reverse("trail:source_file", args=[pk])).getvalue() == b"Sorry"
    assert "Answer a complaint" not in client.get(reverse("tasks")).text
    assert "was closed on 2026-03-10" in client.post(url, {"outcome": "Dismissed."}).text
    exported = client.get(reverse("oversight:complaints"), {"export": "csv"}).text
    assert "2026-03-09,A fund,,The file was late.,Upheld.,2026-03-10,Administrator" in exported


def test_a_judgement_is_on_the_register_of_exceptions(client, alpha, administrator):
    enter(administrator, JudgementRow("unreliable_price", march(9), security=alpha, reason="Thin"))
    client.force_login(administrator)
    exported = client.get(reverse("oversight:exceptions"), {"export": "csv"}).text
    assert ",Unreliable price," in exported
    assert ",Thin,Administrator," in exported
