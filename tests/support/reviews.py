"""Using the pages and the API of reviews as a person would, on the Cypriot market's clock."""

import html
import re

import pytest
from django.test import Client
from django.utils.html import strip_tags

from tests.support.cast import make_user, seat


def words(response):
    """What a page says, without its markup."""
    main = re.search(r"<main.*</main>", response.text, re.DOTALL)[0]
    spaced = re.sub(r"<(/?)(td|th|dt|dd|li|small|div|p|br|h\d)\b", r" <\1\2", main)
    return " ".join(html.unescape(strip_tags(spaced)).split())


def make_outsider():
    """A member of another committee."""
    from indexadmin.accounts.models import Committee

    other = Committee.objects.create(code="other", name="Other Committee", quorum=1)
    return seat(other, make_user("outsider"))


class Visitor:
    """A signed-in browser that follows redirects."""

    def __init__(self, user):
        self.client = Client()
        self.client.force_login(user)

    def get(self, path, **query):
        return self.client.get(path, query, follow=True)

    def reads(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.status_code
        return words(response)

    def posts(self, path, **data):
        return words(self.client.post(path, data, follow=True))


@pytest.fixture
def clocked(cyprus, monkeypatch):
    """`cyprus`, whose day is also that of pages, API and jobs."""
    from indexadmin.trail import clock

    monkeypatch.setattr(clock, "now", lambda: cyprus.actor().now)
    return cyprus
