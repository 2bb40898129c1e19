import re
from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template
from django.utils import translation

from indexadmin import formats
from indexadmin.accounts.mail import mail_users
from indexadmin.engine.actions import ActionType
from indexadmin.engine.rulebook.describe import describe
from indexadmin.engine.words import Reason
from indexadmin.indices.operations import edit_index
from indexadmin.reference.rulebooks import shipped_rulebook
from indexadmin.reviews.models import Announcement, Resolution
from indexadmin.reviews.operations import amend_announcement
from indexadmin.securities.facts import BASE
from indexadmin.securities.rows import ActionRow, FactRow
from indexadmin.trail.models import Event, Mail
from indexadmin.web.forms import DateField, NumberField, PercentField, WholeNumberField
from tests.support.cast import acting
from tests.support.published import issue, pdf_pages
from tests.support.securities import TODAY, record

GREEK = {"Accept-Language": "el-CY,el;q=0.9,en;q=0.8"}
PAGE = "/indices/TWO/constituents/"


@pytest.fixture
def greek():
    with translation.override("el"):
        yield


def language_of(response):
    return re.search('<html lang="(.*?)"', response.text)[1]


@pytest.mark.usefixtures("two")
def test_the_switch_comes_first_then_the_browser_then_english(client):
    for accepted, language in (("", "en-gb"), ("fr", "en-gb"), ("en-US,el", "en-gb"), ("el", "el")):
        assert language_of(client.get(PAGE, headers={"Accept-Language": accepted})) == language
    assert 'href="?sort=code&amp;lang=el"' in client.get(PAGE, {"sort": "code"}).text
    assert language_of(client.get(PAGE, {"lang": "en"}, headers=GREEK)) == "en-gb"
    assert language_of(client.get("/", headers=GREEK)) == "en-gb"
    client.get(PAGE, {"lang": "el"})
    assert "Ανακοινώσεις" in client.get("/", {"lang": "xx"}).text
    assert language_of(client.get("/indices/TWO/widget/", {"lang": "en"})) == "en-gb"
    assert language_of(client.get("/nothing/")) == "el"


@pytest.mark.usefixtures("two")
def test_caches_keep_the_languages_apart(client):
    for url in (PAGE, "/announcements/feed.atom", "/indices/TWO/factsheet.pdf"):
        english, greek = client.get(url), client.get(url, headers=GREEK)
        assert english["ETag"] != greek["ETag"]
        assert {"Accept-Language", "Cookie"} <= set(greek["Vary"].split(", "))
        assert client.get(url).content == english.content
        assert client.get(url, headers=GREEK | {"If-None-Match": english["ETag"]}).content
    assert "Κωδικός" in pdf_pages(greek.content)[0]


@pytest.mark.usefixtures("two")
def test_files_and_the_api_are_the_same_in_any_language(client):
    for url in (
        f"{PAGE}?export=csv&",
        "/indices/TWO/changes/?export=csv&",
        "/api/v1/indices/TWO/rules/?",
        "/api/v1/indices/TWO/divisor-changes/?",
        "/api/v1/indices/NONE/?",
    ):
        assert client.get(f"{url}lang=el", headers=GREEK).content == client.get(url).content


def test_what_a_greek_reader_does_is_stored_in_english(client, clocked, chair, members):
    review = clocked.proposed_review()
    for voter in (chair, *members):
        client.force_login(voter)
        answer = {"number": 1, "choice": "approve", "confirm": 1}
        page = client.post(f"/proposals/{review.pk}/vote/", answer, headers=GREEK, follow=True)
        if voter == chair:
            assert "Η ψήφος σας καταχωρήθηκε." in page.text
    assert " for, 0 against" in Resolution.objects.get().summary
    assert not re.search("[α-ω]", str(list(Event.objects.values_list("reason", "details"))))


def test_the_back_office_is_in_english_and_has_no_switch(client, administrator):
    client.force_login(administrator)
    page = client.get("/users/", headers=GREEK)
    assert (page.status_code, language_of(page)) == (200, "en-gb")
    assert "lang=el" not in page.text


@pytest.mark.usefixtures("greek")
def test_greek_figures_and_dates():
    assert formats.level(D("-1234567.891")) == "−1.234.567,89"
    assert (formats.price(D("1234.5")), formats.price(D("0.1234"))) == ("1.234,50", "0,1234")
    assert formats.millions(1_234_567_890, "EUR").split() == ["€1.234,6", "εκ."]
    assert formats.day(date(2026, 5, 19)).split() == ["19", "Μαΐ", "2026"]
    assert formats.long_day(date(2026, 6, 19)) == "Παρασκευή 19 Ιουνίου 2026"
    assert formats.day_in_sentence(date(2026, 6, 19)) == "19 Ιουνίου 2026"


