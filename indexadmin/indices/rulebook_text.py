"""Changing some settings in a rulebook's TOML, and leaving the rest as it was written."""

import tomllib
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import tomlkit
from django.utils.translation import gettext as _
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from indexadmin.errors import Refused

Path = tuple[str | int, ...]  # as ("schedule", "reviews", 0, "month")
# None removes a setting. An empty table switches one on, and keeps what it holds already.
Edits = Mapping[Path, Any]


def dotted(path: Path) -> str:
    return ".".join(str(part + 1 if isinstance(part, int) else part) for part in path)


def read(text: str) -> dict[str, Any]:
    return tomllib.loads(text.lstrip("\ufeff"), parse_float=Decimal)


def value_at(table: Any, path: Path) -> Any:
    for part in path:
        if isinstance(part, int):
            table = table[part] if isinstance(table, list | tuple) and part < len(table) else None
        else:
            table = table.get(part) if isinstance(table, dict) else None
    return table


def leaves(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every setting that is given. A rule that has no settings is its empty table."""
    if value and isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(inner, (*path, name))
    elif value and isinstance(value, list) and isinstance(value[0], dict):
        for number, inner in enumerate(value):
            yield from leaves(inner, (*path, number))
    else:
        yield path, value


def edited(text: str, edits: Edits) -> str:
    """The text with these changes. Its comments, its layout and its other settings stay."""
    wanted = read(text)
    _apply(wanted, edits, is_document=False)
    try:
        document = tomlkit.parse(text.lstrip("\ufeff"))
        _apply(document, edits, is_document=True)
        written = document.as_string()
        # TOML can spell a table in many ways, so the result is read back to be sure of it.
        if _same(read(written), wanted):
            return written.rstrip("\n") + "\n"
    except (ValueError, LookupError, TOMLKitError):
        pass
    raise Refused(_("The form cannot write this into the text as it is laid out. Edit the text."))


def _same(written: Any, wanted: Any) -> bool:
    """A table that is spelled with dotted keys vanishes with its last setting."""
    vanished: dict[str, Any] = {name: it for name, it in wanted.items() if it == {}}
    return bool({**vanished, **written} == wanted)


def _apply(root: Any, edits: Edits, *, is_document: bool) -> None:
    added: dict[Path, int] = {}  # a new entry goes at the end of its list, whatever its number

    def made(value: Any, path: Path) -> Any:
        return _item(value, is_top=len(path) == 1) if is_document else value

    def ensure(path: Path, kind: type) -> Any:
        if not path:
            return root
        name = path[-1]
        parent = ensure(path[:-1], list if isinstance(name, int) else dict)
        if isinstance(name, int):
            if name >= len(parent) and path not in added:
                added[path] = len(parent)
                parent.append({} if isinstance(parent, AoT) else made({}, path))
            return parent[added.get(path, name)]
        if not isinstance(parent.get(name), kind):
            parent[name] = made(kind(), path)
        return parent[name]

    for path, value in edits.items():
        if value == {}:
            ensure(path, dict)
        elif value is not None:
            ensure(path[:-1], dict)[path[-1]] = made(value, path)
    # Last first, so that an entry of a list keeps its number until its turn.
    for path, value in reversed(list(edits.items())):
        if value is None and value_at(root, path) is not None:
            del value_at(root, path[:-1])[path[-1]]


def _item(value: Any, *, is_top: bool = False) -> Any:
    if isinstance(value, dict):
        return tomlkit.table() if is_top else tomlkit.inline_table()
    if isinstance(value, list):
        items = tomlkit.array().multiline(not value)  # an empty one is about to hold tables
        items.extend(map(_item, value))
        return items
    return tomlkit.value(f"{value:f}") if isinstance(value, Decimal) else value
