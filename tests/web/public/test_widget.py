import html
import re

from indexadmin.indices.models import Index
from indexadmin.live.operations import release
from tests.support.published import words

WIDGET = "/indices/CY/widget/"


def test_a_level_goes_stale_with_no_write(client, trading, cy, set_clock):
    trading.play("10:30", AAA=11)
    set_clock("10:31:29")
    assert "1,060.00 EUR +6.00% Firm" in words(client.get(WIDGET))
    set_clock("10:31:31")
    shown = words(client.get(WIDGET))
    assert "IND Not updated since" in shown and "Firm" not in shown


def test_the_chart_has_a_gap_for_a_hold_and_sets_unfirm_values_apart(
    client, trading, cy, administrator, set_clock
):
    trading.play("10:30", AAA=11)
    trading.play("10:30:30", CCC=14)
    release(trading.at("10:31", administrator), spell=cy.spells.get(), reason="A bid.")
    trading.run("10:32:30")  # the feed has been silent for two minutes
    set_clock("10:32:35")
    assert re.findall(r'class="(\w+)" points="(.*?)"', client.get(WIDGET).text) == [
        ("firm", "0.00,100.00 0.00,100.00"),
        ("unfirm", "100.00,0.00 100.00,0.00"),
    ]


def test_staff_get_what_the_public_gets_and_no_cookie(client, two, administrator, settings):
    address = "/indices/TWO/widget/"
    public = client.get(address)
    assert "Closes since 2 Mar 2026" in words(public)
    client.force_login(administrator)
    client.cookies[settings.CSRF_COOKIE_NAME] = "malformed"
    staff = client.get(address)
    assert staff.content == public.content
    assert not staff.cookies and not public.cookies
    assert f'<iframe src="http://testserver{address}"' in html.unescape(
        client.get("/indices/TWO/files/").text
    )

    Index.objects.update(is_launched=False, is_parallel=True)
    assert "/widget/" not in client.get("/indices/TWO/files/").text
    assert client.get(address).status_code == 404


def test_no_other_answer_may_be_framed(client, two):
    widget = client.get("/indices/TWO/widget/")
    assert "X-Frame-Options" not in widget
    assert "frame-ancestors" not in widget["Content-Security-Policy"]
    others = (
        "/",
        "/indices/TWO/quote/",
        "/indices/NONE/widget/",
        "/api/v1/",
        "/static/favicon.svg",
    )
    for address in others:
        assert "frame-ancestors 'none'" in client.get(address)["Content-Security-Policy"]
