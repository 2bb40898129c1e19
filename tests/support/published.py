"""Reading what the public is given."""

import csv
import html
import io
import json
import re
import shutil
import subprocess
from datetime import date
from decimal import Decimal

import pytest

from tests.support.cast import acting

LAST_CLOSE, TODAY = date(2026, 3, 9), date(2026, 3, 10)


@pytest.fixture
def two(alpha, beta, on_today):
    """The index TWO, published from 2 to 9 March 2026 at 1000, with a divisor of 20."""
    from tests.support.securities import two_share_index

    return two_share_index(alpha, beta)


def close_at(index, day, prices):
    """Record a day's prices, by security id, and publish up to it."""
    from indexadmin.live.operations.publishing import publish_closes
    from indexadmin.securities.rows import PriceRow
    from tests.support.securities import record

    record(*(PriceRow(pk, day, Decimal(price), 10) for pk, price in prices.items()))
    publish_closes(acting(None, TODAY), index=index, to=day)


def restate_with(index, security, day, price):
    from indexadmin.corrections.operations.values import restate
    from indexadmin.securities.rows import PriceRow
    from tests.support.securities import record

    record(PriceRow(security, day, Decimal(price), 10))
    restate(acting(None, TODAY), index=index, reason="A private reason.")


def issue(on=TODAY):
    from indexadmin.publications.operations import issue_files

    return sorted(str(file) for file in issue_files(acting(None, on)))


def rows_at(client, url):
    response = client.get(url)
    assert response.status_code == 200, url
    return list(csv.DictReader(io.StringIO(response.content.decode(), newline="")))


def words(response):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", response.text)).split())


def charted(client, url):
    """The values of each line of a page's chart."""
    found = re.search('id="chart-data" hidden>(.*?)<', client.get(url).text)
    return [line["values"] for line in json.loads(html.unescape(found[1]))["series"]]


def pdf_pages(content):
    """The text of each page."""
    if shutil.which("pdftotext") is None:
        pytest.skip("No pdftotext on PATH. On Debian: apt-get install poppler-utils")
    command = ["pdftotext", "-layout", "-", "-"]
    text = subprocess.run(command, input=content, capture_output=True, check=True).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def pair_with_rules(alpha, beta, rules):
    """As TWO, under a manual rulebook with some more TOML."""
    from indexadmin.engine.changes import supplied_basket
    from indexadmin.indices import operations
    from indexadmin.live.operations.publishing import publish_closes

    actor, base = acting(None, TODAY), date(2026, 3, 2)
    index = operations.create_index(
        actor,
        code="TWO",
        name="Two Shares",
        currency="EUR",
        base_date=base,
        base_value=Decimal(1000),
        rulebook=f'name = "Own rules"\nselection.method = "manual"\n{rules}',
        launched=True,
    )
    basket = [(str(pk), 100, Decimal(1), Decimal(1)) for pk in (alpha, beta)]
    operations.supply_baskets(actor, index=index, changes=[supplied_basket(base, basket)])
    publish_closes(actor, index=index, to=LAST_CLOSE)
    return index
