"""What a person can say about a file: its columns, and answers to the reader's questions."""

import codecs
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from indexadmin.errors import Refused
from indexadmin.tables.text import quoted

AS_WRITTEN = "as-written"  # as a time zone
LIKE_SHEETS = "*"  # as a sheet, whose name can never hold a star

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
    # The file's headings that are passed over on purpose.
    ignore: list[str] = []
    time_zone: str = ""
    date_columns: Literal["", "each", "first"] = ""
    cancelled: Literal["", "skip", "keep"] = ""
    rates: Literal["", "per-base", "in-base"] = ""
    ratios: Literal["", "new:old", "old:new"] = ""
    # A kind of file -> what is said of that file alone, in a data folder.
    files: dict[str, "Options"] = {}

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            if name not in ("", AS_WRITTEN):
                ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            raise ValueError(f"{quoted(name)} is not a time zone, such as Europe/Athens") from None
        return name

    @field_validator("files")
    @classmethod
    def _are_not_nested(cls, files: dict[str, "Options"]) -> dict[str, "Options"]:
        if any(options.files for options in files.values()):
            raise ValueError("a file has no files of its own")
        return files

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
        """Where both speak of the same thing, the other wins."""
        files = self.files | {
            kind: self.files.get(kind, Options()).plus(own) for kind, own in other.files.items()
        }
        merged = {
            "columns": self.columns | other.columns,
            "values": self.values | other.values,
            "ignore": list(dict.fromkeys(self.ignore + other.ignore)),
            "files": {kind: own.given() for kind, own in files.items()},
        }
        return self.of(self.given() | other.given() | merged)

    def answer_to(self, key: str) -> object:
        """To the question of that key, or None."""
        group, _, name = key.partition(".")
        return getattr(self, group).get(name) if name else self.given().get(key)

    def answered(self, key: str, value: str) -> Self:
        """With the answer to a question, whose key is like `dates` or `columns.close`.

        In a data folder, a key such as `prices:dates` answers for one file.
        """
        data = self.model_dump()
        kind, _, own_key = key.partition(":")
        group, _, name = key.partition(".")
        if own_key:
            data["files"][kind] = self.files.get(kind, Options()).answered(own_key, value).given()
        elif name and group in ("columns", "values"):
            data[group][name] = value
        elif key == "ignore":
            data[key].append(value)
        else:
            data[key] = value
        return self.of(data)
