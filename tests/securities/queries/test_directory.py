from datetime import date

import pytest

from indexadmin.errors import Refused
from indexadmin.securities.models import Security
from indexadmin.securities.operations import keep_up_to_date
from indexadmin.securities.queries import find, search
from indexadmin.securities.rows import FactRow
from tests.support.cast import acting
from tests.support.securities import TODAY, add_security, record


def test_search_takes_greek_or_latin_letters(db):
    pk = add_security("ΚΥΠΡ", name="Τράπεζα Κύπρου Λούης", isin="US0378331005")
    latin = add_security("KEO", name="Petrolina")
    for text in ("τραπεζα", "ΚΎΠΡΟΥ", "trapeza kyprou", "kiprou", "Louis", "kypr", "us03783"):
        assert [found.pk for found in search(text)] == [pk], text
    for text in ("ΚΕΟ", "Πετρολίνα"):
        assert [found.pk for found in search(text)] == [latin], text
    assert not search("%")
    assert not search("trapeza petrolina")


def test_a_new_code_is_taken_up_on_its_day_and_the_old_one_still_finds_it(alpha):
    record(FactRow(alpha, date(2026, 4, 1), "code", "OMEGA"))
    assert Security.objects.get().code == "ALPHA"
    keep_up_to_date(acting(None, date(2026, 4, 1)))
    assert find(" alpha").code == find("OMEGA").code == search("alpha").get().code == "OMEGA"
    reused = add_security("ALPHA", on=date(2026, 4, 2))
    assert find("ALPHA").pk == reused


def test_a_code_on_two_exchanges_needs_its_mic(db):
    add_security("BOC", exchange="XCYS")
    athens = add_security("BOC", exchange="XATH")
    assert find("boc.xath").pk == find("BOC.ASEX").pk == athens
    with pytest.raises(Refused, match=r"BOC\.ASEX or BOC\.XCYS"):
        find("BOC")
    with pytest.raises(Refused, match="one is in Latin letters"):
        find("ΒΟC")


def test_only_a_delisted_security_gives_up_its_code(alpha):
    with pytest.raises(Refused, match="is taken"):
        add_security("Alpha")
    record(FactRow(alpha, TODAY, "status", "delisted"))
    assert add_security("ALPHA") != alpha


def test_a_dual_listing_is_found_by_its_isin_and_exchange(db):
    add_security("BOCH", exchange="XCYS", isin="US0378331005")
    athens = add_security("BOCHGR", exchange="XATH", isin="US0378331005")
    assert find("us0378331005.xath").pk == athens
    with pytest.raises(Refused, match="could be"):
        find("US0378331005")
