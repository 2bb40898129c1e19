import ast
from datetime import date
from decimal import Decimal as D
from pathlib import Path
from string import Formatter

import pytest

from indexadmin import engine
from indexadmin.engine import words
from indexadmin.engine.phrases import PHRASES
from indexadmin.engine.words import Language, Reason, english, joined, without
from indexadmin.indices.models.stored import cause_in_words
from indexadmin.indices.models.stored_reasons import StoredReason, words_from_json
from indexadmin.trail.stored import Unreadable


class Shouting(Language):
    def text(self, context, english):
        return english.replace("It ", "IT ")

    def number(self, value):
        return f"<{value}>"


@pytest.mark.parametrize(("count", "days"), [(0, "0 trading days"), (1, "1 trading day")])
def test_a_count_takes_its_own_plural(count, days):
    reason = Reason("screen.trading_record", count=count, needed=20)
    assert str(reason) == f"It had been listed for {days}; 20 are needed."


def test_a_fraction_is_several():
    assert [str(Reason("points", count=D(it))) for it in ("1.0", "1.5")] == [
        "1 point",
        "1.5 points",
    ]


def test_it_is_worded_when_it_is_read(monkeypatch):
    reason = Reason("leave.at", price=D("1234.50"))
    monkeypatch.setattr(words, "_reader", Shouting)
    assert (str(reason), english(reason)) == ("IT leaves at <1234.50>.", "It leaves at 1,234.5.")


def test_a_figure_that_is_text_stays_text():
    assert str(Reason("title.entry", code="{code} 100%s")) == "Entry of {code} 100%s"


def test_a_sentence_can_be_taken_out_again():
    both = joined("", Reason("screen.delisted"), Reason("rank.reserve", place=2))
    assert both == "It is delisted. It is reserve 2."
    assert without(both, "rank.reserve") == "It is delisted."


def test_each_reason_in_the_engine_has_its_phrase_and_its_figures():
    checked = 0
    for path in Path(engine.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            is_reason = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Reason"
            if not (is_reason and isinstance(call.args[0], ast.Constant)):
                continue
            phrase, given = PHRASES[call.args[0].value], {it.arg for it in call.keywords}
            for form in [phrase] if isinstance(phrase, str) else phrase:
                needed = {name for _, name, _, _ in Formatter().parse(form) if name}
                assert None in given or needed == given, form
            checked += 1
    assert checked > 100


REASON = joined(
    Reason("title.trigger", codes=("A", "7"), day=date(2024, 3, 1)),
    Reason("screen.rank", rank=3, figure=Reason("points", count=D("1.50")), top=2),
)
STORED = {"code": "sentences", "figures": {"each": {"items": [
    {"code": "title.trigger",
     "figures": {"codes": {"items": ["A", "7"]}, "day": {"day": "2024-03-01"}}},
    {"code": "screen.rank", "figures": {
        "rank": 3, "top": 2,
        "figure": {"code": "points", "figures": {"count": {"number": "1.50"}}}}},
]}}}  # fmt: skip


def test_the_stored_format():
    assert StoredReason.of(REASON).to_json() == STORED
    assert str(words_from_json(STORED)) == (
        "Recapping: A, 7 passed the trigger at the close of 1 March 2024 "
        "It ranks 3 by 1.5 points, outside the top 2."
    )


@pytest.mark.parametrize("later", [{"code": "new"}, {"code": "decided", "version": 2}])
def test_a_later_releases_reason_is_refused(later):
    with pytest.raises(Unreadable):
        words_from_json(later)


def test_a_cause_that_was_stored_as_text_is_read_as_it_is():
    assert cause_in_words({"text": "A: joins"}) == "A: joins"
