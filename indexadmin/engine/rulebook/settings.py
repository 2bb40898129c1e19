"""What all of a rulebook's settings share."""

import re
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictInt

_ = str  # marks a title or a description, which is translated where it is shown

Count = Annotated[StrictInt, Field(ge=0, le=100_000)]
Size = Annotated[StrictInt, Field(ge=1, le=100_000)]
Days = Annotated[StrictInt, Field(ge=1, le=366)]
Month = Annotated[StrictInt, Field(ge=1, le=12)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
PositivePercent = Annotated[Decimal, Field(gt=0, le=100)]


def code(pattern: str, allowed: str) -> AfterValidator:
    """Refuse a code with what is allowed in words, not as a pattern."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"must be {allowed}")
        return text

    return AfterValidator(check)


Mic = Annotated[
    str,
    code("[A-Z0-9]{4}", 'a four-character MIC such as "XCYS"'),
    AfterValidator(lambda mic: "ASEX" if mic == "XATH" else mic),  # Athens has two
]
Country = Annotated[str, code("[A-Z]{2}", 'a two-letter country code such as "CY"')]
Currency = Annotated[str, code("[A-Z]{3}", 'a three-letter currency code such as "EUR"')]


class Settings(BaseModel):
    """A setting with a `title` is one of the usual ones, and has a field on the rulebook form."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Rule(Settings):
    """A table of settings, with the clause of the rule book that it carries out."""

    clause: str = ""
