"""The exchange's website and its directory, each on a loopback origin of its own."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.support.browser import press

READ = "([url, options]) => fetch(url, options).then((it) => it.json(), () => 'refused')"
REFRESH = "() => document.dispatchEvent(new Event('visibilitychange'))"
# The lapse is a CSS animation, which Playwright's clock does not move.
AGE = "(seconds) => document.getAnimations().forEach((it) => { it.currentTime = seconds * 1000 })"


@pytest.fixture
def website(tmp_path, live_server):
    frames = {"widget": "/indices/CY/widget/", "page": "/indices/CY/", "sign-in": "/sign-in/"}
    (tmp_path / "index.html").write_text(
        '<!DOCTYPE html><link rel="icon" href="data:,">'
        + "".join(
            f'<iframe name="{name}" src="{live_server.url}{path}" width=360 height=220></iframe>'
            for name, path in frames.items()
        )
    )
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        # Another port of the same host, so that the browser does send it a member's cookies.
        yield f"http://localhost:{server.server_port}/"
        server.shutdown()


def test_a_website_frames_the_widget_and_reads_the_public_api(
    website, live_server, page_of, administrator, trading, cy, set_clock, browser_problems
):
    trading.play("10:30", AAA=11)
    set_clock("10:30:05")
    page = page_of(administrator)
    page.goto(website)
    widget = page.frame("widget")
    expect(widget.get_by_text("1,060.00")).to_be_visible()
    assert [page.frame(it).locator(".masthead").count() for it in ("page", "sign-in")] == [0, 0]
    assert sum("frame-ancestors" in it for it in browser_problems) == 2

    def read(path, **options):
        return page.evaluate(READ, [f"{live_server.url}/api/v1/{path}", options])

    assert read("live/CY/", headers={"If-None-Match": '"old"'})["level"] == "1060.00000000"
    assert read("live/CY/", credentials="include") == "refused"
    assert read("me/") == read("me/", credentials="include") == "refused"
    browser_problems.clear()

    trading.play("10:30:30", AAA="11.5")
    set_clock("10:30:35")
    widget.evaluate(REFRESH)
    expect(widget.get_by_text("1,090.00")).to_be_visible()
    firm, lapsed = widget.get_by_text("Firm", exact=True), widget.get_by_text("Not updated since")
    expect(firm).to_be_visible()
    expect(lapsed).to_be_hidden()
    assert browser_problems == []

    page.route("**/widget/", lambda route: route.fulfill(status=204))  # no refresh, and no error
    widget.evaluate(AGE, 35)
    assert firm.is_visible() and lapsed.is_hidden()
    widget.evaluate(AGE, 45)
    assert lapsed.is_visible() and firm.is_hidden()
    page.unroute("**/widget/")
    widget.evaluate(REFRESH)
    expect(firm).to_be_visible()

    page.context.set_offline(True)
    widget.evaluate(REFRESH)
    expect(lapsed).to_be_visible(timeout=30_000)  # sooner than it would lapse by itself
    expect(firm).to_be_hidden()
    page.context.set_offline(False)
    widget.evaluate(REFRESH)
    expect(firm).to_be_visible()
    browser_problems.clear()


def test_staff_sign_in_through_the_provider(page, live_server, directory, auditor):
    directory.add("someone", email=auditor.email, email_verified=True)
    page.goto(f"{live_server.url}/trail/")
    page.get_by_role("link", name="Sign in with your work account").click()
    page.get_by_placeholder("sub").fill("someone")
    press(page, "Authorize")
    expect(page).to_have_url(f"{live_server.url}/trail/")
