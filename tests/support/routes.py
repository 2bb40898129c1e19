"""Every route of the site, and the table of who may use it."""

import re
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from django.db import transaction
from django.urls import URLResolver, get_resolver

_PARAMETER = re.compile(r"\(\?P<(\w+)>[^)]*\)|<(?:\w+:)?(\w+)>")
_TABLE = Path(__file__).parents[1] / "access" / "allowed.txt"


class Route(NamedTuple):
    template: str  # /proposals/{pk}/vote/
    view: object

    @property
    def shape(self):
        """As the table writes it: /proposals/*/vote/"""
        return re.sub(r"{\w+}", "*", self.template)

    @property
    def parameters(self):
        return re.findall(r"{(\w+)}", self.template)


def routes(patterns=None, prefix="/"):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        text = _PARAMETER.sub(lambda it: f"{{{it[1] or it[2]}}}", str(each.pattern)).strip("^$")
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, prefix + text)
        else:
            yield Route(prefix + text, each.callback)


def _expand(text):
    if not (braces := re.search(r"{(.*?)}", text)):
        return [text]
    before, after = text[: braces.start()], text[braces.end() :]
    return [it for part in braces[1].split(",") for it in _expand(before + part + after)]


def allowed():
    """{(shape, method): the heading that it stands under}"""
    table, heading = {}, None
    for line in _TABLE.read_text().splitlines():
        words = line.partition("#")[0].split()
        if line.startswith("["):
            heading = line.strip("[]")
        for shape in (it for word in words if word.startswith("/") for it in _expand(word)):
            for method in filter(str.isupper, words):
                assert (shape, method) not in table, f"{method} {shape} is in the table twice."
                table[shape, method] = heading
    return table


@contextmanager
def undone():
    """So that one request of a walk cannot change what the next one finds."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