@pytest.mark.usefixtures("greek")
def test_the_engine_speaks_greek():
    assert str(Reason("leave.at", price=D("1234.5"))) == "Αφαιρείται στην τιμή 1.234,5."
    assert [str(Reason("trading_days", count=n)).split()[1] for n in (1, 2)] == ["ημέρα", "ημέρες"]
    assert "1 Μαρτίου 2024" in str(Reason("amend.left", day=date(2024, 3, 1)))
    assert describe(shipped_rulebook("cyse20-2024"))[0].heading == "Επιλεξιμότητα"


@pytest.mark.usefixtures("greek")
def test_a_value_with_no_filter_keeps_its_point():
    drawn = Template('<rect x="{{ x }}" id="{{ id }}"/>')
    assert drawn.render(Context({"x": D("12.5"), "id": 12345})) == '<rect x="12.5" id="12345"/>'


@pytest.mark.usefixtures("greek")
def test_a_number_typed_in_a_greek_page_is_never_misread():
    assert NumberField().clean("1.234,5") == NumberField().clean("1,234.5") == D("1234.5")
    assert (WholeNumberField().clean("1.234"), PercentField().clean("12,5")) == (1234, D("12.5"))
    assert NumberField().clean(NumberField().prepare_value(D("1.234"))) == D("1.234")
    assert DateField().clean("02/03/2026") == date(2026, 3, 2)
    for doubtful in ("1.234", "1,234"):
        with pytest.raises(ValidationError):
            NumberField().clean(doubtful)


def test_names_follow_the_language_on_pages_and_never_in_files(client, two, alpha):
    before = client.get(PAGE, {"export": "csv"}).content
    client.get(PAGE, headers=GREEK)
    record(FactRow(alpha, BASE, "name_el", "Άλφα Συμμετοχές"))
    edit_index(acting(None), index=two, reason="Named.", name_el="Δείκτης Δύο")
    greek, english = client.get(PAGE, headers=GREEK).text, client.get(PAGE).text
    for name in ("Άλφα Συμμετοχές", "Δείκτης Δύο"):
        assert (name in greek, name in english) == (True, False)
        assert name in pdf_pages(client.get("/indices/TWO/factsheet.pdf?lang=el").content)[0]
    assert client.get(PAGE, {"export": "csv"}, headers=GREEK).content == before
    assert "ALPHA Holdings" in client.get("/constituents/", {"q": "συμμετοχες"}).text
    assert client.get("/api/v1/indices/TWO/").json()["name_el"] == "Δείκτης Δύο"


def test_a_coming_action_is_told_with_greek_figures(client, two, alpha):
    record(
        ActionRow(
            security=alpha, ex_date=TODAY + timedelta(1), type=ActionType.DIVIDEND, amount=D("0.25")
        )
    )
    issue()
    assert "dividend of 0.25" in client.get("/indices/TWO/changes/").text
    assert "0,25" in client.get("/indices/TWO/changes/", headers=GREEK).text


def test_an_announcement_is_drafted_shown_and_fed_in_both(client, clocked, administrator):
    review = clocked.proposed_review()
    clocked.fact("S09", BASE, name_el="Εννέα")
    client.force_login(administrator)
    page = client.get(f"/proposals/{review.pk}/", headers=GREEK).text
    assert "Εννέα" in page and "Ιουνίου 2026" in page
    client.logout()
    clocked.approve(review)
    clocked.announce(review)
    told = Announcement.objects.get()
    assert told.title.endswith(": June 2026 review") and told.title_el.endswith("Ιουνίου 2026")
    assert "Εννέα (S09)" in told.body_el and "Εννέα" not in told.body + str(told.changes)
    for url in (f"/announcements/{told.number}/", "/announcements/feed.atom"):
        assert told.title_el in client.get(url, headers=GREEK).text
        assert told.title in client.get(url).text and "Εννέα" not in client.get(url).text

    amended = amend_announcement(
        clocked.actor(administrator), announcement=told, title=told.title, body="New.", note="Fixed"
    )
    assert (amended.title_el, amended.body_el) == (told.title_el, "")
    assert "New." in client.get(f"/announcements/{told.number}/", headers=GREEK).text


def test_mail_goes_in_the_language_that_its_recipient_switched_to(client, chair, auditor):
    client.force_login(chair)
    client.get("/tasks/", {"lang": "el"})
    chair.refresh_from_db()
    mail_users([chair, auditor], subject=translation.get_language, body="Text")
    sent = dict(Mail.objects.values_list("recipient", "subject"))
    assert sent == {chair.email: "el", auditor.email: "en-gb"}
