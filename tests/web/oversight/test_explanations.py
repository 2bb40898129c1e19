from django.urls import reverse


def test_a_live_value_is_found_by_its_time_and_a_held_one_says_so(client, trading, cy, auditor):
    trading.play("10:40", AAA="10.1")
    trading.play("10:41", AAA=100)
    client.force_login(auditor)

    def asked(time):
        query = {"index": "CY", "day": trading.day, "time": time}
        return client.get(reverse("oversight:explain_form"), query, follow=True).text

    assert "CY had published no such value" in asked("09:00")
    assert "1,006.00000000" in asked("10:40:10")
    assert "The index was held, and repeated 1,006.00000000" in asked("10:41:10")

    value = cy.live_values.earliest("at")
    link = reverse("oversight:explain_live", args=[value.pk])
    assert link in client.get(reverse("live:value", args=[value.pk])).text
