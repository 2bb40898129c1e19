from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from indexadmin.indices.operations import edit_index
from indexadmin.securities.facts import BASE
from indexadmin.securities.rows import FactRow
from tests.support.cast import acting
from tests.support.cyprus import CUT_OFF
from tests.support.published import LAST_CLOSE, close_at, restate_with
from tests.support.securities import TODAY, record

PAGE, API = "/indices/TWO/constituents/", "/api/v1/indices/TWO/constituents/"


def queries(client, url):
    with CaptureQueriesContext(connection) as made:
        assert client.get(url).status_code == 200
    return len(made)


def test_the_queries_do_not_grow_with_the_basket_or_the_history(client, cyprus):
    cyprus.add_index("FEW", "cyse20-2024", opening=["S01", "S02"])
    cyprus.close(date(2026, 3, 3))
    shapes = ("/indices/{}/constituents/", "/api/v1/indices/{}/constituents/")
    few = [queries(client, shape.format("FEW")) for shape in shapes]
    cyprus.close(CUT_OFF)
    assert [queries(client, shape.format("CYSE20")) for shape in shapes] == few
    assert [queries(client, shape.format("CYSE20")) for shape in shapes] == [1, 1]


def test_every_kind_of_change_shows_at_once(client, two, alpha):
    def shows(text):
        return [text in client.get(url).text for url in (PAGE, API)] == [True, True]

    assert shows("ALPHA Holdings")
    record(FactRow(alpha, BASE, "name", "Alpha Renamed"))
    assert shows("Alpha Renamed")
    restate_with(two, alpha, LAST_CLOSE, "123.45")
    assert shows("123.45")
    close_at(two, TODAY, {alpha: "111.22"})
    assert shows("111.22")
    edit_index(acting(None), index=two, reason="Renamed.", name="A Pair")
    assert "A Pair" in client.get(PAGE).text


@pytest.mark.usefixtures("two")
def test_a_signed_in_page_is_neither_kept_nor_taken_from_the_cache(client, auditor):
    anonymous = client.get(PAGE).content
    client.force_login(auditor)
    assert "Sign out" in client.get(PAGE).text
    client.logout()
    assert client.get(PAGE).content == anonymous


@pytest.mark.usefixtures("two")
def test_pages_and_api_serve_with_the_broker_down(client, settings, tmp_path):
    gone = {**settings.CACHES["default"], "LOCATION": f"unix://{tmp_path}/gone"}
    settings.CACHES = {"default": gone}
    assert {client.get(url).status_code for url in ("/", "/indices/TWO/", PAGE, API)} == {200}
