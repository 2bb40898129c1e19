"""Gathers the marked texts into the Greek catalogue, and compiles it. It needs no gettext tools.

The PDFs' templates and the scripts have no words of their own: Python and the pages hand them all
that they show.
"""

import ast
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog, mofile, pofile
from django.utils.translation.template import templatize

from indexadmin import assets
from indexadmin.engine.phrases import PHRASES
from indexadmin.locale.scope import needs_greek

_PACKAGE = Path(__file__).resolve().parents[1]
SOURCE = _PACKAGE / "locale/el/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")

# Each function that marks a text, and how many of its first arguments are a context or English.
_MARKERS = {
    **dict.fromkeys(["_", "gettext", "gettext_lazy", "gettext_noop", "say"], 1),
    **dict.fromkeys(["ngettext", "ngettext_lazy", "say_counted", "pgettext", "pgettext_lazy"], 2),
    **dict.fromkeys(["npgettext", "npgettext_lazy"], 3),
}
_QUOTED = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_CALL = re.compile(rf"\b(_|n?p?gettext)\(({_QUOTED}(?:, {_QUOTED})*)")
_FIGURE = re.compile(r"%%|%(?:\(\w+\))?[sd]|\{\w*\}")
_UNNAMED = re.compile(r"%[sd]|\{\}")
_MARKUP = re.compile(r"<[^>]*>|&#?\w+;|[<>]")


class Text(NamedTuple):
    english: str | tuple[str, ...]  # a pair is for one and for several
    context: str | None
    path: str


def marked_texts() -> Iterator[Text]:
    for code, phrase in PHRASES.items():
        yield Text(phrase, code, "indexadmin/engine/phrases")
    for path in sorted(_PACKAGE.rglob("*.py")):
        if "migrations" not in path.parts:
            yield from in_python(path.read_text("utf-8"), str(path.relative_to(_PACKAGE.parent)))
    for path in sorted(assets.TEMPLATES.rglob("*")):
        if path.suffix in (".html", ".txt"):
            yield from _in_template(path)


def in_python(source: str, path: str) -> Iterator[Text]:
    """By the syntax tree, since Babel's extractor misses a call inside an f-string."""
    for call in (it for it in ast.walk(ast.parse(source)) if isinstance(it, ast.Call)):
        function = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        if count := _MARKERS.get(function):
            forms = [str(it.value) for it in call.args[:count] if isinstance(it, ast.Constant)]
            if len(forms) == count:
                yield _text(function, forms, path)


def _in_template(path: Path) -> Iterator[Text]:
    for function, arguments in _CALL.findall(templatize(path.read_text("utf-8"))):
        forms = ast.literal_eval(f"[{arguments}]")
        yield _text(function, forms, str(path.relative_to(assets.ROOT)))


def _text(function: str, forms: list[str], path: str) -> Text:
    context = forms.pop(0) if "pgettext" in function else None
    return Text(tuple(forms) if len(forms) > 1 else forms[0], context, path)


def read() -> Catalog:
    with SOURCE.open("rb") as file:
        return pofile.read_po(file, locale="el", abort_invalid=True)


def mistakes(catalogue: Catalog) -> Iterator[str]:
    """Each translation whose figures or markup are not those of its English."""
    for it in catalogue:
        english, greek = (
            [side or ""] if not isinstance(side, list | tuple) else side
            for side in (it.id, it.string)
        )
        for original, translated in zip(english, greek, strict=False):
            if original and translated and _skeleton(original) != _skeleton(translated):
                yield f"{original!r} has other figures or markup than {translated!r}"


def _skeleton(text: str) -> tuple[object, ...]:
    """Named figures may move. Any other sign that formatting reads must be there as often."""
    stray = [_FIGURE.sub("", text).count(sign) for sign in "%{}"]
    return set(_FIGURE.findall(text)), _UNNAMED.findall(text), _MARKUP.findall(text), stray


def untranslated(catalogue: Catalog, texts: Iterable[Text]) -> Iterator[str]:
    """Each text that needs Greek, and has none or only a fuzzy guess."""
    for english, context, path in texts:
        it = catalogue.get(english, context)
        forms = [it.string] if it and isinstance(it.string, str) else it and it.string
        if needs_greek(path) and not (it and not it.fuzzy and forms and all(forms)):
            yield f"{path}: {english!r}"


def compiled(catalogue: Catalog) -> bytes:
    mofile.write_mo(content := io.BytesIO(), catalogue)
    return content.getvalue()


def update() -> None:
    catalogue = read()
    template = Catalog(creation_date=catalogue.creation_date)
    texts = list(marked_texts())
    for english, context, path in texts:
        template.add(english, context=context, locations=[(path, 0)])
    catalogue.update(template, no_fuzzy_matching=True)
    with SOURCE.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, include_lineno=False, ignore_obsolete=True)
    if found := list(mistakes(catalogue)):
        raise SystemExit("\n".join(found))
    COMPILED.write_bytes(compiled(read()))
    if found := list(untranslated(catalogue, texts)):
        raise SystemExit("\n".join([f"These need Greek in {SOURCE}:", *found]))


if __name__ == "__main__":
    update()
