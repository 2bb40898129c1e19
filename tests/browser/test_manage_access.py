from playwright.sync_api import expect

from indexadmin.trail.alerts import raise_alert
from indexadmin.trail.jobs import request_job
from tests.support.accessibility import assert_usable
from tests.support.browser import PHONE, press, sign_in
from tests.support.cast import PASSWORD, acting
from tests.support.jobs import run_jobs


def test_an_administrator_invites_a_member_who_signs_in_on_a_phone(
    live_server, page, new_page, administrator, committee
):
    raise_alert(acting(None), key="feed", message="The feed has been silent since 11:02.")
    sign_in(page, f"{live_server.url}/sign-in/", "administrator")
    assert_usable(page)

    page.get_by_text("Settings and service").click()
    page.get_by_role("link", name="Users", exact=True).click()
    page.get_by_role("link", name="Add a user").click()
    page.get_by_label("Full name").fill("New member")
    press(page, "Add the user")
    expect(page.locator(".error-summary")).to_be_focused()
    assert_usable(page)
    page.get_by_role("link", name="Username: This field is required.").click()
    page.keyboard.type("new-member")
    press(page, "Add the user")
    invitation = page.locator("#secret").inner_text()

    page.goto(f"{live_server.url}/committees/advisory/seats/add/")
    page.get_by_label("New member").check()
    press(page, "Add to the committee")
    assert_usable(page)

    phone = new_page(viewport=PHONE)
    phone.goto(live_server.url + invitation[invitation.index("/sign-in/") :])
    phone.locator("input[type=password]").fill(PASSWORD)
    phone.get_by_label("Show what I typed").check()
    expect(phone.get_by_label("New password")).to_have_attribute("type", "text")
    press(phone, "Save the password")
    press(phone, "Menu")
    phone.get_by_role("link", name="Committees").click()
    expect(phone.get_by_role("link", name="Advisory Committee")).to_be_visible()

    page.goto(f"{live_server.url}/trail/changes/")
    expect(page.get_by_text("New member, Advisory Committee")).to_be_visible()
    assert_usable(page)

    job = request_job(acting(administrator), name="retired", title="Old work", arguments={})
    page.goto(live_server.url + job.get_absolute_url())
    run_jobs()
    expect(page.get_by_role("button", name="Run it again")).to_be_visible()


def test_the_api_viewer_works_under_the_content_security_policy(live_server, page):
    page.goto(f"{live_server.url}/api/v1/docs/")
    page.locator('.opblock-tag[data-tag="me"]').click()
    page.locator('.opblock-summary-path[data-path="/api/v1/me/"]').click()
    expect(page.get_by_text("Open to: signed in.")).to_be_visible()
    assert_usable(page)
