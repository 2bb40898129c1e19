"""Defining an index, and recording what has been decided for it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from itertools import takewhile
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.models import Committee
from indexadmin.accounts.roles import Role, require
from indexadmin.engine import changes as engine
from indexadmin.engine.currencies import MINOR_UNITS
from indexadmin.engine.index import named_exchanges
from indexadmin.engine.rulebook import Rulebook, parse_rulebook
from indexadmin.errors import Conflict, Refused
from indexadmin.indices.models import DecidedChange, Index, RulebookVersion
from indexadmin.indices.models.stored import StoredChange
from indexadmin.indices.queries import rulebook_versions
from indexadmin.securities import words
from indexadmin.securities.models import Exchange
from indexadmin.securities.operations import ensure_exchange, recording
from indexadmin.trail.actors import Actor
from indexadmin.trail.locks import lock
from indexadmin.trail.models import Event, SourceFile
from indexadmin.trail.operations import operation
from indexadmin.trail.saving import save_valid

_ALWAYS_EDITABLE = {"name", "name_el", "committee", "tolerance_bp"}
FIXED_BY_A_CLOSE = ("currency", "base_date", "base_value", "start_date", "divisor", "source")
_EDITABLE = {*_ALWAYS_EDITABLE, *FIXED_BY_A_CLOSE}


@contextmanager
def locked(index: Index) -> Iterator[None]:
    """One transaction in which nothing else can write to the index or its proposals."""
    with transaction.atomic():
        lock(f"index:{index.pk}")
        yield


@contextmanager
def holding(index: Index) -> Iterator[Index]:
    """The index as it now is, under its lock."""
    with locked(index):
        fresh = Index.objects.filter(pk=index.pk).first()
        if fresh is None:
            raise Conflict(_("%s has been discarded or wiped meanwhile.") % index.code)
        yield fresh


def require_calculated(index: Index) -> None:
    if not index.is_calculated:
        raise Refused(_("%s has not been launched, and is not in a parallel run.") % index.code)


def _save(index: Index) -> None:
    index.currency = words.currency(index.currency)
    if index.currency in MINOR_UNITS:
        raise Refused(_("An index is calculated in a whole currency, not %s.") % index.currency)
    if Index.objects.filter(code__iexact=index.code).exclude(pk=index.pk).exists():
        raise Refused(_("Another index has the code %s.") % index.code)
    if index.source and (index.source.pk == index.pk or index.source.source_id):
        raise Refused(_("A source must be another index, which has no source of its own."))
    if index.source and index.pk and index.dependants.exists():
        raise Refused(_("%s feeds another index, so it can have no source.") % index.code)
    save_valid(index)


def create_index(
    actor: Actor,
    *,
    code: str,
    name: str,
    currency: str,
    base_date: date,
    base_value: Decimal,
    rulebook: str,
    name_el: str = "",
    start_date: date | None = None,
    divisor: Decimal | None = None,
    origin: str = "",
    source: Index | None = None,
    committee: Committee | None = None,
    launched: bool = False,
    last_day: date | None = None,
    reason: str = "",
) -> Index:
    """`rulebook` is TOML, and `origin` names the shipped rulebook or file that it came from."""
    require(actor, Role.ADMINISTRATOR)
    index = Index(
        code=code,
        name=name,
        name_el=name_el,
        currency=currency,
        base_date=base_date,
        base_value=base_value,
        start_date=start_date,
        divisor=divisor,
        source=source,
        committee=committee,
        is_launched=launched,
        last_day=last_day,
    )
    with operation(actor, "index.created", reason=reason, index=code):
        lock("indices")
        _save(index)
        add_rulebook(actor, index=index, text=rulebook, origin=origin)
    return index


def edit_index(
    actor: Actor, *, index: Index, reason: str, version: int | None = None, **fields: Any
) -> Index:
    """`version` is the `history_version` that the editor saw."""
    require(actor, Role.ADMINISTRATOR)
    if unknown := fields.keys() - _EDITABLE:
        raise Refused(_("%s cannot be edited.") % min(unknown))
    with holding(index) as index:
        if version is not None and version != index.history_version:
            raise Conflict(_("Someone else has edited this index. Open it again."))
        changed = {name: value for name, value in fields.items() if getattr(index, name) != value}
        if changed.keys() - _ALWAYS_EDITABLE and index.closes.exists():
            raise Refused(
                _("%s has published values, so only its name, committee and tolerance can change.")
                % index.code
            )
        # Otherwise one committee's votes would count towards the other's quorum.
        voted_on = index.proposals.filter(state="proposed", versions__votes__isnull=False)
        if "committee" in changed and index.committee and voted_on.exists():
            raise Refused(_("A vote has begun. The committee can change once it has ended."))
        if changed:
            with operation(actor, "index.edited", reason=reason, index=index.code):
                rules = rulebook_versions(index)[0]
                for name, value in changed.items():
                    setattr(index, name, value)
                _save(index)
                if "base_date" in changed:
                    add_rulebook(actor, index=index, text=rules.text, origin=rules.origin)
    return index


def add_rulebook(
    actor: Actor,
    *,
    index: Index,
    text: str,
    origin: str = "",
    effective: date | None = None,
    reason: str = "",
    approved: bool = False,
) -> RulebookVersion:
    """The same text again changes nothing. After publication it takes an `approved` proposal."""
    require(actor, Role.ADMINISTRATOR)
    rules = parse_rulebook(text, origin or _("The rulebook"))
    effective = max(effective or index.base_date, index.base_date)
    ensure_calendars(actor, rules)
    with locked(index):
        versions = {max(it.effective_date, index.base_date): it for it in rulebook_versions(index)}
        replaced = versions.get(effective)
        if replaced and replaced.rulebook == rules:
            return replaced
        if not approved and index.closes.exists():
            raise Refused(
                _("%s has published values, so its rules change only by a proposal.") % index.code
            )
        details = {"effective": effective, "origin": origin}
        with operation(
            actor, "rulebook.added", reason=reason, index=index.code, details=details
        ) as event:
            days = [effective]
            if replaced and not approved:
                # Moving the base date back leaves a copy of the first rules on the former one.
                later = (day for day in versions if day > effective)
                days += takewhile(lambda day: versions[day].text == replaced.text, later)
            return RulebookVersion.objects.bulk_create(
                RulebookVersion(
                    index=index, effective_date=day, origin=origin, text=text, event=event
                )
                for day in days
            )[0]


def ensure_calendars(actor: Actor, rules: Rulebook) -> None:
    stored = set(Exchange.objects.values_list("mic", flat=True))
    if missing := sorted(set(named_exchanges(rules)) - stored):
        with recording(actor, "exchange.added", reason=rules.name) as batch:
            for mic in missing:
                ensure_exchange(batch, mic)


def supply_baskets(
    actor: Actor,
    *,
    index: Index,
    changes: Iterable[engine.Change],
    source_file: SourceFile | None = None,
    reason: str = "",
) -> list[DecidedChange]:
    """Record baskets, or decisions brought from another system, before anything is published.

    Returns those that are new or revised.
    """
    require(actor, Role.ADMINISTRATOR)
    with locked(index):
        fresh = unrecorded(index, changes)
        if not fresh:
            return []
        if index.closes.exists():
            raise Refused(
                _("%s has published values, so its basket changes only by a proposal.") % index.code
            )
        with operation(actor, "basket.supplied", reason=reason, index=index.code) as event:
            return record_changes(event, index, fresh, source_file=source_file)


def unrecorded(index: Index, changes: Iterable[engine.Change]) -> list[engine.Change]:
    """Those of some changes that the index does not already have, exactly so."""
    stored = {row.key: row for row in index.changes.order_by("pk")}
    return [c for c in changes if c.key not in stored or stored[c.key].for_engine != c]


def record_changes(
    event: Event,
    index: Index,
    changes: Iterable[engine.Change],
    *,
    source_file: SourceFile | None = None,
) -> list[DecidedChange]:
    """For an operation that holds the index's lock, and has checked who may do this."""
    revisions = dict(index.changes.order_by("pk").values_list("key", "revision"))
    return DecidedChange.objects.bulk_create(
        DecidedChange(
            index=index,
            key=change.key,
            revision=revisions.get(change.key, 0) + 1,
            kind=change.kind,
            effective_date=change.effective,
            body=StoredChange.of(change).to_json(),
            source_file=source_file,
            event=event,
        )
        for change in changes
    )
