"""Finding a security by what people call it."""

from collections import defaultdict

from django.db.models import Case, Q, QuerySet, When
from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import ALIASES
from indexadmin.securities.models import Fact, Security
from indexadmin.securities.search import spellings
from indexadmin.tables.text import quoted, skeleton, tidy


def _key(text: str) -> str:
    return tidy(text).casefold()


class Directory:
    """Every code, CODE.MIC and ISIN, present or former, read once for many look-ups."""

    def __init__(self) -> None:
        self.securities = {security.pk: security for security in Security.objects.all()}
        self._present: dict[str, set[int]] = defaultdict(set)
        self._former: dict[str, set[int]] = defaultdict(set)
        for pk, security in self.securities.items():
            self._add(self._present, pk, security.code, security.isin)
        named = Fact.objects.current().filter(field__in=("code", "isin"))
        for pk, value in named.filter(security__in=self.securities).values_list(
            "security", "value"
        ):
            self._add(self._former, pk, value)

    def _add(self, names: dict[str, set[int]], pk: int, *values: str) -> None:
        mic = self.securities[pk].exchange
        mics = [mic, *(alias for alias, to in ALIASES.items() if to == mic)] if mic else []
        for value in filter(None, values):
            for name in (value, *(f"{value}.{mic}" for mic in mics)):
                names[_key(name)].add(pk)

    def matches(self, text: str) -> list[Security]:
        """A present name wins over a former one. More than one match is an ambiguity."""
        found = self._present.get(_key(text)) or self._former.get(_key(text), set())
        return [self.securities[pk] for pk in sorted(found)]

    def get(self, text: str) -> Security:
        found = self.matches(text)
        if len(found) == 1:
            return found[0]
        if found:
            message = _("%(text)s could be %(codes)s. Add the exchange, or give the ISIN.")
        else:
            found = [s for s in self.securities.values() if skeleton(s.code) == skeleton(text)]
            message = (
                _("There is no security %(text)s. It looks like %(codes)s, in other letters.")
                if found
                else _("There is no security %(text)s.")
            )
        codes = _(" or ").join(security.qualified_code for security in found)
        raise Refused(message % {"text": quoted(text), "codes": codes})


def find(text: str) -> Security:
    """The one security with this code, former code, CODE.MIC or ISIN."""
    return Directory().get(text)


def search(text: str) -> QuerySet[Security]:
    """Securities with each word in a code, name or ISIN, in Greek or Latin letters."""
    securities = Security.objects.all()
    text = tidy(text)
    for word in text.replace(".", " ").split():
        matches = Q(exchange=ALIASES.get(word.upper(), word.upper()))
        for spelling in spellings(word):
            matches |= Q(search__contains=spelling)
        securities = securities.filter(matches)
    return securities.order_by(Case(When(code__iexact=text, then=0), default=1), "code", "pk")
