"""Playwright on the system's Chromium. A page that logs an error or calls another host fails."""

import os
import shutil
from urllib.parse import urlsplit

import pytest
from django.test import Client

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 844}

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright runs, other tests would find its event loop."""
    executable = next(filter(None, map(shutil.which, _NAMES)), None)
    if executable is None:
        refuse = pytest.fail if os.environ.get("CI") else pytest.skip
        refuse("No Chromium on PATH. On Debian: apt-get install chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)  # only ever used up by a failure

    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Django mistakes Playwright's loop for asynchronous code of ours.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        launched = playwright.chromium.launch(executable_path=executable, args=_QUIET)
        yield launched
        launched.close()


@pytest.fixture
def browser_problems():
    """What pages got wrong. A test that provokes a problem checks this list and clears it."""
    return []


@pytest.fixture
def new_page(browser, browser_problems):
    """Opens a page with cookies of its own: one for each person in a test."""
    contexts = []

    def on_console(message):
        # Chromium logs a refused form or a page not found as an error, though the page is right.
        is_own_status = message.location.get("url") in documents and "status of 4" in message.text
        if message.type == "error" and not is_own_status:
            browser_problems.append(f"{message.text} ({message.location.get('url')})")

    def on_request(request):
        if request.is_navigation_request():
            documents.add(request.url)
        if urlsplit(request.url).hostname not in (None, "127.0.0.1", "localhost"):
            browser_problems.append(f"A request to another host: {request.url}")

    def open_page(**options):
        context = browser.new_context(**{"viewport": DESKTOP, "locale": "en-GB", **options})
        contexts.append(context)
        context.set_default_timeout(60_000)
        context.on("console", on_console)
        context.on("request", on_request)
        context.on("weberror", lambda failure: browser_problems.append(str(failure.error)))
        return context.new_page()

    documents = set()
    yield open_page
    for context in contexts:
        context.close()
    assert browser_problems == []


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture
def page_of(new_page, live_server):
    """Opens a page on which a user is signed in already."""

    def open_page(user, **options):
        client, page = Client(), new_page(**options)
        client.force_login(user)
        cookies = client.cookies.items()
        page.context.add_cookies(
            [{"name": name, "value": it.value, "url": live_server.url} for name, it in cookies]
        )
        return page

    return open_page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    page.wait_for_load_state()


def sign_in(page, address, username):
    """Through the form, at its own address or at one that leads there."""
    from tests.support.cast import PASSWORD

    page.goto(address)
    page.get_by_label("Username or email address").fill(username)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Sign in")
