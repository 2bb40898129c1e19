"""Finding a security on the record by what people call it."""

from collections import defaultdict

from django.db.models import Case, Q, QuerySet, When
from django.utils.translation import gettext as _

from indexadmin.engine.securities import Facts, Listing, Update
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import ALIASES
from indexadmin.securities.models import Fact, Security
from indexadmin.securities.names import Names, forms_of, plain_code
from indexadmin.securities.search import spellings
from indexadmin.tables.text import quoted, tidy


class Directory:
    """The `Names` of the stored securities, read once for many look-ups that have no date."""

    def __init__(self) -> None:
        self.securities = {security.pk: security for security in Security.objects.all()}
        named = defaultdict(list)
        facts = Fact.objects.current().filter(field__in=("code", "isin", "exchange"))
        for pk, day, field, value in facts.values_list("security", "day", "field", "value"):
            named[pk].append(Update(day, field, value))
        self._names = Names(
            Listing(str(pk), Facts(it.code, it.name, it.currency), named[pk])
            for pk, it in self.securities.items()
        )

    def matches(self, text: str) -> list[Security]:
        """A present name wins over a former one. More than one match is an ambiguity."""
        found = [self.securities[pk] for pk in sorted(map(int, self._names.candidates(text)))]
        present = [
            it
            for it in found
            if any(plain_code(text) in forms_of(name, [it.exchange]) for name in (it.code, it.isin))
        ]
        return present or found

    def get(self, text: str) -> Security:
        found = self.matches(text)
        if len(found) > 1:
            raise Refused(self._names.ambiguous(text, (str(it.pk) for it in found)))
        if not found:
            message = _("There is no security %s.") % quoted(text)
            raise Refused(f"{message} {self._names.hint(text)}".strip())
        return found[0]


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
