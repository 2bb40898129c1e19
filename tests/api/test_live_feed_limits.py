import json
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from indexadmin.live.models import Tick
from tests.support.api import api_client

TRADE = {"security": "AAA", "at": "2025-03-20T10:30:00.000000+02:00", "price": "10.1250"}


@pytest.fixture
def send(trading, cy, administrator, set_clock):
    set_clock("10:30")
    vendor = api_client(administrator, scope="feed")
    return lambda text: vendor.post("/api/v1/feed/trades/", text, content_type="application/json")


def batch(count, indent=None):
    trades = [{**TRADE, "volume": 1000, "sequence": n} for n in range(count)]
    return json.dumps({"exchange": "XCYS", "trades": trades}, indent=indent)


def test_a_full_batch_is_taken_however_it_is_laid_out_and_a_larger_gets_413(send):
    for text, limit in ((batch(20_001), "20000 ticks"), (batch(1) + " " * 20 * 2**20, "20 MB")):
        refused = send(text)
        assert (refused.status_code, limit in refused.json()["detail"]) == (413, True)
    assert not Tick.objects.exists()
    assert len(roomy := batch(20_000, indent=8)) > 5_000_000
    assert send(roomy).json()["stored"] == 20_000


def test_any_other_body_that_is_too_large_gets_413(administrator):
    body = json.dumps({"title": "x" * 3_000_000})
    answer = api_client(administrator).post("/api/v1/users/", body, content_type="application/json")
    assert answer.status_code == 413


def test_a_vendor_is_told_to_send_again_while_our_clock_is_wrong(send, settings):
    settings.CLOCK_TOLERANCE = 20
    with time_machine.travel(timezone.now() - timedelta(minutes=5)):
        assert send(batch(1)).status_code == 503
    assert send(batch(1)).status_code == 200


def test_no_value_is_shown_as_firm_while_our_clock_is_wrong(trading, cy, set_clock, settings):
    def status():
        return api_client().get("/api/v1/live/CY/").json()["status"]

    settings.CLOCK_TOLERANCE = 20
    trading.play("10:30")
    set_clock("10:30")
    assert status() == "FIRM"
    with time_machine.travel(timezone.now() - timedelta(minutes=2)):
        assert status() == "IND"
