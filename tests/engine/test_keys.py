from datetime import date

from indexadmin.engine.keys import Cause


def test_keys_have_the_text_that_is_stored():
    assert Cause.REVIEW.key("2024-03") == "review:2024-03"
    assert Cause.SUSPENSION.key("7", date(2024, 3, 5)) == "suspension:7:2024-03-05"
    assert Cause.AMENDMENT.key(Cause.MERGER.key("7")) == "amend:merger:7"


def test_a_key_has_only_its_outermost_cause():
    key = "lapsed:7:review:2024-03"
    assert [cause for cause in Cause if cause.matches(key)] == [Cause.LAPSED_JOINER]
    assert Cause.AMENDMENT.subject("amend:merger:7") == "merger:7"
