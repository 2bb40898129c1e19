from datetime import date
from decimal import Decimal

from indexadmin.demo.companies import CYPRUS, companies
from indexadmin.demo.registers import holdings
from indexadmin.demo.story import story
from indexadmin.engine.market import Market
from indexadmin.engine.register import Registers
from indexadmin.engine.securities import Listing, Update
from indexadmin.securities.checks.holdings import objection_to_register

AFTER_THE_NEWS = {"ASTF": "61.2", "OKEN": "31.4", "OBLN": "6.2", "PETV": "30.2"}


def test_each_cypriot_register_gives_the_free_float_that_the_story_needs():
    for code, company in companies().items():
        if company.facts.exchange != CYPRUS:
            continue
        first = company.facts.listed_on or story().first_day
        days = [first, *(it.day for it in story().news if it.is_disclosure and it.code == code)]
        rows = [row.checked().for_engine() for day in days for row in holdings(code, 1, day)]
        listing = Listing("1", company.facts, [Update(first, "shares", company.shares)])
        security = Market([listing], registers=Registers(rows))["1"]
        assert security.register.holds(first), code
        assert objection_to_register(security) is None
        assert security.facts(first).free_float_pct == company.facts.free_float_pct, code
        last = Decimal(AFTER_THE_NEWS.get(code, company.facts.free_float_pct))
        assert security.facts(date.max).free_float_pct == last, code
