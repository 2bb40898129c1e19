"""What a person can say about a file: its columns, and answers to the reader's questions."""

import codecs
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from indexadmin.errors import Refused
from indexadmin.tables.text import quoted

_NOT_CODE_PAGES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    # Our name -> the file's heading, or "#3" for the third column, or "" to leave it out.
    columns: dict[str, str] = {}
    # Our name -> the value for every row, where the file has no such column.
    values: dict[str, str] = {}
    # The file's heading -> the values whose rows are kept.
    where: dict[str, list[str]] = {}
    sheet: str = ""
    header_row: int | None = Field(default=None, ge=0, le=1000)  # 0: there is none
    encoding: str = ""
    decimal: Literal["", "point", "comma"] = ""
    dates: Literal["", "dmy", "mdy", "ymd"] = ""
    free_float: Literal["", "percent", "fraction"] = ""
    skip_unknown: bool = False

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str) -> str:
        try:
            if name and codecs.lookup(name).name in _NOT_CODE_PAGES:
                raise LookupError
            "a".encode(name or "ascii")
        except LookupError:
            raise ValueError(f"{quoted(name)} is not a known encoding") from None
        return name

    @classmethod
    def of(cls, data: object) -> Self:
        """From flags, a form or JSON."""
        try:
            options = cls.model_validate(data)
        except ValidationError as error:
            faults = (
                f"{'.'.join(map(str, e['loc'])) or 'options'}: "
                + e["msg"].removeprefix("Value error, ")
                for e in error.errors()
            )
            raise Refused("; ".join(faults) + ".") from None
        if "\\u0000" in options.model_dump_json():
            raise Refused("The options cannot hold a null character.")
        return options

    def given(self) -> dict[str, Any]:
        """As JSON, without what was left at its default."""
        return self.model_dump(exclude_defaults=True)

    def plus(self, other: "Options") -> Self:
        columns = {"columns": self.columns | other.columns}
        return self.of(self.given() | other.given() | columns)

    def answer_to(self, key: str) -> str:
        group, _, name = key.partition(".")
        answer: str = self.columns.get(name, "") if name else getattr(self, group)
        return answer

    def answered(self, key: str, value: str) -> Self:
        """With the answer to the question of that key, such as `dates` or `columns.close`."""
        data = self.model_dump()
        group, _, name = key.partition(".")
        if name and group in ("columns", "values"):
            data[group][name] = value
        else:
            data[key] = value
        return self.of(data)
