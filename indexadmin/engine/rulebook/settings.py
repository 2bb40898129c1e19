"""What all of a rulebook's settings share."""

from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictInt, StringConstraints

Count = Annotated[StrictInt, Field(ge=0, le=100_000)]
Size = Annotated[StrictInt, Field(ge=1, le=100_000)]
Days = Annotated[StrictInt, Field(ge=1, le=366)]
Month = Annotated[StrictInt, Field(ge=1, le=12)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
PositivePercent = Annotated[Decimal, Field(gt=0, le=100)]
Mic = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{4}$")]
Country = Annotated[str, StringConstraints(pattern=r"^[A-Z]{2}$")]
Currency = Annotated[str, StringConstraints(pattern=r"^[A-Z]{3}$")]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Rule(Settings):
    """A table of settings, with the clause of the rule book that it carries out."""

    clause: str = ""
