import csv
from datetime import date, datetime

import pytest

from indexadmin.accounts.models import Committee
from indexadmin.securities.models import Batch, Price, Security
from indexadmin.trail.operations import keep_source_file, operation
from tests.support.cast import acting


@pytest.fixture
def read(client, administrator, second_administrator, auditor):
    panel = Committee.objects.create(code="panel", name="Panel", quorum=1)
    edits = [
        (administrator, datetime(2020, 3, 2, 0, 30), "ONE"),  # noqa: DTZ001
        (second_administrator, date(2020, 3, 3), "TWO"),
    ]
    for user, when, index in edits:
        with operation(acting(user, when), "committee.changed", reason=f"={index}", index=index):
            panel.quorum += 1
            panel.save()
    client.force_login(auditor)
    return lambda path: list(csv.DictReader(client.get(f"{path}&export=csv").text.splitlines()))


@pytest.mark.parametrize("path", ["/trail/", "/trail/changes/"])
def test_both_views_filter_by_index_person_and_local_date(read, path, administrator):
    def reasons(query):
        return [row["Reason"] for row in read(f"{path}?{query}")]

    assert reasons("until=2020-03-03") == ["'=TWO", "'=ONE"]
    assert reasons("index=TWO") == ["'=TWO"]
    assert reasons(f"person={administrator.pk}") == ["'=ONE"]
    assert reasons("since=2020-03-02&until=2020-03-02") == ["'=ONE"]
    assert reasons("index=NONE") == []


def test_a_change_shows_before_and_after(read):
    Committee.objects.all().delete()
    deleted, second, first, created = read("/trail/changes/?kind=accounts.committee")
    assert (first["Before"], first["After"]) == ('{"quorum": "1"}', '{"quorum": "2"}')
    assert (second["Before"], second["Who"]) == ('{"quorum": "2"}', "Second administrator")
    assert (created["Action"], deleted["Action"]) == ("created", "deleted")
    assert '"quorum": "3"' in deleted["Before"]


def test_a_bad_filter_shows_no_rows_and_exports_none(read, client):
    assert "Correct the filters" in client.get("/trail/?since=soon").text
    assert client.get("/trail/?since=soon&export=csv").status_code == 400


def test_a_bulk_load_is_on_each_securitys_trail_with_its_rows_and_file(read, client):
    with operation(acting(None), "securities.loaded") as event:
        batch = Batch.objects.create(event=event)
        one, two = (Security.objects.create(batch=batch, code=code) for code in ("AAA", "BBB"))
    with operation(acting(None), "prices.loaded") as event:
        file = keep_source_file(event, name="τιμές\n.csv", content=b"<html>")
        batch = Batch.objects.create(event=event)
        Price.objects.create(batch=batch, security=one, day=date(2020, 3, 2), close="1.23456789")

    def names(security):
        return [row["Event"] for row in read(f"/trail/?security={security.pk}")]

    assert names(one) == ["prices.loaded", "securities.loaded"]
    assert names(two) == ["securities.loaded"]
    assert [row["Record"] for row in read(f"/trail/changes/?security={two.pk}")] == ["BBB"]
    assert "1.23456789" in client.get(event.get_absolute_url()).text
    download = client.get(f"/trail/files/{file.pk}/")
    assert download.content == b"<html>"
    assert download["Content-Disposition"].startswith("attachment")
