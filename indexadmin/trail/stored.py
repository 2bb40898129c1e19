"""The base of every schema for stored JSON.

A schema's names, order and defaults are the stored format, so none of them may change. A new
field needs a default, which is what older rows then hold. Any other change is a new `version`.
"""

from typing import Any, Literal, Self

from django.utils.translation import gettext as _
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from indexadmin.errors import UserError


class Unreadable(UserError):
    """Stored JSON that this release's schema does not describe."""

    def __init__(self, where: str) -> None:
        text = _("A stored record cannot be read (%s). A later release may have written it.")
        super().__init__(text % where)


class Schema(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    version: Literal[1] = Field(default=1, exclude=True)  # the first is stored with no mark

    @classmethod
    def from_json(cls, stored: Any) -> Self:
        try:
            return cls.model_validate(stored)
        except ValidationError as error:
            where = ", ".join(".".join(map(str, it["loc"])) for it in error.errors()[:5])
            raise Unreadable(f"{cls.__name__}: {where}") from error

    def to_json(self) -> Any:
        return self.model_dump(mode="json", exclude_defaults=True)
