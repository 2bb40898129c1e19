"""Opens every page of the public and of a member in Greek, to find English that nobody marked."""

import re
from html.parser import HTMLParser

from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.apps import apps
from django.test import Client

from indexadmin.accounts.operations.tokens import create_token
from indexadmin.oversight.operations import declare_interest
from indexadmin.reviews.models import Announcement, Proposal
from tests.support import busy_store
from tests.support.cast import PASSWORD
from tests.support.cyprus import BASE
from tests.support.published import issue, pdf_pages
from tests.support.routes import allowed, routes, undone

READERS = ("everyone", "signed-in", "staff", "committee")
# Files that are always English, and what is no page.
SKIPPED = re.compile(
    r"/api/|/health/|/identity/|.*/files/.+|.*report.*\.pdf|.*\.toml|.*/(oidc|out)/"
)
# What people typed, and what is stored in English, is shown as it is.
AS_STORED = {
    "accounts.User": ("name", "username", "email"),
    "accounts.Committee": ("name",),
    "accounts.Token": ("name",),
    "indices.Index": ("name",),
    "trail.Event": ("reason",),
    "live.Spell": ("cause", "outcome"),
    "oversight.Interest": ("nature", "handling"),
}
# The test market's companies, a rulebook's name, a back-test's warning, addresses, zones and files.
DATA = re.compile(
    r"S\d\d Holdings|FTSE/CySE 20, ground rules of 2024|THIRD, [\d-]{10}: .*"
    r"|\S*://\S*|Asia/Nicosia|\S+-[\d-]{10}-v\d"
)
NAMES = "indexadmin English En glish index admin Russell Excel Atom Outlook Google Apple"
LOAN_WORDS = "Email email mail cookies spam Authenticator authenticator"
SAME_IN_GREEK = {*NAMES.split(), *LOAN_WORDS.split()}
ENGLISH_WORD = re.compile(r"\b[A-Za-z][a-z]+\b")


class Shown(HTMLParser):
    """The texts that a reader sees or hears, apart from code."""

    def __init__(self, markup):
        super().__init__()
        self.texts, self._code = [], None
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("script", "style", "code", "pre", "textarea") or given.get("id") == "chart-data":
            self._code = self._code or tag
        self.texts += [given.get(it) or "" for it in ("aria-label", "alt", "title", "placeholder")]

    def handle_endtag(self, tag):
        if tag == self._code:
            self._code = None

    def handle_data(self, data):
        if not self._code:
            self.texts.append(data)


def english_in(texts, stored=()):
    for text in (" ".join(it.split()) for it in texts):
        text = DATA.sub("…", text)
        for each in stored:
            if each in text:
                text = re.sub(rf"(?<!\w){re.escape(each)}(?!\w)", "…", text)
        if words := [it for it in ENGLISH_WORD.findall(text) if it not in SAME_IN_GREEK]:
            yield " ".join(words)


def stored_texts():
    rows = [apps.get_model(it).objects.values_list(*fields) for it, fields in AS_STORED.items()]
    rows.append(Announcement.objects.filter(body_el="").values_list("title", "body"))
    found = {text for each in rows for row in each for text in row if text}
    return sorted(found, key=len, reverse=True)


def requests(records):
    table = allowed()
    for route in routes():
        who = table.get((route.shape, "GET"))
        if who in READERS and not SKIPPED.match(route.shape):
            start = max(filter(route.template.startswith, records), key=len)
            for record in records[start]:
                given = {**dict.fromkeys(route.parameters, 1), **records["/"][0], **record}
                given = {name: getattr(it, "pk", it) for name, it in given.items()}
                yield who, "get", route.template.format(**given)
                if (route.shape, "POST") in table:  # an empty form, for its errors
                    yield who, "post", route.template.format(**given)


def texts_of(response):
    if response.get("Content-Type") == "application/pdf":
        return pdf_pages(response.content)
    return Shown(response.text).texts if "html" in response.get("Content-Type", "") else []


def test_english_is_found_in_text_and_in_labels_but_not_in_code_or_in_names():
    page = '<p title="Hint">Τιμή <b>Level</b> CYSE20 <code>verify</code> της Alpha Bank</p>'
    assert list(english_in(Shown(page).texts, ["Alpha Bank"])) == ["Hint", "Level"]


def test_no_greek_page_has_english(clocked, auditor, chair, settings):
    settings.ACCOUNT_RATE_LIMITS = False
    records = busy_store.fill(clocked, auditor)
    issue(clocked.today)
    actor, interest = clocked.actor(chair), {"nature": "A holding", "handling": "No vote"}
    records["/account/"] = [{"pk": create_token(actor, name="Mine")[0]}]
    records["/conflicts/"] = [{"pk": declare_interest(actor, starts_on=BASE, **interest)}]
    for tab in ("", "history/"):
        records[f"/proposals/{{pk}}/{tab}"] = [{"pk": it} for it in Proposal.objects.all()]
    records["/proposals/{pk}/securities/"] = records["/proposals/{pk}/vote/"] = records[
        "/proposals/"
    ]
    public, member = (Client(headers={"Accept-Language": "el"}) for _each in range(2))
    member.post("/sign-in/", {"login": chair.username, "password": PASSWORD})
    stored, found, opened = stored_texts(), {}, set()

    def read(who, method, address):
        with undone():
            response = getattr(public if who == "everyone" else member, method)(address)
        if response.status_code == 200:
            opened.add(address)
        for text in english_in(texts_of(response), stored):
            found.setdefault(text, address)

    for request in requests(records):
        read(*request)
    read("staff", "get", "/users/")  # a refusal
    member.post("/sign-in/confirm/", {"password": PASSWORD})
    read("signed-in", "get", "/sign-in/two-factor/set-up/")
    TOTP.activate(chair, generate_totp_secret())
    RecoveryCodes.activate(chair)
    for who, method, address in requests(records):
        if method == "get" and address.startswith("/sign-in/"):
            read(who, method, address)

    assert not found, "\n".join(f"{address}: {text}" for text, address in found.items())
    vote = f"/proposals/{records['/proposals/'][0]['pk'].pk}/vote/"
    assert {"/", vote, "/indices/CYSE20/factsheet.pdf", "/sign-in/two-factor/remove/"} <= opened
