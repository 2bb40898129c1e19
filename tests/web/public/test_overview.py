"""What the public reads as ticks arrive and cycles run. Each answer but the first could be kept."""

import pytest

from indexadmin.live.operations import release
from tests.support.published import charted, words

PAGES = ("/", "/indices/CY/", "/indices/CY/quote/")


@pytest.fixture
def shows(client, cy, set_clock):
    def at(clock, level, status, *, greyed):
        set_clock(clock)
        for url in PAGES:
            page = client.get(url)
            assert level in words(page) and status in words(page), url
            assert ('class="quote old"' in page.text or '<tr class="warn"' in page.text) == greyed
        return " ".join(words(client.get(url)) for url in PAGES)

    return at


def test_a_held_index_repeats_its_last_good_level_and_keeps_the_cause_private(
    shows, trading, cy, administrator
):
    trading.play("10:30", AAA=11)
    shows("10:30:05", "1,060.00", "Firm 20 Mar 2025, 10:30:00 EET", greyed=False)

    trading.play("10:31", CCC=14)  # up 40%, and worth 40 points
    held = "HELD Held at its level of 20 Mar 2025, 10:30 EET"
    told = shows("10:31:05", "1,060.00", held, greyed=True)
    assert "1,100.00" not in told and "CCC is at" not in told
    shows("10:40", "1,060.00", held, greyed=True)  # though no cycle has run since

    release(trading.at("10:41", administrator), spell=cy.spells.get(), reason="A bid.")
    trading.play("10:41")
    shows("10:41:05", "1,100.00", "Firm 20 Mar 2025, 10:41:00 EET", greyed=False)


def test_a_level_goes_stale_with_no_write_and_recovers_with_the_next_cycle(shows, trading):
    trading.play("10:30", AAA=11)
    # Two intervals of 30 s, and 30 s more.
    shows("10:31:29", "1,060.00", "Firm 20 Mar 2025, 10:30:00 EET", greyed=False)
    shows("10:31:31", "1,060.00", "IND Not updated since 20 Mar 2025, 10:30 EET", greyed=True)
    trading.play("10:32", AAA="11.5")
    shows("10:32:05", "1,090.00", "Firm 20 Mar 2025, 10:32:00 EET", greyed=False)


def test_the_live_chart_draws_no_line_through_a_hold(client, trading, cy, administrator, set_clock):
    def drawn(clock):
        set_clock(clock)
        return charted(client, "/indices/CY/?period=day")

    trading.play("10:30", AAA=11)
    trading.play("10:30:30", CCC=14)
    assert drawn("10:30:35") == [["1060.00", None], [None, None]]
    release(trading.at("10:31", administrator), spell=cy.spells.get(), reason="A bid.")
    trading.run("10:32:30")  # the feed has been silent for two minutes
    assert drawn("10:32:35") == [["1060.00", None, None], [None, None, "1100.00"]]
    assert "Only 0.0% of the index's value has firm prices" in words(client.get("/indices/CY/"))
