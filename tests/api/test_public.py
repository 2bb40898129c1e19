from datetime import date
from decimal import Decimal

import pytest

from indexadmin.securities.rows import ActionRow, FactRow
from indexadmin.transfer.results import CONSTITUENTS, LEVELS
from tests.support.published import close_at, restate_with
from tests.support.securities import TODAY, record

TWO = "/api/v1/indices/TWO"


def results(client, route, *columns):
    rows = client.get(f"{TWO}/{route}").json()["results"]
    return [tuple(row[column] for column in columns) for row in rows]


def test_an_index_comes_with_its_latest_value_and_status(client, two, alpha):
    close_at(two, TODAY, {alpha: 110})
    (row,) = client.get("/api/v1/indices/").json()["results"]
    assert row == client.get(row["url"]).json()
    assert (row["code"], row["base_date"], row["base_value"]) == ("TWO", "2026-03-02", "1000")
    latest = row["latest"]
    assert (latest["date"], latest["status"]) == ("2026-03-10", "CLOSED")
    assert (latest["level"], latest["change_pct"]) == ("1050.00000000", "5.000000")


def test_constituents_carry_the_result_columns_on_any_date(client, two, alpha, beta):
    record(
        ActionRow(alpha, TODAY, "split", Decimal(2), Decimal(1)),
        FactRow(beta, TODAY, "code", "GAMMA"),
    )
    close_at(two, TODAY, {alpha: 75})
    assert results(client, "constituents/", *CONSTITUENTS, "weight") == [
        ("2026-03-10", "TWO", "ALPHA", 200, "1", "1", "0.6000000000"),
        ("2026-03-10", "TWO", "GAMMA", 100, "1", "1", "0.4000000000"),
    ]
    assert results(client, "constituents/?date=2026-03-08", "effective_date", "date", "code") == [
        ("2026-03-02", "2026-03-06", "ALPHA"),
        ("2026-03-02", "2026-03-06", "BETA"),
    ]
    assert results(client, "constituents/?date=2026-03-01") == []
    (causes,) = results(client, "divisor-changes/?from=2026-03-10", "causes")
    assert causes == ([{"kind": "split", "security": alpha, "text": "ALPHA: split, 1 into 2"}],)


def test_levels_are_filtered_paged_and_keep_their_old_versions(client, two, alpha):
    first = client.get(f"{TWO}/levels/?page_size=5").json()
    assert (first["count"], len(client.get(first["next"]).json()["results"])) == (12, 5)
    ((*named, divisor),) = results(client, "levels/?date=2026-03-06&variant=price", *LEVELS)
    assert (named, Decimal(divisor)) == (["2026-03-06", "TWO", "EUR", "price", "1000.00000000"], 20)
    assert results(
        client, "levels/?from=2026-03-05&to=2026-03-06&variant=price&ordering=-date", "date"
    ) == [
        ("2026-03-06",),
        ("2026-03-05",),
    ]
    assert results(client, "levels/?currency=USD") == []

    restate_with(two, alpha, date(2026, 3, 6), 120)
    day = "levels/?date=2026-03-06&variant=price"
    assert results(client, day, "level", "version") == [("1100.00000000", 2)]
    assert results(client, f"{day}&versions=all", "version") == [(1,), (2,)]


def test_bad_requests_are_refused_by_name(client, two):
    for route, name in (
        ("constituents/?date=soon", "date"),
        ("levels/?from=2026-02-30", "from"),
        ("levels/?variant=net", "variant"),
        ("rules/?date=0", "date"),
    ):
        response = client.get(f"{TWO}/{route}")
        assert response.status_code == 400 and name in response.text, route
    assert client.post(f"{TWO}/levels/").status_code in (401, 405)
    assert client.get("/api/v1/indices/NONE/levels/").status_code == 404
    assert client.get("/api/v1/announcements/99999999999/").status_code == 404


@pytest.mark.usefixtures("two")
def test_a_cached_answer_still_has_its_etag_and_still_counts(client, settings):
    settings.API_RATE_PUBLIC = 2
    tag = client.get(f"{TWO}/constituents/")["ETag"]
    assert client.get(f"{TWO}/constituents/", headers={"If-None-Match": tag}).status_code == 304
    statuses = {client.get(f"{TWO}/constituents/").status_code for _ in range(3)}
    assert 429 in statuses
