import pytest

from indexadmin.gateway import vault
from indexadmin.gateway.models import Source, Subscriber
from indexadmin.gateway.operations.queueing import queue_new
from indexadmin.reviews.operations import publish_notice
from tests.support.api import api_client
from tests.support.remote_servers import PASSWORD


@pytest.fixture
def api(administrator):
    return api_client(administrator)


def test_a_source_is_refused_with_the_cause(api, far_ends):
    good = {"name": "Vendor", "kind": "prices", **far_ends.sftp().login}
    web = {"address": far_ends.https().url, "host_key": "", "username": ""}
    for wrong, cause in [
        ({"address": far_ends.unlisted_https().url}, "INDEXADMIN_GATEWAY_HOSTS"),
        ({"address": str(far_ends.folder / "..")}, "INDEXADMIN_GATEWAY_FOLDERS"),
        ({"address": web["address"].replace("https", "http")}, "starts with sftp://"),
        ({"address": "sftp://[/"}, "no valid host"),
        ({"address": good["address"].replace("//", "//me:word@")}, "its own field"),
        (web | {"address": web["address"] + "/?api_key=1"}, "looks like a secret"),
        ({"host_key": ""}, "public key"),
        ({"secret": ""}, "Enter the secret"),
        ({"secret": "-----BEGIN OPENSSH PRIVATE KEY-----\nno"}, "no passphrase"),
        ({"mapping": "ECB reference rates"}, "no mapping"),
        ({"calendar": "XXXX"}, "TARGET"),
        ({"time_zone": "../x"}, "time zone"),
        ({"every_minutes": 0}, "every_minutes"),
    ]:
        response = api.post("/api/v1/sources/", good | wrong)
        assert (response.status_code, cause in response.text) == (400, True), response.text
    assert api.post("/api/v1/sources/", good, format="multipart").json()["is_active"]
    assert "already exists" in api.post("/api/v1/sources/", good).text


def test_a_secret_is_kept_through_a_change_but_never_follows_to_another_server(api, far_ends):
    given = {"name": "Vendor", "kind": "fx", "mapping": "ECB reference rates"}
    made = api.post("/api/v1/sources/", given | far_ends.sftp().login).json()
    assert (made["has_secret"], made["mapping"], "secret" in made) == (
        True,
        given["mapping"],
        False,
    )
    url, why = f"/api/v1/sources/{made['id']}/", {"reason": "Asked for."}
    seen = why | {"version": made["version"]}
    assert api.patch(url, seen | {"address": made["address"] + "out"}).status_code == 200
    assert api.patch(url, seen | {"pattern": "*.csv"}).status_code == 409
    moved = api.patch(url, why | {"address": far_ends.sftp("other").login["address"]})
    assert "Enter the secret" in moved.text
    assert vault.secret_of(Source.objects.get()) == PASSWORD
    assert api.post(f"{url}look/").status_code == 202


def test_a_signing_secret_is_given_once_and_the_auditor_reads_the_log(
    api, trading, cy, far_ends, auditor, set_clock
):
    terms = {"name": "Hook", "address": far_ends.https().url, "indices": ["CY"]}
    assert "NONE is not" in api.post("/api/v1/subscribers/", terms | {"indices": ["NONE"]}).text
    made = api.post("/api/v1/subscribers/", terms).json()
    url = f"/api/v1/subscribers/{made['id']}/"
    assert made["signing_secret"] == vault.secret_of(Subscriber.objects.get())
    assert "whsec_" not in api.get(url).text + api.patch(url, {"name": "H", "reason": "-"}).text
    renewed = api.post(f"{url}renew-secret/", {"reason": "Lost."}).json()["signing_secret"]
    assert made["signing_secret"] != renewed == vault.secret_of(Subscriber.objects.get())

    publish_notice(trading.at("10:00"), title="Hours", body="As before.", index=cy)
    queue_new(trading.at("10:00"))
    set_clock("10:02")
    reader = api_client(auditor)
    (logged,) = reader.get("/api/v1/deliveries/?state=waiting").json()["results"]
    assert (logged["name"], logged["index"], logged["version"]) == (
        "announcement-1-r1.json",
        "CY",
        1,
    )
    again = f"/api/v1/deliveries/{logged['id']}/send-again/"
    assert reader.post(again).status_code == 403
    assert api.post(again).json()["id"] == logged["id"]
    assert 'delivery_delay_seconds{subscriber="H"} 120.0' in reader.get("/metrics").text
