"""Finding words in a table's rows, whatever their case and accents."""

from functools import cache

from django.db.models import F, Func, TextField, Value
from django.db.models.lookups import Contains

from indexadmin.tables.text import fold


@cache
def _plain_letters() -> dict[str, str]:
    """Each Latin, Greek or Cyrillic letter that folds to one other letter."""
    folded = ((letter, fold(letter)) for letter in map(chr, range(0x2000)))
    return {letter: plain for letter, plain in folded if len(plain) == 1 and plain != letter}


def holds(path: str, word: str) -> Contains:
    """A condition for `filter`. `icontains` folds only ASCII in a database whose locale is C."""
    plain = word.translate(str.maketrans(_plain_letters()))
    needed = {letter: to for letter, to in _plain_letters().items() if to in plain}
    letters = Value("".join(needed)), Value("".join(needed.values()))
    return Contains(Func(F(path), *letters, function="translate", output_field=TextField()), plain)
