"""Gathers the marked texts into the Greek catalogue, and compiles it. It needs no gettext tools.

The PDFs' templates and the scripts have no words of their own: Python and the pages hand them all
that they show.
"""

import ast
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from babel.messages import Catalog, extract, mofile, pofile
from django.utils.translation.template import templatize

from indexadmin import assets
from indexadmin.engine.phrases import PHRASES

_PACKAGE = Path(__file__).resolve().parents[1]
SOURCE = _PACKAGE / "locale/el/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")

_KEYWORDS: dict[str, Any] = {
    **dict.fromkeys(["_", "gettext", "gettext_lazy", "gettext_noop", "say"]),
    **dict.fromkeys(["ngettext", "ngettext_lazy", "say_counted"], (1, 2)),
    **dict.fromkeys(["pgettext", "pgettext_lazy"], ((1, "c"), 2)),
    **dict.fromkeys(["npgettext", "npgettext_lazy"], ((1, "c"), 2, 3)),
}
_QUOTED = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CALL = re.compile(rf"\b(_|n?p?gettext)\(({_QUOTED}(?:, {_QUOTED})*)")
_FIGURE = re.compile(r"%%|%(?:\(\w+\))?[sd]|\{\w*\}")


class Text(NamedTuple):
    english: str | tuple[str, ...]  # a pair is for one and for several
    context: str | None
    path: str


def marked_texts() -> Iterator[Text]:
    for code, phrase in PHRASES.items():
        yield Text(phrase, code, "indexadmin/engine/phrases")
    for path in sorted(_PACKAGE.rglob("*.py")):
        if "migrations" not in path.parts:
            source = io.BytesIO(path.read_bytes())
            for _line, english, _notes, context in extract.extract("python", source, _KEYWORDS):
                yield Text(english, context, str(path.relative_to(_PACKAGE.parent)))
    for path in sorted(assets.TEMPLATES.rglob("*")):
        if path.suffix in (".html", ".txt"):
            yield from _in_template(path)


def _in_template(path: Path) -> Iterator[Text]:
    for function, arguments in _CALL.findall(templatize(path.read_text("utf-8"))):
        forms = list(ast.literal_eval(f"[{arguments}]"))
        context = forms.pop(0) if "pgettext" in function else None
        english = tuple(forms) if len(forms) > 1 else forms[0]
        yield Text(english, context, str(path.relative_to(assets.ROOT)))


def read() -> Catalog:
    with SOURCE.open("rb") as file:
        return pofile.read_po(file, locale="el", abort_invalid=True)


def mistakes(catalogue: Catalog) -> Iterator[str]:
    """Each translation that lacks a figure of its English, or has another."""
    for it in catalogue:
        english, greek = (
            [side or ""] if not isinstance(side, list | tuple) else side
            for side in (it.id, it.string)
        )
        for original, translated in zip(english, greek, strict=False):
            figures = [set(_FIGURE.findall(text)) for text in (original, translated)]
            is_same = figures[0] == figures[1] and original.count("%s") == translated.count("%s")
            if original and translated and not is_same:
                yield f"{original!r} has other figures than {translated!r}"


def compiled(catalogue: Catalog) -> bytes:
    mofile.write_mo(content := io.BytesIO(), catalogue)
    return content.getvalue()


def update() -> None:
    catalogue = read()
    template = Catalog(creation_date=catalogue.creation_date)
    for english, context, path in marked_texts():
        template.add(english, context=context, locations=[(path, 0)])
    catalogue.update(template, no_fuzzy_matching=True)
    with SOURCE.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, include_lineno=False, ignore_obsolete=True)
    if found := list(mistakes(catalogue)):
        raise SystemExit("\n".join(found))
    COMPILED.write_bytes(compiled(read()))


if __name__ == "__main__":
    update()
