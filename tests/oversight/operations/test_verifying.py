"""Tampering behind the application's back is named: by replay alone, and by the seals."""

import pytest

from indexadmin.accounts.models import Committee
from indexadmin.indices.models import Close, DecidedChange, Level
from indexadmin.live.models import Value
from indexadmin.oversight.operations import seal, verify
from indexadmin.reviews.models import Announcement, Resolution, Vote
from indexadmin.securities.models import Price
from indexadmin.trail.models import Alert
from tests.support.cyprus import EFFECTIVE
from tests.support.folders import refused, run, write_folder
from tests.support.two_shares import behind_the_back, differences, march


def named(found, table, row):
    return [it for it in found if it.startswith(f"{table} row {row}:")]


def test_a_store_that_was_only_loaded_and_calculated_is_sealed(db, tmp_path):
    securities = "code,name,currency\nA,Alpha,EUR\nB,Beta,EUR\nC,Outside,EUR\n"
    run("load", write_folder(tmp_path, securities=securities))
    (tmp_path / "more.txt").write_text("date,code,close\n2026-01-06,C,7\n")
    run("load", tmp_path / "more.txt", "--kind=prices")
    run("calculate")
    assert "Published levels: 4\nCloses: 2\n" in run("verify")[0]

    price = Price.objects.get(close=7)  # no published value rests on it
    behind_the_back("UPDATE securities_price SET close = 8 WHERE id = %s", price.pk)
    assert f"securities_price row {price.pk}: Altered since seal 2." in refused("verify")
    assert Alert.objects.get(cleared_at=None).key == "verification"


def test_replay_alone_names_an_altered_price(two, alpha):
    price = Price.objects.get(security=alpha, day=march(4))
    behind_the_back("UPDATE securities_price SET close = 101 WHERE id = %s", price.pk)
    assert differences() == [
        f"indices_close row {Close.objects.get(day=march(4)).pk}: TWO 2026-03-04 v1: The price of "
        "ALPHA is 100 EUR on the record, and 101 EUR on replay. "
        f"See securities_price row {price.pk}."
    ]


def test_an_altered_published_value_is_named_twice(two):
    seal()
    level = Level.objects.get(day=march(5), variant="price")
    behind_the_back("UPDATE indices_level SET level = 1000.00000001 WHERE id = %s", level.pk)
    assert differences() == [
        f"indices_level row {level.pk}: Altered since seal 1.",
        f"indices_level row {level.pk}: TWO 2026-03-05 EUR price is 1000.00000001 on the record, "
        "and 1000.00000000 on replay.",
    ]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE indices_close SET divisor = 21 WHERE day = '2026-03-05'", "divisor is 21"),
        ("UPDATE indices_close SET quotes = '[]' WHERE day = '2026-03-05'", "number of prices"),
        ("UPDATE indices_close SET base_rates = '7'", "cannot be replayed"),
        ("UPDATE indices_basketline SET shares = 99", "ALPHA: shares is 99"),
        ("DELETE FROM indices_level WHERE variant = 'price'", "EUR price is missing"),
        ("UPDATE indices_close SET day = '2026-03-08' WHERE day = '2026-03-06'", "no calculation"),
        ("UPDATE indices_index SET name = 'Other'", "Altered, off the trail"),
    ],
)
def test_replay_names_what_else_was_altered(two, statement, words):
    behind_the_back(statement)
    assert words in differences()[0]


def test_a_review_replays_and_each_tampering_with_it_is_named(cyprus):
    review = cyprus.ready_review()
    cyprus.close(EFFECTIVE)
    Committee.objects.update(quorum=5)  # a later rule does not reopen an earlier vote
    passed = verify(cyprus.actor())
    assert passed.differences == []
    counts = dict(passed.checked)
    assert (counts["Proposal versions"], counts["Resolutions"], counts["Openings"]) == (2, 2, 1)

    version = review.version
    vote = Vote.objects.filter(version=version, capacity="committee").first()
    behind_the_back("UPDATE reviews_vote SET choice = 'abstain' WHERE id = %s", vote.pk)
    behind_the_back(
        "UPDATE reviews_version SET result = jsonb_set(result, '{lines,0,rank}', '7') "
        "WHERE id = %s",
        version.pk,
    )
    behind_the_back(
        "UPDATE reviews_announcement SET changes = '[]' WHERE version_id = %s", version.pk
    )
    capping = DecidedChange.objects.get(kind="capping")
    behind_the_back("UPDATE indices_change SET body = body - 'capping' WHERE id = %s", capping.pk)
    found = differences()
    assert "choice is abstain on the record" in named(found, "reviews_vote", vote.pk)[0]
    resolution = Resolution.objects.get(version=version)
    assert "on its votes it is undecided" in named(found, "reviews_resolution", resolution.pk)[0]
    assert "S01: rank is 7" in named(found, "reviews_version", version.pk)[0]
    assert "not what was approved" in named(found, "indices_change", capping.pk)[0]
    number = Announcement.objects.get(version=version).number
    change = DecidedChange.objects.get(kind="review")
    assert f"not what announcement {number} says" in named(found, "indices_change", change.pk)[0]


def test_live_values_replay(trading, cy, med):
    trading.play("10:40", AAA="10.1", TTT=4010, ILS="4.01")
    trading.play("10:41", AAA="10.2")
    trading.finish()
    passed = verify(trading.at("19:00"))
    assert passed.differences == []
    assert dict(passed.checked)["Live values"] == Value.objects.count() > 3

    value = cy.live_values.earliest("at")
    behind_the_back("UPDATE live_value SET level = 1007 WHERE id = %s", value.pk)
    (found,) = named(differences(), "live_value", value.pk)
    assert "level is 1007 on the record, and 1006.00000000 on replay" in found
