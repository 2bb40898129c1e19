"""The rulebooks that ship with the product."""

from functools import cache

from indexadmin.assets import FIXTURES
from indexadmin.engine.errors import InvalidRulebook
from indexadmin.engine.rulebook import Rulebook, parse_rulebook

_FOLDER = FIXTURES / "rulebooks"


@cache
def shipped_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))


@cache
def shipped_text(name: str) -> str:
    if name not in shipped_names():
        names = ", ".join(shipped_names())
        raise InvalidRulebook(f'There is no shipped rulebook "{name}". There are: {names}.')
    return (_FOLDER / f"{name}.toml").read_text(encoding="utf-8")


def shipped_rulebook(name: str) -> Rulebook:
    return parse_rulebook(shipped_text(name), name)
