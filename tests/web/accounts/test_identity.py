from xml.etree import ElementTree

import icalendar
import pytest
from allauth.mfa.adapter import get_adapter
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from indexadmin.accounts import identity
from indexadmin.accounts.models import Identity
from indexadmin.accounts.operations.identity import change_identity
from indexadmin.demo.identity import name_the_exchange
from indexadmin.publications.models import IssuedFile
from indexadmin.trail import outbox
from indexadmin.web.errors import server_error
from tests.support.api import api_client
from tests.support.cast import acting
from tests.support.published import LAST_CLOSE, issue, pdf_pages, restate_with, words

LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><circle r="9"/></svg>'
TEXTS = {
    "name": 'Börse "A" <b>, #1',
    "contact": "1 Quay Street",
    "legal_notice": "No advice & no warranty.",
}
API = "/api/v1/identity/"


def change(**changes):
    return change_identity(acting(None), reason="A new look.", **changes)


def upload(content=LOGO):
    return SimpleUploadedFile("logo.svg", content)


def test_a_change_shows_at_once_on_pages_pdfs_and_feeds(client, two, rf):
    pages = ("/", "/indices/TWO/", "/indices/TWO/levels/", "/sign-in/", "/no-such-page/")
    factsheet, feed = "/indices/TWO/factsheet.pdf", "/announcements/feed.atom"
    for address in (*pages, factsheet, feed):
        client.get(address)
    exchange = change(**TEXTS, colour="#7a1f3d", logo=LOGO)

    for answer in (*map(client.get, pages), server_error(rf.get("/"))):
        assert all(text in words(answer) for text in TEXTS.values())
        assert exchange.logo_url in answer.text and exchange.style_url in answer.text
        assert "indexadmin" not in words(answer)
    assert "--brand: #7a1f3d" in client.get(exchange.style_url).text
    assert client.get(exchange.logo_url).content.startswith(b"\x89PNG")
    (printed,) = pdf_pages(client.get(factsheet).content)
    atom = "".join(ElementTree.fromstring(client.get(feed).content).itertext())
    diary = icalendar.Calendar.from_ical(client.get("/calendar.ics").content)
    for shown in (printed, atom, str(diary["x-wr-caldesc"]).replace("\\", "")):
        assert all(text in shown for text in TEXTS.values())


def test_mail_comes_from_the_exchange_and_is_signed_in_its_language(db, mailoutbox):
    change(**TEXTS, contact_el="Οδός Προκυμαίας 1")
    with translation.override("el"):
        outbox.queue_mail(["a@example.org"], subject="Hello", body="Text\n")
    outbox.send_due()
    (mail,) = mailoutbox
    signature = [TEXTS["name"], "Οδός Προκυμαίας 1", TEXTS["legal_notice"]]
    assert mail.body.splitlines() == ["Text", "", "-- ", *signature]
    assert mail.from_email == r'"Börse \"A\" <b>, #1" <indexadmin@127.0.0.1>'
    assert mail.message().as_bytes()


def test_an_issued_report_takes_a_new_identity_only_with_a_new_figure(two, alpha):
    issue()
    name_the_exchange(acting(None))
    assert issue() == []
    restate_with(two, alpha, LAST_CLOSE, "123.45")
    issue()
    reports = IssuedFile.objects.filter(kind="report", day=LAST_CLOSE).order_by("version")
    named = ["Fictional Stock Exchange" in pdf_pages(bytes(it.content))[0] for it in reports]
    assert named == [False, True]
    change(name="Another", logo=b"")
    assert issue() == []


def test_the_form_saves_refuses_and_keeps_history(client, administrator):
    def post(**fields):
        version = client.get("/identity/").context["form"].initial["version"]
        return client.post("/identity/", {"version": version, "reason": "Ours.", **fields})

    client.force_login(administrator)
    assert "contrast of 1.07:1" in words(post(name="First", colour="#ffff00"))
    assert "needs the English one" in words(post(name_el="Πρώτο"))
    assert "script" in words(post(logo=upload(LOGO.replace(b"<circle", b'<circle onload="x"'))))
    assert not Identity.objects.exists()
    assert post(name="First", logo=upload()).status_code == 302
    assert post(name="Second").status_code == 302
    assert identity.current().logo_url
    assert "Someone else" in words(post(name="Third", version=0))
    assert post(name="Second", remove_logo="on").status_code == 302
    assert client.get("/identity/logo.png").status_code == 404
    assert "First" in words(client.get("/trail/changes/?kind=accounts.identity"))


def test_the_api_changes_only_what_is_sent(administrator, auditor):
    client = api_client(administrator)
    sent = {"name": "First", "colour": "#036", "reason": "Ours."}
    assert api_client(auditor).patch(API, sent).status_code == 403
    assert client.patch(API, sent).status_code == 200
    client.patch(API, {"logo": upload(), "reason": "Ours."}, format="multipart")
    shown = api_client().get(API).json()
    assert (shown["name"], shown["colour"]) == ("First", "#003366")
    assert "immutable" in api_client().get(shown["logo"])["Cache-Control"]
    assert client.patch(API, {"logo": None, "reason": "Ours."}).json()["logo"] is None
    assert client.patch(API, {"name": "Two\nlines", "reason": "Ours."}).status_code == 400


@pytest.mark.parametrize("address", ["/identity/style.css", "/identity/logo.png"])
def test_the_files_load_before_a_second_factor_is_set_up(client, auditor, settings, address):
    change(colour="#036", logo=LOGO)
    settings.REQUIRE_TWO_FACTOR = True
    client.force_login(auditor)
    assert client.get(address).status_code == 200


def test_an_authenticator_app_shows_the_exchanges_name(auditor):
    change(name="Bourse: Indices")
    assert "issuer=Bourse%20Indices" in get_adapter().build_totp_url(auditor, "SECRET")
