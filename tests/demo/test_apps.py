import pytest

from indexadmin.demo import control
from indexadmin.errors import Refused
from indexadmin.trail.models import Job
from indexadmin.workers.registry import PERIODIC
from tests.support.cast import acting


@pytest.mark.parametrize("path", ["/demo/", "/demo/sign-in/", "/demo/advance/"])
def test_its_pages_do_not_exist(client, administrator, path):
    assert client.post(path, {"username": "administrator"}).status_code == 404
    client.force_login(administrator)
    assert [client.get(path).status_code, client.post(path).status_code] == [404, 404]


def test_no_page_offers_it(client, administrator):
    assert "demo" not in client.get("/sign-in/").text.lower()
    client.force_login(administrator)
    assert "demo" not in client.get("/tasks/").text.lower()


def test_the_operations_refuse(administrator):
    actor = acting(administrator)
    with pytest.raises(Refused, match="Only the demo's clock"):
        control.request_advance(actor, to_event=False)
    with pytest.raises(Refused, match="Only the demo's clock"):
        control.advance(actor, start=actor.today, to_event=False)
    assert not Job.objects.exists()


def test_no_feed_is_simulated():
    import indexadmin.workers.tasks  # noqa: F401

    assert PERIODIC
    assert not [name for name in PERIODIC if ".demo." in name]
