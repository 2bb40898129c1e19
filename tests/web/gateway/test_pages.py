import re

import pytest

from indexadmin.gateway import vault
from indexadmin.gateway.models import Delivery, Source, Subscriber
from indexadmin.gateway.operations.queueing import queue_new
from indexadmin.reviews.operations import publish_notice
from tests.support.html_forms import Markup
from tests.support.remote_servers import PASSWORD


@pytest.fixture
def submit(client, administrator):
    client.force_login(administrator)

    def submit(address, /, **answers):
        form = Markup(client.get(address).text).forms[-1]
        return client.post(address, {**form.values, **answers}, follow=True)

    return submit


def test_a_source_is_added_and_stopped_and_no_page_shows_its_secret(submit, client, far_ends):
    login = far_ends.sftp().login
    refused = submit("/sources/new/", name="Vendor", **login | {"host_key": "?"})
    assert "SHA256 fingerprint" in refused.text
    added = submit("/sources/new/", name="Vendor", kind="prices", due_by="18:00", **login)
    assert "Stored, and never shown" in added.text
    edit = f"/sources/{Source.objects.get().pk}/edit/"
    assert "Nothing was changed" in submit(edit, reason="None.").text
    assert "Stopped" in submit(edit, is_active="false", reason="Ended.").text
    source = Source.objects.get()
    assert vault.secret_of(source) == PASSWORD
    addresses = (edit, "/sources/", "/sources/?export=csv", "/trail/", "/trail/changes/")
    for page in (refused, added, *map(client.get, addresses)):
        assert page.status_code == 200
        assert PASSWORD not in page.text
        assert source.encrypted_secret not in page.text


def test_the_ecbs_form_needs_only_an_allowed_address(submit, far_ends):
    submit("/sources/new/?ecb", address=far_ends.https().url)
    source = Source.objects.get()
    assert (source.kind, source.calendar, str(source.mapping)) == (
        "fx",
        "TARGET",
        "ECB reference rates",
    )


def test_a_webhooks_secret_is_shown_once_and_a_delivery_can_be_sent_again(
    submit, client, trading, cy, far_ends, auditor
):
    terms = {"indices": ["CY"], "contents": ["announcements"], "file_format": "csv"}
    shown = submit("/subscribers/new/", name="Hook", address=far_ends.https().url, **terms)
    subscriber = Subscriber.objects.get()
    assert re.search('id="secret">(.*?)<', shown.text)[1] == vault.secret_of(subscriber)
    publish_notice(trading.at("10:00"), title="Hours", body="As before.")
    (delivery,) = queue_new(trading.at("10:00"))
    Delivery.objects.update(state="failed", finished_at=trading.at("10:00").now)
    page = submit(f"/subscribers/deliveries/{delivery.pk}/send/")
    assert "whsec_" not in page.text
    assert [it.state for it in Delivery.objects.all()] == ["waiting", "failed"]
    client.force_login(auditor)
    assert "Hook" in client.get("/subscribers/").text
    assert "Send again" not in client.get("/subscribers/deliveries/").text
    log = client.get("/subscribers/deliveries/?export=csv&state=failed").text
    assert "announcement-1-r1.json,Hook,,1," in log
