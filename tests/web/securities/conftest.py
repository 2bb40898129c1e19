import pytest
from django.test import Client
from django.urls import reverse

from indexadmin.securities.models import Submission
from indexadmin.securities.queries import watermark


class Drafter(Client):
    def __init__(self, user):
        super().__init__()
        self.force_login(user)

    def open(self, name, /, *args, **query):
        return self.get(reverse(f"securities:{name}", args=args), query)

    def send(self, name, /, *args, **answers):
        answers = {"based_on": watermark(), "source": "Notice", "reason": "Announced", **answers}
        return self.post(reverse(f"securities:{name}", args=args), answers)

    def submit(self, name, /, *args, **answers):
        """Check the answers, then send back what the check page holds, as a browser would."""
        check = self.send(name, *args, **answers)
        assert "answers" in check.context, check.context["form"].errors
        address = reverse(f"securities:{name}", args=args)
        sent = self.post(address, {**dict(check.context["answers"]), "step": "submit"})
        assert sent.status_code == 302
        return check

    def decide(self, decision="confirm", reason=""):
        pk = Submission.objects.latest("pk").pk
        return self.send("submission", pk, decision=decision, reason=reason)


@pytest.fixture
def first(administrator, on_today):
    return Drafter(administrator)


@pytest.fixture
def second(second_administrator, on_today):
    return Drafter(second_administrator)


@pytest.fixture
def audit(auditor, on_today):
    return Drafter(auditor)
