"""The fictional history, as `fixtures/demo/story.toml` tells it."""

import tomllib
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

from pydantic import BaseModel, ConfigDict

from indexadmin.assets import FIXTURES

FOLDER = FIXTURES / "demo"
SOURCE = "Fictional"

# The index that the visitor runs. Colleagues look after the others.
TOUR_INDEX = "CYSE20"


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class IndexPlan(Part):
    code: str
    name: str
    name_el: str = ""
    rulebook: str
    committee: str
    source: str = ""
    base_value: Decimal = Decimal(1000)


class Trend(Part):
    code: str
    start: date
    end: date
    times: Decimal


class Terms(Part):
    type: str
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    other: str = ""


class News(Part):
    told: date
    day: date
    code: str
    reason: str
    action: Terms | None = None
    facts: dict[str, Any] = {}
    is_listing: bool = False
    is_disclosure: bool = False
    leaves_list: bool = False
    eves: dict[date, tuple[str, ...]] = {}


class Decision(Part):
    index: str
    proposed: date
    effective: date
    reason: str


class RuleChange(Decision):
    rulebook: str


class Removal(Decision):
    remove: str


class Audit(Part):
    """The close of `code` on `wrong_on` should have been `times` what was recorded."""

    code: str
    wrong_on: date
    times: Decimal
    corrected: date
    signed: date
    complainant: str
    complaint: str
    reason: str
    statement: str
    outcome: str
    finding: str
    finding_text: str
    answer: str
    opinion: str
    interest: str
    handling: str


class Story(Part):
    first_day: date
    opening_day: date
    indices: tuple[IndexPlan, ...]
    trends: tuple[Trend, ...]
    news: tuple[News, ...]
    rule_change: RuleChange
    exception: Removal
    audit: Audit


def read_toml(name: str) -> dict[str, Any]:
    return tomllib.loads((FOLDER / name).read_text(encoding="utf-8"), parse_float=Decimal)


@cache
def story() -> Story:
    return Story.model_validate(read_toml("story.toml"))
