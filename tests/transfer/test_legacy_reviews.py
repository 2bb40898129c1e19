"""CySE 20 taken over on 20 May 2026, between its review's cut-off and its effective date.

The market is that of `tests.support.cyprus`: the review adds S09, deletes S32 and caps S01.
"""

from datetime import date, timedelta

import pytest

from indexadmin.indices import queries
from indexadmin.indices.models import Index
from indexadmin.reviews.models import Proposal
from indexadmin.securities.models import Security
from tests.support.cyprus import CAPPING, EFFECTIVE, OPENING, Cyprus, shares_of
from tests.support.folders import refused, rows_in, run, write_folder
from tests.support.two_shares import differences

START = date(2026, 5, 20)
CODES = [f"S{n:02}" for n in range(1, 35)]
BY_THE_RULES = sorted({*OPENING, "S09"} - {"S32"})
AS_DECIDED = sorted({*OPENING, "S30"} - {"S32"})
DECISIONS = "date,kind,item,code,value\n"
REVIEW = DECISIONS + "".join(f"{EFFECTIVE},review,member,{code},0.5\n" for code in AS_DECIDED)


def basket(day, codes):
    return "".join(f"{day},{code},{shares_of(code)},0.5,1\n" for code in codes)


def folder(tmp_path, first=START, later="", **files):
    days = (first + timedelta(n) for n in range((EFFECTIVE - first).days + 2))
    return write_folder(
        tmp_path / "data",
        indices="code,name,rulebook,currency,base_date,base_value,start_date,committee\n"
        f"CYSE20,CySE 20,cyse20-2024,EUR,2000-11-30,1000,{START},\n",
        securities="code,name,currency,exchange,segment,free_float_pct,listed_on\n"
        + "".join(f"{code},{code},EUR,XCYS,main,50,2000-01-03\n" for code in CODES),
        updates="date,code,shares\n" + "".join(f"{first},{c},{shares_of(c)}\n" for c in CODES),
        prices="date,code,close,volume\n"
        + "".join(f"{day},{c},10,100\n" for day in days if day.weekday() < 5 for c in CODES),
        baskets="effective_date,code,shares,free_float,capping_factor\n"
        + basket(START, OPENING)
        + later,
        legacy_levels=f"date,level\n{START},110.14\n",
        **files,
    )


def factors_by_back_test(data, tmp_path):
    run("backtest", data, "--out", tmp_path / "out")
    rows = rows_in(tmp_path / "out" / "constituents.csv")
    return {
        it["code"]: it["capping_factor"] for it in rows if it["effective_date"] == str(EFFECTIVE)
    }


@pytest.fixture
def workflow(committee, administrator, second_administrator):
    def load(data):
        said = "".join(run("load", data))
        Index.objects.update(committee=committee)
        cast = Cyprus.__new__(Cyprus)
        cast.administrator, cast.second_administrator = administrator, second_administrator
        cast.voters = [seat.user for seat in committee.seats.order_by("pk")]
        cast.index = Index.objects.get()
        cast.close(START)
        return cast, said

    return load


def factors_in_store(cast):
    cast.close(EFFECTIVE)
    assert differences() == []
    members = queries.constituents(cast.index.closes.get(day=EFFECTIVE))
    return {it.security.code: str(it.capping_factor) for it in members}


def test_it_is_drafted_from_the_data_of_its_cut_off(tmp_path, workflow):
    data = folder(tmp_path, first=date(2025, 11, 3))
    factors = factors_by_back_test(data, tmp_path)
    assert sorted(factors) == BY_THE_RULES
    assert [code for code, factor in factors.items() if factor != "1"] == ["S01"]

    cast, said = workflow(data)
    assert "will be drafted from the data of its cut-off, 2026-04-30" in said
    assert queries.last_close(cast.index).basket.reserves == []
    (review,) = cast.sweep()
    assert "basket at the start date" in str(review.version.draft.warnings[0])
    cast.carry(review)
    cast.close(CAPPING)
    cast.carry(*cast.sweep())
    assert factors_in_store(cast) == factors


def test_without_that_data_it_stops_and_names_the_ways_on(tmp_path):
    said = refused("backtest", folder(tmp_path))
    assert "2026-06 review" in said
    assert "supply it as already decided" in said


def test_it_can_be_supplied_as_a_basket(tmp_path, workflow):
    data = folder(tmp_path, later=basket(EFFECTIVE, AS_DECIDED))
    assert factors_by_back_test(data, tmp_path) == dict.fromkeys(AS_DECIDED, "1")
    cast, _said = workflow(data)
    assert cast.sweep() == []
    assert factors_in_store(cast) == dict.fromkeys(AS_DECIDED, "1")


def test_its_members_can_be_supplied_and_the_rules_then_cap_them(tmp_path, workflow):
    reserves = f"{START},reserves,reserve,S23,1\n{START},reserves,reserve,S21,2\n"
    data = folder(tmp_path, decisions=REVIEW + reserves)
    factors = factors_by_back_test(data, tmp_path)
    assert sorted(factors) == AS_DECIDED
    assert [code for code, factor in factors.items() if factor != "1"] == ["S01"]

    cast, _said = workflow(data)
    listed = cast.index.closes.get().basket.reserves
    assert [Security.objects.get(pk=pk).code for pk in listed] == ["S23", "S21"]
    assert cast.sweep() == []
    cast.close(CAPPING)
    cast.carry(*cast.sweep())
    assert list(Proposal.objects.values_list("kind", flat=True)) == ["capping"]
    assert factors_in_store(cast) == factors
    assert "nothing changed" in run("load", data)[1]
