"""A real OpenID Connect provider on the loopback address."""

import pytest
import requests

from indexadmin.config import environment

# In place of the mock's own, which loads a style sheet from another host.
_PAGE = '<link rel="icon" href="data:,">{% block content %}{% endblock %}'


class Directory:
    def __init__(self, url):
        self.url = url

    def add(self, subject, **claims):
        requests.put(f"{self.url}/users/{subject}", json=claims, timeout=60).raise_for_status()

    def answer(self, client, start="/sign-in/oidc/", **form):
        """The address to which the provider sends the visitor back."""
        there = client.get(start)["Location"]
        return requests.post(there, form, allow_redirects=False, timeout=60).headers["Location"]

    def sign_in(self, client, start="/sign-in/oidc/", **claims):
        self.add("someone", **claims)
        return client.get(self.answer(client, start, sub="someone"), follow=True)


def use_provider(settings, monkeypatch, url):
    for name, value in {"ISSUER": url, "CLIENT_ID": "indices", "CLIENT_SECRET": "a secret"}.items():
        monkeypatch.setenv(f"INDEXADMIN_OIDC_{name}", value)
    settings.SOCIALACCOUNT_PROVIDERS = environment.directory()


@pytest.fixture(scope="module")
def _provider():
    from jinja2 import ChoiceLoader, DictLoader
    from oidc_provider_mock import run_server_in_thread

    with pytest.MonkeyPatch.context() as patch, run_server_in_thread() as server:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        pages = server.app.jinja_env
        pages.loader = ChoiceLoader([DictLoader({"_base.html": _PAGE}), pages.loader])
        yield f"http://localhost:{server.server_port}"


@pytest.fixture
def directory(_provider, settings, monkeypatch):
    use_provider(settings, monkeypatch, _provider)
    return Directory(_provider)
