"""Whether the page under test can be used with a screen reader, and on a phone."""

from pathlib import Path

_AXE = Path(__file__).parent / "axe-core" / "axe.min.js"


def assert_usable(page):
    page.wait_for_load_state()
    _assert_accessible(page)
    _assert_fits_a_phone(page)


def _assert_accessible(page):
    """Fail on any finding that axe-core calls serious or critical."""
    page.evaluate(_AXE.read_text() + ";0")  # evaluated, since the CSP refuses an added script
    report = page.evaluate("axe.run(document, {resultTypes: ['violations'], preload: false})")
    findings = [
        f"{violation['id']}: {violation['help']}: {node['html'][:200]}"
        for violation in report["violations"]
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
    assert not findings, f"{page.url}\n" + "\n".join(findings[:20])


def _assert_fits_a_phone(page):
    """Fail if the page itself scrolls sideways at a phone's width."""
    size = page.viewport_size
    page.set_viewport_size({"width": 375, "height": 700})
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    width = page.evaluate("document.documentElement.scrollWidth")
    page.set_viewport_size(size)
    assert width <= 375, f"{page.url} is {width} pixels wide"
