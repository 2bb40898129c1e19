import pytest
import redis
from django.conf import settings
from kombu import Connection

from indexadmin.config.queues import broker_url
from indexadmin.errors import UserError


def test_a_sockets_database_number_is_obeyed(db):
    url = f"{settings.REDIS_URL}?db=3"
    with Connection(broker_url(url)) as connection, connection.SimpleQueue("trial") as queue:
        queue.put("hello")
    with redis.Redis.from_url(url) as third, redis.Redis.from_url(settings.REDIS_URL) as first:
        assert (third.llen("trial"), first.llen("trial")) == (1, 0)


@pytest.mark.parametrize(
    ("ours", "celerys"),
    [
        ("redis://:p%40ss@host:6380/2", "redis://:p%40ss@host:6380/2"),
        ("redis://host?db=4", "redis://host/4"),
        ("rediss://host/1?ssl_ca_certs=ca.pem", "rediss://host/1?ssl_ca_certs=ca.pem"),
        ("unix:///run/r.sock", "redis+socket:///run/r.sock?virtual_host=0"),
        ("unix:///r?db=3&password=p%40ss", "redis+socket://:p%40ss@/r?virtual_host=3"),
    ],
)
def test_every_spelling_names_the_same_database_for_the_broker(ours, celerys):
    assert broker_url(ours) == celerys


def test_a_database_that_is_no_number_is_refused():
    with pytest.raises(UserError, match="must be a number"):
        broker_url("redis://host/three")
